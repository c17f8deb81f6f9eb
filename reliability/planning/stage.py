"""The scheduling stage: pose the problem, solve it, check the answer, and report it."""

from collections.abc import Callable, Iterator, Set
from datetime import date
from functools import partial

import pandas as pd

from remplan.reliability.condition.result import Condition
from remplan.reliability.economics.exchange import Variant, Work
from remplan.reliability.lifetime.result import Rates
from remplan.reliability.messages import Finding, OperationError, say
from remplan.reliability.network.result import Outages, Supply
from remplan.reliability.plan import Plan
from remplan.reliability.planning import frames
from remplan.reliability.planning.board import Board
from remplan.reliability.planning.cells import frame_of, records
from remplan.reliability.planning.check import check_schedule
from remplan.reliability.planning.construct import as_approved, baseline, by_value
from remplan.reliability.planning.holds import place_holds
from remplan.reliability.planning.model import OUT, suits
from remplan.reliability.planning.outcomes import OUTCOMES, Forecast
from remplan.reliability.planning.pose import Posed, pose
from remplan.reliability.planning.problem import ScheduleProblem, Slot, Slots
from remplan.reliability.planning.reserves import cut_only_together
from remplan.reliability.planning.residual import Residual, after_each
from remplan.reliability.planning.result import Period, Schedule
from remplan.reliability.planning.settings import CalendarSettings, ScheduleSettings
from remplan.reliability.planning.solve import SafetyStop, Solution, solve
from remplan.reliability.planning.staffing import name_crews
from remplan.reliability.planning.what_if import BUDGET_CURVE, CREW_WORTH, budget_curve, crew_worth
from remplan.reliability.tables import Tables
from remplan.reliability.upkeep.result import Upkeep

_BASELINES = {"condition_first": "condition_rank", "priority_order": "rank"}
_MOST_SOLVES = 3


def schedule_work(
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
    approved: Plan | None = None,
    last: Plan | None = None,
    what_if: bool = False,
    residual: Residual | None = None,
) -> tuple[Schedule, tuple[Variant, ...]]:
    """The annual schedule, and what it and the schedules that it is compared with do."""
    schedule = build_schedule(
        tables, fleet, condition, rates, supply, priorities, upkeep, outages, calendar=calendar,
        settings=settings, as_of=as_of, period=period, approved=approved, what_if=what_if, residual=residual,
    )  # fmt: skip
    work = tuple(
        Work(row["equipment"], row["kind"], row["start"], row["end"], row["work_cost"], row["required"])
        for row in records(schedule.jobs)
    )
    cost = float(schedule.outcomes["interruption"].iloc[0] + schedule.outcomes["exposure"].iloc[0])
    return schedule, (Variant("plan", work, cost, cost),)


def build_schedule(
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
    approved: Plan | None = None,
    what_if: bool = False,
    residual: Residual | None = None,
) -> Schedule:
    """The annual schedule. Pins that contradict a rule raise ``InputError``; anything else gives a plan."""
    expired = SafetyStop(settings.time_limit_seconds)
    posing = partial(
        pose, tables, fleet, condition, rates, supply, priorities, upkeep, outages,
        calendar=calendar, settings=settings, as_of=as_of, period=period, approved=approved,
    )  # fmt: skip
    posed, solution, baselines = _solve(posing, priorities, expired)
    problem, slots = solution.board.model.problem, checked_slots(solution.board)

    forecast = _forecast(posed, supply, residual)
    variants = {"plan": slots, "no_work": {}} | {
        name: checked_slots(board) for name, board in baselines.items()
    }
    idle = Forecast(forecast.yearly, forecast.after)
    outcomes = [
        (idle if variant == "no_work" else forecast).outcome(problem, own) | {"variant": variant}
        for variant, own in variants.items()
    ]
    ending = _ending_today(posed)
    for outcome in outcomes:
        if outcome["variant"] != "no_work":  # The totals are those of the list of jobs.
            outcome["jobs"] += len(ending)
            outcome["spending"] += sum(job.work_cost for job in posed.before if job.id in ending)
    cost = outcomes[0]["cost"]
    bound = max(0.0, min(solution.bound, cost))
    asked = what_if and bool(problem.jobs)
    return Schedule(
        period=period,
        jobs=frames.jobs_frame(problem, [*problem.jobs, *posed.before], {**slots, **ending}),
        unscheduled=frames.unscheduled_frame(
            solution.board, dict(zip(supply.items["equipment"], supply.items["risk"], strict=True))
        ),
        crews=posed.crews,
        crew_load=frames.crew_load_frame(problem, slots),
        blackouts=posed.blackouts,
        outcomes=frame_of(outcomes, OUTCOMES),
        damage_curve=forecast.curve(problem, slots),
        budget_curve=budget_curve(problem, slots, forecast, expired) if asked else frame_of((), BUDGET_CURVE),
        crew_worth=crew_worth(problem, slots, forecast, expired) if asked else frame_of((), CREW_WORTH),
        lower_bound=bound,
        gap=cost / bound - 1 if bound else None if cost else 0.0,
        stopped_by_clock=expired.used,
        findings=(*posed.findings, *_upsets(posed, problem, slots)),
        finished=posed.finished,
        closed_rows=posed.closed_rows,
    )


