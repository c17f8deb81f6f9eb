"""Which items go on which diagram."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import takewhile

import igraph

from remplan.reports.page.diagram.layout import lay_out
from remplan.reports.page.diagram.network import LINES, Item, Network, natural

# What can still be read on a landscape A4 page.
MAX_COLUMNS = 14
MAX_ROWS = 34
MAX_ITEMS = 160


@dataclass(frozen=True)
class Sheet:
    """One diagram: a substation, or ``part`` out of ``parts`` of a large one.

    Where the data names no substation, ``bus`` names the switchboard that the group was derived from.
    """

    site: str
    substation: str
    bus: str
    part: int
    parts: int
    items: list[Item]


def split_into_sheets(network: Network) -> list[Sheet]:
    """Every item on exactly one sheet, by site and then from the supply outwards."""
    groups: dict[tuple[str, str, str], list[Item]] = {}
    for (site, substation), items in _by_substation(network).items():
        if substation or _fits(network, items):
            groups[site, substation, ""] = items
        else:
            groups |= {(site, "", bus): part for bus, part in _by_switchboard(network, items).items()}

    def place(key: tuple[str, str, str]) -> tuple[object, ...]:
        depth = min(network.depth[network.upper[item.tag]] for item in groups[key])
        return natural(key[0]), depth, natural(key[1]), natural(key[2])

    names = {key: key[1] or (key[2] and _shared_name(network, items)) for key, items in groups.items()}
    uses, sheets = Counter(names.values()), []
    for key in sorted(groups, key=place):
        site, substation, bus = key
        name = names[key] if uses[names[key]] == 1 else substation
        parts = list(_halves(network, groups[key]))
        sheets += [Sheet(site, name, bus, number, len(parts), part) for number, part in enumerate(parts, 1)]
    return sheets


def _shared_name(network: Network, items: list[Item]) -> str:
    """The words that the names of all the buses begin with, as "SS-1" in "SS-1 bus 1" and "SS-1 bus 2"."""
    buses = {item.start for item in items if item.type == "busbar"} & network.buses
    if len(buses) < 2:
        return ""
    columns = zip(*(bus.split() for bus in buses), strict=False)
    return " ".join(words[0] for words in takewhile(lambda words: len(set(words)) == 1, columns))


def _by_substation(network: Network) -> dict[tuple[str, str], list[Item]]:
    """An item that names no substation joins the one that feeds it on the same site."""
    groups: dict[tuple[str, str], list[Item]] = defaultdict(list)
    keys: dict[str, tuple[str, str]] = {}
    for item in network.order:
        key = (item.site, item.substation)
        if feeder := network.feeder.get(network.upper[item.tag]):
            site, substation = keys[feeder.tag]
            if item.site in ("", site) and item.substation in ("", substation):
                key = (site, substation)
        keys[item.tag] = key
        groups[key].append(item)
    return groups


def _by_switchboard(network: Network, items: list[Item]) -> dict[str, list[Item]]:
    """A substation is what is joined to a bus with outgoing feeders without a line or a cable in between.

    It takes everything that it feeds up to the next one, and the incomers that no other feeds.
    """
    nodes = sorted({node for item in items for node in (item.start, item.end) if node}, key=natural)
    index = {node: number for number, node in enumerate(nodes)}
    short = [(index[item.start], index[item.end]) for item in items if item.end and item.type not in LINES]
    yard = igraph.Graph(len(nodes), short).connected_components().membership
    names: dict[int, str] = {}
    for node in sorted(nodes, key=network.depth.__getitem__):
        if node in network.buses and sum(bool(item.end) for item in network.at[node]) > 2:
            names.setdefault(yard[index[node]], node)
    board: dict[str, str] = {}
    for item in items:
        upper = network.upper[item.tag]
        feeder = network.feeder.get(upper)
        board[item.tag] = names.get(yard[index[upper]]) or (board.get(feeder.tag, "") if feeder else "")
    for item in reversed(items):
        feeder = network.feeder.get(network.upper[item.tag])
        if feeder and board.get(feeder.tag) == "":
            board[feeder.tag] = board[item.tag]
    groups: dict[str, list[Item]] = defaultdict(list)
    for item in items:
        groups[board[item.tag]].append(item)
    return groups


def _fits(network: Network, items: list[Item]) -> bool:
    if len(items) > MAX_ITEMS:
        return False
    grid = lay_out(network, items, {})
    return grid.columns <= MAX_COLUMNS and grid.rows <= MAX_ROWS


def _halves(network: Network, items: list[Item]) -> Iterator[list[Item]]:
    """Cut near the middle and as close to the supply as can be, so that feeders stay whole."""
    if len(items) < 4 or _fits(network, items):
        yield items
        return
    count = len(items)
    cut = min(
        range(count // 4, count - count // 4),
        key=lambda at: (network.depth[network.upper[items[at].tag]], abs(2 * at - count)),
    )
    yield from _halves(network, items[:cut])
    yield from _halves(network, items[cut:])
