"""Partial discharge: each channel's level, trend and state.

The level is the latest daily median. The growth is the steeper Theil–Sen slope of ln(level): over two
years, or over the last three readings (90 days in continuous monitoring). A level in dB is already
logarithmic, with ln(level) = dB·ln 10/20, so a doubling is 6 dB.

    critical: level ≥ limit
    rapid:    three or more readings double within six months, and level ≥ warning/2
    warning:  level ≥ warning
"""

import math

import numpy as np
import pandas as pd

from remplan.reliability.condition.arrays import (
    HORIZON_DAYS,
    Flags,
    Floats,
    Ints,
    date_of,
    earliest,
    latest,
    numbers,
    ratio,
)
from remplan.reliability.condition.discharge_levels import DailyLevels
from remplan.reliability.condition.doubts import Doubts
from remplan.reliability.condition.settings import ConditionSettings
from remplan.reliability.condition.trend import theil_sen
from remplan.reliability.frozen import frozen
from remplan.reliability.messages import say
from remplan.reliability.units import YEAR_DAYS

STATES = ("critical", "rapid", "warning", "normal")
LONG_DAYS, RECENT_DAYS = 2 * YEAR_DAYS, 90
# Monitoring is continuous where the last readings are typically no more than this many days apart.
CONTINUOUS_GAP_DAYS = 3
# Over less than this many days a slope is noise, unless the level has risen by half.
SHORT_SPAN_DAYS, CLEAR_RISE = 30, math.log(1.5)
# A monitor's lone last reading is a spike if it is this far from the median of the last three days.
SPIKE = math.log(1.25)
# A quarter, with two weeks' grace.
QUARTER_DAYS = 106
DRAWN_POINTS = 60
_LN_PER_DB, _LN_2 = math.log(10) / 20, math.log(2)


@frozen
class DischargeResult:
    """channels: item, channel, unit, level, warning, limit, day, state, score, growth (a day), limit_day,
    continuous, readings. series: row (in channels), day, level."""

    channels: pd.DataFrame
    series: pd.DataFrame


def assess_discharge(
    daily: DailyLevels, fleet: pd.DataFrame, settings: ConditionSettings, today: float, doubts: Doubts
) -> DischargeResult:
    """Judge every channel against its item's limits. A channel with no limit to meet has no state."""
    channels, days = daily.channels, daily.days
    item, start, stop = (channels[name].to_numpy() for name in ("item", "start", "stop"))
    comparable, in_db = channels["comparable"].to_numpy(), (channels["unit"] == "dB").to_numpy()
    series = np.repeat(np.arange(len(channels)), stop - start)
    # A zero is below the instrument's threshold: for the trend, half the least level that it has shown.
    floor = np.nan_to_num(
        earliest(series[daily.levels > 0], daily.levels[daily.levels > 0], len(channels)) / 2, nan=1
    )
    logs = _ln(np.where(in_db[series], daily.levels, np.maximum(daily.levels, floor[series])), in_db[series])

    continuous = _is_continuous(days, start, stop)
    row = _level_rows(logs, stop, continuous & (daily.counts[stop - 1] < 3))
    level, day = daily.levels[row], days[stop - 1]
    order = series * 1e6 + days
    long_start = np.searchsorted(order, order[stop - 1] - LONG_DAYS)
    growth, backed = _growth(
        days, logs, start, stop, long_start, np.searchsorted(order, order[stop - 1] - RECENT_DAYS), continuous
    )

    warning, limit = (
        np.where(comparable, numbers(fleet, name)[item], np.nan) for name in ("pd_warning", "pd_limit")
    )
    watched_from = np.where(np.isnan(warning), _ln(limit, in_db) - _LN_2, _ln(warning, in_db)) - _LN_2
    fast = backed * settings.pd_doubling_days >= _LN_2 * (1 - 1e-9)
    judged = ~np.isnan(warning) | ~np.isnan(limit)
    tests = [level >= limit, fast & (logs[row] >= watched_from - 1e-9), level >= warning, judged]
    scores = [settings.pd_critical_score, settings.pd_rapid_score, settings.pd_warning_score, 1.0]

    to_limit = ratio(_ln(limit, in_db) - logs[row], growth)
    limit_day = np.where((to_limit > 0) & (to_limit < HORIZON_DAYS), day + to_limit, np.nan)
    for index in np.flatnonzero(tests[0]).tolist():
        own = slice(start[index], stop[index])
        limit_day[index] = _at_limit_since(days[own], daily.levels[own] >= limit[index], continuous[index])

    result = channels[["item", "channel", "unit"]].assign(
        level=level,
        warning=warning,
        limit=limit,
        day=day,
        state=pd.Series(np.select(tests, np.array(STATES, object), np.array(None)), dtype="str"),
        score=np.select(tests, scores, np.nan),
        growth=growth,
        limit_day=limit_day,
        continuous=continuous,
        readings=stop - start,
    )
    _doubt(
        result,
        comparable,
        fast & ~judged,
        days,
        np.searchsorted(order, order[stop - 1] - YEAR_DAYS - 15),
        stop,
        today,
        doubts,
    )
    return DischargeResult(result, _thinned(series, days, daily.levels, start, stop))


def worst_channels(channels: pd.DataFrame, size: int) -> pd.DataFrame:
    """By row of the fleet, the channel in the worst state, and then nearest its limit."""
    judged = channels[channels["state"].notna()]
    ranked = judged.assign(rank=judged["state"].map(STATES.index), lower=-judged["level"])
    worst = ranked.sort_values(
        ["item", "score", "rank", "limit_day", "lower"], kind="stable"
    ).drop_duplicates("item")
    return worst.set_index("item").reindex(range(size))


