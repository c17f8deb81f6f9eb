"""Puts one task in the best free place, or in the first."""

from collections.abc import Callable
from functools import reduce
from math import inf
from operator import or_
from random import Random

from remplan.reliability.planning import bits
from remplan.reliability.planning.exposure import exposure_of, saved_by_mending
from remplan.reliability.planning.interruption import with_days
from remplan.reliability.planning.solver.constraints import (
    blocks_option,
    free_starts,
    keeps_reserve,
    without_a_set,
)
from remplan.reliability.planning.solver.model import OUT
from remplan.reliability.planning.solver.state import Place, State, better

# Picks one of the free starts of a task.
Choice = Callable[[State, int, int], int]
_PARTNERS_TRIED, _OUTAGES_TRIED, _STOPPAGES_TRIED = 3, 6, 6


def place(state: State, j: int, choose: Choice, chance: Random | None = None, *, ask: bool = True) -> bool:
    """Put an open task where ``choose`` says, if it fits anywhere. ``chance`` varies the pool.

    Without ``ask`` only known clashes are kept clear of, and the caller must see to ``keeps_reserve``.
    """
    task = state.tasks[j]
    while by_pool := free_starts(state, j):
        start = choose(state, j, reduce(or_, by_pool.values()))
        if not ask or keeps_reserve(state, j, start):
            pools = [pool for pool, free in by_pool.items() if free >> start & 1]
            pool = task.approved_pool
            if pool not in pools:
                pool = (
                    chance.choice(pools) if chance and len(pools) > 1 and chance.random() < 0.3 else pools[0]
                )
            state.put(j, Place(start, pool, sets_for(state, j, start)))
            return True
    return False


def put_exactly(state: State, j: int, wanted: Place, *, ask: bool = True) -> bool:
    """Put an open task on this start if the rules allow; in that pool and with those sets if free."""
    start = wanted.start
    pools = [pool for pool, free in free_starts(state, j).items() if free >> start & 1]
    if not pools or (ask and not keeps_reserve(state, j, start)):
        return False
    pool = wanted.pool if wanted.pool in pools else pools[0]
    state.put(j, Place(start, pool, sets_for(state, j, start, wanted.sets)))
    return True


def sets_for(state: State, j: int, start: int, wanted: tuple[str, ...] = ()) -> tuple[str, ...]:
    """The consumers to carry for an undated task: those wanted if sets are free for all, else the best."""
    task = state.tasks[j]
    if not task.carriable:
        return ()
    days, levels = bits.span(start, start + task.length - 1), state.sets_in_use[0]
    for consumer in wanted:
        if consumer not in task.carriable or levels[-1] & days & ~state.booked[consumer]:
            return interruption_added(state, j, start)[1]
        levels = bits.with_one_more(levels, days & ~state.booked[consumer])
    return wanted or interruption_added(state, j, start)[1]


def take_option(state: State, j: int, choose: Choice, chance: Random | None = None) -> bool:
    """Date an optional task, instead of the item's other option and of what it covers.

    Due work that it does not cover after all is placed again. On failure nothing changes.
    The caller must see to ``keeps_reserve`` for the task itself.
    """
    model, mark = state.model, state.mark()
    if blocks_option(state, j):
        return False
    due = [
        other
        for own in model.options[j]
        if own == j or state.start[own] != OUT
        for other in model.replaces[own]
    ]
    was = {other: state.place[other] for other in due}
    for other in (*model.options[j], *model.replaces[j]):
        state.remove(other)
    if not place(state, j, choose, chance, ask=False):
        state.undo(mark)
        return False
    for other, old in was.items():
        if state.is_open(other) and not (old.start != OUT and put_exactly(state, other, old)):
            place(state, other, cheapest)
    return True


