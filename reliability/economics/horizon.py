"""The years over which costs are compared: the plan's period, whatever its length, then calendar years."""

import math
from datetime import date
from functools import cached_property

import numpy as np

from remplan.reliability.condition.arrays import Floats, Ints, day_of
from remplan.reliability.economics.settings import EconomicsSettings
from remplan.reliability.frozen import frozen
from remplan.reliability.planning.result import Period
from remplan.reliability.units import YEAR_DAYS


@frozen
class Horizon:
    """Each of its years is a *step*. Money is discounted to the period's first day.

    years: the calendar year in which each step ends. days: each step's first day, then the day after all.
    lead: the years from today to the period. discount_rate: a year.
    """

    years: tuple[int, ...]
    days: Floats
    lead: float
    discount_rate: float

    def __len__(self) -> int:
        return len(self.years)

    @cached_property
    def lengths(self) -> Floats:
        """Of the steps, in years."""
        return np.diff(self.days) / YEAR_DAYS

    @cached_property
    def middles(self) -> Floats:
        """The years from today to the middle of each step."""
        return self.lead + np.cumsum(self.lengths) - self.lengths / 2

    @cached_property
    def discounts(self) -> Floats:
        """What a unit paid on each of ``days`` is worth."""
        return self.discount(self.days)

    @cached_property
    def annuities(self) -> Floats:
        """What a unit a year, paid evenly through each step, is worth."""
        if not self.discount_rate:
            return self.lengths
        return -np.diff(self.discounts) / math.log1p(self.discount_rate)

    def discount(self, days: Floats) -> Floats:
        """What a unit paid on these days is worth."""
        return np.asarray((1 + self.discount_rate) ** ((self.days[0] - days) / YEAR_DAYS))

    def step_of(self, days: Floats) -> Ints:
        """The step of each day: 0 for an earlier day, and one past the last for a later or unknown one."""
        return np.maximum(np.searchsorted(self.days, days, "right") - 1, 0)

    def share_of_period(self, days: Floats) -> Floats:
        """How much of the period has passed by the end of these days; all of it for an unknown day."""
        share: Floats = (days + 1 - self.days[0]) / (self.days[1] - self.days[0])
        return np.where(np.isnan(share), 1.0, share.clip(0, 1))


def horizon_of(period: Period, as_of: date, settings: EconomicsSettings) -> Horizon:
    """It ends on a 31 December, so that it does not creep as the period shortens night by night."""
    years = tuple(range(period.end.year, period.end.year + settings.horizon_years))
    days = np.array([day_of(period.start), *(day_of(date(year, 12, 31)) + 1 for year in years)])
    return Horizon(years, days, (period.start - as_of).days / YEAR_DAYS, settings.discount_rate)
