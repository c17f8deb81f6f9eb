"""Folding a sheet into panels that stand side by side, so that a long feeder fits a page."""

from collections import defaultdict
from collections.abc import Iterator

from remplan.reports.page.diagram.layout import lay_out
from remplan.reports.page.diagram.network import Item, Network

# What can still be read on a landscape A4 page. A station may be wider, and scrolls, to stay in one piece.
MAX_COLUMNS = 14
STATION_COLUMNS = 40
MAX_ROWS = 34
MAX_ITEMS = 160
# A line is folded this many items down, unless little of it is left.
_FOLD_DEPTH, _SHORT_TAIL = 21, 6


def fits(network: Network, items: list[Item], columns: int = MAX_COLUMNS) -> bool:
    """Whether these items can be read as one panel."""
    if len(items) > MAX_ITEMS:
        return False
    layout = lay_out(network, items, {})
    return layout.columns <= columns and layout.rows <= MAX_ROWS


def panels_of(network: Network, items: list[Item], *, station: bool) -> list[list[Item]]:
    """Every item in exactly one panel, from the supply outwards."""
    columns = STATION_COLUMNS if station else MAX_COLUMNS
    if station and fits(network, items, columns):
        return [items]
    return [half for fold in _folds(network, items) for half in _halves(network, fold, columns)]


def _folds(network: Network, items: list[Item]) -> list[list[Item]]:
    below: dict[str, int] = defaultdict(int)
    for item in reversed(items):
        upper, lower = network.upper[item.tag], network.fed(item)
        below[upper] = max(below[upper], 1 + (below[lower] if lower else 0))
    folds: list[list[Item]] = [[]]
    place: dict[str, tuple[int, int]] = {}  # By node: its fold, and how far down it is there.
    for item in items:
        fold, depth = place.get(network.upper[item.tag], (0, 0))
        folds[fold].append(item)
        if lower := network.fed(item):
            place[lower] = (fold, depth + 1)
            if depth + 1 >= _FOLD_DEPTH and below[lower] > _SHORT_TAIL:
                place[lower] = (len(folds), 0)
                folds.append([])
    return folds


def _halves(network: Network, items: list[Item], columns: int) -> Iterator[list[Item]]:
    """Cut near the middle and as close to the supply as can be, so that branches stay whole."""
    if len(items) < 4 or fits(network, items, columns):
        yield items
        return
    count = len(items)
    cut = min(
        range(count // 4, count - count // 4),
        key=lambda at: (network.depth[network.upper[items[at].tag]], abs(2 * at - count)),
    )
    yield from _halves(network, items[:cut], columns)
    yield from _halves(network, items[cut:], columns)
