"""Every dead zone that a single fault can have, and the hours after the fault for which it holds.

Just after the trip the dead zone reaches to the breakers and fuses. It falls apart as disconnectors are
opened, down to the fault's own zone. So dead zones nest, and there are at most two for each zone.
"""

from dataclasses import replace

import numpy as np

from remplan.reliability.frozen import frozen
from remplan.reliability.network.ranges import Floats, Ints, within
from remplan.reliability.network.zones import Zones


@frozen
class DeadZones:
    """Dead zone d holds from ``start`` to ``stop`` hours after a fault in any of items[item_lo:item_hi].

    Its zones are those whose ``place`` is in [lo, hi); ``top`` is the one nearest to the source; ``wider``
    is the dead zone that held before it, or -1. Number z below ``Zones.live`` is zone z alone. Those from
    ``first_switch`` on are failed switches: they have no zones, and ``top`` is the zone that they feed.
    """

    start: Floats
    stop: Floats
    top: Ints
    wider: Ints
    lo: Ints
    hi: Ints
    item_lo: Ints
    item_hi: Ints
    items: Ints
    place: Ints
    first_switch: int

    def of_elements(self, zones: Zones) -> Ints:
        """By element, the dead zone that is left after all switching; -1 if its fault interrupts nobody."""
        switches = self.first_switch + np.flatnonzero(self.top[self.first_switch :] > 0)
        own = np.full(zones.elements, -1)
        own[: zones.live] = np.arange(zones.live)
        own[zones.element[self.items[self.item_lo[switches]]]] = switches
        return own

    def with_elements(self, zones: Zones, elements: Ints) -> "DeadZones":
        """With one more for each of these sorted elements: its items, no zones, and a ``top`` of 0."""
        items = np.flatnonzero(np.isin(zones.element, elements))
        items, none = items[np.argsort(zones.element[items], kind="stable")], np.zeros_like(elements)
        item_lo, item_hi = within(zones.element[items], elements, elements + 1)
        return replace(
            self,
            start=np.r_[self.start, none],
            stop=np.r_[self.stop, none + np.inf],
            top=np.r_[self.top, none],
            wider=np.r_[self.wider, none - 1],
            lo=np.r_[self.lo, none],
            hi=np.r_[self.hi, none],
            item_lo=np.r_[self.item_lo, len(self.items) + item_lo],
            item_hi=np.r_[self.item_hi, len(self.items) + item_hi],
            items=np.r_[self.items, items],
        )


def dead_zones_of(zones: Zones) -> DeadZones:
    """Join zones across the disconnectors, the slowest first."""
    live = zones.live
    fed = np.arange(1, live)
    hours = zones.isolating_hours[zones.feeder[fed]]
    order = np.argsort(-hours, kind="stable")[: np.count_nonzero(hours)]
    top, size, wider, offset = _merge(live, fed[order], zones.parent[fed[order]])
    stop = np.r_[np.full(live, np.inf), hours[order]]
    start = np.r_[stop, 0][wider]

    # Disconnectors with equal times open together: the steps between them hold for no time.
    kept = start < stop
    while (passing := (wider >= 0) & ~kept[wider]).any():
        wider[passing] = wider[wider[passing]]
    wider = np.r_[np.cumsum(kept) - 1, -1][wider[kept]]
    lo, hi, place = offset[kept], (offset + size)[kept], offset[:live]

    inside = np.flatnonzero(zones.element < live)
    inside = inside[np.argsort(place[zones.element[inside]], kind="stable")]
    item_lo, item_hi = within(place[zones.element[inside]], lo, hi)
    switched = fed[zones.item[zones.feeder[fed]] >= 0]
    none, own = np.zeros_like(switched), len(inside) + np.arange(len(switched))
    return DeadZones(
        start=np.r_[start[kept], none],
        stop=np.r_[stop[kept], none + np.inf],
        top=np.r_[top[kept], switched],
        wider=np.r_[wider, none - 1],
        lo=np.r_[lo, none],
        hi=np.r_[hi, none],
        item_lo=np.r_[item_lo, own],
        item_hi=np.r_[item_hi, own + 1],
        items=np.r_[inside, zones.item[zones.feeder[switched]]],
        place=place,
        first_switch=len(lo),
    )


def _merge(count: int, children: Ints, parents: Ints) -> tuple[Ints, Ints, Ints, Ints]:
    """The tree of merges: each set's top zone, size, the set that it joins, and its first place."""
    top, size = list(range(count)), [1] * count
    wider = [-1] * (count + len(children))
    leader, current = list(range(count)), list(range(count))
    for child, above in zip(children.tolist(), parents.tolist(), strict=True):
        while leader[above] != above:
            leader[above] = leader[leader[above]]
            above = leader[above]
        wider[current[child]] = wider[current[above]] = len(top)
        size.append(size[current[child]] + size[current[above]])
        leader[child], current[above] = above, len(top)
        top.append(above)
    offset, free = [0] * len(top), [0] * (len(top) + 1)
    for part in range(len(top) - 1, -1, -1):
        offset[part] = free[part] = free[wider[part]]
        free[wider[part]] += size[part]
    return np.array(top), np.array(size), np.array(wider), np.array(offset)
