"""The network as the user drew it: numbered nodes, and what is wrong or doubtful in it."""

from difflib import get_close_matches

import numpy as np
import pandas as pd

from remplan.reliability.frozen import frozen
from remplan.reliability.messages import Finding, Message, Problem, say
from remplan.reliability.network.graphs import components, reached
from remplan.reliability.network.ranges import Flags, Ints

MOST_NAMED = 5
_MOST_GUESSES = 20
MACHINES = ("motor", "pump", "gas_compressor")


@frozen
class Wiring:
    """Items, sources and consumers by node number.

    a, b: each item's ends; the same twice for an item at a node. switch: it joins two nodes and is a
    breaker, fuse or disconnector, or is marked normally open. trips: it is a breaker or a fuse.
    machine: it is one of the ``MACHINES``. delivers: it is in a station, and feeds only from a to b.
    driven, per node: the sources reach it only through machines that deliver.
    """

    nodes: "pd.Index[str]"
    a: Ints
    b: Ints
    switch: Flags
    trips: Flags
    open: Flags
    machine: Flags
    delivers: Flags
    driven: Flags
    sources: Ints
    consumers: Ints

    def fed(self, conducting: Flags) -> Flags:
        """The nodes that a source reaches over these items."""
        back = conducting & ~self.delivers
        a, b = np.r_[self.a[conducting], self.b[back]], np.r_[self.b[conducting], self.a[back]]
        return reached(a, b, self.sources, len(self.nodes))


def wiring_of(fleet: pd.DataFrame, sources: pd.DataFrame, consumers: pd.DataFrame) -> Wiring:
    """Number the nodes in the order in which the items name them."""
    columns = (fleet["from_node"], fleet["to_node"], sources["node"].sort_values(), consumers["node"])
    codes, nodes = pd.factorize(pd.concat([column.astype("str") for column in columns], ignore_index=True))
    a, b, fed, loads = np.split(codes.astype(np.int64), np.cumsum([len(column) for column in columns[:-1]]))
    b = np.where(b < 0, a, b)
    is_open = fleet["normally_open"].to_numpy(bool) & (a != b)
    switch = (fleet["role"].notna().to_numpy() & (a != b)) | is_open
    trips = fleet["role"].isin(["breaker", "fuse"]).to_numpy()
    rating = fleet.reindex(columns=["family", "capacity_kw"])
    machine = rating["family"].isin(MACHINES).to_numpy()
    delivers, driven = _stations(a, b, machine, rating["capacity_kw"].notna().to_numpy(), fed, len(nodes))
    backwards = delivers & ~driven[b]
    a, b = np.where(backwards, b, a), np.where(backwards, a, b)
    return Wiring(
        pd.Index(nodes), a, b, switch, trips, is_open, machine, delivers, driven, np.unique(fed), loads
    )


def _stations(
    a: Ints, b: Ints, machine: Flags, rated: Flags, sources: Ints, size: int
) -> tuple[Flags, Flags]:
    """``delivers`` and ``driven``. A station is a part fed only through machines, some with a capacity."""
    between = machine & (a != b)
    if not (between & rated).any():
        return np.zeros(len(a), bool), np.zeros(size, bool)
    part = components(a[~between], b[~between], size)
    behind = ~np.isin(part, part[sources])
    inner = behind[a] & behind[b]
    part = components(a[inner], b[inner], size)
    driven = behind & np.isin(part, part[np.r_[a[between & rated], b[between & rated]]])
    return between & (driven[a] | driven[b]), driven


def check_topology(
    fleet: pd.DataFrame, sources: pd.DataFrame, consumers: pd.DataFrame
) -> tuple[Problem, ...]:
    """Every consumer that has no supply in the normal scheme, with the cause."""
    consumers = consumers.sort_values("id")
    return supply_problems(wiring_of(fleet, sources, consumers), consumers)


