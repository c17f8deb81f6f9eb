"""More effort where the gap stays wide: better prices, whole days of outage, and a search that they guide."""

import numpy as np

from remplan.reliability.planning.solver import greedy
from remplan.reliability.planning.solver.clusters import clusters_of
from remplan.reliability.planning.solver.exact import cheaper_exactly
from remplan.reliability.planning.solver.guide import Guide
from remplan.reliability.planning.solver.knapsack import taking_only, within_budgets
from remplan.reliability.planning.solver.lower_bound import Priced
from remplan.reliability.planning.solver.meetings import Meeting, with_meeting
from remplan.reliability.planning.solver.pricing import Punctuality, holds_for
from remplan.reliability.planning.solver.search import (
    FEW_TASKS,
    LARGE,
    SMALL,
    Round,
    guided_by_lateness,
    search,
    size_of,
    tidy,
)
from remplan.reliability.planning.solver.sharing import Sharing
from remplan.reliability.planning.solver.state import State, better
from remplan.reliability.planning.solver.stop import SafetyStop

# A gap above this is worth solving clusters for; above the second, further passes too.
_WIDE, _TOO_WIDE, _MOST_PASSES = 0.03, 0.045, 4
# Only the few clusters with the most excess are solved, where that is this share of the cost.
_MOST_CLUSTERS, _WORTH_SOLVING = 6, 0.003
# At first a step may lose this many times a dated job's mean part of the gap.
_HEAT, _WORTH_GOING_ON = 3.0, 0.001
# While many days late could be saved, so many rounds may save none.
_PATIENCE = 5


def close_gap(
    state: State, fixed: State, bound: float, tolerance: float, expired: SafetyStop
) -> tuple[State, float]:
    """A schedule no worse than this one, and its bound. It stops once the gap is within ``tolerance``."""
    closing = _Closing(state, bound, tolerance, expired)
    closing.start(fixed)
    size, fruitless = size_of(state.model), 0
    for number in range(0 if size > LARGE else 1 if size <= SMALL else _MOST_PASSES):
        before = closing.state.score
        if closing.is_above(_TOO_WIDE if number else _WIDE):
            closing.share(number)
        if closing.is_above(_TOO_WIDE) and size > FEW_TASKS:
            closing.search([Round(10 * number + 10 + n, 3.0, 1 + number % 2) for n in range(2)])
        fruitless += not better(closing.state.score, (before[0], before[1] * (1 - _WORTH_GOING_ON)))
        if fruitless > 2 * bool(closing.meetings):
            break
    return closing.finish(fixed)


def thorough_bound(state: State, expired: SafetyStop) -> float:
    """The same bound, for a schedule that is to stay as it is."""
    priced = Punctuality(state, expired).thorough_prices(state, state.cost / (1 + _WIDE / 2))
    return max(with_clusters(priced, state, expired)[0], within_budgets(state, priced, expired)[0])


class _Closing:
    """The best schedule so far, with prices and a bound that hold for it."""

    def __init__(self, state: State, bound: float, tolerance: float, expired: SafetyStop) -> None:
        self._tolerance, self._expired, large = tolerance, expired, size_of(state.model) > LARGE
        self._punctuality = Punctuality(state, expired, quick=large)
        first, state = (
            state,
            state if large else guided_by_lateness(state, self._punctuality, expired, _PATIENCE),
        )
        self.state, self._solved, self._least_late = state, (0, 0), sum(state.model.least_late)
        self.meetings: list[Meeting] = []
        self._priced = self._punctuality.thorough_prices(self.state, self.state.cost / (1 + tolerance))
        self._bound = max(bound * holds_for(first, state), self._priced.bound)

    def _price(self) -> None:
        holds = holds_for(self._priced.relaxation.columns.state, self.state)
        self._priced = self._punctuality.thorough_prices(self.state, self.state.cost / (1 + self._tolerance))
        self._bound = max(self._bound * holds, self._priced.bound)

    def _take(self, state: State) -> None:
        self.state = state
        if not holds_for(self._priced.relaxation.columns.state, state):
            self._price()

    def _done(self, state: State) -> bool:
        near = state.late == self._least_late and state.cost <= self._bound * (1 + self._tolerance)
        return near or self._expired()

    def is_above(self, gap: float) -> bool:
        return not self._expired() and self.state.cost > self._bound * (1 + gap)

    def start(self, fixed: State) -> None:
        """Build in the order that the better prices suggest, and search from the best."""
        if not self._done(self.state):
            self._take(greedy.by_wishes(fixed, self._priced.wishes, self.state))
        size = size_of(fixed.model)
        if size > SMALL or (size > FEW_TASKS and self.is_above(_WIDE)):
            self.search([Round(n, 1.0, n % 2 * (size <= LARGE)) for n in range(4)])

    def search(self, rounds: list[Round]) -> None:
        """Their heat is given in times the usual."""
        state = self.state
        usual = _HEAT * max(0.0, state.cost - self._bound) / max(1, len(state.places()))
        rounds = [own._replace(heat=own.heat * usual) for own in rounds]
        self._take(search(state, Guide(self._priced), self._done, rounds, _WORTH_GOING_ON, 2))

    def share(self, number: int) -> None:
        """Solve the clusters, unless nothing has been learnt of lateness or clashes since the last time."""
        state, model = self.state, self.state.model
        if state.late < self._priced.relaxation.columns.state.late:
            self._price()
        known = state.late, len(model.learnt)
        if not number or (known != self._solved and number == _MOST_PASSES // 2):
            self._solved = known
            bound, self.meetings = with_clusters(self._priced, state, self._expired)
            self._bound = max(self._bound, bound)
        for meeting in self.meetings:
            state = with_meeting(state, meeting, self._expired)
        self._take(state)

    def finish(self, fixed: State) -> tuple[State, float]:
        self._take(tidy(self.state))
        if self.is_above(self._tolerance):
            least, chosen = within_budgets(self.state, self._priced, self._expired)
            self._bound = max(self._bound, least)
            self._take(self.state if chosen is None else taking_only(self.state, chosen, self._expired))
        state, least = cheaper_exactly(self.state, fixed, self._priced, self._expired)
        self._bound = max(self._bound, least)
        self._take(state)
        return state, self._bound


def with_clusters(priced: Priced, state: State, expired: SafetyStop) -> tuple[float, list[Meeting]]:
    """The bound with what the clusters add to it, and the outages that they suggest."""
    bound, meetings = priced.bound, list[Meeting]()
    clusters = [
        own for own in clusters_of(priced, state)[:_MOST_CLUSTERS] if own.excess > _WORTH_SOLVING * state.cost
    ]
    shares = np.full(priced.relaxation.columns.count, 1 / max(1, len(clusters)))
    for cluster in clusters:
        shares[cluster.rows] = 0
    for cluster in clusters:
        if state.cost > bound * (1 + _WIDE) and not expired():
            gain, own = Sharing(priced, cluster, shares).solve(expired.seconds_left())
            bound, meetings = bound + gain, [*meetings, *own]
    return bound, meetings