def place_if_it_gains(state: State, j: int, chance: Random | None = None, *, ask: bool = True) -> bool:
    """Put an undated task in its best place: a required one if it fits, an optional one if that is better."""
    if state.tasks[j].required:
        return state.is_open(j) and place(state, j, cheapest, chance, ask=ask)
    model, mark = state.model, state.mark()
    if not model.could_gain[j] or _cannot_gain_here(state, j):
        return False
    if not take_option(state, j, cheapest, chance):
        return False
    gains = better(state.score, mark.score) if model.problem.priced else not better(mark.score, state.score)
    if gains and (not ask or keeps_reserve(state, j, state.start[j])):
        return True
    state.undo(mark)
    return gains and place_if_it_gains(state, j, chance)


def _cannot_gain_here(state: State, j: int) -> bool:
    """A quick no: the consumers that nothing else cuts, stops or carries lose more than the task gains."""
    task, loads = state.tasks[j], state.objective.loads
    if state.model.replaces[j] or task.job.equipment in state.model.guards or task.job.approved:
        return False
    days = (1 << task.length) - 1
    out = (0, days) if task.round_the_clock else (days, 0)
    sure = (loads[n] for n in task.loads if not state.on_load[n])
    return sum(own.cut.of(*out) for own in sure if own.running == -1 and not own.consumer) > task.charges.gain


def drop_option(state: State, j: int, *, ask: bool = True) -> None:
    """Remove a dated task, and place again what it covered."""
    covered = [other for other in state.model.replaces[j] if state.covered_by[other] == j]
    state.remove(j)
    for other in covered:
        place(state, other, cheapest, ask=ask)


def first(state: State, j: int, free: int) -> int:
    """The earliest start."""
    return bits.lowest(free)


def last_on_time(state: State, j: int, free: int) -> int:
    """The latest start that meets the deadline, else the earliest."""
    return bits.up_to_day(free, state.tasks[j].on_time.bit_length() - 1)


def near(day: int) -> Choice:
    """The first start from this day on, else the last before it."""
    return lambda state, j, free: bits.from_day(free, day)


def interruption_added(state: State, j: int, start: int) -> tuple[float, tuple[str, ...]]:
    """What an undated task adds to consumers' damage from this start, with the mobile sets that pay best."""
    task, objective, offset = state.tasks[j], state.objective, state.model.offset
    days = objective.outage_days(task.job, offset[start], offset[start + task.length - 1])
    loads, load_days, load_cost, unbroken = (
        objective.loads,
        state.load_days,
        state.load_cost,
        task.round_the_clock,
    )
    costs = {
        n: loads[n].cost(with_days(load_days[n], days, unbroken, False)) - load_cost[n] for n in task.loads
    }
    added = sum(costs.values())
    if not task.carriable:
        return added, ()
    working, savings = bits.span(start, start + task.length - 1), []
    for consumer, numbers in task.carriable.items():
        booked = state.booked[consumer]
        saving = objective.deployments(booked) - objective.deployments(booked | working)
        for n in numbers:
            saving += costs[n] + load_cost[n] - loads[n].cost(with_days(load_days[n], days, unbroken, True))
        if saving > 0:
            savings.append((-saving, consumer))
    levels, sets = state.sets_in_use[0], []
    for loss, consumer in sorted(savings):
        needed = working & ~state.booked[consumer]
        if not levels[-1] & needed:
            levels, added = bits.with_one_more(levels, needed), added + loss
            sets.append(consumer)
    return added, tuple(sorted(sets))


