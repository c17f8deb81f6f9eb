"""Improves a schedule on its true cost: lift a few related jobs, put them back, keep the result unless worse.

The effort is a number of steps and the dice are seeded, so the same problem always gives the same answer.
New questions to the network count as steps too, since in a large mesh they are most of the work.
"""

from collections.abc import Callable
from functools import reduce
from operator import or_
from random import Random

from remplan.reliability.planning import bits, placing
from remplan.reliability.planning.board import Board, better
from remplan.reliability.planning.model import OUT

_MOST_LIFTED = 12


def improve(board: Board, steps: int, expired: Callable[[], bool], seed: int = 0, heat: float = 0.0) -> Board:
    """The best schedule met in this many steps. At first a step may raise the cost by about ``heat``."""
    search = _Search(board, Random(seed))
    best, starts, pools = board.score, board.start.copy(), board.pool.copy()
    reserves, step = board.model.reserves, 0
    while search.movable and step < steps and not expired():
        asked = reserves.questions
        search.step(heat * (1 - step / steps) ** 2)
        step += 1 + reserves.questions - asked
        if better(board.score, best):
            best, starts, pools = board.score, board.start.copy(), board.pool.copy()
    return Board(board.model, zip(starts, pools, strict=True))


class _Search:
    def __init__(self, board: Board, chance: Random) -> None:
        self.board, self.model, self.tasks, self.chance = board, board.model, board.tasks, chance
        self.movable = [j for j, task in enumerate(self.tasks) if task.starts and self._may_lift(j)]
        self.window = [reduce(or_, task.starts.values(), 0) for task in self.tasks]
        self.weights = [self._stake(j) ** 0.5 for j in self.movable]
        self.queue: list[int] = []
        self.lifted: dict[int, tuple[int, int]] = {}

    def _may_lift(self, j: int) -> bool:
        """A pinned job may still change its pool."""
        hold = self.model.jobs[j].hold
        return hold is None or (hold.why == "pinned" and len(self.tasks[j].starts) > 1)

    def _stake(self, j: int) -> float:
        task = self.tasks[j]
        return 20 * task.rate + (self.model.shift[task.zone].full if task.zone != OUT else 0.0) + 1e-9

    def _next(self) -> int:
        """Every job has its turn; so, more often, do those with much at stake, and those that are late."""
        if not self.queue:
            chance, model, start = self.chance, self.model, self.board.start
            late = [j for j in self.movable if model.days_late(j, start[j]) > model.least_late[j]]
            self.queue = chance.choices(self.movable, k=30) + chance.choices(self.movable, self.weights, k=50)
            self.queue += chance.choices(late, k=min(60, 10 * len(late))) if late else []
            chance.shuffle(self.queue)
        return self.queue.pop()

    def step(self, heat: float) -> None:
        board, chance, j = self.board, self.chance, self._next()
        before = board.score
        self.lifted = {}
        was, pool = board.start[j], board.pool[j]
        self._lift(j)
        roll = chance.random()
        if roll < 0.25 and was != OUT:
            self._lift_around(pool, was, chance.randint(2, _MOST_LIFTED))
            self._lift_some(self._related(j), chance.randint(0, 2))
        elif roll < 0.45 and self.tasks[j].zone != OUT and len(self.model.in_zone[self.tasks[j].zone]) > 1:
            self._gather(j, was)
        else:
            self._force(j, self._wish(j, was))
            if board.start[j] != OUT and chance.random() < 0.5:
                self._lift_around(board.pool[j], board.start[j], chance.randint(1, 4), keep=j)
            if was != OUT and chance.random() < 0.5:
                self._lift_around(pool, was, chance.randint(1, 4), keep=j)
            if chance.random() < 0.2:
                self._lift_some(self._related(j), 2)
        if board.money or chance.random() < 0.2:
            self._call_back()
        allowance = heat * chance.expovariate(1) if heat else 0.0
        if not self._refill() or better((*before[:2], before[2] + allowance), board.score):
            self._undo()
            board.urgent_late, board.late, board.cost = before

    def _lift(self, j: int) -> None:
        if self._may_lift(j):
            self.lifted.setdefault(j, (self.board.start[j], self.board.pool[j]))
            if self.board.start[j] != OUT:
                self.board.lift(j)

    def _lift_some(self, jobs: list[int], count: int) -> None:
        for j in self.chance.sample(jobs, min(count, len(jobs))):
            self._lift(j)

    def _lift_around(self, pool: int, day: int, count: int, keep: int = OUT) -> None:
        """Lift some of the pool's jobs near this day."""
        at, reach = self.board.at[pool], 2 + 3 * count // self.model.size[pool]
        first = max(0, day - self.chance.randint(0, 2 * reach))
        near = dict.fromkeys(j for jobs in at[first : first + 2 * reach + 1] for j in jobs if j != keep)
        self._lift_some(list(near), count)

    def _related(self, j: int) -> list[int]:
        """The jobs whose places decide this one's cost or room: in its zone, and on its partners."""
        model, zone = self.model, self.tasks[j].zone
        if zone == OUT:
            return []
        rivals = [other for rest in model.reserves.against[zone][:20] for other in rest]
        mates = [mate for near in (zone, *rivals) for mate in model.in_zone[near]]
        return list(dict.fromkeys([*mates, *model.shift[zone].reliefs]))

    def _wish(self, j: int, was: int) -> int:
        """A start worth trying for a job."""
        task, chance, window = self.tasks[j], self.chance, self.window[j]
        window = window & task.on_time or window
        first, last, roll = bits.lowest(window), window.bit_length() - 1, chance.random()
        if task.approved not in (OUT, was) and roll < 0.3:
            return task.approved
        if roll < 0.15:
            return first
        if roll < 0.35 and (placed := [m for m in self._related(j) if self.board.start[m] != OUT]):
            other = chance.choice(placed)
            return chance.choice((self.board.start[other], self.board.end[other] + 1))
        if was == OUT or roll < 0.5:
            return chance.randint(first, last)
        if roll < 0.7 and was > first:
            return chance.randint(first, min(was, last))
        return max(0, min(was + chance.randint(-8, 5), last))

    def _gather(self, j: int, was: int) -> None:
        """Move several jobs of one zone to the same days, so that they share an outage."""
        board, chance = self.board, self.chance
        mates = [
            mate for mate in self.model.in_zone[self.tasks[j].zone] if mate != j and self._may_lift(mate)
        ]
        mates = chance.sample(mates, min(len(mates), chance.randint(1, 3)))
        placed = [board.start[mate] for mate in mates if board.start[mate] != OUT]
        common = reduce(int.__and__, (self.window[m] & self.tasks[m].on_time for m in (j, *mates)))
        day = chance.choice(placed) if placed and chance.random() < 0.4 else self._wish(j, was)
        day = bits.from_day(common, day) if common else day
        for mate in mates:
            self._lift(mate)
        for mate in sorted((j, *mates), key=lambda mate: -self.tasks[mate].length):
            window = self.window[mate] & self.tasks[mate].on_time
            if window >> day & 1:
                self._force(mate, day)

    def _force(self, j: int, day: int) -> None:
        """Put a lifted job on about this day, lifting whatever is in its way."""
        board, task, chance = self.board, self.tasks[j], self.chance
        start = bits.from_day(self.window[j], day)
        pools = [pool for pool, starts in task.starts.items() if starts >> start & 1]
        days = bits.span(start, start + task.length - 1)
        roomy = [pool for pool in pools if not board.full[pool] & days]
        pool = chance.choice(roomy if roomy and chance.random() < 0.8 else pools)
        for busy in bits.members(board.full[pool] & days):
            others = [o for o in board.at[pool][busy] if o not in self.lifted and self._may_lift(o)]
            if board.full[pool] >> busy & 1 and others:
                self._lift(chance.choice(others))
        for rest in self.model.reserves.against[task.zone] if task.zone != OUT else ():
            if reduce(int.__and__, (board.zone_days[zone] for zone in rest), days):
                for other in self.model.in_zone[chance.choice(rest)]:
                    if OUT < board.start[other] < start + task.length and board.end[other] >= start:
                        self._lift(other)
        for _ in range(4 * _MOST_LIFTED):
            if not board.unaffordable(j) >> start & 1 or len(self.lifted) > _MOST_LIFTED:
                break
            other = chance.choice(self.movable)
            if board.start[other] != OUT and self.model.year[board.start[other]] == self.model.year[start]:
                self._lift(other)
        fits = board.start[j] == OUT and board.free_starts(j).get(pool, 0) >> start & 1
        if fits and board.keeps_reserve(j, start):
            board.put(j, start, pool)

    def _call_back(self) -> None:
        """Give a few of the jobs that are left out another chance."""
        start = self.board.start
        if OUT in start:
            tried = self.chance.choices(self.movable, k=min(40, 2 * len(self.movable)))
            for j in [j for j in tried if start[j] == OUT][:4]:
                self._lift(j)

    def _refill(self) -> bool:
        """Put back what is lifted, in one of several orders. False if a pinned job finds no place."""
        board, tasks, chance = self.board, self.tasks, self.chance
        waiting, roll = [j for j in self.lifted if board.start[j] == OUT], chance.random()
        if roll < 0.45:
            waiting.sort(key=lambda j: -tasks[j].rate / tasks[j].length * chance.uniform(0.8, 1.2))
        elif roll < 0.6:
            waiting.sort(key=lambda j: tasks[j].deadline + chance.random())
        elif roll < 0.75:
            waiting.sort(key=lambda j: -tasks[j].length + chance.random())
        else:
            chance.shuffle(waiting)
        if roll < 0.3:
            waiting.sort(key=lambda j: not self._was_tight(j))
        waiting.sort(key=lambda j: not tasks[j].held)
        return all(placing.place(board, j, placing.cheapest, chance) or not tasks[j].held for j in waiting)

    def _was_tight(self, j: int) -> bool:
        start = self.lifted[j][0]
        return start != OUT and not self.tasks[j].on_time >> (start + 4)

    def _undo(self) -> None:
        board = self.board
        moved = [j for j, place in self.lifted.items() if place != (board.start[j], board.pool[j])]
        for j in moved:
            if board.start[j] != OUT:
                board.vacate(j)
        for j in moved:
            if self.lifted[j][0] != OUT:
                board.occupy(j, *self.lifted[j])
