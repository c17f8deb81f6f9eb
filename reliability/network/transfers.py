"""The load that each tie picks up, against what it can take."""

import numpy as np
import pandas as pd

from remplan.reliability.network.capacity.bottlenecks import Bottlenecks
from remplan.reliability.network.figures import numbers
from remplan.reliability.network.ranges import greatest_of_each
from remplan.reliability.network.solve import Network


def transfers_of(network: Network, bottlenecks: Bottlenecks | None) -> pd.DataFrame:
    """``Supply.transfers``."""
    routes, capacity = network.routes, numbers(network.fleet, "capacity_kw")
    load, peak, available, shed = np.full((4, len(capacity)), np.nan)
    np.fmax.at(load, routes.tie, routes.load_kw)
    np.fmax.at(peak, routes.tie, routes.peak_kw)
    limit = pd.Series(index=range(len(capacity)), dtype="str")
    if bottlenecks:
        # Capacities are judged after all switching, when only the failed element is out.
        own = network.dead.of_elements(network.zones)
        element = np.full(len(network.dead.start), -1)
        element[own[own >= 0]] = np.flatnonzero(own >= 0)
        last = np.flatnonzero(element[routes.dead] >= 0)
        tie, element = routes.tie[last], element[routes.dead[last]]
        shed_by, limit_by = bottlenecks.by_element()
        worst = greatest_of_each(tie, shed_by[element])
        shed[tie[worst]] = shed_by[element[worst]]
        limit.iloc[tie[worst]] = limit_by.iloc[element[worst]].array
        heaviest = greatest_of_each(tie, routes.peak_kw[last])
        found = np.fmin(bottlenecks.available_kw(tie[heaviest], element[heaviest]), capacity[tie[heaviest]])
        available[tie[heaviest]] = np.where(np.isinf(found), np.nan, found)
    columns = {
        "equipment": network.fleet["equipment"],
        "load_kw": load,
        "peak_kw": peak,
        "capacity_kw": capacity,
        "available_kw": available,
        "shed_kw": shed,
        "bottleneck": limit,
    }
    return pd.DataFrame(columns)[network.wiring.open].reset_index(drop=True)
