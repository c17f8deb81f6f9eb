"""The work of the years after the period, year by year within the budgets."""

from collections.abc import Callable, Sequence
from itertools import product

import numpy as np

from remplan.reliability.condition.arrays import Flags, Floats, Ints, day_of
from remplan.reliability.economics.demands import CHOICES, REPAIR, SMALL, WAIT
from remplan.reliability.economics.dynamic import Prospect
from remplan.reliability.economics.exchange import Variant
from remplan.reliability.economics.options import Appraisal
from remplan.reliability.economics.sharing import Crowding
from remplan.reliability.frozen import frozen
from remplan.reliability.work_kinds import KINDS, MENDING, SIZE

# Chooses each item's work in a year, given the money that required work leaves and the outages that it has.
Policy = Callable[[Appraisal, Prospect, float, Crowding], Ints]
# Which required work is paid for first when money is short.
_FUNDING_ORDER = [SIZE[kind] for kind in ("repair", "diagnosis", "overhaul", "replacement", "routine")]


@frozen
class Programme:
    """By step and item: the ``choices`` made, and the ``needs`` among them, which were required.

    small: by step, small kind and item, the jobs done or covered after the period.
    unfunded: by step, the cost of the required work still undone.
    waited: by item, the share of the period that passes before it is mended.
    """

    choices: Ints
    needs: Ints
    small: Ints
    unfunded: Floats
    waited: Floats


def required_only(appraisal: Appraisal, prospect: Prospect, money: float, crowding: Crowding) -> Ints:
    """Nothing by choice."""
    return prospect.need


def everything_listed(appraisal: Appraisal, prospect: Prospect, money: float, crowding: Crowding) -> Ints:
    """Every item under the threshold, the worst first."""
    worn = np.flatnonzero((prospect.its < appraisal.repair_below) & (prospect.need == WAIT))
    worn, chosen = worn[np.argsort(prospect.its[worn], kind="stable")], prospect.need.copy()
    chosen[worn[_affordable(appraisal.work_costs[SIZE["repair"], worn], money)]] = REPAIR
    return chosen


def what_pays(appraisal: Appraisal, prospect: Prospect, money: float, crowding: Crowding) -> Ints:
    """The work that gains against waiting; the most gain for the money first."""
    chosen, items = prospect.need.copy(), np.arange(len(prospect.need))
    price = np.vstack([np.zeros(len(items)), appraisal.work_costs[SMALL:]])
    gain, more = prospect.cost[chosen, items] - prospect.cost, price - price[chosen, items]
    choices, rows = np.nonzero(gain > 0)
    order = np.argsort(-gain[choices, rows] / np.maximum(more[choices, rows], 1e-9), kind="stable")
    for choice, row in zip(choices[order].tolist(), rows[order].tolist(), strict=True):
        extra = more[choice, row] - more[chosen[row], row]
        if extra > money or gain[choice, row] <= gain[chosen[row], row]:
            continue
        if gain[choice, row] - crowding.surcharge(choice, row) > gain[chosen[row], row]:
            if chosen[row] == WAIT:
                crowding.add(choice, row)
            chosen[row], money = choice, money - extra
    return chosen


def carry_on(
    appraisal: Appraisal, first: Variant, policy: Policy, budgets: Sequence[float], *, postpone: bool = False
) -> Programme:
    """What follows a schedule. ``budgets`` is by step, and infinite for no limit.

    Required work takes the money first. What does not fit is done all the same, and its cost is taken from
    the later years' money; with ``postpone`` it waits for that money instead.
    """
    least, demands, prices = appraisal.least, appraisal.least.costs.demands, appraisal.work_costs
    chosen, need, waited, owed = _period(appraisal, first, postpone=postpone)
    debt = sum(work.work_cost for work in first.work if work.end is None)
    choices, needs, smalls, unfunded = [chosen], [need], [np.zeros_like(owed[:SMALL])], [debt]
    state = least.after(0, np.zeros_like(chosen), chosen)
    for step, budget in list(enumerate(budgets))[1:]:
        prospect = least.prospect(step, state)
        need = np.maximum(prospect.need, _choices(owed))
        small = np.maximum(demands.small[step], owed[:SMALL])
        wanted = demands.counts(small, need)
        funded = _funded(wanted, np.minimum(owed, wanted), prices, budget) if postpone else wanted
        owed = np.minimum(wanted - funded, 1)
        money = budget - float((funded * prices).sum()) - (0 if postpone else debt)
        debt = float((owed * prices).sum()) if postpone else max(-money, 0.0)
        crowding = appraisal.outages.crowding(funded, least.costs.horizon.years[step])
        chosen = policy(appraisal, prospect, 0.0 if debt else money, crowding)
        need = _choices(funded)
        chosen = np.where(_choices(owed) > WAIT, WAIT, np.maximum(chosen, need))
        choices.append(chosen)
        needs.append(need)
        smalls.append(np.minimum(small, funded[:SMALL] + demands.covered(small, need)))
        unfunded.append(debt)
        state = least.after(step, state, chosen)
    return Programme(np.array(choices), np.array(needs), np.array(smalls), np.array(unfunded), waited)


def _period(appraisal: Appraisal, first: Variant, *, postpone: bool) -> tuple[Ints, Ints, Floats, Ints]:
    """By item: its largest mending, its largest required one, and ``waited``; then the jobs left owing."""
    rows = {tag: row for row, tag in enumerate(appraisal.fleet["equipment"].tolist())}
    chosen, need = np.zeros((2, len(rows)), np.int64)
    ends, owed = np.full(len(rows), np.nan), np.zeros((len(KINDS), len(rows)), np.int64)
    for work in first.work:
        row = rows[work.equipment]
        if work.end is None and postpone:
            owed[SIZE[work.kind], row] = 1
        elif work.kind in MENDING:
            chosen[row] = max(chosen[row], CHOICES.index(work.kind))
            need[row] = max(need[row], CHOICES.index(work.kind) * work.required)
            ends[row] = np.fmin(ends[row], day_of(work.end) if work.end else np.nan)
    return chosen, need, appraisal.least.costs.horizon.share_of_period(ends), owed


def _choices(counts: Ints) -> Ints:
    return np.asarray((np.arange(REPAIR, len(CHOICES))[:, None] * (counts[SMALL:] > 0)).max(axis=0))


def _funded(wanted: Ints, owed: Ints, prices: Floats, money: float) -> Ints:
    """The required jobs that this money pays for: critical repairs, then what is owed, then the rest."""
    funded, critical = np.zeros_like(wanted), np.zeros_like(wanted)
    critical[SIZE["repair"]] = wanted[SIZE["repair"]]
    for claim, kind in product((critical, owed, wanted), _FUNDING_ORDER):
        rows = np.repeat(np.arange(wanted.shape[1]), np.maximum(claim[kind] - funded[kind], 0))
        rows = rows[_affordable(prices[kind, rows], money)]
        np.add.at(funded[kind], rows, 1)
        money -= float(prices[kind, rows].sum())
    return funded


def _affordable(prices: Floats, money: float) -> Flags:
    """Each in turn, if the money left is enough for it."""
    taken = np.ones(len(prices), bool)
    if prices.sum() > money:
        for place, price in enumerate(prices.tolist()):
            taken[place] = price <= money
            money -= price * taken[place]
    return taken
