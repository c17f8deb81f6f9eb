"""A lower bound by Lagrangian relaxation.

Put a price on each crew-day, each day of a reserve, each unit of budget and each day late, and split the
cost of each shared outage among the tasks that may share it. Then every group picks its cheapest column
alone, and

    bound = Σ groups' least priced cost − Σ price × capacity

holds for any prices that are not negative. Good ones are found by letting groups pick softly, raising the
prices of what is over-used, and sharpening the picks step by step. The picks also order the tasks well.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from remplan.reliability.network.ranges import Floats
from remplan.reliability.planning.solver.columns import Total
from remplan.reliability.planning.solver.layers import Layers
from remplan.reliability.planning.solver.mending import mending_credits
from remplan.reliability.planning.solver.relaxation import Relaxation
from remplan.reliability.planning.solver.splitting import Splitting

# How soft the picks are at first and at last, in days of a task's waiting.
SOFTEST, _SHARPEST = 100.0, 0.15
_MOMENTUM = 0.9
_STEP = 0.5


@dataclass(frozen=True)
class Priced:
    """The bound and what its prices say.

    wishes: by task, the mean of its group's picks: a start, or a day far past the last for none.
    cost: by column, over ``constant``, with its outages. regret: how much more than the bound any
    schedule that uses the column must cost.
    """

    bound: float
    wishes: Floats
    constant: float
    cost: Floats
    regret: Floats


class _DayPrices:
    """The price of each limit on each day, and in each month where crews are rationed."""

    def __init__(self, relaxation: Relaxation) -> None:
        self._steps, self._rows, self._capacity = relaxation.steps, relaxation.rows, relaxation.capacity
        self._payers, self._days = self._steps.T, self._rows.T
        self._size = relaxation.columns.width + 1
        self._prices, self._drift = np.zeros_like(self._capacity), np.zeros_like(self._capacity)

    def prices(self) -> Floats:
        """By column."""
        by_day = (self._days @ self._prices).reshape(-1, self._size)
        return np.asarray(self._payers @ np.cumsum(by_day[:, ::-1], axis=1)[:, ::-1].ravel())

    def credit(self) -> float:
        """Σ price × capacity."""
        return float((self._prices * self._capacity).sum())

    def _use(self, picks: Floats) -> Floats:
        by_day = np.cumsum((self._steps @ picks).reshape(-1, self._size), axis=1)
        return np.asarray(np.maximum(self._rows @ by_day.ravel(), 0))

    def learn(self, picks: Floats, response: Floats) -> None:
        """Move each price by about what would bring its own use to its capacity, with momentum.

        ``response``: by column, how fast its pick falls with the price of a day.
        """
        use = self._use(picks) + 1e-6
        reach = use / (self._use(picks * response) + 1e-6 * np.median(response[:: 1 + len(response) // 99]))
        step = _STEP * reach * np.clip(np.log((use + 1e-3) / (self._capacity + 1e-3)), -1, 1)
        drift = np.where(self._drift * step < 0, 0.5, _MOMENTUM) * self._drift + step
        self._drift = np.maximum(drift, -self._prices)
        self._prices += self._drift


class _TotalPrice:
    """The price of one unit of a total: of budget, or of days late."""

    def __init__(self, total: Total, relaxation: Relaxation) -> None:
        self.total, self.price, self._drift = total, 0.0, 0.0
        self._first = relaxation.columns.first
        self._largest = np.maximum.reduceat(total.amounts, self._first)

    def learn(self, picks: Floats, softness: Floats) -> None:
        """A Newton step with momentum, kept small where the picks are too sharp to show the slope."""
        amounts, bearing = self.total.amounts, self._largest > 0
        if not bearing.any():
            return
        weighted = picks * amounts
        mean = np.add.reduceat(weighted, self._first)
        slope = ((np.add.reduceat(weighted * amounts, self._first) - mean**2) / softness).sum()
        most = max(0.1 * self.price, float(np.median(softness[bearing] / self._largest[bearing])))
        step = float(np.clip(_STEP * (mean.sum() - self.total.most) / max(slope, 1e-100), -most, most))
        self._drift = max((0.3 if self._drift * step < 0 else _MOMENTUM) * self._drift + step, -self.price)
        self.price += self._drift


class LowerBound:
    """Finds prices. ``scales`` is about what a day's shift costs each task."""

    def __init__(self, relaxation: Relaxation, scales: Floats) -> None:
        self.relaxation, self._columns = relaxation, relaxation.columns
        columns = relaxation.columns
        layers = Layers(columns)
        self._shared, self._days = Splitting(columns, layers), columns.days_by_stretch()
        exposure, self._credits = mending_credits(columns, layers)
        self._cost = relaxation.cost + layers.fixed + exposure
        self._limits = _DayPrices(relaxation)
        self._totals = [_TotalPrice(total, relaxation) for total in relaxation.totals]
        self._scales = np.maximum.reduceat(scales[columns.task], columns.first)
        self._best: Priced | None = None

    def improve(
        self, rounds: int, enough: float, expired: Callable[[], bool], softest: float = SOFTEST
    ) -> Priced:
        """The best bound met so far, after this many more rounds or on reaching ``enough``."""
        columns, covers, first = self._columns, self.relaxation.covers, self._columns.first
        sizes = np.diff(first, append=len(columns.task))
        sharpness = np.repeat(1 / self._scales, sizes)
        response = sharpness * columns.lengths[columns.task]
        days_on = np.where(columns.dated, columns.start, 2 * columns.width)
        for days in np.geomspace(softest, _SHARPEST, rounds):
            cost = self._cost + self._days @ self._shared.prices().ravel()
            for own in self._credits:
                cost -= own.credits()
            regret = cost + self._limits.prices()
            for total in self._totals:
                regret += total.price * total.total.amounts
            if covers.nnz:
                regret -= covers.T @ np.minimum.reduceat(regret, first)
            least = np.minimum.reduceat(regret, first)
            regret -= np.repeat(least, sizes)
            constant = self.relaxation.constant + self._shared.constant()
            value = constant + float(least.sum()) - self._limits.credit()
            value -= sum(total.price * total.total.most for total in self._totals)
            picks = np.exp(np.maximum(regret * sharpness / -days, -40).astype(np.float32)).astype(float)
            picks *= np.repeat(1 / np.add.reduceat(picks, first), sizes)
            if self._best is None or value > self._best.bound:
                wishes = np.add.reduceat(picks * days_on, first)[columns.group_of]
                self._best = Priced(value, wishes, constant, cost, regret)
            if value >= enough or expired():
                break
            if covers.nnz:
                picks *= np.repeat(np.maximum(1 - covers @ picks, 0), sizes)
            self._learn(picks, days * self._scales, response / days)
        assert self._best
        return self._best

    def _learn(self, picks: Floats, softness: Floats, response: Floats) -> None:
        by_task = softness[self._columns.group_of]
        self._limits.learn(picks, response)
        for total in self._totals:
            total.learn(picks, softness)
        self._shared.learn((self._days.T @ picks).reshape(self._columns.count, -1), by_task)
        for own in self._credits:
            own.learn(picks, by_task)
