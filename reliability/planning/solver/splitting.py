"""Splits the price of each layer among its tasks, so that together they never pay more than it.

A layer's *parts* are sets of its tasks, of which at most so many are under way at once. Any weights of the
parts that add up to 1 will do, and each stretch of days has its own. A share of the dearest layers is split
as in ``whole_days`` instead.
"""

from copy import copy
from functools import cache, partial

import numpy as np

from remplan.reliability.network.ranges import Floats
from remplan.reliability.planning.solver.columns import Columns, Precision
from remplan.reliability.planning.solver.layers import Layers
from remplan.reliability.planning.solver.overlap import parts_of
from remplan.reliability.planning.solver.sparse import Sparse
from remplan.reliability.planning.solver.weights import Weights
from remplan.reliability.planning.solver.whole_days import WholeDays, days_needed

# Whole days are counted for this many layers at most, if a day is worth this share of the whole cost;
# in a problem of many times the usual tasks, for that many times more.
_MOST_COUNTED, _WORTH_COUNTING, _USUAL_TASKS = 100, 0.0005, 300
_COUNTING_PACE = 12.0


class Splitting:
    """The weights start on the parts with the most dated days, and move to those that the picks use most."""

    def __init__(self, columns: Columns, source: Layers) -> None:
        self._columns, layers, state = columns, source.layers, columns.state
        self.layers = layers
        overlap = cache(partial(parts_of, columns))
        parts = [(number, *part) for number, layer in enumerate(layers) for part in overlap(layer.tasks)]
        self._layer = np.array([number for number, _, _ in parts], np.int64)
        self._first = np.flatnonzero(np.diff(self._layer, prepend=-1))
        self._price = np.array([layer.price for layer in layers])
        by_stretch = np.array(source.calendars)[:, np.array(state.model.offset)[columns.edges[:-1]]]
        calendars = np.array([layer.calendar for layer in layers], np.int64)
        self._daily = (self._price[:, None] * by_stretch[calendars])[self._layer]
        cells = [
            (n, columns.row_of[j], 1 / at_once) for n, (_, own, at_once) in enumerate(parts) for j in own
        ]
        self._by_part = Sparse.of(cells, (len(parts), columns.count))
        self._sizes, self._stretches = (
            self._by_part @ np.ones(columns.count),
            columns.stretches(columns.edges),
        )
        days = self._by_part @ (columns.length * np.where(np.array(state.start)[columns.task] >= 0, 1.0, 0.2))
        self._weight = Weights.of(np.repeat(days[:, None] ** 6, by_stretch.shape[1], axis=1), self._layer)
        times = max(1.0, columns.count / _USUAL_TASKS)
        shared = (n for n, own in enumerate(layers) if not own.calendar and len(overlap(own.tasks)) > 1)
        dearest = sorted(shared, key=lambda number: -layers[number].price)[: int(_MOST_COUNTED * times)]
        needed = cache(lambda tasks: days_needed(columns, overlap(tasks)))
        counted = {
            number: (layers[number].price, *needed(layers[number].tasks))
            for number in dearest
            if layers[number].price * times > _WORTH_COUNTING * abs(state.cost)
        }
        self._whole_days, self._counted = WholeDays(columns, counted, len(layers)), np.zeros(len(layers))
        self._counted[list(counted)] = 0.5

    def constant(self, share: Floats | float = 1.0) -> float:
        """What is paid whatever the tasks do, towards this share of each layer."""
        return float((share * self._counted) @ self._whole_days.floor)

    def by_day(self, precision: Precision, share: Floats | float = 1.0) -> Floats:
        """By row and day, the price of being under way, likewise."""
        split = self._daily * self._weight.value * (share * (1 - self._counted))[self._layer, None]
        prices = self._by_part.transposed @ split
        prices += (self._whole_days.prices(share * self._counted) / self._columns.length)[:, None]
        return np.asarray(prices.astype(precision) @ self._stretches)

    def kept(self) -> "Splitting":
        """As it is now, whatever it learns later."""
        other = copy(self)
        other._whole_days = copy(self._whole_days)
        return other

    def learn(self, by_day: Floats, softness: Floats, slowest: float) -> None:
        """by_day: the picks under way. softness: by row. slowest: the least pace."""
        if not len(self._first):
            return
        under_way = (by_day @ self._stretches.T).astype(float)
        days = self._by_part @ under_way
        scale = np.minimum.reduceat(self._by_part @ softness / self._sizes, self._first)
        pace = np.clip(scale / np.abs(self._price), slowest, 1.0)
        paid = np.add.reduceat((self._daily * self._weight.value * days).sum(axis=1), self._first)
        paid_if_counted = self._whole_days.learn(under_way.sum(axis=1) / self._columns.length, pace)
        odds = np.clip(self._counted / (1 - self._counted), 1e-3, 1e3)
        odds *= np.clip(paid_if_counted / np.maximum(paid, 1e-9), 0.5, 2) ** (_COUNTING_PACE * pace)
        self._counted = np.where(self._counted > 0, odds / (1 + odds), 0.0)
        use = days / np.diff(self._columns.edges) + 1e-4
        self._weight = self._weight.shifted(np.log(use) * pace[self._layer, None])
