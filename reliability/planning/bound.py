"""A lower bound by Lagrangian relaxation.

Put a price on each crew-day, each day of a reserve, each unit of budget and each day late, and split the
cost of each shared outage day among the tasks that may share it. Then every task picks its cheapest start
alone, and

    bound = Σ tasks' least priced cost − Σ price × capacity

holds for any prices that are not negative. Good ones are found by letting tasks pick softly, raising the
prices of what is over-used, and sharpening the picks step by step. The picks also order the tasks well.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from remplan.reliability.planning.relaxation import Floats, Relaxation, Total

# How soft the picks are at first and at last, in days of a task's waiting.
_SOFTEST, _SHARPEST = 30.0, 0.15
_MOMENTUM = 0.9
_STEP = 0.5


@dataclass(frozen=True)
class Priced:
    """The bound and what its prices say.

    turns: by task, the mean of its picks: a start, or a day far past the last for being left out.
    regret: by task and column, how much more than the bound any schedule that uses it must cost.
    """

    bound: float
    turns: Floats
    regret: Floats


def _membership(groups: list[list[int]], count: int) -> csr_array:
    rows = np.repeat(np.arange(len(groups)), [len(group) for group in groups])
    columns = np.array([j for group in groups for j in group], dtype=int)
    return csr_array((np.ones(len(rows)), (rows, columns)), shape=(len(groups), count))


class _Windows:
    """Sums over the days of each task, for every start at once."""

    def __init__(self, relaxation: Relaxation) -> None:
        count, self.width = relaxation.cost.shape[0], relaxation.cost.shape[1] - 1
        rows, days = np.arange(count)[:, None] * (self.width + 1), np.arange(self.width)
        self._after = rows + np.minimum(days + relaxation.lengths[:, None], self.width)
        self._before = rows + np.maximum(days + 1 - relaxation.lengths[:, None], 0)
        self._sums = np.zeros((count, self.width + 1))

    def by_start(self, by_day: Floats) -> Floats:
        """What a task pays from each start, given what it pays on each day."""
        np.cumsum(by_day, axis=1, out=self._sums[:, 1:])
        return np.asarray(self._sums.take(self._after) - self._sums[:, :-1])

    def by_day(self, by_start: Floats) -> Floats:
        """How much of a task is under way on each day, given how much starts on each."""
        np.cumsum(by_start, axis=1, out=self._sums[:, 1:])
        return np.asarray(self._sums[:, 1:] - self._sums.take(self._before))


class _Shares:
    """How each shared day's cost is split: among its tasks, and one part that all pay, over the crews."""

    def __init__(self, relaxation: Relaxation) -> None:
        count, width = relaxation.cost.shape[0], relaxation.cost.shape[1] - 1
        groups, owner, at_once = [], [], []
        for index, shared in enumerate(relaxation.sharing):
            parts = [([j], 1) for j in shared.tasks]
            parts += [(shared.tasks, shared.crews)] if shared.crews < len(shared.tasks) else []
            for tasks, crews in parts:
                groups.append(tasks)
                owner.append(index)
                at_once.append(crews)
        self._members = csr_array(_membership(groups, count) / np.array(at_once).reshape(-1, 1))
        self._payers = csr_array(self._members.T)
        self._owner = np.array(owner, dtype=int)
        self._first = np.flatnonzero(np.diff(self._owner, prepend=-1))
        self._price = np.array([relaxation.sharing[index].price for index in owner]).reshape(-1, 1)
        self._weight = np.ones((len(groups), width))
        self._normalise()

    def _normalise(self) -> None:
        self._weight /= np.add.reduceat(self._weight, self._first)[self._owner]

    def prices(self) -> Floats:
        """By task and day."""
        return np.asarray(self._payers @ (self._price * self._weight))

    def learn(self, under_way: Floats, softness: Floats) -> None:
        """Shift each day's cost to the tasks that use the day most."""
        use = self._members @ under_way + 1e-4
        scale = self._members @ softness.reshape(-1, 1) / self._members.sum(axis=1).reshape(-1, 1)
        pace = np.minimum.reduceat(np.minimum(1.0, scale / self._price), self._first)[self._owner]
        self._weight = (self._weight + 1e-7) * use**pace
        self._normalise()


