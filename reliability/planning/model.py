"""A problem in the optimiser's terms: jobs, zones and working days are numbers, and crews are pooled.

Crews that can do the same jobs on the same days form a *pool*. A pool of n does any n jobs at once, so the
search only counts, and crews are named at the end.
"""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from remplan.reliability.planning import bits
from remplan.reliability.planning.cost import days_late, left_out_charges
from remplan.reliability.planning.problem import Blackout, Crew, Job, ScheduleProblem
from remplan.reliability.planning.reserves import Reserves
from remplan.reliability.units import YEAR_DAYS, YEAR_HOURS
from remplan.reliability.work_kinds import ROUND_THE_CLOCK

OUT = -1
NO_DEADLINE = 10**9
# Where the cost is the same, recurring work ends this many working days before it is due.
MARGIN_DAYS = 10


def _fold(name: str | None) -> str | None:
    return name.casefold() if name else None


def suits(crew: Crew, job: Job) -> bool:
    """Whether the crew has the job's skill and site; what either leaves empty matches anything."""
    pairs = ((crew.skill, job.skill), (crew.site, job.site))
    return all(not has or not needs or _fold(has) == _fold(needs) for has, needs in pairs)


def bars(blackout: Blackout, job: Job, crew: Crew) -> bool:
    """Whether the blackout applies to this job done by this crew."""
    return (
        blackout.equipment in (None, job.equipment)
        and blackout.type in (None, job.type)
        and _fold(blackout.site) in (None, _fold(job.site))
        and blackout.crew in (None, crew.id)
    )


@dataclass(frozen=True, slots=True)
class Task:
    """A job in numbers.

    starts: by pool, the days on which it may start. on_time: the starts that meet its deadline.
    deadline: in calendar days from the period's start. rate: the damage of a day's waiting.
    target: the start that it takes where the cost is the same. zone and approved: OUT where there is none.
    out_late, out_cost: the charges for leaving it out.
    """

    length: int
    starts: dict[int, int]
    on_time: int
    deadline: int
    urgent: bool
    rate: float
    price: float
    zone: int
    round_the_clock: bool
    held: bool
    approved: int
    approved_pool: int
    target: int
    out_late: int
    out_cost: float


@dataclass(frozen=True, slots=True)
class Tariff:
    """One outage's damage with no partner mended, and by task what mending its item beforehand saves."""

    interruption: float
    full: float
    reliefs: dict[int, float]


