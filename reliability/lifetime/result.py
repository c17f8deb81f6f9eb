"""What the failure-rate and due-date stages give."""

from dataclasses import dataclass, field
from datetime import date

import pandas as pd

from remplan.reliability.messages import Finding


@dataclass(frozen=True)
class Rates:
    """Failure rates a year.

    items, one row per item in the order of the fleet:
        equipment; its (missing where not assessed); initial_failure_rate (before ageing); ageing_factor;
        base_failure_rate (at J = 1); failure_rate (ω − ln J); failure_probability; repair_hours;
        availability; rate_source (row, catalogue, log, weibull); rate_reason (a Message); age_years;
        service_hours (the counter's, else the age of equipment that is always on).
    fleets, per type and model: type, model, items, failures, exposure_years, catalogue_rate,
        updated_rate, repair_hours, shape, shape_low, shape_high, scale_years, scale_low, scale_high,
        turn_age_years, note (a Message: what the history could not support); rate_low and rate_high
        (the limits of updated_rate); weak_link_part and weak_link_hours (from the log); per_km (bool: its
        rates, exposure, scale and weak link are for one km). Where the log does not cover the fleet,
        failures, exposure_years and updated_rate are missing.
    flow, the failure flow of fleets with enough history: type, model, age_years (the middle of a year of
        age), failures, exposure_years, rate.
    log_start, log_end: the days that the failure log is taken to cover.
    """

    items: pd.DataFrame
    fleets: pd.DataFrame
    findings: tuple[Finding, ...]
    flow: pd.DataFrame = field(default_factory=pd.DataFrame)
    log_start: date | None = None
    log_end: date | None = None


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
