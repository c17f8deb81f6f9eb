"""Parts the jobs of the clashes that the network names in a schedule."""

from collections.abc import Iterable
from functools import reduce
from operator import and_

from remplan.reliability.planning.solver import placing
from remplan.reliability.planning.solver.constraints import clash_at
from remplan.reliability.planning.solver.model import OUT
from remplan.reliability.planning.solver.state import State

_LOSERS_TRIED = 3


def part_clashes(state: State, jobs: Iterable[int], choose: placing.Choice = placing.cheapest) -> bool:
    """Move the least pressing job of each clash on these tasks' days. False if one finds no place."""
    model, tasks, placed = state.model, state.tasks, True
    for j in jobs:
        while state.start[j] != OUT and not state.stays(j) and (clash := clash_at(state, j, state.start[j])):
            model.learn(clash)
            days = reduce(and_, (state.zone_days[zone] for zone in clash), state.working_days([j]))
            meeting = [
                own
                for zone in sorted(clash)
                for own in state.in_zone[zone]
                if state.working_days([own]) & days
            ]
            losers = sorted(
                (own for own in meeting if not state.stays(own)),
                key=lambda own: (
                    model.is_pressing(own) * tasks[own].day_late,
                    model.objective.dearest_outage(tasks[own].job),
                    -own,
                ),
            )
            placed &= _move_one(
                state, losers[: _LOSERS_TRIED if choose is placing.cheapest else 1] or [j], choose
            )
    return placed


def _move_one(state: State, jobs: list[int], choose: placing.Choice) -> bool:
    """Move the first of these that is no later for it, or else the first. False if it finds no place."""
    mark = state.mark()
    for j in jobs if len(jobs) > 1 else ():
        state.remove(j)
        if placing.place(state, j, choose) and state.late <= mark.score[0]:
            return True
        state.undo(mark)
    state.remove(jobs[0])
    return placing.place(state, jobs[0], choose)
