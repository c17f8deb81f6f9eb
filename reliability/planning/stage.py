"""The scheduling stage: build the problem, solve it, check the answer, and report it."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import date
from functools import partial
from math import inf

import pandas as pd

from remplan.reliability.columns import frame_of
from remplan.reliability.condition.result import Condition
from remplan.reliability.economics.exchange import Variant
from remplan.reliability.lifetime.result import Rates
from remplan.reliability.messages import Finding, OperationError, say
from remplan.reliability.network.outages import Outages
from remplan.reliability.network.result import Supply
from remplan.reliability.plan import Plan
from remplan.reliability.planning import bits
from remplan.reliability.planning.analysis import frames
from remplan.reliability.planning.analysis.outcomes import DamageOverTime
from remplan.reliability.planning.analysis.residual import Residual, after_each
from remplan.reliability.planning.analysis.variants import variant_of, with_every_listed, without_options
from remplan.reliability.planning.analysis.what_if import WhatIf, budget_curve
from remplan.reliability.planning.check import check_schedule
from remplan.reliability.planning.jobs.build import Built, ProblemBuilder
from remplan.reliability.planning.problem import Job, ScheduleProblem, Slot, Slots
from remplan.reliability.planning.replanning.earlier import Earlier
from remplan.reliability.planning.result import BudgetPoint, CrewWorth, Outcome, Period, Schedule, SetWorth
from remplan.reliability.planning.settings import CalendarSettings, ScheduleSettings
from remplan.reliability.planning.solver import greedy
from remplan.reliability.planning.solver.crews import suits
from remplan.reliability.planning.solver.fixed import lost_only_together, place_firm, place_frozen
from remplan.reliability.planning.solver.solve import (
    SafetyStop,
    Solution,
    best_of,
    bound_of,
    only_fixed,
    solve,
)
from remplan.reliability.planning.solver.state import State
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
    methods: Mapping[str, object] | None = None,
    what_if: bool = False,
    residual: Residual | None = None,
) -> tuple[Schedule, tuple[Variant, ...]]:
    """The annual schedule, and what it and the schedules that it is compared with do.

    methods: all the settings in force, so that a change since an earlier plan can be told.
    Pins that contradict a rule raise ``InputError``; anything else gives a plan.
    """
    expired = SafetyStop(settings.time_limit_seconds)
    builder = ProblemBuilder(
        tables, fleet, condition, rates, supply, priorities, upkeep, outages, options,
        calendar=calendar, settings=settings, as_of=as_of, period=period, earlier=Earlier(approved, last),
    )  # fmt: skip
    built, solution, moves = _solve(builder, methods or {}, expired)
    baselines = _baselines(solution.state, priorities)
    state = solution.state if builder.holding else best_of([solution.state, *baselines.values()])
    state, slots = checked(state)
    problem, ending = state.model.problem, _ending_today(built)

    damage = _damage_over_time(built, supply, residual)
    outcomes = [damage.outcome("plan", state.objective, slots)]
    outcomes += [damage.outcome(name, state.objective, own.slots()) for name, own in baselines.items()]
    for outcome in outcomes:  # The totals are those of the list of jobs.
        outcome["jobs"] += len(ending)
        outcome["spending"] += sum(job.work_cost for job, _ in ending)
    outcomes.insert(1, replace(damage, mended_first=()).outcome("no_work", state.objective, {}))
    cost = outcomes[0]["cost"]
    bound = max(0.0, min(solution.bound, cost))

    more = WhatIf(state, expired) if what_if and problem.jobs else None
    points = more.by_budget() if more else {}
    variants = (
        *_compared(builder, built, state, settings),
        *(variant_of("budget", own, built.before, budget) for budget, own in points.items()),
    )
    risks = dict(zip(supply.items["equipment"].tolist(), supply.items["risk"].tolist(), strict=True))
    schedule = Schedule(
        period=period,
        jobs=frames.jobs_frame(state, slots, ending),
        unscheduled=frames.unscheduled_frame(state, risks),
        deferred=frames.deferred_frame(state),
        crews=frames.crews_frame(problem, assumed=tables.crews.empty),
        crew_load=frames.crew_load_frame(problem, slots),
        blackouts=frames.blackouts_frame(problem),
        stoppages=frames.stoppages_frame(problem),
        outcomes=frame_of(outcomes, Outcome),
        damage_curve=damage.curve(problem, slots),
        budget_curve=frame_of(budget_curve(points, damage), BudgetPoint),
        crew_worth=frame_of(more.crew_worth() if more else (), CrewWorth),
        set_worth=frame_of(more.set_worth() if more else (), SetWorth),
        lower_bound=bound,
        gap=cost / bound - 1 if bound else None if cost > 1e-6 else 0.0,
        stopped_by_clock=expired.used,
        findings=(*built.findings, *_upsets(built, state)),
        finished=builder.finished,
        closed_rows=builder.closed_rows,
        moves=moves,
    )
    return schedule, variants


def _solve(
    builder: ProblemBuilder, methods: Mapping[str, object], expired: SafetyStop
) -> tuple[Built, Solution, pd.DataFrame]:
    """Solve, and again if a job that covers others is left out: they may fit without it."""
    apart: set[str] = set()
    for _ in range(_MOST_SOLVES):
        built = builder.build(apart)
        if builder.holding:
            # A first plan starts quicker without it.
            from remplan.reliability.planning.replanning.replan import replan

            state, moves = replan(
                built.problem, builder.holding, methods, lambda own: solve(own, expired).state
            )
            solution = Solution(state, bound_of(state, expired))
        else:
            solution, moves = _solve_afresh(built.problem, expired), pd.DataFrame()
        jobs = solution.state.model.jobs
        if not (unfit := {job.id for j, job in enumerate(jobs) if job.covers and solution.state.is_open(j)}):
            break
        apart |= unfit
    return built, solution, moves


def _solve_afresh(problem: ScheduleProblem, expired: SafetyStop) -> Solution:
    """Without the budgets first, so that one which does not bind changes nothing."""
    start = place_firm(problem)
    years = range(problem.period.start.year, problem.period.end.year + 1)
    needed = sum(job.work_cost for job in problem.jobs if job.required)
    if not problem.budgets or needed > 2 * sum(max(0.0, problem.budgets.get(year, inf)) for year in years):
        return solve(start, expired)
    free = solve(place_firm(replace(problem, budgets={}), start.objective), expired)
    same = State(start.model, free.state.places())
    if all(same.money[year] >= min(0.0, left) - 1e-7 for year, left in start.money.items()):
        return Solution(same, free.bound)
    start = greedy.as_given(start, free.state.slots())
    greedy.fill(start)
    return solve(start, expired)


def _baselines(plan: State, priorities: pd.DataFrame) -> dict[str, State]:
    """The plan's own jobs, each on the first free day, in the orders of two lists."""
    fixed, tags = only_fixed(plan), priorities["equipment"].tolist()
    tasks = [
        j for j, job in enumerate(plan.model.jobs) if plan.start[j] >= 0 or (job.required and plan.is_open(j))
    ]
    return {
        name: greedy.baseline(fixed, tasks, dict(zip(tags, priorities[rank].tolist(), strict=True)))
        for name, rank in _BASELINES.items()
    }


