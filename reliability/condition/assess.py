"""The condition stage: J is the least of the parts' index, the discharge score and the wear score."""

from datetime import date

import numpy as np
import pandas as pd

from remplan.reliability.condition.arrays import (
    HORIZON_DAYS,
    Flags,
    Floats,
    Ints,
    date_of,
    dates_of,
    day_of,
    earliest,
    numbered,
    numbers,
    ratio,
)
from remplan.reliability.condition.counters import Counter, read_counter
from remplan.reliability.condition.discharge import (
    DischargeResult,
    assess_discharge,
    halfway_days,
    worst_channels,
)
from remplan.reliability.condition.discharge_levels import daily_levels
from remplan.reliability.condition.doubts import Doubts
from remplan.reliability.condition.evidence import EVIDENCE, explain, part_to_mend
from remplan.reliability.condition.mending import find_mending, finished_work
from remplan.reliability.condition.parts import index_parts
from remplan.reliability.condition.result import Condition
from remplan.reliability.condition.settings import BANDS, ConditionSettings
from remplan.reliability.condition.wear import assess_wear
from remplan.reliability.messages import say
from remplan.reliability.tables import Tables
from remplan.reliability.units import YEAR_DAYS


def assess_condition(
    tables: Tables, fleet: pd.DataFrame, settings: ConditionSettings, as_of: date
) -> Condition:
    """The condition of every item in the fleet, from records that end at ``as_of``."""
    size, today, doubts = len(fleet), day_of(as_of), Doubts(fleet)
    work = finished_work(tables, as_of)
    mending = find_mending(work, fleet, settings)
    scored = index_parts(tables.its_scores, fleet, mending, settings, doubts)
    daily = daily_levels(tables.pd_readings, fleet, mending.discharge_reset, doubts)
    discharge = assess_discharge(daily, fleet, settings, today, doubts)
    readings = numbered(tables.counters, fleet).sort_values(["item", "day"])
    worked = numbered(work, fleet)
    hours, starts, operations = (
        read_counter(readings, column, mending.born, mending.replaced, worked, doubts)
        for column in ("hours", "starts", "operations")
    )
    wear = assess_wear(tables.trips, operations, fleet, mending, settings, today, doubts)

    parts, channels = scored.items, discharge.channels
    channel = worst_channels(channels, size)
    cleared = daily.measured <= mending.discharge_reset
    channel.loc[cleared, "score"] = 1.0
    channel.loc[cleared, "day"] = mending.discharge_reset[cleared]

    scores = np.stack([numbers(parts, "index"), numbers(channel, "score"), numbers(wear, "score")])
    days = np.stack([numbers(parts, "changed"), numbers(channel, "day"), numbers(wear, "day")])
    its = np.fmin.reduce(scores)
    known = ~np.isnan(its)
    part_critical = parts["critical_since"].notna().to_numpy()
    # Of equal scores the graver counts: a critical part, then discharge that is not normal.
    gravity = np.stack([2 * part_critical, scores[1] < 1, np.zeros(size)])
    source = np.where(known, np.argmax(np.where(scores == its, gravity, -1), axis=0), -1)
    measured = np.fmax.reduce(
        [
            numbers(parts, "scored"),
            np.where(np.isnan(scores[1]), np.nan, daily.measured),
            numbers(wear, "measured"),
        ]
    )
    unchecked = ~(measured > mending.mended) & (mending.mended > np.where(known, -np.inf, today - YEAR_DAYS))
    unverified = parts["unverified"].to_numpy() | cleared | unchecked

    spent = [channel["state"] == "critical", wear["wear"] >= 1]
    since = np.stack(
        [np.where(spent[0], channel["limit_day"], days[1]), np.where(spent[1], wear["out_day"], days[2])]
    )
    since = np.where(scores[1:] <= settings.critical_up_to, since, np.nan)
    halfway, surveyed = halfway_days(channels, size)
    band = np.where(known, np.searchsorted(settings.band_ends, its), len(BANDS))
    items = pd.DataFrame(
        {
            "equipment": fleet["equipment"],
            "its": its,
            "band": _named(band, (*BANDS, "not_assessed")),
            "critical": part_critical | (its <= settings.critical_up_to),
            "critical_since": dates_of(np.fmin.reduce([numbers(parts, "critical_since"), *since])),
            "evidence": _named(source, (*EVIDENCE, None)),
            "evidence_date": dates_of(np.where(known, days[source, np.arange(size)], np.nan)),
            "reason": explain(source, parts, channel, wear, unverified, mending.mended, settings),
            "part": part_to_mend(source, its, scored, settings),
            "parts_index": scores[0],
            "pd_score": scores[1],
            "wear_score": scores[2],
            "its_trend": parts["trend"],
            "next_band_date": dates_of(_next_band_day(parts, band, settings)),
            "assessed": dates_of(measured),
            "data_age_days": today - measured,
            "last_survey": dates_of(
                np.fmax(numbers(parts, "scored"), np.where(cleared, daily.measured, surveyed))
            ),
            "unverified": unverified,
            "mended": dates_of(mending.mended),
            "pd_state": channel["state"],
            "pd_limit_date": dates_of(earliest(channels["item"], channels["limit_day"], size)),
            "pd_check_date": dates_of(halfway),
            "switching_wear": wear["wear"],
            "operations_left": wear["operations_left"],
            "wear_out_date": dates_of(wear["out_day"]),
            "in_service_since": dates_of(mending.born),
            "operating_hours": hours.total,
            "hours_per_day": hours.pace,
            "starts": starts.total,
            "starts_per_1000h": _starts_per_1000h(starts, hours),
            "operations": operations.total,
        }
    )
    _doubt_age(numbers(parts, "oldest"), days[2], known, today - settings.stale_days, doubts)
    return Condition(
        items=items,
        parts=_tagged(scored.scores, fleet),
        history=_tagged(scored.history, fleet),
        discharge=_channel_frame(channels, fleet),
        discharge_series=_series_frame(discharge, fleet),
        findings=doubts.findings(),
        doubts=doubts.frame(),
        band_ends=settings.band_ends,
    )


