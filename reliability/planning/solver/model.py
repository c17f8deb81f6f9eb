"""A problem in the solver's terms: jobs and working days are numbers, and crews are pooled."""

from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Mapping
from datetime import date, timedelta
from functools import cache, lru_cache, reduce
from itertools import groupby, islice
from math import inf
from operator import or_

from remplan.reliability.frozen import frozen
from remplan.reliability.planning import bits
from remplan.reliability.planning.objective import Charges, Objective, must_not_drop
from remplan.reliability.planning.problem import Crew, Job, ScheduleProblem
from remplan.reliability.planning.solver.crews import bars, pools_of, suits

OUT = -1
# Lateness is one integer, in which each of these outweighs any sum of the next.
URGENT_DAY, LATE_DAY, DROPPED = 1 << 72, 1 << 24, 1
# Where the cost is the same, recurring work ends this many working days before it is due.
MARGIN_DAYS = 10
_MOST_MATES = 30


def kinds_of_lateness(late: int) -> tuple[int, int, int]:
    """Days late on urgent repairs, days late on other work, and jobs dropped."""
    return late // URGENT_DAY, late % URGENT_DAY // LATE_DAY, late % LATE_DAY


@frozen
class Task:
    """A job in numbers. Its days are working days.

    starts: by pool, the days on which it may start; window: all. on_time: those that meet its deadline.
    target: the start that it takes where the cost is the same. approved, approved_pool: OUT without one.
    day_late and out_late: the lateness of each day past its deadline, and of being left out.
    fixed: its one start, while it is pinned, started or frozen; else OUT.
    loads: the numbers of those that it cuts. carriable: by consumer, those that a mobile set could carry.
    """

    job: Job
    required: bool
    charges: Charges
    length: int
    starts: dict[int, int]
    window: int
    on_time: int
    target: int
    approved: int
    approved_pool: int
    day_late: int
    out_late: int
    fixed: int
    zone: int | None
    round_the_clock: bool
    loads: list[int]
    carriable: Mapping[str, list[int]]


