"""Local search on the true cost: remove a few related jobs, put them back, and keep the result unless worse.

The effort is counted in jobs handled and the dice are seeded, so a problem always gives the same answer.
"""

from collections.abc import Callable, Collection, Sequence
from itertools import accumulate
from math import inf
from random import Random

from remplan.reliability.planning import bits
from remplan.reliability.planning.solver import placing
from remplan.reliability.planning.solver.clashes import part_clashes
from remplan.reliability.planning.solver.constraints import keeps_reserve
from remplan.reliability.planning.solver.guide import Guide
from remplan.reliability.planning.solver.model import OUT, kinds_of_lateness
from remplan.reliability.planning.solver.removal import MOST_REMOVED, Removal
from remplan.reliability.planning.solver.state import Place, Score, State, better

# Shares of the cost. After a step that gains the smaller, some of the jobs that it moved are tried next.
_LARGE_GAIN, _SMALL_GAIN, _FOLLOWED = 0.002, 1e-5, 3


def improve(
    state: State,
    effort: int,
    stakes: Sequence[float],
    done: Callable[[State], bool],
    seed: int,
    heat: float = 0.0,
    ceiling: float = inf,
    fixed: Collection[int] = (),
    guide: Guide | None = None,
) -> State:
    """The best schedule met. ``stakes``: what each task might save.

    At first a step may lose about ``heat``. None may take the cost above ``ceiling``, or move ``fixed``.
    """
    search = _Search(state.copy(), stakes, fixed, Random(seed), guide)
    best, spent = state, 0
    while search.movable and spent < effort and not done(search.state):
        search.step(heat * (1 - spent / effort) ** 2, ceiling)
        spent += 1 + len(search.removed)
        if heat and better(search.state.score, best.score):
            best = search.state.copy()
    return best if better(best.score, search.state.score) else search.state