def _named(codes: Ints, names: tuple[str | None, ...]) -> "pd.Series[str]":
    return pd.Series(np.array(names, object)[codes], dtype="str")


def _next_band_day(parts: pd.DataFrame, band: Ints, settings: ConditionSettings) -> Floats:
    """When the trend of the parts' index reaches the band below the item's."""
    edge = np.array([np.nan, *settings.band_ends, np.nan])[band]
    days = ratio(numbers(parts, "index") - edge, -numbers(parts, "trend")) * YEAR_DAYS
    return np.where(days < HORIZON_DAYS, numbers(parts, "changed") + np.round(days, 6), np.nan)


def _starts_per_1000h(starts: Counter, hours: Counter) -> Floats:
    """At the recent pace, else over the item's whole life."""
    recent = ratio(starts.pace, hours.pace)
    return 1000 * np.where(np.isnan(recent), ratio(starts.total, hours.total), recent)


def _doubt_age(
    oldest_score: Floats, wear_day: Floats, known: Flags, stale_before: float, doubts: Doubts
) -> None:
    doubts.where(
        "its_scores",
        oldest_score < stale_before,
        lambda i: say("condition.stale_score", date=date_of(oldest_score[i])),
    )
    doubts.where(
        "counters", wear_day < stale_before, lambda i: say("condition.stale_wear", date=date_of(wear_day[i]))
    )
    doubts.where("its_scores", ~known, say("condition.never_assessed"))


def _tagged(rows: pd.DataFrame, fleet: pd.DataFrame) -> pd.DataFrame:
    """With the tag and the date back in place of ``item`` and ``day``."""
    tags = fleet["equipment"].array.take(rows["item"].to_numpy())
    return rows.assign(item=tags, day=dates_of(rows["day"])).rename(
        columns={"item": "equipment", "day": "date"}
    )


def _channel_frame(channels: pd.DataFrame, fleet: pd.DataFrame) -> pd.DataFrame:
    growth = numbers(channels, "growth")
    doubling = ratio(np.log(2), growth)
    rows = channels[["item", "channel", "level", "unit", "warning", "limit", "day", "state"]].assign(
        growth_per_year=growth * YEAR_DAYS,
        doubling_days=np.where(doubling < HORIZON_DAYS, doubling, np.nan),
        limit_date=dates_of(channels["limit_day"]),
        continuous=channels["continuous"],
        readings=channels["readings"],
    )
    return _tagged(rows, fleet)


def _series_frame(discharge: DischargeResult, fleet: pd.DataFrame) -> pd.DataFrame:
    owners = (
        discharge.channels[["item", "channel"]]
        .take(discharge.series["row"].to_numpy())
        .reset_index(drop=True)
    )
    return _tagged(owners.join(discharge.series[["day", "level"]]), fleet)
