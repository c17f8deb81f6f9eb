"""What the economics stage gives."""

from dataclasses import field
from functools import partial
from typing import Annotated, Literal, TypedDict

import pandas as pd

from remplan.reliability.columns import frame_of
from remplan.reliability.frozen import frozen
from remplan.reliability.messages import Finding, Message


class Weighed(TypedDict):
    """Why a job pays or does not: doing it in this period, against the best later time or never.

    All sums are discounted over the horizon, and

        net_benefit = failures_saved + later_work_saved − work_cost − outage_cost

    later_work_saved: the later jobs and their outages that it spares, and the due work that it covers.
    outage_cost: what it adds to the outages of the other jobs. yearly_saving: in failures, a year.
    chance_pays: the probability that net_benefit is positive.
    best_year, best_kind: the item's first mending otherwise; missing for none within the horizon.
    diagnose_first: the choice is in doubt, and a diagnosis costs much less than a wrong one.
    """

    equipment: str
    kind: str
    failures_saved: float
    later_work_saved: float
    work_cost: float
    outage_cost: float
    net_benefit: float
    yearly_saving: float
    chance_pays: float
    best_year: int | None
    best_kind: str | None
    diagnose_first: bool


class JobWorth(Weighed):
    """A scheduled repair, overhaul or replacement. A required one is done whatever these figures say."""

    job: str
    required: bool


class Deferred(Weighed):
    """Work that is listed or would pay, and is not in the schedule.

    cause: the work costs more than it saves, its outage does, it is better done later, or it would pay
        but there is no money or no room for it. remaining_risk: the yearly damage due to its wear.
    """

    cause: Literal["work", "outage", "later", "budget", "no_room"]
    reason: Message
    remaining_risk: float
    listed: bool


class Verdict(TypedDict):
    """The cost of one way of working, discounted over the horizon.

        total = required_work + required_outages + work + outages + failures

    Required work is what falls due, is critical or was asked for; the other two are the work by choice.
    failures: their damage and emergency repair. spending: the period's work, not discounted.
    """

    variant: Literal["plan", "critical_only", "all_listed"]
    required_work: float
    required_outages: float
    work: float
    outages: float
    failures: float
    total: float
    spending: float


class BudgetPoint(TypedDict):
    """``Verdict.total`` of the plan under one yearly budget, and how far it is below ``critical_only``."""

    budget: float
    spending: float
    total: float
    saving: float


class Year(TypedDict):
    """One year of the programme, with the plan or with required work alone. Nothing is discounted.

    The first row is the plan's period, whatever its length, under the year in which it ends.
    jobs: of all kinds. spending: on them; required_spending is part of it. unfunded: required work that
    the budget leaves undone at the year's end. failures: how many. damage: theirs, to the consumers.
    The last six count the items in each band at the year's end.
    """

    variant: Literal["plan", "critical_only"]
    year: int
    jobs: int
    repairs: int
    overhauls: int
    replacements: int
    spending: float
    required_spending: float
    budget: float | None
    unfunded: float
    outage_cost: float
    failures: float
    damage: float
    emergency_cost: float
    critical: int
    poor: int
    fair: int
    good: int
    very_good: int
    not_assessed: int


class ProgrammeJob(TypedDict):
    """A repair, overhaul or replacement of the programme. its: the item's J forecast for its year."""

    year: int
    equipment: str
    kind: str
    required: bool
    work_cost: float
    its: float | None


@frozen
class Economics:
    """What the plan is worth. Every frame is empty in a run stored without it.

    basis: "money"; "energy" where no consumer has a price, so that outages and failures are in kWh, and
        money is in no total or net benefit; "no_scheme" where a failure costs its emergency repair alone.
    answer: "is this plan worth its cost?", in a sentence. notes: what the figures leave out or assume.
    budget_curve: on request, by rising budget; ``total`` never rises.
    """

    jobs: Annotated[pd.DataFrame, JobWorth] = field(default_factory=partial(frame_of, (), JobWorth))
    deferred: Annotated[pd.DataFrame, Deferred] = field(default_factory=partial(frame_of, (), Deferred))
    verdict: Annotated[pd.DataFrame, Verdict] = field(default_factory=partial(frame_of, (), Verdict))
    budget_curve: Annotated[pd.DataFrame, BudgetPoint] = field(
        default_factory=partial(frame_of, (), BudgetPoint)
    )
    programme: Annotated[pd.DataFrame, Year] = field(default_factory=partial(frame_of, (), Year))
    programme_jobs: Annotated[pd.DataFrame, ProgrammeJob] = field(
        default_factory=partial(frame_of, (), ProgrammeJob)
    )
    basis: str = "money"
    horizon_years: int | None = None
    discount_rate: float | None = None
    answer: Message | None = None
    notes: tuple[Message, ...] = ()
    findings: tuple[Finding, ...] = ()
