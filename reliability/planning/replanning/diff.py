"""How one plan differs from another, and why."""

from collections.abc import Iterator, Mapping
from datetime import date
from functools import cached_property
from typing import Any

import pandas as pd

from remplan.reliability.messages import Message, say
from remplan.reliability.plan import Plan
from remplan.reliability.planning.cells import by_item, frame_of, records
from remplan.reliability.planning.replanning.matching import Entry, finished_since, match_jobs

Row = Mapping[str, Any]
_COLUMNS = "equipment kind change old_start:date new_start:date old_its:number new_its:number cause:any"
_ORDER = ("critical", "condition", "new", "moved", "dropped", "done")
# A change of J within one band is listed from this size.
NOTABLE_CHANGE = 0.05
# A window that has shifted no further than this, and still holds the job, does not explain a move.
_DRIFT_DAYS = 14


def compare_plans(old: Plan, new: Plan) -> pd.DataFrame:
    """``Changes.rows``: changes of condition, then jobs that are new, moved, dropped or done."""
    comparison = _Comparison(old, new)
    rows = sorted(
        [*comparison.conditions(), *comparison.jobs()],
        key=lambda row: (
            _ORDER.index(row["change"]),
            row.get("new_start") or row.get("old_start") or date.max,
            row["equipment"],
        ),
    )
    return frame_of(rows, _COLUMNS)


