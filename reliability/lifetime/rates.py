"""The failure-rate stage. Rates are per year.

1. Initial: the row's own; else the type's, updated by the failure log.
2. Base, at J = 1: with age, and with whatever else the log shows to matter.
3. With condition, by the item's law (see ``forecast``). Q = 1 − exp(−ω).

Availability is μ/(λ + μ), with μ = 1/restoration time.
"""

import math
from datetime import date

import numpy as np
import pandas as pd

from remplan.reliability.catalogue.fleet import ASSUMED_LENGTH_KM
from remplan.reliability.columns import dtypes_of, typed
from remplan.reliability.condition.arrays import Floats, day_of, numbers
from remplan.reliability.condition.doubts import Doubts
from remplan.reliability.condition.mending import finished_work
from remplan.reliability.condition.result import Condition
from remplan.reliability.distributions import (
    poisson_at_least,
    poisson_at_most,
)
from remplan.reliability.forecast.agreement import set_against_log
from remplan.reliability.forecast.course import project_condition, restored_by_work
from remplan.reliability.forecast.fit.stretches import known_scores
from remplan.reliability.forecast.given import given_laws
from remplan.reliability.forecast.laws import Curves
from remplan.reliability.forecast.learnt import learnt_laws
from remplan.reliability.forecast.restoration import mending_work
from remplan.reliability.forecast.steps import assumptions
from remplan.reliability.forecast.sticking import sticking_wear
from remplan.reliability.lifetime.age import age_years, ageing_factor, daily_hours, service_hours
from remplan.reliability.lifetime.fleets import describe_fleets, fleet_of_each
from remplan.reliability.lifetime.history import WatchedLives, watch
from remplan.reliability.lifetime.result import ItemRate, Rates
from remplan.reliability.lifetime.settings import RateSettings
from remplan.reliability.messages import Message, say
from remplan.reliability.tables import Tables
from remplan.reliability.units import YEAR_HOURS

# The log contradicts a rate if so many, or so few, failures would come by chance this seldom.
UNLIKELY = 0.001
_FACTORS = ["initial_failure_rate", "ageing_factor", "age_factor", "length_factor", "record_factor"]


def estimate_rates(
    tables: Tables, fleet: pd.DataFrame, condition: Condition, settings: RateSettings, as_of: date
) -> Rates:
    """Each item's failure rate and restoration time, and where they came from."""
    state, doubts = condition.items, Doubts(fleet)
    history = watch(tables, fleet, settings, as_of, doubts)
    fleets, flow = describe_fleets(history, fleet, daily_hours(fleet, state), settings)
    kin, present = fleet_of_each(fleets, fleet), _present(fleet, state, settings, day_of(as_of))
    course = project_condition(tables, fleet, condition, settings, as_of)
    if (
        settings.condition_model == "auto"
        and (history.lives["type"].isin(fleet["type"][present["prior"] > 0])).any()
    ):
        work = mending_work(finished_work(tables, as_of), fleet)
        work["restored"] = restored_by_work(work, course.restorations, fleet)
        retired = tables.its_scores[~tables.its_scores["equipment"].isin(fleet["equipment"])]
        laws = learnt_laws(present, history, known_scores(condition, retired, fleet, work), settings, doubts)
    else:
        laws = given_laws(present, kin, settings)

    its, level = numbers(state, "its"), laws[_FACTORS].to_numpy().prod(axis=1)
    base = level / numbers(laws, "ordinary_factor")
    rate = Curves.of(laws, settings.steepness).rate(base, its)
    repair_hours = np.where(fleet["own_repair_hours"], fleet["repair_hours"], kin["repair_hours"])
    items = laws.assign(
        equipment=fleet["equipment"],
        its=its,
        base_failure_rate=base,
        failure_rate=rate,
        failure_probability=-np.expm1(-rate),
        repair_hours=repair_hours,
        availability=1 / (1 + rate * repair_hours / YEAR_HOURS),
        rate_reason=pd.Series(_reasons(laws, present, kin, history), dtype=object),
        age_years=present["age"],
        service_hours=present["hours"],
        sticking_wear=sticking_wear(its, (laws["law"] == "index").to_numpy(), settings.steepness),
    )
    items = typed(items, dtypes_of(ItemRate))

    doubts.where(
        "equipment", fleet["length_assumed"].to_numpy(), say("lifetime.length_assumed", km=ASSUMED_LENGTH_KM)
    )
    no_hours = present["life"].notna() & present["hours"].isna()
    doubts.where("counters", no_hours.to_numpy(), say("lifetime.no_hours"))
    _doubt_against_log(history, fleet, level, doubts)
    fleets["model"], flow["model"] = (frame["model"].where(frame["model"] != "") for frame in (fleets, flow))
    said = assumptions(items, course, settings)
    return Rates(
        items=items,
        fleets=fleets,
        findings=doubts.findings(),
        flow=flow,
        log_start=history.start,
        log_end=history.end,
        default_steepness=settings.steepness,
        deterioration=course,
        forecast=set_against_log(items, fleet, history, settings.condition_model, said),
    )


