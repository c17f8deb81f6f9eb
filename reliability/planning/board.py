"""A schedule in the making: where each task is, what is still free, and the running score."""

from collections import defaultdict
from collections.abc import Iterable

from remplan.reliability.planning import bits
from remplan.reliability.planning.model import OUT, Model

# Days late on urgent repairs, days late on other work, cost.
Score = tuple[int, int, float]
# Each task's start and pool; (OUT, OUT) where it is left out.
Layout = list[tuple[int, int]]
# A zone's days with a shift's outage, and its unbroken outages as first and last days.
Profile = tuple[int, list[tuple[int, int]]]
_ROUNDING = 1e-10


def better(one: Score, other: Score) -> bool:
    """Whether one score beats another by more than rounding."""
    if one[:2] != other[:2]:
        return one[:2] < other[:2]
    return one[2] < other[2] - _ROUNDING * abs(other[2]) - _ROUNDING


class Board:
    """Tasks are put on it and lifted off. It trusts the caller to use only free places."""

    def __init__(self, model: Model, layout: Iterable[tuple[int, int]] = ()) -> None:
        self.model, self.tasks = model, model.tasks
        count, width = len(model.tasks), len(model.days)
        self.start, self.pool = [OUT] * count, [OUT] * count
        self.end = [width] * count
        self.at: list[list[list[int]]] = [[[] for _ in range(width)] for _ in model.pools]
        self.full = [0] * len(model.pools)
        self.zone_days = [0] * len(model.zones)
        self.profile: list[Profile] = [(0, []) for _ in model.zones]
        self.zones_out: dict[int, list[int]] = defaultdict(lambda: [0] * width)
        self.money = dict(model.problem.budgets)
        self.urgent_late = sum(task.out_late for task in self.tasks if task.urgent)
        self.late = sum(task.out_late for task in self.tasks if not task.urgent)
        self.cost = sum(task.out_cost for task in self.tasks)
        for j, (start, pool) in enumerate(layout):
            if start != OUT:
                self.put(j, start, pool)

    @property
    def score(self) -> Score:
        return self.urgent_late, self.late, self.cost

    def layout(self) -> Layout:
        return list(zip(self.start, self.pool, strict=True))

    def put(self, j: int, start: int, pool: int) -> None:
        """Place a task that is off the board."""
        self._account(j, start, 1)
        self.occupy(j, start, pool)

    def lift(self, j: int) -> None:
        """Take a task off the board."""
        start = self.start[j]
        self.vacate(j)
        self._account(j, start, -1)

    def _account(self, j: int, start: int, sign: int) -> None:
        task = self.tasks[j]
        late = sign * (self.model.days_late(j, start) - task.out_late)
        if task.urgent:
            self.urgent_late += late
        else:
            self.late += late
        self.cost += sign * (self.cost_at(j, start) - self.zone_cost(task.zone) - task.out_cost)

    def cost_at(self, j: int, start: int) -> float:
        """With a lifted task at this start: its waiting and moving, its zone's outages, less its relief."""
        model, task = self.model, self.tasks[j]
        end = start + task.length - 1
        cost = task.rate * (model.offset[end] + 1)
        if task.approved not in (OUT, start):
            cost += model.problem.move_threshold
        if task.zone != OUT and model.priced[task.zone]:
            cost += self._price(task.zone, self._with(self.profile[task.zone], j, start))
        for zone in model.relieves[j]:
            shifts, runs = self.profile[zone]
            if shifts:
                cost -= model.shift[zone].reliefs[j] * (shifts >> (end + 1)).bit_count()
            for first, last in runs:
                if last > end:
                    days = model.offset[last] - model.offset[first] + 1
                    share = min(1.0, (model.offset[last] - model.offset[end]) / days)
                    cost -= model.tariff(zone, days).reliefs.get(j, 0.0) * share
        return cost

    def zone_cost(self, zone: int) -> float:
        """The interruption and exposure of a zone's outages as they stand."""
        return self._price(zone, self.profile[zone]) if zone != OUT and self.zone_days[zone] else 0.0

    def _price(self, zone: int, profile: Profile) -> float:
        shifts, runs = profile
        ends, offset, cost = self.end, self.model.offset, 0.0
        if shifts:
            tariff = self.model.shift[zone]
            cost = tariff.full * shifts.bit_count()
            for j, relief in tariff.reliefs.items():
                cost -= relief * (shifts >> (ends[j] + 1)).bit_count()
        for first, last in runs:
            days = offset[last] - offset[first] + 1
            tariff = self.model.tariff(zone, days)
            cost += tariff.full
            for j, relief in tariff.reliefs.items():
                if ends[j] < first:
                    cost -= relief * min(1.0, (offset[last] - offset[ends[j]]) / days)
                elif ends[j] < last:
                    cost -= relief * (offset[last] - offset[ends[j]]) / days
        return cost

    def _with(self, profile: Profile, j: int, first: int) -> Profile:
        shifts, runs = profile
        task, offset = self.tasks[j], self.model.offset
        last = first + task.length - 1
        days = ((1 << task.length) - 1) << first
        if not task.round_the_clock:
            for a, b in runs:
                days &= ~bits.span(a, b)
            return shifts | days, runs
        apart = []
        for a, b in runs:
            if offset[a] <= offset[last] + 1 and offset[first] <= offset[b] + 1:
                first, last = min(first, a), max(last, b)
            else:
                apart.append((a, b))
        return shifts & ~days, [*apart, (first, last)]

    def occupy(self, j: int, start: int, pool: int) -> None:
        """Place a task and leave the score alone."""
        model, task = self.model, self.tasks[j]
        self.start[j], self.pool[j], self.end[j] = start, pool, start + task.length - 1
        at, size = self.at[pool], model.size[pool]
        for day in range(start, start + task.length):
            at[day].append(j)
            if len(at[day]) == size:
                self.full[pool] |= 1 << day
        if self.money and (year := model.paid_in(j, start)) in self.money:
            self.money[year] -= task.price
        if task.zone != OUT:
            self._set_days(task.zone, self.zone_days[task.zone] | ((1 << task.length) - 1) << start)
            if model.priced[task.zone]:
                self.profile[task.zone] = self._with(self.profile[task.zone], j, start)

    def vacate(self, j: int) -> None:
        """Take a task off and leave the score alone."""
        model, task, start, pool = self.model, self.tasks[j], self.start[j], self.pool[j]
        self.start[j], self.pool[j], self.end[j] = OUT, OUT, len(model.days)
        at, size = self.at[pool], model.size[pool]
        for day in range(start, start + task.length):
            if len(at[day]) == size:
                self.full[pool] ^= 1 << day
            at[day].remove(j)
        if self.money and (year := model.paid_in(j, start)) in self.money:
            self.money[year] += task.price
        if task.zone != OUT:
            days, priced = 0, model.priced[task.zone]
            profile: Profile = (0, [])
            for mate in model.in_zone[task.zone]:
                if self.start[mate] != OUT:
                    days |= ((1 << self.tasks[mate].length) - 1) << self.start[mate]
                    profile = self._with(profile, mate, self.start[mate]) if priced else profile
            self.profile[task.zone] = profile
            self._set_days(task.zone, days)

    def _set_days(self, zone: int, days: int) -> None:
        group = self.model.group[zone]
        if group is not None:
            out, bit = self.zones_out[group], 1 << zone
            for day in bits.members(days ^ self.zone_days[zone]):
                out[day] ^= bit
        self.zone_days[zone] = days

    def unaffordable(self, j: int) -> int:
        """The starts in years that lack the money for a lifted task."""
        price, days = self.tasks[j].price, 0
        for year, money in self.money.items():
            if price > 0 and price > money + 1e-7:
                days |= self.model.year_days[year]
        return days

    def clashing(self, j: int) -> int:
        """The starts that a known clash bars a lifted task from."""
        task, days = self.tasks[j], 0
        if task.zone == OUT:
            return 0
        for others in self.model.reserves.against[task.zone]:
            together = -1
            for other in others:
                together &= self.zone_days[other]
            days |= together
        return bits.starts_meeting(days, task.length)

    def free_starts(self, j: int) -> dict[int, int]:
        """By pool, where a lifted task fits. A start must still pass ``keeps_reserve``."""
        task, barred = self.tasks[j], self.unaffordable(j) | self.clashing(j)
        return {
            pool: free
            for pool, starts in task.starts.items()
            if (free := starts & ~(barred | bits.starts_meeting(self.full[pool], task.length)))
        }

    def keeps_reserve(self, j: int, start: int) -> bool:
        """Ask the network about a start that no known clash bars. After a no, ``clashing`` knows better."""
        task = self.tasks[j]
        group = None if task.zone == OUT else self.model.group[task.zone]
        if group is None:
            return True
        admits, bit = self.model.reserves.admits, 1 << task.zone
        for others in self.zones_out[group][start : start + task.length]:
            if others and not others & bit and not admits(task.zone, others):
                return False
        return True
