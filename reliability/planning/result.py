"""What the scheduling stage gives."""

from dataclasses import dataclass, field
from datetime import date

import pandas as pd

from remplan.reliability.messages import Finding


@dataclass(frozen=True)
class Period:
    """The days that a plan covers, both ends included."""

    start: date
    end: date


@dataclass(frozen=True)
class Schedule:
    """The annual schedule.

    jobs, by start: job (an id that is stable between runs), equipment, kind, part, start, end (the last
        working day), crew, work_days, work_cost, outage_hours, outage (a number shared by the jobs that
        share an outage; missing where there is none), due (of recurring work), deadline, days_late,
        urgent (bool: a critical or rapid repair), do_now (bool: due before the period), overdue (bool:
        approved and not done in time), fixed (pinned, started, frozen, or missing), avoided_damage,
        cuts and unreserved (tuples of consumers), reason (a Message), earliest (its first allowed start),
        covers (a tuple of the smaller kinds that it includes), outage_damage (its interruption and
        exposure, as if it shared no outage).
    unscheduled: job, equipment, kind, part, due, deadline, urgent, work_days, work_cost,
        remaining_risk (a year), reason (a Message: the rule that stopped it), rule (crew, window,
        blackout, budget, crews_busy, reserve), and avoided_damage, earliest, covers, outage_damage, do_now.
    crews: crew, skill, site, assumed (bool).
    crew_load: crew, month (its first day), busy_days, working_days.
    blackouts, those that meet the period: the columns of the input table.
    outcomes, over the period: variant (plan, no_work, condition_first, priority_order), expected_damage,
        interruption, exposure (both are parts of it), spending, jobs, urgent_days_late, days_late, cost
        (what the search minimises), unscheduled and moved (counts of jobs).
    damage_curve, the yearly rate of expected damage from each date on: date, with_plan, without_plan.
    budget_curve, on request: budget (a year), spending, expected_damage, days_late, unscheduled.
    crew_worth, on request: skill, saving, days_late_saved.
    lower_bound and gap: no schedule as punctual as this costs less than the bound; gap = cost/bound − 1.
    stopped_by_clock: the time limit ended the search, so another run may differ.
    finished, each item's latest work of each kind: equipment, kind, date.
    closed_rows: the rows of the jobs table that finished work has closed, for later runs to remember.
    """

    period: Period
    jobs: pd.DataFrame
    unscheduled: pd.DataFrame
    crews: pd.DataFrame
    crew_load: pd.DataFrame
    blackouts: pd.DataFrame
    outcomes: pd.DataFrame
    damage_curve: pd.DataFrame
    budget_curve: pd.DataFrame
    crew_worth: pd.DataFrame
    lower_bound: float
    gap: float | None
    stopped_by_clock: bool
    findings: tuple[Finding, ...]
    finished: pd.DataFrame = field(default_factory=pd.DataFrame)
    closed_rows: tuple[str, ...] = ()
