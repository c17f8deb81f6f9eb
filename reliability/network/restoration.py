"""How soon ties bring supply back round a dead zone.

Taking a dead zone out of the feeding tree leaves the part that still has its sources, and the subtrees
that hang from the dead zone. Each of these pieces has supply again when the slowest tie on its best route
is closed. The best routes are a minimum spanning tree of the pieces, found for many dead zones at once.
"""

import numpy as np

from remplan.reliability.frozen import frozen
from remplan.reliability.network.dead_zones import DeadZones
from remplan.reliability.network.graphs import greatest_above, spanning_tree, total_below
from remplan.reliability.network.ranges import Flags, Floats, Ints, batches, distinct, expand, within
from remplan.reliability.network.reserves import Reserves
from remplan.reliability.network.zones import Zones

# A piece is known by its top zone, except for these.
_FED, _LOST = 0, np.iinfo(np.int64).max


@frozen
class Cases:
    """Dead zones to restore round. ``second`` differs from ``first`` where a stuck switch joins two.

    whole: together they are one connected part of the tree. stuck: the reserve that sticks, or -1.
    """

    first: Ints
    second: Ints
    whole: Flags
    stuck: Ints

    def __getitem__(self, part: slice) -> "Cases":
        return Cases(self.first[part], self.second[part], self.whole[part], self.stuck[part])


@frozen
class Restored:
    """In each ``case`` the zones [lo, hi) can have supply after ``hours``; sorted by case and zone.

    The zones not listed never lose it. In ``route_case``, ``route_reserve`` carries ``route_kw``,
    and ``route_peak_kw`` at peak.
    """

    case: Ints
    lo: Ints
    hi: Ints
    hours: Floats
    route_case: Ints
    route_reserve: Ints
    route_kw: Floats
    route_peak_kw: Floats


