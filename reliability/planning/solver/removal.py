"""Making room in a schedule: what a search takes out, how it forces a job onto a day, and refills."""

from collections.abc import Collection, Sequence
from functools import partial
from math import inf
from random import Random

from remplan.reliability.planning import bits
from remplan.reliability.planning.solver import placing
from remplan.reliability.planning.solver.constraints import (
    blocks_option,
    crews_busy,
    over_budget,
    without_a_set,
)
from remplan.reliability.planning.solver.model import OUT
from remplan.reliability.planning.solver.state import Place, State, better

MOST_REMOVED = 10


class Removal:
    """removed: where each task that the step has touched was before it."""

    def __init__(self, state: State, fixed: Collection[int], chance: Random) -> None:
        self.state, self.model, self.tasks, self.chance = state, state.model, state.tasks, chance
        self.may_move = [
            bool(task.window)
            and j not in fixed
            and self.model.could_gain[j]
            and (self._may_change_crew(j) if state.stays(j) else task.required or not blocks_option(state, j))
            for j, task in enumerate(self.tasks)
        ]
        self.movable = [j for j, own in enumerate(self.may_move) if own]
        self.removed: dict[int, Place] = {}

    def _may_change_crew(self, j: int) -> bool:
        task = self.tasks[j]
        pinned = task.job.hold is not None and task.job.hold.why == "pinned"
        return pinned and (len(task.starts) > 1 or bool(task.carriable))

    def _remove(self, j: int) -> None:
        """Undate a task, with the option that covers it and the work that it covers or could."""
        state = self.state
        if self.may_move[j]:
            self.removed.setdefault(j, state.place[j])
            if state.covered_by[j] != OUT:
                self._remove(state.covered_by[j])
            for other in self.model.replaces[j]:
                self.removed.setdefault(other, state.place[other])
            state.remove(j)

    def _remove_some(self, jobs: list[int], count: int) -> None:
        for j in self.chance.sample(jobs, min(count, len(jobs))):
            self._remove(j)

    def _remove_around(self, pool: int, day: int, count: int, keep: int = OUT) -> None:
        """Remove some of the pool's jobs near this day."""
        at, reach = self.state.at[pool], 2 + 3 * count // self.model.size[pool]
        first = max(0, day - self.chance.randint(0, 2 * reach))
        near = dict.fromkeys(j for jobs in at[first : first + 2 * reach + 1] for j in jobs if j != keep)
        self._remove_some(list(near), count)

    def _force(self, j: int, day: int, spare: Sequence[int] = ()) -> None:
        """Put a removed job on about this day, removing whatever is in its way but the spared."""
        state, task, chance, model = self.state, self.tasks[j], self.chance, self.model
        if state.start[j] != OUT or state.covered_by[j] != OUT:
            return
        for other in () if task.required else (*model.options[j], *model.replaces[j]):
            if other not in spare or state.start[other] == OUT or not self.tasks[other].required:
                self._remove(other)
        start = bits.from_day(task.window, day)
        pools = [pool for pool, starts in task.starts.items() if starts >> start & 1]
        roomy = [pool for pool in pools if not crews_busy(state, j, pool) >> start & 1]
        pool, days = chance.choice(roomy or pools), bits.span(start, start + task.length - 1)
        for busy in bits.members(state.full[pool] & days):
            others = [other for other in state.at[pool][busy] if other not in spare and self.may_move[other]]
            if state.full[pool] >> busy & 1:
                if not others:
                    return
                self._remove(chance.choice(others))
        if state.rations[pool] and crews_busy(state, j, pool) >> start & 1:
            self._remove_around(pool, start, 3)
        self._clear_reserves(j, days, spare)
        if task.carriable and without_a_set(state) & days and chance.random() < 0.5:
            meeting = dict.fromkeys(
                other for at in state.at for busy in bits.members(days) for other in at[busy]
            )
            self._remove_some(
                [other for other in meeting if state.place[other].sets and other not in spare], 2
            )
        for _ in range(4 * MOST_REMOVED):
            if not over_budget(state, j) >> start & 1 or len(self.removed) > MOST_REMOVED:
                break
            other = chance.choice(self.movable)
            if state.start[other] != OUT and model.days[state.start[other]].year == model.days[start].year:
                self._remove(other)
        if state.is_open(j) and not any(state.stays(other) for other in model.replaces[j]):
            placing.put_exactly(state, j, Place(start, pool), ask=False)

    def _clear_reserves(self, j: int, days: int, spare: Sequence[int]) -> None:
        state, zone = self.state, self.tasks[j].zone
        if zone is None:
            return
        zones = [other for other in self.model.rivals[zone] if state.zone_days[other] & days]
        for rest in self.model.clashes[zone]:
            together = days
            for other in rest:
                together &= state.zone_days[other]
            zones += [self.chance.choice(rest)] if together else []
        for other in [other for own in zones for other in state.in_zone[own] if other not in spare]:
            if state.start[other] != OUT and state.working_days([other]) & days:
                self._remove(other)

    def _refill(self, late: float = inf, wishes: Sequence[float] | None = None) -> bool:
        """Put back what is removed, in one of several orders. False if a pinned job finds no place,

        or the schedule is sure to be more ``late``.
        """
        state, tasks, chance = self.state, self.tasks, self.chance
        waiting, roll = [j for j in self.removed if state.start[j] == OUT], chance.random()
        forced = [j for j in self.removed if state.start[j] != OUT and not tasks[j].required]
        if wishes and chance.random() < 0.4:
            roll = 1.0
            waiting.sort(key=lambda j: wishes[j] + chance.gauss(0, 2))
        elif roll < 0.45:
            waiting.sort(key=lambda j: -tasks[j].charges.daily / tasks[j].length * chance.uniform(0.8, 1.2))
        elif roll < 0.6:
            waiting.sort(key=lambda j: tasks[j].charges.deadline + chance.random())
        elif roll < 0.75:
            waiting.sort(key=lambda j: -tasks[j].length + chance.random())
        else:
            chance.shuffle(waiting)
        if roll < 0.5:
            waiting.sort(key=lambda j: not self._was_tight(j))
        waiting.sort(key=lambda j: (tasks[j].fixed == OUT, j in self.model.replaceable))
        sure = all(tasks[j].required and j not in self.model.replaceable for j in self.removed)
        curable = sum(tasks[j].out_late - self.model.least_late[j] for j in waiting)
        for j in waiting:
            if sure and state.late - curable > late:
                return False
            curable -= tasks[j].out_late - self.model.least_late[j]
            if not tasks[j].required:
                for other in self.model.options[j]:
                    for own in (other, *self.model.replaces[other]):
                        self.removed.setdefault(own, state.place[own])
            pinned = self.removed[j].start == tasks[j].fixed != OUT
            put = partial(placing.place, choose=placing.cheapest) if pinned else placing.place_if_it_gains
            if not put(state, j, chance=chance, ask=False) and pinned:
                return False
        for j in forced:
            mark = state.mark()
            placing.drop_option(state, j, ask=False)
            if not better(state.score, mark.score):
                state.undo(mark)
        return True

    def _was_tight(self, j: int) -> bool:
        start = self.removed[j].start
        return start != OUT and not self.tasks[j].on_time >> (start + 4)
