"""Graphs as arrays of edge ends. Vertex 0 is the root, and nothing here recurses."""

import igraph
import numpy as np
from scipy.sparse import csgraph, csr_array

from remplan.reliability.network.ranges import Flags, Floats, Ints, sums


def _matrix(a: Ints, b: Ints, size: int, weights: Floats | None = None) -> csr_array:
    weights = np.ones(len(a)) if weights is None else weights
    return csr_array((weights, (a.astype(np.int32), b.astype(np.int32))), shape=(size, size))


def components(a: Ints, b: Ints, size: int) -> Ints:
    """Each vertex's connected component."""
    if not size:
        return np.empty(0, np.int64)
    return np.asarray(csgraph.connected_components(_matrix(a, b, size), directed=False)[1], np.int64)


def reached(a: Ints, b: Ints, starts: Ints, size: int) -> Flags:
    """The vertices that these reach along the arcs from a to b."""
    matrix = _matrix(np.r_[a, np.full(len(starts), size)], np.r_[b, starts], size + 1)
    found = np.zeros(size + 1, bool)
    found[csgraph.breadth_first_order(matrix, size, return_predecessors=False)] = True
    return found[:size]


def dominators(a: Ints, b: Ints, size: int) -> Ints:
    """The nearest vertex that every way from the root passes; -1 for the root and what it does not reach."""
    arcs = zip(np.r_[a, b].tolist(), np.r_[b, a].tolist(), strict=True)
    found = igraph.Graph(size, list(arcs), directed=True).dominator(0)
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
    low, high = np.minimum(a, b), np.maximum(a, b)
    first = np.unique(low * size + high, return_index=True)[1]
    first = first[low[first] != high[first]]
    forest = csgraph.minimum_spanning_tree(_matrix(low[first], high[first], size, first + 1.0))
    parent = np.maximum(csgraph.breadth_first_order(forest, 0, directed=False)[1], -1).astype(np.int64)
    chosen = forest.data.astype(np.int64) - 1
    edge = np.full(size, -1)
    for near, far in ((a, b), (b, a)):
        down = chosen[parent[far[chosen]] == near[chosen]]
        edge[far[down]] = down
    return parent, edge


def preorder(parent: Ints) -> tuple[Ints, Ints]:
    """Number a tree so that a vertex's subtree is the range [number, end). Those off the tree come last."""
    child = np.flatnonzero(parent >= 0)
    matrix = _matrix(parent[child], child, len(parent))
    downward = csgraph.breadth_first_order(matrix, 0, return_predecessors=False)[1:].tolist()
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
