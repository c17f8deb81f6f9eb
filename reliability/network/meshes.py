"""The network after all switching: what cuts each consumer alone, and which pairs do so together.

One zone cuts what it dominates. A pair that cuts more lies within one mesh (a biconnected block), on the
two arms of one ring of it. Pairs are never listed: a cut is a range of elements on one arm against a range
on the other, for a range of consumers.
"""

import numpy as np

from remplan.reliability.frozen import frozen
from remplan.reliability.network.graphs import blocks, dominators, preorder
from remplan.reliability.network.ranges import Flags, Floats, Ints, within
from remplan.reliability.network.separation import Bundle, Part, split_meshes
from remplan.reliability.network.zones import Zones


@frozen
class Meshes:
    """Consumers are put in ``order``, and every range of consumers here is a range of that.

    Per element (a zone or an edge; see ``Zones``): mesh (its number, or -1); it alone cuts the consumers
        [alone_lo, alone_hi).
    Per zone: dominator (the nearest zone that all its supply passes, 0 if none, -1 if it has no supply).
    Per edge: a, b, its ends, with 0 for the zone that feeds its mesh.
    slots: elements, ring by ring; 0 stands for what cannot fail.
    Per cut: any element of slots[left_lo:left_hi] with any of slots[right_lo:right_hi] cuts the consumers
        [lo, hi), and neither does so alone. No pair is given twice for a consumer. ``ring``, the first
        slot of its ring, is sorted. ``share`` is the part of their load that is lost: all of it, but for
        the cuts that capacities add (see ``Network.pairs``).
    """

    order: Ints
    share: Floats
    mesh: Ints
    alone_lo: Ints
    alone_hi: Ints
    dominator: Ints
    a: Ints
    b: Ints
    slots: Ints
    ring: Ints
    lo: Ints
    hi: Ints
    left_lo: Ints
    left_hi: Ints
    right_lo: Ints
    right_hi: Ints


def meshes_of(zones: Zones, consumer_zone: Ints) -> Meshes:
    """Find the meshes and their cuts."""
    count = zones.count
    has_items = np.bincount(zones.element, minlength=zones.elements) > 0
    a, b = _without_sure_sources(zones, has_items)
    dominator = _dominators(zones, a, b)
    a, b, block, usable = blocks(a, b, dominator)
    edge_block = block[np.maximum(a, b)]
    meshed = np.bincount(edge_block[usable], minlength=count) > 1
    ring_edge, bridge = (
        np.flatnonzero(usable & meshed[edge_block]),
        np.flatnonzero(usable & ~meshed[edge_block]),
    )

    rings = _Rings(dominator.tolist())
    if len(ring_edge):
        edges = zip(a[ring_edge].tolist(), b[ring_edge].tolist(), (count + ring_edge).tolist(), strict=True)
        for vertex, bundle in split_meshes(edges, count):
            rings.add_mesh(vertex, bundle)
    number, end = preorder(np.array(rings.parent))
    order = np.argsort(number[consumer_zone], kind="stable")
    lo, hi = within(number[consumer_zone][order], number, end)

    alone_lo, alone_hi = np.zeros((2, zones.elements), np.int64)
    alone_lo[:count], alone_hi[:count] = lo[:count], hi[:count]
    fed = np.maximum(a, b)[bridge]
    alone_lo[count + bridge], alone_hi[count + bridge] = lo[fed], hi[fed]
    feeds = meshed & (np.bincount(block, (hi - lo)[:count], count) > 0)
    mesh = np.r_[np.where(feeds[block], block, -1), np.where(usable & feeds[edge_block], edge_block, -1)]

    slots = np.array(rings.slots, np.int64)
    region, ring, *arms = np.array(rings.cuts, np.int64).reshape(-1, 6).T
    can_fail = np.r_[0, np.cumsum(has_items[slots])]
    real = (
        (lo < hi)[region] & (can_fail[arms[0]] < can_fail[arms[1]]) & (can_fail[arms[2]] < can_fail[arms[3]])
    )
    return Meshes(
        order, np.ones(real.sum()), mesh, alone_lo, alone_hi, dominator, a, b, slots,
        ring[real], lo[region[real]], hi[region[real]], *(bound[real] for bound in arms),
    )  # fmt: skip


