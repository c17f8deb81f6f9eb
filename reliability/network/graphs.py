"""Graphs as arrays of edge ends. Vertex 0 is the root, and nothing here recurses."""

import igraph
import numpy as np

from remplan.reliability.network.ranges import Flags, Floats, Ints, sums


def _graph(a: Ints, b: Ints, size: int, *, directed: bool = False) -> igraph.Graph:
    return igraph.Graph(size, zip(a.tolist(), b.tolist(), strict=True), directed=directed)


def components(a: Ints, b: Ints, size: int) -> Ints:
    """Each vertex's connected component."""
    return np.array(_graph(a, b, size).connected_components().membership, np.int64)


def reached(a: Ints, b: Ints, starts: Ints, size: int) -> Flags:
    """The vertices that these reach along the arcs from a to b."""
    graph = _graph(np.r_[a, np.full(len(starts), size)], np.r_[b, starts], size + 1, directed=True)
    found = np.zeros(size + 1, bool)
    found[graph.subcomponent(size, "out")] = True
    return found[:size]


def dominators(a: Ints, b: Ints, size: int) -> Ints:
    """The nearest vertex that every way from the root passes; -1 for the root and what it does not reach."""
    found = _graph(np.r_[a, b], np.r_[b, a], size, directed=True).dominator(0)
    return np.nan_to_num(np.array(found, np.float64), nan=-1).astype(np.int64)


def blocks(a: Ints, b: Ints, dominator: Ints) -> tuple[Ints, Ints, Ints, Flags]:
    """The biconnected blocks, each without the vertex that feeds it.

    Gives the edges' ends with 0 for that vertex, each vertex's block, and the edges that are in some block.
    """
    a, b = np.where(dominator[b] == a, 0, a), np.where(dominator[a] == b, 0, b)
    usable = (a != b) & (dominator[np.maximum(a, b)] >= 0)
    inner = usable & (a > 0) & (b > 0)
    return a, b, components(a[inner], b[inner], len(dominator)), usable


def spanning_tree(a: Ints, b: Ints, size: int) -> tuple[Ints, Ints]:
    """The tree from the root that prefers earlier edges: each vertex's parent and the edge to it, or -1."""
    forest = _graph(a, b, size).spanning_tree(list(range(1, len(a) + 1)), return_tree=False)
    chosen, parent = np.array(forest, np.int64), np.full(size, -1)
    downward, _, above = _graph(a[chosen], b[chosen], size).bfs(0)
    parent[downward[1:]] = np.array(above)[downward[1:]]
    edge = np.full(size, -1)
    for near, far in ((a, b), (b, a)):
        down = chosen[parent[far[chosen]] == near[chosen]]
        edge[far[down]] = down
    return parent, edge


def preorder(parent: Ints) -> tuple[Ints, Ints]:
    """Number a tree so that a vertex's subtree is the range [number, end). Those off the tree come last."""
    child = np.flatnonzero(parent >= 0)
    downward = _graph(parent[child], child, len(parent), directed=True).bfs(0)[0][1:]
    above, size = parent.tolist(), [1] * len(parent)
    for vertex in reversed(downward):
        size[above[vertex]] += size[vertex]
    place, free = [0] * len(parent), [1] * len(parent)
    for vertex in downward:
        place[vertex] = free[above[vertex]]
        free[above[vertex]] += size[vertex]
        free[vertex] = place[vertex] + 1
    number = np.array(place)
    number[np.flatnonzero(parent < 0)[1:]] = np.arange(size[0], len(parent))
    return number, number + np.array(size)


def greatest_above(parent: Ints, values: Floats) -> Floats:
    """The greatest value on each vertex's way to the root, its own included."""
    values, jump = values.copy(), parent.copy()
    while len(going := np.flatnonzero(jump >= 0)):
        values[going] = np.maximum(values[going], values[jump[going]])
        jump[going] = jump[jump[going]]
    return values


def total_below(parent: Ints, values: Floats) -> Floats:
    """The sum of the values in each vertex's subtree."""
    jump = parent.copy()
    while len(going := np.flatnonzero(jump >= 0)):
        values = values + sums(jump[going], values[going], len(values))
        jump[going] = jump[jump[going]]
    return values
