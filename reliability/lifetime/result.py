"""What the failure-rate stage gives. Rates are per year."""

from dataclasses import field
from datetime import date
from typing import Annotated, Literal, TypedDict

import pandas as pd

from remplan.reliability.columns import frame_of
from remplan.reliability.forecast.result import Deterioration, Forecast
from remplan.reliability.frozen import frozen
from remplan.reliability.messages import Finding, Message


class ItemRate(TypedDict):
    """One item's failure rate, and where it came from."""

    equipment: str
    its: float | None
    # The row's own, the catalogue's or the log's, before age and condition.
    initial_failure_rate: float
    ageing_factor: float
    # At J = 1. An item that is not assessed has only one rate, its type's mean.
    base_failure_rate: float
    failure_rate: float
    failure_probability: float
    repair_hours: float
    availability: float
    rate_source: Literal["row", "catalogue", "log", "weibull"]
    rate_reason: Message
    age_years: float | None
    # The counter's, else the age of equipment that is always on.
    service_hours: float | None
    # A switch sticks with probability fail_to_operate + sticking_factor times this.
    sticking_wear: float
    # One of ``forecast.laws.LAWS`` with its parameters, and the evidence for it in words.
    law: str
    steepness: float
    knee: float | None
    lowest_its: float | None
    law_reason: Message
    # The base rate is the initial one times ``ageing_factor`` and these three, which are 1 unless the log
    # shows that age, length or an item's own failures matter, and over ``ordinary_factor``.
    age_factor: float
    length_factor: float
    record_factor: float
    # How many times the sound rate the initial rate is, being a mean over items in ordinary condition.
    ordinary_factor: float
    # The base rate grows by this share of itself a year. A replacement's is ``new_failure_rate``.
    age_growth: float
    new_failure_rate: float
    # What a fitted law gives at the scores of the log's last three years, over what it gives at today's.
    recent_factor: float
    # The standard deviations of the logarithms of the rate and of the steepness.
    level_doubt: float
    steepness_doubt: float


class FleetRate(TypedDict):
    """What the log says of one type and model; missing where it does not cover them.

    With ``per_km``, the rates, exposure, scale and weak link are for one km.
    """

    type: str
    model: str | None
    items: int
    per_km: bool
    failures: float | None
    exposure_years: float | None
    catalogue_rate: float
    updated_rate: float | None
    rate_low: float | None
    rate_high: float | None
    repair_hours: float
    shape: float | None
    shape_low: float | None
    shape_high: float | None
    scale_years: float | None
    scale_low: float | None
    scale_high: float | None
    turn_age_years: float | None
    weak_link_hours: float | None
    weak_link_part: str | None
    # What the history could not support.
    note: Message


class AgeRate(TypedDict):
    """The failures of a type and model in one year of age; ``age_years`` is its middle."""

    type: str
    model: str | None
    age_years: float
    failures: float
    exposure_years: float
    rate: float


@frozen
class Rates:
    """``items`` is in the order of the fleet. ``flow`` has the types and models with enough history.

    log_start, log_end: the days that the failure log is taken to cover.
    default_steepness: the β of the proportional law, where none is fitted.
    """

    items: Annotated[pd.DataFrame, ItemRate]
    fleets: Annotated[pd.DataFrame, FleetRate]
    findings: tuple[Finding, ...]
    flow: Annotated[pd.DataFrame, AgeRate] = field(default_factory=lambda: frame_of([], AgeRate))
    log_start: date | None = None
    log_end: date | None = None
    default_steepness: float = 4.0
    deterioration: Deterioration = field(default_factory=Deterioration)
    forecast: Forecast = field(default_factory=Forecast)
