"""Splits meshes at the pairs of vertices that separate them, in time close to linear.

The pairs are found by the path search of Hopcroft and Tarjan (1973), as corrected by Gutwenger and Mutzel
(2001). Whenever a pair is found, all that lies between its two vertices is folded into one ``Part``, which
from then on acts as an edge.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from heapq import heappop, heappush


@dataclass(frozen=True, slots=True, eq=False)
class Part:
    """A piece of a mesh that meets the rest at two vertices only.

    With one inner vertex it is two bundles in series. With more, no two elements inside it separate
    anything, except those within one bundle.
    """

    inner: list[int]
    bundles: list[tuple[int, int, "Bundle"]]


# What lies in parallel between two vertices: edges, by their labels, and parts.
Bundle = list[int | Part]
_DOWN, _BACK, _UP = range(3)
# A candidate pair is (the highest vertex between them, the upper one, the lower one). This ends a path's.
_PATH_END = (-1, -1, -1)


def split_meshes(edges: Iterable[tuple[int, int, int]], size: int) -> Iterator[tuple[int, Bundle]]:
    """Fold each mesh down to one vertex and the bundle between that vertex and vertex 0.

    Edges are (end, end, label). Vertex 0 is in every mesh, and no other vertex alone separates anything.
    """
    bundles: list[dict[int, Bundle]] = [{} for _ in range(size)]
    for a, b, label in edges:
        bundles[b][a] = bundles[a].setdefault(b, [])
        bundles[a][b].append(label)
    return _Search(bundles).run()


def _palm_tree(bundles: list[dict[int, Bundle]]) -> tuple[list[int], list[int], list[int], list[list[int]]]:
    """Search in depth: each vertex's parent, the two highest vertices that its subtree reaches, and its
    arcs in the order that the path search needs."""
    size = len(bundles)
    parent, depth, low, second = [-1] * size, [-1] * size, [0] * size, [0] * size
    low_vertex, second_vertex = [0] * size, [0] * size
    arcs: list[list[tuple[int, int]]] = [[] for _ in range(size)]
    depth[0] = 0
    path, pending = [0], [iter(bundles[0])]

    def reach(v: int, level: int) -> None:
        if level < low[v]:
            low[v], second[v] = level, low[v]
        elif low[v] < level < second[v]:
            second[v] = level

    while path:
        v = path[-1]
        for w in pending[-1]:
            if depth[w] < 0:
                parent[w] = v
                depth[w] = low[w] = second[w] = len(path)
                path.append(w)
                pending.append(iter(bundles[w]))
                break
            if depth[w] < depth[v] - 1:
                reach(v, depth[w])
                arcs[v].append((3 * depth[w] + 1, w))
        else:
            low_vertex[v], second_vertex[v] = path[low[v]], path[second[v]]
            path.pop()
            pending.pop()
            if path:
                above = path[-1]
                reach(above, low[v])
                reach(above, second[v])
                arcs[above].append((3 * low[v] + (0 if second[v] < depth[above] else 2), v))
    return parent, low_vertex, second_vertex, [[w for _, w in sorted(out)] for out in arcs]


class _Search:
    """Vertices are compared by ``rank``: a subtree is a range of ranks, and earlier children rank higher."""

    def __init__(self, bundles: list[dict[int, Bundle]]) -> None:
        self.bundles = bundles
        self.parent, self.low, self.second, arcs = _palm_tree(bundles)
        self.rank, self.last = [0] * len(bundles), [0] * len(bundles)
        self.steps = list(self._walk(arcs))
        self.finished: list[int] = []
        self.pairs = [_PATH_END]
        # For each vertex, a heap of the descendants with a back arc to it.
        self.arrivals: list[list[tuple[int, int]]] = [[] for _ in bundles]
        for kind, v, w, _ in self.steps:
            if kind == _BACK:
                heappush(self.arrivals[w], (-self.rank[v], v))

    def _walk(self, arcs: list[list[int]]) -> Iterator[tuple[int, int, int, bool]]:
        """The steps of the search, as (kind, from, to, it starts a path). Sets the ranks on the way."""
        free, starts = len(arcs), True
        path = [(0, iter(arcs[0]), True)]
        while path:
            v, pending, started = path[-1]
            for w in pending:
                if self.parent[w] == v:
                    yield _DOWN, v, w, starts
                    self.last[w] = free
                    path.append((w, iter(arcs[w]), starts))
                    starts = False
                    break
                yield _BACK, v, w, starts
                starts = True
            else:
                path.pop()
                starts = True
                if path:
                    self.rank[v], free = free, free - 1
                    yield _UP, path[-1][0], v, started

    def run(self) -> Iterator[tuple[int, Bundle]]:
        rank, pairs = self.rank, self.pairs
        for kind, v, w, starts in self.steps:
            if kind == _DOWN:
                if starts:
                    self._propose(self.last[w], rank[self.low[w]], v)
                    pairs.append(_PATH_END)
            elif kind == _BACK:
                if starts:
                    self._propose(rank[v], rank[w], v)
            elif v == 0:
                del pairs[1:]
                yield w, self.bundles[w][0]
            else:
                self.finished.append(w)
                w = self._fold_stretches(v, w)
                if rank[self.low[w]] < rank[v] <= rank[self.second[w]]:
                    self._fold(v, self.low[w], self._take(self.last[w]))
                    heappush(self.arrivals[self.low[w]], (-rank[v], v))
                while starts and pairs.pop() is not _PATH_END:
                    pass
                while pairs[-1] is not _PATH_END and pairs[-1][1] != rank[v] and pairs[-1][2] != v:
                    if self._highest_arrival(v) <= pairs[-1][0]:
                        break
                    pairs.pop()

    def _propose(self, highest: int, upper: int, lower: int) -> None:
        """A new path climbs to ``upper``: the candidates that it leaps over merge into one."""
        while self.pairs[-1][1] > upper:
            reached, _, lower = self.pairs.pop()
            highest = max(highest, reached)
        self.pairs.append((highest, upper, lower))

    def _fold_stretches(self, v: int, w: int) -> int:
        """Fold what lies between v and a descendant, as long as there is one. Gives v's new child."""
        rank, pairs = self.rank, self.pairs
        while True:
            highest, upper, lower = pairs[-1]
            if upper == rank[v] and self.parent[lower] == v:
                pairs.pop()
                continue
            if len(self.bundles[w]) == 2 and rank[onward := sum(self.bundles[w]) - v] > rank[w]:
                lower, inner = onward, [self.finished.pop()]
            elif upper == rank[v]:
                pairs.pop()
                inner = [vertex for vertex in self._take(highest) if vertex != lower]
                self.finished.append(lower)
            else:
                return w
            self._fold(v, lower, inner)
            self.parent[lower], w = v, lower

    def _take(self, highest: int) -> list[int]:
        taken = []
        while self.finished and self.rank[self.finished[-1]] <= highest:
            taken.append(self.finished.pop())
        return taken

    def _fold(self, a: int, b: int, inner: list[int]) -> None:
        inside = []
        for vertex in inner:
            for other, bundle in self.bundles[vertex].items():
                del self.bundles[other][vertex]
                inside.append((vertex, other, bundle))
            self.bundles[vertex].clear()
        self.bundles[b][a] = self.bundles[a].setdefault(b, [])
        self.bundles[a][b].append(Part(inner, inside))

    def _highest_arrival(self, v: int) -> int:
        heap = self.arrivals[v]
        while heap and (heap[0][1] not in self.bundles[v] or self.parent[heap[0][1]] == v):
            heappop(heap)
        return -heap[0][0] if heap else -1
