"""The starts that each rule bars an undated task from, as the schedule stands."""

from remplan.reliability.planning import bits
from remplan.reliability.planning.solver.state import State


def over_budget(state: State, j: int) -> int:
    """The starts in years that lack the money."""
    price, days = state.tasks[j].job.work_cost, 0
    for year, money in state.money.items():
        if price > 0 and price > money + 1e-7:
            days |= state.model.year_days[year]
    return days


def crews_busy(state: State, j: int, pool: int) -> int:
    """The starts from which no crew of the pool is free, or it would overdraw a month's available days."""
    length = state.tasks[j].length
    starts = bits.starts_meeting(state.full[pool], length) if length > 1 else state.full[pool]
    rations = state.rations[pool]
    return starts | state.model.overdrawing(rations, length) if rations else starts


def clashing(state: State, j: int) -> int:
    """The starts that a known clash bars."""
    task, zone_days, days = state.tasks[j], state.zone_days, 0
    if task.zone is None:
        return 0
    for other in state.model.rivals[task.zone]:
        days |= zone_days[other]
    for others in state.model.clashes[task.zone]:
        together = -1
        for other in others:
            together &= zone_days[other]
        days |= together
    return days and bits.starts_meeting(days, task.length)


def free_starts(state: State, j: int) -> dict[int, int]:
    """By pool, where the task fits. A start must still pass ``keeps_reserve``."""
    barred = clashing(state, j) | over_budget(state, j) if state.money else clashing(state, j)
    return {
        pool: free
        for pool, starts in state.tasks[j].starts.items()
        if (free := starts & ~(barred | crews_busy(state, j, pool)))
    }


def keeps_reserve(state: State, j: int, start: int) -> bool:
    """Ask the network about a start that no known clash bars. After a no, ``clashing`` knows better."""
    zone, clash = state.tasks[j].zone, clash_at(state, j, start)
    if clash and zone is not None:
        state.model.learn(clash | {zone})
    return not clash


def clash_at(state: State, j: int, start: int) -> frozenset[int]:
    """A clash on a task's days, if the network knows one."""
    tasks, zone = state.tasks, state.tasks[j].zone
    if zone is None:
        return frozenset()
    asked: set[int] = set()
    for day in range(start, start + tasks[j].length):
        out = {own for at in state.at for other in at[day] if (own := tasks[other].zone) is not None} - {zone}
        if out and out != asked and (clash := state.model.problem.outages.clash(zone, out)):
            return clash
        asked = out
    return frozenset()


def without_a_set(state: State) -> int:
    """The days on which every mobile set is booked."""
    levels = state.sets_in_use[0]
    return levels[-1] if len(levels) == state.model.problem.sets > 0 else 0


def blocks_option(state: State, j: int) -> bool:
    """Whether an optional task cannot be dated: work that it would have to displace is on fixed days."""
    rivals = (*state.model.options[j], *state.model.replaces[j])
    return any(map(state.stays, rivals))