class Restoration:
    """Solves cases on one network. ``below`` is the mean and the peak load of each zone's subtree."""

    def __init__(
        self, zones: Zones, dead: DeadZones, reserves: Reserves, below: tuple[Floats, Floats]
    ) -> None:
        self._zones, self._dead, self._reserves, self._below = zones, dead, reserves, below
        self._size = zones.count + 1
        self._hanging = self._find_hanging()
        every = np.arange(len(dead.top))
        self._hang_lo, self._hang_hi = within(self._hanging, every * self._size, (every + 1) * self._size)
        meet = dead.place[reserves.meet[reserves.warm]]
        self._across = reserves.warm[np.argsort(meet, kind="stable")]
        self._across_lo, self._across_hi = within(np.sort(meet), dead.lo, dead.hi)
        ways_before = np.r_[0, np.cumsum(reserves.ways_out[self._hanging % self._size])]
        self._ways_out = ways_before[self._hang_hi] - ways_before[self._hang_lo]

    def _find_hanging(self) -> Ints:
        """The subtrees with a reserve that hang from each dead zone, as sorted keys (dead zone, top)."""
        zones, dead = self._zones, self._dead
        tops = np.flatnonzero(self._reserves.reserved[1 : zones.live]) + 1
        tops = tops[np.argsort(dead.place[zones.parent[tops]], kind="stable")]
        lo, hi = within(dead.place[zones.parent[tops]], dead.lo, dead.hi)
        switches = dead.first_switch + np.flatnonzero(self._reserves.reserved[dead.top[dead.first_switch :]])
        keys = [switches * self._size + dead.top[switches]]
        for part in batches(hi - lo):
            owner, index = expand(lo[part], hi[part])
            owner, place = owner + part.start, dead.place[tops[index]]
            outside = (place < dead.lo[owner]) | (place >= dead.hi[owner])
            keys.append((owner * self._size + tops[index])[outside])
        return np.sort(np.concatenate(keys))

    def cells(self, cases: Cases) -> Ints:
        """About how much memory each case needs."""
        total = np.ones(len(cases.first), np.int64)
        for dead in (cases.first, cases.second):
            top = self._dead.top[dead]
            total += 2 * (self._hang_hi - self._hang_lo)[dead] + (self._across_hi - self._across_lo)[dead]
            total += self._reserves.cold_count(top, self._zones.end[top])
            total += np.where(cases.whole, 0, self._ways_out[dead])
        return total

    def solve(self, cases: Cases) -> Restored:
        """The time at which each zone can be fed again."""
        reserves, size, end = self._reserves, self._size, self._zones.end
        pairs = np.flatnonzero(cases.first != cases.second)
        case, dead = np.r_[np.arange(len(cases.first)), pairs], np.r_[cases.first, cases.second[pairs]]
        owner, index = expand(self._hang_lo[dead], self._hang_hi[dead])
        piece_case, piece_top = case[owner], self._hanging[index] % size

        route_case, reserve = self._candidates(cases, case, dead, piece_case, piece_top)
        a, b = (self._piece(cases, route_case, ends[reserve]) for ends in (reserves.a, reserves.b))
        hours = np.where(
            reserve == cases.stuck[route_case], reserves.stuck_hours[reserve], reserves.hours[reserve]
        )
        useful = np.flatnonzero((a != b) & (a != _LOST) & (b != _LOST))
        useful = useful[np.lexsort((reserve[useful], hours[useful]))]
        route_case, reserve, hours = route_case[useful], reserve[useful], hours[useful]
        a, b = (np.where(piece[useful] == _FED, 0, route_case * size + piece[useful]) for piece in (a, b))
        pieces = distinct(np.r_[0, a, b])
        parent, edge = spanning_tree(np.searchsorted(pieces, a), np.searchsorted(pieces, b), len(pieces))
        own_hours = np.r_[hours, np.inf][edge]
        own_hours[0] = 0
        piece_hours = greatest_above(parent, own_hours)
        mean, peak = (total_below(parent, load[pieces % size]) for load in self._below)

        tops, top_case = np.r_[self._dead.top[dead], piece_top], np.r_[case, piece_case]
        span_case, bound = np.divmod(
            distinct(np.r_[top_case * size + tops, top_case * size + end[tops]]), size
        )
        inner = np.flatnonzero(span_case[:-1] == span_case[1:])
        span_case, lo, hi = span_case[inner], bound[inner], bound[inner + 1]
        piece = self._piece(cases, span_case, lo)
        key = np.where((piece == _FED) | (piece == _LOST), 0, span_case * size + piece % size)
        found = np.minimum(np.searchsorted(pieces, key), len(pieces) - 1)
        span_hours = np.where((pieces[found] == key) & (piece != _LOST), piece_hours[found], np.inf)
        used = edge >= 0
        return Restored(
            span_case, lo, hi, span_hours, route_case[edge[used]], reserve[edge[used]], mean[used], peak[used]
        )

    def _candidates(
        self, cases: Cases, case: Ints, dead: Ints, piece_case: Ints, piece_top: Ints
    ) -> tuple[Ints, Ints]:
        """The reserves that can be on a best route, as (case, reserve).

        Round a connected dead zone they are those between its pieces, and each piece's quickest way out.
        Round two that the tree does not join, they are all the ways out of the pieces.
        """
        reserves, top = self._reserves, self._dead.top
        whole, apart = np.flatnonzero(cases.whole[case]), np.flatnonzero(~cases.whole[piece_case])
        owner, index = expand(self._across_lo[dead[whole]], self._across_hi[dead[whole]])
        found = [(case[whole][owner], self._across[index])]
        owner, out = reserves.every_way_out(piece_top[apart])
        found.append((piece_case[apart][owner], out))
        owner, cold = reserves.cold(top[dead], self._zones.end[top[dead]])
        found.append((case[owner], cold))

        highest = np.minimum(top[cases.first], top[cases.second])[piece_case]
        lo, hi = reserves.end_lo[piece_top], reserves.end_hi[piece_top]
        best = reserves.quickest_out(lo, hi, highest)
        some = np.flatnonzero(best >= 0)
        found.append((piece_case[some], reserves.end_reserve[best[some]]))
        stuck = some[reserves.end_reserve[best[some]] == cases.stuck[piece_case[some]]]
        for others in ((lo[stuck], best[stuck]), (best[stuck] + 1, hi[stuck])):
            second = reserves.quickest_out(*others, highest[stuck])
            found.append((piece_case[stuck][second >= 0], reserves.end_reserve[second[second >= 0]]))
        route_case, reserve = np.concatenate(found, axis=1)
        return route_case, reserve

    def _piece(self, cases: Cases, case: Ints, zone: Ints) -> Ints:
        """The piece that holds each zone. Of two dead zones' pieces, the lower one counts."""
        piece = self._piece_round(cases.first[case], zone)
        two = np.flatnonzero(cases.first[case] != cases.second[case])
        piece[two] = np.maximum(piece[two], self._piece_round(cases.second[case[two]], zone[two]))
        return piece

    def _piece_round(self, dead: Ints, zone: Ints) -> Ints:
        end, top = self._zones.end, self._dead.top[dead]
        piece = np.where(zone >= self._zones.live, zone, _FED)
        below = np.flatnonzero((top <= zone) & (zone < end[top]))
        dead, zone = dead[below], zone[below]
        index = np.searchsorted(self._hanging, dead * self._size + zone, "right") - 1
        hanging = np.r_[self._hanging, 0][index] % self._size
        piece[below] = np.where((index >= self._hang_lo[dead]) & (zone < end[hanging]), hanging, _LOST)
        return piece
