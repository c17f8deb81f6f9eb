"""What the due-date stage gives."""

from dataclasses import dataclass, field

import pandas as pd

from remplan.reliability.messages import Finding


@dataclass(frozen=True)
class Upkeep:
    """When each item next needs attention.

    items, one row per item in the order of the fleet:
        equipment; extension_hours; next_diagnosis; diagnosis_reason (a Message); last_diagnosis;
        last_repair (of any kind) and last_repair_kind; overhaul_years and routine_years (computed);
        fixed_overhaul_years and fixed_routine_years (what they would replace); run_to_failure (bool);
        replacement_age_years; interval_reason (a Message); next_overhaul; next_routine; downtime_ratio;
        diagnosis_cause (follow_up, discharge, wear, trend, turn, weak_link, longest);
        planned_overhaul_years and planned_routine_years (the intervals that create jobs); failure_cost
        (Y: one failure's damage and emergency repair); wearout_source (given, log, catalogue).
    due, the work that recurs: equipment, kind (diagnosis, routine, overhaul), due (the next date, which
        may be past), interval_days (missing if it does not recur), reason (a Message), cycle_reason (a
        Message for the later turns), presumed (bool: earlier turns are not on record).
    downtime_curves, for equipment that works in cycles: equipment, confidence, restoration_hours, ratio,
        own (bool: the point at its own restoration time).
    downtime_chains, the same for such items in series: equipment (the chain's last item), members (a
        tuple of tags), and the other columns of downtime_curves.
    interruptions, the failure log by duration: duration (under_1h, 1_3h, 3_6h, over_6h, unknown), count,
        hours, damage.
    """

    items: pd.DataFrame
    due: pd.DataFrame
    downtime_curves: pd.DataFrame
    interruptions: pd.DataFrame
    findings: tuple[Finding, ...]
    downtime_chains: pd.DataFrame = field(default_factory=pd.DataFrame)
