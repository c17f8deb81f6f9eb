"""The stage after the schedule: what its jobs gain, what follows it, and whether it is worth its cost."""

import math
from collections.abc import Iterator, Sequence

from remplan.reliability.columns import frame_of
from remplan.reliability.economics.answer import answer_to, notes_on, period_alone
from remplan.reliability.economics.exchange import Variant
from remplan.reliability.economics.ledger import Ledger, ledger_of
from remplan.reliability.economics.options import Appraisal
from remplan.reliability.economics.programme import (
    Policy,
    carry_on,
    everything_listed,
    required_only,
    what_pays,
)
from remplan.reliability.economics.result import BudgetPoint, Economics, ProgrammeJob, Verdict, Year
from remplan.reliability.economics.worth import weigh_deferred, weigh_jobs
from remplan.reliability.messages import say
from remplan.reliability.network.result import Supply
from remplan.reliability.planning.result import Schedule
from remplan.reliability.planning.settings import ScheduleSettings


def judge_plan(
    appraisal: Appraisal,
    supply: Supply,
    schedule: Schedule,
    variants: Sequence[Variant],
    settings: ScheduleSettings,
    currency: str,
) -> Economics:
    """Carry each schedule on to the horizon under its own rule, and price it."""
    horizon = appraisal.least.costs.horizon
    unit = say("unit.kwh") if appraisal.basis == "energy" else currency
    calendar_years = [
        range(schedule.period.start.year, horizon.years[0] + 1),
        *([y] for y in horizon.years[1:]),
    ]
    budgets = [sum(_limit(settings.budget_of(year)) for year in years) for years in calendar_years]
    own = everything_listed if settings.select == "all" else what_pays
    named = {variant.name: variant for variant in variants}

    def follow(
        first: Variant, policy: Policy, limits: Sequence[float] = budgets, *, postpone: bool = False
    ) -> Ledger:
        return ledger_of(appraisal, first, carry_on(appraisal, first, policy, limits, postpone=postpone))

    def within_budgets(ledger: Ledger, policy: Policy) -> Ledger:
        return follow(ledger.first, policy, postpone=True) if ledger.programme.unfunded.any() else ledger

    plan, idle = follow(named["plan"], own), follow(named["critical_only"], required_only)
    listed = follow(named["all_listed"], everything_listed)
    verdict = plan.verdict("plan"), idle.verdict("critical_only"), listed.verdict("all_listed")
    points = [
        (each.budget, follow(each, own, [each.budget] * len(horizon)).verdict("plan"))
        for each in variants
        if each.budget is not None
    ]
    alone = follow(named["plan"], required_only)
    kept, without = within_budgets(plan, own), within_budgets(idle, required_only)
    years = [*kept.years("plan", budgets), *without.years("critical_only", budgets)]
    return Economics(
        jobs=weigh_jobs(appraisal, schedule),
        deferred=weigh_deferred(appraisal, schedule, supply, kept.programme, unit),
        verdict=frame_of(verdict, Verdict),
        budget_curve=frame_of(_budget_curve(points, verdict[1]["total"]), BudgetPoint),
        programme=frame_of(years, Year),
        programme_jobs=frame_of(kept.mendings(), ProgrammeJob),
        basis=appraisal.basis,
        horizon_years=len(horizon),
        discount_rate=horizon.discount_rate,
        answer=answer_to(*verdict, years=len(horizon), unit=unit, currency=currency),
        notes=(*period_alone(alone, verdict[1], currency), *notes_on(plan, years, currency, unit)),
    )


def _limit(budget: float | None) -> float:
    return math.inf if budget is None else budget


def _budget_curve(points: Sequence[tuple[float, Verdict]], idle: float) -> Iterator[BudgetPoint]:
    """A plan that keeps to one budget keeps to every larger one, so each point takes the best up to it."""
    best: Verdict | None = None
    for budget, verdict in sorted(points, key=lambda point: point[0]):
        best = verdict if best is None or verdict["total"] < best["total"] else best
        yield BudgetPoint(
            budget=budget, spending=best["spending"], total=best["total"], saving=idle - best["total"]
        )
