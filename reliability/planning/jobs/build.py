"""From the stages' results and the user's tables to a scheduling problem."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Set
from dataclasses import replace
from datetime import date
from typing import TypedDict

import pandas as pd

from remplan.reliability.columns import frame_of, rows_of
from remplan.reliability.condition.mending import finished_work
from remplan.reliability.condition.result import Condition
from remplan.reliability.economics.exchange import Option
from remplan.reliability.frozen import frozen
from remplan.reliability.lifetime.result import Rates
from remplan.reliability.messages import Finding, say
from remplan.reliability.network.outages import Outages
from remplan.reliability.network.result import Supply
from remplan.reliability.plan import Plan
from remplan.reliability.planning.calendar import DAY, WorkCalendar
from remplan.reliability.planning.jobs.generate import listed_repairs, mark_mending, recurring_work
from remplan.reliability.planning.jobs.merge import cover
from remplan.reliability.planning.jobs.norms import Norms, failure_rates
from remplan.reliability.planning.jobs.options import around_held_work, is_only_listed, with_options
from remplan.reliability.planning.jobs.requests import FinishedWork, Requests
from remplan.reliability.planning.problem import Blackout, Crew, Job, ScheduleProblem, Stoppage
from remplan.reliability.planning.replanning.earlier import Earlier
from remplan.reliability.planning.replanning.holding import Holding
from remplan.reliability.planning.result import BlackoutRow, FinishedRow, Period, StoppageRow
from remplan.reliability.planning.settings import CalendarSettings, ScheduleSettings
from remplan.reliability.sites import name_key
from remplan.reliability.tables import Tables
from remplan.reliability.upkeep.result import Upkeep
from remplan.reliability.work_kinds import SIZE

# Approved work stays although its due date has drifted up to this far past the period's end.
_MOST_DRIFT_DAYS = 90


class _Assessed(TypedDict):
    equipment: str
    last_diagnosis: date | None


class _CrewRow(TypedDict):
    id: str
    skill: str | None
    site: str | None
    availability: float


@frozen
class Built:
    """A problem, and what was learnt in building it.

    before: fixed jobs that end before the period's first working day.
    """

    problem: ScheduleProblem
    before: tuple[Job, ...]
    findings: tuple[Finding, ...]


class ProblemBuilder:
    """Gathers the work, the crews and the limits. finished, closed_rows: as in ``Schedule``."""

    def __init__(
        self,
        tables: Tables,
        fleet: pd.DataFrame,
        condition: Condition,
        rates: Rates,
        supply: Supply,
        priorities: pd.DataFrame,
        upkeep: Upkeep,
        outages: Outages,
        options: pd.DataFrame,
        *,
        calendar: CalendarSettings,
        settings: ScheduleSettings,
        as_of: date,
        period: Period,
        earlier: Earlier,
    ) -> None:
        self._tables, self._settings = tables, settings
        self._norms = norms = Norms(fleet, outages, as_of)
        self._history = history = _history(tables, upkeep, as_of, earlier.approved)
        self.finished = _latest_work(history)
        held = earlier.approved or earlier.last
        self.holding = holding = (
            Holding(earlier, self.finished, condition, upkeep.due, as_of, period) if held else None
        )
        self.listed = {
            job.equipment: job for job in listed_repairs(norms, priorities, condition, settings, as_of)
        }
        recurring = recurring_work(
            norms,
            upkeep.due,
            holding.counted_period if holding else period,
            settings.early_share,
            period.end + DAY * _MOST_DRIFT_DAYS,
        )
        due = [job for job in recurring if (job.due or as_of) <= period.end or (holding and holding.has(job))]
        due += holding.missed_turns(norms) if holding else ()
        workdays = WorkCalendar(calendar)
        self._requests = Requests(norms, history, workdays, as_of, period)
        self._wanted = self._requests.apply(tables.jobs, [*self.listed.values(), *due])
        self.closed_rows = tuple(self._requests.closed_rows)
        self._options = {(row["equipment"], row["kind"]): row for row in rows_of(options, Option)}
        avoided = supply.items["avoided_damage"].fillna(0).clip(0)
        self._avoided = dict(zip(supply.items["equipment"].tolist(), avoided.tolist(), strict=True))
        self._empty = ScheduleProblem(
            period=period,
            calendar=workdays,
            jobs=(),
            crews=_crews(tables.crews, fleet),
            outages=outages,
            blackouts=_blackouts(tables.blackouts, period),
            failure_rates=failure_rates(rates.items),
            shift_hours=settings.shift_hours,
            move_threshold=settings.move_threshold,
            stoppages=_stoppages(tables.stoppages, period),
            sets=outages.diesel.sets if not supply.by_energy else 0,
            priced=not supply.by_energy,
        )

    def build(self, apart: Set[str] = frozenset(), *, required_only: bool = False) -> Built:
        """The problem. The jobs named in ``apart`` cover no others."""
        settings, holding, empty = self._settings, self.holding, self._empty
        period = empty.period
        jobs = self._jobs(apart, required_only)
        if holding:
            jobs = around_held_work(holding.bind(jobs, empty.calendar, settings.frozen_days))
        first_day = empty.calendar.last_day(period.start, 1)
        before = [job for job in jobs if _is_before(job, period, first_day)]
        gone = {own for job in before for own in (job.id, *job.replaces)}
        spent = _spent(self._norms, self._history, self._requests.paid, before, period)
        problem = replace(
            empty,
            jobs=tuple(job for job in jobs if job.id not in gone),
            budgets={
                year: limit - spent[year] for year in spent if (limit := settings.budget_of(year)) is not None
            },
            spent=spent,
        )
        findings = (*self._requests.findings, *_doubts(problem, self._tables, settings, before))
        return Built(problem, tuple(before), findings)

    def _jobs(self, apart: Set[str], required_only: bool) -> list[Job]:
        holding, period = self.holding, self._empty.period
        weighed = required_only or self._settings.select == "benefit"
        held_apart = holding.covering(self._wanted) if holding else lambda larger, job: True

        def may_cover(larger: Job, job: Job) -> bool:
            return (
                larger.id not in apart
                and not (weighed and is_only_listed(larger))
                and held_apart(larger, job)
            )

        merged = cover(self._wanted, holding.counted_period if holding else period, may_cover)
        jobs = mark_mending(merged, self._avoided)
        if not weighed:
            return jobs
        jobs = [job for job in jobs if not is_only_listed(job)]
        if required_only:
            return jobs
        kept = holding.kept_options() if holding else set()
        return with_options(
            jobs, self._options, self.listed, kept, self._norms, self._avoided, period, self._empty.priced
        )


def _is_before(job: Job, period: Period, first_day: date) -> bool:
    """A pin on a day off within the period is not before it: it is a mistake, to be refused."""
    return job.hold is not None and job.hold.end < first_day and job.hold.start < period.start


def _history(tables: Tables, upkeep: Upkeep, as_of: date, approved: Plan | None) -> FinishedWork:
    work = defaultdict(list)
    for row in rows_of(finished_work(tables, as_of), FinishedRow):
        work[row["equipment"]].append((row["kind"], row["date"]))
    assessed = {row["equipment"]: row["last_diagnosis"] for row in rows_of(upkeep.items, _Assessed)}
    if approved is None:
        return FinishedWork(work, assessed)
    old = approved.schedule
    pairs = frozenset(zip(old.jobs["equipment"], old.jobs["kind"], strict=True))
    return FinishedWork(work, assessed, approved.as_of, pairs, frozenset(old.closed_rows))


def _latest_work(history: FinishedWork) -> pd.DataFrame:
    """Each item's latest work of each kind. A survey's readings show that a diagnosis was done."""
    latest = {(tag, "diagnosis"): day for tag, day in history.assessed.items() if day}
    for tag, work in history.work.items():
        for kind, day in work:
            latest[tag, kind] = max(day, latest.get((tag, kind), day))
    rows = ({"equipment": tag, "kind": kind, "date": day} for (tag, kind), day in sorted(latest.items()))
    return frame_of(rows, FinishedRow)


def _spent(
    norms: Norms,
    history: FinishedWork,
    paid: Mapping[tuple[str, str, date], float],
    before: list[Job],
    period: Period,
) -> dict[int, float]:
    """What earlier work has cost in each year. Of an item's records on one day, the largest counts."""
    spent = dict.fromkeys(range(period.start.year, period.end.year + 1), 0.0)
    for job in before:
        if job.hold and job.hold.start.year in spent:
            spent[job.hold.start.year] += job.work_cost
    for tag in sorted(history.work.keys() & norms.items.keys()):
        largest = {
            day: kind for kind, day in sorted(history.work[tag], key=lambda work: (work[1], SIZE[work[0]]))
        }
        for day, kind in largest.items():
            if day.year in spent:
                spent[day.year] += paid.get((tag, kind, day), norms.cost(tag, kind))
    return spent


