"""What the forecast adds to the failure rates."""

from dataclasses import field
from datetime import date
from typing import Annotated, TypedDict

import pandas as pd

from remplan.reliability.columns import frame_of
from remplan.reliability.frozen import frozen
from remplan.reliability.messages import Message


class Pace(TypedDict):
    """How fast J falls with no work, a year, and on how many pairs of scores that rests."""

    type: str
    band: str
    pace: float
    pairs: int


class Restoration(TypedDict):
    """The J that a kind of work leaves, and on how many scores after such work that rests."""

    type: str
    kind: str
    its: float
    scores: int


class ItemCourse(TypedDict):
    """One item's condition over time."""

    equipment: str
    # Today's J as a forecast takes it, and its standard deviation.
    its: float | None
    its_doubt: float
    # Its own pace over its type's.
    pace_factor: float
    # A repair closes ``repair_share`` of the gap to ``after_repair``: less than all where it mends one part.
    after_repair: float
    repair_share: float
    after_overhaul: float
    after_replacement: float
    # By a discharge trend or switching wear; and whether a repair would stop that.
    years_to_critical: float | None
    repair_clears: bool


@frozen
class Deterioration:
    """Condition over time. ``items`` is in the order of the fleet; ``noise`` is one score's error."""

    items: Annotated[pd.DataFrame, ItemCourse] = field(default_factory=lambda: frame_of([], ItemCourse))
    paces: Annotated[pd.DataFrame, Pace] = field(default_factory=lambda: frame_of([], Pace))
    restorations: Annotated[pd.DataFrame, Restoration] = field(
        default_factory=lambda: frame_of([], Restoration)
    )
    noise: float | None = None


class LoggedYear(TypedDict):
    """The failures in 365 days of the log, both ends included."""

    start: date
    end: date
    failures: int


@frozen
class Forecast:
    """The whole field's forecast beside its log.

    expected: failures a year. expected_logged: those on equipment that the log covers.
    logged_low, logged_high: the fewest and the most in ``years``, the log's last whole years.
    summary: all that in a sentence. warning: that the forecast should not be believed, and what to change.
    assumptions: the law, the pace and the effect of work in force, in words.
    """

    expected: float | None = None
    expected_logged: float | None = None
    logged_low: int | None = None
    logged_high: int | None = None
    years: Annotated[pd.DataFrame, LoggedYear] = field(default_factory=lambda: frame_of([], LoggedYear))
    summary: Message | None = None
    warning: Message | None = None
    assumptions: tuple[Message, ...] = ()
