"""Splits the price of each layer among its tasks, so that together they never pay more than it.

A layer's *parts* are sets of its tasks, of which at most so many are under way at once. Any weights of the
parts that add up to 1 will do, and each stretch of days has its own. A share of the dearest layers is split
as in ``whole_days`` instead.
"""

from functools import cache, partial

import numpy as np
from scipy.sparse import csr_array

from remplan.reliability.network.ranges import Floats
from remplan.reliability.planning.solver.columns import Columns, matrix_of
from remplan.reliability.planning.solver.layers import Layers
from remplan.reliability.planning.solver.overlap import parts_of
from remplan.reliability.planning.solver.whole_days import WholeDays, days_needed

# Whole days are counted for this many layers at most, if a day is worth this share of the whole cost.
_MOST_COUNTED, _WORTH_COUNTING = 100, 0.0005
_SLOWEST, _COUNTING_PACE = 0.1, 12.0


class Splitting:
    """The weights start on the parts with the most dated days, and move to those that the picks use most."""

    def __init__(self, columns: Columns, source: Layers) -> None:
        self._columns, layers, state = columns, source.layers, columns.state
        overlap = cache(partial(parts_of, columns))
        parts = [(number, *part) for number, layer in enumerate(layers) for part in overlap(layer.tasks)]
        self._layer = np.array([number for number, _, _ in parts], np.int64)
        self._first = np.flatnonzero(np.diff(self._layer, prepend=-1))
        self._price = np.array([layer.price for layer in layers])
        by_stretch = np.array(source.calendars)[:, np.array(state.model.offset)[columns.edges[:-1]]]
        calendars = np.array([layer.calendar for layer in layers], np.int64)
        self._daily = (self._price[:, None] * by_stretch[calendars])[self._layer]
        cells = [(row, j, 1 / at_once) for row, (_, tasks, at_once) in enumerate(parts) for j in tasks]
        self._by_part = matrix_of(cells, (len(parts), columns.count))
        self._by_task, self._sizes = csr_array(self._by_part.T), self._by_part.sum(axis=1)
        days = self._by_part @ (columns.lengths * np.where(np.array(state.start) >= 0, 1.0, 0.2))
        self._weight = self._normalised(np.repeat(days[:, None] ** 6, by_stretch.shape[1], axis=1))
        shared = (n for n, own in enumerate(layers) if not own.calendar and len(overlap(own.tasks)) > 1)
        dearest = sorted(shared, key=lambda number: -layers[number].price)[:_MOST_COUNTED]
        needed = cache(lambda tasks: days_needed(columns, overlap(tasks)))
        counted = {
            number: (layers[number].price, *needed(layers[number].tasks))
            for number in dearest
            if layers[number].price > _WORTH_COUNTING * abs(state.cost)
        }
        self._whole_days, self._counted = WholeDays(columns, counted, len(layers)), np.zeros(len(layers))
        self._counted[list(counted)] = 0.5

    def _normalised(self, weight: Floats) -> Floats:
        return (
            np.asarray(weight / np.add.reduceat(weight, self._first)[self._layer]) if len(weight) else weight
        )

    def constant(self) -> float:
        """What is paid whatever the tasks do."""
        return float(self._counted @ self._whole_days.floor)

    def prices(self) -> Floats:
        """By task and stretch, for a day under way."""
        by_day = self._by_task @ (self._daily * self._weight * (1 - self._counted)[self._layer, None])
        return np.asarray(by_day + (self._whole_days.prices(self._counted) / self._columns.lengths)[:, None])

    def learn(self, under_way: Floats, softness: Floats) -> None:
        """under_way: the picks' days, by task and stretch. softness: by task."""
        if not len(self._first):
            return
        days = self._by_part @ under_way
        scale = np.minimum.reduceat(self._by_part @ softness / self._sizes, self._first)
        pace = np.clip(scale / np.abs(self._price), _SLOWEST, 1.0)
        paid = np.add.reduceat((self._daily * self._weight * days).sum(axis=1), self._first)
        paid_if_counted = self._whole_days.learn(under_way.sum(axis=1) / self._columns.lengths, pace)
        odds = np.clip(self._counted / (1 - self._counted), 1e-3, 1e3)
        odds *= np.clip(paid_if_counted / np.maximum(paid, 1e-9), 0.5, 2) ** (_COUNTING_PACE * pace)
        self._counted = np.where(self._counted > 0, odds / (1 + odds), 0.0)
        use = days / np.diff(self._columns.edges) + 1e-4
        self._weight = self._normalised((self._weight + 1e-4) * use ** pace[self._layer, None])