def supply_problems(wiring: Wiring, consumers: pd.DataFrame) -> tuple[Problem, ...]:
    """``check_topology`` for a network whose nodes are already numbered."""
    if len(consumers) and not len(wiring.sources):
        return (Problem(say("network.no_sources"), "sources"),)
    unfed = np.flatnonzero(~wiring.fed(~wiring.open)[wiring.consumers])
    if not len(unfed):
        return ()
    over_ties, wired = wiring.fed(np.ones_like(wiring.open)), _wired(wiring)
    names = wiring.nodes[wired].tolist()

    def unknown(node: int, guess: bool) -> Message:
        near = get_close_matches(wiring.nodes[node], names, 1) if guess else []
        if near:
            return say("network.unknown_node_near", node=wiring.nodes[node], near=near[0])
        return say("network.unknown_node", node=wiring.nodes[node])

    problems = [
        Problem(unknown(node, True), "sources", wiring.nodes[node], column="node")
        for node in wiring.sources[~wired[wiring.sources]]
        if node not in wiring.consumers
    ]
    for count, (tag, node) in enumerate(
        zip(consumers["id"].iloc[unfed], wiring.consumers[unfed], strict=True)
    ):
        if not wired[node]:
            message = unknown(node, count < _MOST_GUESSES)
        elif over_ties[node]:
            message = say("network.behind_open_switch", consumer=tag, node=wiring.nodes[node])
        else:
            message = say("network.no_supply", consumer=tag, node=wiring.nodes[node])
        problems.append(Problem(message, "consumers", tag, column="node"))
    return tuple(problems)


def wiring_findings(wiring: Wiring, fleet: pd.DataFrame, *, ideal: bool) -> tuple[Finding, ...]:
    """What is allowed, but probably not what the user meant."""
    a, b, size = wiring.a, wiring.b, len(wiring.nodes)
    has_role, marked_open = fleet["role"].notna().to_numpy(), fleet["normally_open"].to_numpy(bool)
    solid = ~wiring.switch & ~wiring.delivers & (a != b)
    doubts = {
        "network.island": ~wiring.fed(np.ones_like(solid))[a],
        "network.open_non_switch": wiring.open & ~has_role & ~wiring.delivers,
        "network.switch_at_node": (has_role | marked_open) & (a == b),
        "network.same_ends": ~has_role & ~marked_open & (a == b) & fleet["to_node"].notna().to_numpy(),
    }
    if not ideal:
        zone = components(a[solid], b[solid], size)
        branches = np.bincount(np.r_[a[a != b], b[a != b]], minlength=size)
        shared = wiring.sources[branches[wiring.sources] > 1]
        doubts["network.bypassed_switch"] = wiring.switch & (zone[a] == zone[b])
        doubts["network.unprotected_source"] = solid & (np.isin(a, shared) | np.isin(b, shared))
    findings = [
        finding_about("equipment", key, fleet["equipment"][concerned])
        for key, concerned in doubts.items()
        if concerned.any()
    ]
    idle = wiring.sources[~_wired(wiring)[wiring.sources] & ~np.isin(wiring.sources, wiring.consumers)]
    if len(idle):
        findings.append(finding_about("sources", "network.idle_source", wiring.nodes[idle].to_series()))
    return tuple(findings)


def finding_about(table: str, key: str, tags: "pd.Series[str]") -> Finding:
    """One finding for all the rows that share a doubt. It names the first few."""
    named = tuple(tags.sort_values())
    return Finding(table, named[0] if len(tags) == 1 else None, say(key, tags=first_few(named, MOST_NAMED)))


def first_few(tags: tuple[str, ...], most: int | None) -> Message | tuple[str, ...]:
    """The first tags, and how many more there are."""
    named = tags[:most]
    return tags if named == tags else say("network.and_more", tags=named, more=len(tags) - len(named))


def _wired(wiring: Wiring) -> Flags:
    return np.bincount(np.r_[wiring.a, wiring.b], minlength=len(wiring.nodes)) > 0
