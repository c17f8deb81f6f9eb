"""The hours that failed items spend in windows, and their damage, at any failure rates.

Item i, failing ω times a year and repaired in r hours, spends min(r, stop) − min(r, start) hours in a
window. A backup that starts after B hours ends every window at B. All figures are sums of such terms, so
they are linear in each ω and each q.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from remplan.reliability.network.dead_zones import DeadZones
from remplan.reliability.network.figures import Items, Loads
from remplan.reliability.network.interruptions import Windows
from remplan.reliability.network.ranges import Floats, Ints, Ranges, batches, expand, sums, within

# The commonest start times of backups are summed over ranges of consumers; the rest consumer by consumer.
_COMMON_BACKUPS = 8
# Backups' windows are kept between sums while there are no more than these.
_KEPT_WINDOWS = 200_000


class _Faults:
    """The items of some dead zones, in a row: by dead zone, then by repair time."""

    def __init__(self, dead: DeadZones, numbers: Ints, items: Items, times: Floats, time_rank: Ints) -> None:
        owner, index = expand(dead.item_lo[numbers], dead.item_hi[numbers])
        self._times, self._step = times, len(times) + 1
        keys = numbers[owner] * self._step + time_rank[dead.items[index]]
        order = np.argsort(keys, kind="stable")
        self._keys, self.item = keys[order], dead.items[index][order]
        self.repair = items.repair_hours[self.item]

    def between(self, dead: Ints, shortest: Floats | float, longest: Floats | float) -> Ranges:
        """Each dead zone's items that take longer than the first to repair, and no longer than the second."""
        lo, hi = (
            np.searchsorted(self._keys, dead * self._step + np.searchsorted(self._times, hours, "right"))
            for hours in (shortest, longest)
        )
        return Ranges(lo, hi, len(self.item))


class _Stays:
    """The hours that items spend in some windows. ``loss`` is by window: what each such hour costs."""

    def __init__(self, faults: _Faults, dead: Ints, start: Floats, stop: Floats, loss: Floats) -> None:
        self._mended, self._waiting = faults.between(dead, start, stop), faults.between(dead, stop, np.inf)
        self._repair, self._start, self.loss = faults.repair, start, loss
        self._length = np.where(np.isinf(stop), 0, stop - start)

    def hours(self, rate: Floats) -> Floats:
        """By window, Σ ω·hours over its items."""
        mended = self._mended.gather(rate * self._repair) - self._start * self._mended.gather(rate)
        return np.asarray(np.maximum(mended, 0) + self._length * self._waiting.gather(rate))

    def per_failure(self, chance: Floats) -> Floats:
        """By item in the row, the damage of its hours in these windows."""
        weight = chance * self.loss
        mended = self._repair * self._mended.spread(weight) - self._mended.spread(weight * self._start)
        return np.asarray(mended + self._waiting.spread(weight * self._length))


class _Backed(NamedTuple):
    """Consumers whose backups start at one time: their hourly loss until then, and their windows."""

    consumers: Ints
    loss: Floats
    row: Ints
    among: Ranges
    stays: _Stays


class Batch:
    """A run of windows, with all about them that depends on no failure rate and no sticking."""

    def __init__(self, run: slice, windows: Windows, faults: _Faults, loads: Loads) -> None:
        self.run, self.windows, self.faults, self._loads = run, windows, faults, loads
        self.who = Ranges(windows.lo, windows.hi, len(loads.loss))
        self.failing, self.begins = faults.between(windows.dead, -np.inf, np.inf), windows.start == 0
        self.restart = self.who.gather(loads.loss * loads.restart_hours) * self.begins
        self.unbacked = loads.loss * (1 - loads.backup_share)
        self.stays = _Stays(faults, windows.dead, windows.start, windows.stop, self.who.gather(self.unbacked))
        self._kept: list[_Backed] = []

    def backed(self) -> Iterable[_Backed]:
        """The consumers with a backup, group by group."""
        return self._kept or self._find_backed()

    def _find_backed(self) -> Iterator[_Backed]:
        kept, count = [], 0
        windows, loads = self.windows, self._loads
        for consumers, row, lo, hi in _backed_up(windows, loads):
            among, loss = Ranges(lo, hi, len(consumers)), (loads.loss * loads.backup_share)[consumers]
            stop = np.minimum(windows.stop[row], loads.backup_hours[consumers[lo]])
            stays = _Stays(self.faults, windows.dead[row], windows.start[row], stop, among.gather(loss))
            kept.append(_Backed(consumers, loss, row, among, stays))
            yield kept[-1]
            if (count := count + len(row)) > _KEPT_WINDOWS:
                kept.clear()
        self._kept = kept

    def damage(self, rate: Floats) -> Floats:
        """By window, for a year, if it is sure to count. ``rate`` is by item in the row."""
        damage: Floats = self.failing.gather(rate) * self.restart + self.stays.hours(rate) * self.stays.loss
        for own in self.backed():
            damage += sums(own.row, own.stays.hours(rate) * own.stays.loss, len(damage))
        return damage

    def per_failure(self, chance: Floats, items: int) -> Floats:
        """By item, the damage of one failure."""
        damage = self.stays.per_failure(chance) + self.failing.spread(chance * self.restart)
        for own in self.backed():
            damage += own.stays.per_failure(chance[own.row])
        return sums(self.faults.item, damage, items)

    def if_stuck(self, damage: Floats, items: int) -> Floats:
        """By item, the windows' damage that its sticking brings about."""
        stuck = self.windows.stuck >= 0
        return sums(self.windows.stuck[stuck], (self.windows.share * damage)[stuck], items)


def batches_of(windows: Windows, dead: DeadZones, items: Items, loads: Loads) -> Iterator[Batch]:
    """All the windows, in runs that are small enough for memory."""
    times, time_rank = np.unique(items.repair_hours, return_inverse=True)
    numbers, first, rows = np.unique(windows.dead, return_index=True, return_counts=True)
    first = np.r_[first, len(windows.dead)]
    for part in batches((dead.item_hi - dead.item_lo)[numbers] + rows):
        run = slice(first[part.start], first[part.stop])
        yield Batch(run, windows[run], _Faults(dead, numbers[part], items, times, time_rank), loads)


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
