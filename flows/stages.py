"""The pipeline from checked tables to a plan. It reads top to bottom, and data goes one way."""

from collections.abc import Callable
from datetime import date
from typing import ParamSpec, Protocol, TypeVar

from remplan.flows.settings import Settings
from remplan.reliability.catalogue.fleet import fleet_in_service
from remplan.reliability.condition.assess import assess_condition
from remplan.reliability.economics.horizon import horizon_of
from remplan.reliability.economics.options import appraise_work
from remplan.reliability.economics.sharing import SharedOutages
from remplan.reliability.economics.stage import judge_plan
from remplan.reliability.forecast.outlook import outlook_of
from remplan.reliability.lifetime.rates import estimate_rates
from remplan.reliability.network.damage import expected_damage
from remplan.reliability.network.outages import outages_of
from remplan.reliability.network.solve import solve_network
from remplan.reliability.plan import Plan
from remplan.reliability.planning.analysis.residual import residual_of
from remplan.reliability.planning.prices import OutagePrices
from remplan.reliability.planning.replanning.earlier import Earlier, period_of
from remplan.reliability.planning.stage import schedule_work
from remplan.reliability.priorities import rank_repairs
from remplan.reliability.tables import Tables
from remplan.reliability.tables.scheme import has_scheme, scheme_notices, with_scheme
from remplan.reliability.upkeep.stage import plan_upkeep

P = ParamSpec("P")
R = TypeVar("R")


class Runner(Protocol):
    """Wraps a named stage: to show progress, to run it as a Prefect task, or not at all."""

    def __call__(self, name: str, stage: Callable[P, R], /) -> Callable[P, R]: ...


def directly(name: str, stage: Callable[P, R], /) -> Callable[P, R]:
    """Run a stage as a plain call."""
    return stage


def compute_plan(
    tables: Tables,
    settings: Settings,
    as_of: date,
    year: int | None = None,
    *,
    approved: Plan | None = None,
    last: Plan | None = None,
    what_if: bool = False,
    run: Runner = directly,
) -> Plan:
    """Plan from checked tables, holding to the approved plan and the last run if there are any."""
    notices, drawn = scheme_notices(tables, as_of), has_scheme(tables)
    tables = with_scheme(tables.until(as_of), settings.types)
    fleet = fleet_in_service(tables.equipment, settings.types, as_of)
    condition = run("condition", assess_condition)(tables, fleet, settings.condition, as_of)
    earlier = Earlier(approved, last)
    period = period_of(as_of, year, earlier, tables, condition)
    rates = run("rates", estimate_rates)(tables, fleet, condition, settings.rates, as_of)
    network = run("supply", solve_network)(
        fleet, tables.sources, tables.consumers, rates.items, settings.network
    )
    supply = run("damage", expected_damage)(network)
    priorities = run("priorities", rank_repairs)(condition, supply, settings.priorities)
    outages = outages_of(network)
    prices = OutagePrices(fleet, rates.items, outages, tables.stoppages, settings.calendar, settings.schedule)
    shared = SharedOutages(fleet, tables, prices)
    upkeep = run("upkeep", plan_upkeep)(
        tables, fleet, condition, rates, supply, settings.intervals, as_of, network,
        overhaul_outage=shared.alone("overhaul"), routine_outage=shared.alone("routine"),
        period=earlier.counted_period(period, as_of),
    )  # fmt: skip
    appraisal = run("options", appraise_work)(
        tables, fleet, condition, outlook_of(fleet, condition, rates), network, supply, priorities, upkeep,
        shared, horizon=horizon_of(period, as_of, settings.economics),
        repair_below=settings.priorities.repair_below,
    )  # fmt: skip
    schedule, variants = run("schedule", schedule_work)(
        tables, fleet, condition, rates, supply, priorities, upkeep, outages, appraisal.options,
        calendar=settings.calendar, settings=settings.schedule, as_of=as_of, period=period,
        approved=approved, last=last, methods=settings.methods(), what_if=what_if,
        residual=residual_of(network),
    )  # fmt: skip
    economics = run("economics", judge_plan)(
        appraisal, supply, schedule, variants, settings.schedule, settings.currency
    )
    return Plan(
        as_of=as_of,
        title=settings.title,
        currency=settings.currency,
        strategy=settings.priorities.strategy,
        fleet=fleet,
        sources=tables.sources,
        condition=condition,
        rates=rates,
        supply=supply,
        priorities=priorities,
        upkeep=upkeep,
        schedule=schedule,
        settings=settings.methods(),
        notices=notices,
        has_scheme=drawn,
        economics=economics,
    )
