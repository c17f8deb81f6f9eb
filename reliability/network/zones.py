"""Switching zones, and the tree along which the normal scheme feeds them.

A zone is what stays joined when every switch is open. With ideal protection every item that joins two
nodes is its own switch, and a zone is one node. Vertex 0 stands for all the sources.
"""

import numpy as np

from remplan.reliability.frozen import frozen
from remplan.reliability.network.figures import Items
from remplan.reliability.network.graphs import components, preorder, spanning_tree
from remplan.reliability.network.ranges import Flags, Floats, Ints
from remplan.reliability.network.topology import Wiring


@frozen
class Zones:
    """The graph of zones and switches.

    Zones are numbered so that those fed through zone z are [z, end[z]). Those from ``live`` on have no
    supply in the normal scheme. The tree takes slow disconnectors first, so that every dead zone is a
    connected part of it.

    Per zone: parent and feeder (the edge from it), or -1.
    Per edge: a, b; item (-1 for the edge that feeds a source's zone, and for a machine's outlet); open;
        isolating_hours (how long a fault spreads through it); machine (whose outlet it is, or -1).
        Nothing is fed backwards through a station, so an outlet into one starts at 0, like a source, and
        ``drawn_a`` is the zone where it really starts. For every other edge that is a.
    Per item: element, what its outage takes out after all switching: its zone, or ``count`` + its edge.
    Per node: of_node.
    """

    count: int
    live: int
    end: Ints
    parent: Ints
    feeder: Ints
    a: Ints
    b: Ints
    drawn_a: Ints
    item: Ints
    machine: Ints
    open: Flags
    isolating_hours: Floats
    element: Ints
    of_node: Ints

    @property
    def elements(self) -> int:
        """The number of zones and edges together."""
        return self.count + len(self.a)


def zones_of(wiring: Wiring, items: Items, *, ideal: bool) -> Zones:
    """Contract each zone to a vertex."""
    is_edge = wiring.a != wiring.b if ideal else wiring.switch
    # A machine that delivers ends at a node of its own, which its outlet joins to the drawn one.
    machines, nodes, ends = np.flatnonzero(wiring.delivers), len(wiring.nodes), wiring.b.copy()
    ends[machines] = nodes + np.arange(len(machines))
    zone = components(wiring.a[~is_edge], ends[~is_edge], nodes + len(machines)) + 1
    count, fed, switches = (
        int(zone.max(initial=0)) + 1,
        np.unique(zone[wiring.sources]),
        np.flatnonzero(is_edge),
    )
    drawn_a = np.r_[np.zeros_like(fed), zone[ends[machines]], zone[wiring.a[switches]]]
    b = np.r_[fed, zone[wiring.b[machines]], zone[ends[switches]]]
    a, sure = drawn_a.copy(), len(fed) + len(machines)
    a[len(fed) + np.flatnonzero(~wiring.driven[wiring.a[machines]])] = 0
    is_open = np.r_[np.zeros(sure, bool), wiring.open[switches]]
    at_once = wiring.trips | wiring.open | ideal
    hours = np.r_[np.zeros(sure), np.where(at_once, 0, items.switching_hours)[switches]]

    closed = np.flatnonzero(~is_open)
    closed = closed[np.argsort(-hours[closed], kind="stable")]
    parent, feeder = spanning_tree(a[closed], b[closed], count)
    number, end = preorder(parent)
    old = np.argsort(number)
    element = number[zone[wiring.a]]
    element[switches] = count + sure + np.arange(len(switches))
    return Zones(
        count=count,
        live=int(end[0]),
        end=end[old],
        parent=np.r_[number, -1][parent[old]],
        feeder=np.r_[closed, -1][feeder[old]],
        a=number[a],
        b=number[b],
        drawn_a=number[drawn_a],
        item=np.r_[np.full(sure, -1), switches],
        machine=np.r_[np.full(len(fed), -1), machines, np.full(len(switches), -1)],
        open=is_open,
        isolating_hours=hours,
        element=element,
        of_node=number[zone[:nodes]],
    )