def _solve(
    posing: Callable[[Set[str]], Posed], priorities: pd.DataFrame, expired: SafetyStop
) -> tuple[Posed, Solution, dict[str, Board]]:
    """Solve, and again if a job that covers others is left out: they may fit without it."""
    apart: set[str] = set()
    solves = 0
    while True:
        posed = posing(apart)
        model, held = place_holds(posed.problem, posed.alarming)
        if not apart and not posed.steady:
            quick = as_approved if any(job.approved for job in model.jobs) else by_value
            if apart := _covers_left_out(quick(model, held)):
                continue
        baselines = {
            variant: baseline(model, held, dict(zip(priorities["equipment"], priorities[rank], strict=True)))
            for variant, rank in _BASELINES.items()
        }
        solution = solve(model, held, list(baselines.values()), expired, steady=posed.steady)
        solves += 1
        unfit = _covers_left_out(solution.board)
        if posed.steady or not unfit or solves == _MOST_SOLVES:
            return posed, solution, baselines
        apart |= unfit


def _covers_left_out(board: Board) -> set[str]:
    return {
        job.id
        for job, start in zip(board.model.jobs, board.start, strict=True)
        if job.covers and start == OUT
    }


def checked_slots(board: Board) -> Slots:
    """The board's schedule, once the checker has passed it."""
    slots = name_crews(board.model, board.layout())
    if breaches := check_schedule(board.model.problem, slots):
        raise OperationError(say("planning.check_failed", rule=breaches[0].rule, jobs=breaches[0].jobs[:10]))
    return slots


def _forecast(posed: Posed, supply: Supply, residual: Residual | None) -> Forecast:
    yearly = supply.system.expected_damage
    avoided = {job.equipment: job.avoided_damage for job in (*posed.problem.jobs, *posed.before) if job.mends}
    after = partial(after_each, yearly=yearly, avoided=avoided, residual=residual)
    return Forecast(yearly, after, tuple(job.equipment for job in posed.before if job.avoided_damage))


def _ending_today(posed: Posed) -> Slots:
    """Started work with no working day left in the period. It stays listed until it is done or overdue."""
    crews = posed.problem.crews
    return {
        job.id: Slot(
            job.hold.start,
            job.hold.end,
            job.approved.crew if job.approved else next((c for c in crews if suits(c, job)), crews[0]).id,
        )
        for job in posed.before
        if job.hold and job.hold.why == "started"
    }


def _upsets(posed: Posed, problem: ScheduleProblem, slots: Slots) -> Iterator[Finding]:
    """Fixed days that could not be kept, and started work that is unsafe."""
    for asked, job in zip(posed.problem.jobs, problem.jobs, strict=True):
        if asked.hold and not job.hold and (job.id not in slots or slots[job.id].start != asked.hold.start):
            key = "planning.pin_gave_way" if asked.hold.why == "pinned" else "planning.thawed"
            yield Finding("jobs", job.equipment, say(key, kind=job.kind, start=asked.hold.start))
    started = {job.equipment: job.zone for job in problem.jobs if job.hold and job.hold.why == "started"}
    zones = {tag: zone for tag, zone in started.items() if zone is not None}
    if consumers := cut_only_together(problem.outages, zones.values()):
        unsafe = say("planning.started_unsafe", items=tuple(zones), consumers=tuple(sorted(consumers)))
        yield Finding("jobs", None, unsafe)
