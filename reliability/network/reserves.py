"""The ways round the feeding tree: ties, the closed switches that make loops, and cold standby lines."""

import numpy as np

from remplan.reliability.network.figures import Items
from remplan.reliability.network.graphs import components
from remplan.reliability.network.ranges import Ints, Ranges, distinct, expand, halves, within
from remplan.reliability.network.zones import Zones


class Reserves:
    """The edges that are not in the tree, the quickest first.

    Of equally quick ones the nearest to the sources comes first, so that a main substation's load is not
    counted as fed backwards through a small one's transfer.

    Per reserve: a, b; item; hours (0 if it is closed); stuck_hours; meet (the zone where the feeds of its
    two ends part). A cold reserve has an end without supply in the normal scheme, and no ``meet``.
    Per zone: reserved (some reserve ends in its subtree); ways_out (how many, not cold, lead out of it).
    """

    def __init__(self, zones: Zones, items: Items) -> None:
        spare = zones.a != zones.b
        spare[zones.feeder[1 : zones.live]] = False
        edge = np.flatnonzero(spare)
        hours = np.where(zones.open[edge], np.r_[items.switching_hours, 0][zones.item[edge]], 0)
        depth = Ranges(np.arange(zones.count), zones.end, zones.count).spread(np.ones(zones.count))
        order = np.lexsort((depth[zones.a[edge]] + depth[zones.b[edge]], zones.open[edge], hours))
        edge, self.hours = edge[order], hours[order]
        self.a, self.b = np.minimum(zones.a, zones.b)[edge], np.maximum(zones.a, zones.b)[edge]
        self.item, self.open = zones.item[edge], zones.open[edge]
        self.stuck_hours = np.where(self.open, np.r_[items.stuck_hours, 0][self.item], 0)
        self.warm = np.flatnonzero(self.b < zones.live)
        self.meet = np.full(len(edge), -1)
        between = Ranges(self.a[self.warm] + 1, self.b[self.warm] + 1, zones.count)
        self.meet[self.warm] = between.gather(zones.parent, np.minimum)
        lo, hi = within(np.sort(np.r_[self.a, self.b]), np.arange(zones.count), zones.end)
        self.reserved = lo < hi
        self._size = zones.count
        self._index_ends()
        lo, hi = within(self.end_zone, np.arange(zones.count), zones.end)
        first, last = within(np.sort(self.meet[self.warm]), np.arange(zones.count), zones.end)
        self.end_lo, self.end_hi, self.ways_out = lo, hi, (hi - lo) - 2 * (last - first)
        self._index_cold(zones.live)

    def _index_ends(self) -> None:
        """Sort the ends by zone. In each aligned block of them, keep the quickest up to every ``meet``."""
        zone = np.stack([self.a[self.warm], self.b[self.warm]], axis=1).ravel()
        self._end_by_place = np.argsort(zone, kind="stable")
        self._place_by_end = np.argsort(self._end_by_place)
        self.end_zone = zone[self._end_by_place]
        self.end_reserve = self.warm[self._end_by_place // 2]
        self._levels = []
        for level in range(len(zone).bit_length()):
            block = np.arange(len(zone)) >> level
            keys = block * self._size + self.meet[self.end_reserve]
            order = np.argsort(keys)
            quickest = np.minimum.accumulate(self._end_by_place[order] - block * len(zone)) + block * len(
                zone
            )
            self._levels.append((keys[order], order, quickest))

    def _index_cold(self, live: int) -> None:
        cold = np.flatnonzero(self.b >= live)
        inner = cold[self.a[cold] >= live]
        island = components(self.a[inner], self.b[inner], self._size)[self.b]
        self._cold = cold[np.argsort(island[cold], kind="stable")]
        self._cold_island = island[self._cold]
        entries = cold[self.a[cold] < live]
        entries = entries[np.argsort(self.a[entries], kind="stable")]
        self._entry_zone, self._entry_island = self.a[entries], island[entries]
        lo, hi = within(self._cold_island, self._entry_island, self._entry_island + 1)
        self._cold_before = np.r_[0, np.cumsum(hi - lo)]

    def quickest_out(self, lo: Ints, hi: Ints, top: Ints) -> Ints:
        """Among the ends [lo, hi), the place of the quickest that leads out of top's subtree, or -1."""
        none = len(self.end_zone)
        best = np.full(len(lo), none)
        for level, owner, block in halves(lo, hi):
            keys, _, quickest = self._levels[level]
            last = np.searchsorted(keys, block * self._size + top[owner]) - 1
            best[owner] = np.minimum(best[owner], np.where(last >= block << level, quickest[last], none))
        return np.asarray(np.r_[self._place_by_end, -1][best])

    def every_way_out(self, top: Ints) -> tuple[Ints, Ints]:
        """All the reserves that lead out of each top's subtree, as (the top's number, reserve)."""
        found = [np.empty((2, 0), np.int64)]
        for level, owner, block in halves(self.end_lo[top], self.end_hi[top]):
            keys, places, _ = self._levels[level]
            pair, index = expand(block << level, np.searchsorted(keys, block * self._size + top[owner]))
            found.append(np.stack([owner[pair], self.end_reserve[places[index]]]))
        owner, reserve = np.concatenate(found, axis=1)
        return owner, reserve

    def cold_count(self, lo: Ints, hi: Ints) -> Ints:
        """At most how many reserves ``cold`` gives for each range of zones."""
        first, last = within(self._entry_zone, lo, hi)
        return np.asarray(np.minimum(self._cold_before[last] - self._cold_before[first], len(self._cold)))

    def cold(self, lo: Ints, hi: Ints) -> tuple[Ints, Ints]:
        """The reserves of the cold parts that touch each range of zones, as (the range's number, reserve)."""
        owner, entry = expand(*within(self._entry_zone, lo, hi))
        owner, island = np.divmod(distinct(owner * self._size + self._entry_island[entry]), self._size)
        pair, index = expand(*within(self._cold_island, island, island + 1))
        return owner[pair], self._cold[index]
