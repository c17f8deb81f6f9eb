"""What the condition stage gives."""

from dataclasses import field
from datetime import date
from typing import Annotated, Literal, TypedDict

import pandas as pd

from remplan.reliability.columns import frame_of
from remplan.reliability.condition.settings import ConditionSettings
from remplan.reliability.frozen import frozen
from remplan.reliability.messages import Finding, Message


class ItemCondition(TypedDict):
    """One item's condition index J (``its``), and the evidence for it."""

    equipment: str
    its: float | None
    band: Literal["critical", "poor", "fair", "good", "very_good", "not_assessed"]
    critical: bool
    critical_since: date | None
    # What set J, when, and the same in words.
    evidence: Literal["parts", "discharge", "wear"] | None
    evidence_date: date | None
    reason: Message
    # What a repair must mend. For discharge and wear it is "insulation" or "contacts" (worded as
    # ``part.<name>``), unless the item has its own name for them.
    part: str | None
    parts_index: float | None
    pd_score: float | None
    wear_score: float | None
    # The change of the parts' index a year, and when that reaches the band below.
    its_trend: float | None
    next_band_date: date | None
    # The latest evidence of any kind, and the last score or periodic discharge reading.
    assessed: date | None
    data_age_days: float | None
    last_survey: date | None
    # Mended, with no newer reading; and the last repair, overhaul or replacement.
    unverified: bool
    mended: date | None
    pd_state: Literal["critical", "rapid", "warning", "normal"] | None
    pd_limit_date: date | None
    # Half-way to the discharge limit.
    pd_check_date: date | None
    switching_wear: float | None
    operations_left: float | None
    wear_out_date: date | None
    # Commissioned or last replaced.
    in_service_since: date | None
    operating_hours: float | None
    hours_per_day: float | None
    starts: float | None
    starts_per_1000h: float | None
    operations: float | None


class PartScore(TypedDict):
    """A score in force; with no part, the whole item's. Where ``mended``, the 1 is a repair's."""

    equipment: str
    part: str | None
    score: float
    weight: float | None
    date: date
    mended: bool


class PastIndex(TypedDict):
    """The parts' index after an assessment or, where ``mended``, after work."""

    equipment: str
    date: date
    its: float
    mended: bool


class DischargeChannel(TypedDict):
    """One channel of partial discharge. Growth is the slope of ln level; readings are days with one."""

    equipment: str
    channel: str | None
    level: float
    unit: str | None
    warning: float | None
    limit: float | None
    date: date
    state: Literal["critical", "rapid", "warning", "normal"] | None
    growth_per_year: float | None
    doubling_days: float | None
    limit_date: date | None
    continuous: bool
    readings: int


class DischargePoint(TypedDict):
    """A point of a channel's series, thinned for drawing, in the channel's unit."""

    equipment: str
    channel: str | None
    date: date
    level: float


class ItemDoubt(TypedDict):
    """A doubt about one item, which the findings may only count."""

    equipment: str
    table: str
    message: Message


@frozen
class Condition:
    """The condition of every item in service. ``items`` is in the order of the fleet.

    band_ends: the upper end of each band but the last.
    """

    items: Annotated[pd.DataFrame, ItemCondition]
    parts: Annotated[pd.DataFrame, PartScore]
    history: Annotated[pd.DataFrame, PastIndex]
    discharge: Annotated[pd.DataFrame, DischargeChannel]
    discharge_series: Annotated[pd.DataFrame, DischargePoint]
    findings: tuple[Finding, ...]
    doubts: Annotated[pd.DataFrame, ItemDoubt] = field(default_factory=lambda: frame_of([], ItemDoubt))
    band_ends: tuple[float, ...] = ConditionSettings().band_ends
