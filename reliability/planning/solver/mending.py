"""The most that mending partners first can take off exposure, split between the two tasks of each pair.

A zone's leading task is charged its exposure with nothing mended, and earns a credit for each partner that
is mended before it ends. Of two tasks that are partners only one ends first, so only one credit is
earned. For any day, the mending ends before it or the other task does not; so a credit may be split between
them by any mixture of days, and neither gets it if the other is undated.
"""

import numpy as np

from remplan.reliability.network.ranges import Floats, Ints
from remplan.reliability.planning.solver.columns import QUICK, Columns, Precision
from remplan.reliability.planning.solver.layers import Layers
from remplan.reliability.planning.solver.sparse import Sparse
from remplan.reliability.planning.solver.weights import Weights

_STRETCHES = 12


class Credits:
    """Pairs of rows, each with the credit that is earned if the former ends before the latter."""

    def __init__(self, columns: Columns, former: Ints, latter: Ints, value: Floats, stretches: int) -> None:
        edges = np.unique((np.linspace(0, 1, stretches + 1) ** 2 * columns.width).round().astype(int))
        self._stretches, self._former, self._latter = columns.stretches(edges), former, latter
        self._by_former, self._by_latter = (
            Sparse(own, np.arange(len(value)), value, (columns.count, len(value))) for own in (former, latter)
        )
        self._totals = np.bincount(np.r_[former, latter], np.r_[value, value], columns.count) + 1e-9
        # At first each credit is left to the task that is undated, and else split at the mending's end.
        start = np.array(columns.state.start)[columns.task]
        weight = np.ones((len(edges), len(value)), QUICK)
        weight[-1, start[former] < 0] = 1e3
        weight[0, (start[latter] < 0) & (start[former] >= 0)] = 1e3
        self._weight = Weights.of(weight)

    def by_day(self, precision: Precision) -> Floats:
        """By row and day, for ending then."""
        reached = np.cumsum(self._weight.value, axis=0, dtype=precision)
        reached = (reached[:-1] / reached[-1]).T
        by_row = self._by_former @ (1 - reached) + self._by_latter @ reached
        return np.asarray(by_row.astype(precision) @ self._stretches)

    def learn(self, ending: Floats, softness: Floats) -> None:
        """Shift each credit to the days that pay least of it out."""
        ends = ending @ self._stretches.T
        before = np.tri(len(self._stretches) + 1, len(self._stretches), -1, QUICK) @ ends.T
        paid = before.take(self._former, axis=1) + (before[-1] - before).take(self._latter, axis=1)
        pace = np.clip(4 * softness / self._totals, 0.1, 3.0).astype(QUICK)
        self._weight = self._weight.shifted(paid * -np.minimum(pace[self._former], pace[self._latter]))


def mending_credits(columns: Columns, layers: Layers) -> tuple[Floats, list[Credits]]:
    """By row, the exposure that mending could take off; and the credits for doing so."""
    tasks, exposure = columns.state.tasks, columns.state.objective.exposure
    mending: dict[str, list[int]] = {}
    for j in columns.live:
        if tasks[j].job.mends:
            mending.setdefault(tasks[j].job.equipment, []).append(columns.row_of[j])
    charges, pairs = np.zeros(columns.count), []
    for zone, leads in layers.leads.items():
        share = max(0.0, 1 - sum(own for _, own in exposure.stoppages(zone)))
        for j in leads if exposure.daily(zone).savings else ():
            days = layers.shortest_span(j) if tasks[j].round_the_clock else tasks[j].length
            savings = exposure.daily(zone, days * tasks[j].round_the_clock).savings
            row = columns.row_of[j]
            charges[row] = share * days * sum(savings.values())
            pairs += [
                (m, row, share * days * saving)
                for tag, saving in savings.items()
                for m in mending.get(tag, ())
            ]
    if not pairs:
        return charges, []
    former, latter, value = _possible(columns, np.array(pairs))
    keys, opposite = former * columns.count + latter, latter * columns.count + former
    order = np.argsort(keys)
    match = order[np.minimum(keys[order].searchsorted(opposite), len(keys) - 1)] if len(keys) else order
    either = np.where(keys[match] == opposite, np.minimum(value, value[match]), 0.0)
    value = value - either
    timed = np.zeros(len(value), bool)
    timed[np.argsort(-value)[: max(1000, 2 * len(columns.live))]] = True
    timed &= value > 0
    rest = np.where(timed, 0.0, value) + either * (former < latter)
    return charges, [
        Credits(columns, former[own], latter[own], worth[own], stretches)
        for own, worth, stretches in ((timed, value, _STRETCHES), (rest > 0, rest, 1))
        if own.any()
    ]


def _possible(columns: Columns, pairs: Floats) -> tuple[Ints, Ints, Floats]:
    """The pairs in which the mending can end first."""
    opens, latest = np.array([(columns.opens[j], columns.closes[j]) for j in columns.row_of]).T
    soonest = opens + columns.length
    former, latter = pairs[:, :2].astype(np.int64).T
    possible = soonest[former] < latest[latter]
    return former[possible], latter[possible], pairs[possible, 2]
