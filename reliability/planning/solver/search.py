"""Rounds of local search, and how much effort each is given."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from remplan.reliability.planning.solver import greedy
from remplan.reliability.planning.solver.guide import Guide, plain_stakes
from remplan.reliability.planning.solver.local_search import improve
from remplan.reliability.planning.solver.model import Model, kinds_of_lateness
from remplan.reliability.planning.solver.pricing import Punctuality
from remplan.reliability.planning.solver.state import State, better
from remplan.reliability.planning.solver.stop import SafetyStop

# With up to so many tasks the search is after the very best; with up to SMALL, it is more patient.
# With more than LARGE, it has no time for passes that seldom gain.
FEW_TASKS, SMALL, LARGE = 30, 60, 1000
_PER_DAY_LATE, _FEW_DAYS, _LATENESS_ROUNDS = 40, 5, 8


class Round(NamedTuple):
    """share: of the usual effort. heat: about what a step may lose at first."""

    seed: int
    share: float = 1.0
    heat: float = 0.0


def best_of(states: Iterable[State]) -> State:
    """The best by the aim; of equals, the first."""
    best, *others = states
    for state in others:
        if better(state.score, best.score):
            best = state
    return best


def size_of(model: Model) -> int:
    return sum(model.could_gain)


def effort_of(model: Model) -> int:
    """Of one round of search."""
    count = size_of(model)
    return min(80 * count + 5 * count**2, 1000 + 2 * count)


def search(
    state: State,
    guide: Guide,
    done: Callable[[State], bool],
    rounds: Sequence[Round],
    worth: float,
    patience: int = 1,
) -> State:
    """These rounds, until so many in a row gain less than the share ``worth``."""
    fruitless = 0
    for seed, share, heat in rounds:
        if done(state) or fruitless >= patience:
            break
        before, effort = state, int(share * effort_of(state.model))
        state = improve(state, effort, guide.stakes(state), done, seed, heat, guide=guide)
        fruitless = 0 if _gained(before, state, worth) else fruitless + 1
    return state


def short_search(state: State, expired: SafetyStop) -> State:
    """Half a round with no guide, to put right a schedule made from HiGHS's choice."""
    return improve(state, effort_of(state.model) // 2, plain_stakes(state), lambda _: expired(), 0)


def less_late(state: State, expired: SafetyStop) -> State:
    """A short search from the tasks that are later than they must be; guided, if many days are at stake."""
    days = sum(kinds_of_lateness(state.late)) - sum(kinds_of_lateness(sum(state.model.least_late)))
    if days > _FEW_DAYS and size_of(state.model) <= LARGE:
        return guided_by_lateness(state, Punctuality(state, expired, quick=True), expired)
    effort, stakes = (
        _PER_DAY_LATE * min(days, _FEW_DAYS),
        map(state.is_avoidably_late, range(len(state.tasks))),
    )
    return improve(state, effort, list(stakes), lambda _: expired(), 0) if effort > 0 else state


def guided_by_lateness(
    state: State, punctuality: Punctuality, expired: SafetyStop, patience: int = 2
) -> State:
    """A search that the prices of lateness guide, while they show that a day could be saved."""
    fruitless = 0
    for seed in range(_LATENESS_ROUNDS):
        if not (left := punctuality.days_left(state)):
            break
        priced, days = left[-1]
        if days < 1 or fruitless >= (patience if days > _FEW_DAYS else 2):
            break
        late = state.late
        state = search(state, Guide(priced), lambda _: expired(), [Round(10 * patience + seed, 0.5)], 0.0)
        fruitless += state.late == late
    return state


def _gained(before: State, after: State, share: float) -> bool:
    """Whether the cost has fallen by this share, or some kind of lateness by a third of it."""
    was, now = ((*kinds_of_lateness(own.late), own.cost) for own in (before, after))
    shares = share / 3, share / 3, 0.0, share
    return any(new < old - own * abs(old) for old, new, own in zip(was, now, shares, strict=True))


def tidy(state: State) -> State:
    """With each job in its best place, nothing undated that fits and gains, and no option that loses."""
    state = state.copy()
    greedy.settle(state)
    greedy.drop_losses(state)
    return state
