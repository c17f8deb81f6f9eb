"""A lower bound by Lagrangian relaxation.

Put a price on each crew-day, each day of a reserve, each unit of budget and each day late, and split the
cost of each shared outage among the tasks that may share it. Then every group picks its cheapest column
alone, and

    bound = Σ groups' least priced cost − Σ price × capacity

holds for any prices that are not negative. Good ones are found by letting groups pick softly, raising the
prices of what is over-used, and sharpening the picks step by step. The picks also order the tasks well.
"""

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass
from functools import reduce
from operator import add

import numpy as np

from remplan.reliability.frozen import frozen
from remplan.reliability.network.ranges import Floats, Ints
from remplan.reliability.planning.solver.columns import QUICK, Columns, Precision, Total
from remplan.reliability.planning.solver.layers import Layers
from remplan.reliability.planning.solver.mending import Credits, mending_credits
from remplan.reliability.planning.solver.relaxation import Relaxation
from remplan.reliability.planning.solver.splitting import Splitting

# How soft the picks are at first and at last, in days of a task's waiting.
_SOFTEST, _SHARPEST = 30.0, 0.15
# A price moves by a step of this size and by its last move, or this share of it if the two disagree.
_STEP, _TURNED = 0.7, 0.7


@frozen
class Priced:
    """The bound and what its prices say.

    wishes: by task, the mean of its group's picks: a start, or a day far past the last for none.
    cost: by column, over ``constant``, with its outages. regret: how much more than the bound any
    schedule that uses the column must cost. shared: the split of the layers in both.
    crowding: what all the days of crews and reserves are worth at these prices.
    of_money: the price of each budget.
    """

    relaxation: Relaxation
    bound: float
    wishes: list[float]
    constant: float
    cost: Floats
    regret: Floats
    shared: Splitting | None
    crowding: float
    of_money: Floats


class _DayPrices:
    """The price of each limit on each day, and in each month where crews are rationed."""

    def __init__(self, relaxation: Relaxation) -> None:
        self._members, self._months = relaxation.members, relaxation.months
        self._capacity, self._size = relaxation.capacity.astype(QUICK), relaxation.columns.width + 1
        self._exact_capacity = relaxation.capacity
        self._prices, self._drift = np.zeros_like(self._capacity), np.zeros_like(self._capacity)

    def by_day(self, precision: Precision) -> Floats:
        """By row and day."""
        prices = self._prices[:, : self._size]
        if len(self._months):
            prices = prices + self._prices[:, self._size :] @ self._months
        return self._members.transposed @ prices.astype(precision, copy=False)

    def credit(self) -> float:
        """Σ price × capacity."""
        return float(np.vdot(self._prices, self._exact_capacity))

    def _use(self, under_way: Floats) -> Floats:
        use = self._members @ under_way
        return np.hstack([use, use @ self._months.T], dtype=QUICK) if len(self._months) else use

    def learn(self, under_way: Floats, response: Floats) -> None:
        """Move each price by about what would bring its own use to its capacity, with momentum.

        ``response``: by row, how fast its picks fall with the price of a day.
        """
        use = self._use(under_way) + 1e-6
        reach = use / (self._use(under_way * response[:, None]) + 1e-6 * _median(response))
        step = _STEP * reach * np.clip(np.log((use + 1e-3) / (self._capacity + 1e-3)), -1, 1)
        turned = np.signbit(self._drift) != np.signbit(step)
        drift = (1 - turned * QUICK(1 - _TURNED)) * self._drift + step
        self._drift = np.maximum(drift, -self._prices)
        self._prices = self._prices + self._drift


class _TotalPrice:
    """The price of one unit of a total: of budget, or of days late."""

    def __init__(self, total: Total, columns: Columns) -> None:
        self.most, self.of_money, self.price, self._drift = total.most, total.of_money, 0.0, 0.0
        amounts = total.amounts * columns.allowed
        largest = amounts.max(axis=1)
        # Picking out rows costs more than it saves where most bear an amount.
        self._rows: slice | Ints = (
            slice(None) if 2 * np.count_nonzero(largest) > len(largest) else np.flatnonzero(largest)
        )
        self._amounts: dict[Precision, Floats] = {
            own: amounts[self._rows].astype(own) for own in (QUICK, np.float64)
        }
        groups, self._group = np.unique(columns.group[self._rows], return_inverse=True)
        self._groups, self._largest = groups, -columns.least(-largest)[groups]
        self._bearing = np.flatnonzero(self._largest)

    def add_to(self, cost: Floats) -> None:
        if self.price:
            cost[self._rows] += self.price * self._amounts[cost.dtype.type]

    def learn(self, picks: Floats, softness: Floats) -> None:
        """A Newton step with momentum, kept small where the picks are too sharp to show the slope."""
        if not len(self._bearing):
            return
        amounts, softness = self._amounts[QUICK], softness[self._groups]
        weighted = picks[self._rows] * amounts
        mean = np.bincount(self._group, np.einsum("rd->r", weighted))
        slope = ((np.bincount(self._group, np.vecdot(weighted, amounts)) - mean**2) / softness).sum()
        most = max(0.1 * self.price, _median(softness[self._bearing] / self._largest[self._bearing]))
        step = min(max(float(_STEP * (mean.sum() - self.most) / max(slope, 1e-100)), -most), most)
        self._drift = max((_TURNED if self._drift * step < 0 else 1) * self._drift + step, -self.price)
        self.price += self._drift


