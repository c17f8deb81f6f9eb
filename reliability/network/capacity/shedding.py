"""What cannot be carried while some zones are out. Consumers are known by their number in ``Network``."""

from collections import defaultdict
from collections.abc import Mapping
from functools import cached_property, lru_cache

import numpy as np

from remplan.reliability.network.capacity.study import Event, Study
from remplan.reliability.network.figures import Items, Loads, overlap_hours
from remplan.reliability.network.ranges import Ints

_KEPT_ANSWERS = 100_000


class Shedding:
    """A zone here is an element: a switching zone, or one switch. All answers hold after all switching.

    ``study`` is None where there are no capacities. No credit is given for load that an outage in another
    group happens to cut.
    """

    def __init__(self, study: Study | None, element: Ints, items: Items, loads: Loads) -> None:
        self._study, self._element, self._items, self._loads = study, element, items, loads
        self._place: dict[int, tuple[int, int]] = {}
        if study:
            zones = np.flatnonzero(study.graph.outage >= 0)
            places = zip(study.graph.block[zones].tolist(), study.graph.outage[zones].tolist(), strict=True)
            self._place = dict(zip(zones.tolist(), places, strict=True))
        self._shares = lru_cache(_KEPT_ANSWERS)(self._find_shares)
        self._more = lru_cache(_KEPT_ANSWERS)(self._find_more)

    def group(self, zone: int) -> int | None:
        """Zones shed more together than apart only within one group. None: its outage never sheds."""
        return self._place[zone][0] if zone in self._place else None

    def shed(self, zones: frozenset[int]) -> Mapping[int, float]:
        """The share of each consumer's load that is shed, of those that these zones leave connected."""
        return _greatest([self._shares(outages) for outages in self._by_group(zones)])

    def sheds_more(self, zones: frozenset[int]) -> bool:
        """Whether some connected consumer loses more to these zones together than to any one of them."""
        return any(self._more(outages) for outages in self._by_group(zones) if len(outages) > 1)

    def exposure(self, zone: int, hours: float) -> Mapping[int, float]:
        """By partner item, the damage of what is shed if it fails during an outage of these hours."""
        damage: dict[int, float] = {}
        for partners, event in self._partners.get(self._place[zone][1], ()) if zone in self._place else ():
            who, shares = np.array(list(event.shares)), np.array(list(event.shares.values()))
            duration = overlap_hours(hours, self._items.repair_hours[partners])
            damage.update(
                zip(partners, (self._loads.damage(who, duration[:, None]) @ shares).tolist(), strict=True)
            )
        return damage if hours > 0 else {}

    def _by_group(self, zones: frozenset[int]) -> list[frozenset[int]]:
        groups = defaultdict(list)
        for zone in self._place.keys() & zones:
            group, outage = self._place[zone]
            groups[group].append(outage)
        return list(map(frozenset, groups.values()))

    def _find_shares(self, outages: frozenset[int]) -> Mapping[int, float]:
        assert self._study
        return self._study.shares(self._study.solve(outages))

    def _find_more(self, outages: frozenset[int]) -> bool:
        assert self._study
        return self._study.sheds_more(outages, _greatest([self._shares(frozenset({own})) for own in outages]))

    @cached_property
    def _partners(self) -> Mapping[int, list[tuple[list[int], Event]]]:
        """By outage, each pair that it is in, with the items of the other outage."""
        assert self._study
        items, partners = defaultdict(list), defaultdict(list)
        for item, outage in enumerate(self._study.graph.outage[self._element].tolist()):
            items[outage].append(item)
        for event in self._study.pairs:
            for own, other in (event.outages, event.outages[::-1]):
                partners[own].append((items[other], event))
        return partners


def _greatest(shares: list[Mapping[int, float]]) -> Mapping[int, float]:
    shares = [each for each in shares if each]
    if len(shares) == 1:
        return shares[0]
    greatest: dict[int, float] = {}
    for each in shares:
        greatest.update({who: share for who, share in each.items() if share > greatest.get(who, 0)})
    return greatest
