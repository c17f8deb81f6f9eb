"""The next diagnosis: the earliest of the dates that the evidence and the intervals give."""

from typing import TypedDict, cast

import numpy as np
import pandas as pd

from remplan.reliability.columns import records_of
from remplan.reliability.condition.arrays import HORIZON_DAYS, Floats, date_of, days_of, numbers, ratio
from remplan.reliability.condition.doubts import Doubts
from remplan.reliability.lifetime.age import daily_hours
from remplan.reliability.lifetime.fleets import fleet_of_each
from remplan.reliability.lifetime.rates import item_size
from remplan.reliability.lifetime.result import Rates
from remplan.reliability.messages import Message, say
from remplan.reliability.units import YEAR_DAYS
from remplan.reliability.upkeep.cycles import Origin
from remplan.reliability.upkeep.intervals import SHORTEST_DAYS
from remplan.reliability.upkeep.settings import IntervalSettings
from remplan.reliability.upkeep.weak_link import extension_hours

# Of equal dates, the cause named first is given.
CAUSES = ("follow_up", "discharge", "wear", "trend", "turn", "weak_link", "longest")


class _Facts(TypedDict):
    """What words an item's reason. Dates are day numbers, and NaN is unknown."""

    cause: str | None
    its_trend: float
    switching_wear: float
    mended: float
    wear_out: float
    limit: float
    at_limit: bool
    turn_age: float
    extension: float
    hours_per_day: float
    by_hours: bool
    years: float
    part: str | None


def next_diagnoses(
    fleet: pd.DataFrame,
    state: pd.DataFrame,
    rates: Rates,
    diagnosed: Floats,
    origin: Origin,
    settings: IntervalSettings,
    today: float,
    doubts: Doubts,
) -> pd.DataFrame:
    """By row of the fleet: extension_hours, day, cause, reason, presumed, and for the later turns
    interval_days and cycle_reason. ``diagnosed`` is the day of each item's last diagnosis."""
    kin, hours_per_day = fleet_of_each(rates.fleets, fleet), np.nan_to_num(daily_hours(fleet, state), nan=24)
    given = numbers(fleet, "weak_link_hours")
    weak_link = np.where(np.isnan(given), ratio(numbers(kin, "weak_link_hours"), item_size(fleet)), given)
    extension = extension_hours(
        weak_link,
        numbers(rates.items, "service_hours"),
        numbers(fleet, "rated_life_hours"),
        numbers(state, "starts_per_1000h"),
        settings.start_hours,
    )
    by_hours, longest = ratio(extension, hours_per_day), numbers(fleet, "diagnosis_years") * YEAR_DAYS
    interval = np.clip(np.fmin(by_hours, longest), SHORTEST_DAYS, HORIZON_DAYS)
    cyclic, presumed = origin.next_due(interval, today)
    turn_age = numbers(kin, "turn_age_years")
    turn = days_of(state["in_service_since"]) + turn_age * YEAR_DAYS

    mended, wear_out, check = (days_of(state[name]) for name in ("mended", "wear_out_date", "pd_check_date"))
    at_limit = (state["pd_state"] == "critical").to_numpy()
    # A diagnosis on or after the discharge date that brought no new reading puts it off by a month only.
    check = np.where(at_limit | (check <= diagnosed), np.fmax(check, diagnosed) + SHORTEST_DAYS, check)
    candidates = {
        "follow_up": np.where(
            state["unverified"] & ~(diagnosed > mended), mended + settings.follow_up_days, np.nan
        ),
        "discharge": check,
        "wear": np.where(wear_out <= diagnosed, np.nan, wear_out),
        "trend": np.maximum(days_of(state["next_band_date"]), diagnosed + SHORTEST_DAYS),
        "turn": np.where((turn > diagnosed) | (np.isnan(diagnosed) & (turn >= today)), turn, np.nan),
        "weak_link": np.where(by_hours <= longest, cyclic, np.nan),
        "longest": cyclic,
    }
    days = np.stack([candidates[cause] for cause in CAUSES])
    day = np.fmin.reduce(days)
    cause = np.where(np.isnan(day), np.array(None), np.array(CAUSES, object)[np.argmax(days == day, axis=0)])

    facts = state[["its_trend", "switching_wear"]].assign(
        cause=cause,
        mended=mended,
        wear_out=wear_out,
        limit=days_of(state["pd_limit_date"]),
        at_limit=at_limit,
        turn_age=turn_age,
        extension=extension,
        hours_per_day=hours_per_day,
        by_hours=by_hours <= longest,
        years=fleet["diagnosis_years"],
        part=kin["weak_link_part"].where(np.isnan(given)),
    )
    reasons, cycles = [], []
    for item, row in enumerate(cast(list[_Facts], records_of(facts))):
        cycles.append(_cycle(row))
        on_cycle = row["cause"] in CAUSES[-2:]
        reasons.append(origin.words(item, cycles[-1], presumed[item]) if on_cycle else _by_evidence(row))

    doubts.where("equipment", turn <= today, lambda i: say("lifetime.past_turn", years=float(turn_age[i])))
    doubts.where(
        "counters", ~np.isnan(extension) & np.isnan(daily_hours(fleet, state)), say("lifetime.no_pace")
    )
    return pd.DataFrame(
        {
            # Life is not extended beyond the turn in the failure flow.
            "extension_hours": np.minimum(
                extension, np.nan_to_num(np.maximum(turn - today, 0) * hours_per_day, nan=np.inf)
            ),
            "day": day,
            "cause": pd.Series(cause, dtype="str"),
            "reason": pd.Series(reasons, dtype=object),
            "presumed": presumed & np.isin(cause, CAUSES[-2:]),
            "interval_days": interval,
            "cycle_reason": pd.Series(cycles, dtype=object),
        }
    )


def _cycle(row: _Facts) -> Message:
    if not row["by_hours"]:
        return say("lifetime.diagnosis_longest", years=row["years"])
    reason = say("lifetime.diagnosis_weak_link", hours=row["extension"], daily=row["hours_per_day"])
    return reason if pd.isna(row["part"]) else say("lifetime.weak_link_part", reason=reason, part=row["part"])


def _by_evidence(row: _Facts) -> Message:
    match row["cause"]:
        case "follow_up":
            return say("lifetime.diagnosis_follow_up", date=date_of(row["mended"]))
        case "discharge" if row["at_limit"]:
            return say("lifetime.diagnosis_at_limit", date=date_of(row["limit"]))
        case "discharge":
            return say("lifetime.diagnosis_discharge", date=date_of(row["limit"]))
        case "wear" if row["switching_wear"] >= 1:
            return say("lifetime.diagnosis_worn_out", date=date_of(row["wear_out"]))
        case "wear":
            return say("lifetime.diagnosis_wear", date=date_of(row["wear_out"]))
        case "trend":
            return say("lifetime.diagnosis_trend", fall=-row["its_trend"])
        case "turn":
            return say("lifetime.diagnosis_turn", years=row["turn_age"])
    return say("lifetime.diagnosis_undated")
