"""The scheduler's questions to the network: whom planned work cuts or limits, and what must not coincide."""

from collections import defaultdict
from collections.abc import Mapping, Set
from functools import cache, cached_property
from typing import NamedTuple, Protocol

import numpy as np

from remplan.reliability.network.feed_paths import FeedPaths
from remplan.reliability.network.figures import overlap_hours
from remplan.reliability.network.ranges import Floats, Ints, expand, sums, within
from remplan.reliability.network.settings import DieselSettings
from remplan.reliability.network.solve import Network


class Consumer(NamedTuple):
    """loss: the damage of an hour without supply. restart: κ × the damage of one restart."""

    load_kw: float
    peak_kw: float
    loss: float
    restart: float


class Outages(Protocol):
    """All answers hold after all switching."""

    @property
    def diesel(self) -> DieselSettings:
        """The mobile sets."""

    def zone(self, equipment: str) -> int:
        """What work on this item takes out. Items that share a zone share an outage."""

    def is_machine(self, equipment: str) -> bool:
        """Whether the item is a machine, whose work no mobile set can do for it."""

    def consumer(self, name: str) -> Consumer:
        """A consumer's figures."""

    def damage(self, name: str, hours: float) -> float:
        """κ × the damage to a consumer of one unbroken outage of its whole load."""

    def cut(self, zones: frozenset[int]) -> frozenset[str]:
        """The consumers without supply while all these zones are out."""

    def shares(self, zones: frozenset[int]) -> Mapping[str, float]:
        """By consumer, the share of its load that is lost while all these zones are out; 1 if it is cut."""

    def unreserved(self, zone: int) -> frozenset[str]:
        """The consumers that keep supply while this zone is out, but lose a reserve."""

    def rivals(self, zone: int) -> list[int]:
        """Zones that are known to form a clash of two with this one."""

    def clash(self, zone: int, others: Set[int]) -> frozenset[int]:
        """A clash that arises if this zone joins others that hold none; empty if none does.

        A *clash* is a set of zones that together take more from a consumer than any of them does alone.
        It counts even where a further zone cuts that consumer anyway, since that work may slip.
        """

    def exposure(self, zone: int, hours: float) -> Mapping[str, float]:
        """By partner item, the damage if it fails during one unbroken outage of this zone of these hours."""


class _Partners(NamedTuple):
    """The items whose failure cuts consumers while a zone is out. An overlap of t hours does the damage

    restart + hourly·t + Σ backed_up·min(t, backup_hours)
    """

    tags: list[str]
    repair_hours: Floats
    restart: Floats
    hourly: Floats
    backed_up: list[tuple[float, Floats]]


