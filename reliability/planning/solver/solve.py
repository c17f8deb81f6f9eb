"""From the fixed jobs to the best schedule and a bound: build, price, search, and solve exactly where small.

Effort follows the gap: the search stops once the bound shows that little is left to gain.
"""

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from math import inf
from statistics import median

from remplan.reliability.frozen import frozen
from remplan.reliability.planning.problem import Slots
from remplan.reliability.planning.solver import greedy
from remplan.reliability.planning.solver.closing import close_gap, thorough_bound
from remplan.reliability.planning.solver.exact import less_late_exactly
from remplan.reliability.planning.solver.guide import Guide, plain_stakes
from remplan.reliability.planning.solver.local_search import improve
from remplan.reliability.planning.solver.lower_bound import Priced
from remplan.reliability.planning.solver.model import OUT, Model
from remplan.reliability.planning.solver.pricing import QUICK_ROUNDS, holds_for, quick_prices, scales_of
from remplan.reliability.planning.solver.search import (
    FEW_TASKS,
    LARGE,
    SMALL,
    Round,
    best_of,
    effort_of,
    less_late,
    search,
    size_of,
    tidy,
)
from remplan.reliability.planning.solver.state import State
from remplan.reliability.planning.solver.stop import SafetyStop

__all__ = ["SafetyStop", "Solution", "best_of", "bound_of", "only_fixed", "rearranged", "solve", "solve_from"]

# The gap that ends the search; with few tasks, only none does.
_CLOSE_ENOUGH, _EXACT = 0.005, 1e-7
# A gap above this is always worth more effort.
_WIDE = 0.045
# Crews are scarce where their days are worth this share of the bound; the order of jobs then sets the cost.
_CROWDED = 0.2
# Unless the problem is small, a round of the first search that gains less than this share is its last.
_WORTH_GOING_ON = 0.01


@frozen
class Solution:
    """A schedule, and a cost that no schedule as punctual can beat."""

    state: State
    bound: float


def only_fixed(state: State) -> State:
    """The state's jobs that are on fixed days, and no others."""
    return State(state.model, {j: place for j, place in state.places().items() if state.stays(j)})


def solve(start: State, expired: SafetyStop) -> Solution:
    """The best schedule found. It is never worse than the start, and moves no job off its fixed days."""
    if not _has_choices(start):
        return Solution(start, start.cost)
    model = start.model
    useful = [j for j, own in enumerate(model.could_gain) if own or start.start[j] != OUT]
    if model.short_of_money or 2 * len(useful) > len(model.jobs):
        return _solve(start, expired)
    # Without the options that cannot gain, far fewer loads and partners have to be told apart.
    lean = Model(replace(model.problem, jobs=tuple(model.jobs[j] for j in useful)))
    solution = _solve(
        State(lean, {lean.number[model.jobs[j].id]: own for j, own in start.places().items()}), expired
    )
    for clash in lean.learnt:
        model.learn(clash)
    return Solution(
        State(model, {useful[j]: own for j, own in solution.state.places().items()}), solution.bound
    )


def _solve(start: State, expired: SafetyStop) -> Solution:
    fixed, model, size = only_fixed(start), start.model, size_of(start.model)
    few, least_late = size <= FEW_TASKS, sum(model.least_late)
    tolerance = _EXACT if few else _CLOSE_ENOUGH
    first = state = best_of([start, _simple_start(fixed)])
    priced = quick_prices(
        state, state.cost / (1 + tolerance), expired, min(50, max(QUICK_ROUNDS, 4000 // size))
    )
    crowded = priced.crowding > _CROWDED * priced.bound and size > SMALL

    def done(own: State) -> bool:
        return expired() or (own.late == least_late and own.cost <= priced.bound * (1 + tolerance))

    if not done(state):
        state = state if crowded else _searched(state, fixed, priced, done)
        state = less_late_exactly(less_late(state, expired), fixed, expired)
    state = tidy(state)
    bound = priced.bound * holds_for(first, state)
    near, wide = _gaps(size, crowded or (size <= LARGE and _money_binds(state)))
    if state.cost > bound * (1 + wide) and not (bound and expired()):
        return Solution(*close_gap(state, fixed, bound, near, expired))
    return Solution(state, bound)


def bound_of(state: State, expired: SafetyStop) -> float:
    """A cost that no schedule as punctual as this one can beat."""
    if not _has_choices(state):
        return state.cost
    bound = quick_prices(state, state.cost / (1 + _CLOSE_ENOUGH), expired, 2 * QUICK_ROUNDS).bound
    wide = state.cost > bound * (1 + _WIDE) and not expired()
    return max(bound, thorough_bound(state, expired)) if wide else bound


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
    return tidy(
        improve(state, effort_of(state.model), plain_stakes(state), lambda _: expired(), 0, ceiling=ceiling)
    )


def rearranged(state: State, tasks: Collection[int]) -> State:
    """A short search that starts its moves from these tasks, and takes in no more optional work."""
    greedy.resettle(state, sorted(tasks))
    stakes = [stake * (j in tasks) for j, stake in enumerate(plain_stakes(state))]
    fixed = {j for j, job in enumerate(state.model.jobs) if not job.required}
    effort = min(40 * len(tasks), effort_of(state.model) // 2)
    return improve(state, effort, stakes, lambda _: False, 0, fixed=fixed) if effort else state


def _has_choices(state: State) -> bool:
    return any(task.window and own for task, own in zip(state.tasks, state.model.could_gain, strict=True))


def _money_binds(state: State) -> bool:
    """Whether an undated option that could gain costs more than is left in every year."""
    left, model = max(state.money.values(), default=inf), state.model
    return any(
        model.could_gain[j] and not job.required and job.work_cost > left and state.start[j] == OUT
        for j, job in enumerate(model.jobs)
    )


def _gaps(size: int, scarce: bool) -> tuple[float, float]:
    """The gap that ends further effort, and the one that calls for it. ``scarce``: crews or money are."""
    if size <= FEW_TASKS:
        return 0.001, 0.002
    if size <= SMALL or scarce:
        return _CLOSE_ENOUGH, 2 * _CLOSE_ENOUGH
    return 0.02, 0.03 if size <= LARGE else _WIDE


def _searched(state: State, fixed: State, priced: Priced, done: Callable[[State], bool]) -> State:
    """Built again in the order that the prices suggest, unless little is to be gained, and then improved."""
    size = size_of(state.model)
    near = state.cost <= priced.bound * (1 + 2 * _CLOSE_ENOUGH)
    if size <= SMALL or not near:
        state = greedy.by_wishes(fixed, priced.wishes, state)
    if size > SMALL:
        share = 0.15 if near and state.late == sum(state.model.least_late) else 0.5
        return search(state, Guide(priced), done, [Round(n, share) for n in range(3)], _WORTH_GOING_ON)
    few = size <= FEW_TASKS
    heat = median(scales_of(state.model).tolist()) * (3.0 if few else 0.3)
    rounds = [Round(n, 1.0, heat * (n % 2)) for n in range(8)]
    return search(state, Guide(priced), done, rounds, 1e-9 if few else 0.001, patience=3)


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
