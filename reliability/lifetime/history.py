"""What the failure log has watched, and what it saw.

No history is not the same as no failures. Exposure counts only over the period that the log covers, only
for types that appear in it, and not at a site that is absent from it against all odds.
"""

from datetime import date

import numpy as np
import pandas as pd

from remplan.reliability.condition.arrays import Floats, date_of, day_of, days_of, numbered, numbers
from remplan.reliability.condition.doubts import Doubts
from remplan.reliability.condition.mending import finished_work
from remplan.reliability.distributions import (
    count_times_log,
)
from remplan.reliability.frozen import frozen
from remplan.reliability.lifetime.settings import RateSettings
from remplan.reliability.messages import say
from remplan.reliability.tables import Tables
from remplan.reliability.units import YEAR_DAYS

# A log with no entry where this many were to be expected has not been kept there (a chance under 1%).
UNLIKELY_SILENCE = 5.0
# A log with entries on this many days shows its own rhythm, so that a shorter silence tells.
BUSY_LOG_DAYS, SHORTEST_SILENCE_DAYS = 10, 120
# Early entries are strays if this many times thinner than the rest, with this gain in log-likelihood.
STRAY_THINNER, STRAY_GAIN = 5, 12.0
_OF_REGISTER = ["id", "type", "model", "site", "length_km", "failure_rate", "commissioned", "retired"]


@frozen
class WatchedLives:
    """The lives that the log watched, retired items included, and their failures.

    lives: life (a number), equipment, type, model ("" for none), size (km where rates are per km, else 1),
        the row's failure_rate, the days born, since and until, years, ongoing (it has not ended), and the
        ages entry and exit (missing where the start of life is unknown).
    failures: life, equipment, type, model, day, age, restoration_hours, part. A failure that names several
    parts has a row for each, and ``first`` marks one of them.
    """

    lives: pd.DataFrame
    failures: pd.DataFrame
    start: date | None
    end: date | None


def watch(
    tables: Tables, fleet: pd.DataFrame, settings: RateSettings, as_of: date, doubts: Doubts
) -> WatchedLives:
    """Set the failure log against the register."""
    register = _register(tables.equipment[_OF_REGISTER], fleet)
    start, end = _period(
        np.unique(np.floor(days_of(tables.failures["date"]))), settings, day_of(as_of), doubts
    )
    lives = _lives(register, finished_work(tables, as_of))
    failures = numbered(tables.failures, register).sort_values(["item", "day", "restoration_hours", "part"])
    # Rows of one moment are one failure of several parts; a part that a bare date names again failed again.
    again = failures.groupby(["item", "day", "part"], dropna=False).cumcount()
    failures = failures.assign(again=again.where(failures["day"] % 1 == 0, 0))
    failures = failures.sort_values(["item", "day", "again"], kind="stable")
    failures = failures.assign(
        first=~failures.duplicated(["item", "day", "again"]), day=np.floor(failures["day"])
    )
    of_one_failure = failures.groupby(failures["first"].cumsum())
    failures["restoration_hours"] = of_one_failure["restoration_hours"].transform("max")
    failures = failures[failures["day"].between(start, end)].reset_index(drop=True).merge(lives, on="item")
    # A failure on the day of a replacement belongs to the item that was replaced.
    begun = ~(failures["day"] < failures["born"] + failures["replaced"])
    inside = begun & ~(failures["day"] > failures["ended"])
    early = failures.loc[~failures["replaced"] & ~begun, "equipment"]
    doubts.where("failures", fleet["equipment"].isin(early).to_numpy(), say("lifetime.failed_before_service"))
    failures = failures.assign(age=np.maximum(failures["day"] - failures["born"], 0.5) / YEAR_DAYS)[inside]

    since, until = np.fmax(numbers(lives, "born"), start), np.fmin(numbers(lives, "ended"), end)
    lives = lives.assign(
        since=since,
        until=until,
        ongoing=~(lives["ended"] <= day_of(as_of)),
        years=(until - since) / YEAR_DAYS,
        entry=(since - lives["born"]) / YEAR_DAYS,
        exit=(until - lives["born"]) / YEAR_DAYS,
    )
    lives = lives[(lives["years"] > 0) & lives["type"].isin(failures["type"])]
    return WatchedLives(
        lives=_on_logged_sites(lives, failures[failures["first"]], doubts),
        failures=failures,
        start=None if np.isnan(start) else date_of(start),
        end=None if np.isnan(start) else date_of(end),
    )


