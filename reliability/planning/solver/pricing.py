"""The bound of a schedule: a quick one, and a thorough one for when the gap stays wide."""

from operator import le

import numpy as np

from remplan.reliability.network.ranges import Floats
from remplan.reliability.planning.solver.columns import Total
from remplan.reliability.planning.solver.lower_bound import LowerBound, Priced
from remplan.reliability.planning.solver.model import Model, kinds_of_lateness
from remplan.reliability.planning.solver.relaxation import Relaxation
from remplan.reliability.planning.solver.state import State
from remplan.reliability.planning.solver.stop import SafetyStop

QUICK_ROUNDS, _QUICK_LATENESS_ROUNDS, _LATENESS_ROUNDS = 22, 25, 50
# A thorough bound revises its prices this often, or less if that would handle more columns than this in all.
_THOROUGH_ROUNDS, _MOST_PRICED = 150, 120_000_000


def scales_of(model: Model) -> Floats:
    """About what a day's shift costs each task: its waiting, or some of its outage, and never nothing."""
    objective = model.objective
    own = np.array([task.charges.daily + 0.02 * objective.plain_shift(task.zone) for task in model.tasks])
    if not own.any():
        return np.ones(len(own))
    costs = np.sort(own[own > 0])
    return np.asarray(np.maximum(own, 0.3 * costs[len(costs) // 2]))


def quick_prices(state: State, enough: float, expired: SafetyStop, rounds: int = QUICK_ROUNDS) -> Priced:
    """It stops early once the bound is ``enough``."""
    return LowerBound(Relaxation(state), scales_of(state.model)).improve(rounds, enough, expired)


class Punctuality:
    """Overdue jobs queue for crews, which uses up most of the days late that a schedule may have.

    A bound on each kind of lateness shows how few are left, and bars the columns whose regret is more.
    """

    def __init__(self, state: State, expired: SafetyStop, *, quick: bool = False) -> None:
        self._state, self._expired, relaxation = state, expired, Relaxation(state)
        scales, self._priced = np.full(len(state.tasks), 0.3), dict[int, Priced]()
        for kind, total in relaxation.columns.late.items():
            bound = LowerBound(relaxation, scales, total)
            priced = bound.improve(
                _QUICK_LATENESS_ROUNDS if quick else _LATENESS_ROUNDS, total.most - 0.1, expired
            )
            # More rounds pay where the queue explains most of the days, but not yet all.
            if not quick and total.most / 2 < priced.bound < total.most - 2:
                priced = bound.improve(_thorough_rounds(relaxation), total.most - 0.5, expired)
            self._priced[kind] = priced

    def days_left(self, state: State) -> list[tuple[Priced, float]]:
        """For each kind, its prices and the days by which a schedule is above their bound."""
        least = np.sum([kinds_of_lateness(own) for own in state.model.least_late], axis=0)
        excess = (kinds_of_lateness(state.late) - least).tolist()
        return [(own, excess[kind] - own.bound + 1e-4) for kind, own in self._priced.items()]

    def thorough_prices(self, state: State, enough: float) -> Priced:
        """They stop early once the bound is ``enough``."""
        if not holds_for(self._state, state):
            return Punctuality(state, self._expired).thorough_prices(state, enough)
        left = self.days_left(state)
        within = np.all([own.regret <= days for own, days in left], axis=0) if left else None
        relaxation = Relaxation(state, within)
        relaxation.implied = [Total(np.minimum(own.regret, days + 1), days) for own, days in left]
        bound = LowerBound(relaxation, scales_of(state.model))
        return bound.improve(_thorough_rounds(relaxation), enough, self._expired)


def _thorough_rounds(relaxation: Relaxation) -> int:
    return max(QUICK_ROUNDS, min(_THOROUGH_ROUNDS, _MOST_PRICED // relaxation.cost.size))


def holds_for(first: State, state: State) -> bool:
    """Whether a bound that was found for one schedule is a bound for another."""
    as_punctual = all(map(le, kinds_of_lateness(state.late), kinds_of_lateness(first.late)))
    return as_punctual and (first.leaves_out() or not state.leaves_out())
