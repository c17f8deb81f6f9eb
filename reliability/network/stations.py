"""Stations of working and standby machines: when the consumers behind the machines are interrupted.

The feeding tree takes each machine's outlet for a source, so that no section is fed backwards through a
station. A station is off from a fault that stops all its running machines until the first machine can run.
Whether those that run are enough is a question of capacity.
"""

from dataclasses import replace

import numpy as np

from remplan.reliability.network.figures import Items
from remplan.reliability.network.graphs import components, greatest_above, spanning_tree
from remplan.reliability.network.ranges import Floats, Ints, Ranges, distinct, expand, sums, within
from remplan.reliability.network.restoration import Restored
from remplan.reliability.network.zones import Zones


class Stations:
    """Each zone of consumers behind machines, with its inlets: the zones that feed those machines.

    An inlet is ``ready`` after the hours that it takes to close the standby machine's switches.
    """

    def __init__(self, zones: Zones, items: Items, consumer_zone: Ints) -> None:
        self._zones, self._consumer_zone = zones, consumer_zone
        outlet = np.flatnonzero(zones.a != zones.drawn_a)
        self._any = bool(len(outlet))
        if not self._any:
            return
        hours = np.where(zones.open, np.r_[items.switching_hours, 0][zones.item], 0)
        inner, closed = zones.a > 0, (zones.a > 0) & ~zones.open
        station, running = (components(zones.a[e], zones.b[e], zones.count) for e in (inner, closed))
        outlet = outlet[np.argsort(station[zones.b[outlet]], kind="stable")]
        loaded = distinct(consumer_zone)
        owner, index = expand(*within(station[zones.b[outlet]], station[loaded], station[loaded] + 1))
        zone, outlet = loaded[owner], outlet[index]

        to_close = np.full(zones.count, np.inf)
        for end in (zones.a, zones.b):
            np.minimum.at(to_close, running[end[zones.open]], hours[zones.open])
        into = running[zones.b[outlet]]
        inlet, to_start = _live_inlets(zones, hours, zones.drawn_a[outlet])
        ready = np.maximum(np.where(into == running[zone], 0, to_close[into]), to_start)
        order = np.flatnonzero(inlet > 0)
        order = order[np.argsort(inlet[order], kind="stable")]
        self._zone, self._inlet, self._ready = zone[order], inlet[order], ready[order]
        self._by_zone = np.argsort(self._zone, kind="stable")

    def load_below(self, load_kw: Floats) -> Floats:
        """By zone, the stations' load that its subtree feeds, shared equally among the running machines."""
        count = self._zones.count
        if not self._any:
            return np.zeros(count)
        runs = self._ready == 0
        each = sums(self._consumer_zone, load_kw, count) / np.maximum(sums(self._zone, runs, count), 1)
        below = Ranges(*within(self._inlet, np.arange(count), self._zones.end), len(self._inlet))
        return below.gather(each[self._zone] * runs)

    def added_to(self, found: Restored) -> Restored:
        """With the stations that lose supply in these cases."""
        if not self._any:
            return found
        count = self._zones.count
        span, index = expand(*within(self._inlet, found.lo, found.hi))
        case, zone = np.divmod(distinct(found.case[span] * count + self._zone[index]), count)
        row, index = expand(*within(self._zone[self._by_zone], zone, zone + 1))
        inlet, ready = self._inlet[self._by_zone[index]], self._ready[self._by_zone[index]]
        span = np.searchsorted(found.case * count + found.lo, case[row] * count + inlet, "right") - 1
        listed = (span >= 0) & (found.case[span] == case[row]) & (inlet < found.hi[span])
        hours = np.full(len(case), np.inf)
        np.minimum.at(hours, row, np.maximum(np.where(listed, found.hours[span], 0), ready))
        case, lo, hi = np.r_[found.case, case], np.r_[found.lo, zone], np.r_[found.hi, zone + 1]
        order = np.lexsort((lo, case))
        return replace(
            found, case=case[order], lo=lo[order], hi=hi[order], hours=np.r_[found.hours, hours][order]
        )


def _live_inlets(zones: Zones, hours: Floats, inlet: Ints) -> tuple[Ints, Floats]:
    """For a standby machine behind open switches, the live zone that would feed it, and how soon."""
    order = np.argsort(np.where(zones.open, hours, -1), kind="stable")
    parent, edge = spanning_tree(zones.a[order], zones.b[order], zones.count)
    to_start = greatest_above(parent, np.r_[hours[order], 0][edge])[inlet]
    while (cold := inlet >= zones.live).any():
        inlet = np.where(cold, parent[inlet], inlet)
    return inlet, to_start
