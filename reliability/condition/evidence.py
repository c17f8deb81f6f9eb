"""What set each item's J, in words, and what a repair must therefore mend."""

import math
from typing import TypedDict, cast

import numpy as np
import pandas as pd

from remplan.reliability.columns import records_of
from remplan.reliability.condition.arrays import Flags, Floats, Ints, date_of
from remplan.reliability.condition.mending import CONTACTS, INSULATION, names_contacts, names_insulation
from remplan.reliability.condition.parts import PartsResult
from remplan.reliability.condition.settings import ConditionSettings
from remplan.reliability.messages import Message, say

# An item's ``source`` is a place in this tuple, or −1 where it is not assessed.
EVIDENCE = ("parts", "discharge", "wear")
_PARTS, _DISCHARGE, _WEAR = range(3)


class _Parts(TypedDict):
    index: float
    scored: float
    changed: float
    unverified: bool
    part: str | None
    part_score: float


class _Channel(TypedDict):
    channel: str | None
    state: str | None
    level: float
    unit: str | None
    warning: float
    limit: float
    day: float
    growth: float
    limit_day: float


def explain(
    source: Ints,
    parts: pd.DataFrame,
    channel: pd.DataFrame,
    wear: pd.DataFrame,
    unverified: Flags,
    mended: Floats,
    settings: ConditionSettings,
) -> pd.Series:
    """Each item's evidence as a Message."""
    reasons = []
    of_parts, of_discharge, of_wear = (
        iter(records_of(frame[source == kind])) for kind, frame in enumerate((parts, channel, wear))
    )
    for item, kind in enumerate(source.tolist()):
        reason: Message | None = say("condition.by_nothing")
        if kind == _PARTS:
            reason = _by_parts(cast(_Parts, next(of_parts)), settings)
        elif kind == _DISCHARGE:
            reason = _by_discharge(cast(_Channel, next(of_discharge)))
        elif kind == _WEAR:
            worn = next(of_wear)
            reason = say("condition.by_wear", wear=worn["wear"], date=date_of(worn["day"]))
        if reason is None:
            reason = say("condition.by_mending", date=date_of(mended[item]))
        elif unverified[item]:
            reason = say("condition.and_unverified", reason=reason, date=date_of(mended[item]))
        reasons.append(reason)
    return pd.Series(reasons, dtype=object)


def part_to_mend(
    source: Ints, its: Floats, scored: PartsResult, settings: ConditionSettings
) -> "pd.Series[str]":
    """The part that set J; missing for the whole item, and where nothing needs mending.

    For discharge and wear it is the item's own name for the insulation or contacts, if it has one.
    """
    part = np.where(source == _PARTS, scored.items["part"].to_numpy(object), np.array(None))
    names = scored.scores["part"].dropna().unique()
    for kind, usual, fits in ((_DISCHARGE, INSULATION, names_insulation), (_WEAR, CONTACTS, names_contacts)):
        own = scored.scores[scored.scores["part"].isin([name for name in names if fits(name, settings)])]
        lowest = own.sort_values(["score", "part"]).drop_duplicates("item").set_index("item")["part"]
        part = np.where(source == kind, lowest.reindex(range(len(its))).fillna(usual).to_numpy(object), part)
    return pd.Series(part, dtype="str").where(its < 1)


def _by_parts(row: _Parts, settings: ConditionSettings) -> Message | None:
    """None where the index is 1 only because of a repair."""
    if row["index"] == 1 and row["changed"] > row["scored"] - 1 and row["unverified"]:
        return None
    scored = date_of(row["scored"])
    if pd.isna(row["part"]) or row["index"] == 1:
        return say("condition.by_whole_score", score=row["index"], date=scored)
    values = {"its": row["index"], "part": row["part"], "score": row["part_score"], "date": scored}
    if row["part_score"] <= settings.critical_up_to:
        return say("condition.by_critical_part", **values)
    return say("condition.by_parts", **values)


def _by_discharge(row: _Channel) -> Message | None:
    """None where a repair has cleared the history."""
    if pd.isna(row["state"]):
        return None
    level: object = row["level"]
    if pd.notna(row["unit"]):
        level = say("condition.level", level=level, unit=row["unit"])
    if pd.notna(row["channel"]):
        level = say("condition.on_channel", level=level, channel=row["channel"])
    values = {"level": level, "date": date_of(row["day"])}
    if row["state"] == "critical":
        return say("condition.by_discharge_critical", limit=row["limit"], **values)
    if row["state"] == "warning":
        return say("condition.by_discharge_warning", warning=row["warning"], **values)
    if row["state"] == "normal":
        return say("condition.by_discharge_normal", **values)
    reason = say("condition.by_discharge_rapid", days=max(1, round(math.log(2) / row["growth"])), **values)
    if math.isnan(row["limit_day"]):
        return reason
    return say("condition.and_limit_date", reason=reason, limit=row["limit"], date=date_of(row["limit_day"]))
