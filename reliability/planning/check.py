"""Checks a schedule against every rule, day by day. It shares no code with the solver.

Started work is a fact: it is excused from the rules, but other work must keep them around it.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cache
from math import inf

from remplan.reliability.planning.problem import Crew, Job, ScheduleProblem, Slot, Slots
from remplan.reliability.sites import name_key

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
    rules = (
        *(holds, working_days, window, lead_time, skill_and_site, one_job_a_day, availability, blackouts),
        *(budget, reserve, one_option, mobile_sets, set_can_carry),
    )
    strangers = tuple(sorted(set(slots) - {job.id for job in problem.jobs}))
    found = [Breach(rule.__name__, jobs) for rule in rules for jobs in rule(problem, placed)]
    return list(dict.fromkeys(found)) + ([Breach("known_jobs", strangers)] if strangers else [])


def _started(job: Job) -> bool:
    return job.hold is not None and job.hold.why == "started"


def _dates(slot: Slot) -> list[date]:
    return [slot.start + timedelta(days=n) for n in range((slot.end - slot.start).days + 1)]


def _same(one: str | None, other: str | None) -> bool:
    return one is not None and other is not None and name_key(one) == name_key(other)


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
        outside |= slot.end > (job.latest or date.max)
        if (early and not _started(job)) or (outside and job.hold is None):
            yield (job.id,)


def lead_time(problem: ScheduleProblem, placed: Placed) -> Faults:
    """A job waits for its lead time, unless it is urgent, or its start was fixed or approved before."""
    for job, slot in placed:
        arranged = job.hold is not None or (job.approved is not None and job.approved.start == slot.start)
        if job.ready and slot.start < job.ready and not (job.urgent or arranged):
            yield (job.id,)


def skill_and_site(problem: ScheduleProblem, placed: Placed) -> Faults:
    """The crew exists, and has the job's skill and site wherever both name one."""
    crews = {crew.id: crew for crew in problem.crews}
    for job, slot in placed:
        crew = crews.get(slot.crew)
        if crew is None:
            yield (job.id,)
            continue
        skills = [crew.skill, *crew.skill.split(",")] if crew.skill else [job.skill]
        unskilled = job.skill and not any(_same(job.skill, skill) for skill in skills)
        elsewhere = job.site and crew.site and not _same(job.site, crew.site)
        if (unskilled or elsewhere) and not _started(job):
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


def availability(problem: ScheduleProblem, placed: Placed) -> Faults:
    """A crew's work keeps within its share of each month. Started and pinned work may overdraw it alone."""
    crews = {crew.id: crew for crew in problem.crews if crew.availability < 1}
    diary: dict[tuple[str, date], list[Job]] = defaultdict(list)
    for job, slot in placed:
        for day in _worked(problem, slot) if slot.crew in crews else ():
            diary[slot.crew, day.replace(day=1)].append(job)
    for (crew, month), days in diary.items():
        firm = sum(job.hold is not None and job.hold.why != "frozen" for job in days)
        if len(days) > max(firm, _available_days(problem, crews[crew], month)):
            yield tuple(dict.fromkeys(job.id for job in days))


def _worked(problem: ScheduleProblem, slot: Slot) -> list[date]:
    period = problem.period
    return [
        day for day in _dates(slot) if period.start <= day <= period.end and problem.calendar.is_working(day)
    ]


def _available_days(problem: ScheduleProblem, crew: Crew, month: date) -> int:
    """The share of the month's days within the period; for work approved before, of all its days."""
    whole = Slot(month, (month + timedelta(days=31)).replace(day=1) - timedelta(days=1), crew.id)
    inside = _worked(problem, whole)
    approved = {
        day
        for job in problem.jobs
        if job.approved and job.approved.crew == crew.id
        for day in _dates(job.approved)
        if day in inside
    }
    share_of_all = crew.availability * sum(map(problem.calendar.is_working, _dates(whole)))
    return int(max(crew.availability * len(inside), min(len(approved), share_of_all)) + 1e-9)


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
    """The jobs under way on any date never together take more from a consumer than one of them does alone."""
    under_way: dict[date, list[Job]] = defaultdict(list)
    for job, slot in placed:
        for day in _dates(slot) if job.zone is not None else ():
            under_way[day].append(job)
    shares = cache(problem.outages.shares)

    def lost(jobs: Iterable[Job]) -> Mapping[str, float]:
        zones = frozenset(job.zone for job in jobs if job.zone is not None)
        return shares(zones) if zones else {}

    for day, jobs in under_way.items():
        if len(jobs) > 1 and day >= problem.period.start:
            more = dict(lost(jobs))
            for anyway in (lost(filter(_started, jobs)), *(lost([job]) for job in jobs)):
                for name, share in anyway.items():
                    if more.get(name, 2.0) <= share + 1e-6:
                        del more[name]
            if any(share > 1e-6 for share in more.values()):
                yield tuple(job.id for job in jobs)


def one_option(problem: ScheduleProblem, placed: Placed) -> Faults:
    """An item gets at most one optional job, and not also the due work that this makes unneeded."""
    dated, options = {job.id: job for job, _ in placed}, dict[str, str]()
    for job, slot in placed:
        if job.gain is not None and options.setdefault(job.equipment, job.id) != job.id:
            yield options[job.equipment], job.id
        for other in job.replaces:
            if other in dated and slot.end <= (dated[other].deadline or date.max):
                yield job.id, other


def mobile_sets(problem: ScheduleProblem, placed: Placed) -> Faults:
    """On no date are more consumers carried than there are sets."""
    carried: dict[date, dict[str, str]] = defaultdict(dict)
    for job, slot in placed:
        for day in _dates(slot) if slot.sets else ():
            carried[day] |= dict.fromkeys(slot.sets, job.id)
    for day, jobs in carried.items():
        if len(jobs) > problem.sets and day >= problem.period.start:
            yield tuple(jobs.values())


def set_can_carry(problem: ScheduleProblem, placed: Placed) -> Faults:
    """A set carries what its job takes from a consumer, if that fits. It never stands in for a machine."""
    outages = problem.outages
    for job, slot in placed:
        lost = outages.shares(frozenset({job.zone})) if slot.sets and job.zone is not None else {}
        for name in slot.sets:
            kw = lost[name] * outages.consumer(name).peak_kw if name in lost else inf
            if job.machine or kw > outages.diesel.power_kw * (1 + 1e-6):
                yield (job.id,)
