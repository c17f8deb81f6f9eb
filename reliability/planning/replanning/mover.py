"""Changing a schedule in small steps: placing a few jobs, or having others give way to one."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import replace
from datetime import date
from functools import partial

from remplan.reliability.planning.problem import Hold, Job, ScheduleProblem, Slot
from remplan.reliability.planning.replanning.causes import meet
from remplan.reliability.planning.solver.draft import Draft
from remplan.reliability.planning.solver.state import State

# How many of a job's first starts are tried, and how many of the last that meet its deadline.
_STARTS_TRIED = 10
# Up to this many jobs that share no outage are placed one by one. More are worth a search.
_FEW = 8

Search = Callable[[State], State]
# One way to place a job. It gives the jobs that lost their days, or None if it cannot be done.
Attempt = Callable[[], list[Job] | None]


class Mover:
    """A draft, with the moves that re-planning makes in it. ``firm`` holds only started and pinned work."""

    def __init__(self, problem: ScheduleProblem, search: Search) -> None:
        self.draft, self._search = Draft(problem), search
        self.firm, self.problem = self.draft.copy(), self.draft.state.model.problem
        self.jobs = {job.id: job for job in self.problem.jobs}
        self._options: dict[str, list[Job]] = {}
        for job in self.problem.jobs:
            if not job.required:
                self._options.setdefault(job.equipment, []).append(job)

    def slots(self) -> dict[str, Slot]:
        """The dated jobs."""
        return {name: slot for name in self.jobs if (slot := self.draft.slot(name))}

    def is_urgent(self, job: Job) -> bool:
        """An option is as urgent as the repair that it stands in for."""
        return job.urgent or any(self.jobs[name].urgent for name in job.replaces)

    def is_frozen(self, job: Job) -> bool:
        """Whether it is on its frozen days."""
        slot = self.draft.slot(job.id)
        return bool(job.hold and slot and slot.start == job.hold.start)

    def may_move(self, job: Job) -> bool:
        """Whether it is not started, pinned or frozen."""
        return not (self.firm.slot(job.id) or self.is_frozen(job))

    def end_from(self, job: Job, start: date) -> date:
        return self.problem.calendar.last_day(start, job.work_days)

    def least_late(self, job: Job) -> int:
        """The days by which it would be late if all that can give way did."""
        starts = self.firm.starts(job.id)
        return max(0, (self.end_from(job, starts[0]) - job.deadline).days) if starts and job.deadline else 0

    def could_be_less_late(self, job: Job) -> bool:
        slot = self.draft.slot(job.id)
        if slot is None:
            return self.draft.is_open(job.id) and bool(self.firm.starts(job.id))
        return bool(job.deadline and (slot.end - job.deadline).days > self.least_late(job))

    def take_out(self, jobs: Iterable[Job]) -> list[Job]:
        """Undate them, and give the work that they covered."""
        jobs = [job for job in jobs if self.draft.slot(job.id)]
        covered = [
            self.jobs[name]
            for job in jobs
            for name in job.replaces
            if not (self.draft.is_open(name) or self.draft.slot(name))
        ]
        for job in jobs:
            self.draft.remove(job.id)
        return covered

    def put_back(self, slots: dict[str, Slot]) -> list[Job]:
        """Give each job its slot, with its own crew if it can be, and return those that lose their days."""
        waiting = []
        for name, slot in slots.items():
            mark = self.draft.state.mark()
            if not (
                self.draft.try_put(name, slot) and (own := self.draft.slot(name)) and own.crew == slot.crew
            ):
                self.draft.state.undo(mark)
                waiting.append(name)
        return [
            self.jobs[name]
            for name in waiting
            if self.draft.is_open(name) and not self.draft.try_put(name, slots[name])
        ]

    def in_order_of_claim(self, slots: dict[str, Slot]) -> dict[str, Slot]:
        """Who keeps a place where not all can: urgent, frozen and required work, then what gains most."""

        def claim(name: str) -> tuple[bool, bool, bool, float, date]:
            job = self.jobs[name]
            worth = (job.gain or 0.0) / max(job.work_cost, 1.0)
            return not self.is_urgent(job), job.hold is None, not job.required, -worth, slots[name].start

        return {name: slots[name] for name in sorted(slots, key=claim)}

    def displacing(
        self, put: Callable[[], bool], others: dict[str, Slot], opened: list[Job]
    ) -> list[Job] | None:
        """Take the others out, call ``put``, and put them back; in the best free places if they must move."""
        others = self.in_order_of_claim(others)
        opened = opened + self.take_out(self.jobs[name] for name in others)
        if not put():
            return None
        displaced = self.put_back(others)
        for job in (*displaced, *opened):
            self.draft.put_best(job.id)
        return displaced

    def searched(self, free: Collection[str], stay: Collection[str]) -> dict[str, Slot]:
        """The best schedule found for the free jobs around those that stay. All others are left out of it."""
        slots = self.slots()
        names = {*free, *stay}
        names |= {
            other
            for name in stay
            for other in self.jobs[name].replaces
            if not (other in slots or self.draft.is_open(other))
        }

        def in_part(job: Job) -> Job:
            job = replace(
                job, replaces=tuple(name for name in job.replaces if name in names and name not in stay)
            )
            if self.firm.slot(job.id):
                return job
            if job.id in stay:
                slot = slots[job.id]
                return replace(job, approved=slot, hold=Hold("frozen", slot.start, slot.end))
            return replace(job, hold=None)

        part = Mover(
            replace(self.problem, jobs=tuple(in_part(job) for job in self.jobs.values() if job.id in names)),
            self._search,
        )
        part.put_back(
            {name: slot for name, slot in slots.items() if name in names and not part.firm.slot(name)}
        )
        part.draft.state.forget()
        return self._search(part.draft.state).slots()

    def place(self, jobs: Iterable[Job]) -> None:
        """Give these undated jobs the best free places, the others staying put."""
        jobs = [job for job in jobs if self.draft.starts(job.id)]
        if len(jobs) <= _FEW and not self._share_outages(jobs):
            # Optional work may cover due work, and so goes before it.
            for job in sorted(
                jobs,
                key=lambda job: (
                    not job.replaces,
                    job.deadline or date.max,
                    -job.avoided_damage / job.work_days,
                ),
            ):
                self.draft.put_best(job.id)
            return
        self.search_for(jobs)

    def search_for(self, jobs: list[Job]) -> None:
        """Give these jobs, dated or not, the best places that a search finds around the others."""
        before = self.slots()
        free = {job.id for job in jobs}
        free |= {name for job in jobs if job.id in before for name in job.replaces if name not in before}
        found = self.searched(free, before.keys() - free)
        self.take_out(jobs)
        self.put_back({name: slot for name, slot in found.items() if name in free})

    def _share_outages(self, jobs: list[Job]) -> bool:
        zones = {(job.equipment, job.zone) for job in jobs if job.zone is not None}
        cut = Counter(
            each for _, zone in zones for each in (zone, *self.problem.outages.cut(frozenset({zone})))
        )
        return any(count > 1 for count in cut.values())

    def improve(
        self, job: Job, *, after: date = date.min, soonest: bool = False, stranded: bool = False
    ) -> bool:
        """Move the job if that is better, and say whether it was.

        An urgent job displaces as little as lets it be least late or, with ``soonest``, start first. Another
        displaces only unfrozen work that is not urgent, after that day, and only if the whole is better.
        One that is only ``stranded`` without days displaces nothing that has a deadline.
        """
        draft = self.draft

        def aim(displaced: list[Job]) -> tuple[object, ...]:
            urgent_late, late, cost = draft.score
            if not job.urgent:
                return urgent_late, late, round(cost, 2)
            slot, frozen = draft.slot(job.id), sum(other.hold is not None for other in displaced)
            start = (slot.start if slot else date.max) if soonest else None
            return urgent_late, start, frozen, len(displaced), late, round(cost, 2)

        best, least = None, aim([])
        for attempt in list(self._attempts(job, after, stranded)):
            mark = draft.state.mark()
            if (displaced := attempt()) is not None and (own := aim(displaced)) < least:
                best, least = attempt, own
            draft.state.undo(mark)
        return best is not None and best() is not None

    def _attempts(self, job: Job, after: date, stranded: bool) -> Iterator[Attempt]:
        rivals = [job] if job.required else self._options[job.equipment]
        if any(self.firm.slot(other.id) or (self.is_frozen(other) and not job.urgent) for other in rivals):
            return
        own = {other.id for other in rivals}
        movable = {
            name: slot
            for name, slot in self.slots().items()
            if name not in own
            and not (self.firm.slot(name) or (stranded and self.jobs[name].deadline))
            and (job.urgent or not (self.is_frozen(self.jobs[name]) or self.is_urgent(self.jobs[name])))
        }

        def attempt(put: Callable[[], bool], others: dict[str, Slot]) -> Attempt:
            return lambda: self.displacing(put, others, self.take_out(rivals))

        # An option that no longer gains is not put in, and so drops out.
        yield attempt(lambda: self.draft.put_best(job.id) or not job.required, {})
        starts = [day for day in self.firm.starts(job.id) if day > after]
        on_time = [day for day in starts if job.deadline and self.end_from(job, day) <= job.deadline]
        for day in dict.fromkeys((*starts[:_STARTS_TRIED], *on_time[-_STARTS_TRIED:])):
            days = Slot(day, self.end_from(job, day), "")
            in_way = {name: slot for name, slot in movable.items() if meet(slot, days)}
            yield attempt(partial(self.draft.put_on, job.id, day), in_way)
            for crew in dict.fromkeys(slot.crew for slot in in_way.values()):
                put = partial(self.draft.try_put, job.id, days._replace(crew=crew))
                yield attempt(put, {name: slot for name, slot in in_way.items() if slot.crew == crew})
        # Money and a month's available days are taken by jobs that are not in the way.
        if self.problem.budgets or any(crew.availability < 1 for crew in self.problem.crews):
            yield attempt(partial(self.draft.put_best, job.id), movable)
            if starts and job.urgent:
                yield attempt(partial(self.draft.put_on, job.id, starts[0]), movable)
