"""What a schedule costs. The evaluator, the search and the bound all take each term from here.

waiting       Σ waiting cost/365 × calendar days from the period's start to the job's end
interruption  what consumers lose to outages; see ``interruption``
diesel        the fuel of mobile sets, and a deployment for each unbroken booking
exposure      the risk of a failure while a reserve is out; see ``exposure``
forgone       for each item, the most that optional work could gain, less what the chosen work gains
left out      a required job waits until the end of the next year, and bears its outage at the dearest
moving        the threshold, for each departure from the plan that is held to
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from datetime import date
from functools import cache
from math import fsum
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from remplan.reliability.frozen import frozen
from remplan.reliability.planning import bits
from remplan.reliability.planning.exposure import Exposure, exposure_of
from remplan.reliability.planning.interruption import (
    NO_DAYS,
    OutageDays,
    Price,
    fits_a_set,
    loads_cut_by,
    with_days,
)
from remplan.reliability.planning.problem import Job, ScheduleProblem, Slot, Slots, covered_by
from remplan.reliability.units import YEAR_DAYS

NO_DEADLINE = 10**9
Day = TypeVar("Day", int, NDArray[np.int64])


@frozen
class Charges:
    """The terms that concern one job alone. Days are counted from the period's start.

    work_cost: what covering it saves; nothing for a diagnosis, since mending is followed by one.
    moving: for being anywhere but on its approved start. entering: for being dated at all.
    left_out and left_out_late: the cost, less moving, and the days late if it is neither dated nor covered.
    """

    daily: float
    deadline: int
    gain: float
    work_cost: float
    moving: float
    entering: float
    left_out: float
    left_out_late: int

    def days_late(self, end: Day) -> Day:
        return (end - self.deadline) * (end > self.deadline)

    def dated(self, end: int, moved: bool) -> float:
        """Its cost if it ends then. It rises by ``daily`` with each day."""
        return self.daily * (end + 1) - self.gain + self.entering + self.moving * moved

    @property
    def undated(self) -> float:
        return self.left_out + self.moving

    @property
    def covered(self) -> float:
        """Its cost if optional work makes it unneeded, which saves its price."""
        return self.moving - self.work_cost


class OutageCost(NamedTuple):
    """What some jobs' outages cost."""

    interruption: float
    diesel: float
    exposure: float


@frozen
class Cost:
    """A schedule's cost, in the unit of damage.

    dropped: jobs that the user asked for with no deadline, and that are left out.
    own: the jobs' ``Charges``, and the most that optional work could gain.
    """

    urgent_days_late: int
    days_late: int
    dropped: int
    own: float
    outages: OutageCost

    @property
    def total(self) -> float:
        """What the search minimises once lateness is least."""
        return self.own + sum(self.outages)

    @property
    def aim(self) -> tuple[int, int, int, float]:
        """Of two schedules, the one with the lesser aim is the better."""
        return self.urgent_days_late, self.days_late, self.dropped, self.total


def days_late(deadline: date | None, end: date) -> int:
    """Calendar days from a deadline to this end."""
    return max(0, (end - deadline).days) if deadline else 0


def must_not_drop(job: Job) -> bool:
    """Whether the job is asked for and has no deadline to keep it in the schedule."""
    return job.requested and job.deadline is None


