"""The capacities of items and sources, and what is doubtful in them.

A limit is known by its item's number; those of the sources follow, in the order of ``Wiring.sources``.
An item between two nodes limits what it carries, and an item at a node limits all that passes the node.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from remplan.reliability.frozen import frozen
from remplan.reliability.messages import Finding, say
from remplan.reliability.network.figures import numbers
from remplan.reliability.network.graphs import spanning_tree, total_below
from remplan.reliability.network.interruptions import Routes
from remplan.reliability.network.ranges import Flags, Floats, Ints, sums
from remplan.reliability.network.settings import NetworkSettings
from remplan.reliability.network.topology import MOST_NAMED, Wiring, finding_about, first_few

# Less than this is rounding error: it is neither an overload nor a shortfall.
LEAST_KW = 0.001
_MOST_LISTED = 50
# No single item carries more than this, so a greater capacity is in watts.
_MOST_AMPERES, _MOST_KW = 20_000, 5_000_000
# A transformer's voltage may be that of either winding.
_NO_ONE_VOLTAGE = ("transformer",)


@frozen
class Limits:
    """Per limit: names; given_kw; kw, as counted, infinite for no limit; and a, b, its ends as vertices.

    Vertex 0 stands for all the sources, and a node's vertex is its number plus 1.
    """

    names: "pd.Index[str]"
    items: int
    given_kw: Floats
    kw: Floats
    a: Ints
    b: Ints
    open: Flags
    findings: tuple[Finding, ...] = ()

    def about(self, key: str, concerned: Flags, load_kw: Floats) -> tuple[Finding, ...]:
        """A finding for each of the few limits that this load most exceeds, and one for all the others."""
        found = np.flatnonzero(concerned)
        found = found[np.argsort(self.given_kw[found] / load_kw[found], kind="stable")]
        findings = [
            Finding(
                "equipment" if limit < self.items else "sources",
                self.names[limit],
                say(
                    key,
                    tag=self.names[limit],
                    capacity=float(self.given_kw[limit]),
                    load=float(load_kw[limit]),
                ),
            )
            for limit in found[:MOST_NAMED].tolist()
        ]
        if len(rest := found[MOST_NAMED:]):
            message = say(
                f"{key}_too", count=len(rest), tags=first_few(tuple(self.names[rest]), _MOST_LISTED)
            )
            findings.append(Finding("equipment", None, message))
        return tuple(findings)

    def raised_to(self, normal_kw: Floats) -> "Limits":
        """With each capacity no less than what it carries in the normal scheme."""
        findings = self.about("network.overloaded", normal_kw > self.kw + LEAST_KW, normal_kw)
        return replace(self, kw=np.maximum(self.kw, normal_kw), findings=self.findings + findings)


def has_capacities(fleet: pd.DataFrame, sources: pd.DataFrame) -> bool:
    """Whether any item or source has one."""
    return any("capacity_kw" in table and table["capacity_kw"].notna().any() for table in (fleet, sources))


def limits_of(
    fleet: pd.DataFrame,
    sources: pd.DataFrame,
    wiring: Wiring,
    load_at: Floats,
    routes: Routes,
    settings: NetworkSettings,
) -> Limits:
    """The limits, without those that cannot be meant. ``load_at`` is each vertex's peak load."""
    nodes, none = wiring.nodes[wiring.sources], np.zeros_like(wiring.sources)
    of_sources = sources.reindex(columns=["node", "capacity_kw"]).groupby("node")["capacity_kw"].min()
    given = np.r_[numbers(fleet, "capacity_kw"), of_sources.reindex(nodes).to_numpy(np.float64)]
    limits = Limits(
        pd.Index(fleet["equipment"]).append(nodes), len(fleet), given, np.nan_to_num(given, nan=np.inf),
        np.r_[wiring.a + 1, none], np.r_[wiring.b, wiring.sources] + 1, np.r_[wiring.open, none.astype(bool)],
    )  # fmt: skip
    doubts = _doubts(fleet, wiring, given[: len(fleet)])
    findings = tuple(
        finding_about("equipment", key, fleet["equipment"][rows])
        for key, rows in doubts.items()
        if rows.any()
    )
    limits.kw[np.flatnonzero(doubts["network.machine_on_shared_node"])] = np.inf

    load = _radial_load(limits, wiring, load_at)
    np.maximum.at(load, routes.tie, routes.peak_kw)
    # Whatever stands by in parallel is there to carry at least the load of some node.
    load = np.maximum(load, load_at[load_at > 0].min() if load_at.any() else 0)
    wrong = limits.kw * settings.implausible_overload <= load
    # A wrong unit is seldom in one row only, and a lightly loaded item does not betray it.
    wrong |= (limits.kw <= limits.kw[wrong].max(initial=0)) & (limits.kw < load)
    findings += limits.about("network.capacity_too_small", wrong, load)
    return replace(limits, kw=np.where(wrong, np.inf, limits.kw), findings=findings)


def _doubts(fleet: pd.DataFrame, wiring: Wiring, given: Floats) -> dict[str, Flags]:
    rated, size, standing = ~np.isnan(given), len(wiring.nodes), wiring.a == wiring.b
    branches = np.bincount(np.r_[wiring.a[~standing], wiring.b[~standing]], minlength=size)
    branches[wiring.sources] = 0
    unit = standing & rated & (wiring.machine | (fleet["family"] == "generator").to_numpy(bool))
    twins = pd.DataFrame({"node": wiring.a, "family": fleet["family"]})[unit].duplicated(keep=False)
    shared = unit & (branches[wiring.a] > 2)
    shared[np.flatnonzero(unit)] |= twins.to_numpy()
    voltage = numbers(fleet, "voltage_kv")
    by_voltage = np.where(fleet["family"].isin(_NO_ONE_VOLTAGE), np.nan, 3**0.5 * voltage * _MOST_AMPERES)
    return {
        "network.machine_on_shared_node": shared,
        "network.machine_unrated": wiring.delivers
        & ~rated
        & np.isin(wiring.b, wiring.b[wiring.delivers & rated]),
        "network.capacity_too_great": (given > by_voltage) | (given > _MOST_KW),
    }


def _radial_load(limits: Limits, wiring: Wiring, load_at: Floats) -> Floats:
    """What each limit would carry if every closed loop were opened at its weakest item."""
    closed = np.flatnonzero(~limits.open)
    last = np.r_[wiring.delivers, np.zeros(len(wiring.sources), bool)][closed]
    closed = closed[np.lexsort((-limits.kw[closed], last))]
    parent, edge = spanning_tree(limits.a[closed], limits.b[closed], len(load_at))
    below, fed = total_below(parent, load_at), np.flatnonzero(edge >= 0)
    return np.where(
        limits.a == limits.b, below[limits.a], sums(closed[edge[fed]], below[fed], len(limits.kw))
    )
