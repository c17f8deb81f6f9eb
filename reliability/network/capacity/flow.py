"""The most load that the capacities let through, dearest kWh first, with some edges out.

It starts from the flow of the normal scheme and moves only what the lost edges carried, along augmenting
paths. Where no path is left, the vertices that the search has met lie behind a least cut, and the cheapest
load among them is shed. This is the method of successive shortest paths, so the result is that of the
linear program; but an outage costs only as much as the part of the graph that it disturbs.
"""

import math
from collections.abc import Collection, Container, Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np

from remplan.reliability.frozen import frozen
from remplan.reliability.network.capacity.arcs import Arcs, Paths
from remplan.reliability.network.capacity.graph import FlowGraph
from remplan.reliability.network.ranges import Flags, Floats, Ints

_AMPLE = 2.0**52  # More than any load, and still exact.


@frozen
class Cut:
    """Edges that are full, the vertices behind them, and what each consumer loses for that."""

    edges: tuple[int, ...]
    behind: Container[int]
    shed: dict[int, float]


@dataclass(slots=True)
class AfterOutage:
    """The state after an outage.

    shed: what each consumer that is still connected loses, which is the sum over ``cuts``.
    lacking: by edge of a cut, its share of what could not be carried.
    moved: by edge, the change in its flow, if that was traced. disconnects: some vertex is cut off.
    exceeds: more is shed than was asked about, and the rest is not worked out.
    """

    shed: dict[int, float] = field(default_factory=dict)
    cuts: list[Cut] = field(default_factory=list)
    lacking: dict[int, float] = field(default_factory=dict)
    moved: dict[int, float] = field(default_factory=dict)
    disconnects: bool = False
    exceeds: bool = False


@frozen
class Rerouted:
    """moved: by edge, the change in its flow. short: by vertex, what it still lacks."""

    moved: dict[int, float]
    short: dict[int, float]


