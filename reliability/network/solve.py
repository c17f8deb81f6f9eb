"""From the tables to the structure of the network: who loses supply, when, and with what."""

from dataclasses import replace

import numpy as np
import pandas as pd

from remplan.reliability.frozen import frozen
from remplan.reliability.messages import Finding, InputError
from remplan.reliability.network.capacity.graph import flow_graph
from remplan.reliability.network.capacity.limits import has_capacities, limits_of
from remplan.reliability.network.capacity.shedding import Shedding
from remplan.reliability.network.capacity.shortfalls import Shortfalls, shortfalls_of
from remplan.reliability.network.capacity.study import Study
from remplan.reliability.network.dead_zones import DeadZones, dead_zones_of
from remplan.reliability.network.figures import Items, Loads, items_of, loads_of, price_per_kwh, significant
from remplan.reliability.network.interruptions import Routes, Windows, find_interruptions, joined
from remplan.reliability.network.meshes import Meshes, meshes_of
from remplan.reliability.network.ranges import Ints, sums
from remplan.reliability.network.settings import NetworkSettings
from remplan.reliability.network.stations import Stations
from remplan.reliability.network.topology import Wiring, supply_problems, wiring_findings, wiring_of
from remplan.reliability.network.zones import Zones, zones_of
from remplan.reliability.tables.supply import CONSUMERS

_FLEET = [
    *("equipment", "site", "role", "from_node", "to_node", "normally_open"),
    *("switching_hours", "fail_to_operate", "planned_per_year", "planned_hours"),
    *("family", "capacity_kw", "voltage_kv"),
]
# Pairs of these, of machines and of sources are judged with capacity; other pairs by connection alone.
_PAIRED = ("transformer", "generator")


@frozen
class Network:
    """A solved network. Items are numbered by tag and consumers by zone, so the input's order is lost.

    fleet and consumers: the input in that order. given_order: the items' numbers in the input's order.
    windows and pairs are all the events, shortfalls included; meshes has only the pairs that disconnect.
    shortfalls is None where there are no capacities.
    """

    settings: NetworkSettings
    fleet: pd.DataFrame
    consumers: pd.DataFrame
    given_order: Ints
    consumer_node: Ints
    wiring: Wiring
    items: Items
    loads: Loads
    zones: Zones
    dead: DeadZones
    windows: Windows
    meshes: Meshes
    pairs: Meshes
    routes: Routes
    findings: tuple[Finding, ...]
    shedding: Shedding
    shortfalls: Shortfalls | None = None


def solve_network(
    fleet: pd.DataFrame,
    sources: pd.DataFrame,
    consumers: pd.DataFrame,
    rates: pd.DataFrame,
    settings: NetworkSettings,
) -> Network:
    """Solve the network once, for every later question. A consumer without supply is an ``InputError``."""
    ideal = settings.protection == "ideal"
    fleet = fleet.reindex(columns=_FLEET).reset_index(drop=True)
    if not fleet["equipment"].is_monotonic_increasing:
        fleet = fleet.sort_values("equipment")
    given_order, fleet = np.argsort(fleet.index.to_numpy()), fleet.reset_index(drop=True)
    if not rates["equipment"].equals(fleet["equipment"]):
        rates = rates.set_index("equipment").loc[fleet["equipment"]]
    consumers = CONSUMERS.conform(consumers).sort_values("id", ignore_index=True)

    wiring = wiring_of(fleet, sources, consumers)
    if problems := supply_problems(wiring, consumers):
        raise InputError(problems)
    items = items_of(fleet, rates, settings)
    zones = zones_of(wiring, items, ideal=ideal)
    by_zone = np.argsort(zones.of_node[wiring.consumers], kind="stable")
    consumers, node = consumers.iloc[by_zone].reset_index(drop=True), wiring.consumers[by_zone]
    loads, dead = loads_of(consumers), dead_zones_of(zones)
    zone = zones.of_node[node]
    windows, routes = find_interruptions(
        zones, dead, items, Stations(zones, items, zone), zone, loads, ideal=ideal
    )
    meshes = meshes_of(zones, zone)
    findings = wiring_findings(wiring, fleet, ideal=ideal) if len(sources) or len(consumers) else ()
    network = Network(
        settings, fleet, consumers, given_order, node, wiring, items, loads, zones, dead, windows, meshes,
        meshes, routes, findings, Shedding(None, zones.element, items, loads),
    )  # fmt: skip
    rated = has_capacities(fleet, sources)
    return _with_capacities(network, sources) if rated and len(consumers) else network


def _with_capacities(network: Network, sources: pd.DataFrame) -> Network:
    fleet, wiring, zones, peak = network.fleet, network.wiring, network.zones, network.loads.peak_kw
    load_at = sums(network.consumer_node + 1, peak, len(wiring.nodes) + 1)
    limits = limits_of(fleet, sources, wiring, load_at, network.routes, network.settings)
    # Of equally dear consumers, the one with the later tag is shed first.
    price = significant(np.nan_to_num(price_per_kwh(network.consumers), nan=1))
    by_tag = np.argsort(network.consumers["id"].argsort().to_numpy())
    worth = np.argsort(np.lexsort((-by_tag, price)))
    study = Study(flow_graph(limits, wiring, zones, network.consumer_node, peak), limits, peak, worth)

    paired = np.zeros(zones.elements, bool)
    paired[zones.element[wiring.machine | fleet["family"].isin(_PAIRED).to_numpy()]] = True
    paired[zones.of_node[wiring.sources]] = True
    study.solve_events(np.bincount(zones.element, minlength=zones.elements) > 0, paired)
    shortfalls, dead, pairs = shortfalls_of(study, zones, network.dead, network.windows, network.meshes)
    return replace(
        network,
        dead=dead,
        windows=joined([network.windows, shortfalls.windows]),
        pairs=pairs,
        findings=network.findings + study.limits.findings,
        shedding=Shedding(study, zones.element, network.items, network.loads),
        shortfalls=shortfalls,
    )
