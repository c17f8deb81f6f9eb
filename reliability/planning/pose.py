"""From the stages' results and the user's tables to a scheduling problem."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import date

import pandas as pd

from remplan.reliability.condition.mending import finished_work
from remplan.reliability.condition.result import Condition
from remplan.reliability.lifetime.result import Rates, Upkeep
from remplan.reliability.messages import Finding, say
from remplan.reliability.network.result import Outages, Supply
from remplan.reliability.plan import Plan
from remplan.reliability.planning import construct
from remplan.reliability.planning.cells import by_item, frame_of, records
from remplan.reliability.planning.cover import cover
from remplan.reliability.planning.demand import Norms, listed_repairs, name_menders, recurring_work
from remplan.reliability.planning.holds import place_holds
from remplan.reliability.planning.model import OUT
from remplan.reliability.planning.problem import SIZE, Blackout, Crew, Job, ScheduleProblem
from remplan.reliability.planning.replan import Approval
from remplan.reliability.planning.requests import History, Requests
from remplan.reliability.planning.result import Period
from remplan.reliability.planning.settings import CalendarSettings, ScheduleSettings
from remplan.reliability.planning.workdays import WorkCalendar
from remplan.reliability.tables import Tables


@dataclass(frozen=True)
class Posed:
    """A problem, and what was learnt in posing it.

    before: fixed jobs that end before the period's first working day. alarming: jobs just turned critical.
    """

    problem: ScheduleProblem
    before: tuple[Job, ...]
    alarming: frozenset[str]
    approval: Approval | None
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
    *,
    calendar: CalendarSettings,
    settings: ScheduleSettings,
    as_of: date,
    period: Period,
    approved: Plan | None,
) -> Posed:
    """Gather the jobs, the crews and the limits."""
    norms, workdays = Norms(fleet, outages), WorkCalendar(calendar)
    history = _history(tables, upkeep, as_of, approved)
    finished = _latest_work(history)
    approval = Approval(approved, finished, as_of) if approved else None
    generated = [
        *listed_repairs(norms, priorities, condition, settings, as_of),
        *recurring_work(norms, upkeep.due, period, settings.early_share),
        *(approval.missed_turns(norms, upkeep.due) if approval else ()),
    ]
    requests = Requests(norms, history, workdays, as_of, period)
    wanted = requests.apply(tables.jobs, generated)
    years = range(period.start.year, period.end.year + 1)
    limits = {year: limit for year in years if (limit := settings.budget_of(year)) is not None}
    spent = _spent(norms, history, requests.paid, years)
    bare = ScheduleProblem(
        period=period,
        calendar=workdays,
        jobs=(),
        crews=_crews(tables.crews, fleet),
        outages=outages,
        blackouts=_blackouts(tables.blackouts, period),
        budgets={year: limit - spent[year] for year, limit in limits.items()},
        spent=spent,
        failure_rates={
            tag: (row["failure_rate"] or 0.0, row["base_failure_rate"] or 0.0)
            for tag, row in by_item(rates.items, "failure_rate", "base_failure_rate").items()
        },
        shift_hours=settings.shift_hours,
        move_threshold=settings.move_threshold,
    )
    avoided = dict(
        zip(supply.items["equipment"], supply.items["avoided_damage"].fillna(0).clip(0), strict=True)
    )
    first_day = workdays.last_day(period.start, 1)

    def gathered(allowed: Callable[[Job, Job], bool]) -> tuple[ScheduleProblem, list[Job], set[str]]:
        jobs, alarming = name_menders(cover(wanted, period, allowed), avoided), set[str]()
        if approval:
            jobs, alarming = approval.bind(jobs, workdays, settings.frozen_days)
        before = [job for job in jobs if _is_before(job, period, first_day)]
        inside = tuple(job for job in jobs if not _is_before(job, period, first_day))
        return replace(bare, jobs=inside), before, alarming

    may_cover = approval.covering(wanted) if approval else lambda larger, job: True
    problem, before, alarming = gathered(may_cover)
    if unfit := _covers_left_out(problem, alarming):
        problem, before, alarming = gathered(
            lambda larger, job: larger.id not in unfit and may_cover(larger, job)
        )
    for job in before:
        if job.hold and job.hold.start.year in spent:
            spent[job.hold.start.year] += job.work_cost
    problem = replace(problem, budgets={year: limit - spent[year] for year, limit in limits.items()})
    findings = (*requests.findings, *_doubts(problem, tables, settings, before))
    return Posed(
        problem, tuple(before), frozenset(alarming), approval, finished, tuple(requests.closed_rows), findings
    )


def _is_before(job: Job, period: Period, first_day: date) -> bool:
    """A pin on a day off within the period is not before it: it is a mistake, to be refused."""
    return job.hold is not None and job.hold.end < first_day and job.hold.start < period.start


def _covers_left_out(problem: ScheduleProblem, alarming: set[str]) -> set[str]:
    """The covering jobs that do not fit. What they cover may, and a repair must not be lost with them."""
    if not any(job.covers and not job.approved for job in problem.jobs):
        return set()
    model, held = place_holds(problem, alarming)
    board = construct.by_value(model, held)
    return {
        job.id
        for job, start in zip(model.jobs, board.start, strict=True)
        if job.covers and not job.approved and start == OUT
    }


def _history(tables: Tables, upkeep: Upkeep, as_of: date, approved: Plan | None) -> History:
    work = defaultdict(list)
    for row in records(finished_work(tables, as_of), "equipment", "kind", "date"):
        work[row["equipment"]].append((row["kind"], row["date"]))
    assessed = {tag: row["last_diagnosis"] for tag, row in by_item(upkeep.items, "last_diagnosis").items()}
    if approved is None:
        return History(work, assessed)
    old = approved.schedule
    pairs = frozenset(zip(old.jobs["equipment"], old.jobs["kind"], strict=True))
    return History(work, assessed, approved.as_of, pairs, frozenset(old.closed_rows))


def _latest_work(history: History) -> pd.DataFrame:
    """Each item's latest work of each kind. A survey's readings show that a diagnosis was done."""
    latest = {(tag, "diagnosis"): day for tag, day in history.assessed.items() if day}
    for tag, work in history.work.items():
        for kind, day in work:
            latest[tag, kind] = max(day, latest.get((tag, kind), day))
    rows = ({"equipment": tag, "kind": kind, "date": day} for (tag, kind), day in sorted(latest.items()))
    return frame_of(rows, "equipment kind date:date")


def _spent(
    norms: Norms, history: History, paid: Mapping[tuple[str, str, date], float], years: range
) -> dict[int, float]:
    """What finished work has cost in each year: each item's largest work of each day, at its row's or norm's cost."""
    spent = dict.fromkeys(years, 0.0)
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
