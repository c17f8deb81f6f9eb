"""The parts of the network in which a limit may bind, as a small graph for the flow.

An outage moves load only within its own block, a part in which every two items lie on one loop. A block
whose every capacity exceeds all the load behind it is dropped. In the others, whatever hangs from a vertex
is that vertex's load, and items in series with no load between them are one chain. The vertex that feeds a
block is 0 in all of them.
"""

from collections import defaultdict

import numpy as np

from remplan.reliability.frozen import frozen
from remplan.reliability.network.capacity.limits import Limits
from remplan.reliability.network.graphs import blocks, components, dominators, preorder
from remplan.reliability.network.ranges import Flags, Floats, Ints, Ranges, distinct, sums, within
from remplan.reliability.network.topology import Wiring
from remplan.reliability.network.zones import Zones


@frozen
class FlowGraph:
    """A chain is one edge, or two opposite one-way edges if it ends at a vertex with a limit of its own.

    Per edge: tail, head; forward and backward (whether it conducts that way); open; chain.
    Per vertex: its consumers are order[lo:hi].
    Per limit: chain_of (or -1), and bridge_kw, what it always carries where there is no way round it.
    Per element: block (or -1), and outage, its index in ``outages``, the sets of edges that are lost.
    """

    tail: Ints
    head: Ints
    forward: Flags
    backward: Flags
    open: Flags
    chain: Ints
    order: Ints
    lo: Ints
    hi: Ints
    chain_of: Ints
    bridge_kw: Floats
    block: Ints
    outage: Ints
    outages: list[frozenset[int]]


def flow_graph(
    limits: Limits, wiring: Wiring, zones: Zones, consumer_node: Ints, peak_kw: Floats
) -> FlowGraph:
    """Find the blocks that may bind, and reduce them."""
    size, standing = len(wiring.nodes) + 1, limits.a == limits.b
    dominator = dominators(limits.a[~standing], limits.b[~standing], size)
    a, b, block, usable = blocks(limits.a, limits.b, dominator)
    number, end = preorder(dominator)
    order = np.argsort(number[consumer_node + 1], kind="stable")
    lo, hi = within(number[consumer_node + 1][order], number, end)
    load = Ranges(lo, hi, len(order)).gather(peak_kw[order])

    lower = np.maximum(a, b)
    placed = usable | (standing & (dominator[lower] >= 0))
    one_way = np.r_[wiring.delivers, np.zeros(len(wiring.sources), bool)]
    meshed, total = np.bincount(block[lower[usable]], minlength=size) > 1, sums(block, load, size)
    tight = placed & (np.where(one_way, 0, limits.kw) < total[block[lower]])
    binds = meshed & (sums(block[lower], tight, size) > 0)
    links = np.flatnonzero(usable & binds[block[lower]])
    at_node = np.flatnonzero(standing & tight & binds[block[lower]])

    passing = (np.bincount(np.r_[a[links], b[links]], minlength=size) == 2) & (lo == hi)
    passing[0] = False
    link_chain, vertex_chain, tail, head, forward, backward = _chains(
        a[links], b[links], one_way[links], passing
    )
    limited = distinct(lower[at_node][~passing[lower[at_node]]])
    vertex_chain[limited] = len(tail) + np.arange(len(limited))
    chain_of = np.full(len(a), -1)
    chain_of[links], chain_of[at_node] = link_chain, vertex_chain[lower[at_node]]
    is_open = sums(link_chain, limits.open[links], len(tail) + len(limited)) > 0

    # A vertex with a limit is entered at itself and left from a second one, which has its consumers.
    leaving = np.arange(size)
    leaving[limited] = size + np.arange(len(limited))
    lo, hi = np.r_[lo, lo[limited]], np.r_[hi, hi[limited]]
    hi[limited] = lo[limited]
    twice = (leaving[tail] != tail) | (leaving[head] != head)
    chain = np.r_[np.arange(len(tail)), np.flatnonzero(twice), vertex_chain[limited]]
    forward = np.r_[forward, backward[twice], np.ones(len(limited), bool)]
    backward = np.r_[backward & ~twice, np.zeros(len(chain) - len(tail), bool)]
    tail, head = (
        np.r_[leaving[tail], leaving[head[twice]], limited],
        np.r_[head, tail[twice], leaving[limited]],
    )
    used = distinct(np.r_[0, tail, head])
    renumbered = np.searchsorted(used, np.arange(len(lo)))

    zone = np.r_[0, zones.of_node]
    own = np.r_[zones.element, np.zeros_like(wiring.sources)][links]
    element = np.r_[own, zone[limits.a[links]], zone[limits.b[links]]]
    feeding = np.tile(zone[dominator[lower[links]]], 3)
    real = (element > 0) & (element != feeding)
    element_block = np.full(zones.elements, -1)
    element_block[element[real]] = np.tile(block[lower[links]], 3)[real]
    return FlowGraph(
        renumbered[tail], renumbered[head], forward, backward, is_open[chain], chain,
        order, lo[used], hi[used], chain_of, np.where(placed & ~meshed[block[lower]], load[lower], 0),
        element_block, *_outages(element[real], np.tile(link_chain, 3)[real], chain, zones.elements),
    )  # fmt: skip


def _chains(a: Ints, b: Ints, one_way: Flags, passing: Flags) -> tuple[Ints, Ints, Ints, Ints, Flags, Flags]:
    """Join links at the passing vertices: the chain of each link and vertex; each chain's ends and ways."""
    ends, count = np.r_[a, b], len(a)
    stops = np.flatnonzero(~passing[ends])
    apart = ends.copy()
    apart[stops] = len(passing) + np.arange(len(stops))
    size = len(passing) + len(stops)
    whole = components(apart[:count], apart[count:], size)
    labels, link_chain = np.unique(whole[apart[:count]], return_inverse=True)
    stops = stops[np.argsort(whole[apart[stops]], kind="stable")]
    first, last = stops[::2], stops[1::2]

    stretch = components(apart[:count][~one_way], apart[count:][~one_way], size)
    leads_out, leads_in = (np.isin(stretch, stretch[end[one_way]])[apart] for end in np.split(apart, 2))
    forward, backward = ~leads_in[first] & ~leads_out[last], ~leads_in[last] & ~leads_out[first]
    vertex_chain = np.searchsorted(labels, whole[: len(passing)])
    return link_chain, vertex_chain, ends[first], ends[last], forward, backward


def _outages(element: Ints, lost: Ints, chain: Ints, elements: int) -> tuple[Ints, list[frozenset[int]]]:
    """The different sets of edges that elements take out, from pairs of an element and a chain."""
    edges_of, edges = defaultdict(list), defaultdict[int, set[int]](set)
    for edge, its_chain in enumerate(chain.tolist()):
        edges_of[its_chain].append(edge)
    step = len(chain) + 1
    for pair in distinct(element * step + lost).tolist():
        edges[pair // step].update(edges_of[pair % step])
    numbered: dict[frozenset[int], int] = {}
    outage = np.full(elements, -1)
    outage[list(edges)] = [numbered.setdefault(frozenset(each), len(numbered)) for each in edges.values()]
    return outage, list(numbered)
