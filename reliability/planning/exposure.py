"""The risk that a reserve fails while a zone is out for work.

    exposure = Σ over outages and partners: ω_partner × hours/8760 × the damage if it fails meanwhile

A partner has its sound failure rate from the day after it is mended. While consumers are stopped anyway,
exposure falls by their share of the hourly loss of all who lose a reserve.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from itertools import repeat
from operator import mul
from typing import NamedTuple

from remplan.reliability.network.outages import Outages
from remplan.reliability.planning import bits
from remplan.reliability.units import YEAR_HOURS


class DailyRisk(NamedTuple):
    """One day of an outage: its exposure with no partner mended, and by item what mending that saves."""

    full: float
    savings: Mapping[str, float]


# Days of outage, and how many times each bears the risk: 1, or a negative share for a stoppage.
Spell = tuple[int, float, DailyRisk]


class Exposure:
    """Prices the outages of any zone. Only the items named in ``mendable`` are ever mended."""

    def __init__(
        self,
        outages: Outages,
        failure_rates: Mapping[str, tuple[float, float]],
        mendable: Collection[str],
        stopped: Mapping[str, int],
        shift_hours: float,
    ) -> None:
        self._outages, self._stopped, self._shift_hours = outages, stopped, shift_hours
        self._rates = {tag: now for tag, (now, _) in failure_rates.items()}
        self._falls = {
            tag: now - sound for tag, (now, sound) in failure_rates.items() if now > sound and tag in mendable
        }
        self._risks: dict[tuple[int, int], DailyRisk] = {}
        self._stoppages: dict[int, list[tuple[int, float]]] = {}

    def daily(self, zone: int, whole_days: int = 0) -> DailyRisk:
        """Within an unbroken outage of this many days; for 0, of one shift."""
        if (zone, whole_days) not in self._risks:
            hours = 24.0 * whole_days or self._shift_hours
            years, rates, falls = hours / max(whole_days, 1) / YEAR_HOURS, self._rates, self._falls
            damages = self._outages.exposure(zone, hours)
            self._risks[zone, whole_days] = DailyRisk(
                years * sum(map(mul, map(rates.get, damages, repeat(0.0)), damages.values())),
                {tag: years * falls[tag] * damages[tag] for tag in filter(falls.__contains__, damages)}
                if falls
                else {},
            )
        return self._risks[zone, whole_days]

    def stoppages(self, zone: int) -> list[tuple[int, float]]:
        """Sets of days, each with the share of the zone's exposure that stoppages take away on them."""
        if zone not in self._stoppages:
            at_risk = self._outages.unreserved(zone) if self._stopped else frozenset()
            losses: dict[int, float] = defaultdict(float)
            if not at_risk.isdisjoint(self._stopped):
                for name in sorted(at_risk):
                    losses[self._stopped.get(name, 0)] += self._outages.consumer(name).loss
            total = sum(losses.values())
            self._stoppages[zone] = [(days, loss / total) for days, loss in losses.items() if days and loss]
        return self._stoppages[zone]

    def spells(self, zone: int, shifts: int, whole: int) -> list[Spell]:
        """A zone's outages, as terms to add up. Jobs in one zone on one day share one."""
        spells: list[Spell] = [(shifts & ~whole, 1.0, self.daily(zone))] if shifts & ~whole else []
        if whole:
            spells += [(run, 1.0, self.daily(zone, run.bit_count())) for run in bits.runs(whole)]
        for stopped, share in self.stoppages(zone):
            spells += [
                (days & stopped, -share, risk) for days, own, risk in spells if own > 0 and days & stopped
            ]
        return spells


def exposure_of(spells: Iterable[Spell], sound_from: Mapping[str, int]) -> float:
    """The exposure of these outages, given the day from which each mended item is sound."""
    total = 0.0
    for days, times, risk in spells:
        own = risk.full * days.bit_count()
        for tag, saving in risk.savings.items():
            if sound := sound_from.get(tag):
                own -= saving * (days >> sound).bit_count()
        total += times * own
    return total


def saved_by_mending(spells: Iterable[Spell], tag: str, sound_from: int) -> float:
    """The part of ``exposure_of`` that one item's mending takes off."""
    return sum(times * risk.savings[tag] * (days >> sound_from).bit_count() for days, times, risk in spells)
