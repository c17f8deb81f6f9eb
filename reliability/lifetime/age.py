"""How old an item is, in years and in operating hours."""

import numpy as np
import pandas as pd

from remplan.reliability.condition.arrays import Floats, days_of, numbers
from remplan.reliability.units import YEAR_DAYS, YEAR_HOURS

# A falling hazard is infinite at age 0, so a new item is taken in the middle of its first year.
YOUNGEST_YEARS = 0.5


def age_years(state: pd.DataFrame, today: float) -> Floats:
    """Years since commissioning or the last replacement."""
    return np.maximum(today - days_of(state["in_service_since"]), 0) / YEAR_DAYS


def service_hours(fleet: pd.DataFrame, state: pd.DataFrame, today: float) -> Floats:
    """The counter's hours; without a counter, the age of equipment that works round the clock."""
    counted = numbers(state, "operating_hours")
    return np.where(np.isnan(counted) & fleet["always_on"], age_years(state, today) * YEAR_HOURS, counted)


def daily_hours(fleet: pd.DataFrame, state: pd.DataFrame) -> Floats:
    """The counter's recent hours a day; without it, 24 for equipment that works round the clock."""
    pace = numbers(state, "hours_per_day")
    return np.where(np.isnan(pace) & fleet["always_on"], 24.0, pace)


def ageing_factor(hours: Floats, rated_life: Floats, slope: float) -> Floats:
    """1 + k·H/L once operating hours H pass the rated life L; until then, or if either is unknown, 1."""
    return np.where(hours > rated_life, 1 + slope * hours / rated_life, 1.0)
