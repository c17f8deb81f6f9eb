"""Discharge readings as one level a day for each item and channel, all in one unit."""

import numpy as np
import pandas as pd

from remplan.reliability.catalogue.resolve import plain
from remplan.reliability.condition.arrays import Floats, Ints, days_of, latest, positions, runs
from remplan.reliability.condition.doubts import Doubts
from remplan.reliability.condition.units import conversion, discharge_unit
from remplan.reliability.frozen import frozen
from remplan.reliability.messages import say

_NO_UNIT = ""
# Phases are typed with either alphabet.
_LOOK_ALIKE = str.maketrans("авс", "abc")


@frozen
class DailyLevels:
    """channels: item, channel, unit, comparable (its unit is that of the item's limits), start, stop.

    A channel's daily medians are ``levels[start:stop]``, on ``days``, each of ``counts`` readings.
    measured, by item: the day of its last usable reading, even one from before a reset.
    """

    channels: pd.DataFrame
    days: Floats
    levels: Floats
    counts: Ints
    measured: Floats


def daily_levels(readings: pd.DataFrame, fleet: pd.DataFrame, reset: Floats, doubts: Doubts) -> DailyLevels:
    """The daily medians since each item's discharge history was last reset."""
    item = positions(readings["equipment"], fleet)
    readings, item = readings[item >= 0], item[item >= 0]
    day, level = np.floor(days_of(readings["date"])), readings["level"].to_numpy(float)
    channel, labels = _channels(readings["channel"])
    units, unit, item_unit = _units(readings["unit"], fleet, item, day, doubts)
    factors = np.array([[conversion(source, target) or np.nan for target in units] for source in units])

    negative = (level < 0) & (np.array(units) != "dB")[unit]
    for index in np.unique(item[negative]).tolist():
        doubts.add("pd_readings", index, say("condition.negative_level"))
    measured = latest(item[~negative], day[~negative], len(fleet))
    item, day, level, channel, unit = (
        x[~negative & ~(day <= reset[item])] for x in (item, day, level, channel, unit)
    )
    series, keys = pd.factorize(item * len(labels) + channel, sort=True)
    owner = keys // len(labels)

    fits = ~np.isnan(factors[unit, item_unit[item]])
    for index, code in zip(
        *np.divmod(np.unique(item[~fits] * len(units) + unit[~fits]), len(units)), strict=True
    ):
        message = say("condition.unit_mismatch", unit=units[code], wanted=units[item_unit[index]])
        doubts.add("pd_readings", index, message)
    # A channel with nothing in the limits' unit still has a trend, in the unit of its last reading.
    comparable = np.bincount(series, fits, len(keys)) > 0
    series_unit = np.where(comparable, item_unit[owner], _last_unit(series, day, unit, len(keys)))
    level = level * factors[unit, series_unit[series]]
    series, day, level = (x[~np.isnan(level)] for x in (series, day, level))

    slot = series * 1_000_000 + (day - day.min(initial=0)).astype(np.int64)
    order = np.lexsort((level, slot))
    first, stop = runs(slot[order])
    medians = (level[order[(first + stop - 1) // 2]] + level[order[(first + stop) // 2]]) / 2
    starts, stops = runs(series[order[first]])
    channels = pd.DataFrame(
        {
            "item": owner,
            "channel": pd.Series([labels[code] or None for code in keys % len(labels)], dtype="str"),
            "unit": pd.Series([units[code] or None for code in series_unit], dtype="str"),
            "comparable": comparable,
            "start": starts,
            "stop": stops,
        }
    )
    # Rounding keeps 2.3 nC from falling just short of a limit of 2300 pC.
    return DailyLevels(channels, day[order[first]], np.round(medians, 9), stop - first, measured)


def _channels(names: "pd.Series[str]") -> tuple[Ints, list[str]]:
    """Each reading's channel, and the channels' names. Spellings of one name are one channel."""
    codes, distinct = pd.factorize(names)
    spellings = [*distinct, ""]
    keys = [plain(name).translate(_LOOK_ALIKE) for name in spellings]
    label = dict(sorted(zip(keys, spellings, strict=True), reverse=True))
    number = {key: index for index, key in enumerate(sorted(label))}
    return np.array([number[key] for key in keys])[codes], [label[key] for key in number]


def _units(
    texts: "pd.Series[str]", fleet: pd.DataFrame, item: Ints, day: Floats, doubts: Doubts
) -> tuple[list[str], Ints, Ints]:
    """The units met, each reading's, and that of each item's limits; an empty one takes the other's."""
    codes, distinct = pd.factorize(texts)
    of_readings = [*(discharge_unit(text) or text for text in distinct), _NO_UNIT]
    of_items = fleet["pd_unit"].fillna(_NO_UNIT).tolist()
    units = sorted({*of_readings, *of_items})
    unit = np.array([units.index(name) for name in of_readings])[codes]
    stated = np.array([units.index(name) for name in of_items], dtype=np.int64)
    item_unit = np.where(
        stated > 0, stated, _last_unit(item[unit > 0], day[unit > 0], unit[unit > 0], len(fleet))
    )
    if "pC" in units and "nC" in units:
        has_pc = np.bincount(item, unit == units.index("pC"), len(fleet)) > 0
        item_unit[(stated == 0) & (item_unit == units.index("nC")) & has_pc] = units.index("pC")
    limited = fleet[["pd_warning", "pd_limit"]].notna().any(axis=1).to_numpy()
    doubts.where(
        "equipment",
        limited & (stated == 0) & (item_unit > 0),
        lambda index: say("condition.limit_unit_assumed", unit=units[item_unit[index]]),
    )
    return units, np.where(unit > 0, unit, item_unit[item]), item_unit


def _last_unit(group: Ints, day: Floats, unit: Ints, size: int) -> Ints:
    """The unit of each group's last reading; 0 for a group with none."""
    last = day == latest(group, day, size)[group]
    return np.nan_to_num(latest(group[last], unit[last], size)).astype(np.int64)
