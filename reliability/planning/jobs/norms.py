"""Each item's own days, cost, skill and zone, and the jobs made from them."""

from datetime import date, timedelta
from functools import lru_cache
from math import ceil
from typing import TypedDict

import pandas as pd

from remplan.reliability.columns import rows_of
from remplan.reliability.messages import Message
from remplan.reliability.network.outages import Outages
from remplan.reliability.planning.problem import Job
from remplan.reliability.work_kinds import KINDS

# A longer job fits no period either, and would only overflow the calendar.
LONGEST_JOB_DAYS = 5000


class _Item(TypedDict):
    equipment: str
    type: str
    site: str | None
    skill: str | None
    diagnosis_outage: bool
    live_work: bool | None
    lead_days: float | None


@lru_cache
def whole_days(days: float | None) -> int:
    """A job takes its crew for whole days, and for at least one."""
    return min(max(1, ceil(round(days or 1, 6))), LONGEST_JOB_DAYS)


def failure_rates(rates: pd.DataFrame) -> dict[str, tuple[float, float]]:
    """By item of ``Rates.items``, a year: now, and once mended."""
    now, sound = (rates[name].fillna(0.0).tolist() for name in ("failure_rate", "base_failure_rate"))
    return dict(zip(rates["equipment"].tolist(), zip(now, sound, strict=True), strict=True))


class Norms:
    """Makes jobs. Lead times run from ``as_of``."""

    def __init__(self, fleet: pd.DataFrame, outages: Outages, as_of: date | None = None) -> None:
        self.items = {row["equipment"]: row for row in rows_of(fleet, _Item)}
        self._costs, self._days = (
            {
                kind: dict(zip(self.items, fleet[f"{kind}_{norm}"].fillna(0).tolist(), strict=True))
                for kind in KINDS
            }
            for norm in ("cost", "days")
        )
        self._outages, self._as_of = outages, as_of

    def cost(self, equipment: str, kind: str) -> float:
        """What this kind of work on the item costs."""
        return float(self._costs[kind][equipment])

    def days(self, equipment: str, kind: str) -> int:
        """How many working days it takes."""
        return whole_days(self._days[kind][equipment])

    def zone(self, equipment: str, kind: str, live_work: bool | None = None) -> int | None:
        """What it takes out. ``live_work`` overrides the item's own."""
        item = self.items[equipment]
        live = item["live_work"] if live_work is None else live_work
        harmless = kind == "diagnosis" and not item["diagnosis_outage"]
        return None if live or harmless else self._outages.zone(equipment)

    def ready(self, lead_days: float | None) -> date | None:
        """The first start that this lead time allows."""
        return self._as_of + timedelta(days=ceil(lead_days)) if self._as_of and lead_days else None

    def job(
        self,
        equipment: str,
        kind: str,
        reason: Message,
        due: date | None = None,
        *,
        part: str | None = None,
        earliest: date | None = None,
        deadline: date | None = None,
        urgent: bool = False,
    ) -> Job:
        """A job of this kind on the item."""
        item = self.items[equipment]
        return Job(
            id=f"{equipment}/{kind}/{due}" if due else f"{equipment}/{kind}",
            equipment=equipment,
            kind=kind,
            work_days=self.days(equipment, kind),
            work_cost=self.cost(equipment, kind),
            reason=reason,
            type=item["type"],
            site=item["site"],
            skill=item["skill"],
            part=part,
            zone=self.zone(equipment, kind),
            earliest=earliest,
            deadline=deadline,
            due=due,
            urgent=urgent,
            ready=self.ready(item["lead_days"]),
            live_work=bool(item["live_work"]),
            machine=self._outages.is_machine(equipment),
        )
