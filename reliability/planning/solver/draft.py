"""A schedule that can be changed job by job, by ids and dates, and that keeps every rule as it changes."""

from copy import copy
from datetime import date
from functools import reduce
from operator import or_

from remplan.reliability.planning import bits
from remplan.reliability.planning.problem import ScheduleProblem, Slot
from remplan.reliability.planning.solver import placing
from remplan.reliability.planning.solver.constraints import blocks_option, free_starts
from remplan.reliability.planning.solver.fixed import place_firm
from remplan.reliability.planning.solver.model import OUT, kinds_of_lateness
from remplan.reliability.planning.solver.state import Place


class Draft:
    """It begins with the started and pinned jobs. A frozen job may be put anywhere, its own days included.

    An optional job is not put in while another of its item is dated. Put in time, it takes the due work that
    it covers off the schedule, and removing it leaves that work open.
    """

    def __init__(self, problem: ScheduleProblem) -> None:
        self.state = place_firm(problem)
        self._model = self.state.model
        self._starts = {day: start for start, day in enumerate(self._model.days)}

    @property
    def score(self) -> tuple[int, int, float]:
        """Days late on urgent repairs, days late on other work (a dropped request is one), and cost."""
        urgent, other, dropped = kinds_of_lateness(self.state.late)
        return urgent, other + dropped, self.state.cost

    def copy(self) -> "Draft":
        other = copy(self)
        other.state = self.state.copy()
        return other

    def slot(self, job: str) -> Slot | None:
        """Its slot, if it is dated. The crew is final if any job has an approved slot."""
        j = self._model.number[job]
        start, pool, _ = self.state.place[j]
        return None if start == OUT else self.state.slot(j, self._model.pools[pool][0].id)

    def is_open(self, job: str) -> bool:
        """Whether it is undated, and no other job has taken its place."""
        return self.state.is_open(self._model.number[job])

    def remove(self, job: str) -> None:
        """Undate it."""
        self.state.remove(self._model.number[job])

    def starts(self, job: str) -> list[date]:
        """The days on which an open job could start. The network may still refuse one for a rare clash."""
        j = self._model.number[job]
        free = reduce(or_, free_starts(self.state, j).values(), 0) if self.state.is_open(j) else 0
        return [self._model.days[start] for start in bits.members(free)]

    def try_put(self, job: str, slot: Slot) -> bool:
        """Put an open job on this slot's start; with its crew and its sets if they are free, else others."""
        j, state = self._model.number[job], self.state
        if slot.start not in self._starts or not state.is_open(j):
            return False
        wanted = Place(self._starts[slot.start], self._model.pool_of.get(slot.crew, OUT), slot.sets)
        if state.tasks[j].required:
            return placing.put_exactly(state, j, wanted)
        mark, end = (
            state.mark(),
            self._model.offset[min(wanted.start + state.tasks[j].length, len(self._starts)) - 1],
        )
        if blocks_option(state, j):
            return False
        for other in self._model.replaces[j]:
            if end <= state.tasks[other].charges.deadline:
                state.remove(other)
        if not (put := placing.put_exactly(state, j, wanted)):
            state.undo(mark)
        return put

    def put_on(self, job: str, day: date) -> bool:
        """Put an open job on this start, with its approved crew if that is free."""
        approved = self._model.jobs[self._model.number[job]].approved
        return self.try_put(job, Slot(day, day, approved.crew if approved else ""))

    def put_best(self, job: str) -> bool:
        """Put an open job in its best free place; an optional one only if that gains."""
        j = self._model.number[job]
        return self.state.is_open(j) and placing.place_if_it_gains(self.state, j)
