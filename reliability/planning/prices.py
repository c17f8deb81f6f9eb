"""The least that a job's outage costs on ordinary days, when it shares with no other."""

import pandas as pd

from remplan.reliability.network.result import Outages
from remplan.reliability.planning.demand import whole_days
from remplan.reliability.planning.settings import CalendarSettings, ScheduleSettings
from remplan.reliability.work_kinds import KINDS, ROUND_THE_CLOCK


def cheapest_outages(
    fleet: pd.DataFrame, outages: Outages, calendar: CalendarSettings, settings: ScheduleSettings
) -> pd.DataFrame:
    """By item, in the fleet's order: ``equipment``, and the price for each kind of work."""
    zones = [outages.zone(tag) for tag in fleet["equipment"]]

    def price(zone: int, kind: str, days: int) -> float:
        if kind not in ROUND_THE_CLOCK:
            return days * outages.interruption_damage(zone, settings.shift_hours)
        days_off = (days - 1) // calendar.days_per_week * (7 - calendar.days_per_week)
        return outages.interruption_damage(zone, 24.0 * (days + days_off))

    prices = pd.DataFrame({"equipment": fleet["equipment"]})
    for kind in KINDS:
        days = map(whole_days, fleet[f"{kind}_days"].fillna(1))
        prices[kind] = [price(zone, kind, own) for zone, own in zip(zones, days, strict=True)]
    prices.loc[~fleet["diagnosis_outage"], "diagnosis"] = 0.0
    prices.loc[fleet["live_work"].fillna(False).astype(bool), list(KINDS)] = 0.0
    return prices
