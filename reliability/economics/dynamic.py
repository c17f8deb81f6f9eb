"""The years and kinds of work that cost least, for all items at once, by dynamic programming.

    V(step, state) = min over allowed choices of  job + the step's failures + V(step + 1, state after it)

Nothing after the horizon counts. An item that is critical at a step's start must be mended in that step,
and one whose overhaul is due must be overhauled or replaced. Either of those restarts its overhaul cycle.
"""

from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from remplan.reliability.condition.arrays import Floats, Ints
from remplan.reliability.economics.costs import Costs
from remplan.reliability.economics.course import restored
from remplan.reliability.economics.demands import CHOICES, OVERHAUL, REPAIR, WAIT
from remplan.reliability.economics.states import NEVER, states_within

Cell = TypeVar("Cell", bound=np.generic)


class Prospect(NamedTuple):
    """cost: by choice, the least from this step on; infinite if not allowed. need: the required choice."""

    cost: Floats
    need: Ints
    its: Floats


class LeastCost:
    """The solved recursion. An array of states has one row for each case, and one column or one an item."""

    def __init__(self, costs: Costs) -> None:
        self.costs, self._states = costs, states_within(len(costs.horizon))
        self._its, self._yearly = self._follow_tracks()
        self._onward: dict[int, Floats] = {}
        later: Floats | float = 0.0
        for step in reversed(range(len(costs.horizon))):
            successors = self._states.successors[step]
            tracks = self._states.track[: successors.max() + 1]
            self._onward[step] = costs.horizon.annuities[step] * self._yearly[step][tracks] + later
            later = self._prospect(step, successors[WAIT][:, None]).cost.min(axis=0)

    def onward(self, step: int, choice: Ints | int) -> Floats:
        """The least cost after this choice in this step, of items not mended before; its job is left out."""
        state = np.atleast_2d(self._states.successors[step][choice, 0])
        return np.asarray(_pick(self._onward[step], state)[0])

    def yearly(self, choice: int) -> Floats:
        """The yearly cost of failures in the period, after this choice at its start."""
        return np.asarray(self._yearly[0][self._states.track[self._states.successors[0][choice, 0]]])

    def prospect(self, step: int, state: Ints) -> Prospect:
        """Of items in these states, one each."""
        cost, need, its = self._prospect(step, state[None])
        return Prospect(cost[:, 0], need[0], its[0])

    def after(self, step: int, state: Ints, choice: Ints) -> Ints:
        """The states that these choices lead to."""
        return np.asarray(self._states.successors[step][choice, state])

    def choices(self, first: Ints | None = None, *, required_only: bool = False) -> Ints:
        """By step and item, the best choices, or the best that follow these in the period."""
        state, made = np.zeros(len(self.costs.outlook.its), np.int64), []
        for step in range(len(self.costs.horizon)):
            cost, need, _ = self.prospect(step, state)
            made.append(
                first if step == 0 and first is not None else need if required_only else cost.argmin(0)
            )
            state = self.after(step, state, made[-1])
        return np.array(made)

    def _prospect(self, step: int, state: Ints) -> Prospect:
        costs, states, demands = self.costs, self._states, self.costs.demands
        its, mended, overhauled = (
            _pick(self._its[step], states.track[state]),
            *(steps[state] for steps in (states.mended, states.overhauled)),
        )
        stays = demands.defect_stays & (overhauled == NEVER) & (mended < demands.defect_due)
        critical = (demands.defect_due <= step) & ((mended == NEVER) | stays)
        if step:  # Today's evidence says what is critical in the period.
            critical = critical | (its <= costs.outlook.critical_up_to)
        due = _pick(demands.overhaul_due, overhauled + 1) <= step
        need = np.maximum(np.where(due, OVERHAUL, np.where(critical, REPAIR, WAIT)), demands.asked[step])
        worn, jobs = its < costs.mend_below, costs.job(step)
        cost = np.empty((len(CHOICES), *need.shape))
        for choice, successors in enumerate(states.successors[step]):
            allowed = (need == choice) | (worn & (need < choice) & costs.free[choice])
            cost[choice] = np.where(
                allowed, jobs[choice] + _pick(self._onward[step], successors[state]), np.inf
            )
        return Prospect(cost, need, its)

    def _follow_tracks(self) -> tuple[list[Floats], list[Floats]]:
        """For each step, by track and item: J at its start, and the yearly cost of failures in it."""
        costs, outlook, horizon = self.costs, self.costs.outlook, self.costs.horizon
        its, starts, yearly = outlook.its_after(outlook.its, horizon.lead)[:, None], [], []
        for step, (length, middle) in enumerate(zip(horizon.lengths, horizon.middles, strict=True)):
            tracks = [track for track in self._states.tracks if track.step <= step]
            new = [restored(outlook, its[:, 0], each.choice, each.partial) for each in tracks[its.shape[1] :]]
            start = np.column_stack([its, *new])
            its = outlook.its_after(start, length)
            renewed, rate = np.array([track.renewed for track in tracks]), np.empty_like(start)
            rate[:, ~renewed] = outlook.rate(start[:, ~renewed], middle)
            rate[:, renewed] = outlook.rate(start[:, renewed], middle, renewed=True)
            starts.append(np.ascontiguousarray(start.T))
            yearly.append(np.ascontiguousarray(costs.yearly(step, rate.T, outlook.sticking_wear(start).T)))
        return starts, yearly


def _pick(table: NDArray[Cell], rows: Ints) -> NDArray[Cell]:
    """Whole rows for a column of numbers, else each item's own."""
    return table[rows[:, 0]] if rows.shape[1] == 1 else np.take_along_axis(table, rows, axis=0)
