"""Placing a sheet's trees: supply on top, feeders side by side under a bus, taps stacked along a line."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

from remplan.reports.page.diagram.marks import Joint, Mark, SheetLayout, Stance
from remplan.reports.page.diagram.network import Item, Network

_ENDLESS = 10**6
# A line is drawn at most this many rows longer so that its taps can share a column.
_MAX_STRETCH = 4

Paint = Callable[[int, int], None]


class Forest:
    """A sheet's items, sorted by how they are drawn.

    edges: by node, the items that hang from it. standing: by node, the items at it.
    links: the items that close a loop within the sheet.
    """

    def __init__(self, network: Network, items: Sequence[Item]) -> None:
        self.network = network
        self.edges: dict[str, list[Item]] = defaultdict(list)
        self.standing: dict[str, list[Item]] = defaultdict(list)
        self.links: list[Item] = []
        fed = {node for item in items if (node := network.fed(item))}
        own = fed | {network.upper[item.tag] for item in items if not item.end or network.fed(item)}
        roots: dict[str, None] = {}
        for item in items:
            upper = network.upper[item.tag]
            if not item.end:
                self.standing[upper].append(item)
            elif not network.fed(item) and {item.start, item.end} <= own | network.sources:
                self.links.append(item)
                roots[item.end] = None
            else:
                upper = item.end if upper not in own and item.end in own else upper
                self.edges[upper].append(item)
            roots[upper] = None
        self.roots = [node for node in roots if node not in fed]


@dataclass
class _Box:
    """A rectangle of the grid, entered from above at column ``axis``.

    For its first ``neck`` rows it uses that column alone. ``paint`` puts it at a column and a row.
    """

    width: int
    height: int
    axis: int
    neck: int
    paint: Paint


class _Content(NamedTuple):
    """What a branch holds: the links with just one end in it, how many nodes, and whether any link's end."""

    links: frozenset[str] = frozenset()
    size: int = 1
    linked: bool = False


@dataclass
class _Branch:
    """Something that hangs from a node."""

    build: Callable[[], _Box]
    content: _Content


