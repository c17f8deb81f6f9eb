"""What the due-date stage gives."""

from dataclasses import field
from datetime import date
from functools import partial
from typing import Annotated, Literal, TypedDict

import pandas as pd

from remplan.reliability.columns import frame_of
from remplan.reliability.frozen import frozen
from remplan.reliability.messages import Finding, Message


class ItemUpkeep(TypedDict):
    """One item's intervals and next dates.

    overhaul_years, routine_years: computed. form_: the same to the half year. fixed_: what they would
    replace. planned_: those that create jobs. last_repair: of any kind.
    failure_cost: Y, one failure's damage and emergency repair. overhaul_outage_cost: the part of Z that is
    the overhaul's own outage.
    """

    equipment: str
    extension_hours: float | None
    next_diagnosis: date | None
    diagnosis_cause: Literal["follow_up", "discharge", "wear", "trend", "turn", "weak_link", "longest"] | None
    diagnosis_reason: Message
    last_diagnosis: date | None
    last_repair: date | None
    last_repair_kind: str | None
    overhaul_years: float | None
    routine_years: float | None
    form_overhaul_years: float | None
    form_routine_years: float | None
    fixed_overhaul_years: float | None
    fixed_routine_years: float | None
    planned_overhaul_years: float | None
    planned_routine_years: float | None
    run_to_failure: bool
    replacement_age_years: float | None
    failure_cost: float | None
    overhaul_outage_cost: float | None
    wearout_source: Literal["given", "log", "catalogue"] | None
    interval_reason: Message
    next_overhaul: date | None
    next_routine: date | None
    downtime_ratio: float


class Due(TypedDict):
    """The next occurrence of an item's diagnosis, routine repair or overhaul.

    due: it may be past. interval_days: missing if it does not recur. cycle_reason: for the later ones.
    presumed: earlier occurrences are not on record. earliest: set where only a computed interval, shorter
    than the fixed one, has already run out; such work may be done on any day from then until ``due``.
    """

    equipment: str
    kind: str
    due: date
    interval_days: float | None
    reason: Message
    cycle_reason: Message
    presumed: bool
    earliest: date | None


class Decision(TypedDict):
    """A computed interval that is longer than the fixed one, for the chief engineer to accept or refuse.

    Or a routine repair, still planned, whose outage costs more than all the failures of its interval.

    computed_years: missing for "run to failure", or where no routine repair is needed.
    planned_years: what the plan follows meanwhile; missing for no such work.
    """

    equipment: str
    kind: Literal["routine", "overhaul"]
    computed_years: float | None
    fixed_years: float | None
    planned_years: float | None
    reason: Message


class DowntimePoint(TypedDict):
    """K of equipment that works in cycles. own: the point at its own restoration time."""

    equipment: str
    confidence: float
    restoration_hours: float
    ratio: float
    own: bool


class ChainPoint(DowntimePoint):
    """The same for such items in series, under the tag of the last."""

    members: tuple[str, ...]


class Interruptions(TypedDict):
    """The logged failures of one range of durations."""

    duration: Literal["under_1h", "1_3h", "3_6h", "over_6h", "unknown"]
    count: int
    hours: float | None
    damage: float | None


@frozen
class Upkeep:
    """When each item next needs attention. ``items`` is in the order of the fleet."""

    items: Annotated[pd.DataFrame, ItemUpkeep]
    due: Annotated[pd.DataFrame, Due]
    downtime_curves: Annotated[pd.DataFrame, DowntimePoint]
    interruptions: Annotated[pd.DataFrame, Interruptions]
    findings: tuple[Finding, ...]
    downtime_chains: Annotated[pd.DataFrame, ChainPoint] = field(
        default_factory=partial(frame_of, (), ChainPoint)
    )
    decisions: Annotated[pd.DataFrame, Decision] = field(default_factory=partial(frame_of, (), Decision))
