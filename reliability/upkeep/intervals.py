"""Each item's overhaul and routine intervals and replacement age, from its own failure damage."""

import math
from typing import TypedDict, cast

import pandas as pd

from remplan.reliability.columns import frame_of, records_of
from remplan.reliability.condition.arrays import Floats
from remplan.reliability.condition.doubts import Doubts
from remplan.reliability.frozen import frozen
from remplan.reliability.lifetime.fleets import fleet_of_each
from remplan.reliability.lifetime.rates import item_size
from remplan.reliability.lifetime.result import Rates
from remplan.reliability.lifetime.weibull import mean_life
from remplan.reliability.messages import Message, say
from remplan.reliability.network.result import Supply
from remplan.reliability.units import YEAR_DAYS
from remplan.reliability.upkeep.overhaul import overhaul_interval
from remplan.reliability.upkeep.replacement import replacement_age
from remplan.reliability.upkeep.routine import routine_interval
from remplan.reliability.upkeep.settings import IntervalSettings
from remplan.reliability.upkeep.wearout import Law

# No work recurs more often than this, whatever the data.
SHORTEST_DAYS = 30


class _Facts(TypedDict):
    """What decides an item's intervals; NaN for a figure that is not known."""

    overhaul_years: float
    routine_years: float
    overhaul_cost: float
    outage_cost: float
    routine_cost: float
    routine_outage: float
    emergency_cost: float
    replacement_cost: float
    wearout_mean_years: float
    wearout_sd_years: float
    wearout_shape: float
    required_reliability: float
    own_wearout: bool
    own_reliability: bool
    own_overhaul_years: bool
    own_routine_years: bool
    size: float
    rate: float
    damage: float
    priced: bool
    shape: float
    shape_low: float
    scale_years: float


@frozen
class _Wearout:
    law: Law
    mean: float
    source: str
    words: Message


@frozen
class _Intervals:
    """In years; NaN where there is none. The planned ones create the jobs."""

    overhaul_years: float
    routine_years: float
    planned_overhaul_years: float
    planned_routine_years: float
    replacement_age_years: float
    failure_cost: float
    overhaul_outage_cost: float
    run_to_failure: bool
    no_routine: bool
    dear_routine: bool
    wearout_source: str | None
    interval_reason: Message
    overhaul_reason: Message
    routine_reason: Message


def repair_intervals(
    fleet: pd.DataFrame,
    rates: Rates,
    supply: Supply,
    overhaul_outage: Floats | float,
    routine_outage: Floats | float,
    settings: IntervalSettings,
    doubts: Doubts,
    *,
    has_consumers: bool,
) -> pd.DataFrame:
    """By row of the fleet, the fields of ``_Intervals``. The outages are the damage of one such job."""
    kin, of_rates = fleet_of_each(rates.fleets, fleet), rates.items
    facts = fleet.filter(list(_Facts.__annotations__)).assign(
        outage_cost=overhaul_outage,
        routine_outage=routine_outage,
        priced=has_consumers and not supply.by_energy,
        size=item_size(fleet),
        # The rate in ordinary condition. A fitted hazard holds the wear-out, which the law counts separately.
        rate=of_rates["initial_failure_rate"]
        * of_rates["ageing_factor"].mask(of_rates["rate_source"] == "weibull", 1.0),
        damage=fleet["equipment"].map(supply.items.set_index("equipment")["failure_damage"]),
        **{name: kin[name] for name in ("shape", "shape_low", "scale_years")},
    )
    if supply.by_energy or not has_consumers:
        doubts.note("consumers", say("lifetime.no_prices" if has_consumers else "lifetime.no_scheme"))
    rows = []
    for item, row in enumerate(cast(list[_Facts], records_of(facts))):
        wearout = _wearout(row)
        if row["own_wearout"] and (wearout is None or wearout.source != "given"):
            doubts.add("equipment", item, say("lifetime.wearout_incomplete"))
        rows.append(vars(_intervals(row, wearout, settings)))
    return frame_of(rows, _Intervals)


def _wearout(row: _Facts) -> _Wearout | None:
    """The user's law; else the fleet's fit, if it shows wear-out; else the catalogue's assumption."""
    mean, sd, shape = row["wearout_mean_years"], row["wearout_sd_years"], row["wearout_shape"]
    stated = mean > 0 and (sd > 0 or shape > 0)
    source = "given" if row["own_wearout"] else "catalogue"
    if row["shape_low"] > 1 and row["size"] > 0 and not (stated and row["own_wearout"]):
        source, sd, shape = "log", math.nan, row["shape"]
        mean = mean_life(row["scale_years"] / row["size"] ** (1 / shape), shape)
    elif not stated:
        return None
    if sd > 0:
        return _Wearout(
            Law("normal", sd / mean),
            mean,
            source,
            say("lifetime.law_normal", mean=mean, sd=sd, source=source),
        )
    return _Wearout(
        Law("weibull", shape),
        mean,
        source,
        say("lifetime.law_weibull", mean=mean, shape=shape, source=source),
    )


