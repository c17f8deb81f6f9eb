"""What the condition stage gives."""

from dataclasses import dataclass, field

import pandas as pd

from remplan.reliability.messages import Finding


@dataclass(frozen=True)
class Condition:
    """The condition of every item in service.

    items, one row per item in the order of the fleet:
        equipment; its (J, missing where not assessed); band (critical, poor, fair, good, very_good,
        not_assessed); critical (bool); critical_since (the first evidence); evidence (what set J: parts,
        discharge, wear, or missing); evidence_date; reason (a Message: the evidence in words); part (what
        a repair must mend); parts_index, pd_score, wear_score; its_trend (change of J a year); assessed
        (the latest evidence); data_age_days; unverified (bool: mended, no newer reading); pd_state;
        pd_limit_date; switching_wear; operations_left; wear_out_date; operating_hours; hours_per_day;
        starts; starts_per_1000h; operations; next_band_date (when its_trend reaches the band below);
        pd_check_date (half-way to the discharge limit); last_survey (the last score or periodic discharge
        reading); mended (the last repair, overhaul or replacement); in_service_since (commissioned or
        last replaced). Where discharge or wear set J, part is "insulation" or "contacts" (worded as
        ``part.<name>``) unless the item has its own name for them.
    parts, each part's score in force: equipment, part, score, weight, date, mended (bool: the 1 is
        a repair's).
    history, the parts' index at each assessment: equipment, date, its, mended (bool).
    discharge, per item and channel: equipment, channel, level, unit, warning, limit, date, state,
        growth_per_year (the slope of ln level), doubling_days, limit_date, continuous (bool),
        readings (days with one).
    discharge_series, thinned for drawing, in the channel's unit: equipment, channel, date, level.
    doubts, item by item what the findings may only count: equipment, table, message.
    """

    items: pd.DataFrame
    parts: pd.DataFrame
    history: pd.DataFrame
    discharge: pd.DataFrame
    discharge_series: pd.DataFrame
    findings: tuple[Finding, ...]
    doubts: pd.DataFrame = field(
        default_factory=lambda: pd.DataFrame(columns=["equipment", "table", "message"])
    )
