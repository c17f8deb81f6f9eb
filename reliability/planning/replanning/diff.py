"""How one plan differs from another, and why."""

from collections.abc import Iterator
from datetime import date
from typing import Literal, TypedDict, get_args

import pandas as pd

from remplan.reliability.columns import frame_of
from remplan.reliability.messages import Message, say
from remplan.reliability.plan import Plan
from remplan.reliability.planning.replanning.evidence import Evidence
from remplan.reliability.planning.replanning.matching import Listed, finished_since, listed_jobs, match_jobs
from remplan.reliability.planning.replanning.moves import Cause, cause_since, moves_by_job

Kind = Literal["critical", "condition", "new", "moved", "dropped", "done"]
# A change of J within one band is listed from this size.
NOTABLE_CHANGE = 0.05


class Change(TypedDict):
    """kind: of the job; missing for a change of condition. by_date: it follows from time passing alone."""

    equipment: str
    kind: str | None
    change: Kind
    old_start: date | None
    new_start: date | None
    old_its: float | None
    new_its: float | None
    cause: Message
    by_date: bool


def compare_plans(old: Plan, new: Plan) -> pd.DataFrame:
    """``Changes.rows``: changes of condition, then jobs that are new, moved, dropped or done."""
    comparison = _Comparison(old, new)
    rows = sorted(
        [*comparison.conditions(), *comparison.jobs()],
        key=lambda row: (
            get_args(Kind).index(row["change"]),
            row["new_start"] or row["old_start"] or date.max,
            row["equipment"],
        ),
    )
    return frame_of(rows, Change)


class _Comparison:
    def __init__(self, old: Plan, new: Plan) -> None:
        self.old, self.new = old, new
        self.evidence = Evidence(old, new.condition, new.upkeep.due, new.as_of)
        self.olds, self.news = listed_jobs(old.schedule), listed_jobs(new.schedule)
        self.old_moves, self.moves = moves_by_job(old.schedule.moves), moves_by_job(new.schedule.moves)
        finished = finished_since(old.schedule.finished, new.schedule.finished)
        self.match = match_jobs(
            [job.entry for job in self.olds], [job.entry for job in self.news], finished, old.as_of
        )
        self.covering = {(job.equipment, kind): job for job in self.news if job.slot for kind in job.covers}

    def _row(
        self, tag: str, change: Kind, cause: Cause, was: Listed | None = None, now: Listed | None = None
    ) -> Change:
        job, before, after = was or now, self.evidence.was.get(tag), self.evidence.now.get(tag)
        return Change(
            equipment=tag,
            kind=job.kind if job else None,
            change=change,
            old_start=was.start if was else None,
            new_start=now.start if now else None,
            old_its=before["its"] if before else None,
            new_its=after["its"] if after else None,
            cause=cause.message,
            by_date=cause.by_date,
        )

    def conditions(self) -> Iterator[Change]:
        for tag, now in self.evidence.now.items():
            was = self.evidence.was.get(tag)
            if now["critical"] and not (was and was["critical"]):
                yield self._row(tag, "critical", Cause(now["reason"]))
            elif was and (
                (was["band"], was["critical"]) != (now["band"], now["critical"])
                or (was["pd_state"] or "normal") != (now["pd_state"] or "normal")
                or abs((was["its"] or 0) - (now["its"] or 0)) >= NOTABLE_CHANGE - 1e-9
            ):
                yield self._row(tag, "condition", Cause(now["reason"]))

    def jobs(self) -> Iterator[Change]:
        """Work that is deferred in one plan and deferred or absent in the other has not changed."""
        known = set(self.match.same.values())
        for place, job in enumerate(self.news):
            if place not in known and not job.deferred:
                yield self._row(job.equipment, "new", self._why_new(job), now=job)
        for place, was in enumerate(self.olds):
            now = self.news[self.match.same[place]] if place in self.match.same else None
            if place in self.match.done:
                kind, day = self.match.done[place]
                yield self._row(
                    was.equipment, "done", Cause(say("planning.cause_done", kind=kind, day=day)), was
                )
            elif now is None:
                if not was.deferred:
                    yield self._row(was.equipment, "dropped", self._why_gone(was), was)
            elif now.start != was.start:
                change: Kind = "dropped" if now.slot is None else "moved" if was.slot else "new"
                yield self._row(was.equipment, change, self._why_moved(was, now), was, now)

    def _recorded(self, was: Listed | None, kind: str, tag: str, start: date | None) -> Cause | None:
        then = self.old_moves[tag, kind, was.start] if was else []
        return cause_since(self.moves[tag, kind, start], then, self.old.as_of)

    def _why_new(self, job: Listed) -> Cause:
        cause = self._recorded(None, job.kind, job.equipment, job.start)
        if job.slot:
            return cause or Cause(job.reason)
        return self._left_out(job, cause or self.evidence.reading(job.equipment))

    def _left_out(self, job: Listed, cause: Cause | None) -> Cause:
        key = "replanning.deferred" if job.deferred else "planning.cause_does_not_fit"
        rule = say(key, rule=job.reason)
        return (
            Cause(say("planning.cause_both", first=cause.message, second=rule), cause.by_date)
            if cause
            else Cause(rule)
        )

    def _why_moved(self, was: Listed, now: Listed) -> Cause:
        cause = self._recorded(was, now.kind, now.equipment, now.start) or self._own_cause(was, now)
        if now.slot is None:
            return self._left_out(now, cause)
        return cause or Cause(say("replanning.unrecorded"))

    def _own_cause(self, was: Listed, now: Listed) -> Cause | None:
        """What the two plans themselves show, where the later was not made by holding to the earlier."""
        if now.fixed in ("pinned", "started"):
            return Cause(say("planning.cause_fixed", why=now.fixed))
        if was.start and was.start <= self.new.as_of:
            return Cause(say("planning.cause_overdue"), by_date=True)
        if was.start and was.start < self.new.schedule.period.start:
            return Cause(say("planning.cause_before_period"))
        return self.evidence.reading(now.equipment)

    def _why_gone(self, was: Listed) -> Cause:
        tag = was.equipment
        if tag not in self.evidence.now:
            return Cause(say("planning.cause_retired"))
        if larger := self.covering.get((tag, was.kind)):
            cause = self._recorded(None, larger.kind, tag, larger.start)
            covered = say("planning.cause_covered", kind=larger.kind, reason=larger.reason)
            return Cause(covered, bool(cause and cause.by_date))
        if was.start and self.new.as_of < was.start < self.new.schedule.period.start:
            return Cause(say("planning.cause_before_period"))
        if (was.due or was.start or date.min) > self.new.schedule.period.end < self.old.schedule.period.end:
            return Cause(say("replanning.after_period"))
        if was.reason == say("planning.requested"):
            return Cause(say("planning.cause_row_gone"))
        if was.due is not None:
            return self.evidence.due(tag, was.kind)
        cause = self._recorded(was, was.kind, tag, None)
        return cause or Cause(say("planning.cause_not_needed", reason=self.evidence.now[tag]["reason"]))