def _without_sure_sources(zones: Zones, has_items: Flags) -> tuple[Ints, Ints]:
    """A source with no equipment in its zone cannot be out, so it does not tie its feeders into one mesh."""
    same = np.arange(zones.count)
    from_source = (zones.item < 0) & (zones.drawn_a == 0)
    fed = zones.b[from_source]
    same[fed[~has_items[fed]]] = 0
    return same[zones.drawn_a], np.where(from_source, zones.b, same[zones.b])


def _dominators(zones: Zones, a: Ints, b: Ints) -> Ints:
    if len(a) == zones.live - 1:  # Radial: the feeding tree is all there is.
        parent = zones.parent.copy()
        below = np.flatnonzero(parent >= 0)
        parent[below] = (a + b)[zones.feeder[below]] - below
        return parent
    return dominators(a, b, zones.count)


class _Rings:
    """Unfolds the parts of meshes into rings, and into a tree of regions.

    A region is a zone, or the inside of a bundle. It is cut by its own cuts and by those of every region
    above it. The first regions are the zones.
    """

    def __init__(self, dominator: list[int]) -> None:
        self.parent = dominator
        self.slots: list[int] = []
        self.cuts: list[int] = []  # Six numbers each: region, ring, and the bounds of the two arms.
        self._pending: list[tuple[int, int, Bundle, int]] = []

    def add_mesh(self, vertex: int, bundle: Bundle) -> None:
        feeding = self.parent[vertex]
        if len(bundle) == 2:
            self._add_ring(0, bundle[:1], vertex, bundle[1:], 0, feeding)
        else:
            self._pending.append((0, vertex, bundle, feeding))
        while self._pending:
            a, b, bundle, region = self._pending.pop()
            for part in bundle:
                if isinstance(part, int):
                    continue
                if len(part.inner) == 1:
                    self._add_ring(a, *_in_series(part, a), b, region)
                else:
                    self._add_rigid(part, region)

    def _region_for(self, a: int, b: int, bundle: Bundle, above: int) -> int:
        self._pending.append((a, b, bundle, len(self.parent)))
        self.parent.append(above)
        return len(self.parent) - 1

    def _add_rigid(self, part: Part, above: int) -> None:
        for vertex in part.inner:
            self.parent[vertex] = above
        for a, b, bundle in part.bundles:
            if any(isinstance(member, Part) for member in bundle):
                first = len(self.slots)
                self.slots += (a, b)
                self.cuts += (
                    self._region_for(a, b, bundle, above),
                    first,
                    first,
                    first + 1,
                    first + 1,
                    first + 2,
                )

    def _add_ring(self, a: int, before: Bundle, middle: int, after: Bundle, b: int, above: int) -> None:
        """A chain from a to b. All that is before a place in it pairs with all that is after."""
        slots, first = self.slots, len(self.slots)
        slots.append(a)
        places = []
        ahead = [(middle, after, b), (a, before, middle)]
        while ahead:
            start, bundle, stop = ahead.pop()
            only = bundle[0] if len(bundle) == 1 else None
            if isinstance(only, Part) and len(only.inner) == 1:
                before, middle, after = _in_series(only, start)
                ahead += ((middle, after, stop), (start, before, middle))
                continue
            if isinstance(only, int):
                slots.append(only)
            else:
                places.append((self._region_for(start, stop, bundle, above), len(slots), len(slots)))
            if ahead:
                self.parent[stop] = above
                places.append((stop, len(slots), len(slots) + 1))
            slots.append(stop)
        last = len(slots) - 1
        for region, left_end, right_start in places:  # The pair (a, b) belongs to the region above.
            self.cuts += (region, first, first, left_end, right_start, last)
            self.cuts += (region, first, first + 1, left_end, last, last + 1)


def _in_series(part: Part, start: int) -> tuple[Bundle, int, Bundle]:
    (middle, end, one), (_, _, other) = part.bundles
    return (one, middle, other) if end == start else (other, middle, one)
