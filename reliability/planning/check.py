"""Checks a schedule against every rule, day by day. It shares no code with the optimiser.

Started work is a fact: it is excused from the rules, but other work must keep them around it.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta

from remplan.reliability.planning.problem import Job, ScheduleProblem, Slot, Slots

Placed = list[tuple[Job, Slot]]
Faults = Iterator[tuple[str, ...]]


@dataclass(frozen=True)
class Breach:
    """A rule that is broken, and the jobs that break it."""

    rule: str
    jobs: tuple[str, ...]


def check_schedule(problem: ScheduleProblem, slots: Slots) -> list[Breach]:
    """Every breach of a rule; none for a valid schedule."""
    placed = [(job, slots[job.id]) for job in problem.jobs if job.id in slots]
    rules = (holds, working_days, window, skill_and_site, one_job_a_day, blackouts, budget, reserve)
    strangers = tuple(sorted(set(slots) - {job.id for job in problem.jobs}))
    found = [Breach(rule.__name__, jobs) for rule in rules for jobs in rule(problem, placed)]
    return list(dict.fromkeys(found)) + ([Breach("known_jobs", strangers)] if strangers else [])


def _started(job: Job) -> bool:
    return job.hold is not None and job.hold.why == "started"


def _dates(slot: Slot) -> list[date]:
    return [slot.start + timedelta(days=n) for n in range((slot.end - slot.start).days + 1)]


def _same(one: str | None, other: str | None) -> bool:
    return one is not None and other is not None and one.casefold() == other.casefold()


def holds(problem: ScheduleProblem, placed: Placed) -> Faults:
    """Pinned, started and frozen jobs are on their days. Only a pin outside the period may be left out."""
    days = {job.id: (slot.start, slot.end) for job, slot in placed}
    for job in problem.jobs:
        if job.hold is None:
            continue
        outside = job.hold.end < problem.period.start or job.hold.start > problem.period.end
        if days.get(job.id) != (job.hold.start, job.hold.end) and (job.id in days or not outside):
            yield (job.id,)


def working_days(problem: ScheduleProblem, placed: Placed) -> Faults:
    """A job starts and ends on working days, and spans as many as it needs."""
    for job, slot in placed:
        worked = [day for day in _dates(slot) if problem.calendar.is_working(day)]
        if not _started(job) and (len(worked) != job.work_days or (worked[0], worked[-1]) != slot[:2]):
            yield (job.id,)


def window(problem: ScheduleProblem, placed: Placed) -> Faults:
    """A job starts no sooner than it may, and lies within the period unless its days are fixed."""
    for job, slot in placed:
        early = job.earliest is not None and slot.start < job.earliest
        outside = slot.start < problem.period.start or slot.end > problem.period.end
        if (early and not _started(job)) or (outside and job.hold is None):
            yield (job.id,)


def skill_and_site(problem: ScheduleProblem, placed: Placed) -> Faults:
    """The crew exists, and has the job's skill and site wherever both name one."""
    crews = {crew.id: crew for crew in problem.crews}
    for job, slot in placed:
        crew = crews.get(slot.crew)
        needs = ((job.skill, crew.skill), (job.site, crew.site)) if crew and not _started(job) else ()
        if crew is None or any(need and has and not _same(need, has) for need, has in needs):
            yield (job.id,)


def one_job_a_day(problem: ScheduleProblem, placed: Placed) -> Faults:
    """No crew has two jobs on one day of the period."""
    diary: dict[tuple[str, date], list[Job]] = defaultdict(list)
    for job, slot in placed:
        for day in _dates(slot):
            diary[slot.crew, day].append(job)
    for (_, day), jobs in diary.items():
        if len(jobs) > 1 and day >= problem.period.start and not all(map(_started, jobs)):
            yield tuple(job.id for job in jobs)


def blackouts(problem: ScheduleProblem, placed: Placed) -> Faults:
    """No job is under way inside a blackout that applies to it."""
    for job, slot in placed:
        for ban in problem.blackouts:
            if (
                max(ban.start, slot.start) <= min(ban.end, slot.end)
                and ban.equipment in (None, job.equipment)
                and ban.type in (None, job.type)
                and ban.crew in (None, slot.crew)
                and (ban.site is None or _same(ban.site, job.site))
                and not _started(job)
            ):
                yield (job.id,)


def budget(problem: ScheduleProblem, placed: Placed) -> Faults:
    """Each year's jobs fit its budget. Where started and pinned work alone overrun it, nothing is added."""
    for year, limit in problem.budgets.items():
        paid = [job for job, slot in placed if slot.start.year == year]
        committed = sum(job.work_cost for job in paid if job.hold and job.hold.why != "frozen")
        if sum(job.work_cost for job in paid) > max(limit, committed) * (1 + 1e-9) + 1e-6:
            yield tuple(job.id for job in paid)


def reserve(problem: ScheduleProblem, placed: Placed) -> Faults:
    """The jobs under way on any date never together cut a consumer that none of them cuts alone."""
    under_way: dict[date, list[Job]] = defaultdict(list)
    for job, slot in placed:
        for day in _dates(slot) if job.zone is not None else ():
            under_way[day].append(job)

    def cut(jobs: list[Job]) -> frozenset[str]:
        zones = frozenset(job.zone for job in jobs if job.zone is not None)
        return problem.outages.cut(zones) if zones else frozenset()

    for day, jobs in under_way.items():
        if len(jobs) > 1 and day >= problem.period.start:
            anyway = cut([job for job in jobs if _started(job)]).union(*(cut([job]) for job in jobs))
            if cut(jobs) - anyway:
                yield tuple(job.id for job in jobs)
