"""M(У) with some items mended.

Avoided damages do not add up: two worn reserving lines, or a worn line and the worn breaker above it, each
claim the damage of the events that they share. So the network's events are summed anew.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cache
from itertools import accumulate

import numpy as np

from remplan.reliability.network.damage import sum_events
from remplan.reliability.network.solve import Network

# M(У) a year once these items are back in good condition.
Residual = Callable[[frozenset[str]], float]
# M(У) is summed anew at most this often for one schedule; in between, each repair has its share of the fall.
MOST_SUMS = 4


def residual_of(network: Network) -> Residual:
    """The network's own answer."""

    @cache
    def residual(mended: frozenset[str]) -> float:
        items, sound = network.items, network.fleet["equipment"].isin(mended).to_numpy()
        items = replace(
            items,
            rate=items.rate - items.excess_rate * sound,
            excess_rate=items.excess_rate * ~sound,
            sticking=items.sticking - items.excess_sticking * sound,
            excess_sticking=items.excess_sticking * ~sound,
        )
        singles, overlaps = sum_events(replace(network, items=items))
        return float((singles.damage + overlaps.damage).sum())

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
