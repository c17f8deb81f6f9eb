"""The stage after the schedule: what its jobs gain, what follows it, and whether it is worth its cost."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from remplan.reliability.columns import frame_of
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
from remplan.reliability.messages import Message, say
from remplan.reliability.network.result import Supply
from remplan.reliability.planning.result import Schedule
from remplan.reliability.planning.settings import ScheduleSettings

# Totals that differ by less than this share are called the same.
_SAME = 1e-6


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
        answer=_answer(*verdict, years=len(horizon), unit=unit),
        notes=tuple(_notes(plan, years, currency)),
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


def _answer(plan: Verdict, idle: Verdict, listed: Verdict, *, years: int, unit: str | Message) -> Message:
    def against(other: Verdict) -> Message:
        saving = other["total"] - plan["total"]
        if abs(saving) <= _SAME * plan["total"]:
            return say("economics.same_as", other=other["variant"])
        key = "economics.less_than" if saving > 0 else "economics.more_than"
        return say(key, difference=abs(saving), unit=unit, other=other["variant"])

    margin = (idle["total"] - plan["total"]) / (plan["total"] or 1)
    key = (
        "economics.pays"
        if margin > _SAME
        else "economics.does_not_pay"
        if margin < -_SAME
        else "economics.even"
    )
    return say(key, years=years, critical=against(idle), listed=against(listed))


def _notes(plan: Ledger, years: Sequence[Year], currency: str) -> Iterator[Message]:
    if plan.appraisal.basis == "energy":
        yield say("economics.note_energy")
    if plan.appraisal.basis == "no_scheme":
        yield say("economics.note_no_scheme")
    yield from _assumed_prices(plan)
    if short := [year for year in years if year["variant"] == "plan" and year["unfunded"] > 0]:
        first = short[0]
        yield say("economics.note_unfunded", year=str(first["year"]), cost=first["unfunded"], unit=currency)
    if np.isnan(plan.course.its[0]).all():
        yield say("economics.note_nothing_assessed")


def _assumed_prices(plan: Ledger) -> Iterator[Message]:
    """Said where the catalogue's guess at emergency repairs is most of what failures cost."""
    appraisal, fleet = plan.appraisal, plan.appraisal.fleet
    assumed = (
        plan.course.rate[0] * appraisal.emergency * ~np.asarray(fleet.get("own_emergency_cost", True), bool)
    )
    whole = plan.damage[0] + plan.emergency[0]
    if appraisal.basis != "energy" and assumed.sum() > whole / 2:
        most = assumed.groupby(fleet["type"]).sum().idxmax()
        yield say("economics.note_assumed", share=round(float(assumed.sum() / whole), 2), type=most)
