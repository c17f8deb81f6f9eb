"""The earlier plans seen from today: where each job stood, and what has started, is frozen or is overdue."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import date

import pandas as pd

from remplan.reliability.condition.result import Condition
from remplan.reliability.plan import Plan
from remplan.reliability.planning.calendar import DAY, WorkCalendar
from remplan.reliability.planning.jobs.norms import Norms
from remplan.reliability.planning.problem import Hold, Job, Slot
from remplan.reliability.planning.replanning.earlier import Earlier
from remplan.reliability.planning.replanning.evidence import Evidence
from remplan.reliability.planning.replanning.matching import (
    Entry,
    Listed,
    finished_since,
    listed_jobs,
    match_jobs,
)
from remplan.reliability.planning.result import Period


class _Listing:
    """One plan's jobs, and the work that has been recorded since."""

    def __init__(self, plan: Plan, finished: pd.DataFrame) -> None:
        self.plan, self.rows = plan, listed_jobs(plan.schedule)
        self.finished = finished_since(plan.schedule.finished, finished)

    def match(self, jobs: Sequence[Job]) -> tuple[dict[str, Listed], list[Listed]]:
        """The row of each job that has one, and the rows with no job that were not done."""
        entries = [Entry(job.equipment, job.kind, job.due) for job in jobs]
        match = match_jobs([row.entry for row in self.rows], entries, self.finished, self.plan.as_of)
        gone = [
            row for place, row in enumerate(self.rows) if place not in match.same and place not in match.done
        ]
        return {jobs[new].id: self.rows[old] for old, new in match.same.items()}, gone


