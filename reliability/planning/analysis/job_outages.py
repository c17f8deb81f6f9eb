"""Each dated job's part in the plan's outages: whom it cuts, whom it shares with, and what it costs."""

from collections import defaultdict
from collections.abc import Hashable, Iterable
from functools import cache
from typing import TypedDict

from remplan.reliability.planning.exposure import exposure_of
from remplan.reliability.planning.interruption import NO_DAYS, with_days
from remplan.reliability.planning.solver import placing
from remplan.reliability.planning.solver.state import State


class JobOutage(TypedDict, total=False):
    """The columns of ``DatedJob`` that concern its outage."""

    outage: int | None
    cuts: tuple[str, ...]
    unreserved: tuple[str, ...]
    limits: tuple[tuple[str, float], ...]
    stopped: tuple[str, ...]
    outage_damage: float
    outage_cost: float
    added_outage_cost: float


class JobOutages:
    """Of a finished schedule. Jobs of one zone get the same tuples of consumers."""

    def __init__(self, state: State) -> None:
        self._state, self._objective = state, state.objective
        self._in_order = cache(lambda names: tuple(sorted(names)))
        self.of_zone = cache(self._find_consumers)
        self._dated = sorted(state.places(), key=lambda j: (state.start[j], state.tasks[j].job.id))
        self._alone, self._shares = defaultdict[int, float](float), defaultdict[int, float](float)
        self._share_costs()
        self._numbers = self._number_outages()

    def _find_consumers(self, zone: int | None) -> JobOutage:
        if zone is None:
            return JobOutage(cuts=(), unreserved=(), limits=(), stopped=())
        outages = self._objective.problem.outages
        lost = sorted(outages.shares(frozenset({zone})).items())
        return JobOutage(
            cuts=tuple(name for name, share in lost if share >= 1 - 1e-9),
            unreserved=self._in_order(outages.unreserved(zone)),
            limits=tuple(
                (name, round((1 - share) * outages.consumer(name).peak_kw, 3))
                for name, share in lost
                if share < 1 - 1e-9
            ),
            stopped=(),
        )

    def of_task(self, j: int) -> JobOutage:
        """A dated task's columns."""
        zone, days, stopped = self._state.tasks[j].zone, self._state.outage_days[j], self._objective.stopped
        lost = self._objective.shares[zone] if zone is not None and stopped else {}
        return self.of_zone(zone) | JobOutage(
            outage=self._numbers.get(j),
            stopped=tuple(name for name in sorted(lost) if not days & ~stopped.get(name, 0)),
            outage_damage=self._alone[j],
            outage_cost=self._shares[j],
            added_outage_cost=self._added(j),
        )

    def _share_costs(self) -> None:
        """Each cost is shared among its jobs in proportion to what each would bear alone."""
        state, objective, tasks = self._state, self._objective, self._state.tasks

        def share(cost: float, weights: dict[int, float]) -> None:
            total = sum(weights.values())
            for j, weight in weights.items():
                self._shares[j] += cost * (weight / total if total else 1 / len(weights))

        for load, jobs, cost in zip(objective.loads, state.on_load, state.load_cost, strict=True):
            weights = {}
            for j in jobs:
                own = state.outage_days[j], tasks[j].round_the_clock
                self._alone[j] += load.cost(with_days(NO_DAYS, *own, False))
                weights[j] = load.cost(with_days(NO_DAYS, *own, load.consumer in state.place[j].sets))
            share(cost, weights)
        for zone, jobs in state.in_zone.items():
            weights = {}
            for j in jobs:
                shifts, whole, *_ = with_days(NO_DAYS, state.outage_days[j], tasks[j].round_the_clock, False)
                weights[j] = exposure_of(objective.exposure.spells(zone, shifts, whole), state.sound_from)
                self._alone[j] += weights[j]
            share(exposure_of(state.spells[zone], state.sound_from), weights)
        for consumer, days in state.booked.items():
            if days:
                share(
                    objective.deployments(days),
                    {j: 1.0 for j in self._dated if consumer in state.place[j].sets},
                )

    def _added(self, j: int) -> float:
        """What the outages would fall by without the task, with the due work that it covers done instead."""
        state = self._state
        concerned, mark = [j, *state.model.replaces[j]], state.mark()
        own = sum(map(state.own_cost, concerned))
        placing.drop_option(state, j, ask=False)
        added = mark.score[1] - state.cost - (own - sum(map(state.own_cost, concerned)))
        state.undo(mark)
        return round(added, 4) + 0.0

    def _number_outages(self) -> dict[int, int]:
        """One number for jobs whose days overlap in one zone, or on one consumer."""
        state, leader = self._state, dict[int, int]()
        latest: dict[Hashable, tuple[int, int]] = {}

        def first_of(j: int) -> int:
            while leader[j] != j:
                j = leader[j]
            return j

        for j in self._dated:
            task = state.tasks[j]
            if task.zone is not None:
                leader[j], end = j, state.start[j] + task.length - 1
                keys: Iterable[Hashable] = [("zone", task.zone), *task.loads]
                for key in keys:
                    other, until = latest.get(key, (j, -1))
                    if state.start[j] <= until:
                        leader[first_of(j)] = first_of(other)
                    latest[key] = (j, end) if end > until else (other, until)
        numbers: dict[int, int] = {}
        return {j: numbers.setdefault(first_of(j), len(numbers) + 1) for j in leader}
