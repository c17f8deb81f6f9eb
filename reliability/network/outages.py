"""Whom an outage cuts, and which outages must not coincide. Every answer is kept for the next asking."""

from collections import defaultdict
from collections.abc import Mapping
from functools import cache, cached_property, lru_cache

import igraph
import numpy as np

from remplan.reliability.network.figures import overlap_hours
from remplan.reliability.network.ranges import Floats, Ints, expand, sums, within
from remplan.reliability.network.solve import Network

_KEPT_ANSWERS = 200_000


class NetworkOutages:
    """``Outages`` for a solved network. A zone here is an element: a switching zone, or one switch."""

    def __init__(self, network: Network) -> None:
        self._network, self._meshes = network, network.meshes
        self._tags: list[str] = network.fleet["equipment"].tolist()
        self._zone = dict(zip(self._tags, network.zones.element.tolist(), strict=True))
        self._mesh: list[int] = network.meshes.mesh.tolist()
        self._names: list[str] = network.consumers["id"].iloc[network.meshes.order].tolist()
        self._alone, self._graph = cache(self._find_alone), cache(self._build_graph)
        self._unreserved, self._interruption = cache(self._find_unreserved), cache(self._find_interruption)
        self._cut, self._together = (
            lru_cache(_KEPT_ANSWERS)(f) for f in (self._find_cut, self._find_together)
        )
        self._exposure = cache(self._find_exposure)

    def zone(self, equipment: str) -> int:
        """What work on this item takes out."""
        return int(self._zone[equipment])

    def group(self, zone: int) -> int | None:
        """The mesh that the zone is in."""
        return None if self._mesh[zone] < 0 else self._mesh[zone]

    def cut(self, zones: frozenset[int]) -> frozenset[str]:
        """The consumers without supply while all these zones are out."""
        return self._cut(zones)

    def unreserved(self, zone: int) -> frozenset[str]:
        """The consumers that one more outage could cut while this zone is out, and could not before."""
        return self._unreserved(zone)

    def interruption_damage(self, zone: int, hours: float) -> float:
        """κ × the damage to the consumers that this zone cuts, for one unbroken outage of these hours."""
        return self._interruption(zone, hours)

    def exposure(self, zone: int, hours: float) -> Mapping[str, float]:
        """By partner item, the damage if it fails during one unbroken outage of this zone of these hours."""
        return self._exposure(zone, hours)

    def _find_alone(self, zone: int) -> frozenset[str]:
        return frozenset(self._names[self._meshes.alone_lo[zone] : self._meshes.alone_hi[zone]])

    def _find_cut(self, zones: frozenset[int]) -> frozenset[str]:
        by_mesh = defaultdict(list)
        for zone in zones:
            by_mesh[self._mesh[zone]].append(zone)
        parts = [self._alone(zone) for zone in zones]
        parts += [
            self._together(frozenset(out)) for mesh, out in by_mesh.items() if mesh >= 0 and len(out) > 1
        ]
        parts = [part for part in parts if part]
        return parts[0] if len(parts) == 1 else frozenset().union(*parts)

    @cached_property
    def _by_mesh(self) -> tuple[Ints, Ints]:
        order = np.argsort(self._meshes.mesh, kind="stable")
        return order, self._meshes.mesh[order]

    def _build_graph(self, mesh: int) -> tuple[igraph.Graph, Ints, dict[int, list[int]]]:
        """One mesh with its feed as vertex 0; its zones; and the edges that each element takes out."""
        count, (order, meshes) = self._network.zones.count, self._by_mesh
        members = order[np.searchsorted(meshes, mesh) : np.searchsorted(meshes, mesh + 1)]
        zones, edges = np.r_[0, members[members < count]], members[members >= count]
        ends = np.searchsorted(zones, [self._meshes.a[edges - count], self._meshes.b[edges - count]])
        graph = igraph.Graph(len(zones), ends.T.tolist())
        takes_out = dict(zip(zones.tolist(), graph.get_inclist(), strict=True))
        return graph, zones, takes_out | {edge: [index] for index, edge in enumerate(edges.tolist())}

    def _find_together(self, out: frozenset[int]) -> frozenset[str]:
        """What these elements of one mesh cut, besides the consumers that hang on the elements themselves."""
        whole, zones, takes_out = self._graph(self._mesh[next(iter(out))])
        graph = whole.copy()
        graph.delete_edges([edge for element in out for edge in takes_out[element]])
        fed = graph.subcomponent(0)
        if len(fed) + sum(element < self._network.zones.count for element in out) == len(zones):
            return frozenset()
        return frozenset().union(*map(self._alone, np.delete(zones, fed).tolist()))

    @cached_property
    def _slots_by_element(self) -> tuple[Ints, Ints]:
        order = np.argsort(self._meshes.slots, kind="stable")
        return order, self._meshes.slots[order]

    @cached_property
    def _items_by_element(self) -> tuple[Ints, Ints]:
        order = np.argsort(self._network.zones.element, kind="stable")
        return order, self._network.zones.element[order]

    def _cuts_with(self, zone: int) -> tuple[Ints, Ints, Ints]:
        """The cuts that have this zone on one arm, and the bounds of their other arms."""
        meshes, (order, elements) = self._meshes, self._slots_by_element
        slot = order[np.searchsorted(elements, zone) : np.searchsorted(elements, zone + 1)]
        last = np.searchsorted(meshes.ring, slot, "right") - 1
        slot, first = slot[last >= 0], meshes.ring[last[last >= 0]]
        owner, cut = expand(*within(meshes.ring, first, first + 1))
        on_left = (meshes.left_lo[cut] <= slot[owner]) & (slot[owner] < meshes.left_hi[cut])
        on_right = (meshes.right_lo[cut] <= slot[owner]) & (slot[owner] < meshes.right_hi[cut])
        left, right = cut[on_left], cut[on_right]
        return (
            np.concatenate([left, right]),
            np.concatenate([meshes.right_lo[left], meshes.left_lo[right]]),
            np.concatenate([meshes.right_hi[left], meshes.left_hi[right]]),
        )

    def _find_unreserved(self, zone: int) -> frozenset[str]:
        if self._mesh[zone] < 0:
            return frozenset()
        cut = self._cuts_with(zone)[0]
        return frozenset(
            self._names[place] for place in _union(self._meshes.lo[cut], self._meshes.hi[cut])[0]
        )

    def _find_interruption(self, zone: int, hours: float) -> float:
        network, meshes = self._network, self._meshes
        who = meshes.order[meshes.alone_lo[zone] : meshes.alone_hi[zone]]
        damage = network.loads.damage(who, hours).sum() if hours > 0 else 0
        return float(network.settings.planned_weight * damage)

    def _find_exposure(self, zone: int, hours: float) -> Mapping[str, float]:
        if self._mesh[zone] < 0 or hours <= 0:
            return {}
        meshes, loads, (order, elements) = self._meshes, self._network.loads, self._items_by_element
        cut, arm_lo, arm_hi = self._cuts_with(zone)
        places, lo, hi = _union(meshes.lo[cut], meshes.hi[cut])
        slots, arm_lo, arm_hi = _union(arm_lo, arm_hi)
        who, element = meshes.order[places], meshes.slots[slots]
        slot, index = expand(*within(elements, element, element + 1))
        item = order[index]
        duration = overlap_hours(hours, self._network.items.repair_hours[item])

        def by_item(by_consumer: Floats) -> Floats:
            running = np.concatenate([[0], np.cumsum(by_consumer)])
            by_cut, size = running[hi] - running[lo], len(slots) + 1
            return np.maximum(np.cumsum(sums(arm_lo, by_cut, size) - sums(arm_hi, by_cut, size))[slot], 0)

        loss, share, backup = loads.loss[who], loads.backup_share[who], loads.backup_hours[who]
        quick = (share > 0) & (backup <= duration.min(initial=np.inf))
        slow = (share > 0) & ~quick & (backup < duration.max(initial=0))
        damage = by_item(loss * (loads.restart_hours[who] + share * np.where(quick, backup, 0)))
        damage += duration * by_item(loss * (1 - share * (quick | slow)))
        for start in np.unique(backup[slow]):
            damage += np.minimum(duration, start) * by_item(loss * share * (backup == start))
        partners, same = np.unique(item, return_inverse=True)
        totals = sums(same, damage, len(partners))
        return {
            self._tags[item]: total for item, total in zip(partners.tolist(), totals.tolist(), strict=True)
        }


def _union(lo: Ints, hi: Ints) -> tuple[Ints, Ints, Ints]:
    """Every index that is in some range, once and in order; and the ranges as ranges of those."""
    order = np.argsort(lo)
    reached = np.concatenate([[0], np.maximum.accumulate(hi[order])])
    indices = expand(np.maximum(lo[order], reached[:-1]), reached[1:])[1]
    return indices, *within(indices, lo, hi)


def outages_of(network: Network) -> NetworkOutages:
    """The scheduler's view of the network."""
    return NetworkOutages(network)
