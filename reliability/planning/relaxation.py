"""A linear model that admits every schedule as punctual as a given one, at no more than its true cost.

Each task takes one column of its row: a start, or the last column for being left out. Exposure is counted as
if every partner had been mended at its earliest; the rest is exact, or eased where tasks may share an outage.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import reduce
from itertools import combinations, islice, product
from operator import or_

import numpy as np
from numpy.typing import NDArray

from remplan.reliability.planning import bits
from remplan.reliability.planning.board import Board
from remplan.reliability.planning.model import OUT, Model

Floats = NDArray[np.float64]
_LONG_OUTAGE_HOURS = 24.0 * 800


@dataclass(frozen=True)
class Limit:
    """On each day, no more of these tasks are under way than ``capacity`` says."""

    tasks: list[int]
    capacity: Floats


@dataclass(frozen=True)
class Total:
    """The amounts in the chosen columns add up to no more than ``most``."""

    amounts: Floats
    most: float


@dataclass(frozen=True)
class Sharing:
    """Tasks of one zone that pay ``price`` for each day that any is under way, ``crews`` at most at once."""

    tasks: list[int]
    price: float
    crews: int


@dataclass(frozen=True)
class Relaxation:
    """The model.

    cost: by task and column; infinite where the column is barred.
    lateness: days late likewise, weighted so that one urgent day outweighs all the others.
    clashes: the limits that keep a reserve.
    """

    cost: Floats
    lateness: Floats
    lengths: NDArray[np.int64]
    crews: list[Limit]
    clashes: list[Limit]
    totals: list[Total]
    sharing: list[Sharing]


def relax(board: Board) -> Relaxation:
    """The relaxation of the board's problem, for schedules with no more days late of either kind."""
    model, tasks, width = board.model, board.tasks, len(board.model.days)
    lengths = np.array([task.length for task in tasks])
    ends = np.array(model.offset)[np.minimum(np.arange(width) + lengths[:, None] - 1, width - 1)]
    allowed = np.array([[*flags(reduce(or_, task.starts.values(), 0), width), True] for task in tasks])
    allowed[:, -1] = [not task.held or start == OUT for task, start in zip(tasks, board.start, strict=True)]
    late = np.maximum(0, ends - np.array([[task.deadline] for task in tasks]))
    late = np.column_stack([late, [task.out_late for task in tasks]]) - np.array(model.least_late)[:, None]
    urgent, totals = np.array([task.urgent for task in tasks]), []
    for rows, days_late in ((urgent, board.urgent_late), (~urgent, board.late)):
        slack = days_late - int(np.array(model.least_late)[rows].sum())
        allowed[rows] &= late[rows] <= slack
        if slack:
            totals.append(Total(np.where(rows[:, None] & allowed, late, 0.0), slack))
    cost = np.array([[task.rate] for task in tasks]) * (ends + 1)
    for j, task in enumerate(tasks):
        if task.approved != OUT:
            cost[j] += model.problem.move_threshold * (np.arange(width) != task.approved)
    sharing = list(_add_outages(model, cost, allowed[:, :-1]))
    cost = np.where(allowed, np.column_stack([cost, [task.out_cost for task in tasks]]), np.inf)
    lateness = late * np.where(urgent, board.late + 1.0, 1.0)[:, None]
    crews, clashes = list(_crew_limits(board)), list(_clash_limits(model))
    return Relaxation(cost, lateness, lengths, crews, clashes, [*totals, *_budgets(model)], sharing)


