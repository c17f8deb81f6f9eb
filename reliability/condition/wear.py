"""Breaker wear, as a share of switching life.

    wear = Σ 1/N(I) over trips + (operations − trips)/rated operations

N(I) is the straight line in log–log axes through (rated current, rated operations) and (breaking current,
breaking operations). Below the rated current it is the rated operations; above the breaking current, 1.
"""

import numpy as np
import pandas as pd

from remplan.reliability.condition.arrays import (
    HORIZON_DAYS,
    Floats,
    date_of,
    earliest,
    latest,
    numbered,
    numbers,
    ratio,
)
from remplan.reliability.condition.counters import Counter
from remplan.reliability.condition.doubts import Doubts
from remplan.reliability.condition.mending import Mending
from remplan.reliability.condition.settings import ConditionSettings
from remplan.reliability.messages import say
from remplan.reliability.units import YEAR_DAYS

# Trips are rare, so their pace is taken over a longer time than a counter's.
TRIP_PACE_DAYS = 3 * YEAR_DAYS
NAMEPLATE = ("rated_current_ka", "rated_operations", "breaking_current_ka", "breaking_operations")


def permitted_operations(
    current: Floats, rated_current: Floats, rated: Floats, breaking_current: Floats, breaking: Floats
) -> Floats:
    """N(I), currents in kA; NaN where the nameplate is incomplete or its two points are out of order."""
    along = ratio(
        np.log(np.maximum(current, rated_current) / rated_current), np.log(breaking_current / rated_current)
    )
    # 1 ** NaN is 1, so an unknown current must be kept unknown by hand.
    line = np.where(np.isnan(along), np.nan, rated * (breaking / rated) ** np.minimum(along, 1))
    permitted = np.where(current > breaking_current, 1.0, np.where(current <= rated_current, rated, line))
    return np.where((breaking_current <= rated_current) | (breaking > rated), np.nan, permitted)


def assess_wear(
    trips: pd.DataFrame,
    operations: Counter,
    fleet: pd.DataFrame,
    mending: Mending,
    settings: ConditionSettings,
    today: float,
    doubts: Doubts,
) -> pd.DataFrame:
    """By row of the fleet: wear, score, operations_left (at the rated current), day (of the last record,
    or of a later reset), measured (the last record's day) and out_day (when the life runs or ran out)."""
    size, reset, rated = len(fleet), mending.wear_reset, numbers(fleet, "rated_operations")
    rows = numbered(trips, fleet).sort_values(["item", "day", "current_ka"])
    item, days, current = (
        rows["item"].to_numpy(),
        np.floor(rows["day"].to_numpy()),
        numbers(rows, "current_ka"),
    )
    measured, first_trip = np.fmax(operations.day, latest(item, days, size)), earliest(item, days, size)
    item, days, current = (values[~(days <= reset[item])] for values in (item, days, current))
    share = 1 / permitted_operations(current, *(numbers(fleet, column)[item] for column in NAMEPLATE))
    known = np.nan_to_num(share)

    base = operations.baseline(np.where(reset == mending.replaced, np.nan, reset))
    plain = np.fmax(operations.total - base - np.bincount(item, minlength=size), 0)
    # Rounding lets twenty trips of a twentieth each come to exactly 1.
    wear: Floats = np.round(np.bincount(item, known, size) + np.nan_to_num(plain / rated), 12)
    partial = ~np.isnan(measured) & (np.isnan(rated) | (np.bincount(item, np.isnan(share), size) > 0))
    # What an incomplete nameplate gives is only a lower bound: it can condemn a breaker, not clear it.
    wear[np.isnan(measured) | (partial & (wear < settings.wear_warning))] = np.nan

    watched = today - np.fmax(reset, np.fmin(mending.born, first_trip))
    recent = np.bincount(item, known * (days > today - TRIP_PACE_DAYS), size)
    pace = recent / np.clip(np.nan_to_num(watched), YEAR_DAYS, TRIP_PACE_DAYS)
    pace += np.where(np.isnan(operations.total), 0, operations.pace / rated)
    left = ratio(1 - wear, pace)
    day = np.where(np.isnan(wear), np.nan, np.fmax(measured, reset))
    out_day = np.where(left < HORIZON_DAYS, day + left, np.nan)
    for index in np.flatnonzero(wear >= 1).tolist():
        own = slice(*np.searchsorted(item, [index, index + 1]))
        read, totals = operations.readings(index)
        out_day[index] = _first_worn_out(
            days[own], known[own], np.floor(read), totals - base[index], rated[index]
        )

    doubts.where("equipment", partial, say("condition.no_nameplate"))
    doubts.where(
        "counters", ~partial & ~np.isnan(wear) & np.isnan(operations.total), say("condition.no_operations")
    )
    unsplit = (
        (operations.day > reset) & (operations.stops - operations.starts == 1) & np.isnan(operations.pace)
    )
    doubts.where(
        "counters", unsplit & (wear > 0), lambda i: say("condition.no_baseline", date=date_of(reset[i]))
    )
    for row in np.flatnonzero(current > numbers(fleet, "breaking_current_ka")[item]).tolist():
        doubts.add(
            "trips",
            item[row],
            say("condition.over_breaking", date=date_of(days[row]), current=float(current[row])),
        )
    steps = [wear >= 1, wear >= settings.wear_warning, wear >= 0]
    return pd.DataFrame(
        {
            "wear": wear,
            "score": np.select(steps, [settings.worn_out_score, settings.wear_warning_score, 1.0], np.nan),
            "operations_left": np.floor(np.round(np.maximum(1 - wear, 0) * rated, 6)),
            "day": day,
            "measured": np.where(np.isnan(wear), np.nan, measured),
            "out_day": out_day,
        }
    )


def _first_worn_out(trip_days: Floats, shares: Floats, days: Floats, totals: Floats, rated: float) -> float:
    """The day of the first record that shows the whole life used."""
    moments = np.union1d(trip_days, days)
    trips = np.searchsorted(trip_days, moments, "right")
    operations = np.append(0, totals)[np.searchsorted(days, moments, "right")]
    wear = np.append(0, np.cumsum(shares))[trips] + np.nan_to_num(np.maximum(operations - trips, 0) / rated)
    return float(moments[np.argmax(np.round(wear, 12) >= 1)])
