"""The least that outages can cost, split among the tasks that may share them.

A *layer* is a price that is paid for each working day on which any of some tasks is under way. Its *parts*
are sets of those tasks, of which at most so many are under way at once. Any weights of the parts that add up
to 1 split the price so that the tasks together pay no more than it. A share of the price may instead be split
as in ``whole_days``. Mobile sets take off the most that as
many of them as there are could save for each task.
"""

from collections import defaultdict
from functools import cache, partial

import numpy as np
from scipy.sparse import csr_array

from remplan.reliability.network.ranges import Floats
from remplan.reliability.planning import bits
from remplan.reliability.planning.exposure import DailyRisk
from remplan.reliability.planning.interruption import Load, Price
from remplan.reliability.planning.solver.columns import Columns, flags, matrix_of
from remplan.reliability.planning.solver.overlap import parts_of
from remplan.reliability.planning.solver.whole_days import WholeDays, days_needed


# Whole days are counted for this many of the dearest layers, if a day is worth this share of the whole cost.
_MOST_COUNTED, _WORTH_COUNTING = 60, 0.0005
PACE, FP = 0.1, 12.0


def all_mended(risk: DailyRisk) -> float:
    """A day's exposure with every partner mended that can be."""
    return max(0.0, risk.full - sum(risk.savings.values()))


