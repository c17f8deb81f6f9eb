"""A schedule as the frames of ``Schedule``."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict
from datetime import date
from typing import Any

import pandas as pd

from remplan.reliability.messages import Message, say
from remplan.reliability.planning.board import Board
from remplan.reliability.planning.cells import frame_of
from remplan.reliability.planning.cost import days_late, left_out_charges, own_outage_damages
from remplan.reliability.planning.left_out import why_left_out
from remplan.reliability.planning.model import OUT
from remplan.reliability.planning.problem import Blackout, Crew, Job, ScheduleProblem, Slots
from remplan.reliability.work_kinds import ROUND_THE_CLOCK

_COMMON = "earliest:date covers:any outage_damage:number"
_JOBS = (
    "job equipment kind part start:date end:date crew work_days:count work_cost:number outage_hours:number "
    "outage:number due:date deadline:date days_late:count urgent:flag do_now:flag overdue:flag fixed "
    f"avoided_damage:number cuts:any unreserved:any reason:any {_COMMON} "
    "limits:any mobile_sets:any stopped:any live_work:flag required:flag gain:number outage_cost:number "
    "added_outage_cost:number covered_cost:number"
)
_UNSCHEDULED = (
    "job equipment kind part due:date deadline:date urgent:flag work_days:count work_cost:number "
    f"remaining_risk:number reason:any rule avoided_damage:number do_now:flag {_COMMON}"
)


def jobs_frame(problem: ScheduleProblem, jobs: Sequence[Job], slots: Slots) -> pd.DataFrame:
    """The dated jobs, by start."""
    dated = sorted((job for job in jobs if job.id in slots), key=lambda job: (slots[job.id], job.id))
    numbers, outages, rows = _outage_numbers(dated, slots), problem.outages, []
    for job, row in zip(
        dated, _described(problem, dated, own_outage_damages(problem, dated, slots)), strict=True
    ):
        slot = slots[job.id]
        whole_days = (slot.end - slot.start).days + 1
        hours = 24.0 * whole_days if job.kind in ROUND_THE_CLOCK else problem.shift_hours * job.work_days
        row |= slot._asdict() | {
            "outage_hours": 0.0 if job.zone is None else hours,
            "outage": numbers.get(job.id),
            "days_late": days_late(job, slot.end),
            "overdue": job.overdue,
            "fixed": job.hold.why if job.hold else None,
            "cuts": () if job.zone is None else tuple(sorted(outages.cut(frozenset({job.zone})))),
            "unreserved": () if job.zone is None else tuple(sorted(outages.unreserved(job.zone))),
            "reason": _reason(job),
            "limits": (),
            "mobile_sets": slot.sets,
            "stopped": (),
            "covered_cost": 0.0,
            "required": job.gain is None,
            "outage_cost": row["outage_damage"],
            "added_outage_cost": row["outage_damage"],
        }
        rows.append(row)
    return frame_of(rows, _JOBS)


def unscheduled_frame(board: Board, risks: Mapping[str, float]) -> pd.DataFrame:
    """The jobs left out, the most pressing first.

    The risk that stays is the damage that a repair would avoid; for other work, the item's whole risk.
    """
    model = board.model
    out = [j for j, start in enumerate(board.start) if start == OUT]
    jobs = [model.jobs[j] for j in out]
    rows = _described(model.problem, jobs, left_out_charges(model.problem, jobs))
    for j, row in zip(out, rows, strict=True):
        row["rule"], row["reason"] = why_left_out(board, j)
        row["remaining_risk"] = row["avoided_damage"] if row["mends"] else risks.get(row["equipment"])
    rows.sort(key=lambda row: (not row["urgent"], -row["avoided_damage"], row["deadline"] or date.max))
    return frame_of(rows, _UNSCHEDULED)


def _described(
    problem: ScheduleProblem, jobs: Sequence[Job], charges: Sequence[float]
) -> list[dict[str, Any]]:
    return [
        vars(job)
        | {
            "job": job.id,
            "do_now": job.deadline is not None and job.deadline < problem.period.start,
            "covers": tuple(covered.kind for covered in job.covers),
            "outage_damage": charge,
        }
        for job, charge in zip(jobs, charges, strict=True)
    ]


def _reason(job: Job) -> Message:
    reason = job.reason
    for covered in job.covers:
        if covered.kind == "repair":
            reason = say("planning.covers_repair", reason=reason, defect=covered.reason)
    if kinds := tuple(say(f"kind.{covered.kind}") for covered in job.covers if covered.kind != "repair"):
        reason = say("planning.covers", reason=reason, kinds=kinds)
    return reason


def _outage_numbers(by_start: Sequence[Job], slots: Slots) -> dict[str, int]:
    """One number for the jobs of a zone whose days overlap."""
    latest: dict[int, tuple[int, date]] = {}
    numbers, count = {}, 0
    for job in by_start:
        if job.zone is not None:
            number, until = latest.get(job.zone, (0, date.min))
            if slots[job.id].start > until:
                number = count = count + 1
            latest[job.zone] = number, max(until, slots[job.id].end)
            numbers[job.id] = number
    return numbers


def crews_frame(crews: Iterable[Crew], assumed: bool) -> pd.DataFrame:
    """The crews in force."""
    return frame_of(
        (asdict(crew) | {"crew": crew.id, "assumed": assumed} for crew in crews),
        "crew skill site assumed:flag availability:number",
    )


def blackouts_frame(blackouts: Iterable[Blackout]) -> pd.DataFrame:
    """The blackouts, in the columns of their table."""
    return frame_of(map(asdict, blackouts), "start:date end:date equipment type site crew name")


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
    return frame_of(rows, "crew month:date busy_days:count working_days:count")