def _crews(table: pd.DataFrame, fleet: pd.DataFrame) -> tuple[Crew, ...]:
    """The table's crews; without any, one for each site, named after it."""
    if len(table):
        rows = rows_of(table.sort_values("id").fillna({"availability": 1.0}), _CrewRow)
        return tuple(Crew(**row) for row in rows)
    sites = {name_key(site): site for site in sorted(fleet["site"].dropna().unique())}
    return tuple(Crew(site, site=site) for site in sorted(sites.values())) or (Crew("1"),)


def _blackouts(table: pd.DataFrame, period: Period) -> tuple[Blackout, ...]:
    """Those that are not over when the period starts. A pinned job may run into one that follows its end."""
    return tuple(
        sorted(
            {Blackout(**row) for row in rows_of(table, BlackoutRow) if row["end"] >= period.start},
            key=lambda ban: (ban.start, repr(ban)),
        )
    )


def _stoppages(table: pd.DataFrame, period: Period) -> tuple[Stoppage, ...]:
    rows = rows_of(table.sort_values(["start", "consumer"]), StoppageRow)
    return tuple(Stoppage(**row) for row in rows if row["end"] >= period.start and row["start"] <= period.end)


def _doubts(
    problem: ScheduleProblem, tables: Tables, settings: ScheduleSettings, before: list[Job]
) -> Iterator[Finding]:
    period = problem.period
    for job in before:
        if job.hold and job.hold.why != "started":
            yield Finding(
                "jobs", job.equipment, say("planning.before_period", kind=job.kind, start=job.hold.start)
            )
    if not problem.jobs:
        return
    if tables.crews.empty:
        yield Finding("crews", None, say("planning.crews_assumed", count=len(problem.crews)))
    for year in range(period.start.year, period.end.year + 1):
        if problem.calendar.lacks_decree(year):
            yield Finding("jobs", None, say("planning.no_decree", year=str(year)))
        if isinstance(settings.budget, dict) and year not in settings.budget:
            yield Finding("jobs", None, say("planning.no_budget", year=str(year)))
        if year in problem.budgets and problem.spent[year]:
            left = max(0.0, problem.budgets[year])
            yield Finding(
                "work_done",
                None,
                say("planning.budget_spent", year=str(year), spent=problem.spent[year], left=left),
            )
