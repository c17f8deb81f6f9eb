"""Brings tasks together that the bound says should share an outage, and mends what that upsets."""

from functools import reduce
from operator import or_
from random import Random

from remplan.reliability.planning import bits
from remplan.reliability.planning.solver import greedy, placing
from remplan.reliability.planning.solver.constraints import free_starts
from remplan.reliability.planning.solver.local_search import improve
from remplan.reliability.planning.solver.model import OUT
from remplan.reliability.planning.solver.removal import Removal
from remplan.reliability.planning.solver.search import best_of, effort_of
from remplan.reliability.planning.solver.state import State
from remplan.reliability.planning.solver.stop import SafetyStop

# By task, the starts on which it might share the outage; none if it should stay undated.
Meeting = dict[int, int]
_TRIES, _STARTS_TRIED, _WORTH_MENDING = 6, 8, 0.002


def with_meeting(state: State, meeting: Meeting, expired: SafetyStop) -> State:
    """The schedule with this meeting, if that can be made better; else as it is."""
    tried = [_Trial(state.copy(), (), Random(seed)).bring_together(meeting) for seed in range(_TRIES)]
    cheaper = [own for own in tried if own and own.cost < state.cost * (1 - _WORTH_MENDING)]
    if not cheaper:
        return state
    found = greedy.made_safe(best_of(cheaper))
    stakes = [float(now != was) for now, was in zip(found.start, state.start, strict=True)]
    kept = {j for j in meeting if state.tasks[j].loads and found.start[j] != OUT}
    for seed, fixed in enumerate((kept, ())):
        found = improve(
            found,
            effort_of(state.model),
            stakes,
            lambda own: own.late <= state.late or expired(),
            seed,
            fixed=fixed,
        )
    return best_of([state, found])


class _Trial(Removal):
    def bring_together(self, meeting: Meeting) -> State | None:
        """The least free tasks first, each where it adds least to the outages of the others."""
        state, chance, tasks = self.state, self.chance, self.tasks
        group = [j for j, starts in meeting.items() if starts and self.may_move[j]]
        group.sort(key=lambda j: (min(meeting[j].bit_count(), 4), -tasks[j].length, chance.random()))
        others = [mate for j in group for mate in self.model.mates(j) if state.start[mate] != OUT]
        for j in [
            *(j for j in meeting if meeting[j] or state.start[j] != OUT),
            *(others if chance.random() < 0.3 else ()),
        ]:
            self._remove(j)
        for j in group:
            free = meeting[j] & reduce(or_, free_starts(state, j).values(), 0)
            days = state.working_days(
                own for own in self.model.mates(j) if own in meeting and state.start[own] != OUT
            )
            starts = meeting[j] & bits.starts_meeting(days, tasks[j].length)
            tried = list(bits.members(starts or (chance.random() < 0.7 and free) or meeting[j]))
            *_, day = min(
                (
                    round(placing.interruption_added(state, j, own)[0]),
                    not free >> own & 1,
                    chance.random(),
                    own,
                )
                for own in chance.sample(tried, min(len(tried), _STARTS_TRIED))
            )
            self._force(j, day, spare=group)
        return state if self._refill() else None
