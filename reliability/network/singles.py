"""Single failures and stuck switches, summed by consumer and by item; see ``stays`` for the terms."""

from functools import partial
from itertools import islice

import numpy as np

from remplan.reliability.frozen import frozen
from remplan.reliability.network.dead_zones import DeadZones
from remplan.reliability.network.figures import Items, Loads
from remplan.reliability.network.interruptions import Windows
from remplan.reliability.network.ranges import Flags, Floats, Ints, Ranges
from remplan.reliability.network.stays import Batch, batches_of


@frozen
class Singles:
    """Per consumer, for a year: rate, hours, damage, planned (hours); and longest, longest_planned (hours).

    Per item: per_failure (the damage of one failure), if_stuck (the damage a year that q = 1 adds).
    Per window: happens (some item that can fail reaches it); and for a year, window_damage, and window_hours
    (of each of its consumers).
    """

    rate: Floats
    hours: Floats
    damage: Floats
    planned: Floats
    longest: Floats
    longest_planned: Floats
    per_failure: Floats
    if_stuck: Floats
    happens: Flags
    window_damage: Floats
    window_hours: Floats


class SingleDamage:
    """The total damage alone, for many sets of failure rates and sticking. What fits in memory is kept."""

    def __init__(self, windows: Windows, dead: DeadZones, items: Items, loads: Loads) -> None:
        self._batches = partial(batches_of, windows, dead, items, loads)
        first = list(islice(self._batches(), 2))
        self._kept = first if len(first) == 1 else []

    def total(self, items: Items) -> float:
        """A year."""
        return sum(
            float(batch.windows.chance(items) @ batch.damage(items.rate[batch.faults.item]))
            for batch in self._kept or self._batches()
        )

    def slopes(self, items: Items) -> tuple[Floats, Floats]:
        """``Singles.per_failure`` and ``Singles.if_stuck``."""
        slopes = np.zeros((2, count := len(items.rate)))
        for batch in self._kept or self._batches():
            slopes[0] += batch.per_failure(batch.windows.chance(items), count)
            slopes[1] += batch.if_stuck(batch.damage(items.rate[batch.faults.item]), count)
        return np.maximum(slopes[0], 0), np.maximum(slopes[1], 0)


def sum_singles(windows: Windows, dead: DeadZones, items: Items, loads: Loads) -> Singles:
    """Add up the windows."""
    consumers, count = len(loads.loss), len(items.rate)
    rate, hours, damage, planned, longest, longest_planned = np.zeros((6, consumers))
    per_failure, if_stuck = np.zeros((2, count))
    happens = np.zeros(len(windows.lo), bool)
    total = Singles(
        rate, hours, damage, planned, longest, longest_planned, per_failure, if_stuck, happens,
        *np.zeros((2, len(happens))),
    )  # fmt: skip
    for batch in batches_of(windows, dead, items, loads):
        _add(total, batch, items, loads)
    for figure in (per_failure, if_stuck):  # Rounding error may leave a sum just below 0.
        np.maximum(figure, 0, out=figure)
    return total


def _add(total: Singles, batch: Batch, items: Items, loads: Loads) -> None:
    run, windows, faults, who, failing = batch.run, batch.windows, batch.faults, batch.who, batch.failing
    chance, rates, stuck = windows.chance(items), items.rate[faults.item], windows.stuck >= 0

    rate, hours = failing.gather(rates) * batch.begins, batch.stays.hours(rates)
    own_rate, own_hours = who.spread(chance * rate), who.spread(chance * hours)
    total.window_hours[run] = chance * hours
    total.rate[:] += own_rate
    total.hours[:] += own_hours
    total.damage[:] += loads.loss * loads.restart_hours * own_rate + batch.unbacked * own_hours
    for own in batch.backed():
        total.damage[own.consumers] += own.loss * own.among.spread(chance[own.row] * own.stays.hours(rates))

    damage = batch.damage(rates)
    total.per_failure[:] += batch.per_failure(chance, len(items.rate))
    total.if_stuck[:] += batch.if_stuck(damage, len(items.rate))
    total.window_damage[run] = chance * damage

    slowest = failing.gather(np.where(items.rate > 0, items.repair_hours, -1)[faults.item], np.maximum)
    happens = total.happens[run] = (slowest > windows.start) | (rate > 0)
    longest = np.where(happens, np.minimum(slowest, windows.stop), 0)
    np.maximum(total.longest, who.spread(longest, np.maximum), out=total.longest)
    if items.planned.any():
        for_good = np.isinf(windows.stop) & ~stuck
        total.planned[:] += who.spread(failing.gather(items.planned[faults.item]) * for_good * windows.share)
        longest = failing.gather(np.where(items.planned > 0, items.planned_hours, 0)[faults.item], np.maximum)
        np.maximum(
            total.longest_planned, who.spread(longest * for_good, np.maximum), out=total.longest_planned
        )


def first_in_singles(windows: Windows, singles: Singles, dead: DeadZones, items: Items, rank: Ints) -> Floats:
    """By item, the best rank among the consumers that it interrupts, failing or stuck; infinite if none."""
    best = Ranges(windows.lo, windows.hi, len(rank)).gather(rank, np.minimum)
    faults = Ranges(dead.item_lo[windows.dead], dead.item_hi[windows.dead], len(dead.items))
    first = np.full(len(items.rate), np.inf)
    np.minimum.at(first, dead.items, faults.spread(np.where(windows.start == 0, best, np.inf), np.minimum))
    first[items.rate == 0] = np.inf
    stuck = (windows.stuck >= 0) & singles.happens
    np.minimum.at(first, windows.stuck[stuck], best[stuck])
    return first
