"""M(У) with some items mended.

Avoided damages do not add up: two worn reserving lines, or a worn line and the worn breaker above it, each
claim the damage of the events that they share. So the network's events are summed anew.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import cache
from itertools import accumulate

import numpy as np

from remplan.reliability.network.damage import DamageAtRates
from remplan.reliability.network.solve import Network

# M(У) a year once these items are back in good condition.
Residual = Callable[[frozenset[str]], float]
# M(У) is summed anew at most this often for one schedule; in between, each repair has its share of the fall.
MOST_SUMS = 4


def residual_of(network: Network) -> Residual:
    """The network's own answer."""
    damage, items, order = DamageAtRates(network), network.items, network.given_order

    @cache
    def residual(mended: frozenset[str]) -> float:
        sound = network.fleet["equipment"].isin(mended).to_numpy()
        rate, sticking = (
            items.rate - items.excess_rate * sound,
            items.sticking - items.excess_sticking * sound,
        )
        return damage.total(rate[order], sticking[order])

    return residual


def after_each(
    items: Sequence[str], yearly: float, avoided: Mapping[str, float], residual: Residual | None
) -> list[float]:
    """M(У) after each of these repairs in turn. Without ``residual``, avoided damages are taken to add up."""
    claimed = list(accumulate(avoided[item] for item in items))
    if residual is None:
        return [max(0.0, yearly - saved) for saved in claimed]
    marks = np.linspace(0, claimed[-1], MOST_SUMS + 1)[1:]
    places = range(len(items)) if len(items) <= MOST_SUMS else np.unique(np.searchsorted(claimed, marks))
    known = [yearly, *(residual(frozenset(items[: place + 1])) for place in places)]
    levels: list[float] = np.interp(claimed, [0, *(claimed[place] for place in places)], known).tolist()
    return levels
