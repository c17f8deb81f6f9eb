"""What a failure costs in each step, given the other items' condition then.

Gains do not add. Two worn lines that reserve each other, or a worn line and the worn breaker above it, each
claim the damage of the events that they share. So the items are weighed in a few rounds, the most promising
of each mesh first, and each round's failures are priced with the work of the earlier rounds done.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from remplan.reliability.condition.arrays import Floats, Ints
from remplan.reliability.economics.costs import Costs
from remplan.reliability.economics.course import course_of
from remplan.reliability.economics.dynamic import LeastCost, Needs
from remplan.reliability.economics.tracks import follow_tracks
from remplan.reliability.network.damage import DamageAtRates
from remplan.reliability.network.solve import Network

ROUNDS = 4
# The network is summed at these shares of the horizon, and prices in between are interpolated.
_SUMMED_AT = (0, 0.3, 1)


class NetworkDamage:
    """M(У) at any failure rates and wear of the switches."""

    def __init__(self, network: Network) -> None:
        self._damage, self._factor = DamageAtRates(network), network.settings.sticking_factor
        self._sound = (network.items.sticking - network.items.excess_sticking)[network.given_order]
        self._totals: dict[int, float] = {}

    def slopes(self, rate: Floats, wear: Floats) -> tuple[Floats, Floats]:
        """By item, the damage of one failure, and the yearly damage of a unit of wear."""
        per_failure, if_stuck = self._damage.slopes(rate, self._sticking(wear))
        return per_failure, self._factor * if_stuck

    def total(self, rate: Floats, wear: Floats) -> float:
        """A year. Plans that are compared often have years in common, so the answers are kept."""
        key = hash((rate.tobytes(), wear.tobytes()))
        if key not in self._totals:
            self._totals[key] = self._damage.total(rate, self._sticking(wear))
        return self._totals[key]

    def _sticking(self, wear: Floats) -> Floats:
        return np.minimum(self._sound + self._factor * wear, 1)


def rounds_of(promise: Floats, mesh: Ints) -> Ints:
    """Each item's round. Neighbours in promise within a mesh are in different ones."""
    ranks = pd.Series(promise).groupby(mesh).rank(method="first", ascending=False)
    return np.asarray((ranks - 1) % ROUNDS, np.int64)


def priced_in_rounds(costs: Costs, damage: NetworkDamage, emergency: Floats, rounds: Ints) -> LeastCost:
    """The least costs, with ``per_failure`` and ``per_wear`` found anew."""
    steps = np.arange(len(costs.horizon))
    summed = np.unique(np.round(np.array(_SUMMED_AT) * steps[-1]).astype(int))
    weights = np.column_stack([np.interp(steps, summed, unit) for unit in np.eye(len(summed))])
    tracks = follow_tracks(costs.outlook, costs.horizon)
    per_failure, per_wear = np.zeros((2, len(steps), len(rounds)))
    costs = replace(costs, per_failure=per_failure, per_wear=per_wear)
    choices, last = Needs(costs, tracks).required(), rounds.max(initial=0)
    for turn in range(last + 1):
        rows, course = np.flatnonzero(rounds == turn), course_of(costs.outlook, costs.horizon, choices)
        slopes = np.array([damage.slopes(course.rate[step], course.wear[step]) for step in summed])[..., rows]
        per_failure[:, rows] = weights @ slopes[:, 0] + emergency[rows]
        per_wear[:, rows] = weights @ slopes[:, 1]
        if turn < last:
            choices[:, rows] = LeastCost(costs.take(rows), tracks.take(rows)).choices()
    return LeastCost(costs, tracks)