class _DayPrices:
    """The price of each limit on each day."""

    def __init__(self, relaxation: Relaxation) -> None:
        limits, (count, columns) = relaxation.crews + relaxation.clashes, relaxation.cost.shape
        self._members = _membership([limit.tasks for limit in limits], count)
        self._payers = csr_array(self._members.T)
        self._capacity = np.array([limit.capacity for limit in limits]).reshape(-1, columns - 1)
        self._lengths = relaxation.lengths
        self._prices, self._drift = np.zeros_like(self._capacity), np.zeros_like(self._capacity)

    def prices(self) -> Floats:
        """By task and day."""
        return np.asarray(self._payers @ self._prices)

    def credit(self) -> float:
        """Σ price × capacity."""
        return float((self._prices * self._capacity).sum())

    def learn(self, under_way: Floats, softness: Floats) -> None:
        """Move each price by about what would bring its own use to its capacity, with momentum."""
        under_way = under_way + 1e-9
        use = self._members @ under_way
        reach = use / (self._members @ (under_way * (self._lengths / softness)[:, None]))
        step = _STEP * reach * np.clip(np.log((use + 1e-3) / (self._capacity + 1e-3)), -1, 1)
        drift = np.where(self._drift * step < 0, 0.5, _MOMENTUM) * self._drift + step
        self._drift = np.maximum(drift, -self._prices)
        self._prices += self._drift


class _TotalPrice:
    """The price of one unit of a total: of budget, or of days late."""

    def __init__(self, total: Total) -> None:
        self.total, self.price, self._drift = total, 0.0, 0.0
        self._largest = total.amounts.max(axis=1)

    def learn(self, picks: Floats, softness: Floats) -> None:
        """A Newton step with momentum, kept small where the picks are too sharp to show the slope."""
        amounts, bearing = self.total.amounts, self._largest > 0
        if not bearing.any():
            return
        weighted = picks * amounts
        mean = weighted.sum(axis=1)
        slope = (((weighted * amounts).sum(axis=1) - mean**2) / softness).sum()
        most = max(0.1 * self.price, float(np.median(softness[bearing] / self._largest[bearing])))
        step = float(np.clip(_STEP * (mean.sum() - self.total.most) / max(slope, 1e-100), -most, most))
        self._drift = max((0.3 if self._drift * step < 0 else _MOMENTUM) * self._drift + step, -self.price)
        self.price += self._drift


def price_bound(
    relaxation: Relaxation, scales: Floats, rounds: int, known: float, expired: Callable[[], bool]
) -> Priced:
    """The best bound met in this many rounds, or on reaching the ``known`` cost of a schedule.

    ``scales`` is about what a day's shift costs each task.
    """
    windows, limits = _Windows(relaxation), _DayPrices(relaxation)
    totals = [_TotalPrice(total) for total in relaxation.totals]
    shares = _Shares(relaxation) if relaxation.sharing else None
    starts = np.r_[np.arange(windows.width), 2 * windows.width]
    best: Priced | None = None
    for days in np.geomspace(_SOFTEST, _SHARPEST, rounds):
        regret = relaxation.cost.copy()
        regret[:, :-1] += windows.by_start(limits.prices() + shares.prices() if shares else limits.prices())
        for own in totals:
            regret += own.price * own.total.amounts
        least = regret.min(axis=1)
        regret -= least[:, None]
        value = float(least.sum()) - limits.credit() - sum(own.price * own.total.most for own in totals)
        softness = days * scales
        picks = np.exp(np.maximum(regret / -softness[:, None], -60))
        picks /= picks.sum(axis=1, keepdims=True)
        if best is None or value > best.bound:
            best = Priced(value, (picks * starts).sum(axis=1), regret)
        if value >= known * (1 - 1e-10) or expired():
            break
        under_way = np.maximum(windows.by_day(picks[:, :-1]), 0)
        limits.learn(under_way, softness)
        for own in totals:
            own.learn(picks, softness)
        if shares:
            shares.learn(under_way, softness)
    assert best
    return best
