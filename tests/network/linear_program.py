"""The rule of capacity, word for word: one plain linear program for each outage."""

import math
import random
from dataclasses import replace

import numpy as np
from scipy.optimize import linprog

from tests.network.brute_force import MACHINES, BruteForce, given
from tests.network.frames import random_scheme


def peak(row):
    return given(row, "peak_kw", row["load_kw"])


def network_rows(scheme, links, dead=()):
    """Arcs as (from, to, capacity), each node's balance, and the limits on what enters a node."""
    arcs = [(None, node, scheme.source_kw.get(node)) for node in scheme.sources]
    arcs += [(link.from_node, link.to_node, link.capacity_kw) for link in links]
    arcs += [(link.to_node, link.from_node, link.capacity_kw) for link in links if link.type not in MACHINES]
    arcs = [arc for arc in arcs if arc[0] not in dead and arc[1] not in dead]
    nodes = sorted(
        {end for arc in arcs for end in arc[:2] if end} | {row["node"] for row in scheme.consumers}
    )
    balance = [[(b == node) - (a == node) for a, b, _ in arcs] for node in nodes]
    draws = [[-peak(row) * (row["node"] == node) for row in scheme.consumers] for node in nodes]
    standing = [item for item in scheme.items if not item.to_node and item.capacity_kw]
    entering = [[b == item.from_node for _, b, _ in arcs] for item in standing]
    entering = np.array(entering, float).reshape(len(standing), len(arcs))
    return arcs, np.array(balance, float), np.array(draws), entering, [item.capacity_kw for item in standing]


def greatest(weights, most, arcs, balance, draws, entering, limits):
    """The variables that follow the arcs' flows, where their weighted sum is greatest."""
    found = linprog(
        np.r_[np.zeros(len(arcs)), -np.array(weights)],
        np.c_[entering, np.zeros((len(limits), len(weights)))],
        limits,
        np.c_[balance, draws],
        np.zeros(len(draws)),
        [(0, capacity) for *_, capacity in arcs] + [(0, most)] * len(weights),
    )
    return found.x[len(arcs) :]


class WithCapacity(BruteForce):
    def shed(self, failed):
        dead = frozenset().union(*(self.dead_zone(item, math.inf, None) for item in failed))
        links = tuple(
            link
            for link in self.links
            if link not in failed and dead.isdisjoint((link.from_node, link.to_node))
        )
        key = ("shed", dead, tuple(link.equipment for link in links))
        if key not in self._known:
            rows = self.scheme.consumers
            # Only the order of the prices matters: the dearest first, and of equals the earlier tag.
            order = sorted(rows, key=lambda row: (-given(row, "cost_per_kwh", 1), row["id"]))
            weights = [(len(rows) - order.index(row)) * peak(row) for row in rows]
            served = greatest(weights, 1, *network_rows(self.scheme, links, dead))
            self._known[key] = {
                row["id"]: 1 if share < 1e-9 else 1 - share
                for row, share in zip(rows, served, strict=True)
                if share < 1 - 1e-7 and peak(row) and row["id"] not in self.cut(failed)
            }
        return self._known[key]


def rated_scheme(seed, most_nodes=8):
    """A random scheme with capacities, loaded nearly to the limit. Every item counts as a transformer."""
    scheme, rng = random_scheme(seed, most_nodes), random.Random(seed)

    def capacity():
        return rng.choice([None, 300, 1000, rng.randint(200, 2000)])

    scheme = replace(
        scheme,
        items=[replace(item, capacity_kw=capacity(), family="transformer") for item in scheme.items],
        source_kw={node: rng.choice([None, capacity()]) for node in scheme.sources},
        consumers=[row | {"peak_kw": row["load_kw"] * rng.choice([1, 1.5])} for row in scheme.consumers],
        settings=scheme.settings.model_copy(update={"implausible_overload": 1e9}),
    )
    closed = [item for item in scheme.items if item.to_node and not item.normally_open]
    arcs, balance, draws, *limits = network_rows(scheme, closed)
    (most,) = greatest([1], 20, arcs, balance, draws.sum(axis=1, keepdims=True), *limits)
    scale = most * rng.choice([0.7, 0.95, 1])
    loads = [
        {name: math.floor(row[name] * scale) for name in ("load_kw", "peak_kw")} for row in scheme.consumers
    ]
    return replace(scheme, consumers=[row | load for row, load in zip(scheme.consumers, loads, strict=True)])