def _intervals(row: _Facts, wearout: _Wearout | None, settings: IntervalSettings) -> _Intervals:
    law, mean, source = (wearout.law, wearout.mean, wearout.source) if wearout else (None, math.nan, None)
    failure_cost = row["damage"] + row["emergency_cost"] if row["priced"] else math.nan
    overhaul = routine = replacement = math.nan
    if wearout is None:
        reason = say("lifetime.interval_no_law")
    elif math.isnan(failure_cost):
        reason = say("lifetime.interval_no_price")
    else:
        renewal, work, outage = row["replacement_cost"], row["overhaul_cost"], row["outage_cost"]
        overhaul = overhaul_interval(wearout.law, mean, failure_cost, work + outage)
        replacement = replacement_age(
            wearout.law, mean, renewal, renewal + failure_cost, settings.discount_rate
        )
        costs = {"failure": failure_cost, "overhaul": work + outage, "law": wearout.words}
        reason = (
            say("lifetime.interval_run_to_failure", **costs)
            if math.isinf(overhaul)
            else say("lifetime.interval_computed", **costs)
        )
        if outage > 0:
            reason = say("lifetime.interval_outage", reason=reason, outage=outage)
    planned_overhaul, overhaul_reason = _planned(
        overhaul,
        row["overhaul_years"],
        settings,
        given=source == "given",
        capped=row["own_overhaul_years"] and source != "given",
    )

    # The last stretch ends at the overhaul that is planned, if one is.
    until = planned_overhaul if planned_overhaul > 0 else math.inf
    if row["required_reliability"] > 0:
        routine = routine_interval(law, mean, until, row["rate"], row["required_reliability"])
    needed = math.inf if routine >= until else routine
    planned_routine, routine_reason = _planned(
        needed,
        row["routine_years"],
        settings,
        given=row["own_reliability"],
        capped=row["own_routine_years"] and not row["own_reliability"],
    )
    fixed = row["routine_years"]
    cost, at_stake = _routine_stakes(row, mean)
    if planned_routine < fixed and not row["own_reliability"] and cost > at_stake * planned_routine:
        planned_routine, routine_reason = (
            fixed,
            say("lifetime.every_fixed_kept", years=fixed, computed=needed),
        )
    if not math.isnan(routine):
        values = {"reason": reason, "required": row["required_reliability"], "rate": row["rate"]}
        reason = (
            say("lifetime.interval_no_routine", **values)
            if math.isinf(needed)
            else say("lifetime.interval_routine", **values)
        )
    for kind, planned, computed, why in (
        ("overhaul", planned_overhaul, overhaul, overhaul_reason),
        ("routine", planned_routine, needed, routine_reason),
    ):
        if planned > computed or planned < computed:
            reason = say("lifetime.interval_instead", reason=reason, kind=kind, interval=why)
    dear_routine = row["routine_outage"] > at_stake * planned_routine
    if dear_routine:
        reason = say(
            "lifetime.routine_dear",
            reason=reason,
            outage=row["routine_outage"],
            failures=at_stake * planned_routine,
        )
    return _Intervals(
        overhaul_years=_finite(overhaul),
        routine_years=_finite(routine),
        planned_overhaul_years=planned_overhaul,
        planned_routine_years=planned_routine,
        replacement_age_years=_finite(replacement),
        failure_cost=failure_cost,
        overhaul_outage_cost=math.nan if math.isnan(failure_cost) else row["outage_cost"],
        run_to_failure=math.isinf(overhaul),
        no_routine=math.isinf(needed),
        dear_routine=dear_routine,
        wearout_source=source,
        interval_reason=reason,
        overhaul_reason=overhaul_reason,
        routine_reason=routine_reason,
    )


def _routine_stakes(row: _Facts, mean: float) -> tuple[float, float]:
    """One routine repair with its outage, and a year's failures, sudden and by wear; unpriced, damage alone.

    No routine repair averts more than all the failures of its interval.
    """
    rate = row["rate"] + (1 / mean if mean > 0 else 0)
    work, emergency = (row["routine_cost"], row["emergency_cost"]) if row["priced"] else (0, 0)
    return work + row["routine_outage"], rate * (row["damage"] + emergency)


def _planned(
    computed: float, fixed: float, settings: IntervalSettings, *, given: bool, capped: bool
) -> tuple[float, Message]:
    """The interval that creates jobs, and why.

    given: the computed interval rests on the user's figures, so it may be shorter than ``shortest_years``.
    capped: it rests on assumed or fitted values, which may not lengthen a fixed interval set by the user.
    """
    shortest = SHORTEST_DAYS / YEAR_DAYS
    if settings.basis == "fixed" or math.isnan(computed) or (capped and computed > fixed):
        years = max(fixed, shortest) if fixed > 0 else math.nan
        return years, say("lifetime.every_fixed", years=years)
    if not given:
        shortest = max(shortest, fixed if fixed < settings.shortest_years else settings.shortest_years)
    if computed < shortest:
        return shortest, say("lifetime.every_held", years=shortest, computed=computed)
    if fixed > 0:
        return _finite(computed), say("lifetime.every_computed_beside", years=computed, fixed=fixed)
    return _finite(computed), say("lifetime.every_computed", years=computed)


def _finite(years: float) -> float:
    return years if math.isfinite(years) else math.nan
