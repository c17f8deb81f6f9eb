"""Holding to the approved plan: what has started, what is frozen, what is overdue, and what has changed."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import replace
from datetime import date
from typing import Any

import pandas as pd

from remplan.reliability.condition.result import Condition
from remplan.reliability.plan import Plan
from remplan.reliability.planning.cells import records
from remplan.reliability.planning.cost import left_out_charges
from remplan.reliability.planning.demand import Norms
from remplan.reliability.planning.problem import Hold, Job, ScheduleProblem, Slot
from remplan.reliability.planning.replanning.matching import Entry, finished_since, match_jobs
from remplan.reliability.planning.workdays import DAY, WorkCalendar
from remplan.reliability.units import YEAR_DAYS

Row = Mapping[str, Any]


class Approval:
    """The approved plan, seen from today."""

    def __init__(self, plan: Plan, finished: pd.DataFrame, as_of: date) -> None:
        self.plan, self.as_of = plan, as_of
        self.rows: list[Row] = [*records(plan.schedule.jobs), *records(plan.schedule.unscheduled)]
        self._by_item: dict[str, list[Row]] = defaultdict(list)
        for row in self.rows:
            self._by_item[row["equipment"]].append(row)
        self._finished = finished_since(plan.schedule.finished, finished)
        self._entries = [Entry(row["equipment"], row["kind"], row["due"]) for row in self.rows]

    def _match(self, jobs: list[Job]) -> tuple[dict[str, Row], list[Row]]:
        """The approved row of each job that has one, and the rows with no job that were not done."""
        entries = [Entry(job.equipment, job.kind, job.due) for job in jobs]
        match = match_jobs(self._entries, entries, self._finished, self.plan.as_of)
        gone = [
            row for place, row in enumerate(self.rows) if place not in match.same and place not in match.done
        ]
        return {jobs[new].id: self.rows[old] for old, new in match.same.items()}, gone

    def has(self, turn: Job) -> bool:
        """Whether this turn of recurring work was approved for a day that is within its window."""
        return any(
            row["kind"] == turn.kind and row["due"] and row.get("start") and row["start"] >= turn.earliest
            for row in self._by_item[turn.equipment]
        )

    def missed_turns(self, norms: Norms, due: pd.DataFrame) -> list[Job]:
        """Approved work that has fallen due undone, on items whose past turns are otherwise presumed done."""
        presumed = {
            (row["equipment"], row["kind"]): row["due"] for row in records(due) if row.get("presumed")
        }
        done = match_jobs(self._entries, [], self._finished, self.plan.as_of).done
        missed: dict[tuple[str, str], Job] = {}
        for place, row in enumerate(self.rows):
            key = row["equipment"], row["kind"]
            if key in presumed and place not in done and row["due"] and row["due"] < self.as_of:
                missed.setdefault(key, norms.job(*key, row["reason"], row["due"], deadline=row["due"]))
        return list(missed.values())

    def covering(self, jobs: list[Job]) -> Callable[[Job, Job], bool]:
        """Whether a larger job may cover a smaller: not if both were approved, or the smaller has begun."""
        rows, _ = self._match(jobs)

        def may_cover(larger: Job, job: Job) -> bool:
            return job.id not in rows or (larger.id not in rows and not self._under_way(rows[job.id]))

        return may_cover

    def _under_way(self, row: Row) -> bool:
        return bool(row.get("start") and row["start"] <= self.as_of <= row["end"])

    def turned_critical(self, jobs: list[Job], condition: Condition) -> set[str]:
        """The urgent jobs of items that were not critical, or not urgent, when the plan was approved."""
        now, then = (
            set(own.items.query("critical")["equipment"]) for own in (condition, self.plan.condition)
        )
        known = {row["equipment"] for row in self.rows if row["urgent"]} - (now - then)
        return {job.id for job in jobs if job.urgent and job.equipment not in known}

    def bind(
        self, jobs: list[Job], alarming: set[str], calendar: WorkCalendar, frozen_days: int
    ) -> list[Job]:
        """The jobs with their approved places and holds. One that has turned critical is not frozen."""
        rows, _ = self._match(jobs)
        bound = []
        for job in jobs:
            row = rows.get(job.id)
            if row and row.get("start"):
                frozen_until = self.as_of + DAY * (0 if job.id in alarming else frozen_days)
                job = self._bound(job, row, calendar, frozen_until)
            bound.append(job)
        return bound

    def _bound(self, job: Job, row: Row, calendar: WorkCalendar, frozen_until: date) -> Job:
        slot = Slot(row["start"], row["end"], row["crew"])
        if job.hold:
            return replace(job, approved=slot._replace(start=job.hold.start))
        end = calendar.last_day(slot.start, job.work_days)
        if end < self.as_of or job.overdue:
            return replace(job, overdue=True)
        put_off = job.requested and job.earliest is not None and job.earliest > slot.start
        job = replace(job, approved=slot, overdue=row["overdue"])
        if slot.start <= self.as_of:
            return (
                replace(job, approved=None)
                if put_off
                else replace(job, hold=Hold("started", slot.start, end))
            )
        if job.earliest and job.due and not put_off and job.earliest - slot.start <= job.due - job.earliest:
            # A due date drifts as counters are read, which is no reason to move approved work.
            job = replace(job, earliest=min(job.earliest, slot.start))
        allowed = calendar.is_working(slot.start) and slot.start >= (job.earliest or slot.start)
        frozen = allowed and slot.start <= frozen_until
        return replace(job, hold=Hold("frozen", slot.start, end)) if frozen else job

    def is_steady(
        self, problem: ScheduleProblem, crews: pd.DataFrame, blackouts: pd.DataFrame, settings: Row
    ) -> bool:
        """Whether nothing has changed that could be worth a move, so that there is nothing to search for."""
        old, period = self.plan.schedule, problem.period
        rows, gone = self._match(list(problem.jobs))
        if (
            any((row.get("start") or date.max) >= period.start for row in gone)
            or period.end != old.period.end
        ):
            return False
        if any(self.plan.settings.get(name, section) != section for name, section in settings.items()):
            return False
        ahead = [ban for ban in records(old.blackouts) if ban["end"] >= period.start]
        if records(crews) != records(old.crews) or records(blackouts) != ahead:
            return False
        years = ((period.end - period.start).days + 1) / YEAR_DAYS
        charges = left_out_charges(problem, problem.jobs)
        return all(
            job.id in rows and self._as_it_was(job, rows[job.id], charge, years, problem.move_threshold)
            for job, charge in zip(problem.jobs, charges, strict=True)
        )

    def _as_it_was(self, job: Job, row: Row, charge: float, years: float, threshold: float) -> bool:
        if job.hold and job.hold.why == "started":
            return bool(job.hold.end == row.get("end"))
        end, opens = row.get("end"), max(job.earliest or date.min, self.as_of)
        drift = abs(job.avoided_damage - row["avoided_damage"]) * years + abs(charge - row["outage_damage"])
        return (
            (job.work_days, job.work_cost, job.urgent) == (row["work_days"], row["work_cost"], row["urgent"])
            and (job.approved is not None or end is None)
            and (job.hold is not None and job.hold.why == "pinned") == (row.get("fixed") == "pinned")
            and (
                job.deadline == row["deadline"]
                or bool(job.due and end and job.deadline and end <= job.deadline)
            )
            and (not job.requested or opens == max(row["earliest"] or date.min, self.as_of))
            and drift <= threshold + 1e-9 * (job.avoided_damage + charge)
        )
