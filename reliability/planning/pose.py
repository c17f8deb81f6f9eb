"""From the stages' results and the user's tables to a scheduling problem."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Set
from dataclasses import dataclass
from datetime import date

import pandas as pd

from remplan.reliability.condition.mending import finished_work
from remplan.reliability.condition.result import Condition
from remplan.reliability.lifetime.result import Rates
from remplan.reliability.messages import Finding, say
from remplan.reliability.network.result import Outages, Supply
from remplan.reliability.plan import Plan
from remplan.reliability.planning.cells import by_item, frame_of, records
from remplan.reliability.planning.cover import cover
from remplan.reliability.planning.demand import Norms, listed_repairs, name_menders, recurring_work
from remplan.reliability.planning.frames import blackouts_frame, crews_frame
from remplan.reliability.planning.problem import Blackout, Crew, Job, ScheduleProblem
from remplan.reliability.planning.replanning.approved import Approval
from remplan.reliability.planning.requests import FinishedWork, Requests
from remplan.reliability.planning.result import Period
from remplan.reliability.planning.settings import CalendarSettings, ScheduleSettings
from remplan.reliability.planning.workdays import DAY, WorkCalendar
from remplan.reliability.tables import Tables
from remplan.reliability.upkeep.result import Upkeep
from remplan.reliability.work_kinds import SIZE

# Approved work stays although its due date has drifted up to this far past the period's end.
_MOST_DRIFT_DAYS = 90


@dataclass(frozen=True)
class Posed:
    """A problem, and what was learnt in posing it.

    before: fixed jobs that end before the period's first working day. alarming: jobs just turned critical.
    steady: nothing that matters has changed since the approved plan. The rest is as in ``Schedule``.
    """

    problem: ScheduleProblem
    before: tuple[Job, ...]
    alarming: frozenset[str]
    steady: bool
    crews: pd.DataFrame
    blackouts: pd.DataFrame
    finished: pd.DataFrame
    closed_rows: tuple[str, ...]
    findings: tuple[Finding, ...]


def pose(
    tables: Tables,
    fleet: pd.DataFrame,
    condition: Condition,
    rates: Rates,
    supply: Supply,
    priorities: pd.DataFrame,
    upkeep: Upkeep,
    outages: Outages,
    apart: Set[str],
    *,
    calendar: CalendarSettings,
    settings: ScheduleSettings,
    as_of: date,
    period: Period,
    approved: Plan | None,
) -> Posed:
    """Gather the jobs, the crews and the limits. The jobs named in ``apart`` cover no others."""
    norms, workdays = Norms(fleet, outages), WorkCalendar(calendar)
    history = _history(tables, upkeep, as_of, approved)
    finished = _latest_work(history)
    approval = Approval(approved, finished, as_of) if approved else None
    generated = list(listed_repairs(norms, priorities, condition, settings, as_of))
    turns = recurring_work(
        norms, upkeep.due, period, settings.early_share, period.end + DAY * _MOST_DRIFT_DAYS
    )
    generated += [
        job for job in turns if (job.due or as_of) <= period.end or (approval and approval.has(job))
    ]
    generated += approval.missed_turns(norms, upkeep.due) if approval else ()
    requests = Requests(norms, history, workdays, as_of, period)
    wanted = requests.apply(tables.jobs, generated)
    may_cover = approval.covering(wanted) if approval else lambda larger, job: True
    jobs = cover(wanted, period, lambda larger, job: larger.id not in apart and may_cover(larger, job))
    avoided = supply.items["avoided_damage"].fillna(0).clip(0)
    jobs = name_menders(jobs, dict(zip(supply.items["equipment"], avoided, strict=True)))
    alarming: set[str] = set()
    if approval:
        alarming = approval.turned_critical(jobs, condition)
        jobs = approval.bind(jobs, alarming, workdays, settings.frozen_days)
    first_day = workdays.last_day(period.start, 1)
    before = [job for job in jobs if _is_before(job, period, first_day)]
    spent = _spent(norms, history, requests.paid, before, period)
    problem = ScheduleProblem(
        period=period,
        calendar=workdays,
        jobs=tuple(job for job in jobs if not _is_before(job, period, first_day)),
        crews=_crews(tables.crews, fleet),
        outages=outages,
        blackouts=_blackouts(tables.blackouts, period),
        budgets={
            year: limit - spent[year] for year in spent if (limit := settings.budget_of(year)) is not None
        },
        spent=spent,
        failure_rates={
            tag: (row["failure_rate"] or 0.0, row["base_failure_rate"] or 0.0)
            for tag, row in by_item(rates.items, "failure_rate", "base_failure_rate").items()
        },
        shift_hours=settings.shift_hours,
        move_threshold=settings.move_threshold,
    )
    crews = crews_frame(problem.crews, assumed=tables.crews.empty)
    blackouts = blackouts_frame(ban for ban in problem.blackouts if ban.start <= period.end)
    sections = {"calendar": calendar.model_dump(mode="json"), "schedule": settings.model_dump(mode="json")}
    return Posed(
        problem=problem,
        before=tuple(before),
        alarming=frozenset(alarming),
        steady=approval is not None and approval.is_steady(problem, crews, blackouts, sections),
        crews=crews,
        blackouts=blackouts,
        finished=finished,
        closed_rows=tuple(requests.closed_rows),
        findings=(*requests.findings, *_doubts(problem, tables, settings, before)),
    )


def _is_before(job: Job, period: Period, first_day: date) -> bool:
    """A pin on a day off within the period is not before it: it is a mistake, to be refused."""
    return job.hold is not None and job.hold.end < first_day and job.hold.start < period.start


def _history(tables: Tables, upkeep: Upkeep, as_of: date, approved: Plan | None) -> FinishedWork:
    work = defaultdict(list)
    for row in records(finished_work(tables, as_of), "equipment", "kind", "date"):
        work[row["equipment"]].append((row["kind"], row["date"]))
    assessed = {tag: row["last_diagnosis"] for tag, row in by_item(upkeep.items, "last_diagnosis").items()}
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
    return frame_of(rows, "equipment kind date:date")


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
        return tuple(Crew(**row) for row in records(table.sort_values("id"), "id", "skill", "site"))
    sites = {site.casefold(): site for site in sorted(fleet["site"].dropna())}
    return tuple(Crew(site, site=site) for site in sorted(sites.values())) or (Crew("1"),)


def _blackouts(table: pd.DataFrame, period: Period) -> tuple[Blackout, ...]:
    """Those that are not over when the period starts. A pinned job may run into one that follows its end."""
    return tuple(
        sorted(
            {Blackout(**row) for row in records(table) if row["end"] >= period.start},
            key=lambda ban: (ban.start, repr(ban)),
        )
    )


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
