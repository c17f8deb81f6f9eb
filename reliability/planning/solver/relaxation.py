"""A linear model that admits every schedule as punctual as a given one, at no more than its true cost.

This file has the jobs' own charges and the limits; ``layers`` and ``mending`` have the outages.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.sparse import csr_array, eye_array, vstack

from remplan.reliability.network.ranges import Floats, expand
from remplan.reliability.planning import bits
from remplan.reliability.planning.solver.columns import Columns, Total, flags
from remplan.reliability.planning.solver.state import State


@dataclass(frozen=True)
class Limit:
    """On each day, no more of these tasks are under way than ``capacity`` says.

    monthly: the most days that they may take in each month, if crews are rationed.
    """

    tasks: list[int]
    capacity: Floats
    monthly: list[float] | None = None


class Relaxation:
    """cost: by column, over ``constant``. covers: by group and column, 1 where the column covers the group.

    steps: by limit and day in one index, and by column: +1 on its first day, −1 on the day after its last.
    Its running sums are the limits' use by day; ``rows`` adds those up into what ``capacity`` bounds.
    """

    def __init__(self, state: State) -> None:
        self.columns = columns = Columns(state)
        model, tasks, task = state.model, state.tasks, columns.task
        self.constant = model.objective.most_gain + sum(own.charges.undated for own in tasks)
        at_once = np.array([own.charges.dated(0, True) - own.charges.undated for own in tasks])
        daily, moving, approved = np.array(
            [(own.charges.daily, own.charges.moving, own.approved) for own in tasks]
        ).T
        cost = at_once[task] + daily[task] * columns.end - moving[task] * (columns.start == approved[task])
        self.cost: Floats = cost * columns.dated
        self.covers = self._add_covers()
        self.totals = [*columns.late, *_budgets(columns)]
        limits = [*_crew_limits(columns), *_reserve_limits(columns)]
        self.steps, (self.rows, self.capacity) = _steps(columns, limits), _rows(columns, limits)

    def _add_covers(self) -> csr_array:
        columns, tasks = self.columns, self.columns.state.tasks
        groups, covering = [np.empty(0, np.int64)], [np.empty(0, np.int64)]
        for j in columns.live:
            for other in columns.state.model.replaces[j]:
                own, charges = columns.of_task(j), tasks[other].charges
                covering.append(own.start + np.flatnonzero(columns.end[own] <= charges.deadline))
                groups.append(np.full(len(covering[-1]), columns.group_of[other]))
                self.cost[covering[-1]] += charges.covered - charges.undated
        cells = np.concatenate(groups), np.concatenate(covering)
        return csr_array((np.ones(len(cells[0])), cells), (len(columns.groups), len(columns.task)))


def _budgets(columns: Columns) -> Iterator[Total]:
    state, model = columns.state, columns.state.model
    prices = np.array([job.work_cost for job in model.jobs])
    years = np.array([day.year for day in model.days])[columns.start]
    staying = [j for j in columns.live if state.stays(j)]
    for j in staying:
        years[columns.of_task(j)] = model.paid_in(j, state.start[j])
    for year, money in model.problem.budgets.items():
        committed = sum(prices[j] for j in staying if model.paid_in(j, state.start[j]) == year)
        if prices[columns.live].sum() > money:
            yield Total(prices[columns.task] * (years == year) * columns.dated, max(money, committed))


def _crew_limits(columns: Columns) -> Iterator[Limit]:
    """The tasks that only some set of pools can do use no more crews than those pools have."""
    state, model, width = columns.state, columns.state.model, columns.width
    room = np.array([[float(size)] * width for size in model.size])
    open_days, firm = [0] * len(model.pools), set()
    by_pools: dict[frozenset[int], list[int]] = defaultdict(list)
    for j in columns.live:
        task, hold = state.tasks[j], model.jobs[j].hold
        if hold and hold.why == "started":
            room[state.place[j].pool, state.start[j] : state.start[j] + task.length] -= 1
            continue
        by_pools[frozenset(task.starts)].append(j)
        firm |= {j} if hold and hold.why == "pinned" else set()
        for pool, starts in task.starts.items():
            open_days[pool] |= bits.starts_meeting(starts << (task.length - 1), task.length)
    room = np.maximum(room, 0) * flags(open_days, width)
    sets = list(by_pools)
    unions = [one | other for one, other in combinations(sets[:20], 2) if one & other]
    if unions:
        unions.append(frozenset().union(*sets))
    for pools in dict.fromkeys([*sets, *unions]):
        tasks = [j for own, members in by_pools.items() if own <= pools for j in members]
        monthly = None
        if any(model.rations[pool] for pool in pools) and firm.isdisjoint(tasks):
            monthly = [
                sum(
                    model.rations[pool][month] if model.rations[pool] else room[pool, a : b + 1].sum()
                    for pool in pools
                )
                for month, (a, b) in enumerate(model.months)
            ]
        yield Limit(tasks, room[sorted(pools)].sum(axis=0), monthly)


def _reserve_limits(columns: Columns) -> Iterator[Limit]:
    """For zones that all clash in pairs, one group from each; those that lose most by waiting first."""
    state, tasks, model = columns.state, columns.state.tasks, columns.state.model

    def haste(j: int) -> tuple[bool, float]:
        return not tasks[j].window & tasks[j].on_time, tasks[j].charges.daily * (state.start[j] >= 0)

    leads: dict[int, int] = {}
    for j in sorted(columns.live, key=haste, reverse=True):
        if (zone := tasks[j].zone) is not None and not state.stays(j) and any(haste(j)):
            leads.setdefault(zone, j)
    rivals = {zone: set(model.rivals[zone]) & leads.keys() for zone in leads}
    rank = {zone: place for place, zone in enumerate(leads)}
    found: dict[frozenset[int], int] = {}
    for zone in leads:
        if len(found) >= max(30, len(leads) // 4):
            break
        clique, open_to = [zone], rivals[zone]
        while open_to:
            clique.append(min(open_to, key=rank.__getitem__))
            open_to = open_to & rivals[clique[-1]]
        if len(clique) > 1:
            found[frozenset(clique)] = 1
        for rest in model.clashes[zone][:2] if len(leads) < 60 else ():
            if leads.keys() >= set(rest):
                found[frozenset((zone, *rest))] = len(rest)
    for zones, most in found.items():
        yield Limit([leads[zone] for zone in sorted(zones)], np.full(columns.width, float(most)))


def _steps(columns: Columns, limits: list[Limit]) -> csr_array:
    limit = np.repeat(np.arange(len(limits)), [len(own.tasks) for own in limits])
    task = np.array([j for own in limits for j in own.tasks], np.int64)
    order = np.argsort(task, kind="stable")
    bounds = task[order].searchsorted(np.arange(columns.count + 1))
    first = bounds[columns.task]
    column, member = expand(first, np.where(columns.dated, bounds[columns.task + 1], first))
    base = limit[order][member] * (columns.width + 1)
    cells = np.column_stack([base + columns.start[column], base + columns.after[column]]).ravel()
    starts = 2 * column.searchsorted(np.arange(len(columns.task) + 1))
    shape = len(columns.task), len(limits) * (columns.width + 1)
    return csr_array((np.tile([1.0, -1.0], len(column)), cells, starts), shape).T


def _rows(columns: Columns, limits: list[Limit]) -> tuple[csr_array, Floats]:
    size = columns.width + 1
    rows, capacity = [eye_array(len(limits) * size)], [np.r_[own.capacity, 1.0] for own in limits]
    months = np.array(columns.state.model.months).reshape(-1, 2)
    month, day = expand(months[:, 0], months[:, 1] + 1)
    days = months[:, 1] + 1 - months[:, 0]
    for number, own in enumerate(limits):
        if own.monthly:
            cells = month, number * size + day
            rows.append(csr_array((1 / days[month], cells), (len(months), len(limits) * size)))
            capacity.append(own.monthly / days)
    return vstack(rows, format="csr"), np.concatenate([np.empty(0), *capacity])
