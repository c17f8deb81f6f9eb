"""What has happened since the plan that is held to, job by job. Nothing moves without one of these causes."""

from collections.abc import Iterator, Mapping
from datetime import date

from remplan.reliability.columns import rows_of
from remplan.reliability.messages import Message, say
from remplan.reliability.planning.calendar import DAY
from remplan.reliability.planning.problem import Blackout, Crew, Job, ScheduleProblem, Slot, Stoppage
from remplan.reliability.planning.replanning.holding import Holding
from remplan.reliability.planning.replanning.matching import Listed
from remplan.reliability.planning.replanning.moves import Cause
from remplan.reliability.planning.result import BlackoutRow, CrewRow, StoppageRow
from remplan.reliability.planning.solver.crews import bars

# The damage that a job avoids creeps with the date and others' records. A change by this share is a jump.
_JUMP = 0.5
# With no approved plan, the search starts again once this share of the jobs, and this many, have new data.
_MUCH, _MANY = 0.25, 10
# So it does once the last run is older than this: nobody works to a stale plan that was never approved.
_STALE_DAYS = 31
# These settings decide no job's days.
_NEUTRAL = {"priorities.strategy", "schedule.time_limit_seconds", "schedule.frozen_days"}


def made_room(job: Job, cause: Cause | None) -> Cause:
    """Why another job gave way to this one."""
    message = say("planning.cause_made_room", equipment=job.equipment, kind=job.kind, reason=job.reason)
    return Cause(message, bool(cause and cause.by_date))


def meet(one: Slot | Blackout, other: Slot) -> bool:
    """Whether they have a day in common."""
    return one.start <= other.end and other.start <= one.end


