"""Schedules made by pouring a list into the calendar: the two baselines, and the search's starting points."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from math import inf

from remplan.reliability.planning import placing
from remplan.reliability.planning.board import Board, Layout, better
from remplan.reliability.planning.model import OUT, Model
from remplan.reliability.planning.problem import Slots

_MOST_POURS, _MOST_FRUITLESS_POURS = 50, 8
_MOST_POURED = 150_000


def pour(model: Model, held: Layout, order: Iterable[int], choose: placing.Choice) -> Board:
    """Place the tasks in this order around the held ones."""
    board = Board(model, held)
    for j in order:
        if board.start[j] == OUT and not model.tasks[j].held:
            placing.place(board, j, choose)
    return board


def baseline(model: Model, held: Layout, ranks: Mapping[str, float]) -> Board:
    """What a planner does by hand: each job on the first free day, in the order of a list of repairs.

    Urgent repairs go first, then work that is already due, then the list, then the rest by deadline.
    """

    def turn(j: int) -> tuple[bool, bool, float, int]:
        job, task = model.jobs[j], model.tasks[j]
        rank = ranks.get(job.equipment, inf) if job.mends else inf
        return not task.urgent, not task.urgent and task.deadline >= 0, rank, task.deadline

    return pour(model, held, sorted(range(len(model.tasks)), key=turn), placing.first)


def by_ratio(model: Model) -> list[int]:
    """The tasks by damage per working day, after urgent ones and, shortest first, those sure to be late."""

    def turn(j: int) -> tuple[bool, float, float, int]:
        task = model.tasks[j]
        sure_late = not any(starts & task.on_time for starts in task.starts.values())
        pressing = task.length if sure_late else inf
        return not task.urgent, pressing, -task.rate / task.length, task.deadline

    return sorted(range(len(model.tasks)), key=turn)


def by_deadline(model: Model, held: Layout) -> Board:
    """Earliest deadline first: the most punctual of the simple orders."""
    tasks = model.tasks
    order = sorted(by_ratio(model), key=lambda j: (not tasks[j].urgent, max(tasks[j].deadline, -1)))
    return pour(model, held, order, placing.first)


def by_value(model: Model, held: Layout) -> Board:
    """For want of money: the jobs that save the most for their price first."""

    def turn(j: int) -> tuple[bool, float, float]:
        task = model.tasks[j]
        price = max(task.price, 1e-9)
        return not task.urgent, -task.out_late / price, -task.rate / price

    return pour(model, held, sorted(range(len(model.tasks)), key=turn), placing.cheapest)


def deadlines_set_aside(model: Model, held: Layout) -> Board:
    """Keep the last possible days for work with deadlines, and fill in the rest by ratio."""
    order, tasks = by_ratio(model), model.tasks
    board = pour(model, held, (j for j in order if tasks[j].urgent or tasks[j].deadline < 0), placing.first)
    waiting = [j for j in order if board.start[j] == OUT and not tasks[j].held]
    for j in sorted(waiting, key=lambda j: -tasks[j].deadline):
        if tasks[j].out_late:
            placing.place(board, j, placing.last_on_time)
    settle(board, waiting)
    return board


def with_promotions(model: Model, held: Layout, turns: Sequence[float], expired: Callable[[], bool]) -> Board:
    """Pour in the order of ``turns``, then again with the late tasks moved up, while that helps."""
    turns, best, fruitless = list(turns), None, 0
    for _ in range(max(3, min(_MOST_POURS, _MOST_POURED // len(turns)))):
        board = pour(model, held, sorted(range(len(turns)), key=turns.__getitem__), placing.cheapest)
        fruitless += 1
        if best is None or better(board.score, best.score):
            best, fruitless = board, 0
        excess = [model.days_late(j, start) - model.least_late[j] for j, start in enumerate(board.start)]
        if not any(excess) or fruitless == _MOST_FRUITLESS_POURS or expired():
            break
        for j, days in enumerate(excess):
            if days:
                turns[j] = min(turns[j], len(model.days)) - 1 - min(5.0, days / 2)
    assert best
    return best


def as_given(model: Model, held: Layout, slots: Slots) -> Board:
    """Every job in its slot, as far as the rules allow; the rest in the best free places."""
    board, place = Board(model, held), {day: start for start, day in enumerate(model.days)}
    for j in by_ratio(model):
        slot = slots.get(model.jobs[j].id)
        if slot and slot.start in place and not model.tasks[j].held:
            start, own = place[slot.start], model.pool_of.get(slot.crew, OUT)
            pools = [pool for pool, free in board.free_starts(j).items() if free >> start & 1]
            if pools and board.keeps_reserve(j, start):
                board.put(j, start, own if own in pools else pools[0])
    fill(board)
    return board


def as_approved(model: Model, held: Layout) -> Board:
    """The approved plan, mended where it must be."""
    return as_given(model, held, {job.id: job.approved for job in model.jobs if job.approved})


def fill(board: Board) -> None:
    """Put in every task that is left out and fits."""
    settle(board, [j for j in by_ratio(board.model) if board.start[j] == OUT])


def settle(board: Board, order: Iterable[int]) -> None:
    """Give each task in turn its best place, the others staying put. What was left out goes in if it fits."""
    for j in order:
        if board.tasks[j].held:
            continue
        score, start, pool = board.score, board.start[j], board.pool[j]
        if start != OUT:
            board.lift(j)
        placed = placing.place(board, j, placing.cheapest)
        if start != OUT and (not placed or better(score, board.score)):
            if placed:
                board.lift(j)
            board.put(j, start, pool)