class _Comparison:
    def __init__(self, old: Plan, new: Plan) -> None:
        self.old, self.new = old, new
        self.was, self.now = (
            by_item(plan.condition.items, "its", "band", "critical", "pd_state", "reason")
            for plan in (old, new)
        )
        self.olds, self.news = (
            records(plan.schedule.jobs) + records(plan.schedule.unscheduled) for plan in (old, new)
        )
        before, after = (
            [Entry(r["equipment"], r["kind"], r["due"]) for r in rows] for rows in (self.olds, self.news)
        )
        finished = finished_since(old.schedule.finished, new.schedule.finished)
        self.match = match_jobs(before, after, finished, old.as_of)
        starts = {new_place: self.olds[place].get("start") for place, new_place in self.match.same.items()}
        self.arrivals = [
            job
            for place, job in enumerate(self.news)
            if job.get("start") and job["start"] != starts.get(place)
        ]
        self.new_ids = {job["job"] for place, job in enumerate(self.news) if place not in starts}
        self.changed = dict.fromkeys(
            tag
            for tag in sorted(
                self.now, key=lambda tag: (not self.now[tag]["critical"], self.now[tag]["its"] or 0, tag)
            )
            if tag in self.was
            and any(self.was[tag][name] != self.now[tag][name] for name in ("its", "critical", "pd_state"))
        )

    def _row(self, equipment: str, change: str, cause: Message, **cells: object) -> Row:
        its = {
            "old_its": self.was.get(equipment, {}).get("its"),
            "new_its": self.now.get(equipment, {}).get("its"),
        }
        return {"equipment": equipment, "change": change, "cause": cause, **its, **cells}

    def conditions(self) -> Iterator[Row]:
        for tag, now in self.now.items():
            was = self.was.get(tag)
            if now["critical"] and not (was and was["critical"]):
                yield self._row(tag, "critical", now["reason"])
            elif was and (
                any(was[name] != now[name] for name in ("band", "critical"))
                or (was["pd_state"] or "normal") != (now["pd_state"] or "normal")
                or abs((was["its"] or 0) - (now["its"] or 0)) >= NOTABLE_CHANGE - 1e-9
            ):
                yield self._row(tag, "condition", now["reason"])

    def jobs(self) -> Iterator[Row]:
        for job in self.news:
            if job["job"] in self.new_ids:
                cause = job["reason"] if job.get("start") else self._does_not_fit(job)
                yield self._row(job["equipment"], "new", cause, kind=job["kind"], new_start=job.get("start"))
        for place, was in enumerate(self.olds):
            now = self.news[self.match.same[place]] if place in self.match.same else {}
            if place in self.match.done:
                kind, day = self.match.done[place]
                change, cause = "done", say("planning.cause_done", kind=kind, day=day)
            elif not now:
                change, cause = "dropped", self._why_gone(was)
            elif now.get("start") == was.get("start"):
                continue
            elif not now.get("start"):
                change, cause = "dropped", self._does_not_fit(now)
            elif not was.get("start"):
                change, cause = "new", say("planning.cause_fits", reason=now["reason"])
            else:
                change, cause = "moved", self._why_moved(was, now)
            starts = {"old_start": was.get("start"), "new_start": now.get("start")}
            yield self._row(was["equipment"], change, cause, kind=was["kind"], **starts)

    def _does_not_fit(self, job: Row) -> Message:
        rule = say("planning.cause_does_not_fit", rule=job["reason"])
        if job["equipment"] in self.changed:
            return say("planning.cause_both", first=self.now[job["equipment"]]["reason"], second=rule)
        return rule

    def _why_gone(self, was: Row) -> Message:
        tag, period = was["equipment"], self.new.schedule.period
        if tag not in self.now:
            return say("planning.cause_retired")
        for job in self.news:
            if job["equipment"] == tag and was["kind"] in job["covers"]:
                return say("planning.cause_covered", kind=job["kind"], reason=job["reason"])
        if was.get("start") and self.new.as_of < was["start"] < period.start:
            return say("planning.cause_before_period")
        if was["reason"] == say("planning.requested"):
            return say("planning.cause_row_gone")
        if was["due"] is None:
            return say("planning.cause_not_needed", reason=self.now[tag]["reason"])
        due = self.new.upkeep.due
        for row in records(due[(due["equipment"] == tag) & (due["kind"] == was["kind"])]):
            return say("planning.cause_due", due=row["due"], reason=row["reason"])
        return say("planning.cause_not_due")

    def _why_moved(self, was: Row, now: Row) -> Message:
        tag = now["equipment"]
        if now["fixed"] in ("pinned", "started"):
            return say("planning.cause_fixed", why=now["fixed"])
        if was["start"] < self.new.schedule.period.start:
            return say(
                "planning.cause_overdue" if was["start"] <= self.new.as_of else "planning.cause_before_period"
            )
        if tag in self.changed:
            reading: Message = self.now[tag]["reason"]
            return reading
        dates = [(was[name] or date.max, now[name] or date.max) for name in ("earliest", "deadline")]
        misfit = was["start"] < (now["earliest"] or date.min) or was["end"] > (now["deadline"] or date.max)
        if any(old != new and (misfit or abs((new - old).days) > _DRIFT_DAYS) for old, new in dates):
            if now["due"] and was["due"] != now["due"]:
                return say("planning.cause_due", due=now["due"], reason=now["reason"])
            return say("planning.cause_terms")
        if was["work_days"] != now["work_days"] or was["fixed"] == "pinned":
            return say("planning.cause_terms")
        return self._outside_cause(was, now)

    @cached_property
    def _new_blackouts(self) -> list[dict[str, Any]]:
        known = records(self.old.schedule.blackouts)
        return [ban for ban in records(self.new.schedule.blackouts) if ban not in known]

    @cached_property
    def _items(self) -> Mapping[str, Row]:
        return by_item(self.new.fleet, "type", "site")

    @cached_property
    def _prompted(self) -> list[Row]:
        """The jobs that took new days for a reason of their own."""
        return [
            job
            for job in self.arrivals
            if job["equipment"] in self.changed
            or job["job"] in self.new_ids
            or job["fixed"]
            or job["overdue"]
        ]

    @cached_property
    def _general_cause(self) -> Message | None:
        old, new = self.old, self.new
        if records(old.schedule.crews) != records(new.schedule.crews):
            return say("planning.cause_crews")
        sections = tuple(name for name, own in new.settings.items() if old.settings.get(name, own) != own)
        return say("planning.cause_settings", sections=sections) if sections else None

    def _outside_cause(self, was: Row, now: Row) -> Message:
        """Why a job moved although nothing of its own changed."""
        for ban in self._new_blackouts:
            own = {"crew": was["crew"], **self._items[now["equipment"]]}
            if _meet(ban, was) and all(ban[name] in (None, value) for name, value in own.items()):
                return say("planning.cause_blackout", start=ban["start"], end=ban["end"])
        prompted = [job for job in self._prompted if job is not now]
        for job in prompted:
            if _meet(job, was) and (
                job["crew"] == was["crew"] or set(job["unreserved"]) & set(was["unreserved"])
            ):
                return _because_of("planning.cause_made_room", job)
        for job in prompted:
            if now["outage"] is not None and job["outage"] == now["outage"]:
                return _because_of("planning.cause_shares", job)
        if self._general_cause:
            return self._general_cause
        if prompted:
            job = min(prompted, key=lambda job: (not job["urgent"], job["crew"] != was["crew"], job["start"]))
            return _because_of("planning.cause_follows", job)
        for tag in self.changed:
            return say("planning.cause_reading", equipment=tag, reason=self.now[tag]["reason"])
        return say("planning.cause_rearranged")


def _because_of(key: str, job: Row) -> Message:
    return say(key, equipment=job["equipment"], kind=job["kind"], reason=job["reason"])


def _meet(one: Row, other: Row) -> bool:
    return bool(one["start"] <= other["end"] and other["start"] <= one["end"])
