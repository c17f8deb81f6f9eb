"""What the failure-rate stage gives."""

from dataclasses import dataclass, field
from datetime import date

import pandas as pd

from remplan.reliability.messages import Finding


@dataclass(frozen=True)
class Rates:
    """Failure rates a year.

    items, one row per item in the order of the fleet:
        equipment; its (missing where not assessed); initial_failure_rate (before ageing); ageing_factor;
        base_failure_rate (at J = 1); failure_rate (ω − ln J); failure_probability; repair_hours;
        availability; rate_source (row, catalogue, log, weibull); rate_reason (a Message); age_years;
        service_hours (the counter's, else the age of equipment that is always on).
    fleets, per type and model: type, model, items, failures, exposure_years, catalogue_rate,
        updated_rate, repair_hours, shape, shape_low, shape_high, scale_years, scale_low, scale_high,
        turn_age_years, note (a Message: what the history could not support); rate_low and rate_high
        (the limits of updated_rate); weak_link_part and weak_link_hours (from the log); per_km (bool: its
        rates, exposure, scale and weak link are for one km). Where the log does not cover the fleet,
        failures, exposure_years and updated_rate are missing.
    flow, the failure flow of fleets with enough history: type, model, age_years (the middle of a year of
        age), failures, exposure_years, rate.
    log_start, log_end: the days that the failure log is taken to cover.
    """

    items: pd.DataFrame
    fleets: pd.DataFrame
    findings: tuple[Finding, ...]
    flow: pd.DataFrame = field(default_factory=pd.DataFrame)
    log_start: date | None = None
    log_end: date | None = None
