"""A scheduling problem as plain data, and what an answer to it is."""

from collections.abc import Mapping
from dataclasses import field
from datetime import date
from typing import Literal, NamedTuple

from remplan.reliability.frozen import frozen
from remplan.reliability.messages import Message
from remplan.reliability.network.outages import Outages
from remplan.reliability.planning.calendar import WorkCalendar
from remplan.reliability.planning.result import Period
from remplan.reliability.work_kinds import ROUND_THE_CLOCK


class Slot(NamedTuple):
    """When a job is done and by whom. ``end`` is its last working day.

    sets: the consumers that a mobile set carries meanwhile.
    """

    start: date
    end: date
    crew: str
    sets: tuple[str, ...] = ()


class Hold(NamedTuple):
    """Why a job's days are fixed, and which they are."""

    why: Literal["pinned", "started", "frozen"]
    start: date
    end: date


@frozen
class Job:
    """One piece of work for one crew.

    zone: what it takes out; None where it needs no outage.
    earliest: the first day on which it may start. deadline: the last on which it may end without being
        late. due: when recurring work falls due. urgent: it mends a critical or rapid defect.
    mends: its end returns the item to good condition, which saves ``avoided_damage`` a year. At most one
        dated job of an item does.
    requested: a row of the jobs table asks for it or changes it. covers: the smaller jobs that it includes.
    ready: the first start that its lead time allows; it does not bar its approved start.
    machine: the item is a machine, so no mobile set helps the consumers that the job cuts.

    approved: its place in the plan that is held to, while that is still ahead.
    waiting_cost: what each year until its end costs, if that is not ``avoided_damage``.

    Optional work has a ``gain``, before its outage and its waiting. At most one such job of an item is done.
    replaces: the ids of required jobs that it makes unneeded if it ends by their deadlines.
    latest: the last day on which it may end. was_deferred: the plan that is held to left it out.
    """

    id: str
    equipment: str
    kind: str
    work_days: int
    work_cost: float
    reason: Message
    type: str | None = None
    site: str | None = None
    skill: str | None = None
    part: str | None = None
    zone: int | None = None
    earliest: date | None = None
    deadline: date | None = None
    due: date | None = None
    urgent: bool = False
    mends: bool = False
    avoided_damage: float = 0.0
    requested: bool = False
    covers: tuple["Job", ...] = ()
    hold: Hold | None = None
    approved: Slot | None = None
    overdue: bool = False
    ready: date | None = None
    live_work: bool = False
    machine: bool = False
    gain: float | None = None
    waiting_cost: float | None = None
    replaces: tuple[str, ...] = ()
    latest: date | None = None
    was_deferred: bool = False

    @property
    def required(self) -> bool:
        """Whether it is done whatever it costs."""
        return self.gain is None

    @property
    def round_the_clock(self) -> bool:
        """Whether its zone stays out through nights and days off."""
        return self.kind in ROUND_THE_CLOCK

    @property
    def first_start(self) -> date:
        """The first day that its window and its lead time allow. Urgent work has no lead time."""
        return max(self.earliest or date.min, date.min if self.urgent else self.ready or date.min)


@frozen
class Crew:
    """A crew; None means any skill or site. Several skills are parted by commas.

    availability: the share of each month's working days that planned work may take.
    """

    id: str
    skill: str | None = None
    site: str | None = None
    availability: float = 1.0


@frozen
class Stoppage:
    """Days on which a consumer is stopped anyway, both ends included."""

    consumer: str
    start: date
    end: date
    name: str | None = None


@frozen
class Blackout:
    """Days without work, both ends included, for the jobs that match all its other filled fields."""

    start: date
    end: date
    equipment: str | None = None
    type: str | None = None
    site: str | None = None
    crew: str | None = None
    name: str | None = None


@frozen
class ScheduleProblem:
    """Everything that decides a schedule.

    budgets: the money left in each calendar year that has a limit. A job is paid for in the year it starts.
    spent: what finished work has already taken from those years' budgets.
    failure_rates: by item, a year: now, and once mended.
    move_threshold: the charge for taking a job from its approved start.
    sets: how many mobile diesel sets there are. priced: damage is in money, as the cost of work is.
    """

    period: Period
    calendar: WorkCalendar
    jobs: tuple[Job, ...]
    crews: tuple[Crew, ...]
    outages: Outages
    blackouts: tuple[Blackout, ...] = ()
    budgets: Mapping[int, float] = field(default_factory=dict)
    spent: Mapping[int, float] = field(default_factory=dict)
    failure_rates: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    shift_hours: float = 8.0
    move_threshold: float = 0.0
    stoppages: tuple[Stoppage, ...] = ()
    sets: int = 0
    priced: bool = True

    @property
    def left_out_until(self) -> date:
        """The day to which a job that is left out is taken to wait."""
        return date(self.period.end.year + 1, 12, 31)


# A schedule: the slots by job id. A job that is absent is covered or left out.
Slots = Mapping[str, Slot]


def covered_by(problem: ScheduleProblem, slots: Slots) -> dict[str, Job]:
    """By id of each required job that dated optional work makes unneeded, that work."""
    deadlines = {job.id: job.deadline or date.max for job in problem.jobs}
    return {
        other: job
        for job in problem.jobs
        if job.id in slots
        for other in job.replaces
        if slots[job.id].end <= deadlines[other]
    }
