"""The years and kinds of work that cost least, for all items at once, by dynamic programming.

    V(step, state) = min over allowed choices of  job + the step's failures + V(step + 1, state after it)

Nothing after the horizon counts. An item that is critical at a step's start must be mended in that step,
and one whose overhaul is due must be overhauled or replaced. Either of those restarts its overhaul cycle.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from remplan.reliability.condition.arrays import Floats, Ints
from remplan.reliability.economics.costs import Costs
from remplan.reliability.economics.demands import CHOICES, OVERHAUL, REPAIR, WAIT
from remplan.reliability.economics.states import NEVER, states_within
from remplan.reliability.economics.tracks import Tracks

Cell = TypeVar("Cell", bound=np.generic)


class Prospect(NamedTuple):
    """cost: by choice, the least from this step on; infinite if not allowed. need: the required choice."""

    cost: Floats
    need: Ints
    its: Floats


class Needs:
    """What work is required in each state, whatever the prices.

    An array of states has one row for each case, and one column or one an item.
    """

    def __init__(self, costs: Costs, tracks: Tracks) -> None:
        self.costs, self.tracks, self._states = costs, tracks, states_within(len(costs.horizon))

    def after(self, step: int, state: Ints, choice: Ints) -> Ints:
        """The states that these choices lead to."""
        return np.asarray(self._states.successors[step][choice, state])

    def required(self) -> Ints:
        """By step and item, the choices if only required work is done. They depend on no price."""
        return self._followed(lambda step, state: self._need(step, state[None])[0][0])

    def _followed(self, choose: Callable[[int, Ints], Ints]) -> Ints:
        state, made = np.zeros(len(self.costs.outlook.its), np.int64), []
        for step in range(len(self.costs.horizon)):
            made.append(choose(step, state))
            state = self.after(step, state, made[-1])
        return np.array(made)

    def _need(self, step: int, state: Ints) -> tuple[Ints, Floats]:
        """The required choice, and J."""
        states, demands = self._states, self.costs.demands
        its, mended, overhauled = (
            _pick(self.tracks.its[step], states.track[state]),
            *(steps[state] for steps in (states.mended, states.overhauled)),
        )
        stays = demands.defect_stays & (overhauled == NEVER) & (mended < demands.defect_due)
        critical = (demands.defect_due <= step) & ((mended == NEVER) | stays)
        if step:  # Today's evidence says what is critical in the period.
            critical = critical | (its <= self.costs.outlook.critical_up_to)
        due = _pick(demands.overhaul_due <= step, overhauled + 1)
        return np.maximum(np.maximum(OVERHAUL * due, REPAIR * critical), demands.asked[step]), its


class LeastCost(Needs):
    """The solved recursion."""

    def __init__(self, costs: Costs, tracks: Tracks, onward: Sequence[Floats] = ()) -> None:
        """``onward`` is the solution, where it is known."""
        super().__init__(costs, tracks)
        self._onward = onward or self._solved()

    def take(self, rows: Ints) -> "LeastCost":
        """Of these items alone."""
        onward = [step.take(rows, axis=1) for step in self._onward]
        return LeastCost(self.costs.take(rows), self.tracks.take(rows), onward)

    def _solved(self) -> list[Floats]:
        """For each step, by state after its choice and by item, the least cost of all but that job."""
        costs, onward = self.costs, list[Floats]()
        later: Floats | float = 0.0
        for step in reversed(range(len(costs.horizon))):
            successors = self._states.successors[step]
            failures = costs.horizon.annuities[step] * self._yearly(step)
            onward.append(failures[self._states.track[: successors.max() + 1]] + later)
            later = self._prospect(step, successors[WAIT][:, None], onward[-1]).cost.min(axis=0)
        return onward[::-1]

    def _yearly(self, step: int) -> Floats:
        return self.costs.yearly(step, self.tracks.rate[step], self.tracks.wear[step])

    def onward(self, step: int, choice: Ints | int) -> Floats:
        """The least cost after this choice in this step, of items not mended before; its job is left out."""
        state = np.atleast_2d(self._states.successors[step][choice, 0])
        return np.asarray(_pick(self._onward[step], state)[0])

    def yearly(self, choice: int) -> Floats:
        """The yearly cost of failures in the period, after this choice at its start."""
        return np.asarray(self._yearly(0)[self._states.track[self._states.successors[0][choice, 0]]])

    def prospect(self, step: int, state: Ints) -> Prospect:
        """Of items in these states, one each."""
        cost, need, its = self._prospect(step, state[None], self._onward[step])
        return Prospect(cost[:, 0], need[0], its[0])

    def choices(self, first: Ints | None = None) -> Ints:
        """By step and item, the best choices, or the best that follow these in the period."""
        return self._followed(
            lambda step, state: (
                first if step == 0 and first is not None else self.prospect(step, state).cost.argmin(0)
            )
        )

    def _prospect(self, step: int, state: Ints, onward: Floats) -> Prospect:
        costs, (need, its) = self.costs, self._need(step, state)
        worn, jobs = its < costs.mend_below, costs.job(step)
        cost = np.full((len(CHOICES), *need.shape), np.inf)
        for choice, successors in enumerate(self._states.successors[step]):
            allowed = (need == choice) | (worn & (need < choice) & costs.free[choice])
            np.add(jobs[choice], _pick(onward, successors[state]), out=cost[choice], where=allowed)
        return Prospect(cost, need, its)


def _pick(table: NDArray[Cell], rows: Ints) -> NDArray[Cell]:
    """Whole rows for a column of numbers, else each item's own."""
    return table[rows[:, 0]] if rows.shape[1] == 1 else table[rows, np.arange(rows.shape[1])]
