"""The jobs that the diagnostics call for: listed repairs, and recurring work each time it falls due."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from math import ceil
from typing import Any

import pandas as pd

from remplan.reliability.condition.result import Condition
from remplan.reliability.messages import Message, say
from remplan.reliability.network.result import Outages
from remplan.reliability.planning.cells import by_item, records
from remplan.reliability.planning.problem import Job
from remplan.reliability.planning.result import Period
from remplan.reliability.planning.settings import ScheduleSettings
from remplan.reliability.planning.workdays import DAY
from remplan.reliability.work_kinds import SIZE

# Work is planned no more often than this, and what does not recur has the window of yearly work.
SHORTEST_INTERVAL_DAYS = 7
ASSUMED_INTERVAL_DAYS = 365
# A longer job fits no period either, and would only overflow the calendar.
LONGEST_JOB_DAYS = 5000


def whole_days(days: float | None) -> int:
    """A job takes its crew for whole days, and for at least one."""
    return min(max(1, ceil(round(days or 1, 6))), LONGEST_JOB_DAYS)


class Norms:
    """Makes jobs with each item's own days, cost, skill and zone."""

    def __init__(self, fleet: pd.DataFrame, outages: Outages) -> None:
        norms = [f"{kind}_{norm}" for kind in SIZE for norm in ("days", "cost")]
        self.items = by_item(fleet, "type", "site", "skill", "diagnosis_outage", *norms)
        self._outages = outages

    def cost(self, equipment: str, kind: str) -> float:
        """What this kind of work on the item costs."""
        return float(self.items[equipment][f"{kind}_cost"] or 0.0)

    def job(self, equipment: str, kind: str, reason: Message, due: date | None = None, **fields: Any) -> Job:
        """A job of this kind on the item."""
        item = self.items[equipment]
        return Job(
            id=f"{equipment}/{kind}/{due}" if due else f"{equipment}/{kind}",
            equipment=equipment,
            kind=kind,
            work_days=whole_days(item[f"{kind}_days"]),
            work_cost=self.cost(equipment, kind),
            reason=reason,
            type=item["type"],
            site=item["site"],
            skill=item["skill"],
            zone=self._outages.zone(equipment) if kind != "diagnosis" or item["diagnosis_outage"] else None,
            due=due,
            **fields,
        )


def listed_repairs(
    norms: Norms, priorities: pd.DataFrame, condition: Condition, settings: ScheduleSettings, as_of: date
) -> Iterator[Job]:
    """A repair for each listed item. Critical condition or rapid discharge makes it urgent."""
    states = by_item(
        condition.items, "part", "critical", "critical_since", "evidence_date", "pd_state", "pd_limit_date"
    )
    for listed in records(priorities, "equipment", "reason"):
        state, deadlines = states[listed["equipment"]], []
        allowed = (state["critical_since"] or state["evidence_date"] or as_of) + DAY * settings.critical_days
        if state["critical"]:
            deadlines.append(allowed)
        if state["pd_state"] == "rapid":
            deadlines.append(state["pd_limit_date"] or allowed)
        yield norms.job(
            listed["equipment"],
            "repair",
            listed["reason"],
            part=state["part"],
            deadline=min(deadlines, default=None),
            urgent=bool(deadlines),
        )


def recurring_work(
    norms: Norms, due: pd.DataFrame, period: Period, early_share: float, until: date
) -> Iterator[Job]:
    """A job for each time that work falls due. After overdue work, the count starts with the period."""
    for row in records(due):
        day, reason = row["due"], row["reason"]
        interval = max(SHORTEST_INTERVAL_DAYS, row["interval_days"] or ASSUMED_INTERVAL_DAYS)
        interval = min(interval, 200 * 365)
        while day is not None and day <= until:
            earliest = day - DAY * int(early_share * interval + 1e-9)
            yield norms.job(row["equipment"], row["kind"], reason, day, deadline=day, earliest=earliest)
            day = max(day, period.start) + DAY * round(interval) if row["interval_days"] else None
            reason = row.get("cycle_reason") or say("planning.again", days=round(interval))


def name_menders(jobs: list[Job], avoided: dict[str, float]) -> list[Job]:
    """Mark the one job of each item that ends its waiting: its repair, else its first larger job."""
    menders: dict[str, Job] = {}
    for job in sorted(
        jobs, key=lambda job: (not job.urgent, not is_repair(job), job.due or date.min, job.id)
    ):
        if SIZE[job.kind] >= SIZE["repair"]:
            menders.setdefault(job.equipment, job)
    return [
        replace(job, mends=True, avoided_damage=avoided[job.equipment])
        if menders.get(job.equipment) is job
        else job
        for job in jobs
    ]


def is_repair(job: Job) -> bool:
    """Whether the job is a repair or covers one."""
    return any(part.kind == "repair" for part in (job, *job.covers))