def checked(state: State) -> tuple[State, Slots]:
    """The schedule and its slots, once the checker has passed it."""
    for last_try in (False, True):
        problem, slots = state.model.problem, state.slots()
        # Frozen work that had to give way is checked as any other.
        jobs = tuple(
            replace(job, hold=None) if job.hold and job.hold.why == "frozen" and not state.stays(j) else job
            for j, job in enumerate(problem.jobs)
        )
        breaches = check_schedule(replace(problem, jobs=jobs), slots)
        if not breaches:
            break
        if last_try or any(breach.rule != "reserve" for breach in breaches):
            raise OperationError(
                say("planning.check_failed", rule=breaches[0].rule, jobs=breaches[0].jobs[:10])
            )
        # A job that cut some load has moved away from others that needed the capacity which it freed.
        state = greedy.as_given(only_fixed(state), slots)
    return state, slots


def _compared(
    builder: ProblemBuilder, built: Built, plan: State, settings: ScheduleSettings
) -> Iterator[Variant]:
    """The plan, the required work alone, and that with every listed repair."""
    own = variant_of("plan", plan, built.before)
    yield own
    if settings.select == "all":
        fixed = place_firm(builder.build(required_only=True).problem)
        place_frozen(fixed)
        required = greedy.as_given(fixed, plan.slots())
        greedy.settle(required)
        yield variant_of("critical_only", required, built.before)
        yield replace(own, name="all_listed")
    else:
        required = without_options(plan)
        yield variant_of("critical_only", required, built.before)
        yield variant_of("all_listed", with_every_listed(required, plan, builder.listed), built.before)


def _damage_over_time(built: Built, supply: Supply, residual: Residual | None) -> DamageOverTime:
    yearly = supply.system.expected_damage
    avoided = {job.equipment: job.avoided_damage for job in (*built.problem.jobs, *built.before) if job.mends}
    after = partial(after_each, yearly=yearly, avoided=avoided, residual=residual)
    return DamageOverTime(yearly, after, tuple(job.equipment for job in built.before if job.avoided_damage))


def _ending_today(built: Built) -> list[tuple[Job, Slot]]:
    """Started work with no working day left in the period. It stays listed until it is done or overdue."""
    crews, ending = built.problem.crews, []
    for job in built.before:
        if job.hold and job.hold.why == "started":
            crew = next((own for own in crews if suits(own, job)), crews[0]).id
            ending.append(
                (job, Slot(job.hold.start, job.hold.end, *(job.approved[2:] if job.approved else (crew,))))
            )
    return ending


def _upsets(built: Built, state: State) -> Iterator[Finding]:
    """Fixed days that were not kept, urgent work that waits for money, and unsafe started work."""
    model = state.model
    for j, (asked, job) in enumerate(zip(built.problem.jobs, model.jobs, strict=True)):
        released = asked.hold and (asked.hold.why == "frozen" or not job.hold)
        if asked.hold and released and (state.start[j] < 0 or model.days[state.start[j]] != asked.hold.start):
            key = "planning.pin_gave_way" if asked.hold.why == "pinned" else "planning.thawed"
            yield Finding("jobs", job.equipment, say(key, kind=job.kind, start=asked.hold.start))
    for j, place in state.places().items():
        job, task = model.jobs[j], model.tasks[j]
        year = model.days[bits.lowest(task.window)].year
        waits = year < model.days[place.start].year and job.work_cost > state.money.get(year, inf)
        if job.urgent and waits and state.is_avoidably_late(j):
            money = say("planning.urgent_waits_for_money", cost=job.work_cost, year=str(year))
            yield Finding("jobs", job.equipment, money)
    started = {job.equipment: job.zone for job in model.jobs if job.hold and job.hold.why == "started"}
    zones = {tag: zone for tag, zone in started.items() if zone is not None}
    if consumers := lost_only_together(model.problem.outages, set(zones.values())):
        unsafe = say("planning.started_unsafe", items=tuple(zones), consumers=tuple(sorted(consumers)))
        yield Finding("jobs", None, unsafe)
