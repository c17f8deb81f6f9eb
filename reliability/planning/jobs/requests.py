"""The user's ``jobs`` table: rows that add a job, change a generated one, or report on one."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Literal, TypedDict

import pandas as pd

from remplan.reliability.columns import rows_of
from remplan.reliability.frozen import frozen
from remplan.reliability.messages import Finding, Message, say
from remplan.reliability.planning.calendar import DAY, WorkCalendar
from remplan.reliability.planning.jobs.norms import Norms, whole_days
from remplan.reliability.planning.problem import Hold, Job
from remplan.reliability.planning.result import Period
from remplan.reliability.work_kinds import SIZE

# Work recorded this many days before a row's pin, due date or deadline still counts as that work.
EARLY_DAYS = 30
_Date = Literal["due", "earliest", "deadline", "pinned_start", "started"]
_DATES: tuple[_Date, ...] = ("due", "earliest", "deadline", "pinned_start", "started")


class Row(TypedDict):
    """A row of the table."""

    equipment: str
    kind: str
    work_days: float | None
    work_cost: float | None
    earliest: date | None
    deadline: date | None
    pinned_start: date | None
    due: date | None
    started: date | None
    completed: date | None
    part: str | None
    live_work: bool | None
    lead_days: float | None


@frozen
class FinishedWork:
    """What is known of finished work.

    work: by item, the kind and day of each record. assessed: by item, the day of its last diagnosis.
    approved_on and approved_work: the approved plan's date, and its (item, kind) pairs.
    closed_rows: the rows that the approved plan knew to be finished.
    """

    work: Mapping[str, list[tuple[str, date]]]
    assessed: Mapping[str, date | None]
    approved_on: date | None = None
    approved_work: frozenset[tuple[str, str]] = frozenset()
    closed_rows: frozenset[str] = frozenset()


@dataclass
class Requests:
    """Applies the rows one by one.

    findings: doubts about them. closed_rows: those that ``work_done`` shows to be finished.
    paid: what finished rows cost, by item, kind and day.
    """

    norms: Norms
    history: FinishedWork
    calendar: WorkCalendar
    as_of: date
    period: Period
    findings: list[Finding] = field(default_factory=list)
    closed_rows: list[str] = field(default_factory=list)
    paid: dict[tuple[str, str, date], float] = field(default_factory=dict)

    def apply(self, table: pd.DataFrame, generated: Iterable[Job]) -> list[Job]:
        """The generated jobs as the table changes them, with those that it adds."""
        jobs: dict[tuple[str, str], list[Job]] = defaultdict(list)
        for job in generated:
            jobs[job.equipment, job.kind].append(job)
        for row in sorted(rows_of(table, Row), key=lambda row: (row["due"] is None, repr(row))):
            if row["equipment"] in self.norms.items:
                self._apply(row, jobs[row["equipment"], row["kind"]])
            elif not row["completed"]:
                self._doubt(row, say("planning.row_retired", kind=row["kind"]))
        return [job for same in jobs.values() for job in same]

    def _apply(self, row: Row, same: list[Job]) -> None:
        named = self._named(row, same)
        if row["completed"] and row["completed"] <= self.as_of:
            self._close(row, row["completed"])
            return
        key = "|".join([row["equipment"], row["kind"], *(str(row[name]) for name in _DATES)])
        dated = any(row[name] for name in _DATES)
        done = self._done_on(row, named)
        if (done or key in self.history.closed_rows) and (dated or not named):
            self.closed_rows.append(key)
            if done:
                self._close(row, done)
            if done and not (row["due"] or row["pinned_start"] or row["started"]):
                self._doubt(row, say("planning.row_done", kind=row["kind"], day=done))
        elif named:
            same[same.index(named)] = self._changed(named, row)
        elif not row["due"] or row["due"] <= self.period.end or row["pinned_start"] or row["started"]:
            job = self.norms.job(
                row["equipment"], row["kind"], say("planning.requested"), row["due"], deadline=row["due"]
            )
            if any(other.id == job.id for other in same):
                job = replace(job, id=f"{job.id}/{len(same) + 1}")
            same.append(self._changed(job, row))

    def _named(self, row: Row, same: list[Job]) -> Job | None:
        """The generated job that a row speaks of: the one due nearest its date, else the first."""
        open_jobs = [job for job in same if not job.requested]
        day = row["due"]
        if day is None:
            return min(open_jobs, key=lambda job: job.due or date.min, default=None)
        nearest = min(open_jobs, key=lambda job: abs((job.due or day) - day), default=None)
        # A date that has passed does not speak of a later one whose window had not even opened.
        if nearest and nearest.earliest and day <= self.as_of and day < nearest.earliest:
            return None
        return nearest

    def _done_on(self, row: Row, named: Job | None) -> date | None:
        """The day of recorded work that finishes an open row."""
        history, item, kind = self.history, row["equipment"], row["kind"]
        if named and row["due"] and named.due == row["due"]:
            return None
        days = [day for done, day in history.work.get(item, ()) if SIZE[done] >= SIZE[kind]]
        begun = row["started"] or row["pinned_start"]
        read = history.assessed.get(item) if kind == "diagnosis" else None
        if read and (row["due"] or (begun and begun <= read)):
            days.append(read)
        return min((day for day in days if day >= self._counts_from(row, named)), default=None)

    def _counts_from(self, row: Row, named: Job | None) -> date:
        """The first day on which recorded work can be the work that a row asks for."""
        pin, due, early = row["pinned_start"], row["due"], DAY * EARLY_DAYS
        if opened := row["started"] or row["earliest"]:
            return opened
        if due:
            # Once the work is done, the next one falls due a whole interval on, far from the row's date.
            if named and named.earliest and named.earliest <= due:
                return date.max
            since = min(due, pin or due) - early
        elif pin:
            since = pin - early if pin <= self.as_of else pin
        else:
            last = row["deadline"] or self.period.end
            since = min(date(last.year, 1, 1), last - early)
        if self.history.approved_on and (row["equipment"], row["kind"]) in self.history.approved_work:
            return min(since, self.history.approved_on + DAY)
        return since

    def _close(self, row: Row, day: date) -> None:
        cost = row["work_cost"]
        self.paid[row["equipment"], row["kind"], day] = (
            self.norms.cost(row["equipment"], row["kind"]) if cost is None else cost
        )

    def _changed(self, job: Job, row: Row) -> Job:
        work_days = job.work_days if row["work_days"] is None else whole_days(row["work_days"])
        start = row["started"] or row["pinned_start"]
        hold, overdue = None, False
        if start and row["started"] and start <= self.as_of:
            end = self.calendar.last_day(start, work_days)
            overdue = end < self.as_of
            hold = Hold("started", start, self.calendar.last_day(self.as_of + DAY, 1) if overdue else end)
        elif start and self.calendar.last_day(start, work_days) < self.as_of:
            overdue = True
            self._doubt(row, say("planning.pin_passed", kind=job.kind, day=start))
        elif start:
            hold = Hold(
                "started" if start <= self.as_of else "pinned",
                start,
                self.calendar.last_day(start, work_days),
            )
        # The user's own dates outrank the generated window.
        earliest = job.earliest
        if hold or (earliest and row["deadline"] and row["deadline"] < (job.due or date.max)):
            earliest = None
        live_work = job.live_work if row["live_work"] is None else bool(row["live_work"])
        return replace(
            job,
            zone=self.norms.zone(job.equipment, job.kind, live_work),
            live_work=live_work,
            ready=job.ready if row["lead_days"] is None else self.norms.ready(row["lead_days"]),
            work_days=work_days,
            work_cost=job.work_cost if row["work_cost"] is None else row["work_cost"],
            part=row["part"] or job.part,
            earliest=row["earliest"] or earliest,
            deadline=row["deadline"] or job.deadline,
            hold=hold,
            overdue=overdue,
            requested=True,
        )

    def _doubt(self, row: Row, message: Message) -> None:
        self.findings.append(Finding("jobs", row["equipment"], message))
