"""The chains of equipment that feed one consumer, for a reader. No figure depends on them."""

from collections import defaultdict

import igraph
import numpy as np

from remplan.reliability.frozen import frozen
from remplan.reliability.network.solve import Network

# The slowest tie that each next chain may use: none, none, automatic transfer, then any.
_TIE_HOURS = (-1, -1, 0.1, np.inf, np.inf)


@frozen
class Chain:
    """Items from a source to the consumer. ``ties`` must be closed first, which takes ``hours``."""

    source: str
    items: tuple[str, ...]
    ties: tuple[str, ...]
    hours: float


def supply_chains(network: Network, consumer: int) -> list[Chain]:
    """The shortest chain of the normal scheme, then others that get round what all so far have in common."""
    wiring, tags = network.wiring, network.fleet["equipment"].to_numpy()
    root, links = len(wiring.nodes), np.flatnonzero(wiring.a != wiring.b)
    a, b = np.r_[wiring.a[links], np.full(len(wiring.sources), root)], np.r_[wiring.b[links], wiring.sources]
    # Each link is an arc, and all but the machines are also a second one, backwards.
    both_ways = np.flatnonzero(~wiring.delivers[links])
    of_arc = np.r_[np.arange(len(a)), both_ways]
    arcs = zip(np.r_[a, b[both_ways]].tolist(), np.r_[b, a[both_ways]].tolist(), strict=True)
    graph = igraph.Graph(root + 1, list(arcs), directed=True)
    is_open = np.r_[wiring.open[links], np.zeros(len(wiring.sources), bool)]
    standing = defaultdict(list)
    for item in np.flatnonzero(wiring.a == wiring.b):
        standing[wiring.a[item]].append(item)

    chains: list[Chain] = []
    hours_of = np.r_[network.items.switching_hours[links], np.zeros(len(wiring.sources))]
    common, long = np.zeros(len(a), bool), float(len(a))
    for slowest in _TIE_HOURS:
        # A common link is worse than any number of ties, and a tie than any number of closed links.
        weights = np.where(is_open & (hours_of > slowest), np.inf, 1 + long * is_open + long**2 * common)
        target = int(network.consumer_node[consumer])
        path = of_arc[graph.get_shortest_path(root, target, weights[of_arc].tolist(), output="epath")]
        on_path = np.isin(np.arange(len(a)), path[1:])
        if chains and on_path[common].all():
            continue
        common = common & on_path if chains else on_path
        source = node = b[path[0]]
        items = [*standing[node]]
        for edge in path[1:]:
            node = a[edge] + b[edge] - node
            items += [links[edge], *standing[node]]
        ties = [item for item in items if wiring.open[item]]
        hours = float(network.items.switching_hours[ties].max(initial=0))
        chains.append(Chain(wiring.nodes[source], tuple(tags[items]), tuple(tags[ties]), hours))
    return chains


def without_reserve(network: Network, consumer: int) -> tuple[str, ...]:
    """The items whose outage cuts this consumer whatever is switched."""
    meshes, element = network.meshes, network.zones.element
    place = np.flatnonzero(meshes.order == consumer)[0]
    alone = (meshes.alone_lo[element] <= place) & (place < meshes.alone_hi[element])
    return tuple(network.fleet["equipment"][alone])
