"""The most load that the capacities let through, dearest kWh first, with some edges out.

It starts from the flow of the normal scheme and moves only what the lost edges carried, along augmenting
paths. Where no path is left, the vertices that the search has met lie behind a least cut, and the cheapest
load among them is shed. This is the method of successive shortest paths, so the result is that of the
linear program; but an outage costs only as much as the part of the graph that it disturbs.

Amounts are whole milliwatts, held in floats, so the arithmetic is exact. Edge e has the arcs 2e, from its
tail to its head, and 2e + 1.
"""

import math
from collections.abc import Collection, Container, Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np

from remplan.reliability.network.capacity.graph import FlowGraph
from remplan.reliability.network.ranges import Flags, Floats, Ints

PER_KW = 1e6
_AMPLE = 2.0**52  # More than any load, and still exact.
_ROOT = (0,)
_FEW = 8
_Paths = dict[int, int]
_Load = tuple[int, int, float]  # A consumer, its vertex and an amount.


@dataclass(slots=True)
class Outcome:
    """The state after an outage.

    shed: what each consumer that is still connected loses. behind: the same as (consumer, amount, the edges
    that limit it). lacking: by edge that limits, its share of what could not be carried.
    moved: by edge, the change in its flow, if that was traced.
    """

    shed: dict[int, float] = field(default_factory=dict)
    behind: list[tuple[int, float, tuple[int, ...]]] = field(default_factory=list)
    lacking: dict[int, float] = field(default_factory=dict)
    moved: dict[int, float] = field(default_factory=dict)


