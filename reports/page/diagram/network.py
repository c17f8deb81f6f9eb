"""The network as a forest that hangs from its sources, which is how a one-line diagram reads."""

import heapq
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping

import pandas as pd

from remplan.reliability.frozen import frozen

LINES = ("overhead_line", "cable")
# A machine that ends at a header, shared with its fellows, never feeds back from there.
_MACHINES = ("motor", "pump", "gas_compressor")


@frozen
class Item:
    """What a diagram needs of an item. ``end`` is empty for one that stands at a node."""

    tag: str
    type: str
    role: str
    start: str
    end: str
    open: bool
    site: str
    substation: str

    def other(self, node: str) -> str:
        """The end that is not this one."""
        return self.end if node == self.start else self.start


def natural(text: str) -> tuple[str, str]:
    """A sort key that puts feeder 2 before feeder 10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(12), text), text


def items_of(fleet: pd.DataFrame, likes: Mapping[str, str] | None = None) -> list[Item]:
    """The fleet's items in the natural order of their tags. ``likes`` maps a type to the one drawn."""
    likes = likes or {}
    names = ["equipment", "type", "role", "from_node", "to_node", "site", "substation"]
    fleet = fleet[fleet["from_node"].notna()]
    rows = zip(fleet[names].astype(object).fillna("").to_numpy(), fleet["normally_open"], strict=True)
    items = [
        Item(
            tag,
            likes.get(type_, type_),
            role,
            start,
            "" if end == start else end,
            bool(is_open),
            site,
            substation,
        )
        for (tag, type_, role, start, end, site, substation), is_open in rows
    ]
    return sorted(items, key=lambda item: natural(item.tag))


class Network:
    """Gives each node one feeding item. Every other item between two nodes is a *link*: it closes a loop.

    feeder: by node, the item that feeds it. A root has none.
    order: all items, each followed by what it feeds.
    upper: by tag, the item's end that is nearer to the supply.
    buses: the nodes that are drawn as bars.
    """

    def __init__(self, items: list[Item], sources: Iterable[str]) -> None:
        self.at: dict[str, list[Item]] = defaultdict(list)
        for item in items:
            for node in filter(None, (item.start, item.end)):
                self.at[node].append(item)
        self.sources = {node for node in sources if node in self.at}
        self.feeder: dict[str, Item] = {}
        self.depth: dict[str, int] = {}
        roots = sorted(self.sources, key=natural)
        self._grow(roots)
        # A plan cut down to one site may hold no source: there, the nodes that nothing leads to go on top.
        entered = {item.end for item in items if not item.open}
        loose = sorted(self.at.keys() - self.depth.keys(), key=natural)
        heads = [
            node for node in loose if node not in entered and not all(item.open for item in self.at[node])
        ]
        self._grow(heads)
        roots += heads
        for node in loose:
            if node not in self.depth:
                self._grow([node])
                roots.append(node)
        self.upper = {item.tag: item.start for item in items}
        self.upper |= {item.tag: item.other(node) for node, item in self.feeder.items()}
        self.order = self._walk(roots)
        self.buses = {node for node in self.at if self._is_bus(node)}

    def fed(self, item: Item) -> str | None:
        """The node that this item feeds; None for a link or an item at a node."""
        lower = item.other(self.upper[item.tag])
        return lower if self.feeder.get(lower) is item else None

    def _grow(self, roots: list[str]) -> None:
        """Shortest paths that shun open switches first, and then going against an item's direction."""
        queue: list[tuple[int, int, int, int, str, Item | None]]
        queue = [(0, 0, 0, turn, node, None) for turn, node in enumerate(roots)]
        turn = len(queue)
        while queue:
            opened, reversed_, depth, _, node, feeder = heapq.heappop(queue)
            if node in self.depth:
                continue
            self.depth[node] = depth
            if feeder:
                self.feeder[node] = feeder
            for item in self.at[node]:
                if item.end and item.other(node) not in self.depth:
                    turn += 1
                    back = node != item.start
                    barred = item.open or (back and item.type in _MACHINES)
                    cost = (opened + barred, reversed_ + back, depth + 1)
                    heapq.heappush(queue, (*cost, turn, item.other(node), item))

    def _below(self, node: str) -> list[Item]:
        hanging = [item for item in self.at[node] if self.upper[item.tag] == node]
        return sorted(hanging, key=lambda item: self.fed(item) is not None)

    def _walk(self, roots: list[str]) -> list[Item]:
        order = []
        stack = [item for node in roots for item in self._below(node)][::-1]
        while stack:
            order.append(item := stack.pop())
            if lower := self.fed(item):
                stack += self._below(lower)[::-1]
        return order

    def _is_bus(self, node: str) -> bool:
        """A node with a busbar, or one that is plainly a switchboard although the data names no busbar."""
        here, feeder = self.at[node], self.feeder.get(node)
        if any(item.type == "busbar" and not item.end for item in here):
            return True
        if feeder and feeder.type in LINES:
            return False
        edges = [item for item in here if item.end and item is not feeder]
        if node in self.sources:
            return len(edges) > 1
        return len(edges) > 2 or any(item.role == "breaker" and item.open for item in edges if len(edges) > 1)
