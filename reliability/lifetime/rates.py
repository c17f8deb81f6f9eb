"""The failure-rate stage. Rates are per year.

1. Initial: the row's own; else the type's, updated by the failure log.
2. Base: times the ageing factor; or, for an item with no rate of its own in a fleet with a Weibull fit,
   the hazard at its age, but not less than step 1.
3. With condition: ω_eff = ω − ln J, with J floored at 0.01. Q = 1 − exp(−ω_eff).

Availability is μ/(λ + μ), with μ = 1/restoration time.
"""

import math
from datetime import date
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import pdtr, pdtrc

from remplan.reliability.catalogue.fleet import ASSUMED_LENGTH_KM
from remplan.reliability.condition.arrays import Floats, day_of, numbers, ratio
from remplan.reliability.condition.doubts import Doubts
from remplan.reliability.condition.result import Condition
from remplan.reliability.forecast.course import project_condition
from remplan.reliability.forecast.laws import ORDINARY_ITS, Curves
from remplan.reliability.forecast.sticking import sticking_wear
from remplan.reliability.lifetime.age import (
    YOUNGEST_YEARS,
    age_years,
    ageing_factor,
    daily_hours,
    service_hours,
)
from remplan.reliability.lifetime.fleets import describe_fleets, fleet_of_each
from remplan.reliability.lifetime.history import WatchedLives, watch
from remplan.reliability.lifetime.result import Rates
from remplan.reliability.lifetime.settings import RateSettings
from remplan.reliability.lifetime.weibull import hazard
from remplan.reliability.messages import Message, say
from remplan.reliability.tables import Tables
from remplan.reliability.units import YEAR_HOURS

# The log contradicts a rate if so many, or so few, failures would come by chance this seldom.
UNLIKELY = 0.001


def estimate_rates(
    tables: Tables, fleet: pd.DataFrame, condition: Condition, settings: RateSettings, as_of: date
) -> Rates:
    """Each item's failure rate and restoration time, and where they came from."""
    state, today, doubts = condition.items, day_of(as_of), Doubts(fleet)
    history = watch(tables, fleet, settings, as_of, doubts)
    fleets, flow = describe_fleets(history, fleet, daily_hours(fleet, state), settings)
    kin = fleet_of_each(fleets, fleet)
    own, size = fleet["own_rate"].to_numpy(), item_size(fleet)
    age, hours, life = (
        age_years(state, today),
        service_hours(fleet, state, today),
        numbers(fleet, "rated_life_hours"),
    )

    logged = ~own & kin["updated_rate"].notna().to_numpy()
    initial = np.where(logged, numbers(kin, "updated_rate") * size, numbers(fleet, "failure_rate"))
    by_age = size * hazard(
        np.maximum(age, YOUNGEST_YEARS), numbers(kin, "scale_years"), numbers(kin, "shape")
    )
    fitted = ~own & ~np.isnan(by_age)
    factor = ageing_factor(hours, life, settings.ageing)
    base = np.where(fitted, np.maximum(by_age, initial), initial * factor)
    its, model, level = numbers(state, "its"), settings.condition_model, base
    by_index = (model == "index") | ((model == "auto") & own & tables.failures.empty)
    laws = pd.DataFrame(
        {
            "law": pd.Series(np.where(by_index, "index", "proportional"), dtype="str"),
            "steepness": np.where(by_index, 1.0, settings.steepness),
            "knee": np.nan,
            "lowest_its": np.nan,
            "law_reason": say("lifetime.rate_row"),
            "record_factor": 1.0,
            "length_factor": 1.0,
            "age_power": 0.0,
            "level_doubt": 0.3,
            "steepness_doubt": 0.3,
        }
    )
    base = np.where(by_index | np.isnan(its), base, base * np.exp(settings.steepness * (ORDINARY_ITS - 1)))
    rate = Curves.of(laws, settings.steepness).rate(base, its)
    repair_hours = np.where(fleet["own_repair_hours"], fleet["repair_hours"], kin["repair_hours"])
    source = np.select([own, fitted & (by_age > initial), logged], ["row", "weibull", "log"], "catalogue")

    items = pd.DataFrame(
        {
            "equipment": fleet["equipment"],
            "its": state["its"],
            "initial_failure_rate": initial,
            "ageing_factor": np.where(fitted, np.nan_to_num(ratio(level, initial), nan=1), factor),
            "base_failure_rate": base,
            "failure_rate": rate,
            "failure_probability": -np.expm1(-rate),
            "repair_hours": repair_hours,
            "availability": 1 / (1 + rate * repair_hours / YEAR_HOURS),
            "rate_source": pd.Series(source, dtype="str"),
            "age_years": age,
            "service_hours": hours,
            "sticking_wear": sticking_wear(its, by_index, settings.steepness),
            "new_failure_rate": base,
        }
    ).join(laws)
    facts = kin.assign(
        source=source,
        size=size,
        fitted=fitted,
        age=age,
        hours=hours,
        life=life,
        factor=factor,
        counted=state["operating_hours"].notna(),
        length_assumed=fleet["length_assumed"],
    )
    items["rate_reason"] = pd.Series(
        [_reason(row, history) for row in facts.to_dict("records")], dtype=object
    )

    doubts.where(
        "equipment", fleet["length_assumed"].to_numpy(), say("lifetime.length_assumed", km=ASSUMED_LENGTH_KM)
    )
    doubts.where("counters", ~np.isnan(life) & np.isnan(hours), say("lifetime.no_hours"))
    _doubt_against_log(history, fleet, level, doubts)
    fleets["model"], flow["model"] = (frame["model"].where(frame["model"] != "") for frame in (fleets, flow))
    course = project_condition(tables, fleet, condition, settings, as_of)
    return Rates(
        items, fleets, doubts.findings(), flow, history.start, history.end, settings.steepness, course
    )


