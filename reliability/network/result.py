"""What the supply and damage stages give."""

from dataclasses import field
from typing import Annotated, Literal, TypedDict

import pandas as pd

from remplan.reliability.columns import frame_of
from remplan.reliability.frozen import frozen
from remplan.reliability.messages import Finding


@frozen
class SystemIndices:
    """The whole network's figures for a year; None where there are no customers to weight by."""

    saifi: float | None
    saidi: float | None
    ens_mwh: float
    expected_damage: float


class ConsumerSupply(TypedDict):
    """One consumer's figures for a year. It has every column of the input."""

    consumer: str
    name: str | None
    node: str
    site: str | None
    load_kw: float
    peak_kw: float | None
    customers: float | None
    tonnes_per_kwh: float | None
    price_per_tonne: float | None
    cost_per_kwh: float | None
    backup_start_hours: float | None
    backup_availability: float | None
    restart_hours: float | None
    rank: int
    failure_rate: float
    outage_hours: float
    restoration_hours: float | None
    failure_probability: float
    planned_hours: float
    annual_hours: float  # τ
    longest_hours: float  # Forced or planned; a backup that is always there ends it.
    longest_single_hours: float  # The same after one failure alone.
    max_interruption_hours: float | None
    max_annual_hours: float | None
    over_longest: bool
    over_annual: bool
    loss_per_hour: float
    expected_damage: float
    overlap_damage: float  # The part of it from two outages at once.
    shortfall_damage: float | None  # The part of it that unlimited capacities would remove.


class ItemRisk(TypedDict):
    """One item's part in the damage, shortfalls included."""

    equipment: str
    risk: float
    avoided_damage: float
    failure_damage: float  # Of one failure of it.
    sticking_damage: float | None  # A year, for each unit of its probability of sticking.
    consumer: str | None  # The highest-ranked one in whose events it takes part.
    overlap_risk: float  # The part of the risk from two outages at once.
    sticking_risk: float  # The part from its sticking.
    shortfall_risk: float | None  # The part that unlimited capacities would remove; it overlaps the others.
    shed_kw: float | None  # The peak load that cannot be carried while it alone is out.
    bottleneck: str | None  # The item or source that then limits the most.


class Transfer(TypedDict):
    """A normally open switch. The loads are missing where no single failure needs it."""

    equipment: str
    load_kw: float | None  # The most mean load that it picks up after a single failure.
    peak_kw: float | None  # The same at peak.
    capacity_kw: float | None  # Its own.
    available_kw: float | None  # What it and the network behind it can then give; missing if that is ample.
    other_ties_kw: float | None  # What it cannot take, but other ties can.
    shed_kw: float | None  # The most that is shed in its part of the network after a failure that needs it.
    bottleneck: str | None  # The item or source that then limits the most.


class Bottleneck(TypedDict):
    """A limit that binds: an item's or a source's. Limits that bind together share the damage."""

    equipment: str | None
    source: str | None
    capacity_kw: float  # As counted: no less than its normal load.
    needed_kw: float  # With this, it never binds.
    shed_kw: float  # The most that is shed behind it in one event.
    ens_mwh: float
    expected_damage: float
    outage: str  # The item whose outage makes it cost the most.
    second_outage: str | None  # Where that takes two outages at once.
    consumer: str  # The one that loses the most by it.
    next_limit: str | None  # Another item or source, which would bind once this one is raised.


class DieselAdvice(TypedDict):
    """A consumer for whom a mobile set pays. The savings are missing without a price."""

    consumer: str
    case: Literal["planned", "forced"]
    hours: float  # The longest such outage.
    tonnes_per_hour: float
    saving: float | None  # In that longest outage.
    calls_per_year: float | None  # How often the set would be brought.
    yearly_saving: float | None


@frozen
class Supply:
    """Supply reliability and expected damage M(У), all for a year.

    consumers are by rank, items in the order of the fleet, bottlenecks by damage and diesel by yearly saving.
    by_energy: there are consumers and none has a price, so every "damage" is in kWh.
    """

    system: SystemIndices
    consumers: Annotated[pd.DataFrame, ConsumerSupply]
    items: Annotated[pd.DataFrame, ItemRisk]
    transfers: Annotated[pd.DataFrame, Transfer]
    diesel: Annotated[pd.DataFrame, DieselAdvice]
    by_energy: bool
    findings: tuple[Finding, ...]
    bottlenecks: Annotated[pd.DataFrame, Bottleneck] = field(default_factory=lambda: frame_of((), Bottleneck))