def _median(figures: Floats) -> float:
    return float(np.partition(figures, len(figures) // 2)[len(figures) // 2])


@dataclass
class _Prices:
    limits: _DayPrices
    totals: list[_TotalPrice]
    shared: Splitting | None
    credits: list[Credits]

    def kept(self) -> "_Prices":
        """As they are now."""
        shared = self.shared and self.shared.kept()
        return _Prices(copy(self.limits), [*map(copy, self.totals)], shared, [*map(copy, self.credits)])


class LowerBound:
    """Finds prices. ``scales`` is about what a day's shift costs each task.

    With ``lateness`` it bounds that total instead of the cost.
    """

    def __init__(self, relaxation: Relaxation, scales: Floats, lateness: Total | None = None) -> None:
        self.relaxation, self._columns = relaxation, relaxation.columns
        columns = relaxation.columns
        totals = [_TotalPrice(total, columns) for total in relaxation.totals if total is not lateness]
        self._prices = prices = _Prices(_DayPrices(relaxation), totals, None, [])
        if lateness:
            self._constant, cost = 0.0, lateness.amounts
        else:
            layers = Layers(columns)
            prices.shared, (exposure, prices.credits) = (
                Splitting(columns, layers),
                mending_credits(columns, layers),
            )
            self._constant, cost = relaxation.constant, relaxation.cost + layers.fixed
            cost[:, :-1] += exposure[:, None]
        cost = np.where(columns.allowed, cost, np.inf)
        self._cost: dict[Precision, Floats] = {np.float64: cost, QUICK: cost.astype(QUICK)}
        self._scales = -columns.least(-scales[columns.task])

    def improve(self, rounds: int, enough: float, expired: Callable[[], bool]) -> Priced:
        """The best bound met in this many rounds, or on reaching ``enough``."""
        columns, prices = self._columns, self._prices
        days_on = np.r_[: columns.width, 2 * columns.width].astype(QUICK)
        best = -np.inf, prices, days_on
        for days in np.geomspace(_SOFTEST, max(_SHARPEST, 12 / rounds), rounds).tolist():
            value, regret = self._regret(prices, QUICK)
            softness = days * self._scales
            picks = self._picks(regret, softness)
            if value > best[0]:
                best = value, prices.kept(), picks @ days_on
            if value >= enough or expired():
                break
            self._learn(picks, softness, max(0.12, 8 / rounds))
        _, prices, starts = best
        wishes = np.full(len(columns.state.tasks), 2.0 * columns.width)
        wishes[columns.task] = columns.total(starts)[columns.group]
        value, regret = self._regret(prices, np.float64)
        constant, cost = self._with_outages(prices, np.zeros(regret.shape))
        return Priced(
            self.relaxation,
            value,
            wishes.tolist(),
            constant,
            cost,
            regret,
            prices.shared,
            prices.limits.credit(),
            np.array([total.price for total in prices.totals if total.of_money]),
        )

    def _with_outages(self, prices: _Prices, by_day: Floats) -> tuple[float, Floats]:
        """The constant, and the cost by column, with these prices of days as well."""
        columns, precision, constant = self._columns, by_day.dtype.type, self._constant
        if prices.shared and prices.shared.layers:
            by_day += prices.shared.by_day(precision)
            constant += prices.shared.constant()
        cost = columns.over_days(by_day)
        cost += self._cost[precision]
        if prices.credits:
            cost -= columns.at_end(reduce(add, (own.by_day(precision) for own in prices.credits)))
        return constant, cost

    def _regret(self, prices: _Prices, precision: Precision) -> tuple[float, Floats]:
        """The bound at these prices, and each column's priced cost over its group's least."""
        columns, relaxation = self._columns, self.relaxation
        value, cost = self._with_outages(prices, prices.limits.by_day(precision))
        for total in prices.totals:
            total.add_to(cost)
        by_row = cost.min(axis=1)
        if len(relaxation.covered):
            relaxation.credit_covers(cost, columns.least(by_row)[relaxation.covered])
            by_row[relaxation.covering] = cost[relaxation.covering].min(axis=1)
        least = columns.least(by_row)
        cost -= least[columns.group, None]
        value += float(least.sum(dtype=float)) - prices.limits.credit()
        return value - sum(total.price * total.most for total in prices.totals), cost

    def _picks(self, regret: Floats, softness: Floats) -> Floats:
        """Each group's weights on its columns, in the place of their regret."""
        columns = self._columns
        regret *= (-1 / softness).astype(QUICK)[columns.group, None]
        picks = np.exp(np.maximum(regret, -40, out=regret), out=regret)
        picks *= (1 / columns.total(picks @ np.ones(picks.shape[1], QUICK))).astype(QUICK)[
            columns.group, None
        ]
        return picks

    def _learn(self, picks: Floats, softness: Floats, slowest: float) -> None:
        columns, relaxation, prices = self._columns, self.relaxation, self._prices
        if len(relaxation.covered):
            covering = (picks[relaxation.covering] * relaxation.covers).sum(axis=1)
            covered = np.bincount(relaxation.covered, covering, len(softness))
            picks *= np.maximum(1 - covered, 1e-6).astype(QUICK)[columns.group, None]
        under_way, by_row = columns.under_way(picks), softness[columns.group]
        prices.limits.learn(under_way, (columns.length / by_row).astype(QUICK))
        for total in prices.totals:
            total.learn(picks, softness)
        if prices.shared:
            prices.shared.learn(under_way, by_row, slowest)
        ending = columns.ending(picks) if prices.credits else picks
        for own in prices.credits:
            own.learn(ending, by_row)
