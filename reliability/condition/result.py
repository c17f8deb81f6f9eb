"""What the condition stage gives."""

from dataclasses import dataclass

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
        starts; starts_per_1000h; operations.
    parts, each part's score in force: equipment, part, score, weight, date.
    history, the parts' index at each assessment: equipment, date, its.
    discharge, per item and channel: equipment, channel, level, unit, warning, limit, date, state,
        growth_per_year (the slope of ln level), doubling_days, limit_date.
    discharge_series, thinned for drawing, in the channel's unit: equipment, channel, date, level.
    """

    items: pd.DataFrame
    parts: pd.DataFrame
    history: pd.DataFrame
    discharge: pd.DataFrame
    discharge_series: pd.DataFrame
    findings: tuple[Finding, ...]