def flags(days: int, width: int) -> NDArray[np.bool_]:
    """A set of days as an array."""
    raw = np.frombuffer(days.to_bytes(width // 8 + 1, "little"), np.uint8)
    return np.unpackbits(raw, bitorder="little")[:width].astype(bool)


def _budgets(model: Model) -> Iterator[Total]:
    prices = np.array([task.price for task in model.tasks])
    for year, money in model.problem.budgets.items():
        paid = np.tile([*(own == year for own in model.year), False], (len(prices), 1))
        committed = 0.0
        for j, job in enumerate(model.jobs):
            if job.hold:
                paid[j, :-1] = job.hold.start.year == year
                committed += prices[j] * paid[j, 0] * bool(model.tasks[j].starts)
        if prices.sum() > money:
            yield Total(paid * prices[:, None], max(money, committed))


def _crew_limits(board: Board) -> Iterator[Limit]:
    """The tasks that only some set of pools can do use no more crews than those pools have."""
    model, width = board.model, len(board.model.days)
    room = np.array([[float(size)] * width for size in model.size])
    open_days = [0] * len(model.pools)
    by_pools: dict[frozenset[int], list[int]] = defaultdict(list)
    for j, (job, task) in enumerate(zip(model.jobs, model.tasks, strict=True)):
        if job.hold and job.hold.why == "started" and task.starts:
            room[board.pool[j], board.start[j] : board.end[j] + 1] -= 1
        elif task.starts:
            by_pools[frozenset(task.starts)].append(j)
            for pool, starts in task.starts.items():
                open_days[pool] |= _days_of(starts, task.length)
    room = np.maximum(room, 0) * np.array([flags(days, width) for days in open_days])
    sets = list(by_pools)
    unions = [one | other for one, other in combinations(sets[:20], 2) if one & other]
    if unions:
        unions.append(frozenset().union(*sets))
    for pools in dict.fromkeys([*sets, *unions]):
        tasks = [j for own, members in by_pools.items() if own <= pools for j in members]
        yield Limit(tasks, room[sorted(pools)].sum(axis=0))


def _days_of(starts: int, length: int) -> int:
    """The days on which a task with these starts may be under way."""
    return bits.starts_meeting(starts << (length - 1), length)


def _clash_limits(model: Model) -> Iterator[Limit]:
    """For known clashes, one task from each of their zones; the sets that lose most by waiting first."""
    tasks = model.tasks
    leaders = [sorted(own, key=lambda j: -tasks[j].rate)[:3] for own in model.in_zone]
    chosen = [
        list(members)
        for clash in model.reserves.clashes
        for members in islice(product(*(leaders[zone] for zone in clash)), 9)
        if not all(tasks[j].held for j in members)
    ]
    chosen.sort(key=lambda members: -min(tasks[j].rate for j in members))
    for members in chosen[: max(100, len(tasks) // 5)]:
        yield Limit(members, np.full(len(model.days), len(members) - 1.0))


def _add_outages(model: Model, cost: Floats, allowed: NDArray[np.bool_]) -> Iterator[Sharing]:
    """Add to ``cost`` what each task's outage must cost, and give the rest as shared days."""
    soonest = [
        int(row.argmax()) + task.length - 1 if row.any() else len(row)
        for row, task in zip(allowed, model.tasks, strict=True)
    ]
    for zone in range(len(model.zones)):
        for tasks in _may_share(model, zone, allowed) if model.priced[zone] else ():
            if len(tasks) == 1:
                cost[tasks[0]] += _alone(model, tasks[0], soonest)
                continue
            price = _least(model, zone, 0)
            unbroken = [j for j in tasks if model.tasks[j].round_the_clock]
            if unbroken:
                price = min(price, _one_more_day(model, zone))
                longest = max(unbroken, key=lambda j: model.tasks[j].length)
                cost[longest] += _alone(model, longest, [-1] * len(soonest))
                cost[longest] -= price * model.tasks[longest].length
            if price > 0:
                pools = {pool for j in tasks for pool in model.tasks[j].starts}
                started = sum(model.tasks[j].held for j in tasks)
                yield Sharing(tasks, price, sum(model.size[pool] for pool in pools) + started)


def _least(model: Model, zone: int, whole_days: int) -> float:
    tariff = model.tariff(zone, whole_days)
    return tariff.full - sum(max(0.0, relief) for relief in tariff.reliefs.values())


def _one_more_day(model: Model, zone: int) -> float:
    """The least that a day adds to an unbroken outage: interruption grows ever slower, exposure faster."""
    damage, name = model.problem.outages.interruption_damage, model.zones[zone]
    slope = damage(name, _LONG_OUTAGE_HOURS + 24) - damage(name, _LONG_OUTAGE_HOURS)
    return max(0.0, slope) + _least(model, zone, 1) - model.tariff(zone, 1).interruption


def _alone(model: Model, j: int, soonest: list[int]) -> Floats:
    """By start, the least that the task's outage costs unshared, given the soonest end of each repair."""
    task, width = model.tasks[j], len(model.days)
    last = np.arange(width) + task.length - 1
    if not task.round_the_clock:
        tariff = model.shift[task.zone]
        cost = np.full(width, tariff.full * task.length)
        for other, relief in tariff.reliefs.items():
            cost -= max(0.0, relief) * np.clip(last - soonest[other], 0, task.length)
        return cost
    cost, allowed = np.zeros(width), reduce(or_, task.starts.values(), 0)
    for starts in model.by_span(task.length):
        if starts & allowed:
            first, where = bits.lowest(starts), flags(starts, width)
            tariff = model.tariff(task.zone, model.offset[first + task.length - 1] - model.offset[first] + 1)
            cost[where] = tariff.full
            for other, relief in tariff.reliefs.items():
                cost[where & (last > soonest[other])] -= max(0.0, relief)
    return cost


def _may_share(model: Model, zone: int, allowed: NDArray[np.bool_]) -> list[list[int]]:
    """The zone's tasks, parted into sets that can share no outage with each other."""
    days = {}
    for j in model.in_zone[zone]:
        starts = int.from_bytes(np.packbits(allowed[j], bitorder="little").tobytes(), "little")
        if starts:
            days[j] = _days_of(starts, model.tasks[j].length)

    def can_meet(a: int, b: int) -> bool:
        one, other = model.tasks[a], model.tasks[b]
        if one.round_the_clock and other.round_the_clock:
            return bool((days[a] | days[a] << 1 | days[a] >> 1) & days[b])
        crews = sum(model.size[pool] for pool in {*one.starts, *other.starts})
        return bool(days[a] & days[b]) and (crews > 1 or (one.held and other.held))

    sets: list[list[int]] = []
    for j in days:
        joined = [tasks for tasks in sets if any(can_meet(j, other) for other in tasks)]
        sets = [tasks for tasks in sets if tasks not in joined]
        sets.append([*(other for tasks in joined for other in tasks), j])
    return sets
