"""The verdict in words."""

from collections.abc import Iterator, Sequence

import numpy as np

from remplan.reliability.economics.ledger import Ledger
from remplan.reliability.economics.result import Verdict, Year
from remplan.reliability.messages import Message, say

# Totals that differ by less than this share are called the same.
_SAME = 1e-6


def answer_to(
    plan: Verdict, idle: Verdict, listed: Verdict, *, years: int, unit: str | Message, currency: str
) -> Message:
    """Whether the plan is worth its cost; with damage in another unit than money, there is no saying."""

    def against(other: Verdict) -> Message:
        saving = other["total"] - plan["total"]
        if abs(saving) <= _SAME * plan["total"]:
            return say("economics.same_as", other=other["variant"])
        key = "economics.less_than" if saving > 0 else "economics.more_than"
        return say(key, difference=abs(saving), unit=unit, other=other["variant"])

    if unit != currency:
        return say(
            "economics.unpriced",
            years=years,
            critical=against(idle),
            listed=against(listed),
            cost=plan["work"],
            unit=currency,
        )
    margin = (idle["total"] - plan["total"]) / (plan["total"] or 1)
    key = (
        "economics.pays"
        if margin > _SAME
        else "economics.does_not_pay"
        if margin < -_SAME
        else "economics.even"
    )
    return say(key, years=years, critical=against(idle), listed=against(listed))


def period_alone(alone: Ledger, idle: Verdict, currency: str) -> Iterator[Message]:
    """What the period's own work by choice saves. ``alone`` follows it with required work only."""
    cost = alone.work[0] - alone.required_work[0]
    saving = idle["total"] - alone.verdict("plan")["total"]
    if cost > 0 and alone.appraisal.basis != "energy":
        key = "economics.note_period" if saving >= 0 else "economics.note_period_loses"
        yield say(key, cost=float(cost), saving=abs(saving), unit=currency)


def notes_on(plan: Ledger, years: Sequence[Year], currency: str, unit: str | Message) -> Iterator[Message]:
    """What the figures leave out or assume, and what dominates them."""
    if plan.appraisal.basis == "energy":
        yield say("economics.note_energy")
    if plan.appraisal.basis == "no_scheme":
        yield say("economics.note_no_scheme")
    yield from _assumed_prices(plan)
    if plan.required_outages[0] > years[0]["damage"] and plan.appraisal.least.costs.demands.small[0].any():
        yield say("economics.note_required_outages", cost=float(plan.required_outages[0]), unit=unit)
    if short := [year for year in years if year["variant"] == "plan" and year["unfunded"] > 0]:
        first = short[0]
        yield say("economics.note_unfunded", year=str(first["year"]), cost=first["unfunded"], unit=currency)
    if np.isnan(plan.course.its[0]).all():
        yield say("economics.note_nothing_assessed")


def _assumed_prices(plan: Ledger) -> Iterator[Message]:
    """Said where the catalogue's guess at emergency repairs is most of what failures cost."""
    appraisal, fleet = plan.appraisal, plan.appraisal.fleet
    assumed = plan.course.rate[0] * appraisal.emergency * ~fleet["own_emergency_cost"].astype(bool)
    whole = plan.damage[0] + plan.emergency[0]
    if appraisal.basis != "energy" and assumed.sum() > whole / 2:
        most = assumed.groupby(fleet["type"]).sum().idxmax()
        yield say("economics.note_assumed", share=round(float(assumed.sum() / whole), 2), type=most)
