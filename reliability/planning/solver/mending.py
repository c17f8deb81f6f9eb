"""The most that mending partners first can take off exposure, split between the two tasks of each pair.

A zone's leading task is charged its exposure with nothing mended, and earns a credit for each partner that
is mended before it ends. Of two tasks that are partners only one ends first, so only one credit is
earned. For any day, the mending ends before it or the other task does not; so a credit may be split between
them by any mixture of days, and neither gets it if the other is undated.
"""

import numpy as np
from scipy.sparse import csr_array

from remplan.reliability.network.ranges import Floats, Ints
from remplan.reliability.planning.solver.columns import Columns
from remplan.reliability.planning.solver.layers import Layers

_STRETCHES = 12


class Credits:
    """Pairs of tasks, each with the credit that is earned if the former ends before the latter."""

    def __init__(self, columns: Columns, former: Ints, latter: Ints, value: Floats, stretches: int) -> None:
        edges = np.unique((np.linspace(0, 1, stretches + 1) ** 2 * columns.width).round().astype(int))
        self._shape = columns.count, len(edges) - 1
        cell = columns.task * self._shape[1] + edges.searchsorted(columns.after - 1, "right") - 1
        self._cell = np.where(columns.dated, cell, columns.count * self._shape[1])
        self._former, self._latter, self._value = former, latter, value[:, None]
        self._by_former, self._by_latter = (
            csr_array((value, (own, np.arange(len(value)))), (columns.count, len(value)))
            for own in (former, latter)
        )
        self._totals = np.bincount(np.r_[former, latter], np.r_[value, value], columns.count) + 1e-9
        # At first each credit is left to the task that is undated, and else split at the mending's end.
        start = np.array(columns.state.start)
        self._weight = np.ones((len(value), len(edges)))
        self._weight[start[former] < 0, -1] = 1e3
        self._weight[(start[latter] < 0) & (start[former] >= 0), 0] = 1e3
        self._weight /= self._weight.sum(axis=1, keepdims=True)

    def credits(self) -> Floats:
        """By column."""
        reached = np.cumsum(self._weight[:, :-1], axis=1)
        by_task = self._by_former @ (1 - reached) + self._by_latter @ reached
        return np.asarray(np.append(by_task, 0.0)[self._cell])

    def learn(self, picks: Floats, softness: Floats) -> None:
        """Shift each credit to the days that pay least of it out."""
        ends = np.bincount(self._cell, picks, self._shape[0] * self._shape[1] + 1)[:-1].reshape(self._shape)
        before = np.column_stack([np.zeros(len(ends)), np.cumsum(ends, axis=1)])
        paid = before[self._former] + (before[:, -1:] - before)[self._latter]
        pace = np.minimum(3.0, 4 * softness / self._totals)
        self._weight = (self._weight + 1e-5) * np.exp(
            -np.minimum(pace[self._former], pace[self._latter])[:, None] * paid
        )
        self._weight /= self._weight.sum(axis=1, keepdims=True)


def mending_credits(columns: Columns, layers: Layers) -> tuple[Floats, list[Credits]]:
    """By column, the exposure that mending could take off; and the credits for doing so."""
    tasks, exposure = columns.state.tasks, columns.state.objective.exposure
    mending: dict[str, list[int]] = {}
    for j in columns.live:
        if tasks[j].job.mends:
            mending.setdefault(tasks[j].job.equipment, []).append(j)
    charges, pairs = np.zeros(columns.count), []
    for zone, leads in layers.leads.items():
        share = max(0.0, 1 - sum(own for _, own in exposure.stoppages(zone)))
        for j in leads if exposure.daily(zone).savings else ():
            days = layers.shortest_span(j) if tasks[j].round_the_clock else tasks[j].length
            savings = exposure.daily(zone, days * tasks[j].round_the_clock).savings
            charges[j] = share * days * sum(savings.values())
            pairs += [
                (m, j, share * days * saving) for tag, saving in savings.items() for m in mending.get(tag, ())
            ]
    charged = charges[columns.task] * columns.dated
    if not pairs:
        return charged, []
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
    return charged, [
        Credits(columns, former[own], latter[own], worth[own], stretches)
        for own, worth, stretches in ((timed, value, _STRETCHES), (rest > 0, rest, 1))
        if own.any()
    ]


def _possible(columns: Columns, pairs: Floats) -> tuple[Ints, Ints, Floats]:
    """The pairs in which the mending can end first."""
    soonest, latest = columns.opens + columns.lengths, np.array(columns.closes)
    former, latter = pairs[:, :2].astype(np.int64).T
    possible = soonest[former] < latest[latter]
    return former[possible], latter[possible], pairs[possible, 2]