class Causes:
    """own: by job, its own reason to take other days. general: the reason to search the whole schedule again.

    added: the jobs that only a longer period brings. quiet: nothing has happened but for time passing.
    """

    def __init__(self, holding: Holding, problem: ScheduleProblem, methods: Mapping[str, object]) -> None:
        self.holding, self.problem, self.evidence = holding, problem, holding.evidence
        old, period = holding.plan.schedule, problem.period
        self._longer = period.end > old.period.end
        items = holding.plan.supply.items
        self._worth = dict(zip(items["equipment"], items["avoided_damage"].fillna(0).clip(0), strict=True))
        bans = {Blackout(**row) for row in rows_of(old.blackouts, BlackoutRow) if row["end"] >= period.start}
        self._lifted = {ban for ban in bans.difference(problem.blackouts) if ban.start <= period.end}
        self._bans = [ban for ban in problem.blackouts if ban not in bans and ban.start <= old.period.end]
        stops = {Stoppage(**row) for row in rows_of(old.stoppages, StoppageRow)} ^ set(problem.stoppages)
        first, last = max(period.start, old.period.start), min(period.end, old.period.end)
        self._stopped = {stop.consumer for stop in stops if stop.end >= first and stop.start <= last}
        self.added: set[str] = set()
        self.own = {job.id: cause for job in problem.jobs if (cause := self._own(job))}
        self.general = self._general(methods)
        self.room_freed = any(self._was_cancelled(row) for row in holding.gone)
        happened = self.general or self.room_freed or self._bans or period.start < old.period.start
        self.quiet = not (happened or holding.recorded) and all(each.by_date for each in self.own.values())

    def _was_cancelled(self, row: Listed) -> bool:
        return not (row.due and self.evidence.due(row.equipment, row.kind).by_date)

    def _own(self, job: Job) -> Cause | None:
        row = self.holding.rows.get(job.id)
        if job.hold and job.hold.why != "frozen" and job.hold.start != (row and row.start):
            return Cause(say("planning.cause_fixed", why=job.hold.why))
        if row is None and job.required:
            return self._why_new(job)
        news = self.evidence.reading(job.equipment) if job.mends else None
        news = news or (self._terms(job, row) if row else None)
        if row and row.start and row.start < self.problem.period.start:
            if row.start > self.holding.as_of:
                return Cause(say("planning.cause_before_period"))
            passed = say("planning.cause_overdue" if job.overdue else "replanning.not_started")
            if job.hold is None and news:
                return Cause(say("planning.cause_both", first=passed, second=news.message))
            return news or Cause(passed, by_date=True)
        if news:
            return news
        if self._longer and not (job.required or (row and row.slot)):
            self.added.add(job.id)
            return Cause(say("replanning.added", reason=job.reason))
        return self._worth_changed(job, row) or self._stoppage(job)

    def _why_new(self, job: Job) -> Cause | None:
        if job.urgent or job.requested or job.due is None:
            return Cause(job.reason)
        if self._longer and job.due > self.holding.plan.schedule.period.end:
            self.added.add(job.id)
            return Cause(say("replanning.added", reason=job.reason))
        if (job.equipment, job.kind) in self.holding.covered:
            return None
        return Cause(job.reason, self.evidence.due(job.equipment, job.kind).by_date)

    def _terms(self, job: Job, row: Listed) -> Cause | None:
        changed = Cause(say("planning.cause_terms"))
        if (job.work_days, job.work_cost) != (row.work_days, row.work_cost) or job.urgent > row.urgent:
            return changed
        if row.fixed == "pinned" and not job.hold:
            return changed
        if job.live_work and row.outage_damage > 0:
            return Cause(say("replanning.live_work"))
        own_dates = job.requested and job.due == row.due and not job.hold
        if own_dates and (
            job.deadline != row.deadline or (job.earliest or date.min) > (row.start or date.max)
        ):
            return changed
        if job.due and job.due != row.due and row.slot:
            fits = (job.earliest or date.min) <= row.slot.start and row.slot.end <= (job.deadline or date.max)
            cause = self.evidence.due(job.equipment, job.kind)
            return None if fits or cause.by_date else cause
        return None

    def _worth_changed(self, job: Job, row: Listed | None) -> Cause | None:
        def jumped(old: float, new: float) -> bool:
            return abs(new - old) > max(self.problem.move_threshold, _JUMP * max(abs(old), abs(new)))

        old, plan = self._worth.get(job.equipment), self.holding.plan
        if job.mends and old is not None and jumped(old, job.avoided_damage):
            return Cause(say("replanning.saving_changed", old=old, new=job.avoided_damage))
        # A gain may also jump with the date, as when the horizon gains a year.
        same_day = (plan.as_of, plan.schedule.period) == (self.holding.as_of, self.problem.period)
        if same_day and row and row.gain is not None and job.gain is not None and jumped(row.gain, job.gain):
            return Cause(say("replanning.gain_changed", old=row.gain, new=job.gain))
        return None

    def _stoppage(self, job: Job) -> Cause | None:
        if not self._stopped or job.zone is None:
            return None
        names = self._stopped & self.problem.outages.cut(frozenset({job.zone}))
        return Cause(say("replanning.stoppages", consumers=tuple(sorted(names)))) if names else None

    def _general(self, methods: Mapping[str, object]) -> Message | None:
        old, period = self.holding.plan.schedule, self.problem.period
        crews = {
            Crew(
                row["crew"],
                row["skill"],
                row["site"],
                1.0 if row["availability"] is None else row["availability"],
            )
            for row in rows_of(old.crews, CrewRow)
        }
        news = sum(not cause.by_date for job, cause in self.own.items() if job not in self.added)
        if crews != set(self.problem.crews):
            return say("planning.cause_crews")
        if names := tuple(
            name for name in _differences(self.holding.plan.settings, methods) if name not in _NEUTRAL
        ):
            return say("planning.cause_settings", sections=names)
        if period.end < old.period.end or period.start > max(old.period.start, self.holding.as_of + DAY):
            return say("replanning.other_period")
        if self._lifted:
            return say("replanning.blackout_lifted")
        if not self.holding.in_force and news > max(_MANY, _MUCH * len(self.problem.jobs)):
            return say("replanning.much_new", count=news)
        if not self.holding.in_force and (self.holding.as_of - self.holding.plan.as_of).days > _STALE_DAYS:
            return say("replanning.stale", as_of=self.holding.plan.as_of)
        return None

    def barred(self, job: Job, firm: Mapping[str, Slot]) -> Cause:
        """Why a rule no longer allows the job its days. firm: the started and pinned jobs."""
        slot = job.approved
        assert slot
        for ban in self._bans:
            if meet(ban, slot) and bars(ban, job, Crew(slot.crew)):
                return Cause(say("planning.cause_blackout", start=ban.start, end=ban.end))
        rivals = [
            (own.crew != slot.crew, other.id, other)
            for other in self.problem.jobs
            if (own := firm.get(other.id)) and meet(own, slot) and own != self._old_slot(other)
        ]
        if job.id in self.own:
            return self.own[job.id]
        if job.due and job.earliest and slot.start < job.earliest:
            return self.evidence.due(job.equipment, job.kind)
        if rivals:
            *_, other = min(rivals)
            overruns = other.overdue and other.id not in self.own
            return made_room(other, Cause(other.reason, by_date=overruns or self.quiet))
        return Cause(self.general or say("replanning.barred"), self.quiet)

    def _old_slot(self, job: Job) -> Slot | None:
        row = self.holding.rows.get(job.id)
        return row.slot if row else None


def _differences(old: object, new: object, name: str = "") -> Iterator[str]:
    """The settings that differ, by their full names. One that only a later release has does not."""
    if not (isinstance(old, Mapping) and isinstance(new, Mapping)):
        yield from [name] if old != new else []
        return
    users_keys = name == "types" or name.endswith(("budget", "weights"))
    for key in sorted(old.keys() | new.keys() if users_keys else old.keys() & new.keys()):
        yield from _differences(old.get(key), new.get(key), f"{name}.{key}".lstrip("."))