def _ln(levels: Floats, in_db: Flags) -> Floats:
    return np.where(in_db, levels * _LN_PER_DB, np.log(np.maximum(levels, 1e-300)))


def _is_continuous(days: Floats, start: Ints, stop: Ints) -> Flags:
    """Most of the last seven gaps are short, and there are at least two such."""
    rows = np.maximum(stop[:, None] + np.arange(-8, 0), start[:, None])
    gaps = np.diff(days[rows], axis=1)
    short = ((gaps > 0) & (gaps <= CONTINUOUS_GAP_DAYS)).sum(axis=1)
    result: Flags = (short >= 2) & (3 * short > 2 * (gaps > 0).sum(axis=1))
    return result


def _level_rows(logs: Floats, stop: Ints, lone: Flags) -> Ints:
    """The day that gives each channel's level: the last, unless that is a monitor's lone spike."""
    rows = stop - 1
    three = stop[lone, None] + np.arange(-3, 0)
    middle = three[:, 0] + np.argsort(logs[three], axis=1, kind="stable")[:, 1]
    rows[lone] = np.where(abs(logs[rows[lone]] - logs[middle]) > SPIKE, middle, rows[lone])
    return rows


def _growth(
    days: Floats,
    logs: Floats,
    start: Ints,
    stop: Ints,
    long_start: Ints,
    recent_start: Ints,
    continuous: Flags,
) -> tuple[Floats, Floats]:
    """The steepest slope a day, and the steepest that rests on three readings or more."""
    three = np.maximum(start, stop - 3)
    close = continuous | (days[stop - 1] - days[three] < SHORT_SPAN_DAYS)
    growth, backed = np.full(len(start), np.nan), np.full(len(start), np.nan)
    for first in (long_start, np.where(continuous, stop - 1, three), np.where(close, recent_start, stop - 1)):
        slope, span = theil_sen(days, logs, first, stop), days[stop - 1] - days[first]
        slope[(span < SHORT_SPAN_DAYS) & (slope * span < CLEAR_RISE)] = np.nan
        growth, backed = np.fmax(growth, slope), np.fmax(backed, np.where(stop - first >= 3, slope, np.nan))
    return growth, backed


def _at_limit_since(days: Floats, over: Flags, continuous: bool) -> float:
    """The first day of the present spell at the limit. A monitor's spell outlasts dips of under a month."""
    rows = np.flatnonzero(over)
    breaks = np.diff(rows) > 1
    if continuous:
        breaks &= np.diff(days[rows]) > SHORT_SPAN_DAYS
    spell = rows[np.flatnonzero(breaks)[-1] + 1 :] if breaks.any() else rows
    # Lone spikes before the spell are not its start.
    held = spell[:-1][np.diff(spell) <= 2]
    return float(days[held[0] if continuous and len(held) else spell[0]])


def _thinned(series: Ints, days: Floats, levels: Floats, start: Ints, stop: Ints) -> pd.DataFrame:
    """For drawing: medians of neighbouring days, and the last day as it is."""
    width = -(-(stop - start) // DRAWN_POINTS)[series]
    bunch = (stop[series] - 1 - np.arange(len(series)) + width - 1) // width
    points = pd.DataFrame({"row": series, "day": days, "level": levels})
    thinned = points.groupby(series * (DRAWN_POINTS + 2) - bunch, sort=False).median()
    return thinned.astype({"row": int}).reset_index(drop=True)


def _doubt(
    channels: pd.DataFrame,
    comparable: Flags,
    unjudged_rise: Flags,
    days: Floats,
    year_start: Ints,
    stop: Ints,
    today: float,
    doubts: Doubts,
) -> None:
    item, day, readings = (
        channels["item"].to_numpy(),
        numbers(channels, "day"),
        channels["readings"].to_numpy(),
    )
    no_warning, no_limit = channels["warning"].isna().to_numpy(), channels["limit"].isna().to_numpy()
    # The mean gap over the last year of readings, or the last gap where that year holds only one.
    first = np.minimum(year_start, np.maximum(stop - 2, stop - readings))
    gap = ratio(day - days[first], (stop - 1 - first).astype(float))
    growth = numbers(channels, "growth")
    for row in np.flatnonzero(comparable & (no_warning | no_limit)).tolist():
        missing = "pd_warning" if no_warning[row] else "pd_limit"
        both = no_warning[row] and no_limit[row]
        doubts.add(
            "equipment",
            item[row],
            say("condition.no_limits") if both else say("condition.one_limit", column=missing),
        )
    for row in np.flatnonzero(unjudged_rise).tolist():
        doubts.add("pd_readings", item[row], say("condition.unjudged_rise", days=round(_LN_2 / growth[row])))
    for row in np.flatnonzero(readings < 3).tolist():
        doubts.add("pd_readings", item[row], say("condition.few_readings", count=int(readings[row])))
    for row in np.flatnonzero((readings >= 3) & (gap > QUARTER_DAYS)).tolist():
        doubts.add("pd_readings", item[row], say("condition.sparse_readings", days=round(gap[row])))
    for row in np.flatnonzero(today - day > QUARTER_DAYS).tolist():
        doubts.add("pd_readings", item[row], say("condition.old_reading", date=date_of(day[row])))


def halfway_days(channels: pd.DataFrame, size: int) -> tuple[Floats, Floats]:
    """By item: the day half-way from a reading to its trend's limit, and the last periodic reading's day."""
    item, day = channels["item"].to_numpy(), numbers(channels, "day")
    halfway = day + np.maximum(numbers(channels, "limit_day") - day, 0) / 2
    periodic = ~channels["continuous"].to_numpy(bool)
    return earliest(item, halfway, size), latest(item[periodic], day[periodic], size)
