"""Who is without supply, and when, after each single failure; and what each stuck switch adds to that.

An interruption is cut into windows of time, one for each dead zone that its fault passes through. A stuck
switch can only lengthen an interruption or cause a new one, so its effect is a set of further windows.
"""

from collections.abc import Iterator, Sequence
from dataclasses import fields, replace

import numpy as np

from remplan.reliability.frozen import frozen
from remplan.reliability.network.dead_zones import DeadZones
from remplan.reliability.network.figures import Items, Loads
from remplan.reliability.network.ranges import Floats, Ints, Ranges, batches
from remplan.reliability.network.reserves import Reserves
from remplan.reliability.network.restoration import Cases, Restoration, Restored
from remplan.reliability.network.stations import Stations
from remplan.reliability.network.zones import Zones


@frozen
class Windows:
    """After a fault in dead zone ``dead``, the consumers [lo, hi) are off from ``start`` to ``stop`` hours.

    The repair ends that sooner if it can. A window that starts at 0 is an interruption; a later one
    continues one. ``stuck`` is the item that must stick for the window to count, or -1. ``share`` is the
    part of the load that is off: all of it, but for the windows of shortfalls.
    """

    dead: Ints
    lo: Ints
    hi: Ints
    start: Floats
    stop: Floats
    stuck: Ints
    share: Floats

    def __getitem__(self, rows: slice | Ints) -> "Windows":
        return Windows(*(getattr(self, field.name)[rows] for field in fields(self)))

    def chance(self, items: Items) -> Floats:
        """The probability that each window counts, times its share."""
        return np.asarray(self.share * np.r_[items.sticking, 1][self.stuck])


def joined(parts: Sequence[Windows]) -> Windows:
    """All these windows, sorted by dead zone."""
    every = Windows(*(np.concatenate([getattr(part, f.name) for part in parts]) for f in fields(Windows)))
    return every[np.argsort(every.dead, kind="stable")]


@frozen
class Routes:
    """Round dead zone ``dead``, the item ``tie`` is closed and picks up this load."""

    dead: Ints
    tie: Ints
    load_kw: Floats
    peak_kw: Floats


def find_interruptions(
    zones: Zones,
    dead: DeadZones,
    items: Items,
    stations: Stations,
    consumer_zone: Ints,
    loads: Loads,
    *,
    ideal: bool,
) -> tuple[Windows, Routes]:
    """The windows, sorted by dead zone, and the ties that are used.

    The consumers must be sorted by zone.
    """
    first_consumer = np.searchsorted(consumer_zone, np.arange(zones.count + 1))
    below = Ranges(first_consumer[:-1], first_consumer[zones.end], len(consumer_zone))
    mean, peak = (below.gather(load) + stations.load_below(load) for load in (loads.load_kw, loads.peak_kw))
    reserves = Reserves(zones, items)
    restoration = Restoration(zones, dead, reserves, (mean, peak))
    can_fail = dead.item_lo < dead.item_hi

    def solved(cases: Cases) -> Iterator[Restored]:
        for part in batches(restoration.cells(cases)):
            found = stations.added_to(restoration.solve(cases[part]))
            found.case[:] += part.start
            found.route_case[:] += part.start
            yield found

    def windows(found: Restored, fault: Ints, start: Floats, stop: Floats, stuck: Ints) -> Windows:
        lo, hi, stop = first_consumer[found.lo], first_consumer[found.hi], np.minimum(stop, found.hours)
        real = np.flatnonzero((lo < hi) & (start < stop) & can_fail[fault])
        return _merged(Windows(fault, lo, hi, start, stop, stuck, np.ones(len(lo)))[real])

    faults = np.flatnonzero(can_fail)
    parts = list(solved(Cases(faults, faults, can_fail[faults], np.full(len(faults), -1))))
    usual = Restored(*(np.concatenate([getattr(part, f.name) for part in parts]) for f in fields(Restored)))
    fault = faults[usual.case]
    found = [windows(usual, fault, dead.start[fault], dead.stop[fault], np.full(len(fault), -1))]
    keys = fault * zones.count + usual.lo

    def added(stuck: Restored, faulted: Ints, start: Floats, stop: Floats, item: Ints) -> Windows:
        """The windows that open where the usual ones close."""
        own = faulted[stuck.case]
        row = np.searchsorted(keys, own * zones.count + stuck.lo, "right") - 1
        listed = (np.r_[fault, -1][row] == own) & (stuck.lo < np.r_[usual.hi, 0][row])
        back = np.where(listed, np.r_[usual.hours, 0][row], 0)
        return windows(stuck, own, np.maximum(start[stuck.case], back), stop[stuck.case], item[stuck.case])

    round_of, tie = faults[usual.route_case], usual.route_reserve
    in_time = reserves.open[tie] & (reserves.hours[tie] < dead.stop[round_of])
    round_of, tie = round_of[in_time], tie[in_time]
    routes = Routes(round_of, reserves.item[tie], usual.route_kw[in_time], usual.route_peak_kw[in_time])

    late = reserves.stuck_hours[tie] > np.maximum(reserves.hours[tie], dead.start[round_of])
    late &= items.sticking[reserves.item[tie]] > 0
    round_of, tie = round_of[late], tie[late]
    for part in solved(Cases(round_of, round_of, late[late], tie)):
        found.append(added(part, round_of, dead.start[round_of], dead.stop[round_of], reserves.item[tie]))

    if not ideal:
        edge, first, second, start, stop = _joined_by_stuck_switches(zones, dead, items)
        in_tree = (zones.feeder[zones.a[edge]] == edge) | (zones.feeder[zones.b[edge]] == edge)
        for part in solved(Cases(first, second, in_tree, np.full(len(edge), -1))):
            found += [added(part, side, start, stop, zones.item[edge]) for side in (first, second)]

    return joined(found), routes


def _merged(windows: Windows) -> Windows:
    """With each run of windows that differ only in their adjoining consumers made one."""
    continues = windows.lo[1:] == windows.hi[:-1]
    for column in (windows.dead, windows.start, windows.stop, windows.stuck):
        continues &= column[1:] == column[:-1]
    first = np.flatnonzero(np.r_[True, ~continues][: len(windows.lo)])
    return replace(windows[first], hi=windows.hi[np.roll(first, -1) - 1])


def _joined_by_stuck_switches(
    zones: Zones, dead: DeadZones, items: Items
) -> tuple[Ints, Ints, Ints, Floats, Floats]:
    """For each closed switch that may stick: the dead zones on its two sides, and the hours it joins them."""
    edge = np.flatnonzero(~zones.open & (zones.a < zones.live) & (np.r_[items.sticking, 0][zones.item] > 0))
    first, second = zones.a[edge], zones.b[edge]
    steps = []
    while True:
        since = np.maximum(dead.start[first], dead.start[second])
        start = np.maximum(since, zones.isolating_hours[edge])
        stop = np.minimum(
            np.minimum(dead.stop[first], dead.stop[second]), items.stuck_hours[zones.item[edge]]
        )
        real = (start < stop) & (first != second)
        steps.append((edge[real], first[real], second[real], start[real], stop[real]))
        earlier = (since > zones.isolating_hours[edge]) & (first != second)
        if not earlier.any():
            break
        first, second = (np.where(dead.start[d] == since, dead.wider[d], d)[earlier] for d in (first, second))
        edge = edge[earlier]
    edge, first, second, start, stop = (np.concatenate(column) for column in zip(*steps, strict=True))
    return edge, first, second, start, stop
