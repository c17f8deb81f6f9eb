"""From the fixed jobs to the best schedule and a bound: build, price, search, and solve exactly where small.

Effort follows the gap: the search stops once the bound shows that little is left to gain.
"""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from math import inf
from operator import le
from time import monotonic

import numpy as np

from remplan.reliability.network.ranges import Floats
from remplan.reliability.planning.problem import Slots
from remplan.reliability.planning.solver import greedy, placing
from remplan.reliability.planning.solver.local_search import improve
from remplan.reliability.planning.solver.lower_bound import LowerBound, Priced
from remplan.reliability.planning.solver.milp import choose_columns
from remplan.reliability.planning.solver.model import OUT, Model, kinds_of_lateness
from remplan.reliability.planning.solver.relaxation import Relaxation
from remplan.reliability.planning.solver.state import State, better

# The gap that ends the search; with no more than _FEW_TASKS, only none does.
_CLOSE_ENOUGH, _FEW_TASKS, _EXACT = 0.005, 30, 1e-7
# A round of search that gains less than this share is the last; with up to so many tasks, the third such is.
_WORTH_GOING_ON, _SMALL = 0.001, 60
_MOST_ROUNDS = 8
# Prices are revised at least this often; more often while that handles no more columns than this in all.
_PRICE_ROUNDS, _MOST_PRICED = 40, 20_000_000
# HiGHS is asked where no more columns than this could be in a better schedule.
_MOST_COLUMNS, _COLUMNS_TRIED = 1500, 600


class SafetyStop:
    """Says when the time limit has passed, and remembers having said so."""

    def __init__(self, seconds: float, clock: Callable[[], float] = monotonic) -> None:
        self._clock, self._end = clock, clock() + seconds
        self.used = False

    def __call__(self) -> bool:
        self.used = self.used or self._clock() >= self._end
        return self.used

    def seconds_left(self) -> float:
        return max(0.0, self._end - self._clock())


@dataclass(frozen=True)
class Solution:
    """A schedule, and a cost that no schedule as punctual can beat."""

    state: State
    bound: float


def best_of(states: Iterable[State]) -> State:
    """The best by the aim; of equals, the first."""
    best, *others = states
    for state in others:
        if better(state.score, best.score):
            best = state
    return best


def only_fixed(state: State) -> State:
    """The state's jobs that are on fixed days, and no others."""
    return State(state.model, {j: place for j, place in state.places().items() if state.stays(j)})


def solve(start: State, expired: SafetyStop) -> Solution:
    """The best schedule found. It is never worse than the start, and moves no job off its fixed days."""
    if not _has_choices(start):
        return Solution(start, start.cost)
    fixed, model = only_fixed(start), start.model
    tolerance = _CLOSE_ENOUGH if _size(model) > _FEW_TASKS else _EXACT
    first = state = best_of([start, _simple_start(fixed)])
    priced = _price(state, _PRICE_ROUNDS, tolerance, expired)[1]

    def done(own: State) -> bool:
        return expired() or (own.late == sum(model.least_late) and own.cost <= priced.bound * (1 + tolerance))

    if not done(state):
        state = _search(greedy.by_wishes(fixed, priced.wishes.tolist(), state), done)
        state = _less_late_exactly(state, fixed, expired)
    state = _tidy(state)
    # A bound that took every required job to be dated says nothing once one is not.
    bound = priced.bound if first.leaves_out() or not state.leaves_out() else 0.0
    worth_closing = tolerance * (2 if _size(model) <= _SMALL else 8)
    if state.cost > bound * (1 + worth_closing) and not (bound and expired()):
        relaxation, priced = _price(state, 3 * _PRICE_ROUNDS, 2 * tolerance, expired)
        found, least = _cheaper_exactly(state, fixed, relaxation, priced, expired)
        if found.leaves_out() and not state.leaves_out():
            return Solution(found, bound_of(found, expired))
        state, bound = found, max(bound, least)
    return Solution(state, bound)


