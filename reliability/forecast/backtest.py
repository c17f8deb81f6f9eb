"""What the product would have forecast in each past year, against what happened.

Each calendar year is forecast from the records dated before it, for the items then in service that the log
watched. Level is observed against expected failures. Order is the share of failures that fell on the items
rated riskiest. The model in force stands beside the handbook alone and the index law.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from datetime import date, timedelta
from typing import Annotated, Literal, TypedDict

import numpy as np
import pandas as pd
from scipy.stats import poisson

from remplan.reliability.catalogue.fleet import fleet_in_service
from remplan.reliability.catalogue.settings import TypeSettings
from remplan.reliability.columns import frame_of
from remplan.reliability.condition.arrays import Floats, day_of, numbers
from remplan.reliability.condition.assess import assess_condition
from remplan.reliability.condition.doubts import Doubts
from remplan.reliability.condition.settings import BANDS, ConditionSettings
from remplan.reliability.frozen import frozen
from remplan.reliability.lifetime.history import WatchedLives, watch
from remplan.reliability.lifetime.rates import estimate_rates, rates_by_index
from remplan.reliability.lifetime.settings import RateSettings
from remplan.reliability.messages import Finding, InputError, Message, Problem, say
from remplan.reliability.tables import Tables
from remplan.reliability.units import YEAR_DAYS

MOST_YEARS = 10
# A part of a year is tested if the log covers this much of it.
FEWEST_DAYS = 90
RISKIEST = 0.1
CALIBRATION_GROUPS = 8
_SHARES = np.linspace(0, 1, 101)


class Level(TypedDict):
    """Failures observed and expected; ``low`` and ``high`` are what chance allows around the expected."""

    model: str
    by: Literal["all", "year", "type", "band", "risk"]
    name: str
    item_years: float
    observed: int
    expected: float
    low: int
    high: int


class Capture(TypedDict):
    """The share of all failures that fell on this share of the items, the riskiest of each year."""

    model: str
    items: float
    failures: float


@frozen
class Backtest:
    """``models`` has the one in force first. Rows by "risk" are groups of items, from the safest up.

    riskiest_tenth: by model, the share of failures that fell on it; empty if there were none.
    """

    start: date
    end: date
    models: tuple[str, ...]
    confidence: float
    levels: Annotated[pd.DataFrame, Level]
    capture: Annotated[pd.DataFrame, Capture]
    riskiest_tenth: Mapping[str, float]
    verdict: tuple[Message, ...]
    findings: tuple[Finding, ...]


Period = tuple[date, date]


def run_backtest(
    tables: Tables,
    types: Mapping[str, TypeSettings],
    of_condition: ConditionSettings,
    settings: RateSettings,
    as_of: date,
    progress: Callable[[list[Period]], Iterable[Period]] = iter,
) -> Backtest:
    """Raises InputError where the log leaves no year to test."""
    tables = tables.until(as_of)
    ever = fleet_in_service(tables.equipment.assign(retired=pd.Timestamp.max.floor("D")), types, as_of)
    doubts = Doubts(ever)
    history = watch(tables, ever, settings, as_of, doubts)
    if history.lives.empty or not history.start or not history.end:
        raise InputError([Problem(say("backtest.no_log"), "failures")])
    periods = _periods(history.start, history.end)
    years = [_year(tables, ever, of_condition, settings, history, *period) for period in progress(periods)]
    if not (years := [year for year in years if len(year)]):
        raise InputError(
            [Problem(say("backtest.too_short", start=history.start, end=history.end), "failures")]
        )
    trials = pd.concat(years, ignore_index=True)
    models = tuple(dict.fromkeys((settings.condition_model, "handbook", "index")))
    levels = frame_of((row for model in models for row in _levels(trials, model, settings.confidence)), Level)
    curves = {model: _capture(trials, model) for model in models if trials["observed"].any()}
    points = [
        {"model": model, "items": round(items, 2), "failures": failures}
        for model, curve in curves.items()
        for items, failures in zip(_SHARES.tolist(), curve.tolist(), strict=True)
    ]
    tenth = {model: float(np.interp(RISKIEST, _SHARES, curve)) for model, curve in curves.items()}
    return Backtest(
        start=trials["start"].min(),
        end=trials["end"].max(),
        models=models,
        confidence=settings.confidence,
        levels=levels,
        capture=frame_of(points, Capture),
        riskiest_tenth=tenth,
        verdict=_verdict(levels[levels["model"] == models[0]], tenth, models[0]),
        findings=doubts.findings(),
    )


def _periods(start: date, end: date) -> list[Period]:
    """The years with a year of log before them; in a log too short for that, whatever it covers."""
    years = [
        (max(date(year, 1, 1), start), min(date(year, 12, 31), end))
        for year in range(start.year, end.year + 1)
    ]
    years = [(first, last) for first, last in years if (last - first).days + 1 >= FEWEST_DAYS]
    informed = [(first, last) for first, last in years if (first - start).days >= YEAR_DAYS - FEWEST_DAYS]
    return (informed or years)[-MOST_YEARS:]


def _year(
    tables: Tables,
    ever: pd.DataFrame,
    of_condition: ConditionSettings,
    settings: RateSettings,
    history: WatchedLives,
    first: date,
    last: date,
) -> pd.DataFrame:
    """A row per item: its years watched, its failures, and its rate under each model.

    ``ever`` is the fleet with the retired items too.
    """
    eve = first - timedelta(days=1)
    built = tables.equipment[~(tables.equipment["commissioned"] > pd.Timestamp(eve))]
    known = replace(tables.until(eve), equipment=built)
    serving = built.loc[~(built["retired"] <= pd.Timestamp(eve)), "id"]
    fleet = ever[ever["equipment"].isin(serving)].reset_index(drop=True)
    if fleet.empty:
        return pd.DataFrame()
    condition = assess_condition(known, fleet, of_condition, eve)
    rates = {"index": rates_by_index(known, fleet, condition, settings, eve)}
    if (model := settings.condition_model) != "index":
        rates[model] = numbers(estimate_rates(known, fleet, condition, settings, eve).items, "failure_rate")
    lives, failures = history.lives, history.failures
    days = lives["until"].clip(upper=day_of(last)) - lives["since"].clip(lower=day_of(eve))
    failed = failures.loc[
        failures["first"] & failures["day"].between(day_of(first), day_of(last)), "equipment"
    ]
    rows = fleet[["type"]].assign(
        start=first,
        end=last,
        year=str(first.year),
        band=condition.items["band"],
        years=fleet["equipment"].map(days.clip(lower=0).groupby(lives["equipment"]).sum() / YEAR_DAYS),
        observed=fleet["equipment"].map(failed.value_counts()).fillna(0),
        handbook=fleet["failure_rate"],
        **rates,
    )
    return rows[rows["years"] > 0]


def _levels(trials: pd.DataFrame, model: str, confidence: float) -> Iterable[Mapping[str, object]]:
    """Groups by risk each hold about as many expected failures, so that every point says as much."""
    rows = trials.assign(expected=trials[model] * trials["years"], item_years=trials["years"], all="")
    running = rows.groupby(model)["expected"].sum()
    middle = (running.cumsum() - running / 2) / max(running.sum(), 1e-12)
    rows["risk"] = pd.factorize(rows[model].map(middle) * CALIBRATION_GROUPS // 1, sort=True)[0] + 1
    rows["band"] = pd.Categorical(rows["band"], (*BANDS, "not_assessed"))
    for by in ("all", "year", "type", "band", "risk"):
        sums = rows.groupby(by, observed=True)[["item_years", "observed", "expected"]].sum()
        low, high = poisson.interval(confidence, np.maximum(numbers(sums, "expected"), 1e-12))
        sums = sums.assign(model=model, by=by, name=sums.index.map(str), low=low, high=high)
        yield from ({str(name): cell for name, cell in row.items()} for row in sums.to_dict("records"))


def _capture(trials: pd.DataFrame, model: str) -> Floats:
    """Items of equal rate share their failures evenly, so that no order among them is invented."""
    caught = np.zeros(len(_SHARES))
    for _, year in trials.groupby("year"):
        tied = year.groupby(model)["observed"].agg(["size", "sum"])[::-1].cumsum()
        caught += np.interp(_SHARES * len(year), np.append(0, tied["size"]), np.append(0, tied["sum"]))
    return np.asarray(caught / caught[-1])


def _verdict(levels: pd.DataFrame, tenth: Mapping[str, float], model: str) -> tuple[Message, ...]:
    total, years = levels[levels["by"] == "all"].iloc[0], levels[levels["by"] == "year"]
    observed, expected = int(total["observed"]), float(total["expected"])
    side = "high" if observed < total["low"] else "low" if observed > total["high"] else "agrees"
    said = [
        say(
            "backtest.level",
            model=model,
            expected=round(expected, 1 if expected < 10 else 0),
            observed=observed,
            judged=say(f"backtest.level.{side}", low=int(total["low"]), high=int(total["high"])),
            within=int(years["observed"].between(years["low"], years["high"]).sum()),
            years=len(years),
        )
    ]
    if tenth:
        said.append(
            say("backtest.order", share=tenth[model], handbook=tenth["handbook"], index=tenth["index"])
        )
    return tuple(said)