class Model:
    """The numbers that the search works on. ``objective`` may be that of a problem with the same jobs.

    By task: replaces, the required ones that it may cover; options, all the optional ones of its item;
    could_gain, whether it is required, or gains if it needs no outage and may have the money.
    short_of_money: the required work that has a start costs more than the budgets.
    guards: by item, the zones whose
    exposure its mending lowers. rivals and clashes: by zone, the rest of each known clash of two or more.
    """

    def __init__(self, problem: ScheduleProblem, objective: Objective | None = None) -> None:
        self.problem, self.jobs, self.objective = problem, problem.jobs, objective or Objective(problem)
        self.days, self.offset = self.objective.days, self.objective.offsets
        self.width = bisect_right(self.days, problem.period.end)
        self.year_days = {
            year: bits.span(bisect_left(self.days, date(year, 1, 1)), self._up_to(date(year, 12, 31)))
            for year in problem.budgets
        }
        months = groupby(range(self.width), lambda day: self.days[day].month)
        self.months = [(own[0], own[-1]) for own in (list(days) for _, days in months)]
        self.month_of = [month for month, (a, b) in enumerate(self.months) for _ in range(a, b + 1)]
        self.pools = pools_of(problem)
        self.size = [len(crews) for crews in self.pools]
        self.pool_of = {crew.id: pool for pool, crews in enumerate(self.pools) for crew in crews}
        self.rations = [self._rations(crews[0]) for crews in self.pools]
        self.by_span, self.stoppages = cache(self._find_spans), cache(self._find_stoppages)
        self.mates, self.overdrawing = cache(self._find_mates), lru_cache(4096)(self._find_overdrawing)
        self._banned_items = {ban.equipment for ban in problem.blackouts}
        self._open: dict[object, dict[int, int]] = {}
        self.tasks = [self._task(job) for job in self.jobs]
        self.number = {job.id: j for j, job in enumerate(self.jobs)}
        self.replaces = [[self.number[other] for other in job.replaces] for job in self.jobs]
        self.replaceable = {other for own in self.replaces for other in own}
        self.short_of_money = self._is_short_of_money()
        self.could_gain = [self._could_gain(j) for j in range(len(self.jobs))]
        by_item: dict[str, list[int]] = defaultdict(list)
        self.in_zone: dict[int, list[int]] = {zone: [] for zone in self.objective.loads_of}
        for j, job in enumerate(self.jobs):
            by_item[job.equipment] += [] if job.required else [j]
            if job.zone is not None and self.could_gain[j]:
                self.in_zone[job.zone].append(j)
        self.options = [by_item[job.equipment] for job in self.jobs]
        self.least_late = [
            0 if j in self.replaceable else self.lateness(j, bits.lowest(task.window))
            for j, task in enumerate(self.tasks)
        ]
        self.exposed = {zone for zone in self.in_zone if self.objective.exposure.daily(zone).full}
        self.guards: dict[str, list[int]] = defaultdict(list)
        for zone in self.in_zone:
            for tag in self.objective.exposure.daily(zone).savings:
                self.guards[tag].append(zone)
        self.rivals = {
            zone: [other for other in problem.outages.rivals(zone) if other in self.in_zone]
            for zone in self.in_zone
        }
        self.clashes: dict[int, list[tuple[int, ...]]] = {zone: [] for zone in self.in_zone}
        self.learnt: list[frozenset[int]] = []

    def learn(self, clash: frozenset[int]) -> None:
        """Keep a clash that the network has named."""
        self.learnt.append(clash)
        for zone in sorted(clash):
            rest = tuple(sorted(clash - {zone}))
            if len(rest) == 1:
                self.rivals[zone] += [] if rest[0] in self.rivals[zone] else rest
            elif rest not in self.clashes[zone]:
                self.clashes[zone].append(rest)

    def _find_mates(self, j: int) -> list[int]:
        """The tasks of other items or kinds that could share a task's outage, those that share most first."""
        task, loads = self.tasks[j], self.objective.loads
        if task.zone is None:
            return []
        shared = defaultdict(float, {task.zone: self.objective.exposure.daily(task.zone).full})
        for number in task.loads:
            for zone in loads[number].zones:
                shared[zone] += loads[number].cut.shift
        zones = sorted((zone for zone in shared if shared[zone] > 0), key=lambda zone: -shared[zone])
        excluded = (j,) if task.required else (*self.options[j], *self.replaces[j])
        mates = (other for zone in zones for other in self.in_zone[zone] if other not in excluded)
        return list(islice(mates, _MOST_MATES))

    def is_pressing(self, j: int) -> bool:
        """Whether a task is urgent, or sure to be late."""
        return self.jobs[j].urgent or not self.tasks[j].window & self.tasks[j].on_time

    def lateness(self, j: int, start: int) -> int:
        """Of a task that starts then, or is left out."""
        task = self.tasks[j]
        if start == OUT:
            return task.out_late
        return task.day_late * task.charges.days_late(self.offset[start + task.length - 1])

    def paid_in(self, j: int, start: int) -> int:
        """The year whose budget pays for this task."""
        hold = self.jobs[j].hold
        return hold.start.year if hold and start == self.tasks[j].fixed else self.days[start].year

    def dates(self, job: Job) -> tuple[int, int, int]:
        """The job's working days within the model; the starts that its dates allow; its fixed one, or OUT."""
        length, fixed = job.work_days, OUT
        if job.hold:
            first, last = bisect_left(self.days, job.hold.start), self._up_to(job.hold.end)
            inside = last >= first and job.hold.start <= self.problem.period.end
            if job.hold.why != "frozen":
                return (last - first + 1, 1 << first, first) if inside else (length, 0, OUT)
            fixed = first if inside and last - first + 1 == length else OUT
        last = min(self.width - 1, self._up_to(job.latest or date.max)) - length + 1
        window = bits.span(bisect_left(self.days, job.first_start), last)
        approved = self._approved(job)
        if OUT < approved <= last and self.days[approved] >= (job.earliest or date.min):
            window |= 1 << approved
        return length, window if fixed == OUT else window | 1 << fixed, fixed

    def _up_to(self, day: date) -> int:
        return bisect_right(self.days, day) - 1

    def _approved(self, job: Job) -> int:
        start = bisect_left(self.days, job.approved.start) if job.approved else OUT
        return start if job.approved and self.days[start : start + 1] == [job.approved.start] else OUT

    def _task(self, job: Job) -> Task:
        length, window, fixed = self.dates(job)
        if job.hold and job.hold.why == "started":
            pools = [pool for pool, crews in enumerate(self.pools) if suits(crews[0], job)]
            starts = dict.fromkeys(pools or range(len(self.pools)), window) if window else {}
        else:
            starts = {
                pool: days & window for pool, days in self._open_to(job, length).items() if days & window
            }
        window = reduce(or_, starts.values(), 0)
        charges, day_late = self.objective.charges[job.id], URGENT_DAY if job.urgent else LATE_DAY
        last_on_time = self._up_to(job.deadline or date.max) + 1 - length
        kept = job.approved and job.hold and job.hold.start == job.approved.start
        return Task(
            job=job,
            required=job.required,
            charges=charges,
            length=length,
            starts=starts,
            window=window,
            on_time=bits.span(0, last_on_time),
            target=max(0, last_on_time - MARGIN_DAYS) if job.due and not (charges.daily or job.urgent) else 0,
            approved=fixed if kept else self._approved(job),
            approved_pool=self.pool_of.get(job.approved.crew, OUT) if job.approved else OUT,
            day_late=day_late,
            out_late=day_late * charges.left_out_late + DROPPED * must_not_drop(job),
            fixed=fixed if fixed != OUT and window >> fixed & 1 else OUT,
            zone=job.zone,
            round_the_clock=job.round_the_clock,
            loads=[] if job.zone is None else self.objective.loads_of[job.zone],
            carriable={} if job.zone is None or job.machine else self.objective.carriable[job.zone],
        )

    def _open_to(self, job: Job, length: int) -> dict[int, int]:
        """By pool that suits the job, the starts that no blackout bars."""
        key = job.skill, job.site, job.type, length, job.equipment in self._banned_items and job.equipment
        if key not in self._open:
            starts = {pool: -1 for pool, crews in enumerate(self.pools) if suits(crews[0], job)}
            for ban in self.problem.blackouts:
                for pool in starts if ban.equipment in (None, job.equipment) else ():
                    if bars(ban, job, self.pools[pool][0]):
                        first = bisect_left(self.days, ban.start) - length + 1
                        starts[pool] &= ~bits.span(first, self._up_to(ban.end))
            self._open[key] = starts
        return self._open[key]

    def _is_short_of_money(self) -> bool:
        period, budgets = self.problem.period, self.problem.budgets
        money = sum(
            max(0.0, budgets.get(year, inf)) for year in range(period.start.year, period.end.year + 1)
        )
        return sum(task.job.work_cost for task in self.tasks if task.required and task.window) > money + 1e-7

    def lacks_first_call(self, j: int) -> bool:
        """Whether it is an option that would spend money which required work is short of."""
        job = self.jobs[j]
        spared = sum(self.jobs[other].work_cost for other in self.replaces[j] if self.jobs[other].mends)
        return self.short_of_money and not job.required and job.work_cost > spared

    def _could_gain(self, j: int) -> bool:
        job, covered = self.jobs[j], (self.tasks[other].charges for other in self.replaces[j])
        if job.required or job.hold or job.approved:
            return True
        most = self.tasks[j].charges.gain + sum(own.undated - own.covered for own in covered)
        return (most > 0 or (most == 0 and not self.problem.priced)) and not self.lacks_first_call(j)

    def _rations(self, crew: Crew) -> tuple[int, ...]:
        """By month, the days that planned work may take of a crew; none if it may take all.

        Work approved for the month that has begun keeps within the whole month's share.
        """
        if crew.availability >= 1 or not self.months:
            return ()
        rations = [int(crew.availability * (last - first + 1) + 1e-9) for first, last in self.months]
        first, last = (self.days[day] for day in self.months[0])
        between, approved = self.problem.calendar.between, Counter[date]()
        for job in self.jobs:
            if job.approved and job.approved.crew == crew.id:
                approved.update(between(max(job.approved.start, first), min(job.approved.end, last)))
        month = between(first.replace(day=1), first - timedelta(days=1)) + between(first, last)
        rations[0] = max(rations[0], min(len(approved), int(crew.availability * len(month) + 1e-9)))
        return tuple(rations)

    def _find_overdrawing(self, rations: tuple[int, ...], length: int) -> int:
        """The starts from which a job this long would take more of some month's days than these."""
        starts = 0
        for (first, last), left in zip(self.months, rations, strict=True):
            if left < length and left <= last - first:
                starts |= bits.span(first - length + max(left, 0) + 1, last - max(left, 0))
        return starts

    def _find_spans(self, length: int) -> list[int]:
        """The starts of a job this long, sorted into sets by the calendar days it spans, fewest first."""
        spans: dict[int, int] = defaultdict(int)
        for start, (first, last) in enumerate(zip(self.offset, self.offset[length - 1 :], strict=False)):
            spans[last - first] |= 1 << start
        return [spans[days] for days in sorted(spans)]

    def _find_stoppages(self, zone: int) -> list[tuple[int, int]]:
        """The first and last working days of the stoppages that make this zone's outage cheaper."""
        objective = self.objective
        stopped = [~objective.loads[number].running for number in objective.loads_of[zone]]
        stopped += [days for days, _ in objective.exposure.stoppages(zone)]
        spans = (
            (bisect_left(self.offset, bits.lowest(run)), bisect_left(self.offset, run.bit_length()) - 1)
            for days in dict.fromkeys(stopped)
            for run in bits.runs(days)
        )
        return [(first, last) for first, last in dict.fromkeys(spans) if first <= last]
