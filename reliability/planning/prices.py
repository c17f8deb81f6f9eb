"""The least that a job's outage costs when it shares with no other."""

from collections.abc import Mapping
from functools import cache
from typing import NamedTuple

import pandas as pd

from remplan.reliability.network.result import Outages
from remplan.reliability.planning.demand import Norms, whole_days
from remplan.reliability.planning.settings import CalendarSettings, ScheduleSettings
from remplan.reliability.work_kinds import ROUND_THE_CLOCK


class OutagePrice(NamedTuple):
    """by_consumer: its interruption, or its mobile set. exposure: the risk of a failure meanwhile."""

    by_consumer: Mapping[str, float]
    exposure: float


class OutagePrices:
    """Prices any job on any item. ``rates`` is ``Rates.items``."""

    def __init__(
        self,
        fleet: pd.DataFrame,
        rates: pd.DataFrame,
        outages: Outages,
        stoppages: pd.DataFrame,
        calendar: CalendarSettings,
        settings: ScheduleSettings,
    ) -> None:
        self._items, self._outages, self._shift = Norms(fleet, outages).items, outages, settings.shift_hours
        self._price = cache(self._find)

    def of(self, equipment: str, kind: str, year: int | None = None) -> OutagePrice:
        """By the cheapest means; with ``year``, a stoppage in that year is among them."""
        item = self._items[equipment]
        if kind == "diagnosis" and not item["diagnosis_outage"]:
            return self._price(None, 0, False)
        days = whole_days(item[f"{kind}_days"])
        return self._price(self._outages.zone(equipment), days, kind in ROUND_THE_CLOCK)

    def _find(self, zone: int | None, days: int, unbroken: bool) -> OutagePrice:
        if zone is None:
            return OutagePrice({}, 0.0)
        count, hours = (1, 24.0 * days) if unbroken else (days, self._shift)
        cut, damage = self._outages.cut(frozenset({zone})), self._outages.interruption_damage(zone, hours)
        return OutagePrice({name: count * damage / len(cut) for name in sorted(cut)}, 0.0)