class SharedOutages:
    """fixed: by column, the days off and restarts of unbroken outages. leads: by zone, see ``leading``."""

    def __init__(self, columns: Columns) -> None:
        self.columns, self.model, self.tasks = columns, columns.state.model, columns.state.tasks
        self.fixed = np.zeros(len(columns.task))
        self._offsets = np.array(self.model.offset)
        self._members: list[tuple[int, int, float]] = []
        self._savings: list[tuple[int, int, float]] = []
        self._carried: dict[tuple[int, str], int] = {}
        self._parts: list[tuple[int, float, int, float]] = []
        self._running: list[Floats] = [np.ones(self._offsets[-1] + 1)]
        self._extras: dict[tuple[int, int], Price] = defaultdict(Price)
        self._layers = 0
        self._countable: dict[int, tuple[float, tuple[int, ...]]] = {}
        self._overlap = cache(partial(parts_of, columns))
        live = set(columns.live)
        in_zone = {
            zone: own
            for zone, tasks in self.model.in_zone.items()
            if (own := [j for j in tasks if j in live])
        }
        self.leads = {zone: self.leading(own) for zone, own in in_zone.items()}
        self._add_loads(in_zone)
        for zone, own in in_zone.items():
            self._add_exposure(zone, own)
        self._add_extras()
        self._compile()

    def leading(self, tasks: list[int]) -> list[int]:
        """The one group that is charged what cannot be split: the surest to be dated, and for long."""
        start, group_of = self.columns.state.start, self.columns.group_of
        lead = max(tasks, key=lambda j: (start[j] >= 0, self.tasks[j].round_the_clock, self.tasks[j].length))
        return [j for j in tasks if group_of[j] == group_of[lead]]

    def _add_loads(self, in_zone: dict[int, list[int]]) -> None:
        loads, calendars = self.model.objective.loads, {-1: 0}
        widest: dict[str | None, Load] = {}
        for load in sorted(loads, key=lambda load: len(load.zones)):
            widest[load.consumer] = load
        for load in loads:
            if not (tasks := [j for zone in load.zones for j in in_zone.get(zone, ())]):
                continue
            if load.running not in calendars:
                calendars[load.running] = len(self._running)
                self._running.append(flags([load.running], len(self._running[0]))[0].astype(float))
            carried, deployment = load.cut, 0.0
            if load.consumer:
                carried = load.restarts.plus(load.fuel)
                longest = {
                    self.columns.group_of[j]: self.tasks[j].length
                    for j in sorted(tasks, key=self.columns.lengths.__getitem__)
                }
                deployment = (
                    self.model.objective.deployments(1)
                    / sum(longest.values())
                    * (widest[load.consumer] is load)
                )
            self._add_price(tasks, calendars[load.running], load.cut, carried, load.consumer, deployment)

    def _add_exposure(self, zone: int, tasks: list[int]) -> None:
        """With every partner mended; ``mending`` adds the rest. A longer outage costs more for each day."""
        exposure, running = self.model.objective.exposure, 0
        if not exposure.daily(zone).full:
            return
        if stoppages := exposure.stoppages(zone):
            stopped = flags([days for days, _ in stoppages], len(self._running[0]))
            running = len(self._running)
            self._running.append(1 - np.array([share for _, share in stoppages]) @ stopped)
        unbroken = any(self.tasks[j].round_the_clock for j in tasks)
        price = Price(
            all_mended(exposure.daily(zone)), all_mended(exposure.daily(zone, 1)) if unbroken else 0.0
        )
        self._add_price(tasks, running, price, price, None, 0.0)
        for j in self.leads[zone]:
            if self.tasks[j].round_the_clock:
                days = self.shortest_span(j)
                more = days * max(0.0, all_mended(exposure.daily(zone, days)) - price.day)
                self._extras[j, running] = self._extras[j, running].plus(Price(onset=more))

    def shortest_span(self, j: int) -> int:
        """The fewest calendar days that a task can span."""
        task, offset = self.tasks[j], self.model.offset
        start = next(
            bits.lowest(own & task.window) for own in self.model.by_span(task.length) if own & task.window
        )
        return offset[start + task.length - 1] - offset[start] + 1

    def _add_price(
        self,
        tasks: list[int],
        running: int,
        cut: Price,
        carried: Price,
        consumer: str | None,
        deployment: float,
    ) -> None:
        saving = max(0.0, cut.shift - carried.shift) - deployment
        self._add_layer(tasks, running, cut.shift, consumer, saving)
        if not (unbroken := [j for j in tasks if self.tasks[j].round_the_clock]):
            return
        more, more_carried = cut.day - cut.shift, carried.day - carried.shift
        if more > 0:
            self._add_layer(unbroken, running, more, consumer, max(0.0, more - max(0.0, more_carried)))
        # Where a whole day costs less than a shift, each unbroken outage gets the difference back.
        for j in unbroken if min(more, more_carried) < 0 else ():
            self._add_layer([j], running, min(more, more_carried), None, 0.0)
        least = Price(0.0, min(cut.day, carried.day), min(cut.onset, carried.onset))
        helped = any(consumer in self.tasks[j].carriable for j in unbroken) if consumer else False
        for j in self.leading(unbroken):
            self._extras[j, running] = self._extras[j, running].plus(least if helped else cut)

    def _add_layer(
        self, tasks: list[int], running: int, price: float, consumer: str | None, saving: float
    ) -> None:
        if not price:
            return
        start, parts = self.columns.state.start, self._overlap(tuple(tasks))
        if len(parts) > 1 and not running and (least := price - max(saving, 0.0) * bool(consumer)) > 0:
            self._countable[self._layers] = least, tuple(tasks)
        for members, at_once in parts:
            number, days = len(self._parts), 0.0
            for j in members:
                self._members.append((number, j, 1 / at_once))
                days += self.tasks[j].length * (1.0 if start[j] >= 0 else 0.2) / at_once
                if consumer and consumer in self.tasks[j].carriable:
                    row = self._carried.setdefault((j, consumer), len(self._carried))
                    self._savings.append((row, number, saving / at_once))
            self._parts.append((self._layers, price, running, days))
        self._layers += 1

    def _add_extras(self) -> None:
        columns = self.columns
        for (j, running), price in self._extras.items():
            own, sums = columns.of_task(j), np.r_[0.0, np.cumsum(self._running[running])]
            first, after = self._offsets[columns.start[own]], columns.end[own] + 1
            # Nothing is claimed for days that meet a stoppage.
            clear = sums[after] - sums[first] >= after - first - 1e-9
            self.fixed[own] += clear * (price.day * (after - first - self.tasks[j].length) + price.onset)

    def _compile(self) -> None:
        columns, count = self.columns, len(self._parts)
        layer, price, running, days = np.array(self._parts).reshape(-1, 4).T
        self._layer, self._price = layer.astype(int), price[:, None]
        self._first = np.flatnonzero(np.diff(self._layer, prepend=-1))
        self._open = np.array(self._running)[:, self._offsets[columns.edges[:-1]]][running.astype(int)]
        self._by_part = matrix_of(self._members, (count, columns.count))
        self._by_task = csr_array(self._by_part.T)
        self._mean = csr_array(self._by_part / np.maximum(self._by_part.sum(axis=1), 1e-9)[:, None])
        owner = np.array([j for j, _ in self._carried], np.int64)
        order = np.argsort(owner, kind="stable")
        self._owner, self._saved = owner[order], matrix_of(self._savings, (len(owner), count))[order]
        self._saved_by_part = csr_array(self._saved.T)
        self._chosen = np.zeros((len(owner), len(columns.edges) - 1), bool)
        self._rank = np.arange(len(owner)) - self._owner.searchsorted(self._owner)
        self._weight = np.repeat(days[:, None] ** 6, len(columns.edges) - 1, axis=1)
        self._normalise()
        dearest = sorted(self._countable.items(), key=lambda entry: -entry[1][0])[:_MOST_COUNTED]
        needed = cache(lambda tasks: days_needed(columns, self._overlap(tasks)))
        layers = {
            layer: (price, *needed(tasks))
            for layer, (price, tasks) in dearest
            if price > _WORTH_COUNTING * columns.state.cost
        }
        self._whole_days, self._counted = WholeDays(columns, layers, self._layers), np.zeros(self._layers)
        self._counted[list(layers)] = 0.5

    def _normalise(self) -> None:
        if len(self._first):
            self._weight /= np.add.reduceat(self._weight, self._first)[self._layer]

    def constant(self) -> float:
        """What is paid whatever the tasks do."""
        return float(self._counted @ self._whole_days.floor)

    def prices(self) -> Floats:
        """By task and stretch, for a day under way."""
        weight = self._weight * self._open * (1 - self._counted)[self._layer, None]
        prices = np.asarray(self._by_task @ (self._price * weight))
        if self._carried:
            savings = np.maximum(self._saved @ weight, 0)
            # Adding each task's number in whole units keeps its rows together, the greatest saving first.
            order = np.argsort(self._owner[:, None] - savings / (2 * savings.max() + 1e-9), axis=0)
            np.put_along_axis(self._chosen, order, (self._rank < self.model.problem.sets)[:, None], 0)
            self._chosen &= savings > 0
            best = savings * self._chosen
            first = np.flatnonzero(self._rank == 0)
            prices[self._owner[first]] -= np.add.reduceat(best, first)
        return prices + (self._whole_days.prices(self._counted) / self.columns.lengths)[:, None]

    def learn(self, under_way: Floats, softness: Floats) -> None:
        """Shift each stretch's price to the parts that are under way the most; both are given by task."""
        if not len(self._first):
            return
        days = self._by_part @ under_way
        if self._carried:
            days = np.maximum(
                days - self._saved_by_part @ (self._chosen * under_way[self._owner]) / self._price, 0
            )
        pace = np.minimum.reduceat(
            np.clip(self._mean @ softness / np.abs(self._price[:, 0]), PACE, 1.0), self._first
        )
        paid = np.add.reduceat((self._price * self._weight * days).sum(axis=1), self._first)
        dated = under_way.sum(axis=1) / self.columns.lengths
        odds = np.clip(self._counted / (1 - self._counted), 1e-3, 1e3)
        odds *= np.clip(self._whole_days.learn(dated, pace) / np.maximum(paid, 1e-9), 0.5, 2) ** (FP * pace)
        self._counted = np.where(self._counted > 0, odds / (1 + odds), 0.0)
        use = days / np.diff(self.columns.edges) + 1e-4
        self._weight = (self._weight + 1e-4) * use ** pace[self._layer, None]
        self._normalise()
