"""Single failures and stuck switches, summed by consumer and by item.

Item i, failing ω times a year and repaired in r hours, spends min(r, stop) − min(r, start) hours in a
window. A backup that starts after B hours ends every window at B. All figures are sums of such terms, so
they are linear in each ω and each q.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from remplan.reliability.network.dead_zones import DeadZones
from remplan.reliability.network.figures import Items, Loads
from remplan.reliability.network.interruptions import Windows
from remplan.reliability.network.ranges import Flags, Floats, Ints, Ranges, batches, expand, sums, within

# The commonest start times of backups are summed over ranges of consumers; the rest consumer by consumer.
_COMMON_BACKUPS = 8


@dataclass(frozen=True)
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


class _Faults:
    """The items of some dead zones, in a row: by dead zone, then by repair time."""

    def __init__(self, dead: DeadZones, numbers: Ints, items: Items, times: Floats, time_rank: Ints) -> None:
        owner, index = expand(dead.item_lo[numbers], dead.item_hi[numbers])
        self._times, self._step = times, len(times) + 1
        keys = numbers[owner] * self._step + time_rank[dead.items[index]]
        order = np.argsort(keys, kind="stable")
        self._keys, self.item = keys[order], dead.items[index][order]
        self._rate, self._repair = items.rate[self.item], items.repair_hours[self.item]

    def _after(self, dead: Ints, hours: Floats | float) -> Ints:
        """Where each dead zone's items that take longer than this to repair begin."""
        return np.searchsorted(self._keys, dead * self._step + np.searchsorted(self._times, hours, "right"))

    def of(self, dead: Ints) -> Ranges:
        """All the items of each dead zone."""
        return Ranges(self._after(dead, -np.inf), self._after(dead, np.inf), len(self.item))

    def spend(self, dead: Ints, start: Floats, stop: Floats, weight: Floats) -> tuple[Floats, Floats]:
        """By window, Σ ω·hours over its items; and by item in the row, Σ weight·hours over its windows."""
        middle = self._after(dead, stop)
        mended = Ranges(self._after(dead, start), middle, len(self.item))
        waiting = Ranges(middle, self._after(dead, np.inf), len(self.item))
        length = np.where(np.isinf(stop), 0, stop - start)
        by_window = mended.gather(self._rate * self._repair) - start * mended.gather(self._rate)
        by_item = self._repair * mended.spread(weight) - mended.spread(weight * start)
        return (
            np.maximum(by_window, 0) + length * waiting.gather(self._rate),
            by_item + waiting.spread(weight * length),
        )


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
    times, time_rank = np.unique(items.repair_hours, return_inverse=True)
    numbers, first, rows = np.unique(windows.dead, return_index=True, return_counts=True)
    first = np.r_[first, len(windows.dead)]
    for part in batches((dead.item_hi - dead.item_lo)[numbers] + rows):
        faults = _Faults(dead, numbers[part], items, times, time_rank)
        run = slice(first[part.start], first[part.stop])
        _add(total, run, windows[run], faults, items, loads)
    for figure in (per_failure, if_stuck):  # Rounding error may leave a sum just below 0.
        np.maximum(figure, 0, out=figure)
    return total


def _add(total: Singles, run: slice, windows: Windows, faults: _Faults, items: Items, loads: Loads) -> None:
    consumers, count = len(loads.loss), len(items.rate)
    who, failing = Ranges(windows.lo, windows.hi, consumers), faults.of(windows.dead)
    chance, begins = windows.chance(items), windows.start == 0

    rate = failing.gather(items.rate[faults.item]) * begins
    restart = who.gather(loads.loss * loads.restart_hours) * begins
    unbacked = loads.loss * (1 - loads.backup_share)
    loss = who.gather(unbacked)
    hours, per_failure = faults.spend(windows.dead, windows.start, windows.stop, chance * loss)
    per_failure += failing.spread(chance * restart)
    damage = rate * restart + hours * loss
    own_rate, own_hours = who.spread(chance * rate), who.spread(chance * hours)
    total.window_hours[run] = chance * hours
    total.rate[:] += own_rate
    total.hours[:] += own_hours
    total.damage[:] += loads.loss * loads.restart_hours * own_rate + unbacked * own_hours

    for backed, row, lo, hi in _backed_up(windows, loads):
        among, weight = Ranges(lo, hi, len(backed)), (loads.loss * loads.backup_share)[backed]
        loss, stop = among.gather(weight), np.minimum(windows.stop[row], loads.backup_hours[backed[lo]])
        hours, by_item = faults.spend(windows.dead[row], windows.start[row], stop, chance[row] * loss)
        per_failure += by_item
        damage += sums(row, hours * loss, len(damage))
        total.damage[backed] += weight * among.spread(chance[row] * hours)

    stuck = windows.stuck >= 0
    total.per_failure[:] += sums(faults.item, per_failure, count)
    total.if_stuck[:] += sums(windows.stuck[stuck], (windows.share * damage)[stuck], count)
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


def _backed_up(windows: Windows, loads: Loads) -> Iterator[tuple[Ints, Ints, Ints, Ints]]:
    """Consumers with a backup, and the windows that open before it starts: (consumers, window, lo, hi).

    The consumers [lo, hi) of the given ones are in that window, and their backups start at the same time.
    """
    backed = np.flatnonzero(loads.backup_share > 0)
    times, kind, counts = np.unique(loads.backup_hours[backed], return_inverse=True, return_counts=True)
    common = np.argsort(-counts, kind="stable")[:_COMMON_BACKUPS]
    for number in common:
        alike = backed[kind == number]
        lo, hi = within(alike, windows.lo, windows.hi)
        row = np.flatnonzero((lo < hi) & (windows.start < times[number]))
        yield alike, row, lo[row], hi[row]
    rare = backed[~np.isin(kind, common)]
    if len(rare):
        early = np.flatnonzero(windows.start < loads.backup_hours[rare].max())
        lo, hi = within(rare, windows.lo[early], windows.hi[early])
        for part in batches(hi - lo):
            owner, index = expand(lo[part], hi[part])
            row = early[part][owner]
            real = windows.start[row] < loads.backup_hours[rare[index]]
            yield rare, row[real], index[real], index[real] + 1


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
