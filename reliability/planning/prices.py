"""The least that a job's outage costs when it shares with no other, in any year."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import date
from functools import cache
from typing import NamedTuple

import pandas as pd

from remplan.reliability.columns import rows_of
from remplan.reliability.network.outages import Outages
from remplan.reliability.planning import bits
from remplan.reliability.planning.calendar import WorkCalendar
from remplan.reliability.planning.exposure import Exposure
from remplan.reliability.planning.interruption import carried_prices, cut_price, fits_a_set
from remplan.reliability.planning.jobs.norms import Norms, failure_rates
from remplan.reliability.planning.result import StoppageRow
from remplan.reliability.planning.settings import CalendarSettings, ScheduleSettings
from remplan.reliability.work_kinds import ROUND_THE_CLOCK


class OutagePrice(NamedTuple):
    """by_consumer: its interruption, or its mobile set. exposure: the risk of a failure meanwhile."""

    by_consumer: Mapping[str, float]
    exposure: float


_FREE = OutagePrice({}, 0.0)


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
        self._norms, self._outages, self._shift_hours = Norms(fleet, outages), outages, settings.shift_hours
        self._calendar, self._week = WorkCalendar(calendar), calendar.days_per_week
        self._exposure = Exposure(outages, failure_rates(rates), (), {}, settings.shift_hours)
        self._stoppages: dict[str, list[tuple[date, date]]] = defaultdict(list)
        for row in rows_of(stoppages, StoppageRow):
            self._stoppages[row["consumer"]].append((row["start"], row["end"]))
        self._price, self._stopped = cache(self._find_price), cache(self._find_stopped)
        self._shares = cache(lambda zone: outages.shares(frozenset({zone})))
        self._cut = cache(lambda name: cut_price(outages, name, settings.shift_hours))

    def of(self, equipment: str, kind: str, year: int | None = None) -> OutagePrice:
        """By the cheapest means; with ``year``, a stoppage in that year is among them."""
        zone, days = self._norms.zone(equipment, kind), self._norms.days(equipment, kind)
        if zone is None:
            return _FREE
        key = zone, days, kind in ROUND_THE_CLOCK, self._outages.is_machine(equipment)
        stopped = self._stopped(zone, days, year) if year and self._stoppages else ()
        if not stopped:
            return self._price(*key, frozenset())
        return min((self._price(*key, own) for own in stopped), key=lambda own: sum(own.by_consumer.values()))

    def _find_stopped(self, zone: int, days: int, year: int) -> tuple[frozenset[str], ...]:
        """For each stoppage that the job fits in, the consumers that are stopped throughout."""
        spans = [(name, *span) for name in self._shares(zone) for span in self._stoppages.get(name, ())]
        found = []
        for _, start, end in spans:
            free = self._calendar.between(max(start, date(year, 1, 1)), min(end, date(year, 12, 31)))
            if len(free) >= days:
                found.append(frozenset(name for name, a, b in spans if a <= free[0] and free[days - 1] <= b))
        return tuple(dict.fromkeys(found))

    def _find_price(
        self, zone: int, days: int, round_the_clock: bool, machine: bool, stopped: frozenset[str]
    ) -> OutagePrice:
        outages = self._outages
        if round_the_clock:
            days += (days - 1) // self._week * (7 - self._week)
        out = (0, bits.span(0, days - 1)) if round_the_clock else (bits.span(0, days - 1), 0)
        shares = {name: share for name, share in self._shares(zone).items() if name not in stopped}
        prices = {name: share * self._cut(name).of(*out) for name, share in shares.items()}
        if outages.diesel.sets and not machine:
            carried = {
                name: outages.diesel.deployment_cost
                + share * sum(price.of(*out) for price in carried_prices(outages, name, self._shift_hours))
                for name, share in shares.items()
                if fits_a_set(outages, name, share)
            }
            for name in sorted(carried, key=lambda name: carried[name] - prices[name])[: outages.diesel.sets]:
                prices[name] = min(prices[name], carried[name])
        return OutagePrice(prices, days * self._exposure.daily(zone, days if round_the_clock else 0).full)
