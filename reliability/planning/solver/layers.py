"""The least that outages can cost, as prices that several tasks may share.

A *layer* is a price that is paid for each working day on which any of some tasks is under way. Each load has
one for its shifts and one for what a whole day adds, at the price with a mobile set where that is less.
Where a task cuts more such consumers than there are sets, further layers charge for those left without.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from remplan.reliability.network.ranges import Floats
from remplan.reliability.planning import bits
from remplan.reliability.planning.exposure import DailyRisk
from remplan.reliability.planning.interruption import FREE, Load, Price
from remplan.reliability.planning.solver.columns import Columns, flags
from remplan.reliability.planning.solver.overlap import linked


class Layer(NamedTuple):
    """calendar: the number of its weights by day, in ``Layers.calendars``; 0 for 1 on every day."""

    tasks: tuple[int, ...]
    price: float
    calendar: int


def all_mended(risk: DailyRisk) -> float:
    """A day's exposure with every partner mended that can be."""
    return max(0.0, risk.full - sum(risk.savings.values()))


class Layers:
    """fixed: by column, the days off and restarts of unbroken outages. leads: by zone, see ``leading``."""

    def __init__(self, columns: Columns) -> None:
        self._columns, self._model, self._tasks = columns, columns.state.model, columns.state.tasks
        self._offsets, live = np.array(self._model.offset), set(columns.live)
        self._prices: dict[tuple[tuple[int, ...], int], float] = defaultdict(float)
        self.calendars: list[Floats] = [np.ones(self._offsets[-1] + 1)]
        self._numbers = {-1: 0}
        self._extras: dict[tuple[int, int], Price] = defaultdict(Price)
        in_zone = {zone: [j for j in tasks if j in live] for zone, tasks in self._model.in_zone.items()}
        self.leads = {zone: self.leading(tasks) for zone, tasks in in_zone.items() if tasks}
        # By task and consumer, what a day costs over its layers if no set carries it.
        self._uncarried: dict[int, dict[str, float]] = defaultdict(lambda: defaultdict(float))
        objective = self._model.objective
        widest = {load.consumer: load for load in sorted(objective.loads, key=lambda load: len(load.zones))}
        for load in objective.loads:
            if tasks := [j for zone in load.zones for j in in_zone[zone]]:
                price = (
                    self._with_a_set(load, tasks, widest[load.consumer] is load)
                    if load.consumer
                    else load.cut
                )
                self._add(tasks, self._calendar(load.running), price)
        for tasks in linked(self._uncarried):
            self._add_shortage_of_sets(tasks)
        for zone in self.leads:
            self._add_exposure(zone, in_zone[zone])
        self.layers = [
            Layer(tasks, price, calendar) for (tasks, calendar), price in self._prices.items() if price
        ]
        self.fixed = self._fixed()

    def leading(self, tasks: list[int]) -> list[int]:
        """The one group that is charged what cannot be split: the surest to be dated, and for long."""
        start, group_of = self._columns.state.start, self._columns.group_of
        lead = max(
            tasks, key=lambda j: (start[j] >= 0, self._tasks[j].round_the_clock, self._tasks[j].length)
        )
        return [j for j in tasks if group_of[j] == group_of[lead]]

    def shortest_span(self, j: int) -> int:
        """The fewest calendar days that a task can span."""
        task, offset = self._tasks[j], self._model.offset
        start = bits.lowest(
            next(filter(None, (own & task.window for own in self._model.by_span(task.length))))
        )
        return offset[start + task.length - 1] - offset[start] + 1

    def _calendar(self, running: int) -> int:
        if running not in self._numbers:
            self._numbers[running] = len(self.calendars)
            self.calendars.append(flags([running], len(self.calendars[0]))[0].astype(float))
        return self._numbers[running]

    def _add(self, tasks: list[int], calendar: int, price: Price) -> None:
        unbroken = [j for j in tasks if self._tasks[j].round_the_clock]
        # Where a whole day costs less than a shift, each unbroken outage gets the difference back.
        paying = [unbroken] if price.day > price.shift else [[j] for j in unbroken]
        for own, daily in ((tasks, price.shift), *((own, price.day - price.shift) for own in paying)):
            if own and daily:
                self._prices[tuple(sorted(own)), calendar] += daily
        for j in self.leading(unbroken) if unbroken else ():
            self._extras[j, calendar] = self._extras[j, calendar].plus(price)

    def _with_a_set(self, load: Load, tasks: list[int], deployed: bool) -> Price:
        """The least price, with a deployment spread over the days of some tasks.

        Those are the ones that the schedule has a set for, if any; else all.
        """
        assert load.consumer
        place, group_of = self._columns.state.place, self._columns.group_of
        booked = {group_of[j]: self._tasks[j].length for j in tasks if load.consumer in place[j].sets}
        longest = {
            group_of[j]: self._tasks[j].length for j in sorted(tasks, key=lambda j: self._tasks[j].length)
        }
        daily = self._model.objective.deployments(1) / sum((booked or longest).values()) * deployed
        carried = load.restarts.plus(load.fuel).plus(Price(shift=0.0 if booked else daily))
        least = Price(*map(min, load.cut, carried))
        more = load.cut.plus(least, -1)
        in_a_shift = (
            min(more.shift, more.day) if any(self._tasks[j].round_the_clock for j in tasks) else more.shift
        )
        if daily := min(daily, in_a_shift) * bool(booked):
            paying = tuple(j for j in tasks if self._tasks[j].length <= booked.get(group_of[j], 0))
            self._prices[tuple(sorted(paying)), self._calendar(load.running)] += daily
        for j in tasks:
            self._uncarried[j][load.consumer] += (
                more.day if self._tasks[j].round_the_clock else in_a_shift
            ) - daily
        return least

    def _add_shortage_of_sets(self, tasks: list[int]) -> None:
        """A day costs at least what the worst of its tasks leaves uncarried, so each step up is a layer."""
        stopped = self._model.objective.stopped
        consumers = {name for j in tasks for name in self._uncarried[j]}
        seasons = [-1]
        for days in sorted({stopped[name] for name in consumers if name in stopped}):
            seasons = [part for own in seasons for part in (own & ~days, own & days) if part]
        for season in seasons:
            shortage = {}
            for j in tasks:
                costs = {
                    name: own for name, own in self._uncarried[j].items() if not stopped.get(name, 0) & season
                }
                saved = sorted(
                    (own for name, own in costs.items() if name in self._tasks[j].carriable), reverse=True
                )
                shortage[j] = round(sum(costs.values()) - sum(saved[: self._model.problem.sets]), 6)
            below = 0.0
            for step in sorted(own for own in set(shortage.values()) if own > 0):
                paying = tuple(j for j in tasks if shortage[j] >= step)
                self._prices[paying, self._calendar(season)] += step - below
                below = step

    def _add_exposure(self, zone: int, tasks: list[int]) -> None:
        """With every partner mended; ``mending`` adds the rest. A longer outage costs more for each day."""
        exposure, calendar = self._model.objective.exposure, 0
        if not exposure.daily(zone).full:
            return
        if stoppages := exposure.stoppages(zone):
            stopped = flags([days for days, _ in stoppages], len(self.calendars[0]))
            calendar = len(self.calendars)
            self.calendars.append(1 - np.array([share for _, share in stoppages]) @ stopped)
        unbroken = any(self._tasks[j].round_the_clock for j in tasks)
        price = Price(
            all_mended(exposure.daily(zone)), all_mended(exposure.daily(zone, 1)) if unbroken else 0.0
        )
        self._add(tasks, calendar, price)
        for j in (j for j in self.leads[zone] if self._tasks[j].round_the_clock):
            days = self.shortest_span(j)
            more = days * max(0.0, all_mended(exposure.daily(zone, days)) - price.day)
            self._extras[j, calendar] = self._extras[j, calendar].plus(FREE._replace(onset=more))

    def _fixed(self) -> Floats:
        columns, fixed = self._columns, np.zeros(self._columns.allowed.shape)
        sums = np.cumsum(np.pad(self.calendars, ((0, 0), (1, 0))), axis=1)
        for (j, calendar), price in self._extras.items():
            length = self._tasks[j].length
            after = self._offsets[length - 1 :] + 1
            first = self._offsets[: len(after)]
            # Nothing is claimed for days that meet a stoppage.
            clear = sums[calendar, after] - sums[calendar, first] >= after - first - 1e-9
            fixed[columns.row_of[j], : len(after)] += clear * (
                price.day * (after - first - length) + price.onset
            )
        return fixed
