"""The budgets in whole jobs. A price of money lets the bound buy part of a job; here HiGHS may not.

    cost ≥ bound + Σ chosen columns' regret + Σ budgets' price × the money left

Crews, outages and lateness stay at their prices, so of a task's starts that are paid from one budget and
cover the same work, only that of least regret is needed.
"""

import numpy as np

from remplan.reliability.network.ranges import greatest_of_each
from remplan.reliability.planning.solver import greedy, placing
from remplan.reliability.planning.solver.lower_bound import Priced
from remplan.reliability.planning.solver.milp import Program, one_of_each, opens_a_run
from remplan.reliability.planning.solver.model import OUT
from remplan.reliability.planning.solver.search import best_of, short_search, tidy
from remplan.reliability.planning.solver.state import State
from remplan.reliability.planning.solver.stop import SafetyStop

_MOST_NODES = 200


def within_budgets(state: State, priced: Priced, expired: SafetyStop) -> tuple[float, set[int] | None]:
    """A bound for this schedule, and the tasks that are dated at that bound, if they were found."""
    relaxation, gap = priced.relaxation, state.cost - priced.bound
    budgets = [total for total in relaxation.totals if total.of_money]
    if not budgets or gap <= 0 or expired():
        return priced.bound, None
    rows, starts = np.nonzero(priced.regret <= gap * (1 + 1e-6))
    amounts = np.array([budget.amounts[rows, starts] for budget in budgets])
    alike = opens_a_run(relaxation, rows, starts, *amounts).astype(np.int64).cumsum()
    kept = greatest_of_each(alike, -priced.regret[rows, starts])
    rows, starts, amounts = rows[kept], starts[kept], amounts[:, kept]

    program = Program(priced.regret[rows, starts] - priced.of_money @ amounts)
    program.require(
        one_of_each(relaxation, rows, starts), np.ones(len(relaxation.columns.groups)), exactly=True
    )
    for budget, own in zip(budgets, amounts, strict=True):
        program.require_total(own, budget.most)
    answer = program.solve(
        gap / 1e3, node_limit=_MOST_NODES, mip_rel_gap=1e-6, time_limit=expired.seconds_left()
    )
    if answer.chosen is None or expired():
        return priced.bound, None
    least = answer.bound + priced.of_money @ [budget.most for budget in budgets]
    chosen = relaxation.columns.starts_of(rows[answer.chosen], starts[answer.chosen])
    dated = {j for j, start in chosen.items() if start != OUT}
    return priced.bound + min(max(float(least), 0.0), gap), dated


def taking_only(state: State, chosen: set[int], expired: SafetyStop) -> State:
    """The schedule with just these options and the work around them put right, if that is better."""
    before, state = state, state.copy()
    for j in sorted(state.places().keys() - chosen):
        if not state.tasks[j].required and not state.stays(j):
            placing.drop_option(state, j)
    for j in greedy.options_by_worth(state.model):
        if j in chosen and state.start[j] == OUT:
            placing.take_option(state, j, placing.cheapest)
    if state.start == before.start:
        return before
    return best_of([before, tidy(short_search(tidy(greedy.made_safe(state)), expired))])
