"""Which zones may not be out together. The answer is learnt from the network as the search needs it.

A *clash* is a least set of zones that together cut a consumer whom none of them cuts alone. No clash may be
out on one day, even if a further job cuts that consumer anyway: that job may slip.
"""

from collections.abc import Iterable, Sequence

from remplan.reliability.network.result import Outages
from remplan.reliability.planning.bits import members


def cut_only_together(outages: Outages, zones: Iterable[int]) -> frozenset[str]:
    """The consumers that these zones cut together and none of them cuts alone."""
    out = frozenset(zones)
    if len(out) < 2:
        return frozenset()
    return outages.cut(out).difference(*(outages.cut(frozenset({zone})) for zone in out))


def least_clash(outages: Outages, zones: Sequence[int]) -> list[int]:
    """A clash among zones that together cut a consumer whom none cuts alone."""
    consumer = min(cut_only_together(outages, zones))
    needed = list(zones)
    for zone in zones:
        if consumer in outages.cut(frozenset(needed) - {zone}):
            needed.remove(zone)
    return needed


class Reserves:
    """The clashes among the zones that have work. A zone is its place in ``zones``, and a set is bits."""

    def __init__(self, outages: Outages, zones: Sequence[int]) -> None:
        self._outages, self._zones = outages, zones
        self._place = {zone: place for place, zone in enumerate(zones)}
        self._safe: set[int] = set()
        self.questions = 0
        self.clashes: list[tuple[int, ...]] = []
        # For each zone, the rest of every known clash that it is in.
        self.against: list[list[tuple[int, ...]]] = [[] for _ in zones]

    def admits(self, zone: int, others: int) -> bool:
        """Whether this zone may join others that no known clash bars it from. A refusal adds a clash."""
        together = others | 1 << zone
        if not others or together in self._safe:
            return True
        self.questions += 1
        clash = self._find(self._zones[zone], [self._zones[other] for other in members(others)])
        if clash is None:
            self._safe.add(together)
            return True
        places = sorted({zone, *(self._place[member] for member in clash)})
        self.clashes.append(tuple(places))
        for place in places:
            self.against[place].append(tuple(other for other in places if other != place))
        return False

    def _find(self, zone: int, others: list[int]) -> list[int] | None:
        cut = self._outages.cut
        alone = {other: cut(frozenset({other})) for other in others}
        at_stake = cut(frozenset([zone, *others])) - cut(frozenset({zone}))
        suspects = {tuple(other for other in others if consumer not in alone[other]) for consumer in at_stake}
        for rest in sorted(suspects):
            if cut_only_together(self._outages, [*rest, zone]):
                return least_clash(self._outages, [*rest, zone])
        return None
