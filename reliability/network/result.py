"""What the supply and damage stages give."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Protocol

import pandas as pd

from remplan.reliability.messages import Finding


@dataclass(frozen=True)
class SystemIndices:
    """The whole network's figures for a year; None where there are no customers to weight by."""

    saifi: float | None
    saidi: float | None
    ens_mwh: float
    expected_damage: float


@dataclass(frozen=True)
class Supply:
    """Supply reliability and expected damage M(У), all for a year.

    consumers, one row per consumer, by rank:
        consumer, name, node, site, load_kw, rank, failure_rate, outage_hours, restoration_hours,
        failure_probability, planned_hours, annual_hours (τ), longest_hours, max_interruption_hours,
        max_annual_hours, over_longest and over_annual (bool), loss_per_hour, expected_damage,
        overlap_damage (the part of it from two outages at once), and the other columns of the input.
        longest_hours is the longest forced or planned interruption, ended by a backup that is always there;
        longest_single_hours is the longest after one failure alone.
    items, one row per item in the order of the fleet:
        equipment, risk, avoided_damage, failure_damage (the damage of one failure of it),
        consumer (the highest-ranked one in whose events it takes part, or missing),
        overlap_risk and sticking_risk (the parts of the risk from two outages at once and from sticking).
    transfers, per normally open switch: equipment, load_kw (the most load that it picks up after a
        single failure; missing where no single failure needs it).
    diesel, where a mobile set is advised: consumer, case (planned, forced), hours (the longest such outage),
        tonnes_per_hour, saving (in one such outage; missing without a price).
    by_energy: no consumer has a price, so every "damage" is in kWh.
    """

    system: SystemIndices
    consumers: pd.DataFrame
    items: pd.DataFrame
    transfers: pd.DataFrame
    diesel: pd.DataFrame
    by_energy: bool
    findings: tuple[Finding, ...]


class Outages(Protocol):
    """The scheduler's questions to the network. All answers hold after all switching."""

    def zone(self, equipment: str) -> int:
        """What work on this item takes out. Items that share a zone share an outage."""

    def group(self, zone: int) -> int | None:
        """Zones together cut a consumer that none cuts alone only within one group; None: in no group."""

    def cut(self, zones: frozenset[int]) -> frozenset[str]:
        """The consumers without supply while all these zones are out. Exact for any number of zones."""

    def unreserved(self, zone: int) -> frozenset[str]:
        """The consumers that keep supply while this zone is out, but lose a reserve."""

    def interruption_damage(self, zone: int, hours: float) -> float:
        """κ × the damage to the consumers that this zone cuts, for one unbroken outage of these hours."""

    def exposure(self, zone: int, hours: float) -> Mapping[str, float]:
        """By partner item, the damage if it fails during one unbroken outage of this zone of these hours."""
