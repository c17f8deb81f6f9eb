"""What is new about the items since an earlier plan: their readings and their due dates."""

from datetime import date
from typing import TypedDict

import pandas as pd

from remplan.reliability.columns import rows_of
from remplan.reliability.condition.result import Condition
from remplan.reliability.messages import Message, say
from remplan.reliability.plan import Plan
from remplan.reliability.planning.problem import Job
from remplan.reliability.planning.replanning.moves import Cause
from remplan.reliability.upkeep.result import Due

# Intervals follow the items' age and counters, so a due date may creep this far, or keep pace with today.
_CREEP_DAYS = 3


class ItemEvidence(TypedDict):
    """The columns of an item's condition that can explain a change of plan."""

    equipment: str
    its: float | None
    band: str
    critical: bool
    pd_state: str | None
    reason: Message


class Evidence:
    """``was`` and ``now`` hold each item's state, then and today."""

    def __init__(self, old: Plan, condition: Condition, due: pd.DataFrame, as_of: date) -> None:
        self.was, self.now = (
            {row["equipment"]: row for row in rows_of(each.items, ItemEvidence)}
            for each in (old.condition, condition)
        )
        self._was_due, self._due = (
            {(row["equipment"], row["kind"]): row for row in rows_of(each, Due)}
            for each in (old.upkeep.due, due)
        )
        self._as_of, self._days_passed = as_of, (as_of - old.as_of).days

    def reading(self, tag: str) -> Cause | None:
        """The evidence that has changed the item's condition, if any has."""
        was, now = self.was.get(tag), self.now[tag]
        if was and all(was.get(name) == now.get(name) for name in ("its", "critical", "pd_state")):
            return None
        return Cause(now["reason"])

    def due(self, tag: str, kind: str) -> Cause:
        """Why turns of this recurring work come, go or shift: by date, unless its due date has jumped."""
        was, now = self._was_due.get((tag, kind)), self._due.get((tag, kind))
        if now is None:
            return Cause(say("planning.cause_not_due"))
        if was is None:
            return Cause(say("planning.cause_due", due=now["due"], reason=now["reason"]))
        if now["presumed"] and was["due"] < self._as_of <= now["due"]:
            return Cause(say("replanning.presumed", old=was["due"], due=now["due"]), by_date=True)
        crept = -_CREEP_DAYS <= (now["due"] - was["due"]).days <= self._days_passed + _CREEP_DAYS
        if crept or was["earliest"] or (now["earliest"] and was["due"] <= self._as_of):
            return Cause(say("replanning.turn_follows"), by_date=True)
        return Cause(say("planning.cause_due", due=now["due"], reason=now["reason"]))

    def is_put_off(self, job: Job) -> bool:
        """Whether a computed interval has run out, so that the job is due only by the period's end."""
        row = self._due.get((job.equipment, job.kind))
        return bool(row and row["earliest"] and row["due"] == job.due)

    def is_presumed(self, tag: str, kind: str) -> bool:
        """Whether past turns of this work are not on record, and are taken to have been done."""
        return (tag, kind) in self._due and bool(self._due[tag, kind]["presumed"])
