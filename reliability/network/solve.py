"""From the tables to the structure of the network: who loses supply, when, and with what."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from remplan.reliability.messages import Finding, InputError
from remplan.reliability.network.dead_zones import DeadZones, dead_zones_of
from remplan.reliability.network.figures import Items, Loads, items_of, loads_of
from remplan.reliability.network.interruptions import Windows, find_interruptions
from remplan.reliability.network.meshes import Meshes, meshes_of
from remplan.reliability.network.ranges import Floats, Ints
from remplan.reliability.network.settings import NetworkSettings
from remplan.reliability.network.shedding import Shedding
from remplan.reliability.network.topology import Wiring, supply_problems, wiring_findings, wiring_of
from remplan.reliability.network.zones import Zones, zones_of
from remplan.reliability.tables.supply import CONSUMERS

_FLEET = [
    *("equipment", "site", "role", "from_node", "to_node", "normally_open"),
    *("switching_hours", "fail_to_operate", "planned_per_year", "planned_hours"),
]
_RATES = ["its", "base_failure_rate", "failure_rate", "repair_hours"]


@dataclass(frozen=True)
class Network:
    """A solved network. Items are numbered by tag and consumers by zone, so the input's order is lost.

    fleet and consumers: the input in that order. given_order: the items' numbers in the input's order.
    picked_up: by item, the most load that it takes over as a tie, in kW; missing if it is never needed.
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
    picked_up: Floats
    findings: tuple[Finding, ...]
    shedding: Shedding


def solve_network(
    fleet: pd.DataFrame,
    sources: pd.DataFrame,
    consumers: pd.DataFrame,
    rates: pd.DataFrame,
    settings: NetworkSettings,
) -> Network:
    """Solve the network once, for every later question. A consumer without supply is an ``InputError``."""
    ideal = settings.protection == "ideal"
    fleet = fleet[_FLEET].reset_index(drop=True)
    if not fleet["equipment"].is_monotonic_increasing:
        fleet = fleet.sort_values("equipment")
    given_order, fleet = np.argsort(fleet.index.to_numpy()), fleet.reset_index(drop=True)
    if not rates["equipment"].equals(fleet["equipment"]):
        rates = rates.set_index("equipment").loc[fleet["equipment"], _RATES]
    consumers = CONSUMERS.conform(consumers).sort_values("id", ignore_index=True)

    wiring = wiring_of(fleet, sources, consumers)
    if problems := supply_problems(wiring, consumers):
        raise InputError(problems)
    items = items_of(fleet, rates, settings)
    zones = zones_of(wiring, items, ideal=ideal)
    by_zone = np.argsort(zones.of_node[wiring.consumers], kind="stable")
    consumers, node = consumers.iloc[by_zone].reset_index(drop=True), wiring.consumers[by_zone]
    loads, dead = loads_of(consumers), dead_zones_of(zones)
    windows, picked_up = find_interruptions(
        zones, dead, items, zones.of_node[node], loads.load_kw, ideal=ideal
    )
    return Network(
        settings, fleet, consumers, given_order, node, wiring, items, loads, zones, dead, windows,
        meshes_of(zones, zones.of_node[node]), picked_up,
        wiring_findings(wiring, fleet, ideal=ideal) if len(sources) or len(consumers) else (), Shedding(),
    )  # fmt: skip
