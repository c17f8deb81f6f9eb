"""The failure log split by duration: under 1 h, 1–3 h, 3–6 h (upper ends included), and longer.

A logged failure is priced as a single failure in today's network that takes its logged time to restore, so
switching, backups and restarts all count. An item's failures in one band are priced at their mean duration.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from remplan.reliability.condition.arrays import Floats, numbers, positions
from remplan.reliability.network.singles import SingleDamage
from remplan.reliability.network.solve import Network

DURATIONS = ("under_1h", "1_3h", "3_6h", "over_6h", "unknown")
_COLUMNS = {"duration": "str", "count": "int64", "hours": "float64", "damage": "float64"}


def split_by_duration(failures: pd.DataFrame, network: Network | None) -> pd.DataFrame:
    """``Upkeep.interruptions``; empty with no log. Without the network, damage is unknown."""
    log = failures.groupby(["equipment", "date"], as_index=False)[["restoration_hours"]].max()
    hours = numbers(log, "restoration_hours")
    band = np.select([hours < 1, hours <= 3, hours <= 6, hours > 6], DURATIONS[:-1], DURATIONS[-1])
    rows = []
    for name in DURATIONS if len(log) else ():
        inside = band == name
        if inside.any():
            damage = np.nan if network is None else _damage(network, log["equipment"][inside], hours[inside])
            rows.append((name, inside.sum(), hours[inside].sum(), damage))
        elif name != DURATIONS[-1]:
            rows.append((name, 0, 0.0, 0.0))
    return pd.DataFrame(rows, columns=list(_COLUMNS)).astype(_COLUMNS)


def _damage(network: Network, tags: "pd.Series[str]", hours: Floats) -> float:
    """Of the failures of items still in service; an unknown duration is the item's usual one."""
    item, usual = positions(tags, network.fleet), network.items.repair_hours
    item, hours = item[item >= 0], hours[item >= 0]
    if not len(item):
        return np.nan
    counts = np.bincount(item, minlength=len(usual))
    total = np.bincount(item, np.where(np.isnan(hours), usual[item], hours), len(usual))
    as_logged = replace(
        network.items, repair_hours=np.where(counts > 0, total / np.maximum(counts, 1), usual)
    )
    damage = SingleDamage(network.windows, network.dead, as_logged, network.loads)
    return damage.total(replace(as_logged, rate=counts.astype(float)))