def cheapest(state: State, j: int, free: int) -> int:
    """The least late start, then the cheapest, then the nearest to the task's target."""
    task = state.tasks[j]
    if not free & task.on_time:
        return bits.lowest(free)
    starts = _starts_worth_trying(state, j, free & task.on_time)
    if len(starts) == 1:
        return starts[0]
    model, objective, tag, zone = state.model, state.objective, task.job.equipment, task.zone
    guarded = state.guarded_by(tag) if task.job.mends else []
    most_saved = saved_by_mending(guarded, tag, model.offset[min(starts)]) if guarded else 0.0
    exposed = zone in model.exposed
    covers = [state.tasks[other].charges for other in model.replaces[j]]
    best, least = OUT, inf
    for start in starts:
        end = model.offset[start + task.length - 1]
        cost = task.charges.dated(end, start != task.approved)
        for own in covers:
            cost += (own.covered - own.undated) * (end <= own.deadline)
        if task.loads and cost - most_saved < least:
            cost += interruption_added(state, j, start)[0]
        if exposed and zone is not None and cost - most_saved < least:
            days, (shifts, whole) = (
                objective.outage_days(task.job, model.offset[start], end),
                state.zone_outage(zone),
            )
            out = (shifts, whole | days) if task.round_the_clock else (shifts | days, whole)
            cost += exposure_of(objective.exposure.spells(zone, *out), state.sound_from)
        if guarded and cost - most_saved < least:
            cost -= saved_by_mending(guarded, tag, end + 1)
        if cost < least:
            best, least = start, cost - 1e-9 * abs(cost)
    return best


def _starts_worth_trying(state: State, j: int, free: int) -> list[int]:
    """The approved start, the target, and where an outage gets cheaper."""
    model, task = state.model, state.tasks[j]
    starts = [task.approved] if task.approved != OUT and free >> task.approved & 1 else []
    starts.append(bits.up_to_day(free, task.target))
    if task.target and task.job.mends:
        starts.append(bits.lowest(free))
    if task.zone is None or not (task.loads or task.zone in model.exposed):
        return list(dict.fromkeys(starts))
    reach = task.length - 1 + (task.round_the_clock or bool(task.carriable))
    for begin, end in _shared_days(state, j, free):
        if meeting := free & bits.span(begin - reach, end + reach - task.length + 1):
            early, late = sorted((begin, end - task.length + 1))
            starts += bits.from_day(meeting, early), bits.up_to_day(meeting, late)
    choices = [free]
    if task.carriable and (with_set := free & ~bits.starts_meeting(without_a_set(state), task.length)):
        choices.append(with_set)
    if task.round_the_clock:
        choices += [choices[-1] & span for span in model.by_span(task.length) if choices[-1] & span][:2]
    mended = _partners_mended(state, task.zone, free, task.length)
    for own in choices:
        starts.append(bits.up_to_day(own, task.target))
        starts += [bits.from_day(own, day) for day in mended]
    return list(dict.fromkeys(starts))


def _shared_days(state: State, j: int, free: int) -> list[tuple[int, int]]:
    """The first and last days of stoppages, and of other work on the task's zone and dearest consumers."""
    task, found = state.tasks[j], dict[tuple[int, int], None]()
    assert task.zone is not None
    for others in (state.in_zone[task.zone], *(state.on_load[number] for number in task.loads)):
        for other in others:
            begin = state.start[other]
            end = begin + state.tasks[other].length - 1
            if free & bits.span(begin - task.length, end + 1):
                found[begin, end] = None
        if len(found) >= _OUTAGES_TRIED:
            break
    return [*found, *state.model.stoppages(task.zone)[:_STOPPAGES_TRIED]]


def _partners_mended(state: State, zone: int, free: int, length: int) -> list[int]:
    """The days after the mending of the partners that lower a zone's exposure most, and after the last."""
    savings, sound, model = state.objective.exposure.daily(zone).savings, state.sound_from, state.model
    if not savings:
        return []
    soonest, latest = model.offset[bits.lowest(free)], model.offset[free.bit_length() + length - 2]
    partners = sorted(
        (saving, sound[tag]) for tag, saving in savings.items() if soonest < sound[tag] <= latest
    )
    days = [day for _, day in partners[-_PARTNERS_TRIED:]]
    days += [max(day for _, day in partners)] if partners else []
    return [(state.objective.working & (1 << day) - 1).bit_count() for day in days]