class Holding:
    """Jobs keep their days in ``plan``: the last run, which held to the approved plan, or else that plan.

    Only days that were approved are frozen, and only on those is a job taken to have started.
    recorded: some work has been recorded since. covered: the items and kinds that larger jobs included.
    ``bind`` fills in the rest. rows: by job id, its row in
    ``plan``. homes: approved days that a job has left, while they are ahead. gone: the dated rows that have
    no job and were not done.
    """

    def __init__(
        self, earlier: Earlier, finished: pd.DataFrame, condition: Condition, due: pd.DataFrame,
        as_of: date, period: Period,
    ) -> None:  # fmt: skip
        plan = earlier.last or earlier.approved
        assert plan
        self.plan, self.as_of, self.period = plan, as_of, period
        self.in_force, self.counted_period = earlier.in_force(as_of), earlier.counted_period(period, as_of)
        self.evidence = Evidence(plan, condition, due, as_of)
        self._held = _Listing(plan, finished)
        self._approved = earlier.approved and (
            _Listing(earlier.approved, finished) if earlier.last else self._held
        )
        self._dated: dict[tuple[str, str], list[Listed]] = defaultdict(list)
        for row in self._held.rows:
            self._dated[row.equipment, row.kind] += [row] if row.slot else []
        self._urgent = {row.equipment for row in self._held.rows if row.urgent}
        self.covered = {(row.equipment, kind) for row in self._held.rows if row.slot for kind in row.covers}
        self.recorded = bool(self._held.finished)
        self.rows: dict[str, Listed] = {}
        self.homes: dict[str, Slot] = {}
        self.gone: list[Listed] = []
        self.frozen_until = as_of

    def has(self, turn: Job) -> bool:
        """Whether this turn of recurring work had a day that is within its window."""
        rows = self._dated[turn.equipment, turn.kind]
        return any(row.due and row.start and row.start >= (turn.earliest or date.min) for row in rows)

    def kept_options(self) -> set[tuple[str, str]]:
        """The items and kinds of the mending that had a date and is not done, whatever it gains today."""
        listings = [self._held, *([self._approved] if self._approved and self.in_force else [])]
        undone = (row for listing in listings for row in listing.match(())[1])
        return {(row.equipment, row.kind) for row in undone if row.slot and row.due is None}

    def missed_turns(self, norms: Norms) -> list[Job]:
        """Approved work that has fallen due undone, on items whose past turns are otherwise presumed done."""
        missed: dict[tuple[str, str], Job] = {}
        for row in self._approved.match(())[1] if self._approved else ():
            key = row.equipment, row.kind
            if row.due and row.due < self.as_of and self.evidence.is_presumed(*key):
                missed.setdefault(key, norms.job(*key, row.reason, row.due, deadline=row.due))
        return list(missed.values())

    def covering(self, jobs: list[Job]) -> Callable[[Job, Job], bool]:
        """Whether a larger job may cover a smaller: not if both were planned, or the smaller has begun."""
        rows = {name: row for name, row in self._held.match(jobs)[0].items() if not row.deferred}

        def may_cover(larger: Job, job: Job) -> bool:
            if job.urgent and self.period.start < min(self.counted_period.start, larger.first_start):
                return False
            slot = rows[job.id].slot if job.id in rows else None
            under_way = bool(self.in_force and slot and slot.start <= self.as_of <= slot.end)
            return job.id not in rows or (larger.id not in rows and not under_way)

        return may_cover

    def turned_urgent(self, job: Job) -> bool:
        """Whether its item has just turned critical, or its discharge rapid."""
        was, now = self.evidence.was.get(job.equipment), self.evidence.now[job.equipment]
        return job.equipment not in self._urgent or (now["critical"] and not (was and was["critical"]))

    def bind(self, jobs: list[Job], calendar: WorkCalendar, frozen_days: int) -> list[Job]:
        """The jobs with the places that they hold to."""
        self.frozen_until = self.as_of + DAY * frozen_days
        self.rows, gone = self._held.match(jobs)
        self.gone = [row for row in gone if row.slot]
        approved = self._approved.match(jobs)[0] if self._approved else {}
        same_period = self.period.end == self.plan.schedule.period.end
        deferred = {row.equipment for row in self._held.rows if row.deferred and same_period}
        bound, self.homes = [], {}
        for job in jobs:
            row, first = self.rows.get(job.id), approved.get(job.id)
            job = self._as_approved(job, first, row.start if row else None)
            if row and row.slot:
                job = self._held_to(job, row, first.slot if first else None, calendar)
            elif not job.required and job.equipment in deferred:
                job = replace(job, was_deferred=True)
            home = first.slot if first and self.in_force and not job.hold else None
            if home and self.as_of < home.start != (row and row.start):
                self.homes[job.id] = home
            bound.append(job)
        return bound

    def _as_approved(self, job: Job, row: Listed | None, held_start: date | None) -> Job:
        """Unless it is new or urgent, work does not go before the approved period, or join it by choice."""
        if job.urgent or job.requested:
            return job
        if row and row.deadline and job.deadline and self.evidence.is_put_off(job):
            job = replace(job, deadline=min(job.deadline, row.deadline))
        is_new = row is None and job.required and (job.equipment, job.kind) not in self.covered
        if not self.in_force or is_new:
            return job
        ready, end = self.counted_period.start, self.in_force.schedule.period.end
        if not (job.required or (row and row.slot)):
            if self.evidence.reading(job.equipment):
                return job
            ready = end + DAY if end < self.period.end else ready
        if ready <= self.period.start or (held_start and held_start < ready):
            return job
        return replace(job, ready=max(ready, job.ready or ready))

    def _held_to(self, job: Job, row: Listed, approved: Slot | None, calendar: WorkCalendar) -> Job:
        slot = row.slot
        assert slot
        # As due dates pass, an option would come to cover later turns that have days of their own.
        apart = {name for name in job.replaces if name in self.rows and self.rows[name].slot}
        job = replace(job, replaces=tuple(name for name in job.replaces if name not in apart))
        if job.hold:
            return replace(job, approved=slot._replace(start=job.hold.start))
        end = calendar.last_day(slot.start, job.work_days)
        on_approved_days = bool(self.in_force and approved and approved.start == slot.start)
        put_off = job.requested and job.earliest is not None and job.earliest > slot.start
        job = replace(job, overdue=job.overdue or row.overdue)
        if slot.start <= self.as_of:
            if on_approved_days and end >= self.as_of and not put_off:
                return replace(job, approved=slot, hold=Hold("started", slot.start, end))
            missed = approved is not None and calendar.last_day(approved.start, job.work_days) < self.as_of
            return replace(job, overdue=job.overdue or missed)
        if job.earliest and job.due and not put_off and job.earliest - slot.start <= job.due - job.earliest:
            # A due date drifts as counters are read, which is no reason to move planned work.
            job = replace(job, earliest=min(job.earliest, slot.start))
        allowed = calendar.is_working(slot.start) and slot.start >= (job.earliest or slot.start)
        frozen = on_approved_days and allowed and slot.start <= self.frozen_until
        return replace(job, approved=slot, hold=Hold("frozen", slot.start, end) if frozen else None)
