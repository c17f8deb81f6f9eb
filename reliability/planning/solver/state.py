"""A schedule in the making: where each task is, what is still free, and the running score."""

from collections.abc import Iterable, Mapping
from copy import copy
from typing import Any, NamedTuple

from remplan.reliability.planning import bits
from remplan.reliability.planning.exposure import Spell, exposure_of, saved_by_mending
from remplan.reliability.planning.interruption import NO_DAYS, with_days
from remplan.reliability.planning.problem import Slot
from remplan.reliability.planning.solver.crews import name_crews
from remplan.reliability.planning.solver.model import OUT, Model, kinds_of_lateness

# Lateness (see ``model``), then cost.
Score = tuple[int, float]
_ROUNDING = 1e-10


class Place(NamedTuple):
    """A task's first working day, its pool, and the consumers that mobile sets carry for it."""

    start: int
    pool: int
    sets: tuple[str, ...] = ()


NOWHERE = Place(OUT, OUT)


class Checkpoint(NamedTuple):
    """A moment to which a state can be taken back."""

    changes: int
    score: Score


def better(one: Score, other: Score) -> bool:
    """Whether one score beats another by more than rounding."""
    if one[0] != other[0]:
        return one[0] < other[0]
    return one[1] < other[1] - _ROUNDING * abs(other[1]) - 1e-7


