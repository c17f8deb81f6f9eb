"""The plans that a new one holds to, and the period that follows from them."""

from dataclasses import dataclass
from datetime import date

from remplan.reliability.condition.result import Condition
from remplan.reliability.plan import Plan
from remplan.reliability.planning.period import plan_period
from remplan.reliability.planning.result import Period
from remplan.reliability.tables import Tables


@dataclass(frozen=True)
class Earlier:
    """approved: the plan that was approved last. last: the latest run, if it is not that plan."""

    approved: Plan | None = None
    last: Plan | None = None


def period_of(
    as_of: date, year: int | None, earlier: Earlier, tables: Tables, condition: Condition
) -> Period:
    """The days to plan."""
    return plan_period(as_of, year)
