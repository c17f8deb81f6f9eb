"""The days that a plan covers."""

from datetime import date, timedelta

from remplan.reliability.messages import InputError, Problem, say
from remplan.reliability.planning.result import Period

# From this month on, a plan reaches to the end of the next year.
NEXT_YEAR_FROM_MONTH = 10


def plan_period(as_of: date, year: int | None = None) -> Period:
    """That year less the days up to ``as_of``; by default, from the next day to 31 December."""
    tomorrow = as_of + timedelta(days=1)
    if year is None:
        return Period(tomorrow, date(as_of.year + (as_of.month >= NEXT_YEAR_FROM_MONTH), 12, 31))
    if year < tomorrow.year:
        over = say("planning.year_over", year=str(year), as_of=as_of, first=str(tomorrow.year))
        raise InputError([Problem(over)])
    return Period(max(tomorrow, date(year, 1, 1)), date(year, 12, 31))
