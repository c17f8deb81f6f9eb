"""The load that each tie picks up, against what it can take."""

import numpy as np
import pandas as pd

from remplan.reliability.network.capacity.bottlenecks import Bottlenecks
from remplan.reliability.network.figures import numbers
from remplan.reliability.network.solve import Network


def transfers_of(network: Network, bottlenecks: Bottlenecks | None) -> pd.DataFrame:
    """``Supply.transfers``."""
    routes, capacity = network.routes, numbers(network.fleet, "capacity_kw")
    load, peak, available, shed = np.full((4, len(capacity)), np.nan)
    np.fmax.at(load, routes.tie, routes.load_kw)
    np.fmax.at(peak, routes.tie, routes.peak_kw)
    limit = np.full(len(capacity), None)
    if bottlenecks:
        # Capacities are judged after all switching, when only the failed element is out.
        own = network.dead.of_elements(network.zones)
        element = np.full(len(network.dead.start), -1)
        element[own[own >= 0]] = np.flatnonzero(own >= 0)
        last = np.flatnonzero(element[routes.dead] >= 0)
        last = last[np.lexsort((-routes.peak_kw[last], routes.tie[last]))]
        ties, first = np.unique(routes.tie[last], return_index=True)
        for tie, elements in zip(
            ties.tolist(), np.split(element[routes.dead[last]], first[1:]), strict=False
        ):
            available[tie], shed[tie], limit[tie] = bottlenecks.of_tie(tie, elements)
        available = np.where(capacity < available, capacity, available)
    columns = {
        "equipment": network.fleet["equipment"],
        "load_kw": load,
        "peak_kw": peak,
        "capacity_kw": capacity,
        "available_kw": np.where(np.isinf(available), np.nan, available),
        "other_ties_kw": np.where(
            np.isinf(available), np.nan, np.maximum(peak - available - shed, 0).round(3)
        ),
        "shed_kw": shed,
        "bottleneck": pd.Series(limit, dtype="str"),
    }
    return pd.DataFrame(columns)[network.wiring.open].reset_index(drop=True)
