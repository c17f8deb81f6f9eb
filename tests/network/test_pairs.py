"""The pairs that cut each zone, on meshes larger than the brute force of the whole method can take."""

import random
from collections import Counter
from itertools import product

import igraph
import pytest

from tests.network.frames import Item, Scheme, consumer


def nested_mesh(rng, steps):
    """Edges grown by splitting, doubling and bridging them, so that rings and rigid parts nest deeply."""
    edges, size = [(0, 1), (0, 1)], 2
    moves = rng.choices(
        ["split", "bypass", "bridge", "chord", "spur"], [rng.random() ** 2 for _ in range(5)], k=steps
    )
    for move in moves:
        a, b = edges[index := rng.randrange(len(edges))]
        if move == "split":
            edges[index] = (a, size)
            edges.append((size, b))
        elif move == "bypass":
            edges += [(a, size), (size, b)]
        elif move == "bridge":
            edges[index] = (size, size + 1)
            edges += product((a, b), (size, size + 1))
        elif move == "chord":
            edges.append(tuple(rng.sample(range(size), 2)))
        else:
            edges += [(a, size)] * rng.randint(1, 2)
        size += {"bridge": 2, "chord": 0}.get(move, 1)
    rng.shuffle(edges)
    return edges, size


def compare_pairs(seed, steps=12):
    rng = random.Random(seed)
    edges, size = nested_mesh(rng, rng.randint(1, steps))
    sources = rng.sample(range(size), rng.choice([1, 1, 2]))
    items = [Item(f"{number:03}", "breaker", f"n{a}", f"n{b}") for number, (a, b) in enumerate(edges)]
    items += [Item(f"bus{node:03}", "busbar", f"n{node}") for node in range(size)]
    network = Scheme(
        items, [f"n{node}" for node in sources], [consumer(f"n{node}") for node in range(size)]
    ).solve()

    # Every item is a vertex here, so the dominators without one item are those that cut together with it.
    root = len(items)
    arcs = [(number, len(edges) + end) for number, edge in enumerate(edges) for end in edge]
    arcs += [(root, len(edges) + node) for node in sources]

    def cutters(without):
        kept = [arc for arc in arcs if without not in arc]
        above = igraph.Graph(root + 1, kept + [arc[::-1] for arc in kept], directed=True).dominator(root)
        for node in range(size):
            chain = [len(edges) + node]
            while above[chain[-1]] < root:
                chain.append(int(above[chain[-1]]))
            yield set(chain) if above[chain[-1]] == root else set()

    alone = list(cutters(None))
    expected = Counter(
        (f"n{node}", a, b)
        for a in range(root)
        for node, chain in enumerate(cutters(a))
        for b in chain - alone[node]
        if a < b
    )
    meshes, item = network.meshes, {element: number for number, element in enumerate(network.zones.element)}
    names = network.consumers["id"].to_numpy()[meshes.order]
    found = Counter(
        (name, *sorted((item[a], item[b])))
        for cut in range(len(meshes.lo))
        for name in names[meshes.lo[cut] : meshes.hi[cut]]
        for a in meshes.slots[meshes.left_lo[cut] : meshes.left_hi[cut]]
        for b in meshes.slots[meshes.right_lo[cut] : meshes.right_hi[cut]]
        if a in item and b in item
    )
    assert found == expected


@pytest.mark.parametrize("seed", range(80))
def test_every_pair_is_found_once(seed):
    compare_pairs(seed, 25)