class Flow:
    """``capacity`` is by chain, ``demand`` and ``worth`` by consumer; the lowest worth is shed first.

    ``normal`` is each chain's flow in the normal scheme, and no capacity is counted as less than that.
    """

    def __init__(self, graph: FlowGraph, capacity: Floats, demand: Floats, worth: Ints) -> None:
        self._arcs = arcs = Arcs(graph.tail, graph.head, len(graph.lo))
        self._demand: list[float] = demand.tolist()
        self._by_worth: list[int] = np.argsort(worth).tolist()
        self._worth: list[int] = worth[graph.order].tolist()
        self._lo: list[int] = graph.lo.tolist()
        self._hi: list[int] = graph.hi.tolist()
        ways = np.stack([graph.forward, graph.backward], axis=1).ravel()
        closed = ways & ~np.repeat(graph.open, 2)

        def bounds(conducts: Flags, by_chain: Floats) -> list[float]:
            return [*np.where(conducts, np.repeat(by_chain[graph.chain], 2), 0).tolist(), -math.inf]

        running = np.r_[0, np.cumsum(demand[graph.order].astype(np.int64))]
        load, bound = (running[graph.hi] - running[graph.lo]).astype(np.float64), bounds(closed, capacity)
        for vertex, need in arcs.cancel(
            arcs.feed_radially(load.tolist(), bound, bounds(ways, capacity))
        ).items():
            self._force(vertex, need, bound)
        arcs.before = {}
        self.normal = np.zeros(len(capacity))
        np.maximum.at(self.normal, graph.chain, np.abs(arcs.flow[:-1:2]))
        self._bound, self._closed_bound = (
            bounds(x, np.maximum(capacity, self.normal)) for x in (ways, closed)
        )
        self._link = [math.inf] * len(ways) + [-math.inf]

    def room(self, edge: int) -> tuple[float, float]:
        """How much more the edge can carry than in the normal scheme, forward and backward."""
        flow = self._arcs.flow[2 * edge]
        return self._bound[2 * edge] - flow, self._bound[2 * edge + 1] + flow

    def solve(
        self,
        out: Collection[int],
        start: Rerouted | None = None,
        *,
        tracing: bool = False,
        enough: float = math.inf,
    ) -> AfterOutage:
        """What is shed while these edges of one block are out. ``start``, found for some, saves time.

        Once more than ``enough`` must be shed, it stops and says only that.
        """
        outcome, cut_off = AfterOutage(), set[int]()
        usual, short = self._take_out(out, self._bound, start)
        for vertex, lacking in short.items():
            need, behind = self._arcs.feed(vertex, 0 if vertex in cut_off else lacking, self._bound)
            if need:
                origin, connected = self._arcs.search(vertex, self._link)
                if origin < 0:
                    cut_off.update(connected)
                    outcome.disconnects = True
                elif (enough := enough - need) < 0:
                    outcome.exceeds = True
                    break
                else:
                    self._shed(vertex, need, behind, outcome)
        if tracing:
            outcome.moved = self._arcs.moved()
        self._put_back(usual, self._bound)
        return outcome

    def solve_widened(self, out: Collection[int], capacity: Mapping[int, float]) -> AfterOutage:
        """The same, with greater capacities on some edges."""
        bound = self._bound
        usual = {arc: bound[arc] for edge in capacity for arc in (2 * edge, 2 * edge + 1) if bound[arc]}
        for arc in usual:
            bound[arc] = capacity[arc >> 1]
        outcome = self.solve(out)
        self._put_back(usual, bound)
        return outcome

    def bears(self, out: Collection[int], earlier: AfterOutage) -> bool:
        """Whether all that is served after a traced outage of some of these edges still is with all out."""
        if earlier.disconnects:
            return False
        usual, short = self._take_out(out, self._bound, Rerouted(earlier.moved, {}))
        lacking = any(self._arcs.feed(vertex, need, self._bound)[0] for vertex, need in short.items())
        self._put_back(usual, self._bound)
        return not lacking

    def reroute(self, out: Collection[int]) -> Rerouted:
        """Move what can be moved round these edges, and shed nothing yet."""
        usual, short = self._take_out(out, self._bound)
        short = {vertex: self._arcs.feed(vertex, need, self._bound)[0] for vertex, need in short.items()}
        rerouted = Rerouted(self._arcs.moved(), short)
        self._put_back(usual, self._bound)
        return rerouted

    def available(self, out: Collection[int], tie: Iterable[int]) -> float:
        """The most that a tie's edges can take from the closed scheme while these edges are out.

        It is infinite if nothing limits it, or if it gets supply only through another tie.
        """
        found, closed = [], self._closed_bound
        for arc in (2 * edge + way for edge in tie for way in (0, 1)):
            usual = self._take_out(out, closed)[0]
            vertex, wanted = self._arcs.start[arc], min(self._bound[arc], _AMPLE)
            lacking, behind = self._arcs.feed(vertex, wanted if vertex else 0, closed)
            if wanted and (not lacking or self._arcs.cut(behind, closed)):
                found.append(wanted - lacking)
            self._put_back(usual, closed)
        most = max(found, default=_AMPLE)
        return most if most < _AMPLE else math.inf

    def _take_out(
        self, out: Collection[int], bound: list[float], start: Rerouted | None = None
    ) -> tuple[dict[int, float], dict[int, float]]:
        """Stop these edges. Gives their arcs' usual bounds, and what each vertex then lacks."""
        arcs, usual, surplus = self._arcs, {}, dict[int, float]()
        if start:
            surplus = {vertex: -need for vertex, need in start.short.items()}
            for edge, change in start.moved.items():
                arcs.change(2 * edge, change)
        for edge in sorted(out):
            carried = arcs.flow[2 * edge]
            for arc, left in ((2 * edge, carried), (2 * edge + 1, -carried)):
                usual[arc], bound[arc], self._link[arc] = bound[arc], 0.0, -math.inf
                surplus[arcs.start[arc]] = surplus.get(arcs.start[arc], 0) + left
            arcs.change(2 * edge, -carried)
        return usual, arcs.cancel(surplus)

    def _put_back(self, usual: dict[int, float], bound: list[float]) -> None:
        for arc, value in usual.items():
            bound[arc], self._link[arc] = value, math.inf
        self._arcs.undo()

    def _force(self, vertex: int, need: float, bound: list[float]) -> None:
        """Bring all that is needed, widening the arcs of each cut in proportion."""
        while True:
            need, behind = self._arcs.feed(vertex, need, bound)
            if not need or not (cut := self._arcs.cut(behind, bound)):
                return
            whole = sum(bound[arc] for arc in cut)
            for arc in cut:
                bound[arc] += math.ceil(need * bound[arc] / whole)

    def _shed(self, vertex: int, need: float, behind: Paths, outcome: AfterOutage) -> None:
        """Shed the cheapest load whose power can reach this vertex. The part that can reach it may shrink."""
        bound, shed, lacking, counted = self._bound, outcome.shed, outcome.lacking, set[int]()
        while need:
            full = self._arcs.cut(behind, bound)
            whole = sum(bound[arc] for arc in full)
            for arc in sorted(set(full) - counted):
                lacking[arc >> 1] = lacking.get(arc >> 1, 0) + need * bound[arc] / whole
            counted.update(full)
            loads = self._cheapest(behind, need, shed)
            assert loads, "what a part lacks is never more than the load that it serves"
            sent = self._arcs.send(list(loads.values()), behind, bound)
            lost = {consumer: amount for consumer, amount in zip(loads, sent, strict=False) if amount}
            outcome.cuts.append(Cut(tuple(arc >> 1 for arc in full), behind, lost))
            shed.update({consumer: shed.get(consumer, 0) + amount for consumer, amount in lost.items()})
            if need := need - sum(sent):
                behind = self._arcs.search(vertex, bound)[1]

    def _cheapest(self, behind: Paths, need: float, shed: dict[int, float]) -> dict[int, tuple[int, float]]:
        """The cheapest consumers at these vertices that make up the need, each with its vertex and amount."""
        found = {}
        loads = [(worth, at) for at in behind for worth in self._worth[self._lo[at] : self._hi[at]]]
        for worth, at in sorted(loads):
            consumer = self._by_worth[worth]
            if amount := min(need, self._demand[consumer] - shed.get(consumer, 0)):
                found[consumer] = at, amount
                if not (need := need - amount):
                    break
        return found
