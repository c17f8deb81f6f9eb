"""A flow on a graph, with the searches for paths along which it can change.

Amounts are whole milliwatts, held in floats, so the arithmetic is exact. Edge e has the arcs 2e, from its
tail to its head, and 2e + 1. A list of bounds gives each arc's capacity; one more arc, which is always
full, stands for no arc. Vertex 0 has as much power as is asked of it.
"""

import math
from collections.abc import Container, Sequence

import numpy as np

from remplan.reliability.network.ranges import Ints

PER_KW = 1e6
_ROOT = (0,)
_FEW = 8
# For each vertex that a search met, its next arc towards the vertex where the search began.
Paths = dict[int, int]


class Arcs:
    """Per arc: start and flow. ``before`` has the earlier flow of each edge that has changed."""

    def __init__(self, tail: Ints, head: Ints, size: int) -> None:
        self.start: list[int] = [*np.stack([tail, head], axis=1).ravel().tolist(), 0]
        self.flow, self._none = [0.0] * len(self.start), [0.0] * len(self.start)
        self.before: dict[int, float] = {}
        self._into: list[list[int]] = [[] for _ in range(size)]
        self._up = [-1] * size
        for arc in range(len(self.start) - 1):
            self._into[self.start[arc ^ 1]].append(arc)

    def feed_radially(self, load: list[float], closed: list[float], ties: list[float]) -> dict[int, float]:
        """Feed each vertex along a shortest closed path, up to its bounds. Gives the vertices' surpluses."""
        start, flow, up, downward = self.start, self.flow, self._up, [0]
        for bound in (closed, ties):
            for vertex in downward:
                for arc in self._into[vertex]:
                    if bound[arc ^ 1] and start[arc] and up[start[arc]] < 0:
                        up[start[arc]] = arc ^ 1
                        downward.append(start[arc])
        surplus: dict[int, float] = {}
        for vertex in reversed(downward[1:]):
            arc, above = up[vertex], start[up[vertex]]
            self._into[vertex].sort(key=arc.__ne__)
            load[above] += load[vertex]
            flow[arc] = min(load[vertex], closed[arc])
            flow[arc ^ 1] = -flow[arc]
            if over := load[vertex] - flow[arc]:
                surplus[above], surplus[vertex] = surplus.get(above, 0) + over, surplus.get(vertex, 0) - over
        return surplus

    def change(self, arc: int, amount: float) -> None:
        """Add to an arc's flow."""
        flow = self.flow
        self.before.setdefault(arc >> 1, flow[arc & -2])
        flow[arc] += amount
        flow[arc ^ 1] = -flow[arc]

    def moved(self) -> dict[int, float]:
        """By edge, the change in its flow."""
        changes = ((edge, self.flow[2 * edge] - earlier) for edge, earlier in self.before.items())
        return {edge: change for edge, change in changes if change}

    def undo(self) -> None:
        """Take back every change."""
        flow = self.flow
        for edge, earlier in self.before.items():
            flow[2 * edge], flow[2 * edge + 1] = earlier, -earlier
        self.before = {}

    def cancel(self, surplus: dict[int, float]) -> dict[int, float]:
        """Take back each surplus along the way that it came. Gives what is then lacking, by vertex."""
        short = {vertex: -amount for vertex, amount in surplus.items() if amount < 0}
        short[0] = math.inf
        for vertex, amount in surplus.items():
            left = amount
            while vertex and left > 0:
                origin, paths = self.search(vertex, self._none, -1, short)
                taken = self._push(origin, paths, min(left, short[origin]), self._none, -1)
                left, short[origin] = left - taken, short[origin] - taken
                if not short[origin]:
                    del short[origin]
        del short[0]
        return short

    def feed(self, vertex: int, need: float, bound: list[float]) -> tuple[float, Paths]:
        """Bring what can be brought. Gives what is still needed, and then the vertices behind the cut."""
        paths: Paths = {}
        while need:
            origin, paths = self.search(vertex, bound)
            if origin < 0:
                break
            need -= self._push(origin, paths, need, bound)
        return need, paths

    def cut(self, behind: Paths, bound: list[float]) -> list[int]:
        """The arcs that conduct into these vertices from the others."""
        start, into = self.start, self._into
        return [arc for vertex in behind for arc in into[vertex] if start[arc] not in behind and bound[arc]]

    def search(
        self, vertex: int, bound: list[float], sign: int = 1, ends: Container[int] = _ROOT
    ) -> tuple[int, Paths]:
        """An end that can send more to this vertex, or -1; and the paths from the vertices that were met.

        From every new vertex it first climbs the normal feed, so a way out is found without a wide search.
        With a sign of -1 and bounds of 0, it follows the flow upstream instead.
        """
        start, flow, up, into = self.start, self.flow, self._up, self._into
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

    def send(self, loads: Sequence[tuple[int, float]], paths: Paths, bound: list[float]) -> list[float]:
        """Send an amount from each of these vertices, in order, until one is blocked. Gives what each sent.

        Many are tried in one sweep: on a long feeder, path by path would take the square of the time.
        """
        if len(loads) > _FEW and self._sweep(loads, paths, bound):
            return [amount for _, amount in loads]
        sent = []
        for vertex, amount in loads:
            left = amount - self._push(vertex, paths, amount, bound)
            while left and self._divert(vertex, paths, bound):
                left -= self._push(vertex, paths, left, bound)
            sent.append(amount - left)
            if left:
                break
        return sent

    def _push(self, origin: int, paths: Paths, amount: float, bound: list[float], sign: int = 1) -> float:
        """Send up to this amount along a path. Gives what was sent."""
        start, flow, before, arcs = self.start, self.flow, self.before, []
        while (arc := paths[origin]) >= 0:
            arcs.append(arc)
            if (room := bound[arc] - sign * flow[arc]) < amount:
                amount = room
            origin = start[arc ^ 1]
        for arc in arcs if amount else ():  # As ``change``, without the cost of a call.
            before.setdefault(arc >> 1, flow[arc & -2])
            flow[arc] += sign * amount
            flow[arc ^ 1] = -flow[arc]
        return amount

    def _divert(self, vertex: int, paths: Paths, bound: list[float]) -> bool:
        """Lead a vertex's path round its full arcs, if there is a way."""
        start, flow, came, queue = self.start, self.flow, {vertex: -1}, [vertex]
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

    def _sweep(self, loads: Sequence[tuple[int, float]], paths: Paths, bound: list[float]) -> bool:
        """Send all these amounts along their paths, or none if some arc has no room for them."""
        passing, changes = dict.fromkeys(paths, 0.0), []
        for vertex, amount in loads:
            passing[vertex] += amount
        for vertex, arc in reversed(paths.items()):
            if arc >= 0 and (amount := passing[vertex]):
                if self.flow[arc] + amount > bound[arc]:
                    return False
                passing[self.start[arc ^ 1]] += amount
                changes.append((arc, amount))
        for arc, amount in changes:
            self.change(arc, amount)
        return True
