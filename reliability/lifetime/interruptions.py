"""The failure log split by duration: under 1 h, 1–3 h, 3–6 h (upper ends included), and longer."""

import numpy as np
import pandas as pd

from remplan.reliability.condition.arrays import numbers, positions, ratio
from remplan.reliability.network.result import Supply

DURATIONS = ("under_1h", "1_3h", "3_6h", "over_6h", "unknown")


def split_by_duration(
    failures: pd.DataFrame, fleet: pd.DataFrame, rates: pd.DataFrame, supply: Supply
) -> pd.DataFrame:
    """``Upkeep.interruptions``; empty with no log."""
    log = failures.groupby(["equipment", "date"], as_index=False)[["restoration_hours"]].max()
    hours, item = numbers(log, "restoration_hours"), positions(log["equipment"], fleet)
    usual = np.append(
        fleet["equipment"].map(supply.items.set_index("equipment")["failure_damage"]).to_numpy(float), np.nan
    )[item]
    scale = np.nan_to_num(ratio(hours, np.append(numbers(rates, "repair_hours"), np.nan)[item]), nan=1)
    band = np.select([hours < 1, hours <= 3, hours <= 6, hours > 6], DURATIONS[:-1], DURATIONS[-1])
    groups = pd.DataFrame({"hours": hours, "damage": usual * scale}).groupby(band)
    shown = [name for name in DURATIONS if name in band or (len(log) and name != DURATIONS[-1])]
    table = groups.sum(min_count=1).reindex(shown, fill_value=0.0)
    table.insert(0, "count", groups.size().reindex(shown, fill_value=0))
    return table.rename_axis("duration").reset_index().astype({"duration": "str"})
