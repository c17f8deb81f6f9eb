"""The probability that a supply lasts when nothing is repaired, exact for meshed schemes too.

An item lasts t years with probability exp(−ω·t), and all switching is taken to succeed. Series and parallel
links are combined first: P = ΠP and Q = ΠQ. What is left is swept junction by junction, keeping the
probability of every way in which the junctions at the front can be joined behind it.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping

import numpy as np

from remplan.reliability.messages import InputError, Problem, say
from remplan.reliability.network.ranges import sums
from remplan.reliability.network.solve import Network

# The size limit: the partial states of the sweep of one mesh, added up over its links.
MOST_STATES = 2_000_000
# A junction at the front is failed, joined to the source, joined to the target, or in a numbered part.
_FAILED, _SOURCE, _TARGET = -1, 0, 1

_Links = dict[Hashable, dict[Hashable, float]]


def supply_survival(network: Network, consumer: int) -> float:
    """The probability that this consumer, by its number, still has a way to a source after a year."""
    zones, meshes = network.zones, network.meshes
    lasts = np.exp(-sums(zones.element, network.items.rate, zones.elements))
    place = int(np.flatnonzero(meshes.order == consumer)[0])
    probability = float(lasts[(meshes.alone_lo <= place) & (place < meshes.alone_hi)].prod())
    edges = np.argsort(meshes.mesh[zones.count :], kind="stable")
    mesh_of_edge = meshes.mesh[zones.count + edges]
    zone = int(zones.of_node[network.consumer_node[consumer]])
    while zone:
        if (mesh := meshes.mesh[zone]) >= 0:
            own = edges[np.searchsorted(mesh_of_edge, mesh) : np.searchsorted(mesh_of_edge, mesh + 1)]
            a, b = meshes.a[own].tolist(), meshes.b[own].tolist()
            links = zip(a, b, lasts[zones.count + own].tolist(), strict=True)
            probability *= connection_probability(links, 0, zone, {end: float(lasts[end]) for end in a + b})
        zone = int(meshes.dominator[zone])
    return probability


def connection_probability(
    links: Iterable[tuple[Hashable, Hashable, float]],
    source: Hashable,
    target: Hashable,
    junctions: Mapping[Hashable, float],
) -> float:
    """The probability that working links and junctions join the two ends, which themselves never fail.

    A junction that is not listed never fails. A mesh beyond ``MOST_STATES`` is an ``InputError``.
    """
    if source == target:
        return 1.0
    graph: _Links = defaultdict(dict)
    for a, b, lasts in links:
        _join(graph, a, b, lasts)
    junctions = {**junctions, source: 1.0, target: 1.0}
    waiting = list(graph)
    while waiting:
        middle = waiting.pop()
        if middle in (source, target) or middle not in graph or len(graph[middle]) > 2:
            continue
        ends = graph.pop(middle)
        for end in ends:
            del graph[end][middle]
        if len(ends) == 2:
            (a, first), (b, second) = ends.items()
            _join(graph, a, b, first * junctions.get(middle, 1.0) * second)
        waiting += ends
    return _sweep(graph, source, target, junctions)


def _join(graph: _Links, a: Hashable, b: Hashable, lasts: float) -> None:
    if a != b:
        other = graph[a].get(b, 0.0)
        graph[a][b] = graph[b][a] = lasts + other - lasts * other


def _sweep_order(graph: _Links, source: Hashable) -> list[Hashable]:
    """The junctions that the source reaches, each next one chosen to keep the front narrow."""
    untouched = {junction: len(ends) for junction, ends in graph.items()}
    order: dict[Hashable, None] = {}
    reached: dict[Hashable, None] = {source: None}

    def widening(junction: Hashable) -> int:
        closed = sum(end in order and untouched[end] == 1 for end in graph[junction])
        return (untouched.get(junction, 0) > 0) - closed

    while reached:
        junction = min(reached, key=widening)
        order[junction] = reached.pop(junction)
        for end in graph[junction]:
            untouched[end] -= 1
            if end not in order:
                reached[end] = None
    return list(order)


def _sweep(graph: _Links, source: Hashable, target: Hashable, junctions: Mapping[Hashable, float]) -> float:
    untouched = {junction: len(ends) for junction, ends in graph.items()}
    front: list[Hashable] = []
    states: dict[tuple[int, ...], float] = {(): 1.0}
    joined, work, target_seen = 0.0, 0, False
    for junction in _sweep_order(graph, source):
        target_seen |= junction == target
        part = _SOURCE if junction == source else _TARGET if junction == target else len(front) + 2
        sound = junctions.get(junction, 1.0)
        outcomes = [(label, chance) for label, chance in ((part, sound), (_FAILED, 1 - sound)) if chance]
        states = {(*state, label): p * chance for state, p in states.items() for label, chance in outcomes}
        for index, end in enumerate(front):
            if end in graph[junction]:
                if (work := work + len(states)) > MOST_STATES:
                    raise InputError([Problem(say("network.too_meshed", states=MOST_STATES))])
                states, gained = _add_link(states, index, graph[junction][end])
                joined += gained
                untouched[end] -= 1
                untouched[junction] -= 1
        front.append(junction)
        kept = [index for index, end in enumerate(front) if untouched.get(end)]
        front, narrowed = [front[index] for index in kept], defaultdict[tuple[int, ...], float](float)
        for state, p in states.items():
            names = {_FAILED: _FAILED, _SOURCE: _SOURCE, _TARGET: _TARGET}
            rest = tuple(names.setdefault(state[index], len(names) - 1) for index in kept)
            if _SOURCE in rest and (_TARGET in rest or not target_seen):
                narrowed[rest] += p
        states = narrowed
    return min(joined, 1.0)


def _add_link(
    states: dict[tuple[int, ...], float], index: int, lasts: float
) -> tuple[dict[tuple[int, ...], float], float]:
    """Join a junction of the front to the last one. Also gives the probability that this joins the ends."""
    after, joined = defaultdict[tuple[int, ...], float](float), 0.0
    for state, p in states.items():
        low, high = sorted((state[index], state[-1]))
        if low in (_FAILED, high):
            after[state] += p
            continue
        after[state] += p * (1 - lasts)
        if high == _TARGET:
            joined += p * lasts
        else:
            after[tuple(low if part == high else part for part in state)] += p * lasts
    return after, joined
