"""The plans that a new one holds to, and the period that follows from them."""

from collections.abc import Iterator
from datetime import date

import pandas as pd

from remplan.reliability.condition.result import Condition
from remplan.reliability.frozen import frozen
from remplan.reliability.messages import Message, say
from remplan.reliability.plan import Plan
from remplan.reliability.planning.period import plan_period
from remplan.reliability.planning.result import Period
from remplan.reliability.tables import Tables


@frozen
class Earlier:
    """approved: the plan that was approved last. last: the latest run since then, or with none approved."""

    approved: Plan | None = None
    last: Plan | None = None

    def in_force(self, as_of: date) -> Plan | None:
        """The approved plan, until its period is over."""
        return self.approved if self.approved and as_of <= self.approved.schedule.period.end else None

    def counted_period(self, period: Period, as_of: date) -> Period:
        """The period for due dates: the days that are opened before the approved plan shift none."""
        approved = self.in_force(as_of)
        start = approved.schedule.period.start if approved else period.start
        return Period(start, period.end) if period.start < start <= period.end else period


def period_of(
    as_of: date, year: int | None, earlier: Earlier, tables: Tables, condition: Condition
) -> Period:
    """The days to plan. Unless a year is asked for, they include the approved plan's.

    If those are still ahead, the period starts sooner only for the sake of new or urgent work.
    """
    period, approved = plan_period(as_of, year), earlier.in_force(as_of)
    if year is not None or approved is None:
        return period
    kept = approved.schedule.period
    waits = period.start < kept.start and not _cannot_wait(approved, earlier.last, tables, condition)
    return Period(kept.start if waits else period.start, max(period.end, kept.end))


def _cannot_wait(approved: Plan, last: Plan | None, tables: Tables, condition: Condition) -> bool:
    start, items = pd.Timestamp(approved.schedule.period.start), condition.items
    before = items["equipment"].map(approved.condition.items.set_index("equipment")["its"])
    asked = tables.jobs[tables.jobs["completed"].isna()]
    return bool(
        (items["critical"] | (items["pd_state"] == "rapid") | (items["its"] < before.fillna(1))).any()
        or any((asked[name] < start).any() for name in ("due", "deadline", "pinned_start", "started"))
        or (last is not None and (last.schedule.jobs["start"] < start).any())
    )


def period_notices(plan: Plan, year: int | None, earlier: Earlier) -> Iterator[Message]:
    """Why the period is not that of the plan which readers know."""
    period, approved = plan.schedule.period, earlier.in_force(plan.as_of)
    if earlier.approved and not approved:
        old = earlier.approved
        yield say("replanning.expired", as_of=old.as_of, end=old.schedule.period.end)
    known = approved or earlier.last
    if known is None or year is not None:
        return
    old_period = known.schedule.period
    if period.end > old_period.end >= plan.as_of and period.end == plan_period(plan.as_of).end:
        key = "replanning.longer_than_approved" if approved else "replanning.longer"
        yield say(key, old=old_period.end, new=period.end)
    if approved and period.start < old_period.start:
        yield say("replanning.before_approved", start=old_period.start)
