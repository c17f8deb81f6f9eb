"""Greedy construction: schedules made by placing jobs one by one, in some order, around the fixed ones."""

from collections.abc import Iterable, Mapping, Sequence
from math import inf

from remplan.reliability.planning.problem import Slots
from remplan.reliability.planning.solver import placing
from remplan.reliability.planning.solver.clashes import part_clashes
from remplan.reliability.planning.solver.constraints import keeps_reserve
from remplan.reliability.planning.solver.model import OUT, Model
from remplan.reliability.planning.solver.state import Place, State, better

_MOST_PASSES, _MOST_FRUITLESS, _MOST_PLACED = 40, 12, 25_000
_FIRM_PASSES = 12
_MATES_CALLED = 8


def in_order(fixed: State, order: Iterable[int], choose: placing.Choice) -> State:
    """These tasks in this order, optional ones whatever they gain."""
    state = fixed.copy()
    for j in order:
        if state.is_open(j):
            placing.place(state, j, choose, ask=False)
    state.forget()
    return state


def baseline(fixed: State, tasks: Iterable[int], ranks: Mapping[str, float]) -> State:
    """What a planner does by hand: each job on the first free day, in the order of a list of repairs.

    Urgent repairs go first, then work that is already due, then the list, then the rest by deadline.
    """
    model = fixed.model

    def rank_of(j: int) -> tuple[bool, bool, float, int]:
        job = model.jobs[j]
        urgent = job.urgent or any(model.jobs[other].urgent for other in model.replaces[j])
        rank, deadline = ranks.get(job.equipment, inf) if job.mends else inf, model.tasks[j].charges.deadline
        return not urgent, not urgent and deadline >= 0, rank, deadline

    state = made_safe(in_order(fixed, sorted(tasks, key=rank_of), placing.first), placing.first)
    fill(state, options=False)
    return state


def by_ratio(model: Model) -> list[int]:
    """The required tasks by damage per working day, after urgent ones and, shortest first, late ones."""

    def rank_of(j: int) -> tuple[bool, float, float, int]:
        task = model.tasks[j]
        pressing = inf if task.window & task.on_time else task.length
        return not task.job.urgent, pressing, -task.charges.daily / task.length, task.charges.deadline

    return sorted((j for j, job in enumerate(model.jobs) if job.required), key=rank_of)


def options_by_worth(model: Model) -> list[int]:
    """The optional tasks that could gain: the most for the money first, or without a budget for the days."""

    def worth(j: int) -> float:
        task = model.tasks[j]
        covered = [model.tasks[other].charges for other in model.replaces[j]]
        gain = task.charges.gain + sum(own.left_out + own.work_cost for own in covered)
        net = max(gain - model.objective.dearest_outage(task.job), 0.01 * gain)
        return net / (max(task.job.work_cost, 1e-9) if model.problem.budgets else task.length)

    options = (j for j, job in enumerate(model.jobs) if not job.required and model.could_gain[j])
    return sorted(options, key=worth, reverse=True)


def by_deadline(fixed: State) -> State:
    """Urgent and overdue work, then the earliest deadline first: the most punctual of the simple orders."""
    return in_order(fixed, _most_pressing(fixed.model), placing.first)


def urgent_last(fixed: State) -> State:
    """Urgent repairs on their last days in time, which lets overdue work go before them."""
    model = fixed.model
    return in_order(fixed, (j for j in _most_pressing(model) if model.jobs[j].urgent), placing.last_on_time)


def _most_pressing(model: Model) -> list[int]:
    def rank_of(j: int) -> tuple[bool, int]:
        task = model.tasks[j]
        return not task.job.urgent, max(task.charges.deadline, 0) if task.window & task.on_time else -1

    return sorted(by_ratio(model), key=rank_of)


def by_value(fixed: State) -> State:
    """For want of money: the required jobs that save the most for their price first."""

    def rank_of(j: int) -> tuple[float, float]:
        task = fixed.tasks[j]
        price = max(task.job.work_cost, 1e-9)
        return -task.out_late / price, -task.charges.daily / price

    return in_order(fixed, sorted(by_ratio(fixed.model), key=rank_of), placing.cheapest)


def deadlines_first(fixed: State) -> State:
    """Work with a deadline first, on its last days if it gains by waiting less; then the rest by ratio."""
    model, tasks, state = fixed.model, fixed.tasks, fixed.copy()
    required = by_ratio(model)
    for j in (j for j in _most_pressing(model) if tasks[j].out_late):
        if state.is_open(j):
            aside = tasks[j].charges.daily and not (model.is_pressing(j) or model.mates(j))
            choose = placing.last_on_time if aside else placing.cheapest
            placing.place(state, j, choose, ask=False)
    order = [*required, *options_by_worth(model)]
    _with_mates(state, order)
    resettle(state, [j for j in required if tasks[j].out_late and tasks[j].charges.daily])
    return state


def by_wishes(fixed: State, wishes: Sequence[float], rival: State) -> State:
    """In the order of these starts, after the work that must be late; the rival if that is better.

    If the network then names clashes that spoil the result, a second try keeps clear of them.
    """
    for _ in range(2):
        state = _as_wished(fixed, wishes, rival)
        if not better(state.score, rival.score):
            break
        if better(made_safe(state).score, rival.score):
            return state
    return rival


