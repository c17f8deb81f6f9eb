"""A schedule as the frames of ``Schedule``."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from datetime import date

import pandas as pd

from remplan.reliability.columns import frame_of
from remplan.reliability.messages import Message, say
from remplan.reliability.planning.analysis.job_outages import JobOutages
from remplan.reliability.planning.analysis.left_out import deferrals, why_left_out
from remplan.reliability.planning.objective import days_late
from remplan.reliability.planning.problem import Job, ScheduleProblem, Slot, Slots
from remplan.reliability.planning.result import (
    BlackoutRow,
    CrewMonth,
    CrewRow,
    DatedJob,
    DeferredJob,
    StoppageRow,
    UnscheduledJob,
)
from remplan.reliability.planning.solver.state import State

Row = dict[str, object]


def jobs_frame(state: State, slots: Slots, ending: Sequence[tuple[Job, Slot]]) -> pd.DataFrame:
    """The dated jobs, by start. ``ending``: started work with no working day left in the period."""
    model, outages, rows = state.model, JobOutages(state), []
    for j in state.places():
        job = model.jobs[j]
        covered = [other for other in model.replaces[j] if state.covered_by[other] == j]
        fixed = job.hold.why if job.hold and state.stays(j) else None
        saved = sum(state.tasks[other].charges.work_cost for other in covered)
        row = _dated(model.problem, job, slots[job.id], [model.jobs[other] for other in covered])
        rows.append(
            (slots[job.id][:3], job.id, row | outages.of_task(j) | {"fixed": fixed, "covered_cost": saved})
        )
    costless = dict.fromkeys(("outage_damage", "outage_cost", "added_outage_cost", "covered_cost"), 0.0)
    for job, slot in ending:
        row = _dated(model.problem, job, slot, []) | outages.of_zone(job.zone) | costless
        rows.append((slot[:3], job.id, row | {"fixed": "started"}))
    return frame_of((row for *_, row in sorted(rows, key=lambda own: own[:2])), DatedJob)


def _dated(problem: ScheduleProblem, job: Job, slot: Slot, replaced: Sequence[Job]) -> Row:
    """Optional work takes the deadline of what it covers."""
    covers = [*job.covers, *(own for other in replaced for own in (other, *other.covers))]
    deadline = min(filter(None, (own.deadline for own in (job, *replaced))), default=None)
    hours = (
        24.0 * ((slot.end - slot.start).days + 1)
        if job.round_the_clock
        else problem.shift_hours * job.work_days
    )
    return _described(problem, job) | {
        "start": slot.start,
        "end": slot.end,
        "crew": slot.crew,
        "mobile_sets": slot.sets,
        "outage_hours": 0.0 if job.zone is None else hours,
        "deadline": deadline,
        "days_late": days_late(deadline, slot.end),
        "urgent": job.urgent or any(other.urgent for other in replaced),
        "required": job.required,
        "covers": tuple(own.kind for own in covers),
        "reason": _reason(job, covers),
    }


def _described(problem: ScheduleProblem, job: Job) -> Row:
    return vars(job) | {
        "job": job.id,
        "do_now": job.deadline is not None and job.deadline < problem.period.start,
        "covers": tuple(covered.kind for covered in job.covers),
    }


def _reason(job: Job, covers: Sequence[Job]) -> Message:
    reason = job.reason
    for covered in covers:
        if covered.kind == "repair" and covered.reason != job.reason:
            reason = say("planning.covers_repair", reason=reason, defect=covered.reason)
    if kinds := tuple(say(f"kind.{covered.kind}") for covered in covers if covered.kind != "repair"):
        reason = say("planning.covers", reason=reason, kinds=kinds)
    return reason


def unscheduled_frame(state: State, risks: Mapping[str, float]) -> pd.DataFrame:
    """The required jobs that are left out, the most pressing first.

    The risk that stays is the damage that a repair would avoid; for other work, the item's whole risk.
    """
    jobs, rows = state.model.jobs, []
    out = [j for j, job in enumerate(jobs) if job.required and state.is_open(j)]
    for j in sorted(
        out, key=lambda j: (not jobs[j].urgent, -jobs[j].avoided_damage, jobs[j].deadline or date.max)
    ):
        job, (rule, reason) = jobs[j], why_left_out(state, j)
        risk = job.avoided_damage if job.mends else risks.get(job.equipment)
        own = {"rule": rule, "reason": reason, "remaining_risk": risk}
        rows.append(
            _described(state.model.problem, job)
            | own
            | {"outage_damage": state.objective.dearest_outage(job)}
        )
    return frame_of(rows, UnscheduledJob)


def deferred_frame(state: State) -> pd.DataFrame:
    """The optional work that is not dated, the nearest to paying first."""
    rows = []
    for own in deferrals(state):
        job = state.model.jobs[own.task]
        row = _described(state.model.problem, job) | own._asdict()
        rows.append(row | {"outage_damage": state.objective.dearest_outage(job)})
    return frame_of(rows, DeferredJob)


def crews_frame(problem: ScheduleProblem, assumed: bool) -> pd.DataFrame:
    """The crews in force."""
    return frame_of((asdict(crew) | {"crew": crew.id, "assumed": assumed} for crew in problem.crews), CrewRow)


def blackouts_frame(problem: ScheduleProblem) -> pd.DataFrame:
    """The blackouts that meet the period."""
    return frame_of(
        (asdict(ban) for ban in problem.blackouts if ban.start <= problem.period.end), BlackoutRow
    )


def stoppages_frame(problem: ScheduleProblem) -> pd.DataFrame:
    """The stoppages that meet the period."""
    return frame_of(map(asdict, problem.stoppages), StoppageRow)


def crew_load_frame(problem: ScheduleProblem, slots: Slots) -> pd.DataFrame:
    """Each crew's busy and working days in each month of the period."""
    period, calendar = problem.period, problem.calendar
    working = Counter(day.replace(day=1) for day in calendar.between(period.start, period.end))
    busy: dict[tuple[str, date], set[date]] = defaultdict(set)
    for slot in slots.values():
        for day in calendar.between(max(slot.start, period.start), min(slot.end, period.end)):
            busy[slot.crew, day.replace(day=1)].add(day)
    rows = (
        {"crew": crew.id, "month": month, "busy_days": len(busy[crew.id, month]), "working_days": days}
        for crew in problem.crews
        for month, days in working.items()
    )
    return frame_of(rows, CrewMonth)
