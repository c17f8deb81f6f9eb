"""Which items go on which sheet. A station is never parted; its long feeders get sheets of their own."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import takewhile

import igraph

from remplan.reliability.frozen import frozen
from remplan.reports.page.diagram.network import LINES, Item, Network, natural
from remplan.reports.page.diagram.panels import MAX_ITEMS, fits

# A feeder this short stays on its station's sheet. One longer than a sheet holds goes on in parts.
_SHORT_FEEDER = 6
MAX_SHEET_ITEMS = 1000


@frozen
class Sheet:
    """One diagram: a station, with or without its feeders, or one ``feeder`` of it, named by its head.

    Where the data names no substation, ``bus`` names the switchboard that the station was derived from.
    """

    site: str
    substation: str
    bus: str
    items: list[Item]
    feeder: str = ""
    part: int = 1
    parts: int = 1


def split_into_sheets(network: Network) -> list[Sheet]:
    """Every item on exactly one sheet, by site and then from the supply outwards."""
    stations: list[tuple[Sheet, set[str]]] = []
    for (site, substation), items in _by_substation(network).items():
        if len(items) <= MAX_ITEMS and (substation or fits(network, items)):
            stations.append((Sheet(site, substation, "", items), set()))
            continue
        yards = _station_yards(network, items)
        groups = {"": items} if substation else _by_station(network, items, yards)
        stations += [(Sheet(site, substation, bus, group), set(yards)) for bus, group in groups.items()]

    def place(station: tuple[Sheet, set[str]]) -> tuple[object, ...]:
        sheet = station[0]
        depth = min(network.depth[network.upper[item.tag]] for item in sheet.items)
        return natural(sheet.site), depth, natural(sheet.substation), natural(sheet.bus)

    stations.sort(key=place)
    names = [each.substation or (each.bus and _shared_name(network, each.items)) for each, _ in stations]
    uses, sheets = Counter(names), []
    for (station, yard), name in zip(stations, names, strict=True):
        named = replace(station, substation=name) if uses[name] == 1 else station
        whole = not yard or fits(network, station.items)
        for sheet in [named] if whole else _with_feeders_apart(network, named, yard):
            sheets += _in_parts(sheet)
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


def _station_yards(network: Network, items: list[Item]) -> dict[str, str]:
    """By node, the main bus of the station that it lies in.

    A station is whatever is joined, with no line or cable in between, to a busbar or to a bus with several
    breakers. A ring-main unit has neither, and is part of its feeder.
    """
    nodes = sorted({node for item in items for node in (item.start, item.end) if node}, key=natural)
    index = {node: number for number, node in enumerate(nodes)}
    short = [(index[item.start], index[item.end]) for item in items if item.end and item.type not in LINES]
    yard = igraph.Graph(len(nodes), short).connected_components().membership
    names: dict[int, str] = {}
    for node in sorted(network.buses.intersection(nodes), key=lambda n: (-len(network.at[n]), index[n])):
        here = network.at[node]
        breakers = sum(item.role == "breaker" for item in here)
        branches = sum(bool(item.end) for item in here)
        if branches > 2 and (breakers > 1 or any(item.type == "busbar" for item in here)):
            names.setdefault(yard[index[node]], node)
    return {node: names[yard[index[node]]] for node in nodes if yard[index[node]] in names}


def _by_station(network: Network, items: list[Item], yards: dict[str, str]) -> dict[str, list[Item]]:
    """A station takes everything that it feeds up to the next one, and the incomers that no other feeds."""
    station: dict[str, str] = {}
    for item in items:
        upper = network.upper[item.tag]
        feeder = network.feeder.get(upper)
        station[item.tag] = yards.get(upper) or (station.get(feeder.tag, "") if feeder else "")
    for item in reversed(items):
        own = station[item.tag] or yards.get(item.other(network.upper[item.tag]), "")
        station[item.tag] = own
        feeder = network.feeder.get(network.upper[item.tag])
        if feeder and station.get(feeder.tag) == "":
            station[feeder.tag] = own
    groups: dict[str, list[Item]] = defaultdict(list)
    for item in items:
        groups[station[item.tag]].append(item)
    return groups


def _with_feeders_apart(network: Network, station: Sheet, yard: set[str]) -> Iterator[Sheet]:
    """A feeder starts with a line that leaves the yard. The switch above it gives it its name."""
    head: dict[str, str] = {}
    for item in station.items:
        upper = network.upper[item.tag]
        above = network.feeder.get(upper)
        if upper not in yard:
            head[item.tag] = head.get(above.tag, "") if above else ""
        elif item.type in LINES:
            own_switch = above and above.role and upper not in network.buses
            head[item.tag] = above.tag if above and own_switch else item.tag
    sizes = Counter(head.values())
    groups: dict[str, list[Item]] = defaultdict(list, {"": []})
    for item in station.items:
        name = head.get(item.tag, "")
        groups[name if sizes[name] > _SHORT_FEEDER else ""].append(item)
    for name in sorted(groups, key=natural):
        if groups[name]:
            yield replace(station, items=groups[name], feeder=name)


def _in_parts(sheet: Sheet) -> list[Sheet]:
    parts = -(-len(sheet.items) // MAX_SHEET_ITEMS)
    size = -(-len(sheet.items) // parts)
    return [
        replace(sheet, items=sheet.items[part * size : (part + 1) * size], part=part + 1, parts=parts)
        for part in range(parts)
    ]
