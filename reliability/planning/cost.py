"""What a schedule costs. This is the definition; the optimiser's running totals only follow it.

    waiting       Σ avoided_damage/365 × calendar days from the period's start to the repair's end
    interruption  Σ over outages: κ × the damage of one unbroken outage of its hours
    exposure      Σ over outages and partners: ω_partner × hours/8760 × the damage if it fails meanwhile

An outage is one shift of a zone, or an unbroken run of days in which it is out round the clock. A partner
has its sound failure rate from the day after it is mended.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import date
from math import fsum

from remplan.reliability.planning.problem import Job, ScheduleProblem, Slots
from remplan.reliability.planning.workdays import DAY
from remplan.reliability.units import YEAR_DAYS, YEAR_HOURS
from remplan.reliability.work_kinds import ROUND_THE_CLOCK


@dataclass(frozen=True)
class Cost:
    """A schedule's cost, in the unit of damage.

    left_out: the outages of the jobs that are left out, charged so that leaving work out never pays.
    moving: the threshold for each job that leaves its approved start. Neither is real damage.
    """

    urgent_days_late: int
    days_late: int
    waiting: float
    interruption: float
    exposure: float
    left_out: float
    moving: float

    @property
    def total(self) -> float:
        """What the search minimises once lateness is least."""
        return self.waiting + self.interruption + self.exposure + self.left_out + self.moving

    @property
    def aim(self) -> tuple[int, int, float]:
        """Of two schedules, the one with the lesser aim is the better."""
        return self.urgent_days_late, self.days_late, self.total


@dataclass(frozen=True)
class Outage:
    """One unbroken outage of a zone."""

    zone: int
    first: date
    last: date
    hours: float


def schedule_cost(problem: ScheduleProblem, slots: Slots) -> Cost:
    """The cost of any schedule, whether or not it keeps the rules."""
    ends = {job.id: slots[job.id].end if job.id in slots else problem.left_out_until for job in problem.jobs}
    late = [(job.urgent, days_late(job, ends[job.id])) for job in problem.jobs]
    mended = _mended(problem, slots)
    damages = [outage_damage(problem, outage, mended) for outage in outages_of_schedule(problem, slots)]
    moved = [
        job
        for job in problem.jobs
        if job.approved and (job.id not in slots or slots[job.id].start != job.approved.start)
    ]
    return Cost(
        urgent_days_late=sum(days for urgent, days in late if urgent),
        days_late=sum(days for urgent, days in late if not urgent),
        waiting=fsum(
            job.avoided_damage / YEAR_DAYS * ((ends[job.id] - problem.period.start).days + 1)
            for job in problem.jobs
        ),
        interruption=fsum(interruption for interruption, _ in damages),
        exposure=fsum(exposure for _, exposure in damages),
        left_out=fsum(left_out_charges(problem, [job for job in problem.jobs if job.id not in slots])),
        moving=problem.move_threshold * len(moved),
    )


def _mended(problem: ScheduleProblem, slots: Slots) -> dict[str, date]:
    return {job.equipment: slots[job.id].end for job in problem.jobs if job.mends and job.id in slots}


def own_outage_damages(problem: ScheduleProblem, jobs: Iterable[Job], slots: Slots) -> list[float]:
    """For each dated job, the interruption and exposure on its own days, as if it shared no outage."""
    mended = _mended(problem, slots)
    outages = (outages_of_schedule(replace(problem, jobs=(job,)), slots) for job in jobs)
    return [fsum(sum(outage_damage(problem, outage, mended)) for outage in own) for own in outages]


def days_late(job: Job, end: date) -> int:
    """Calendar days from the job's deadline to this end."""
    return max(0, (end - job.deadline).days) if job.deadline else 0


def outages_of_schedule(problem: ScheduleProblem, slots: Slots) -> list[Outage]:
    """The outages from the period's first working day on. Jobs in one zone on one day share one."""
    first = next(problem.calendar.from_day(problem.period.start))
    shifts: dict[int, set[date]] = defaultdict(set)
    whole_days: dict[int, set[date]] = defaultdict(set)
    for job in problem.jobs:
        if job.zone is None or job.id not in slots:
            continue
        start, end = max(first, slots[job.id].start), slots[job.id].end
        if job.kind in ROUND_THE_CLOCK:
            whole_days[job.zone].update(start + DAY * step for step in range((end - start).days + 1))
        else:
            shifts[job.zone].update(problem.calendar.between(start, end))
    outages = [
        Outage(zone, day, day, problem.shift_hours)
        for zone, days in shifts.items()
        for day in sorted(days - whole_days[zone])
    ]
    for zone, days in whole_days.items():
        starts = sorted(day for day in days if day - DAY not in days)
        lasts = sorted(day for day in days if day + DAY not in days)
        outages += [Outage(zone, a, b, 24.0 * ((b - a).days + 1)) for a, b in zip(starts, lasts, strict=True)]
    return outages


def outage_damage(
    problem: ScheduleProblem, outage: Outage, mended: Mapping[str, date]
) -> tuple[float, float]:
    """One outage's interruption and exposure, given the day on which each mended item's repair ends."""
    days = (outage.last - outage.first).days + 1
    exposures = []
    for partner, damage in problem.outages.exposure(outage.zone, outage.hours).items():
        now, sound = problem.failure_rates.get(partner, (0.0, 0.0))
        sound_days = min(days, max(0, (outage.last - mended[partner]).days)) if partner in mended else 0
        exposures.append((now - (now - sound) * sound_days / days) * outage.hours / YEAR_HOURS * damage)
    return problem.outages.interruption_damage(outage.zone, outage.hours), fsum(exposures)


def left_out_charges(problem: ScheduleProblem, jobs: Iterable[Job]) -> list[float]:
    """For each job, its outage at the dearest: alone, across the most days off, with no partner mended."""
    start = problem.period.start
    days = problem.calendar.between(start, problem.period.end)
    longest: dict[int, int] = {}
    charges = []
    for job in jobs:
        if job.zone is None:
            charges.append(0.0)
            continue
        count, hours = job.work_days, problem.shift_hours
        if job.kind in ROUND_THE_CLOCK:
            if count not in longest:
                spans = [
                    (last - first).days + 1 for first, last in zip(days, days[count - 1 :], strict=False)
                ]
                longest[count] = max(spans, default=count)
            count, hours = 1, 24.0 * longest[count]
        charges.append(count * sum(outage_damage(problem, Outage(job.zone, start, start, hours), {})))
    return charges
