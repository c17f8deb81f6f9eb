"""The due-date stage: when each item next needs a diagnosis, a routine repair and an overhaul."""

from datetime import date

import numpy as np
import pandas as pd

from remplan.reliability.columns import dtypes_of
from remplan.reliability.condition.arrays import HORIZON_DAYS, Floats, dates_of, day_of, days_of, numbers
from remplan.reliability.condition.doubts import Doubts
from remplan.reliability.condition.result import Condition
from remplan.reliability.lifetime.interruptions import split_by_duration
from remplan.reliability.lifetime.result import Rates
from remplan.reliability.messages import say
from remplan.reliability.network.result import Supply
from remplan.reliability.network.solve import Network
from remplan.reliability.planning.period import plan_period
from remplan.reliability.planning.result import Period
from remplan.reliability.tables import Tables
from remplan.reliability.units import YEAR_DAYS
from remplan.reliability.upkeep.cycles import Origin, first_records, last_work, origin_of
from remplan.reliability.upkeep.decisions import for_decision, half_years
from remplan.reliability.upkeep.diagnosis import next_diagnoses
from remplan.reliability.upkeep.downtime import downtime_curves, downtime_ratios
from remplan.reliability.upkeep.intervals import repair_intervals
from remplan.reliability.upkeep.result import Due, Upkeep
from remplan.reliability.upkeep.settings import IntervalSettings
from remplan.reliability.work_kinds import KINDS


def plan_upkeep(
    tables: Tables,
    fleet: pd.DataFrame,
    condition: Condition,
    rates: Rates,
    supply: Supply,
    settings: IntervalSettings,
    as_of: date,
    network: Network | None = None,
    *,
    overhaul_outage: Floats | float = 0.0,
    routine_outage: Floats | float = 0.0,
    period: Period | None = None,
) -> Upkeep:
    """Every item's intervals, and the work that they make due.

    The network prices the failure log. The outages are the damage of one such job, by item.
    """
    period = period or plan_period(as_of)
    state, today, doubts = condition.items, day_of(as_of), Doubts(fleet)
    last = last_work(tables, fleet, as_of)
    last["diagnosis"] = np.fmax(last["diagnosis"], days_of(state["last_survey"]))
    origin = origin_of("diagnosis", last, fleet, first_records(tables, fleet))
    diagnosis = next_diagnoses(fleet, state, rates, last["diagnosis"], origin, settings, today, doubts)
    fed = network is None or not network.consumers.empty
    intervals = repair_intervals(
        fleet, rates, supply, overhaul_outage, routine_outage, settings, doubts, has_consumers=fed
    )
    routine, overhaul = (
        _next_repairs(kind, fleet, intervals, origin_of(kind, last, fleet), today, period)
        for kind in ("routine", "overhaul")
    )
    turns = {"diagnosis": diagnosis, "routine": routine, "overhaul": overhaul}

    undated = np.isnan(origin.day)
    adrift = np.any(
        [turn["interval_days"].notna() & turn["day"].isna() for turn in (routine, overhaul)], axis=0
    )
    doubts.count("work_done", undated, say("lifetime.undated"))
    doubts.count("work_done", adrift & ~undated, say("lifetime.no_origin"))
    doubts.count(
        "work_done",
        np.any([turn["presumed"] for turn in turns.values()], axis=0),
        say("lifetime.presumed_done"),
    )

    repairs = np.stack([last[kind] for kind in KINDS[:0:-1]])
    repaired = np.fmax.reduce(repairs)
    kinds = pd.Series(np.array(KINDS[:0:-1])[np.argmax(repairs == repaired, axis=0)], dtype="str")
    items = pd.DataFrame(
        {
            "equipment": fleet["equipment"],
            "extension_hours": diagnosis["extension_hours"],
            "next_diagnosis": dates_of(diagnosis["day"]),
            "diagnosis_cause": diagnosis["cause"],
            "diagnosis_reason": diagnosis["reason"],
            "last_diagnosis": dates_of(last["diagnosis"]),
            "last_repair": dates_of(repaired),
            "last_repair_kind": kinds.where(~np.isnan(repaired)),
            **dict(
                intervals.drop(
                    columns=["overhaul_reason", "routine_reason", "no_routine", "dear_routine"]
                ).items()
            ),
            "form_overhaul_years": half_years(numbers(intervals, "overhaul_years")),
            "form_routine_years": half_years(numbers(intervals, "routine_years")),
            "fixed_overhaul_years": fleet["overhaul_years"],
            "fixed_routine_years": fleet["routine_years"],
            "next_overhaul": dates_of(overhaul["day"]),
            "next_routine": dates_of(routine["day"]),
            "downtime_ratio": downtime_ratios(fleet, rates.items, settings.downtime_confidence),
        }
    )
    curves, chains = downtime_curves(fleet, rates.items, settings.downtime_confidence)
    return Upkeep(
        items=items,
        due=_due(turns, fleet),
        downtime_curves=curves,
        interruptions=split_by_duration(tables.failures, network),
        findings=doubts.findings(),
        downtime_chains=chains,
        decisions=for_decision(items, intervals["no_routine"], intervals["dear_routine"]),
    )


def _next_repairs(
    kind: str, fleet: pd.DataFrame, intervals: pd.DataFrame, origin: Origin, today: float, period: Period
) -> pd.DataFrame:
    """By row of the fleet, in the columns of ``next_diagnoses``, and the earliest day of shortened work.

    A computed interval does not act backwards. Where it ran out before the period, the work is due by the
    period's end, or by the fixed interval if that is sooner.
    """
    interval = numbers(intervals, f"planned_{kind}_years") * YEAR_DAYS
    interval[interval > HORIZON_DAYS] = np.nan
    day, presumed = origin.next_due(interval, today)
    cycles = intervals[f"{kind}_reason"]
    reasons = [
        None if np.isnan(day[item]) else origin.words(item, cycle, presumed[item])
        for item, cycle in enumerate(cycles)
    ]
    fixed = numbers(fleet, f"{kind}_years") * YEAR_DAYS
    by_fixed = np.floor(origin.day + np.where(fixed > 0, fixed, np.inf) + 1e-6)
    first, end = day_of(period.start), day_of(period.end)
    shortened = (day < first) & (day < by_fixed)
    day = np.where(shortened, np.minimum(by_fixed, end), day)
    for item in np.flatnonzero(shortened):
        key = "lifetime.shortened" if by_fixed[item] > end else "lifetime.shortened_to_fixed"
        reasons[item] = say(key, reason=reasons[item])
    return pd.DataFrame(
        {
            "day": day,
            "earliest": np.where(shortened, np.minimum(first, day), np.nan),
            "interval_days": interval,
            "presumed": presumed,
            "reason": pd.Series(reasons, dtype=object),
            "cycle_reason": cycles,
        }
    )


def _due(turns: dict[str, pd.DataFrame], fleet: pd.DataFrame) -> pd.DataFrame:
    rows = pd.concat(
        turn.assign(equipment=fleet["equipment"], kind=kind, due=dates_of(turn["day"]))
        for kind, turn in turns.items()
    )
    rows = rows[rows["due"].notna()].sort_index(kind="stable", ignore_index=True)
    rows["interval_days"] = np.floor(rows["interval_days"] + 1e-6)
    rows["earliest"] = dates_of(numbers(rows, "earliest"))
    return rows[list(dtypes_of(Due))]