class _Search(Removal):
    def __init__(
        self,
        state: State,
        stakes: Sequence[float],
        fixed: Collection[int],
        chance: Random,
        guide: Guide | None,
    ) -> None:
        super().__init__(state, fixed, chance)
        self.guide, self.misses = guide, [0] * len(stakes)
        self.weights = list(accumulate(stakes[j] + 1e-12 for j in self.movable))
        self.holding = any(job.approved for job in self.model.jobs)
        self._free = not (fixed or self.holding)
        self.queue: list[int] = []

    def _next(self) -> int:
        """Any job may be next; more often one with much at stake, or a late one that has seldom failed."""
        if not self.queue:
            chance, state = self.chance, self.state
            late = [
                j
                for j in chance.sample(self.movable, min(len(self.movable), 400))
                if state.is_avoidably_late(j)
            ]
            model = self.model
            excess = [
                sum(kinds_of_lateness(model.lateness(j, state.start[j]) - model.least_late[j]))
                / (1 + self.misses[j])
                for j in late
            ]
            self.queue = chance.choices(self.movable, k=8) + chance.choices(
                self.movable, cum_weights=self.weights, k=60
            )
            self.queue += chance.choices(late, excess, k=min(30, 10 * len(late))) if late else []
            chance.shuffle(self.queue)
        return self.queue.pop()

    def step(self, heat: float, ceiling: float) -> None:
        state, chance, j = self.state, self.chance, self._next()
        mark, self.removed = state.mark(), {}
        was, pool, _ = state.place[j]
        self._remove(j)
        roll, mates = chance.random(), self.model.mates(j)
        if was != OUT and self.model.lateness(j, was) and chance.random() < 0.5:
            self._swap(j, was, pool)
        elif roll < 0.15 and was != OUT:
            self._remove_around(pool, was, chance.randint(2, MOST_REMOVED))
            self._remove_some(self._related(j), chance.randint(0, 2))
        elif roll < 0.35 and was != OUT and (outage := self._outage(j, was)):
            self._shift(j, was, outage)
        elif roll < 0.7 and mates:
            self._gather(j, was, mates)
        else:
            self._force(j, self._wish(j, was))
            if state.start[j] != OUT and chance.random() < 0.3:
                self._remove_around(state.place[j].pool, state.start[j], chance.randint(1, 3), keep=j)
            if was != OUT and chance.random() < 0.4:
                self._remove_around(pool, was, chance.randint(1, 3), keep=j)
            if chance.random() < 0.2:
                self._remove_some(self._related(j), 2)
        if state.money or chance.random() < 0.1:
            self._call_back()
        limit = mark.score[0], mark.score[1] + (heat * chance.expovariate(1) if heat else 0.0)
        whole = self._refill(mark.score[0], self.guide.wishes if self.guide else None)
        if whole and state.booked:
            self._share_out_sets()
        kept = better(state.score, limit) if self.holding else not better(limit, state.score)
        if not (whole and kept and state.cost <= ceiling and self._is_safe(mark.score, ceiling)):
            state.undo(mark)
        self.misses[j] = 0 if state.late < mark.score[0] else self.misses[j] + 1
        if better(state.score, (mark.score[0], mark.score[1] * (1 - _SMALL_GAIN))):
            self.queue += [
                own for own, old in self.removed.items() if old != state.place[own] and self.may_move[own]
            ][:_FOLLOWED]
        state.forget()

    def _is_safe(self, before: Score, ceiling: float) -> bool:
        """The network is asked only about a step that is worth keeping. A large gain may clear its way."""
        state, start = self.state, self.state.start
        moved = [j for j, old in self.removed.items() if start[j] not in (OUT, old.start)]
        if self._free and state.cost < before[1] * (1 - _LARGE_GAIN):
            return part_clashes(state, moved) and better(state.score, before) and state.cost <= ceiling
        return all(keeps_reserve(state, j, start[j]) for j in moved)

    def _related(self, j: int) -> list[int]:
        """The jobs that decide this one's cost or room: on its consumers, reserves and mobile sets."""
        model, state, task = self.model, self.state, self.tasks[j]
        related = [*model.mates(j), *model.options[j]]
        if task.zone is not None:
            rivals = [
                *model.rivals[task.zone],
                *(zone for rest in model.clashes[task.zone][:5] for zone in rest),
            ]
            related += [other for zone in rivals[:40] for other in state.in_zone[zone]]
        if task.carriable:
            related += [other for other in self.movable if state.place[other].sets][:20]
        return [other for other in related if other != j]

    def _wish(self, j: int, was: int) -> int:
        """A start worth trying for a job."""
        task, chance, state = self.tasks[j], self.chance, self.state
        window = task.window & task.on_time or task.window
        first, last, roll = bits.lowest(window), window.bit_length() - 1, chance.random()
        if task.approved not in (OUT, was) and roll < 0.3:
            return task.approved
        if task.zone is not None and (stoppages := self.model.stoppages(task.zone)) and chance.random() < 0.4:
            return chance.choice(stoppages)[0]
        if self.guide and chance.random() < 0.4 and (starts := self.guide.starts(j)):
            return starts[int(len(starts) * chance.random() ** 3)]
        if roll < 0.15:
            return first
        if roll < 0.35 and (placed := [other for other in self._related(j) if state.start[other] != OUT]):
            other = chance.choice(placed)
            return state.start[other] + chance.choice((0, self.tasks[other].length))
        if was == OUT or roll < 0.5:
            return chance.randint(first, last)
        if roll < 0.7 and was > first:
            return chance.randint(first, min(was, last))
        return max(0, min(was + chance.randint(-8, 5), last))

    def _swap(self, j: int, was: int, pool: int) -> None:
        """Exchange a late job with a neighbour as long and as urgent, which leaves lateness as it is."""
        state, task = self.state, self.tasks[j]
        near = dict.fromkeys(own for jobs in state.at[pool][max(0, was - 15) : was + 15] for own in jobs)
        alike = [
            own
            for own in near
            if (self.tasks[own].length, self.tasks[own].day_late) == (task.length, task.day_late)
        ]
        if alike and self.may_move[other := self.chance.choice(alike)]:
            day = state.start[other]
            self._remove(other)
            self._force(j, day)
            self._force(other, was)
            self._remove_some(
                [*self.model.mates(j)[:4], *self.model.mates(other)[:4]], self.chance.randint(0, 2)
            )

    def _share_out_sets(self) -> None:
        """Offer the mobile sets that the step has freed to the other jobs on those days."""
        state, tasks, sets = self.state, self.tasks, self.model.problem.sets
        days = {
            day
            for j, old in self.removed.items()
            if old.sets and old != state.place[j]
            for day in range(old.start, old.start + tasks[j].length)
        }
        for j in dict.fromkeys(j for day in sorted(days) for at in state.at for j in at[day]):
            start, pool, own = state.place[j]
            if self.may_move[j] and len(own) < min(sets, len(tasks[j].carriable)):
                state.remove(j)
                state.put(j, Place(start, pool, placing.sets_for(state, j, start)))

    def _open_days(self, j: int) -> int:
        """Its starts in time; any, if it is late already, since it may change places with other late work."""
        task, start = self.tasks[j], self.removed.get(j, self.state.place[j]).start
        late = start != OUT and not task.on_time >> start & 1
        return task.window if late else task.window & task.on_time

    def _outage(self, j: int, start: int) -> list[int]:
        """The other jobs in a removed job's outage: its mates whose days meet its own, or meet theirs."""
        state, days, found = self.state, bits.span(start, start + self.tasks[j].length - 1), dict[int, None]()
        mates = [mate for mate in self.model.mates(j) if state.start[mate] != OUT and self.may_move[mate]]
        for mate in mates * 2:
            if state.working_days([mate]) & days and len(found) < MOST_REMOVED:
                days, found[mate] = days | state.working_days([mate]), None
        return list(found)

    def _shift(self, j: int, was: int, others: list[int]) -> None:
        """Move a whole outage, each job keeping its place in it as far as its dates allow."""
        state, chance, tasks = self.state, self.chance, self.tasks
        starts = {j: was} | {other: state.start[other] for other in others}
        allowed = -1
        for other, start in starts.items():
            if other == j or tasks[other].required:
                allowed &= self._open_days(other) << was >> start
        if not (allowed := allowed & ~(1 << was)):
            return
        apart = [own for own in self.model.mates(j) if state.start[own] != OUT and own not in starts]
        if apart and chance.random() < 0.3:
            day = bits.from_day(allowed, state.start[chance.choice(apart)] + chance.randint(-1, 1))
        else:
            day = bits.from_day(allowed, self._wish(j, was))
        for other in others:
            self._remove(other)
        for other, start in starts.items():
            self._force(other, start + day - was, spare=list(starts))

    def _gather(self, j: int, was: int, mates: list[int]) -> None:
        """Move jobs that cut the same consumers to the same days, to share an outage."""
        state, chance, tasks = self.state, self.chance, self.tasks
        own = [mates[int(len(mates) * chance.random() ** 2)] for _ in range(chance.randint(1, 4))]
        placed = [state.start[mate] for mate in own if state.start[mate] != OUT]
        if was != OUT and chance.random() < 0.6:
            own += [
                m
                for m in mates
                if was - tasks[m].length < state.start[m] < was + tasks[j].length and state.start[m] != OUT
            ]
        if placed and chance.random() < 0.5:
            day = chance.choice(placed)
        else:
            day = was if was != OUT and chance.random() < 0.4 else self._wish(j, was)
        group = sorted(dict.fromkeys([j, *own][:MOST_REMOVED]), key=lambda mate: -tasks[mate].length)
        common = -1
        for mate in group:
            common &= self._open_days(mate)
        day = bits.from_day(common, day) if common else day
        for mate in group:
            if state.start[mate] != day:
                self._remove(mate)
        for mate in group:
            if mate in self.removed and self._open_days(mate) >> day & 1:
                self._force(mate, day, spare=group)

    def _call_back(self) -> None:
        """Give a few of the jobs that are undated another chance."""
        tried = self.chance.choices(self.movable, k=min(20, 2 * len(self.movable)))
        for j in [j for j in tried if self.state.is_open(j)][:3]:
            self._remove(j)
