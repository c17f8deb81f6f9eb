"""What the failure log says about each type and model, and what it cannot say."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import asdict

import numpy as np
import pandas as pd

from remplan.reliability.columns import dtypes_of, frame_of, records_of
from remplan.reliability.condition.arrays import Floats, numbers, ratio
from remplan.reliability.condition.mending import part_key
from remplan.reliability.lifetime.history import WatchedLives
from remplan.reliability.lifetime.intensity import flow_by_age, turn_age
from remplan.reliability.lifetime.result import AgeRate, FleetRate
from remplan.reliability.lifetime.settings import RateSettings
from remplan.reliability.lifetime.updating import updated_hours, updated_rate
from remplan.reliability.lifetime.weibull import fit_weibull
from remplan.reliability.messages import Message, say
from remplan.reliability.units import YEAR_DAYS

KEYS = ["type", "model"]
# One bad item says nothing about the age of a fleet.
FEWEST_FAILED_ITEMS = 3
# A fit whose shape is not known within this factor, from its lower limit to its upper, is not used.
WIDEST_SHAPE_RANGE = 6.0


def describe_fleets(
    history: WatchedLives, fleet: pd.DataFrame, hours_per_day: Floats, settings: RateSettings
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """``Rates.fleets`` and ``Rates.flow``, with "" for no model."""
    lives, failures = dict(iter(history.lives.groupby(KEYS))), dict(iter(history.failures.groupby(KEYS)))
    members = fleet[["equipment", "type", "per_km", "catalogue_rate", "catalogue_repair_hours"]].assign(
        model=fleet["model"].fillna(""), hours_per_day=hours_per_day
    )
    groups = members.groupby(KEYS)
    summary = groups[["per_km", "catalogue_rate", "catalogue_repair_hours"]].first()
    summary = summary.rename(columns={"catalogue_repair_hours": "repair_hours"}).assign(
        items=groups.size(), hours_per_day=groups["hours_per_day"].mean()
    )
    rows, flows = [], []
    no_failures, pace = history.failures[:0], members.set_index("equipment")["hours_per_day"]
    for row in records_of(summary.reset_index()):
        key = (row["type"], row["model"])
        if key not in lives:
            rows.append(row | {"note": say("lifetime.note_no_log")})
            continue
        watched, seen = lives[key], failures.get(key, no_failures)
        row |= _updated(row["catalogue_rate"], row["repair_hours"], watched, seen, settings)
        if seen.empty:
            rows.append(row | {"note": say("lifetime.note_no_failures")})
            continue
        if len(seen) >= settings.weak_link_failures:
            row |= _weak_link(
                watched, seen, watched["equipment"].map(pace).fillna(row["hours_per_day"]), settings
            )
        by_age, points, note = _by_age(watched, seen, settings)
        rows.append(row | by_age | {"note": note})
        flows += [(*key, *point) for point in points]
    flow = frame_of((dict(zip(dtypes_of(AgeRate), point, strict=True)) for point in flows), AgeRate)
    return frame_of(rows, FleetRate), flow


def _updated(
    catalogue_rate: float,
    catalogue_hours: float,
    lives: pd.DataFrame,
    failures: pd.DataFrame,
    settings: RateSettings,
) -> dict[str, float]:
    hours = numbers(failures, "restoration_hours")[failures["first"].to_numpy()]
    exposure, weight = float(numbers(lives, "years") @ numbers(lives, "size")), settings.prior_failures
    rate, low, high = updated_rate(catalogue_rate, len(hours), exposure, weight, settings.confidence)
    return {
        "failures": len(hours),
        "exposure_years": exposure,
        "updated_rate": rate,
        "rate_low": low,
        "rate_high": high,
        "repair_hours": updated_hours(
            catalogue_hours, float(np.nansum(hours)), int((hours >= 0).sum()), weight
        ),
    }


def _weak_link(
    lives: pd.DataFrame, failures: pd.DataFrame, hours_per_day: "pd.Series[float]", settings: RateSettings
) -> dict[str, object]:
    """The part that fails most often, and the fleet's operating hours per failure of it."""
    named = sorted(failures["part"].dropna().tolist())
    hours = (
        float(np.nansum(numbers(lives, "years") * numbers(lives, "size") * hours_per_day.to_numpy(float)))
        * YEAR_DAYS
    )
    for key, count in Counter(map(part_key, named)).most_common(1):
        if count >= settings.weak_link_failures and hours > 0:
            return {
                "weak_link_hours": hours / count,
                "weak_link_part": next(name for name in named if part_key(name) == key),
            }
    return {}


def _by_age(
    lives: pd.DataFrame, failures: pd.DataFrame, settings: RateSettings
) -> tuple[dict[str, float | None], list[tuple[float, ...]], Message]:
    """The Weibull fit and the turn, the points of the flow, and a note on what was left undone."""
    dated = failures["first"].to_numpy() & ~np.isnan(numbers(failures, "age"))
    ages = numbers(failures, "age")[dated]
    if len(ages) < min(settings.weibull_failures, settings.turn_failures):
        return (
            {},
            [],
            say(
                "lifetime.note_few",
                count=len(ages),
                fit=settings.weibull_failures,
                turn=settings.turn_failures,
            ),
        )
    lives = lives[lives["entry"].notna()]
    if failures.loc[dated, "equipment"].nunique() < FEWEST_FAILED_ITEMS or lives.empty:
        return {}, [], say("lifetime.note_few_items", count=FEWEST_FAILED_ITEMS)
    entry, exit_, size = (numbers(lives, name) for name in ("entry", "exit", "size"))

    # A mended item goes on at its age, so a failure is a spell of no length inside its item's life.
    failed = np.arange(len(ages) + len(lives)) < len(ages)
    fit = fit_weibull(
        np.append(ages, exit_), failed, np.append(ages, entry), np.append(0 * ages, size), settings.confidence
    )
    values: dict[str, float | None] = {}
    if len(ages) < settings.weibull_failures:
        of_fit = say("lifetime.note_fit_few", count=len(ages), needed=settings.weibull_failures)
    elif fit is None or fit.shape_high > WIDEST_SHAPE_RANGE * fit.shape_low:
        of_fit = say("lifetime.note_fit_vague")
    else:
        values |= asdict(fit) | {"scale_years": fit.scale}
        of_fit = say("lifetime.note_fit", count=len(ages))

    counts, exposure = flow_by_age(entry, exit_, size, ages)
    if len(ages) < settings.turn_failures:
        of_turn = say("lifetime.note_turn_few", needed=settings.turn_failures)
    elif (turn := turn_age(counts, exposure)) is None:
        of_turn = say("lifetime.note_no_turn")
    else:
        values["turn_age_years"], of_turn = turn, say("lifetime.note_turn", years=turn)
    points = np.column_stack([np.arange(len(counts)) + 0.5, counts, exposure, ratio(counts, exposure)])
    return values, list(map(tuple, points[exposure > 0])), say("lifetime.and", first=of_fit, second=of_turn)


def fleet_of_each(fleets: pd.DataFrame, fleet: pd.DataFrame) -> pd.DataFrame:
    """The row of ``fleets`` for each item."""

    def keys(frame: pd.DataFrame) -> Iterator[tuple[str, str]]:
        return zip(frame["type"].tolist(), frame["model"].fillna("").tolist(), strict=True)

    rows = {key: row for row, key in enumerate(keys(fleets))}
    return fleets.take([rows[key] for key in keys(fleet)]).reset_index(drop=True)
