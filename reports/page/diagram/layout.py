"""Laying out one sheet: its trees, and then the links that close its loops."""

from collections import Counter
from collections.abc import Mapping, Sequence

from remplan.reports.page.diagram.marks import Mark, SheetLayout
from remplan.reports.page.diagram.network import Item, Network
from remplan.reports.page.diagram.tree import Forest, Planter

_LEVELLING_PASSES = 3


def lay_out(network: Network, items: Sequence[Item], leaves: Mapping[str, Sequence[Mark]]) -> SheetLayout:
    """Place these items, with ``leaves`` (consumers and outlets) under their nodes.

    A switch between two buses is drawn level between them, and a closed second incomer comes straight
    down on to its node. A link for which there is no such room goes round below, as an open tie does.
    """
    forest = Forest(network, items)
    level = {link.tag for link in forest.links if link.role and {link.start, link.end} <= network.buses}
    joining = {link.tag for link in forest.links if not link.open} - level
    looped = {link.tag for link in forest.links} - level - joining
    while True:
        pads: Counter[str] = Counter()
        for _ in range(_LEVELLING_PASSES):
            planter = Planter(forest, leaves, looped, joining - looped, dict(pads))
            planter.plant()
            if not (more := _padding(planter)):
                break
            pads += more
        if not (blocked := _connect(planter)):
            _loop(planter)
            return planter.grid
        looped = looped | blocked


def _straight(planter: Planter) -> list[Item]:
    return [link for link in planter.forest.links if link.tag not in planter.looped]


def _padding(planter: Planter) -> Counter[str]:
    """How many rows each node must go down for its links to run straight."""
    pads: Counter[str] = Counter()
    joints = planter.grid.joints
    for link in _straight(planter):
        joining = link.tag in planter.joining
        rise = (planter.ports[link.tag][0][1] if joining else joints[link.start].row) - joints[link.end].row
        if rise > 0:
            pads[link.end] = max(pads[link.end], rise)
        elif rise < 0 and not joining:
            pads[link.start] = max(pads[link.start], -rise)
    return pads


def _connect(planter: Planter) -> set[str]:
    """Draw the straight links, the shortest first. Gives those that something is in the way of."""
    grid, blocked = planter.grid, set()

    falling = [port for tag in planter.looped for port in planter.ports[tag]]

    def is_clear(row: int, left: int, right: int) -> bool:
        crossed = any(left < column < right and top <= row for column, top in falling)
        return not crossed and grid.is_clear(row, left, right)

    def reach(link: Item) -> int:
        return abs(planter.ports[link.tag][0][0] - grid.joints[link.end].left)

    for link in sorted(_straight(planter), key=reach):
        (column, row), lower = planter.ports[link.tag][0], grid.joints[link.end]
        if link.tag in planter.joining:
            gap = (lower.right, column) if column > lower.right else (column, lower.left)
            crossed = any(
                left <= column <= right and row <= at <= lower.row
                for at, left, right in grid.spans + [(j.row, j.left, j.right) for j in grid.joints.values()]
            )
            if row > lower.row or crossed or not is_clear(lower.row, *gap):
                blocked.add(link.tag)
                continue
            grid.drops.append((column, row, lower.row))
            if not lower.bar:
                grid.dots.append((lower.right if column > lower.right else lower.left, lower.row))
            lower.left, lower.right = min(lower.left, column), max(lower.right, column)
        else:
            first, second = sorted((grid.joints[link.start], lower), key=lambda joint: joint.left)
            in_line = first.row == second.row and first.right < column < second.left
            if not in_line or not is_clear(row, first.right, second.left):
                blocked.add(link.tag)
                continue
            grid.spans.append((row, first.right, second.left))
            grid.marks.append(Mark("item", link.tag, column, row, "across"))
    return blocked


def _loop(planter: Planter) -> None:
    """Take each remaining link under all that lies between its ends, the inner ones first."""
    grid = planter.grid
    floor = [0] * grid.columns
    for column, _, bottom in grid.drops:
        floor[column] = max(floor[column], bottom)
    for mark in grid.marks:
        floor[mark.column] = max(floor[mark.column], mark.row + 1)
    ports = {tag: sorted(planter.ports[tag]) for tag in planter.looped}
    for tag in sorted(ports, key=lambda tag: (ports[tag][1][0] - ports[tag][0][0], tag)):
        (left, left_row), (right, right_row) = ports[tag]
        row = max(*floor[left : right + 1], left_row, right_row) + 1
        floor[left : right + 1] = [row] * (right - left + 1)
        grid.drops += [(left, left_row, row), (right, right_row, row)]
        grid.spans.append((row, left, right))
        grid.marks.append(Mark("item", tag, (left + right - 1) // 2, row, "across"))
        grid.rows = max(grid.rows, row + 1)