class Model:
    """The numbers that the search works on."""

    def __init__(self, problem: ScheduleProblem) -> None:
        self.problem, self.jobs, period = problem, problem.jobs, problem.period
        held_ends = [job.hold.end for job in self.jobs if job.hold and job.hold.start <= period.end]
        self.days = problem.calendar.between(period.start, max([period.end, *held_ends]))
        self.width = bisect_right(self.days, period.end)
        self.offset = [(day - period.start).days for day in self.days]
        self.year = [day.year for day in self.days]
        self.year_days = {
            year: bits.span(bisect_left(self.year, year), bisect_right(self.year, year) - 1)
            for year in problem.budgets
        }
        self.pools = _pools(problem)
        self.size = [len(crews) for crews in self.pools]
        self.zones = list(dict.fromkeys(job.zone for job in self.jobs if job.zone is not None))
        self.reserves = Reserves(problem.outages, self.zones)
        self.group = [problem.outages.group(zone) for zone in self.zones]
        self._place = {zone: place for place, zone in enumerate(self.zones)}
        self.pool_of = {crew.id: pool for pool, crews in enumerate(self.pools) for crew in crews}
        self._mender = {job.equipment: j for j, job in enumerate(self.jobs) if job.mends}
        self._tariffs: dict[tuple[int, int], Tariff] = {}
        self._spans: dict[int, list[int]] = {}
        charges = left_out_charges(problem, self.jobs)
        self.tasks = [self._task(job, charge) for job, charge in zip(self.jobs, charges, strict=True)]
        self.least_late = [
            self.days_late(j, min(map(bits.lowest, task.starts.values()), default=OUT))
            for j, task in enumerate(self.tasks)
        ]
        self.in_zone: list[list[int]] = [[] for _ in self.zones]
        for j, task in enumerate(self.tasks):
            if task.zone != OUT:
                self.in_zone[task.zone].append(j)
        self.shift = [self.tariff(zone, 0) for zone in range(len(self.zones))]
        # The zones whose outages cost anything, and for each task those that its repair makes cheaper.
        self.priced = [tariff.full > 0 or self._dear_by_day(zone) for zone, tariff in enumerate(self.shift)]
        self.relieves: list[list[int]] = [[] for _ in self.tasks]
        for zone, tariff in enumerate(self.shift):
            for j in tariff.reliefs:
                self.relieves[j].append(zone)

    def _dear_by_day(self, zone: int) -> bool:
        return (
            any(self.tasks[j].round_the_clock for j in self.in_zone[zone]) and self.tariff(zone, 1).full > 0
        )

    def tariff(self, zone: int, whole_days: int) -> Tariff:
        """The price of an outage of this many whole days; of one shift for 0."""
        if (zone, whole_days) not in self._tariffs:
            problem, name = self.problem, self.zones[zone]
            hours = 24.0 * whole_days or problem.shift_hours
            full = interruption = problem.outages.interruption_damage(name, hours)
            reliefs = {}
            for partner, damage in sorted(problem.outages.exposure(name, hours).items()):
                now, sound = problem.failure_rates.get(partner, (0.0, 0.0))
                full += now * hours / YEAR_HOURS * damage
                if partner in self._mender and now != sound:
                    reliefs[self._mender[partner]] = (now - sound) * hours / YEAR_HOURS * damage
            self._tariffs[zone, whole_days] = Tariff(interruption, full, reliefs)
        return self._tariffs[zone, whole_days]

    def by_span(self, length: int) -> list[int]:
        """The starts of a job this long, sorted into sets by the calendar days it spans, fewest first."""
        if length not in self._spans:
            spans: dict[int, int] = defaultdict(int)
            for start, (first, last) in enumerate(zip(self.offset, self.offset[length - 1 :], strict=False)):
                spans[last - first] |= 1 << start
            self._spans[length] = [spans[days] for days in sorted(spans)]
        return self._spans[length]

    def window(self, job: Job) -> tuple[int, int]:
        """The job's working days within the model, and the starts that its dates allow."""
        period = self.problem.period
        if job.hold:
            first, after = bisect_left(self.days, job.hold.start), bisect_right(self.days, job.hold.end)
            inside = after > first and job.hold.start <= period.end
            return (after - first, 1 << first) if inside else (job.work_days, 0)
        first = bisect_left(self.days, job.earliest or period.start)
        return job.work_days, bits.span(first, self.width - job.work_days)

    def _starts(self, job: Job, length: int, window: int) -> dict[int, int]:
        pools = [pool for pool, crews in enumerate(self.pools) if suits(crews[0], job)]
        if job.hold and job.hold.why == "started":
            return dict.fromkeys(pools or range(len(self.pools)), window) if window else {}
        starts = dict.fromkeys(pools, window)
        for blackout in self.problem.blackouts:
            for pool in pools:
                if bars(blackout, job, self.pools[pool][0]):
                    first = bisect_left(self.days, blackout.start) - length + 1
                    starts[pool] &= ~bits.span(first, bisect_right(self.days, blackout.end) - 1)
        return {pool: days for pool, days in starts.items() if days}

    def _task(self, job: Job, outage_charge: float) -> Task:
        problem = self.problem
        length, window = self.window(job)
        last_on_time = bisect_right(self.days, job.deadline or date.max) - length
        approved = bisect_left(self.days, job.approved.start) if job.approved else OUT
        if job.approved and self.days[approved : approved + 1] != [job.approved.start]:
            approved = NO_DEADLINE  # No start is the approved one, so every start is a move.
        if job.approved and job.hold and job.hold.start == job.approved.start and window:
            approved = bits.lowest(window)
        rate = job.avoided_damage / YEAR_DAYS
        waits = (problem.left_out_until - problem.period.start).days + 1
        return Task(
            length=length,
            starts=self._starts(job, length, window),
            on_time=bits.span(0, last_on_time),
            deadline=(job.deadline - problem.period.start).days if job.deadline else NO_DEADLINE,
            urgent=job.urgent,
            rate=rate,
            price=job.work_cost,
            zone=OUT if job.zone is None else self._place[job.zone],
            round_the_clock=job.kind in ROUND_THE_CLOCK,
            held=job.hold is not None,
            approved=approved,
            approved_pool=self.pool_of.get(job.approved.crew, OUT) if job.approved else OUT,
            target=max(0, last_on_time - MARGIN_DAYS) if job.due and not rate and not job.urgent else 0,
            out_late=days_late(job, problem.left_out_until),
            out_cost=rate * waits + outage_charge + (problem.move_threshold if job.approved else 0.0),
        )

    def days_late(self, j: int, start: int) -> int:
        """Calendar days by which a task that starts then, or is left out, misses its deadline."""
        task = self.tasks[j]
        return task.out_late if start == OUT else max(0, self.offset[start + task.length - 1] - task.deadline)

    def paid_in(self, j: int, start: int) -> int:
        """The year whose budget pays for this task."""
        hold = self.jobs[j].hold
        return hold.start.year if hold else self.year[start]


def _pools(problem: ScheduleProblem) -> list[Sequence[Crew]]:
    """The pools, specialists first, so that crews who can do anything are kept for last."""
    pools: dict[object, list[Crew]] = defaultdict(list)
    for crew in sorted(problem.crews, key=lambda crew: (not crew.skill, not crew.site, crew.id)):
        own = frozenset(
            (ban.start, ban.end, ban.equipment, ban.type, ban.site)
            for ban in problem.blackouts
            if ban.crew == crew.id
        )
        pools[_fold(crew.skill), _fold(crew.site), own].append(crew)
    return list(pools.values())
