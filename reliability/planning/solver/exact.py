"""Where few starts are left that could be in a better schedule, HiGHS chooses among them."""

from operator import le

import numpy as np

from remplan.reliability.planning.solver import greedy, placing
from remplan.reliability.planning.solver.lower_bound import Priced
from remplan.reliability.planning.solver.milp import choose_columns
from remplan.reliability.planning.solver.model import OUT, kinds_of_lateness
from remplan.reliability.planning.solver.relaxation import Relaxation
from remplan.reliability.planning.solver.search import SMALL, best_of, short_search, size_of, tidy
from remplan.reliability.planning.solver.state import State
from remplan.reliability.planning.solver.stop import SafetyStop

_MOST_COLUMNS, _COLUMNS_TRIED = 1500, 600


def _realised(fixed: State, starts: dict[int, int], expired: SafetyStop) -> State:
    """HiGHS's starts as a schedule. It knows only some clashes and no sharing; the search mends that."""
    state = fixed.copy()
    for j in sorted(starts, key=lambda j: (starts[j], len(state.tasks[j].starts))):
        if starts[j] != OUT and state.is_open(j):
            placing.place(state, j, placing.near(starts[j]))
    greedy.settle(state)
    return short_search(state, expired)


def less_late_exactly(state: State, fixed: State, expired: SafetyStop) -> State:
    if state.late == sum(state.model.least_late) or size_of(state.model) > _MOST_COLUMNS // 10 or expired():
        return state
    relaxation = Relaxation(state)
    columns = relaxation.columns
    if columns.allowed.sum() > _MOST_COLUMNS:
        return state
    lateness, weight = np.zeros(columns.allowed.shape), 1.0
    for total in reversed(columns.late.values()):
        lateness += weight * total.amounts
        weight *= total.most + 1
    starts = choose_columns(relaxation, lateness, columns.allowed, expired.seconds_left())[0]
    if expired() or starts is None:
        return state
    if sum(lateness[columns.row_of[j], start] for j, start in starts.items()) >= weight - 1:
        return state
    return best_of([state, _realised(fixed, starts, expired)])


def cheaper_exactly(state: State, fixed: State, priced: Priced, expired: SafetyStop) -> tuple[State, float]:
    """A column whose regret spans the gap is in no cheaper schedule, so few may be left to choose from.

    In a small problem with more left, those of least regret are tried.
    """
    relaxation = priced.relaxation
    reach = gap = state.cost - priced.bound
    if (priced.regret <= gap).sum() > _MOST_COLUMNS and size_of(state.model) <= SMALL:
        reach = float(np.partition(priced.regret, _COLUMNS_TRIED, axis=None)[_COLUMNS_TRIED])
    usable = priced.regret <= reach * (1 + 1e-9)
    if gap <= 0.002 * state.cost or usable.sum() > _MOST_COLUMNS or expired():
        return state, priced.bound
    starts, least = choose_columns(relaxation, priced.cost, usable, expired.seconds_left())
    bound = max(priced.bound, min(priced.constant + least, priced.bound + reach))
    if not expired() and starts is not None and bound < state.cost * (1 - 1e-4):
        found = _realised(fixed, starts, expired)
        if all(map(le, kinds_of_lateness(found.late), kinds_of_lateness(state.late))):
            state = tidy(best_of([state, found]))
    return state, bound
