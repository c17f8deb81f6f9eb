"""The jobs that the diagnostics call for: listed repairs, and recurring work each time it falls due."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import date
from typing import TypedDict

import pandas as pd

from remplan.reliability.columns import rows_of
from remplan.reliability.condition.result import Condition
from remplan.reliability.messages import say
from remplan.reliability.planning.calendar import DAY
from remplan.reliability.planning.jobs.norms import Norms
from remplan.reliability.planning.problem import Job
from remplan.reliability.planning.result import Period
from remplan.reliability.planning.settings import ScheduleSettings
from remplan.reliability.upkeep.result import Due
from remplan.reliability.work_kinds import SIZE

# Work is planned no more often than this, and what does not recur has the window of yearly work.
SHORTEST_INTERVAL_DAYS = 7
ASSUMED_INTERVAL_DAYS = 365


class _State(TypedDict):
    equipment: str
    part: str | None
    critical: bool
    critical_since: date | None
    evidence_date: date | None
    pd_state: str | None
    pd_limit_date: date | None


def listed_repairs(
    norms: Norms, priorities: pd.DataFrame, condition: Condition, settings: ScheduleSettings, as_of: date
) -> Iterator[Job]:
    """A repair for each listed item. Critical condition or rapid discharge makes it urgent."""
    items = condition.items[condition.items["equipment"].isin(priorities["equipment"])]
    states = {row["equipment"]: row for row in rows_of(items, _State)}
    for tag, reason in zip(priorities["equipment"].tolist(), priorities["reason"].tolist(), strict=True):
        state, deadlines = states[tag], []
        allowed = (state["critical_since"] or state["evidence_date"] or as_of) + DAY * settings.critical_days
        if state["critical"]:
            deadlines.append(allowed)
        if state["pd_state"] == "rapid":
            deadlines.append(state["pd_limit_date"] or allowed)
        yield norms.job(
            tag,
            "repair",
            reason,
            part=state["part"],
            deadline=min(deadlines, default=None),
            urgent=bool(deadlines),
        )


def recurring_work(
    norms: Norms, due: pd.DataFrame, period: Period, early_share: float, until: date
) -> Iterator[Job]:
    """A job for each time that work falls due. After overdue work, the count starts with the period."""
    for row in rows_of(due, Due):
        day: date | None = row["due"]
        reason = row["reason"]
        interval = max(SHORTEST_INTERVAL_DAYS, row["interval_days"] or ASSUMED_INTERVAL_DAYS)
        interval = min(interval, 200 * 365)
        while day is not None and day <= until:
            earliest = day - DAY * int(early_share * interval + 1e-9)
            earliest = (row["earliest"] or earliest) if day == row["due"] else earliest
            yield norms.job(row["equipment"], row["kind"], reason, day, deadline=day, earliest=earliest)
            day = max(day, period.start) + DAY * round(interval) if row["interval_days"] else None
            reason = row["cycle_reason"] or say("planning.again", days=round(interval))


def mark_mending(jobs: list[Job], avoided: Mapping[str, float]) -> list[Job]:
    """Mark the one job of each item that ends its waiting: its repair, else its first larger job."""
    mending: dict[str, Job] = {}
    for job in sorted(
        jobs, key=lambda job: (not job.urgent, not is_repair(job), job.due or date.min, job.id)
    ):
        if SIZE[job.kind] >= SIZE["repair"]:
            mending.setdefault(job.equipment, job)
    return [
        replace(job, mends=True, avoided_damage=avoided[job.equipment])
        if mending.get(job.equipment) is job
        else job
        for job in jobs
    ]


def is_repair(job: Job) -> bool:
    """Whether the job is a repair or covers one."""
    return any(part.kind == "repair" for part in (job, *job.covers))
