"""What the scheduling stage gives."""

from dataclasses import field
from datetime import date
from typing import Annotated, Literal, TypedDict

import pandas as pd

from remplan.reliability.columns import frame_of
from remplan.reliability.frozen import frozen
from remplan.reliability.messages import Finding, Message

# What keeps a job out. The last four concern optional work only: it gains nothing even with no outage; its
# outage costs more than it gains; it could only be done too late to gain; the plan held to left it out.
Rule = Literal[
    "crew", "window", "blackout", "budget", "crews_busy", "reserve", "no_gain", "outage", "delay", "held"
]


@frozen
class Period:
    """The days that a plan covers, both ends included."""

    start: date
    end: date


class _AnyJob(TypedDict):
    """job: an id that is stable between runs. due: of recurring work. urgent: a critical or rapid repair.

    do_now: due before the period. earliest: its first allowed start. covers: smaller kinds that it includes.
    outage_damage: its interruption and exposure, as if it shared no outage and had no mobile set.
    """

    job: str
    equipment: str
    kind: str
    part: str | None
    work_days: int
    work_cost: float
    avoided_damage: float
    reason: Message
    due: date | None
    deadline: date | None
    urgent: bool
    do_now: bool
    earliest: date | None
    covers: tuple[str, ...]
    outage_damage: float


class DatedJob(_AnyJob):
    """end: its last working day. overdue: approved, and not done in time.

    outage: a number shared by the jobs that share an outage, of one zone or of one consumer.
    cuts: the consumers that lose the network's supply. limits: those that keep a part, with its kW.
    Of both, ``mobile_sets`` are carried by a set, and ``stopped`` are stopped anyway on all its days.
    unreserved: the consumers that keep supply but lose a reserve.
    gain: of optional work, before its outage and its waiting. covered_cost: of the due work that it covers.
    outage_cost: its share of the plan's interruption, exposure and mobile sets.
    added_outage_cost: what those would fall by without this job.
    """

    start: date
    end: date
    crew: str
    outage_hours: float
    outage: float | None
    days_late: int
    overdue: bool
    fixed: Literal["pinned", "started", "frozen"] | None
    cuts: tuple[str, ...]
    unreserved: tuple[str, ...]
    limits: tuple[tuple[str, float], ...]
    mobile_sets: tuple[str, ...]
    stopped: tuple[str, ...]
    live_work: bool
    required: bool
    gain: float | None
    covered_cost: float
    outage_cost: float
    added_outage_cost: float


class UnscheduledJob(_AnyJob):
    """Required work that does not fit. ``reason`` words the rule; ``remaining_risk`` is for a year."""

    remaining_risk: float | None
    rule: Rule


class DeferredJob(_AnyJob):
    """The best option of an item on which none is dated. ``reason`` words the rule.

    outage_cost: what its outage would add on its best days in this schedule.
    """

    gain: float
    outage_cost: float
    rule: Rule


class CrewRow(TypedDict):
    """assumed: there is no crews table."""

    crew: str
    skill: str | None
    site: str | None
    assumed: bool
    availability: float


class CrewMonth(TypedDict):
    """month: its first day."""

    crew: str
    month: date
    busy_days: int
    working_days: int


class BlackoutRow(TypedDict):
    start: date
    end: date
    equipment: str | None
    type: str | None
    site: str | None
    crew: str | None
    name: str | None


class StoppageRow(TypedDict):
    consumer: str
    start: date
    end: date
    name: str | None


class Outcome(TypedDict):
    """Over the period. variant: plan, no_work, condition_first or priority_order.

    interruption, exposure and diesel (mobile sets' deployment and fuel) are parts of expected_damage.
    cost: what the search minimises. jobs, unscheduled and moved are counts of jobs.
    """

    variant: str
    expected_damage: float
    interruption: float
    exposure: float
    diesel: float
    spending: float
    jobs: int
    urgent_days_late: int
    days_late: int
    cost: float
    unscheduled: int
    moved: int


class DamageLevel(TypedDict):
    """The yearly rate of expected damage from this date on."""

    date: date
    with_plan: float
    without_plan: float


class BudgetPoint(TypedDict):
    """budget: for a year. saving: the fall in the schedule's cost from the first point; it never falls.

    It counts what optional work gains in later years, which ``expected_damage`` does not.
    """

    budget: float
    spending: float
    expected_damage: float
    days_late: int
    unscheduled: int
    saving: float


class CrewWorth(TypedDict):
    """What one more crew of this skill saves."""

    skill: str | None
    saving: float
    days_late_saved: int


class SetWorth(TypedDict):
    """What one more mobile set saves in planned work, net of its running. sets: the number with it."""

    sets: int
    saving: float
    jobs_carried: int


class FinishedRow(TypedDict):
    """An item's latest work of one kind."""

    equipment: str
    kind: str
    date: date


@frozen
class Schedule:
    """The annual schedule. ``jobs`` is by start; budget_curve, crew_worth and set_worth are on request.

    blackouts and stoppages: those that meet the period.
    lower_bound and gap: no schedule as punctual as this costs less than the bound; gap = cost/bound − 1.
    stopped_by_clock: the time limit ended the search, so another run may differ.
    closed_rows: the rows of the jobs table that finished work has closed, for later runs to remember.
    moves: why each job left its place in the plan that is held to.
    """

    period: Period
    jobs: Annotated[pd.DataFrame, DatedJob]
    unscheduled: Annotated[pd.DataFrame, UnscheduledJob]
    crews: Annotated[pd.DataFrame, CrewRow]
    crew_load: Annotated[pd.DataFrame, CrewMonth]
    blackouts: Annotated[pd.DataFrame, BlackoutRow]
    outcomes: Annotated[pd.DataFrame, Outcome]
    damage_curve: Annotated[pd.DataFrame, DamageLevel]
    budget_curve: Annotated[pd.DataFrame, BudgetPoint]
    crew_worth: Annotated[pd.DataFrame, CrewWorth]
    lower_bound: float
    gap: float | None
    stopped_by_clock: bool
    findings: tuple[Finding, ...]
    finished: Annotated[pd.DataFrame, FinishedRow] = field(default_factory=lambda: frame_of((), FinishedRow))
    closed_rows: tuple[str, ...] = ()
    moves: pd.DataFrame = field(default_factory=pd.DataFrame)
    deferred: Annotated[pd.DataFrame, DeferredJob] = field(default_factory=lambda: frame_of((), DeferredJob))
    stoppages: Annotated[pd.DataFrame, StoppageRow] = field(default_factory=lambda: frame_of((), StoppageRow))
    set_worth: Annotated[pd.DataFrame, SetWorth] = field(default_factory=lambda: frame_of((), SetWorth))