class Objective:
    """The prices of one problem. They hold for any crews and budgets.

    loads_of: by zone, the numbers of the loads that it cuts. carriable: by zone, whom a set could carry.
    most_gain: what optional work would gain if it needed no outage and no waiting.
    """

    def __init__(self, problem: ScheduleProblem) -> None:
        self.problem, outages, period = problem, problem.outages, problem.period
        ends = [job.hold.end for job in problem.jobs if job.hold and job.hold.start <= period.end]
        self.days = problem.calendar.between(period.start, max([period.end, *ends]))
        self.offsets = [self.offset(day) for day in self.days]
        self.working = sum(1 << offset for offset in self.offsets)
        self._rank = {offset: rank for rank, offset in enumerate(self.offsets)}
        self.stopped: dict[str, int] = defaultdict(int)
        for stop in problem.stoppages:
            last = min(self.offset(stop.end), max(self.offsets, default=0))
            self.stopped[stop.consumer] |= bits.span(self.offset(stop.start), last)
        zones = dict.fromkeys(job.zone for job in problem.jobs if job.zone is not None)
        self.shares = {zone: outages.shares(frozenset({zone})) for zone in zones}
        self.loads = loads_cut_by(outages, self.shares, self.stopped, problem.shift_hours, problem.sets > 0)
        self.loads_of: dict[int, list[int]] = {zone: [] for zone in zones}
        self.carriable: dict[int, dict[str, list[int]]] = {zone: {} for zone in zones}
        for number, load in enumerate(self.loads):
            for zone in load.zones:
                self.loads_of[zone].append(number)
                if load.consumer and fits_a_set(outages, load.consumer, self.shares[zone][load.consumer]):
                    self.carriable[zone].setdefault(load.consumer, []).append(number)
        mendable = {job.equipment for job in problem.jobs if job.mends}
        self.exposure = Exposure(outages, problem.failure_rates, mendable, self.stopped, problem.shift_hours)
        self.zone_price, self._longest_span = cache(self._find_zone_price), cache(self._find_longest_span)
        self.charges = {job.id: self._charges(job) for job in problem.jobs}
        best: dict[str, float] = defaultdict(float)
        for job in problem.jobs:
            if not job.required:
                saved = sum(self.charges[other].work_cost for other in job.replaces)
                best[job.equipment] = max(best[job.equipment], self.charges[job.id].gain + saved)
        self.most_gain = fsum(best.values())

    def offset(self, day: date) -> int:
        """Calendar days from the period's start."""
        return (day - self.problem.period.start).days

    def _charges(self, job: Job) -> Charges:
        problem = self.problem
        daily = (job.avoided_damage if job.waiting_cost is None else job.waiting_cost) / YEAR_DAYS
        waits = self.offset(problem.left_out_until) + 1
        return Charges(
            daily=daily,
            deadline=self.offset(job.deadline) if job.deadline else NO_DEADLINE,
            gain=job.gain or 0.0,
            work_cost=job.work_cost if problem.priced and job.kind != "diagnosis" else 0.0,
            moving=problem.move_threshold if job.approved else 0.0,
            entering=problem.move_threshold if job.was_deferred else 0.0,
            left_out=daily * waits + self.dearest_outage(job) if job.required else 0.0,
            left_out_late=days_late(job.deadline, problem.left_out_until),
        )

    def _find_zone_price(self, zone: int) -> Price:
        return Price(*map(fsum, zip(Price(), *(self.loads[n].cut for n in self.loads_of[zone]), strict=True)))

    def _find_longest_span(self, work_days: int) -> int:
        offsets = [offset for offset in self.offsets if offset <= self.offset(self.problem.period.end)]
        spans = (last - first + 1 for first, last in zip(offsets, offsets[work_days - 1 :], strict=False))
        return max(spans, default=work_days)

    def dearest_outage(self, job: Job) -> float:
        """Its outage alone, across the most days off, with no stoppage, mobile set or partner mended."""
        span = self._longest_span(job.work_days) if job.round_the_clock else job.work_days
        return self.plain_outage(job, bits.span(0, span - 1))

    def plain_outage(self, job: Job, days: int) -> float:
        """Its outage alone for these days, with no stoppage, mobile set or partner mended."""
        if job.zone is None:
            return 0.0
        count, price = days.bit_count(), self.zone_price(job.zone)
        risk = self.exposure.daily(job.zone, count if job.round_the_clock else 0)
        return (price.of(0, days) if job.round_the_clock else price.of(days, 0)) + count * risk.full

    def plain_shift(self, zone: int | None) -> float:
        """One shift's outage of a zone, likewise."""
        return 0.0 if zone is None else self.zone_price(zone).shift + self.exposure.daily(zone).full

    def outage_days(self, job: Job, first: int, last: int) -> int:
        """The days on which a job with this first and last day has its zone out."""
        days = bits.span(max(first, self.offsets[0]), last)
        return days if job.round_the_clock else days & self.working

    def deployments(self, booked: int) -> float:
        """The cost of bringing a set to a consumer for these days, which are counted in working days."""
        return self.problem.outages.diesel.deployment_cost * bits.count_runs(booked)

    def outage_cost(self, dated: Iterable[tuple[Job, Slot]], sound_from: Mapping[str, int]) -> OutageCost:
        """The outages of these jobs, from the period's first working day on."""
        loads: dict[int, OutageDays] = defaultdict(lambda: NO_DAYS)
        zones: dict[int, OutageDays] = defaultdict(lambda: NO_DAYS)
        booked: dict[str, int] = defaultdict(int)
        for job, slot in dated:
            if job.zone is None:
                continue
            days = self.outage_days(job, self.offset(slot.start), self.offset(slot.end))
            zones[job.zone] = with_days(zones[job.zone], days, job.round_the_clock, False)
            for number in self.loads_of[job.zone]:
                carried = self.loads[number].consumer in slot.sets
                loads[number] = with_days(loads[number], days, job.round_the_clock, carried)
            for consumer in slot.sets:
                booked[consumer] |= sum(1 << self._rank[day] for day in bits.members(days & self.working))
        costs = [self.loads[number].costs(days) for number, days in loads.items()]
        spells = (self.exposure.spells(zone, *days[:2]) for zone, days in zones.items())
        return OutageCost(
            fsum(damage for damage, _ in costs),
            fsum([*(fuel for _, fuel in costs), *map(self.deployments, booked.values())]),
            fsum(exposure_of(own, sound_from) for own in spells),
        )

    def sound_from(self, slots: Slots) -> dict[str, int]:
        """By item, the first day after its mending."""
        mending = (job for job in self.problem.jobs if job.mends and job.id in slots)
        return {job.equipment: self.offset(slots[job.id].end) + 1 for job in mending}

    def evaluate(self, slots: Slots) -> Cost:
        """The cost of any schedule, whether or not it keeps the rules."""
        jobs, covered = self.problem.jobs, covered_by(self.problem, slots)
        own, late, dropped = [self.most_gain], [0, 0], 0
        for job in jobs:
            charges = self.charges[job.id]
            if slot := slots.get(job.id):
                end, moved = self.offset(slot.end), not job.approved or job.approved.start != slot.start
                own.append(charges.dated(end, moved))
                late[job.urgent] += charges.days_late(end)
            elif job.id in covered:
                own.append(charges.covered)
            else:
                own.append(charges.undated)
                late[job.urgent] += charges.left_out_late
                dropped += must_not_drop(job)
        dated = [(job, slots[job.id]) for job in jobs if job.id in slots]
        return Cost(
            late[True], late[False], dropped, fsum(own), self.outage_cost(dated, self.sound_from(slots))
        )
