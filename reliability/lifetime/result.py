"""What the failure-rate and due-date stages give."""

from dataclasses import dataclass

import pandas as pd

from remplan.reliability.messages import Finding


@dataclass(frozen=True)
class Rates:
    """Failure rates a year.

    items, one row per item in the order of the fleet:
        equipment; its (missing where not assessed); initial_failure_rate (before ageing); ageing_factor;
        base_failure_rate (at J = 1); failure_rate (ω − ln J); failure_probability; repair_hours;
        availability; rate_source (row, catalogue, log, weibull); rate_reason (a Message).
    fleets, per type and model: type, model, items, failures, exposure_years, catalogue_rate,
        updated_rate, repair_hours, shape, shape_low, shape_high, scale_years, scale_low, scale_high,
        turn_age_years, note (a Message: what the history could not support).
    """

    items: pd.DataFrame
    fleets: pd.DataFrame
    findings: tuple[Finding, ...]


@dataclass(frozen=True)
class Upkeep:
    """When each item next needs attention.

    items, one row per item in the order of the fleet:
        equipment; extension_hours; next_diagnosis; diagnosis_reason (a Message); last_diagnosis;
        last_repair (of any kind) and last_repair_kind; overhaul_years and routine_years (computed);
        fixed_overhaul_years and fixed_routine_years (what they would replace); run_to_failure (bool);
        replacement_age_years; interval_reason (a Message); next_overhaul; next_routine; downtime_ratio.
    due, the work that recurs: equipment, kind (diagnosis, routine, overhaul), due (the next date, which
        may be past), interval_days (missing if it does not recur), reason (a Message).
    downtime_curves, for equipment that works in cycles: equipment, confidence, restoration_hours, ratio.
    interruptions, the failure log by duration: duration (under_1h, 1_3h, 3_6h, over_6h, unknown), count,
        hours, damage.
    """

    items: pd.DataFrame
    due: pd.DataFrame
    downtime_curves: pd.DataFrame
    interruptions: pd.DataFrame
    findings: tuple[Finding, ...]
