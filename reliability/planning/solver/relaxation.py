"""A linear model that admits every schedule as punctual as a given one, at no more than its true cost.

This file has the jobs' own charges and the limits; ``layers`` and ``mending`` have the outages.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations

import numpy as np

from remplan.reliability.frozen import frozen
from remplan.reliability.network.ranges import Flags, Floats
from remplan.reliability.planning import bits
from remplan.reliability.planning.solver.columns import Columns, Total, flags
from remplan.reliability.planning.solver.model import OUT
from remplan.reliability.planning.solver.sparse import Sparse
from remplan.reliability.planning.solver.state import State


@frozen
class Limit:
    """On each day, no more of these tasks are under way than ``capacity`` says.

    monthly: the most days that they may take in each month, if crews are rationed.
    """

    tasks: list[int]
    capacity: Floats
    monthly: list[float] | None = None


class Relaxation:
    """cost: by column, over ``constant``.

    By each option and due task that it may cover: covering, the option's row; covered, the task's group;
    covers, the starts that do.
    implied: totals that follow from the rest, and so need no price, but help a model that lacks the limits.
    members: by limit and row. capacity: by limit, on each day and then on a mean day of each of ``months``.
    """

    def __init__(self, state: State, within: Flags | None = None) -> None:
        self.columns = columns = Columns(state, within)
        self.constant = state.objective.most_gain + sum(own.charges.undated for own in state.tasks)
        charges = [task.charges for task in columns.tasks]
        at_once, daily = np.array([(own.dated(0, True) - own.undated, own.daily) for own in charges]).T
        self.cost: Floats = at_once[:, None] + daily[:, None] * columns.end
        for row, task in enumerate(columns.tasks):
            if task.approved != OUT:
                self.cost[row, task.approved] -= task.charges.moving
        self.cost[:, -1] = 0
        self._add_covers()
        self.totals = [*columns.late.values(), *_budgets(columns)]
        self.implied: list[Total] = []
        self._add_limits([*_crew_limits(columns), *_reserve_limits(columns)])

    def _add_covers(self) -> None:
        columns, model = self.columns, self.columns.state.model
        pairs = [(j, other) for j in columns.live for other in model.replaces[j]]
        due = [model.tasks[other].charges for _, other in pairs]
        self.covering = np.array([columns.row_of[j] for j, _ in pairs], np.int64)
        self.covered = np.array([columns.group_of[other] for _, other in pairs], np.int64)
        self.covers = columns.end[self.covering] <= np.array([own.deadline for own in due])[:, None]
        self.covers[:, -1] = False
        hosts, host = np.unique(self.covering, return_inverse=True)
        self._hosts = hosts, Sparse(host, np.arange(len(due)), np.ones(len(due)), (len(hosts), len(due)))
        self.credit_covers(self.cost, np.array([own.undated - own.covered for own in due]))

    def credit_covers(self, cost: Floats, saved: Floats) -> None:
        """Take off each column what its covers save."""
        if len(saved):
            hosts, by_host = self._hosts
            cost[hosts] -= by_host @ (self.covers * saved[:, None])

    def _add_limits(self, limits: list[Limit]) -> None:
        columns = self.columns
        cells = [(number, columns.row_of[j], 1.0) for number, own in enumerate(limits) for j in own.tasks]
        self.members = Sparse.of(cells, (len(limits), columns.count))
        months = columns.state.model.months if any(own.monthly for own in limits) else []
        inside = flags([bits.span(*month) for month in months], columns.width + 1)
        self.months: Floats = inside / inside.sum(axis=1, keepdims=True)
        self.capacity: Floats = np.full((len(limits), columns.width + 1 + len(months)), float(columns.count))
        for capacity, own in zip(self.capacity, limits, strict=True):
            capacity[: columns.width] = own.capacity
            if own.monthly:
                capacity[columns.width + 1 :] = own.monthly / inside.sum(axis=1)


def _budgets(columns: Columns) -> Iterator[Total]:
    state, model = columns.state, columns.state.model
    if not model.problem.budgets:
        return
    prices = np.array([job.work_cost for job in model.jobs], float)
    years = np.tile([*(day.year for day in model.days), 0], (columns.count, 1))
    staying = [j for j in columns.live if state.stays(j)]
    for j in staying:
        years[columns.row_of[j], :-1] = model.paid_in(j, state.start[j])
    for year, money in model.problem.budgets.items():
        committed = sum(prices[j] for j in staying if model.paid_in(j, state.start[j]) == year)
        if prices[columns.live].sum() > money:
            yield Total(prices[columns.task, None] * (years == year), max(money, committed), of_money=True)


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