class State:
    """Tasks are put in and removed. It trusts the caller to use only free places.

    Every cell holds an immutable value, and each change is logged, so that ``undo`` is exact and cheap.
    """

    def __init__(self, model: Model, places: Mapping[int, Place] | None = None) -> None:
        self.model, self.tasks, self.objective = model, model.tasks, model.objective
        count, width, loads = len(model.tasks), len(model.days), model.objective.loads
        self.start, self.covered_by = [OUT] * count, [OUT] * count
        self.place = [NOWHERE] * count
        self.outage_days = [0] * count
        self.at: list[list[tuple[int, ...]]] = [[()] * width for _ in model.pools]
        self.full = [0] * len(model.pools)
        self.rations = list(model.rations)
        self.money = dict(model.problem.budgets)
        self.in_zone: dict[int, tuple[int, ...]] = dict.fromkeys(model.in_zone, ())
        self.zone_days = dict.fromkeys(model.in_zone, 0)
        self.spells: dict[int, list[Spell]] = {zone: [] for zone in model.in_zone}
        self.sound_from = dict.fromkeys((job.equipment for job in model.jobs if job.mends), 0)
        self.on_load: list[tuple[int, ...]] = [()] * len(loads)
        self.load_days, self.load_cost = [NO_DAYS] * len(loads), [0.0] * len(loads)
        self.booked = {load.consumer: 0 for load in loads if load.consumer}
        self.sets_in_use = [(0,) * min(model.problem.sets, len(self.booked))]
        self.late = sum(task.out_late for task in self.tasks)
        self.cost = model.objective.most_gain + sum(task.charges.undated for task in self.tasks)
        self._log: list[tuple[Any, Any, object]] = []
        for j, place in (places or {}).items():
            self.put(j, place)

    @property
    def score(self) -> Score:
        return self.late, self.cost

    @property
    def days_late(self) -> tuple[int, int]:
        """On urgent repairs, and on other work."""
        return kinds_of_lateness(self.late)[:2]

    def places(self) -> dict[int, Place]:
        """The dated tasks."""
        return {j: place for j, place in enumerate(self.place) if place.start != OUT}

    def slots(self) -> dict[str, Slot]:
        """The schedule, with its crews named."""
        places, tasks = self.places(), self.tasks
        spans = {j: (own.start, own.start + tasks[j].length - 1, own.pool) for j, own in places.items()}
        crews = name_crews(self.model.pools, spans)
        return {tasks[j].job.id: self.slot(j, crews[j]) for j in places}

    def slot(self, j: int, crew: str) -> Slot:
        """A dated task's slot."""
        task, (start, _, sets), days = self.tasks[j], self.place[j], self.model.days
        if task.job.hold and start == task.fixed:
            return Slot(task.job.hold.start, task.job.hold.end, crew, sets)
        return Slot(days[start], days[start + task.length - 1], crew, sets)

    def copy(self) -> "State":
        other = copy(self)
        for name, cells in vars(self).items():
            if isinstance(cells, list | dict) and name != "tasks":
                setattr(other, name, cells.copy())
        other.at, other._log = [days.copy() for days in self.at], []
        return other

    def mark(self) -> Checkpoint:
        return Checkpoint(len(self._log), (self.late, self.cost))

    def undo(self, mark: Checkpoint) -> None:
        """Take back every change since the mark."""
        for cells, key, value in reversed(self._log[mark.changes :]):
            cells[key] = value
        del self._log[mark.changes :]
        self.late, self.cost = mark.score

    def forget(self) -> None:
        """Drop the log, and with it every mark."""
        self._log.clear()

    def _set(self, cells: Any, key: object, value: object) -> None:
        self._log.append((cells, key, cells[key]))
        cells[key] = value

    def stays(self, j: int) -> bool:
        """Whether the task is on its fixed days."""
        return self.start[j] == self.tasks[j].fixed != OUT

    def own_cost(self, j: int) -> float:
        """A task's ``Charges`` as it stands."""
        task, start = self.tasks[j], self.start[j]
        if start != OUT:
            return task.charges.dated(self.model.offset[start + task.length - 1], start != task.approved)
        return task.charges.undated if self.covered_by[j] == OUT else task.charges.covered

    def leaves_out(self) -> bool:
        """Whether a required task that has some start is open."""
        return any(own.job.required and own.window and self.is_open(j) for j, own in enumerate(self.tasks))

    def is_avoidably_late(self, j: int) -> bool:
        """Whether a task is later than its own dates force it to be."""
        return self.covered_by[j] == OUT and self.model.lateness(j, self.start[j]) > self.model.least_late[j]

    def is_open(self, j: int) -> bool:
        """Whether the task is undated, and nothing has taken its place."""
        if self.start[j] != OUT or self.covered_by[j] != OUT:
            return False
        if not self.tasks[j].required:
            for own in self.model.options[j]:
                if self.start[own] != OUT:
                    return False
        return True

    def put(self, j: int, place: Place) -> None:
        """Date an open task. Dated work that it covers is removed."""
        task, start, model = self.tasks[j], place.start, self.model
        end = model.offset[start + task.length - 1]
        for other in model.replaces[j]:
            if end <= self.tasks[other].charges.deadline:
                self.remove(other)
                self._set(self.covered_by, other, j)
                self._count_cover(other, 1)
        self._set(self.start, j, start)
        self._set(self.place, j, place)
        self._count(j, start, 1)
        self._book_crew(j, place, 1)
        if task.zone is not None:
            days = self.objective.outage_days(task.job, model.offset[start], end)
            self._set(self.outage_days, j, days)
            self._set_zone(task.zone, (*self.in_zone[task.zone], j))
            loads, log = self.objective.loads, self._log
            on_load, load_days, load_cost = self.on_load, self.load_days, self.load_cost
            for number in task.loads:
                load, old, old_cost = loads[number], load_days[number], load_cost[number]
                new = with_days(old, days, task.round_the_clock, load.consumer in place.sets)
                log += (
                    (on_load, number, on_load[number]),
                    (load_days, number, old),
                    (load_cost, number, old_cost),
                )
                on_load[number] += (j,)
                load_days[number], load_cost[number] = new, load.cost(new)
                self.cost += load_cost[number] - old_cost
            if place.sets:
                self._book_sets(task.carriable, place.sets)

    def remove(self, j: int) -> None:
        """Undate a task, if it is dated. What it covered is left open."""
        task, place = self.tasks[j], self.place[j]
        if place.start == OUT:
            return
        self._set(self.start, j, OUT)
        self._set(self.place, j, NOWHERE)
        self._count(j, place.start, -1)
        self._book_crew(j, place, -1)
        for other in self.model.replaces[j]:
            if self.covered_by[other] == j:
                self._set(self.covered_by, other, OUT)
                self._count_cover(other, -1)
        if task.zone is not None:
            self._set_zone(task.zone, _without(self.in_zone[task.zone], j))
            loads, log, tasks = self.objective.loads, self._log, self.tasks
            on_load, load_days, load_cost = self.on_load, self.load_days, self.load_cost
            for number in task.loads:
                load, others, new = loads[number], _without(on_load[number], j), NO_DAYS
                for other in others:
                    carried = load.consumer in self.place[other].sets
                    new = with_days(new, self.outage_days[other], tasks[other].round_the_clock, carried)
                old, old_cost = load_days[number], load_cost[number]
                log += (
                    (on_load, number, on_load[number]),
                    (load_days, number, old),
                    (load_cost, number, old_cost),
                )
                on_load[number], load_days[number] = others, new
                load_cost[number] = load.cost(new) if others else 0.0
                self.cost += load_cost[number] - old_cost
            if place.sets:
                self._book_sets(task.carriable, place.sets)

    def _count(self, j: int, start: int, sign: int) -> None:
        task, model = self.tasks[j], self.model
        end, charges = model.offset[start + task.length - 1], task.charges
        late = task.day_late * charges.days_late(end) if end > charges.deadline else 0
        self.late += sign * (late - task.out_late)
        self.cost += sign * (charges.dated(end, start != task.approved) - charges.undated)
        if task.job.mends:
            tag = task.job.equipment
            self._set(self.sound_from, tag, end + 1 if sign > 0 else 0)
            if tag in model.guards:
                self.cost -= sign * saved_by_mending(self.guarded_by(tag), tag, end + 1)

    def _count_cover(self, j: int, sign: int) -> None:
        task = self.tasks[j]
        self.late -= sign * task.out_late
        self.cost += sign * (task.charges.covered - task.charges.undated)

    def guarded_by(self, tag: str) -> list[Spell]:
        """The outages whose exposure the mending of this item would lower."""
        spells = self.spells
        return [spell for zone in self.model.guards.get(tag, ()) for spell in spells[zone]]

    def _book_crew(self, j: int, place: Place, sign: int) -> None:
        model, task, (start, pool, _) = self.model, self.tasks[j], place
        at, size, after = self.at[pool], model.size[pool], start + task.length
        full, old = self.full[pool], at[start:after]
        self._log += (at, slice(start, after), old), (self.full, pool, full)
        at[start:after] = new = [(*own, j) for own in old] if sign > 0 else [_without(own, j) for own in old]
        # A day fills or stops being full where the larger of its two counts is the pool's size.
        for day, own in enumerate(new if sign > 0 else old, start):
            if len(own) == size:
                full ^= 1 << day
        self.full[pool] = full
        if self.rations[pool]:
            rations = list(self.rations[pool])
            for month in model.month_of[start:after]:
                rations[month] -= sign
            self._set(self.rations, pool, tuple(rations))
        if self.money and (year := model.paid_in(j, start)) in self.money:
            self._set(self.money, year, self.money[year] - sign * task.job.work_cost)

    def _set_zone(self, zone: int, tasks: tuple[int, ...]) -> None:
        self._set(self.in_zone, zone, tasks)
        self._set(self.zone_days, zone, self.working_days(tasks))
        if zone in self.model.exposed:
            spells = self.objective.exposure.spells(zone, *self.zone_outage(zone))
            self.cost += exposure_of(spells, self.sound_from) if spells else 0.0
            self.cost -= exposure_of(self.spells[zone], self.sound_from) if self.spells[zone] else 0.0
            self._set(self.spells, zone, spells)

    def zone_outage(self, zone: int) -> tuple[int, int]:
        """The calendar days on which a zone is out for a shift, and round the clock."""
        days = [0, 0]
        for j in self.in_zone[zone]:
            days[self.tasks[j].round_the_clock] |= self.outage_days[j]
        return days[0], days[1]

    def working_days(self, tasks: Iterable[int]) -> int:
        """The days on which any of these dated tasks is under way."""
        days = 0
        for j in tasks:
            days |= ((1 << self.tasks[j].length) - 1) << self.start[j]
        return days

    def _book_sets(self, loads: Mapping[str, list[int]], consumers: tuple[str, ...]) -> None:
        for consumer in consumers:
            cutting = {j for number in loads[consumer] for j in self.on_load[number]}
            old, new = (
                self.booked[consumer],
                self.working_days(j for j in cutting if consumer in self.place[j].sets),
            )
            self._set(self.booked, consumer, new)
            self._set(
                self.sets_in_use, 0, bits.with_one_more(bits.with_one_less(self.sets_in_use[0], old), new)
            )
            self.cost += self.objective.deployments(new) - self.objective.deployments(old)


def _without(tasks: tuple[int, ...], j: int) -> tuple[int, ...]:
    if len(tasks) == 1:
        return ()
    index = tasks.index(j)
    return tasks[:index] + tasks[index + 1 :]
