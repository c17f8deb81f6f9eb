"""A second way to split an outage's price, which counts whole days.

A split by stretches lets half of a long job hide behind two halves of a short one. But the days that a
consumer is out are at least the fewest that the sure tasks can take, and at least the fewest with any one
further task. Each step between those numbers is paid once, by any mixture of the tasks that reach it.
"""

from collections import defaultdict
from collections.abc import Collection
from functools import cache

import numpy as np

from remplan.reliability.network.ranges import Floats
from remplan.reliability.planning.solver.columns import Columns
from remplan.reliability.planning.solver.overlap import Part
from remplan.reliability.planning.solver.sparse import Sparse
from remplan.reliability.planning.solver.weights import Weights

_MOST_SURE = 12


def fewest_days(columns: Columns, parts: list[Part], tasks: Collection[int], sign: int = 1) -> dict[int, int]:
    """By day, the fewest days before it on which some of these tasks are under way; after it, for sign −1.

    The period is cut into spans, and each needs whole days for the tasks whose windows lie inside it.
    """
    windows = {j: sorted((sign * columns.opens[j], sign * columns.closes[j])) for j in tasks}
    parts_with = {j: [number for number, (members, _) in enumerate(parts) if j in members] for j in tasks}
    latest_first, fewest = sorted(windows.items(), key=lambda entry: -entry[1][0]), {-columns.width - 1: 0}
    for after in sorted({close for _, close in windows.values()}):
        most, need, days = max(fewest.values()), 0, [0] * len(parts)
        for j, (opens, close) in latest_first:
            if close <= after:
                for number in parts_with[j]:
                    days[number] += columns.state.tasks[j].length
                    need = max(need, -(-days[number] // parts[number][1]))
                most = max(most, need + _up_to(fewest, opens))
        fewest[after] = most
    return fewest


def _up_to(fewest: dict[int, int], day: int) -> int:
    return max(days for end, days in fewest.items() if end <= day)


def days_needed(columns: Columns, parts: list[Part]) -> tuple[int, dict[int, int]]:
    """The fewest days for the sure tasks; and, for each other task that would add to them, with it."""
    state, model = columns.state, columns.state.model
    tasks = list(dict.fromkeys(j for members, _ in parts for j in members))
    sure = frozenset(
        sorted((j for j in tasks if columns.sure[j]), key=lambda j: -state.tasks[j].length)[:_MOST_SURE]
    )
    fewest = cache(lambda own, sign=1: fewest_days(columns, parts, own, sign))
    needed = {}
    for j in tasks:
        task, others = state.tasks[j], sure - {j, *model.replaces[j]}
        if j in model.replaceable:
            continue
        rivals = () if task.zone is None or state.stays(j) else model.rivals[task.zone]
        apart = frozenset(own for own in others if state.tasks[own].zone in rivals)
        before, after = fewest(sure if j in sure else others), fewest(sure if j in sure else others, -1)
        last = columns.closes[j] - task.length
        starts = {last, *(end - 1 for end in before if columns.opens[j] < end <= last)}
        around = min(_up_to(before, day) + _up_to(after, -day - task.length) for day in starts)
        crowded = (
            -(-sum(state.tasks[own].length for own in members if own == j or own in others) // at_once)
            for members, at_once in parts
            if j in members
        )
        needed[j] = max(task.length + max(around, *fewest(apart).values()), *crowded)
    least = max(*fewest(sure).values(), *(needed.get(j, 0) for j in sure), 0)
    return least, {j: days for j, days in needed.items() if days > least}


class WholeDays:
    """For some layers, each with the price of a day and its ``days_needed``; others pay nothing this way."""

    def __init__(
        self, columns: Columns, layers: dict[int, tuple[float, int, dict[int, int]]], count: int
    ) -> None:
        self.floor = np.zeros(count)
        cells: list[tuple[int, int, float]] = []
        payers: list[tuple[int, int, float, float]] = []
        steps = 0
        for layer, (price, least, needed) in layers.items():
            self.floor[layer] = price * least
            for days in sorted(set(needed.values())):
                groups = defaultdict(list)
                for j in (j for j, own in needed.items() if own >= days):
                    groups[columns.group_of[j]].append(j)
                for members in groups.values():
                    cells += [(len(payers), columns.row_of[j], 1.0) for j in members]
                    gain = max(columns.state.tasks[j].charges.gain for j in members)
                    payers.append((layer, steps, price * (days - least), max(gain, 1.0)))
                least, steps = days, steps + 1
        layer_of, step, self._price, weight = np.array(payers).reshape(-1, 4).T
        self._layer, self._weight = layer_of.astype(int), Weights.of(weight, step.astype(int))
        self._members = Sparse.of(cells, (len(payers), columns.count))

    def prices(self, shares: Floats) -> Floats:
        """By row, for being dated, if each layer pays this share of its price this way."""
        return np.asarray(self._members.transposed @ (shares[self._layer] * self._price * self._weight.value))

    def learn(self, dated: Floats, pace: Floats) -> Floats:
        """Shift each step to the tasks that are dated the most, and give what each layer would be paid."""
        use = self._members @ dated
        paid = self.floor + np.bincount(self._layer, self._price * self._weight.value * use, len(self.floor))
        self._weight = self._weight.shifted(np.log(np.maximum(use, 1e-2)) * pace[self._layer])
        return np.asarray(paid)
