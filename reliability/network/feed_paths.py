"""What stays connected to its feed in one mesh, found by walking outwards from the elements that are out."""

from collections import defaultdict
from collections.abc import Iterable, Set

FEED = 0


class FeedPaths:
    """A mesh as a graph. Its vertices are zones and its edges switches; both are elements."""

    def __init__(self, edges: Iterable[tuple[int, int, int]]) -> None:
        self._ways: dict[int, list[tuple[int, int]]] = defaultdict(list)
        for edge, a, b in edges:
            self._ways[a].append((edge, b))
            self._ways[b].append((edge, a))
            self._ways[edge] += [(edge, a), (edge, b)]
        depth, queue = {FEED: 0}, [FEED]
        for zone in queue:
            for _, other in self._ways[zone]:
                if other not in depth:
                    depth[other] = depth[zone] + 1
                    queue.append(other)
        # The way nearest the feed comes last, and is walked first.
        for ways in self._ways.values():
            ways.sort(key=lambda way: -depth[way[1]])

    def islands(self, around: Iterable[int], out: Set[int]) -> list[set[int]]:
        """The sets of zones, next to these elements, that are not out themselves and have lost the feed."""
        fed, dead, found = {FEED}, set[int](), []
        for element in around:
            for _, zone in self._ways[element]:
                if zone not in fed and zone not in dead and zone not in out:
                    seen, reached = self._walk(zone, out, fed)
                    (fed if reached else dead).update(seen)
                    found += [] if reached else [seen]
        return found

    def _walk(self, start: int, out: Set[int], fed: Set[int]) -> tuple[set[int], bool]:
        seen, stack, ways = {start}, [start], self._ways
        while stack:
            for edge, zone in ways[stack.pop()]:
                if zone not in seen and edge not in out and zone not in out:
                    if zone in fed:
                        return seen, True
                    seen.add(zone)
                    stack.append(zone)
        return seen, False

    def is_fed(self, zone: int, out: Set[int]) -> bool:
        """Whether the feed reaches the zone, be it out itself or not."""
        return self._walk(zone, out, {FEED})[1]

    def out_beside(self, elements: Iterable[int], out: Set[int]) -> set[int]:
        """Those of the elements that are out which touch these."""
        return {near for own in elements for way in self._ways[own] for near in way if near in out}
