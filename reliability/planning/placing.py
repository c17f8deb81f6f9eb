"""Puts one task in the best free place, or in the first."""

from collections.abc import Callable
from functools import reduce
from operator import or_
from random import Random

from remplan.reliability.planning import bits
from remplan.reliability.planning.board import Board
from remplan.reliability.planning.model import OUT

# Picks one of the free starts of a task.
Choice = Callable[[Board, int, int], int]
_PARTNERS_TRIED = 4


def place(board: Board, j: int, choose: Choice, chance: Random | None = None) -> bool:
    """Put a lifted task where ``choose`` says, if it fits anywhere. ``chance`` varies the pool."""
    while by_pool := board.free_starts(j):
        start = choose(board, j, reduce(or_, by_pool.values()))
        if board.keeps_reserve(j, start):
            pools = [pool for pool, free in by_pool.items() if free >> start & 1]
            pool = board.tasks[j].approved_pool
            if chance and len(pools) > 1 and chance.random() < 0.3:
                pool = chance.choice(pools)
            board.put(j, start, pool if pool in pools else pools[0])
            return True
    return False


def first(board: Board, j: int, free: int) -> int:
    """The earliest start."""
    return bits.lowest(free)


def last_on_time(board: Board, j: int, free: int) -> int:
    """The latest start that meets the deadline, else the earliest."""
    return bits.up_to_day(free, board.tasks[j].on_time.bit_length() - 1)


def near(day: int) -> Choice:
    """The first start from this day on, else the last before it."""
    return lambda board, j, free: bits.from_day(free, day)


def cheapest(board: Board, j: int, free: int) -> int:
    """The least late start, then the cheapest, then the nearest to the task's target."""
    model, task = board.model, board.tasks[j]
    if not free & task.on_time:
        return bits.lowest(free)
    free &= task.on_time
    approved = task.approved != OUT and task.approved < len(model.days) and free >> task.approved & 1
    starts = [task.approved] if approved else []
    starts.append(bits.up_to_day(free, task.target))
    if task.target and model.relieves[j]:
        starts.append(bits.lowest(free))
    if task.zone != OUT and model.priced[task.zone]:
        starts += _turning_points(board, j, free)
    if len(starts) == 1:
        return starts[0]
    best, least = OUT, 0.0
    for start in dict.fromkeys(starts):
        cost = board.cost_at(j, start)
        if best == OUT or cost < least - 1e-9 * abs(least):
            best, least = start, cost
    return best


def _turning_points(board: Board, j: int, free: int) -> list[int]:
    """Where an outage gets cheaper: with another job in the zone, after a partner's repair, off weekends."""
    model, task, starts = board.model, board.tasks[j], []
    for mate in model.in_zone[task.zone]:
        if board.start[mate] != OUT:
            early, late = sorted((board.start[mate], board.end[mate] - task.length + 1))
            starts += [bits.from_day(free, early), bits.up_to_day(free, late)]
            if task.round_the_clock and board.tasks[mate].round_the_clock:
                before, after = board.start[mate] - task.length, board.end[mate] + 1
                starts += [bits.up_to_day(free, before), bits.from_day(free, after)]
    reliefs, last = model.shift[task.zone].reliefs, free.bit_length() - 1
    first_free = bits.lowest(free)
    partners = [m for m in reliefs if first_free <= board.end[m] < min(last + task.length, len(model.days))]
    days = [board.end[m] + 1 for m in sorted(partners, key=reliefs.__getitem__)[-_PARTNERS_TRIED:]]
    if len(partners) > _PARTNERS_TRIED:
        days.append(max(board.end[m] for m in partners) + 1)
    sets = [free]
    if task.round_the_clock:
        sets += [free & span for span in model.by_span(task.length) if free & span][:2]
    for options in sets:
        starts.append(bits.up_to_day(options, task.target))
        starts += [bits.from_day(options, day) for day in days]
    return starts