@dataclass
class Planter:
    """Lays out a forest once.

    looped: links that go round below everything, from a free column at each end.
    joining: links that come down on to their lower node. The rest run level between two buses.
    pads: by node, rows of plain wire above it.
    ports: by link, the places kept for it, as (column, row).
    """

    forest: Forest
    leaves: Mapping[str, Sequence[Mark]]
    looped: set[str]
    joining: set[str]
    pads: Mapping[str, int]
    grid: SheetLayout = field(default_factory=SheetLayout)
    ports: dict[str, list[tuple[int, int]]] = field(default_factory=lambda: defaultdict(list))
    _half_placed: list[str] = field(default_factory=list)
    _links_at: dict[str, list[Item]] = field(default_factory=lambda: defaultdict(list))
    _contents: dict[str, _Content] = field(default_factory=dict)

    def plant(self) -> None:
        """Fill ``grid`` and ``ports``."""
        for link in self.forest.links:
            self._links_at[link.start].append(link)
            self._links_at[link.end].append(link)
        roots = [_Branch(partial(self._root, node), self._content(node)) for node in self.forest.roots]
        for box in self._in_order(roots, frozenset()):
            box.paint(self.grid.columns, 0)
            self.grid.columns += box.width
            self.grid.rows = max(self.grid.rows, box.height)

    def _content(self, node: str | None) -> _Content:
        if node is None:
            return _Content()
        if node not in self._contents:
            links = frozenset(link.tag for link in self._links_at[node])
            size, linked = 1, bool(links)
            for item in self.forest.edges[node]:
                below = self._content(self.forest.network.fed(item))
                links, size, linked = links ^ below.links, size + below.size, linked or below.linked
            self._contents[node] = _Content(links, size, linked)
        return self._contents[node]

    def _in_order(self, branches: list[_Branch], leaving: frozenset[str]) -> list[_Box]:
        """Build from left to right, closing links as brackets close, so that they nest and seldom cross."""

        def turn(branch: _Branch) -> int:
            waiting = [at for at, tag in enumerate(self._half_placed, 1) if tag in branch.content.links]
            return -max(waiting) if waiting else int(bool(branch.content.links & leaving))

        if len(branches) == 1:
            return [branches[0].build()]
        boxes, left = [], list(branches)
        while left:
            left.remove(branch := min(left, key=turn))
            boxes.append(branch.build())
        return boxes

    def _meet(self, link: Item) -> bool:
        """Note that one end of a link is placed. True if it is the first."""
        if link.tag in self._half_placed:
            self._half_placed.remove(link.tag)
            return False
        self._half_placed.append(link.tag)
        return True

    def _chain(self, marks: Sequence[Mark | None], below: _Box | None = None) -> _Box:
        """Symbols in a column, above a box or ending the wire. None is a row of plain wire."""
        rest = below or _Box(1, 0, 0, _ENDLESS, lambda column, row: None)

        def paint(column: int, row: int) -> None:
            axis = column + rest.axis
            self.grid.marks += [
                Mark(mark.kind, mark.name, axis, at, mark.stance)
                for at, mark in enumerate(marks, row)
                if mark
            ]
            if marks:
                self.grid.drops.append((axis, row, row + len(marks)))
            rest.paint(column, row + len(marks))

        return _Box(rest.width, rest.height + len(marks), rest.axis, rest.neck + len(marks), paint)

    def _root(self, node: str) -> _Box:
        kind = "source" if node in self.forest.network.sources else "inlet"
        return self._chain([Mark(kind, node)], self._node(node))

    def _edge(self, item: Item, upper: str) -> _Box:
        if lower := self.forest.network.fed(item):
            return self._chain([Mark("item", item.tag)], self._node(lower))
        return self._chain([Mark("item", item.tag), Mark("far", item.other(upper), stance="end")])

    def _port(self, link: Item) -> _Box:
        self._meet(link)
        port = _Box(1, 0, 0, _ENDLESS, lambda column, row: self.ports[link.tag].append((column, row)))
        return port if link.tag in self.looped else self._chain([Mark("item", link.tag)], port)

    def _node(self, node: str) -> _Box:
        forest = self.forest
        standing = [item for item in forest.standing[node] if item.type != "busbar"]
        busbars = [Mark("item", item.tag) for item in forest.standing[node] if item.type == "busbar"]
        branches = [
            _Branch(partial(self._edge, item, node), self._content(forest.network.fed(item)))
            for item in forest.edges[node]
        ]
        level = []
        for link in self._links_at[node]:
            if link.tag in self.looped or (link.tag in self.joining and link.start == node):
                branches.append(_Branch(partial(self._port, link), _Content(frozenset([link.tag]), 1, True)))
            else:
                level.append(link)
        borrowed = node in forest.roots and len(branches) < 2 and not level
        bar = bool(busbars) or (node in forest.network.buses and not borrowed)
        ends = list(self.leaves.get(node, ()))
        head: list[Mark | None] = [None] * self.pads.get(node, 0)
        if bar:
            head += busbars or [Mark("bus", node)]
            ends = [Mark("item", item.tag, stance="end") for item in standing] + ends
        else:
            last = not branches and not level
            for item in sorted(standing, key=lambda item: _standing_order(item.type)):
                stance: Stance = "through" if last and item.type != "lightning_protection" else "aside"
                head.append(Mark("item", item.tag, stance=stance))
            if last and not ends:
                tail = head[-1] if head else None
                if tail and tail.stance == "through":
                    head, ends = head[:-1], [tail._replace(stance="end")]
                else:
                    ends = [Mark("stub", node, stance="end")]
        branches += [_Branch(partial(self._chain, [mark]), _Content(size=0)) for mark in ends]
        box = self._fork(node, branches, bar)
        for link in level:
            if self._meet(link) and link.tag not in self.joining:
                box = self._with_gap(box, link)
        return self._chain(head, box)

    def _with_gap(self, box: _Box, link: Item) -> _Box:
        """An empty column on the right, for the switch between two bus sections."""

        def paint(column: int, row: int) -> None:
            box.paint(column, row)
            self.ports[link.tag].append((column + box.width, row))

        return _Box(box.width + 1, max(box.height, 1), box.axis, 0, paint)

    def _fork(self, node: str, branches: list[_Branch], bar: bool) -> _Box:
        # A link may run down from its end, so nothing is stacked under a branch that has one.
        stacked = not bar and len(branches) > 1 and sum(branch.content.linked for branch in branches) < 2
        if stacked:
            branches = sorted(branches, key=lambda branch: (not branch.content.linked, -branch.content.size))
            boxes = [branch.build() for branch in branches]
        else:
            boxes = self._in_order(branches, self._content(node).links)
        starts, edge = [], 0
        if stacked and boxes[0].width > 1:
            # The taps go beside the line's neck, above whatever branches off it further down.
            stretch = max(box.height for box in boxes[1:]) - boxes[0].neck
            if stretch <= _MAX_STRETCH:
                boxes[0] = self._chain([None] * max(stretch, 0), boxes[0])
                starts, edge = [0], boxes[0].axis + 1
        for box in boxes[len(starts) :]:
            starts.append(edge)
            edge += box.width
        axes = [start + box.axis for start, box in zip(starts, boxes, strict=True)] or [0]
        axis = axes[0] if stacked else (axes[0] + axes[-1]) // 2

        def paint(column: int, row: int) -> None:
            self.grid.joints[node] = Joint(row, column + axes[0], column + axes[-1], bar)
            if not bar and len(axes) > 1:
                self.grid.dots += [(column + at, row) for at in sorted({axis, *axes[1:-1]})]
            for start, box in zip(starts, boxes, strict=True):
                box.paint(column + start, row)

        width = max([1, edge, *(box.width for box in boxes)])
        neck = boxes[0].neck if len(boxes) == 1 and not bar else 0
        height = max([int(bar), *(box.height for box in boxes)])
        return _Box(width, height, axis, neck - bar, paint)


def _standing_order(type_: str) -> int:
    """Down the wire: the arrester, the cubicle, the motor, and then what it drives."""
    return {"lightning_protection": 0, "switchgear": 1, "motor": 2}.get(type_, 3)