def _as_wished(fixed: State, wishes: Sequence[float], rival: State) -> State:
    """While the result is cheaper than the rival but later, it is made again with the late tasks moved up.

    Those that this does not cure keep their places in the rival.
    """
    model, wishes, first = fixed.model, list(wishes), fixed.copy()
    required, options = by_ratio(model), options_by_worth(model)
    for j in required:
        pressing = model.is_pressing(j) and rival.late > 0
        if (pressing or model.lateness(j, rival.start[j])) and rival.start[j] != OUT and first.is_open(j):
            placing.put_exactly(first, j, rival.place[j], ask=False)
    lateness = []
    crowded = rival.late > sum(model.least_late)
    passes = 3 if crowded else max(3, min(_MOST_PASSES, _MOST_PLACED // len(wishes)))
    moving_up = True
    for _ in range(passes + _FIRM_PASSES):
        state = first.copy()
        _with_mates(state, sorted([*required, *options], key=wishes.__getitem__))
        if state.late <= rival.late or (state.cost >= rival.cost and not state.leaves_out()):
            break
        lateness.append(state.late)
        fruitless = len(lateness) - 1 - lateness.index(min(lateness))
        moving_up &= len(lateness) < passes and fruitless < _MOST_FRUITLESS
        for j in filter(state.is_avoidably_late, required):
            if moving_up:
                days = abs(state.start[j] + 1 - model.tasks[j].on_time.bit_length())
                wishes[j] = min(wishes[j], len(model.days)) - 1 - min(5.0, days / 2)
            elif rival.start[j] != OUT and first.is_open(j):
                placing.put_exactly(first, j, rival.place[j], ask=False)
    return state


def made_safe(state: State, choose: placing.Choice = placing.cheapest) -> State:
    """Ask the network about every day, and move the least pressing job of each clash that it names.

    The constructions keep clear of known clashes only, since most of what they try is thrown away.
    """
    if not part_clashes(state, list(state.places()), choose):
        fill(state, options=False)
    state.forget()
    return state


def _with_mates(state: State, order: list[int]) -> None:
    """Each job is followed at once by those that cut the same consumers, while there are crews to join it."""
    for j in order:
        if state.start[j] == OUT and placing.place_if_it_gains(state, j, ask=False):
            for mate in state.model.mates(j)[:_MATES_CALLED]:
                if state.start[mate] == OUT and state.tasks[mate].window >> state.start[j] & 1:
                    _joins(state, mate, j)
        state.forget()


def _joins(state: State, j: int, other: int) -> None:
    """Place a task if its best place meets another's days."""
    mark = state.mark()
    placed = placing.place_if_it_gains(state, j, ask=False) and state.start[other] != OUT
    if not (placed and state.working_days([j]) & state.working_days([other])):
        state.undo(mark)


def as_given(fixed: State, slots: Slots) -> State:
    """Every job in its slot, as far as the rules allow; other required work in the best free places."""
    model, state = fixed.model, fixed.copy()
    starts = {day: start for start, day in enumerate(model.days)}

    def put(j: int) -> bool:
        slot = slots.get(model.jobs[j].id)
        if slot is None or slot.start not in starts or not state.is_open(j):
            return False
        return placing.put_exactly(
            state, j, Place(starts[slot.start], model.pool_of.get(slot.crew, OUT), slot.sets)
        )

    options = [j for j in options_by_worth(model) if model.jobs[j].id in slots]
    covering = [j for j in options if any(model.jobs[other].id not in slots for other in model.replaces[j])]
    for j in by_ratio(model):
        put(j)
    for j in dict.fromkeys([*covering, *options]):
        put(j)
    fill(state, options=False)
    return state


def fill(state: State, *, options: bool = True) -> None:
    """Put in every required task that is open and fits, and every optional one that gains."""
    for j in (*by_ratio(state.model), *(options_by_worth(state.model) if options else ())):
        if state.start[j] == OUT:
            placing.place_if_it_gains(state, j)
    state.forget()


def settle(state: State) -> None:
    """Give each dated task in turn its best place, the others staying put, and fill in what is undated."""
    resettle(state, [*by_ratio(state.model), *options_by_worth(state.model)])
    fill(state)


def resettle(state: State, tasks: Iterable[int]) -> None:
    """Give each of these that is dated its best place. Only approved work needs a gain to move."""
    for j in tasks:
        task, was = state.tasks[j], state.start[j]
        if was == OUT or state.stays(j) or _is_settled(state, j):
            continue
        mark = state.mark()
        if task.required:
            state.remove(j)
            placed = placing.place(state, j, placing.cheapest, ask=False)
        else:
            placed = placing.take_option(state, j, placing.cheapest)
        kept = better(state.score, mark.score) if task.job.approved else not better(mark.score, state.score)
        if not (placed and kept and (state.start[j] == was or keeps_reserve(state, j, state.start[j]))):
            state.undo(mark)
        state.forget()


def _is_settled(state: State, j: int) -> bool:
    """Whether a task is on its target, and no other day could cost less."""
    task, model = state.tasks[j], state.model
    if state.start[j] != task.target or task.job.mends or task.job.approved or not task.required:
        return False
    return not (task.charges.daily or task.loads or task.zone in model.exposed)


def drop_losses(state: State) -> None:
    """Take out optional work until each job that is left gains, with the outage that it really has."""
    for _ in range(len(state.tasks)):
        dropped = False
        for j, task in enumerate(state.tasks):
            if not task.required and state.start[j] != OUT and not state.stays(j):
                mark = state.mark()
                placing.drop_option(state, j)
                if better(state.score, mark.score):
                    dropped = True
                else:
                    state.undo(mark)
        state.forget()
        if not dropped:
            return