def _register(equipment: pd.DataFrame, fleet: pd.DataFrame) -> pd.DataFrame:
    """Past and present items of the types in service; not lines of unknown length, nor ideal items."""
    per_km = equipment["type"].isin(fleet.loc[fleet["per_km"], "type"])
    rows = equipment.assign(
        equipment=equipment["id"],
        model=equipment["model"].fillna(""),
        size=equipment["length_km"].where(per_km, 1.0),
    )
    rows = rows[rows["type"].isin(fleet["type"]) & (rows["size"] > 0) & (rows["failure_rate"] != 0)]
    return rows.sort_values("equipment", ignore_index=True)


def _period(days: Floats, settings: RateSettings, today: float, doubts: Doubts) -> tuple[float, float]:
    """The days that the log covers. A log that fell silent long ago ends at its last entry."""
    if not len(days):
        return np.nan, np.nan
    start = day_of(settings.log_start) if settings.log_start else float(days[0])
    # The index law keeps to the plain rules, under which its published figures were made.
    wary = settings.condition_model != "index"
    if wary and not settings.log_start and (first := _kept_from(days)) > 0:
        days, start = days[first:], float(days[first])
        doubts.note("failures", say("forecast.log_began", date=date_of(start), count=first))
    if settings.log_end:
        return start, min(day_of(settings.log_end), today)
    last = float(days[-1])
    usual_gap = (last - start) / max(len(days) - 1, 1)
    silent = today - last > max(YEAR_DAYS, UNLIKELY_SILENCE * usual_gap) and last - start >= YEAR_DAYS
    if wary and len(days) >= BUSY_LOG_DAYS:
        silent |= today - last > max(SHORTEST_SILENCE_DAYS, 2 * np.diff(days).max(), 10 * usual_gap)
    if silent:
        doubts.note("failures", say("lifetime.log_silent", date=date_of(last)))
        return start, last
    if today - start < YEAR_DAYS and not settings.log_start:
        doubts.note("failures", say("lifetime.log_short", date=date_of(start)))
    return start, today


def _kept_from(days: Floats) -> int:
    """How many of the first days with entries are strays from before the log was kept in earnest."""
    count = np.arange(len(days))
    before, after = np.maximum(days - days[0], 1), np.maximum(days[-1] - days, 1)
    early, late = count / before, (len(days) - count) / after
    gain = (
        count_times_log(count, early)
        + (len(days) - count) * np.log(late)
        - len(days) * np.log(len(days) / after[0])
    )
    gain *= (late > STRAY_THINNER * early) & (before >= YEAR_DAYS) & (after >= 2 * YEAR_DAYS)
    return int(gain.argmax()) if gain.max() > STRAY_GAIN else 0


def _lives(register: pd.DataFrame, work: pd.DataFrame) -> pd.DataFrame:
    """A life from each commissioning or replacement to the next replacement or to retirement."""
    first = pd.DataFrame(
        {"item": register.index, "born": days_of(register["commissioned"]), "replaced": False}
    )
    later = numbered(work[work["kind"] == "replacement"], register)[["item", "day"]].drop_duplicates()
    later = later[~(later["day"] <= first["born"].to_numpy()[later["item"]])]
    lives = pd.concat([first, later.rename(columns={"day": "born"}).assign(replaced=True)])
    lives = lives.sort_values(["item", "replaced", "born"], ignore_index=True)
    lives["ended"] = np.fmin(
        lives.groupby("item")["born"].shift(-1), days_of(register["retired"])[lives["item"]]
    )
    described = register[["equipment", "type", "model", "site", "size", "failure_rate"]]
    return lives.assign(life=lives.index).join(described, on="item")


def _on_logged_sites(lives: pd.DataFrame, failures: pd.DataFrame, doubts: Doubts) -> pd.DataFrame:
    if failures.empty:
        return lives
    exposure = lives["years"] * lives["size"]
    logged = lives["site"].isin(failures["site"].dropna()) | lives["site"].isna()
    rate = failures["type"].value_counts() / exposure[logged].groupby(lives["type"]).sum()
    expected = (exposure * lives["type"].map(rate).astype(float))[~logged].groupby(lives["site"]).sum()
    silent = tuple(expected.index[expected >= UNLIKELY_SILENCE])
    if silent:
        doubts.note("failures", say("lifetime.sites_unlogged", sites=silent))
    return lives[~lives["site"].isin(silent)]