def item_size(fleet: pd.DataFrame) -> Floats:
    """What a type's rate is multiplied by: a line's length, else 1."""
    return np.where(fleet["per_km"], fleet["length_km"].fillna(ASSUMED_LENGTH_KM), 1.0)


def _reason(row: dict[Any, Any], history: WatchedLives) -> Message:
    if row["source"] == "weibull":
        reason = say("lifetime.rate_weibull", age=row["age"], shape=row["shape"], scale=row["scale_years"])
    elif row["source"] == "log":
        reason = say(
            "lifetime.rate_log",
            prior=row["catalogue_rate"],
            rate=row["updated_rate"],
            count=int(row["failures"]),
            start=history.start,
            end=history.end,
        )
    elif row["source"] == "catalogue":
        reason = say("lifetime.rate_catalogue", rate=row["catalogue_rate"])
    else:
        reason = say("lifetime.rate_row")
    if row["length_assumed"]:
        reason = say("lifetime.rate_length_assumed", reason=reason, km=row["size"])
    elif row["per_km"] and row["source"] != "row":
        reason = say("lifetime.rate_per_km", reason=reason, km=row["size"])
    if row["fitted"] or math.isclose(row["factor"], 1):
        return reason
    values = {"reason": reason, "factor": row["factor"], "hours": row["hours"], "life": row["life"]}
    return (
        say("lifetime.rate_aged", **values)
        if row["counted"]
        else say("lifetime.rate_aged_by_calendar", **values)
    )


def _doubt_against_log(history: WatchedLives, fleet: pd.DataFrame, base: Floats, doubts: Doubts) -> None:
    """Name the items whose own record is far from the rate that the plan uses for them."""
    years = fleet["equipment"].map(history.lives.groupby("equipment")["years"].sum()).to_numpy(float)
    counts = history.failures.loc[history.failures["first"], "equipment"].value_counts()
    seen, expected = fleet["equipment"].map(counts).fillna(0).to_numpy(float), base * years
    doubts.where(
        "failures",
        ((seen >= 3) & (pdtrc(np.maximum(seen - 1, 0), expected) < UNLIKELY))
        | (fleet["own_rate"].to_numpy() & (pdtr(seen, expected) < UNLIKELY)),
        lambda i: say(
            "lifetime.log_disagrees", count=int(seen[i]), expected=float(expected[i]), years=float(years[i])
        ),
    )