class Flow:
    """``capacity`` is by chain, ``demand`` and ``worth`` by consumer; the lowest worth is shed first.

    After it is built, ``normal`` is each chain's flow in the normal scheme, and no capacity is below that.
    """

    def __init__(self, graph: FlowGraph, capacity: Floats, demand: Floats, worth: Ints) -> None:
        self._start: list[int] = np.stack([graph.tail, graph.head], axis=1).ravel().tolist()
        self._into: list[list[int]] = [[] for _ in graph.lo]
        for arc in range(len(self._start)):
            self._into[self._start[arc ^ 1]].append(arc)
        self._demand: list[float] = demand.tolist()
        self._by_worth: list[int] = np.argsort(worth).tolist()
        self._worth: list[int] = worth[graph.order].tolist()
        self._lo: list[int] = graph.lo.tolist()
        self._hi: list[int] = graph.hi.tolist()
        ways = np.stack([graph.forward, graph.backward], axis=1).ravel()
        closed = ways & ~np.repeat(graph.open, 2)

        def by_arc(conducts: Flags) -> list[float]:
            """One more arc, which is always full, stands for no arc."""
            return [*np.where(conducts, np.repeat(capacity[graph.chain], 2), 0).tolist(), -math.inf]

        self._start.append(0)
        self._flow, self._none = [0.0] * len(self._start), [0.0] * len(self._start)
        self._link = [math.inf] * (len(self._start) - 1) + [-math.inf]
        self._before: dict[int, float] = {}
        self._bound = by_arc(closed)
        running = np.r_[0, np.cumsum(demand[graph.order].astype(np.int64))]
        self._feed_normally(
            (running[graph.hi] - running[graph.lo]).astype(np.float64).tolist(), ways.tolist()
        )
        self.normal = np.zeros(len(capacity))
        np.maximum.at(self.normal, graph.chain, np.abs(self._flow[:-1:2]))
        capacity = np.maximum(capacity, self.normal)
        self._bound, self._closed_bound = by_arc(ways), by_arc(closed)

    def _feed_normally(self, load: list[float], ways: list[bool]) -> None:
        """Feed every vertex along a shortest closed path, then move what overloads an arc to the others."""
        start, bound, flow = self._start, self._bound, self._flow
        self._up = up = [-1] * len(self._into)
        downward = [0]
        for conducts in (bound, ways):
            for vertex in downward:
                for arc in self._into[vertex]:
                    if conducts[arc ^ 1] and start[arc] and up[start[arc]] < 0:
                        up[start[arc]] = arc ^ 1
                        downward.append(start[arc])
        balance: dict[int, float] = {}
        for vertex in reversed(downward[1:]):
            arc, above = up[vertex], start[up[vertex]]
            self._into[vertex].sort(key=arc.__ne__)
            load[above] += load[vertex]
            flow[arc] = min(load[vertex], bound[arc])
            flow[arc ^ 1] = -flow[arc]
            if over := load[vertex] - flow[arc]:
                balance[above], balance[vertex] = balance.get(above, 0) + over, balance.get(vertex, 0) - over
        for vertex, need in self._cancel(balance).items():
            self._force(vertex, need)
        self._before = {}

    def room(self, edge: int) -> tuple[float, float]:
        """How much more the edge can carry than in the normal scheme, forward and backward."""
        arc = 2 * edge
        return self._bound[arc] - self._flow[arc], self._bound[arc + 1] + self._flow[arc]

    def solve(self, out: Collection[int], *, tracing: bool = False) -> Outcome:
        """What is shed while these edges are out."""
        outcome, cut_off = Outcome(), set[int]()
        bounds = self._take_out(out, self._bound)
        for vertex, need in self._cancel(self._unload(out)).items():
            if vertex not in cut_off:
                self._feed_or_shed(vertex, need, outcome, cut_off)
        if tracing:
            changes = ((edge, self._flow[2 * edge] - normal) for edge, normal in self._before.items())
            outcome.moved = {edge: change for edge, change in changes if change}
        self._put_back(bounds, self._bound)
        return outcome

    def solve_widened(self, out: Collection[int], capacity: Mapping[int, float]) -> Outcome:
        """The same, with greater capacities on some edges."""
        bound = self._bound
        usual = {arc: bound[arc] for edge in capacity for arc in (2 * edge, 2 * edge + 1) if bound[arc]}
        for arc in usual:
            bound[arc] = capacity[arc >> 1]
        outcome = self.solve(out)
        for arc, value in usual.items():
            bound[arc] = value
        return outcome

    def available(self, out: Collection[int], arcs: Iterable[int]) -> float:
        """The most that one of a tie's arcs can take from the closed scheme while these edges are out.

        It is infinite if nothing limits it, or if it gets supply only through another tie.
        """
        found = []
        for arc in arcs:
            bounds = self._take_out(out, self._closed_bound)
            self._cancel(self._unload(out))
            vertex, wanted = self._start[arc], min(self._bound[arc], _AMPLE)
            lacking, behind = self._feed(vertex, wanted if vertex else 0, self._closed_bound)
            if wanted and (not lacking or self._cut(behind, self._closed_bound)):
                found.append(wanted - lacking)
            self._put_back(bounds, self._closed_bound)
        most = max(found, default=_AMPLE)
        return most if most < _AMPLE else math.inf

    def _take_out(self, out: Collection[int], bound: list[float]) -> dict[int, float]:
        kept = {}
        for edge in out:
            for arc in (2 * edge, 2 * edge + 1):
                kept[arc], bound[arc], self._link[arc] = bound[arc], 0.0, -math.inf
        return kept

    def _put_back(self, kept: dict[int, float], bound: list[float]) -> None:
        """Return to the normal scheme."""
        flow = self._flow
        for arc, value in kept.items():
            bound[arc], self._link[arc] = value, math.inf
        for edge, value in self._before.items():
            flow[2 * edge], flow[2 * edge + 1] = value, -value
        self._before = {}

    def _unload(self, out: Collection[int]) -> dict[int, float]:
        """Stop the flow in these edges. Gives what each vertex then gets beyond its needs."""
        flow, balance = self._flow, dict[int, float]()
        for edge in sorted(out):
            if carried := flow[2 * edge]:
                tail, head = self._start[2 * edge], self._start[2 * edge + 1]
                balance[tail], balance[head] = balance.get(tail, 0) + carried, balance.get(head, 0) - carried
                self._before[edge], flow[2 * edge], flow[2 * edge + 1] = carried, 0.0, 0.0
        return balance

    def _cancel(self, balance: dict[int, float]) -> dict[int, float]:
        """Take back each surplus along the way that it came. Gives what is then lacking, by vertex."""
        short = {vertex: -amount for vertex, amount in balance.items() if amount < 0}
        short[0] = math.inf
        for vertex, surplus in balance.items():
            while vertex and surplus > 0:
                origin, paths = self._search(vertex, self._none, -1, short)
                taken = self._push(origin, paths, min(surplus, short[origin]), self._none, -1)
                surplus, short[origin] = surplus - taken, short[origin] - taken
                if not short[origin]:
                    del short[origin]
        del short[0]
        return short

    def _search(
        self, vertex: int, bound: list[float], sign: int = 1, ends: Container[int] = _ROOT
    ) -> tuple[int, _Paths]:
        """An end that can send more to this vertex, or -1; and each met vertex's next arc towards it.

        From every new vertex it first climbs the normal feed, so a way out is found without a wide search.
        With a sign of -1 and no bounds, it follows the flow upstream instead.
        """
        start, flow, up, into = self._start, self._flow, self._up, self._into
        paths, queue = {vertex: -1}, [vertex]
        for near in queue:
            for arc in into[near]:
                far = start[arc]
                while far not in paths and bound[arc] > sign * flow[arc]:
                    paths[far] = arc
                    if far in ends:
                        return far, paths
                    queue.append(far)
                    arc = up[far]
                    far = start[arc]
        return -1, paths

    def _push(self, origin: int, paths: _Paths, amount: float, bound: list[float], sign: int = 1) -> float:
        """Send up to this amount along a path. Gives what was sent."""
        start, flow, before, arcs = self._start, self._flow, self._before, []
        while (arc := paths[origin]) >= 0:
            arcs.append(arc)
            if (room := bound[arc] - sign * flow[arc]) < amount:
                amount = room
            origin = start[arc ^ 1]
        if amount:
            for arc in arcs:
                before.setdefault(arc >> 1, flow[arc & -2])
                flow[arc] += sign * amount
                flow[arc ^ 1] = -flow[arc]
        return amount

    def _feed(self, vertex: int, need: float, bound: list[float]) -> tuple[float, _Paths]:
        """Bring what can be brought. Gives what is still needed, and then the vertices behind the cut."""
        paths: _Paths = {}
        while need:
            origin, paths = self._search(vertex, bound)
            if origin < 0:
                break
            need -= self._push(origin, paths, need, bound)
        return need, paths

    def _cut(self, behind: _Paths, bound: list[float]) -> list[int]:
        start = self._start
        return [
            arc for vertex in behind for arc in self._into[vertex] if start[arc] not in behind and bound[arc]
        ]

    def _force(self, vertex: int, need: float) -> None:
        """Bring all that is needed, widening the arcs of each cut in proportion."""
        while True:
            need, behind = self._feed(vertex, need, self._bound)
            if not need or not (cut := self._cut(behind, self._bound)):
                return
            whole = sum(self._bound[arc] for arc in cut)
            for arc in cut:
                self._bound[arc] += math.ceil(need * self._bound[arc] / whole)

    def _feed_or_shed(self, vertex: int, need: float, outcome: Outcome, cut_off: set[int]) -> None:
        need, behind = self._feed(vertex, need, self._bound)
        if not need:
            return
        origin, connected = self._search(vertex, self._link)
        if origin < 0:
            cut_off.update(connected)
            return
        shed, counted = outcome.shed, set[int]()
        while need:
            cut = self._cut(behind, self._bound)
            edges, whole = tuple(arc >> 1 for arc in cut), sum(self._bound[arc] for arc in cut)
            for arc in cut:
                if arc not in counted:
                    counted.add(arc)
                    outcome.lacking[arc >> 1] = (
                        outcome.lacking.get(arc >> 1, 0) + need * self._bound[arc] / whole
                    )
            wanted = self._cheapest(behind, need, shed)
            for (consumer, _, _), got in zip(wanted, self._draw(wanted, behind), strict=False):
                if got:
                    need, shed[consumer] = need - got, shed.get(consumer, 0) + got
                    outcome.behind.append((consumer, got, edges))
            behind = self._search(vertex, self._bound)[1] if need else behind

    def _cheapest(self, behind: _Paths, need: float, shed: dict[int, float]) -> list[_Load]:
        """The cheapest loads at these vertices that make up what is needed."""
        found = []
        loads = [(worth, at) for at in behind for worth in self._worth[self._lo[at] : self._hi[at]]]
        for worth, at in sorted(loads):
            consumer = self._by_worth[worth]
            if amount := min(need, self._demand[consumer] - shed.get(consumer, 0)):
                found.append((consumer, at, amount))
                if not (need := need - amount):
                    break
        return found

    def _draw(self, loads: list[_Load], paths: _Paths) -> list[float]:
        """Send these loads' power along their paths, in order, until one is blocked. Gives what each sent.

        Many loads are sent in one sweep: on a long feeder, path by path would take the square of the time.
        """
        if len(loads) > _FEW and self._sweep(loads, paths):
            return [amount for _, _, amount in loads]
        sent = []
        for _, at, amount in loads:
            left = amount - self._push(at, paths, amount, self._bound)
            while left and self._divert(at, paths):
                left -= self._push(at, paths, left, self._bound)
            sent.append(amount - left)
            if left:
                break
        return sent

    def _divert(self, vertex: int, paths: _Paths) -> bool:
        """Lead a vertex's path round its full arcs, if there is a way."""
        start, flow, bound, came, queue = self._start, self._flow, self._bound, {vertex: -1}, [vertex]
        for near in queue:
            for back in self._into[near]:
                arc, far = back ^ 1, start[back]
                while far in paths and far not in came and bound[arc] > flow[arc]:
                    came[far] = arc
                    if paths[far] < 0:
                        while (arc := came[far]) >= 0:
                            far = start[arc]
                            paths[far] = arc
                        return True
                    queue.append(far)
                    arc = paths[far]
                    far = start[arc ^ 1]
        return False

    def _sweep(self, loads: list[_Load], paths: _Paths) -> bool:
        """Send all these loads' power along their paths, or none if some arc has no room for it."""
        start, flow, bound, passing = self._start, self._flow, self._bound, dict.fromkeys(paths, 0.0)
        for _, at, amount in loads:
            passing[at] += amount
        changes = []
        for vertex, arc in reversed(paths.items()):
            if arc >= 0 and (amount := passing[vertex]):
                if flow[arc] + amount > bound[arc]:
                    return False
                passing[start[arc ^ 1]] += amount
                changes.append((arc, flow[arc] + amount))
        for arc, amount in changes:
            self._before.setdefault(arc >> 1, flow[arc & -2])
            flow[arc], flow[arc ^ 1] = amount, -amount
        return True