def _price(state: State, rounds: int, tolerance: float, expired: SafetyStop) -> tuple[Relaxation, Priced]:
    relaxation = Relaxation(state)
    rounds = max(_PRICE_ROUNDS, min(rounds, _MOST_PRICED // len(relaxation.cost)))
    bound = LowerBound(relaxation, _scales(state.model))
    return relaxation, bound.improve(rounds, state.cost / (1 + tolerance), expired)


def bound_of(state: State, expired: SafetyStop) -> float:
    """A cost that no schedule as punctual as this one can beat."""
    return (
        _price(state, 2 * _PRICE_ROUNDS, _CLOSE_ENOUGH, expired)[1].bound
        if _has_choices(state)
        else state.cost
    )


def solve_from(fixed: State, known: Sequence[Slots], expired: SafetyStop, ceiling: float = inf) -> State:
    """A shorter search, with no bound, that starts from the schedules of like problems.

    It gains no punctuality at a cost above ``ceiling``, if some start is within that.
    """
    starts = [greedy.as_given(fixed, slots) for slots in known]
    for own in starts:
        greedy.fill(own)
    starts += [_simple_start(fixed)] if fixed.model.problem.budgets else []
    state = best_of([own for own in starts if own.cost <= ceiling] or starts)
    ceiling = ceiling if state.cost <= ceiling else inf
    return _tidy(
        improve(state, _effort(state.model), _stakes(state), lambda _: expired(), 0, ceiling=ceiling)
    )


def rearranged(state: State, tasks: Collection[int]) -> State:
    """A short search that starts its moves from these tasks, and takes in no more optional work."""
    greedy.resettle(state, sorted(tasks))
    stakes = [stake * (j in tasks) for j, stake in enumerate(_stakes(state))]
    fixed = {j for j, job in enumerate(state.model.jobs) if not job.required}
    effort = min(40 * len(tasks), _effort(state.model) // 2)
    return improve(state, effort, stakes, lambda _: False, 0, fixed=fixed) if effort else state


def _has_choices(state: State) -> bool:
    return any(task.window and own for task, own in zip(state.tasks, state.model.could_gain, strict=True))


def _size(model: Model) -> int:
    return sum(model.could_gain)


def _effort(model: Model) -> int:
    """Of one round of search."""
    count = _size(model)
    return min(100 * count + 8 * count**2, 1000 + 2 * count)


def _simple_start(fixed: State) -> State:
    """The best of a few orders."""
    model = fixed.model
    base, punctual = fixed, greedy.by_deadline(fixed)
    if punctual.late > sum(model.least_late) and any(job.urgent for job in model.jobs):
        urgent = greedy.urgent_last(fixed)
        if (other := greedy.by_deadline(urgent)).late < punctual.late:
            base, punctual = urgent, other
    state, others = greedy.deadlines_first(base), [punctual]
    others += [greedy.by_value(fixed)] if model.problem.budgets else []
    others = [own for own in others if own.late < state.late or model.problem.budgets]
    for own in others:
        greedy.settle(own)
    state = greedy.made_safe(best_of([state, *others]))
    if approved := {job.id: job.approved for job in model.jobs if job.approved}:
        kept = greedy.as_given(fixed, approved)
        greedy.settle(kept)
        return best_of([kept, state])
    return state


def _tidy(state: State) -> State:
    """With each job in its best place, nothing undated that fits and gains, and no option that loses."""
    state = state.copy()
    greedy.settle(state)
    greedy.drop_losses(state)
    return state


def _scales(model: Model) -> Floats:
    """About what a day's shift costs each task: its waiting, or some of its outage, and never nothing."""
    objective = model.objective
    own = np.array([task.charges.daily + 0.02 * objective.plain_shift(task.zone) for task in model.tasks])
    return np.maximum(own, 0.3 * np.median(own[own > 0])) if own.any() else np.ones(len(own))


def _stakes(state: State) -> list[float]:
    """By task, about what a better place could save: some weeks of waiting, and an outage to share."""
    model, stakes = state.model, []
    for j, task in enumerate(state.tasks):
        stake = 20 * task.charges.daily
        if task.zone is not None and model.could_gain[j]:
            alone = (state.load_cost[n] / len(state.on_load[n]) for n in task.loads if state.on_load[n])
            stake += sum(alone) * bool(model.mates(j)) + model.objective.exposure.daily(task.zone).full
        stakes.append(stake**0.7 * (1.0 if task.job.required or state.start[j] != OUT else 0.3))
    return stakes


def _search(state: State, done: Callable[[State], bool]) -> State:
    model, fruitless = state.model, 0
    few = _size(model) <= _FEW_TASKS
    patience = 3 if _size(model) <= _SMALL else 1
    for seed in range(_MOST_ROUNDS):
        before = state.score
        heat = float(np.median(_scales(model))) * (3.0 if few else 0.3) * (seed % 2)
        state = improve(state, _effort(model), _stakes(state), done, seed, heat).copy()
        if seed == 0:
            greedy.settle(state)
        late, was = kinds_of_lateness(state.late), kinds_of_lateness(before[0])
        gained = any(now < then * (1 - _WORTH_GOING_ON) for now, then in zip(late, was, strict=True))
        gained |= state.cost < before[1] * (1 - (1e-9 if few else _WORTH_GOING_ON))
        fruitless = 0 if gained else fruitless + 1
        if done(state) or fruitless >= patience:
            break
    return state


def _realised(fixed: State, starts: dict[int, int], expired: SafetyStop) -> State:
    """HiGHS's starts as a schedule. It knows only some clashes and no sharing; the search mends that."""
    state = fixed.copy()
    for j in sorted(starts, key=lambda j: (starts[j], len(state.tasks[j].starts))):
        if starts[j] != OUT and state.is_open(j):
            placing.place(state, j, placing.near(starts[j]))
    greedy.settle(state)
    return improve(state, _effort(state.model) // 2, _stakes(state), lambda _: expired(), _MOST_ROUNDS)


def _less_late_exactly(state: State, fixed: State, expired: SafetyStop) -> State:
    if state.late == sum(state.model.least_late) or _size(state.model) > _MOST_COLUMNS // 10 or expired():
        return state
    relaxation = Relaxation(state)
    columns = relaxation.columns
    if len(columns.task) > _MOST_COLUMNS:
        return state
    lateness, weight = np.zeros(len(columns.task)), 1.0
    for total in reversed(columns.late):
        lateness += weight * total.amounts
        weight *= total.most + 1
    chosen = choose_columns(relaxation, lateness, np.ones(len(lateness), bool), expired.seconds_left()).chosen
    if expired() or chosen is None or lateness[chosen].sum() >= weight - 1:
        return state
    return best_of([state, _realised(fixed, columns.starts_of(chosen), expired)])


def _cheaper_exactly(
    state: State, fixed: State, relaxation: Relaxation, priced: Priced, expired: SafetyStop
) -> tuple[State, float]:
    """A column whose regret spans the gap is in no cheaper schedule, so few may be left to choose from.

    In a small problem with more left, those of least regret are tried.
    """
    reach = gap = state.cost - priced.bound
    if (priced.regret <= gap).sum() > _MOST_COLUMNS and _size(state.model) <= _SMALL:
        reach = float(np.partition(priced.regret, _COLUMNS_TRIED)[_COLUMNS_TRIED])
    usable = priced.regret <= reach * (1 + 1e-9)
    if gap <= 0.002 * state.cost or usable.sum() > _MOST_COLUMNS or expired():
        return state, priced.bound
    answer = choose_columns(relaxation, priced.cost, usable, expired.seconds_left())
    bound = max(priced.bound, min(priced.constant + answer.bound, priced.bound + reach))
    if not expired() and answer.chosen is not None and bound < state.cost * (1 - 1e-4):
        found = _realised(fixed, relaxation.columns.starts_of(answer.chosen), expired)
        if all(map(le, kinds_of_lateness(found.late), kinds_of_lateness(state.late))):
            state = _tidy(best_of([state, found]))
    return state, bound