def rates_by_index(
    tables: Tables, fleet: pd.DataFrame, condition: Condition, settings: RateSettings, as_of: date
) -> Floats:
    """The failure rates alone under the index law, whatever the settings name: the back-test's yardstick."""
    state, settings = condition.items, settings.model_copy(update={"condition_model": "index"})
    history = watch(tables, fleet, settings, as_of, Doubts(fleet))
    kin = fleet_of_each(describe_fleets(history, fleet, daily_hours(fleet, state), settings)[0], fleet)
    laws = given_laws(_present(fleet, state, settings, day_of(as_of)), kin, settings)
    return Curves.of(laws, settings.steepness).rate(
        laws[_FACTORS].to_numpy().prod(axis=1), numbers(state, "its")
    )


def item_size(fleet: pd.DataFrame) -> Floats:
    """What a type's rate is multiplied by: a line's length, else 1."""
    return np.where(fleet["per_km"], fleet["length_km"].fillna(ASSUMED_LENGTH_KM), 1.0)


def _present(fleet: pd.DataFrame, state: pd.DataFrame, settings: RateSettings, today: float) -> pd.DataFrame:
    """What the laws need to know of each item in service."""
    hours, life = service_hours(fleet, state, today), numbers(fleet, "rated_life_hours")
    return fleet[["equipment", "type", "catalogue_rate", "per_km", "length_assumed"]].assign(
        model=fleet["model"].fillna(""),
        own=fleet["own_rate"],
        prior=fleet["failure_rate"],
        size=item_size(fleet),
        km=fleet["length_km"].where(fleet["per_km"] & ~fleet["own_rate"] & (fleet["length_km"] > 0)),
        its=state["its"],
        age=age_years(state, today),
        hours=hours,
        counted=state["operating_hours"].notna(),
        life=life,
        ageing=ageing_factor(hours, life, settings.ageing),
    )


def _reasons(
    laws: pd.DataFrame, present: pd.DataFrame, kin: pd.DataFrame, history: WatchedLives
) -> list[Message]:
    """Where each item's rate before condition came from."""
    source, initial, logged, factor = (
        laws[name].tolist()
        for name in ("rate_source", "initial_failure_rate", "logged_failures", "ageing_factor")
    )
    item = {str(name): column.tolist() for name, column in present.items()}
    shape, scale = kin["shape"].tolist(), kin["scale_years"].tolist()
    reasons = []
    for row, (own, size) in enumerate(zip(item["own"], item["size"], strict=True)):
        if source[row] == "weibull":
            reason = say("lifetime.rate_weibull", age=item["age"][row], shape=shape[row], scale=scale[row])
        elif source[row] == "log":
            reason = say(
                "forecast.rate_corrected" if own else "lifetime.rate_log",
                prior=item["prior" if own else "catalogue_rate"][row],
                rate=initial[row] / (1 if own else size or 1),
                count=int(logged[row]),
                start=history.start,
                end=history.end,
            )
        elif source[row] == "catalogue":
            reason = say("lifetime.rate_catalogue", rate=item["catalogue_rate"][row])
        else:
            reason = say("lifetime.rate_row")
        if item["length_assumed"][row]:
            reason = say("lifetime.rate_length_assumed", reason=reason, km=size)
        elif item["per_km"][row] and not own:
            reason = say("lifetime.rate_per_km", reason=reason, km=size)
        if source[row] != "weibull" and not math.isclose(factor[row], 1):
            key = "lifetime.rate_aged" if item["counted"][row] else "lifetime.rate_aged_by_calendar"
            reason = say(
                key, reason=reason, factor=factor[row], hours=item["hours"][row], life=item["life"][row]
            )
        reasons.append(reason)
    return reasons


def _doubt_against_log(history: WatchedLives, fleet: pd.DataFrame, level: Floats, doubts: Doubts) -> None:
    """Name the items whose own record is far from their rate before condition."""
    if history.lives.empty:
        return
    years = fleet["equipment"].map(history.lives.groupby("equipment")["years"].sum()).to_numpy(float)
    counts = history.failures.loc[history.failures["first"], "equipment"].value_counts()
    seen, expected = fleet["equipment"].map(counts).fillna(0).to_numpy(float), level * years
    unlikely = np.zeros(len(fleet), bool)
    for row in np.flatnonzero((seen >= 3) & (seen > expected)):
        unlikely[row] = poisson_at_least(seen[row], expected[row]) < UNLIKELY
    for row in np.flatnonzero(
        fleet["own_rate"].to_numpy() & (seen < expected) & (expected > -np.log(UNLIKELY))
    ):
        unlikely[row] = poisson_at_most(seen[row], expected[row]) < UNLIKELY
    doubts.where(
        "failures",
        unlikely,
        lambda i: say(
            "lifetime.log_disagrees", count=int(seen[i]), expected=float(expected[i]), years=float(years[i])
        ),
    )
