"""The assumptions behind a plan's figures, with the values that were in force."""

from collections.abc import Iterator, Mapping
from itertools import chain
from typing import TypeVar

from remplan.reliability.condition.settings import ConditionSettings
from remplan.reliability.lifetime.settings import RateSettings
from remplan.reliability.messages import Message, say
from remplan.reliability.network.capacity.limits import has_capacities
from remplan.reliability.network.settings import NetworkSettings
from remplan.reliability.plan import Plan
from remplan.reliability.planning.settings import CalendarSettings, ScheduleSettings
from remplan.reliability.priorities import PrioritySettings
from remplan.reliability.section import Section
from remplan.reliability.upkeep.settings import IntervalSettings

S = TypeVar("S", bound=Section)


def assumptions(plan: Plan) -> tuple[Message, ...]:
    """In the order of the pipeline. One that bears on nothing in this plan is left out."""
    supply = _supply(plan) if plan.has_scheme else ()
    stages = (_condition(plan), _rates(plan), supply, _worth(plan), _schedule(plan))
    return (*chain(*stages), say("assumption.standards"))


def section_of(plan: Plan, name: str, kind: type[S]) -> S:
    """A section as stored with the plan. A setting that is newer than the plan has its default."""
    stored = plan.settings.get(name)
    values = stored if isinstance(stored, Mapping) else {}
    # Validating the calendar's country is slow, so only what differs from the defaults is validated.
    defaults = kind().model_dump(mode="json")
    return kind.model_validate(
        {key: value for key, value in values.items() if value != defaults.get(key, value)}
    )


def _as_published(plan: Plan) -> bool:
    """Whether the run was stored when ω − ln J was the only law."""
    return bool(plan.rates.items["law"].isna().any())


def _condition(plan: Plan) -> Iterator[Message]:
    settings, items = section_of(plan, "condition", ConditionSettings), plan.condition.items
    yield say(
        "assumption.bands",
        critical=settings.critical_up_to,
        poor=settings.poor_up_to,
        fair=settings.fair_up_to,
        good=settings.good_up_to,
        cap=settings.critical_part_cap,
        below=section_of(plan, "priorities", PrioritySettings).repair_below,
    )
    if unassessed := int(items["its"].isna().sum()):
        sound = _as_published(plan) or section_of(plan, "rates", RateSettings).condition_model == "index"
        yield say("assumption.unassessed" if sound else "assumption.unassessed_mean", count=unassessed)
    if items["pd_score"].notna().any():
        yield say(
            "assumption.discharge",
            warning=settings.pd_warning_score,
            rapid=settings.pd_rapid_score,
            days=settings.pd_doubling_days,
            critical=settings.pd_critical_score,
        )
    if items["wear_score"].notna().any():
        yield say(
            "assumption.wear",
            share=settings.wear_warning,
            worn=settings.wear_warning_score,
            worn_out=settings.worn_out_score,
        )


def _rates(plan: Plan) -> Iterator[Message]:
    settings, items = section_of(plan, "rates", RateSettings), plan.rates.items
    yield from (say("assumption.rate"),) if _as_published(plan) else plan.rates.forecast.assumptions
    if on_catalogue := int((items["rate_source"] == "catalogue").sum()):
        yield say("assumption.catalogue", count=on_catalogue, items=len(items))
    if (items["rate_source"] == "log").any():
        start, end = plan.rates.log_start, plan.rates.log_end
        yield say("assumption.log", start=start, end=end, prior=settings.prior_failures)
    if (items["ageing_factor"] > 1).any():
        yield say("assumption.ageing", factor=settings.ageing)
    if isinstance(types := plan.settings.get("types"), Mapping) and types:
        yield say("assumption.types", types=tuple(sorted(types)))
    intervals = section_of(plan, "intervals", IntervalSettings)
    if intervals.basis == "fixed":
        yield say("assumption.fixed_intervals")
    else:
        yield say("assumption.computed_intervals", years=intervals.shortest_years)


def _supply(plan: Plan) -> Iterator[Message]:
    settings = section_of(plan, "network", NetworkSettings)
    if settings.protection == "ideal":
        yield say("assumption.ideal")
    else:
        by_index = plan.rates.items["law"].fillna("index").eq("index").all()
        key = "assumption.switchgear" if by_index else "assumption.switchgear_wear"
        yield say(key, factor=settings.sticking_factor, hours=settings.manual_hours)
    yield say("assumption.overlaps")
    rated = has_capacities(plan.fleet, plan.sources)
    yield say("assumption.capacities" if rated else "assumption.ties")
    if plan.supply.by_energy:
        yield say("assumption.energy")
    else:
        yield say("assumption.damage")
    yield say("assumption.planned", weight=settings.planned_weight)
    if settings.diesel.sets or not plan.supply.diesel.empty:
        diesel = settings.diesel
        yield say(
            "assumption.diesel",
            power=diesel.power_kw,
            hours=diesel.deployment_hours,
            cost=diesel.deployment_cost,
            fuel=diesel.cost_per_kwh,
            currency=plan.currency,
        )
    if settings.diesel.sets:
        yield say("assumption.sets", count=settings.diesel.sets)


def _worth(plan: Plan) -> Iterator[Message]:
    economics = plan.economics
    if economics.horizon_years is not None:
        yield say("assumption.horizon", years=economics.horizon_years, rate=economics.discount_rate)
        yield say(f"assumption.select.{section_of(plan, 'schedule', ScheduleSettings).select}")
        yield say("assumption.paid_once")


def _schedule(plan: Plan) -> Iterator[Message]:
    settings = section_of(plan, "schedule", ScheduleSettings)
    calendar = section_of(plan, "calendar", CalendarSettings)
    yield say("assumption.work", hours=settings.shift_hours)
    yield say("assumption.deadlines", days=settings.critical_days, share=settings.early_share)
    if plan.schedule.crews["assumed"].any():
        yield say("assumption.crews")
    if calendar.country.lower() == "none":
        yield say("assumption.no_holidays", days=calendar.days_per_week)
    else:
        yield say("assumption.calendar", days=calendar.days_per_week, country=calendar.country)
    if calendar.days_off or calendar.working_days:
        yield say("assumption.own_days", off=len(calendar.days_off), working=len(calendar.working_days))
    if isinstance(settings.budget, Mapping):
        for year, budget in sorted(settings.budget.items()):
            yield say("assumption.year_budget", year=str(year), budget=budget, currency=plan.currency)
    elif settings.budget is not None:
        yield say("assumption.budget", budget=settings.budget, currency=plan.currency)
    elif not plan.schedule.outcomes.empty:
        # A plan cut down to some sites has no outcomes, and is not told the field's budget.
        yield say("assumption.no_budget")
    if plan.changes is not None:
        yield say("assumption.frozen", days=settings.frozen_days, threshold=settings.move_threshold)