class NetworkOutages:
    """``Outages`` for a solved network. A zone here is an element: a switching zone, or one switch."""

    def __init__(self, network: Network) -> None:
        self._network, self._meshes, self._shedding = network, network.meshes, network.shedding
        self.diesel = network.settings.diesel
        self._tags: list[str] = network.fleet["equipment"].tolist()
        self._zone = dict(zip(self._tags, network.zones.element.tolist(), strict=True))
        self._machines = {self._tags[item] for item in np.flatnonzero(network.wiring.machine)}
        self._mesh: list[int] = network.meshes.mesh.tolist()
        self._feeds: list[bool] = (network.meshes.alone_lo < network.meshes.alone_hi).tolist()
        self._names: list[str] = network.consumers["id"].tolist()
        self._number = {name: number for number, name in enumerate(self._names)}
        self._in_order = np.array(self._names, object)[network.meshes.order]
        self._alone, self._paths = cache(self._find_alone), cache(self._build_paths)
        self._damages, self._cuts_with = cache(self._find_damages), cache(self._find_cuts_with)
        self._partners, self._losing = cache(self._find_partners), cache(self._find_losing)
        self._limit = cache(self._shedding.group)

    def zone(self, equipment: str) -> int:
        return int(self._zone[equipment])

    def is_machine(self, equipment: str) -> bool:
        return equipment in self._machines

    def consumer(self, name: str) -> Consumer:
        loads, number = self._network.loads, self._number[name]
        load_kw, peak_kw, loss = (float(own[number]) for own in (loads.load_kw, loads.peak_kw, loads.loss))
        return Consumer(load_kw, peak_kw, loss, self.damage(name, 0))

    def damage(self, name: str, hours: float) -> float:
        return self._damages(hours)[self._number[name]]

    def _find_damages(self, hours: float) -> list[float]:
        network = self._network
        damages = network.settings.planned_weight * network.loads.damage(np.arange(len(self._names)), hours)
        return list(damages.tolist())

    def group(self, zone: int) -> int | None:
        """The mesh that the zone is in. Only zones of one mesh cut more together than apart."""
        return None if self._mesh[zone] < 0 else self._mesh[zone]

    def shares(self, zones: frozenset[int]) -> Mapping[str, float]:
        shed = self._shedding.shed(zones) if any(self._limit(zone) is not None for zone in zones) else {}
        limited = {self._names[number]: share for number, share in sorted(shed.items())}
        return limited | dict.fromkeys(sorted(self.cut(zones)), 1.0)

    def cut(self, zones: frozenset[int]) -> frozenset[str]:
        by_mesh = defaultdict(list)
        for zone in zones:
            by_mesh[self.group(zone)].append(zone)
        dead = set(zones)
        for mesh, out in by_mesh.items():
            if mesh is not None and len(out) > 1:
                dead.update(*self._paths(mesh).islands(out, zones))
        return frozenset().union(*map(self._alone, dead))

    def _find_alone(self, zone: int) -> frozenset[str]:
        return frozenset(self._in_order[self._meshes.alone_lo[zone] : self._meshes.alone_hi[zone]])

    def clash(self, zone: int, others: Set[int]) -> frozenset[int]:
        return self._cutting_clash(zone, others) or self._shedding_clash(zone, others)

    def _cutting_clash(self, zone: int, others: Set[int]) -> frozenset[int]:
        meshes, mesh = self._mesh, self._mesh[zone]
        out = {other for other in others if meshes[other] == mesh} if mesh >= 0 else set()
        if not out:
            return frozenset()
        out.add(zone)
        paths = self._paths(mesh)
        islands = paths.islands([zone], out)
        for island in islands:
            if any(self._feeds[dead] for dead in island):
                return frozenset(paths.out_beside(island, out))
        for near in sorted(paths.out_beside(set.union({zone}, *islands), out) | {zone}):
            if self._feeds[near] and not paths.is_fed(near, out):
                around = set.union({near}, *paths.islands([near], out))
                return frozenset(paths.out_beside(around, out) - {near})
        return frozenset()

    def _shedding_clash(self, zone: int, others: Set[int]) -> frozenset[int]:
        group, limit, sheds_more = self._limit(zone), self._limit, self._shedding.sheds_more
        rivals = sorted(other for other in others if limit(other) == group) if group is not None else []
        out = frozenset([zone, *rivals])
        if not rivals or not sheds_more(out):
            return frozenset()
        for other in rivals:
            if len(out) > 2 and sheds_more(out - {other}):
                out -= {other}
        return out

    @cached_property
    def _edges_by_mesh(self) -> tuple[Ints, Ints]:
        return _sorted(self._meshes.mesh[self._network.zones.count :])

    def _build_paths(self, mesh: int) -> FeedPaths:
        order, meshes = self._edges_by_mesh
        edges = order[np.searchsorted(meshes, mesh) : np.searchsorted(meshes, mesh + 1)]
        columns = edges + self._network.zones.count, self._meshes.a[edges], self._meshes.b[edges]
        return FeedPaths(zip(*(column.tolist() for column in columns), strict=True))

    @cached_property
    def _slots_by_element(self) -> tuple[Ints, Ints]:
        return _sorted(self._meshes.slots)

    @cached_property
    def _items_by_element(self) -> tuple[Ints, Ints]:
        return _sorted(self._network.zones.element)

    def _find_cuts_with(self, zone: int) -> tuple[tuple[int, int, int, int], ...]:
        """For each cut with this zone on one arm: the bounds of its consumers, and of its other arm."""
        meshes, (order, elements), cuts = self._meshes, self._slots_by_element, []
        for slot in order[elements.searchsorted(zone) : elements.searchsorted(zone + 1)].tolist():
            after = meshes.ring.searchsorted(slot, "right")
            for lo, hi, a, b, c, d in self._rings[meshes.ring[after - 1]] if after else ():
                if a <= slot < b:
                    cuts.append((lo, hi, c, d))
                elif c <= slot < d:
                    cuts.append((lo, hi, a, b))
        return tuple(cuts)

    @cached_property
    def _rings(self) -> Mapping[int, list[list[int]]]:
        own, rings = self._meshes, defaultdict(list)
        columns = own.ring, own.lo, own.hi, own.left_lo, own.left_hi, own.right_lo, own.right_hi
        for ring, *bounds in zip(*(column.tolist() for column in columns), strict=True):
            rings[ring].append(bounds)
        return rings

    def unreserved(self, zone: int) -> frozenset[str]:
        return self._losing(_merged([cut[:2] for cut in self._cuts_with(zone)]))

    def _find_losing(self, ranges: tuple[tuple[int, int], ...]) -> frozenset[str]:
        return frozenset().union(*(self._in_order[lo:hi] for lo, hi in ranges))

    def rivals(self, zone: int) -> list[int]:
        arms = _merged([cut[2:] for cut in self._cuts_with(zone)])
        return [element for lo, hi in arms for element in self._meshes.slots[lo:hi].tolist() if element]

    def exposure(self, zone: int, hours: float) -> Mapping[str, float]:
        if hours <= 0:
            return {}
        damages: dict[str, float] = {}
        if cuts := self._cuts_with(zone):
            partners = self._partners(cuts)
            duration = overlap_hours(hours, partners.repair_hours)
            damage = partners.restart + partners.hourly * duration
            for backup_hours, loss in partners.backed_up:
                damage += loss * np.minimum(duration, backup_hours)
            damages = dict(zip(partners.tags, damage.tolist(), strict=True))
        if self._limit(zone) is not None:
            for item, shed in self._shedding.exposure(zone, hours).items():
                damages[self._tags[item]] = damages.get(self._tags[item], 0.0) + shed
        return damages

    @cached_property
    def _losses(self) -> tuple[Floats, Floats]:
        """The distinct backup times; and running sums over consumers of the terms of ``_Partners``."""
        loads, who = self._network.loads, self._meshes.order
        loss, share, backup = loads.loss[who], loads.backup_share[who], loads.backup_hours[who]
        times = np.unique(backup[share > 0])
        terms = [loss * loads.restart_hours[who], loss * (1 - share)]
        terms += [loss * share * (backup == hours) for hours in times]
        return times, np.vstack([np.zeros(len(terms)), np.cumsum(np.transpose(terms), axis=0)])

    def _find_partners(self, cuts: tuple[tuple[int, int, int, int], ...]) -> _Partners:
        (order, elements), (times, running) = self._items_by_element, self._losses
        lo, hi, arm_lo, arm_hi = np.array(cuts).T
        slots = np.concatenate([np.arange(*arm) for arm in _merged([cut[2:] for cut in cuts])])
        element = self._meshes.slots[slots]
        slot, index = expand(*within(elements, element, element + 1))
        items, same = np.unique(order[index], return_inverse=True)
        first, after, size = slots.searchsorted(arm_lo), slots.searchsorted(arm_hi), len(slots) + 1

        losses = running[hi] - running[lo]
        by_slot = np.zeros((size, losses.shape[1]))
        np.add.at(by_slot, first, losses)
        np.subtract.at(by_slot, after, losses)
        by_slot = np.maximum(by_slot.cumsum(axis=0), 0)[slot]
        restart, hourly, *backed_up = (sums(same, own, len(items)) for own in by_slot.T)
        return _Partners(
            [self._tags[item] for item in items.tolist()],
            self._network.items.repair_hours[items],
            restart,
            hourly,
            [(hours, loss) for hours, loss in zip(times, backed_up, strict=True) if loss.any()],
        )


def _sorted(keys: Ints) -> tuple[Ints, Ints]:
    order = np.argsort(keys, kind="stable")
    return order, keys[order]


def _merged(ranges: list[tuple[int, int]]) -> tuple[tuple[int, int], ...]:
    """The same numbers, as ranges that are apart and in order."""
    merged: list[tuple[int, int]] = []
    for lo, hi in sorted(ranges):
        if merged and lo <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(hi, merged[-1][1])
        else:
            merged.append((lo, hi))
    return tuple(merged)


def outages_of(network: Network) -> NetworkOutages:
    """The scheduler's view of the network."""
    return NetworkOutages(network)
