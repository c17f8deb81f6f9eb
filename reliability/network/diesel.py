"""Where a mobile diesel set pays.

It is advised where the load fits, and a planned outage or a long forced one loses enough tonnes an hour.
Overlaps are too rare to keep a set for, so a forced outage here is that of a single failure.
For one such outage of t hours, with the set connected after t₀:

    saving = loss an hour·(hours that the consumer's own backup leaves after t₀) − deployment − fuel
"""

import numpy as np
import pandas as pd

from remplan.reliability.network.figures import Loads, numbers, price_per_kwh, significant
from remplan.reliability.network.ranges import Flags, Floats
from remplan.reliability.network.settings import DieselSettings


def advise_diesel(
    consumers: pd.DataFrame, loads: Loads, planned: Floats, forced: Floats, settings: DieselSettings
) -> pd.DataFrame:
    """The advice, the greatest saving first, from each consumer's longest planned and forced outages."""
    tonnes = loads.load_kw * numbers(consumers, "tonnes_per_kwh")
    priced = ~np.isnan(price_per_kwh(consumers))

    def loses(threshold: float) -> Flags:
        return np.asarray(significant(tonnes) >= significant(np.array(threshold, np.float64)))

    cases = {
        "planned": (planned, (planned > 0) & loses(settings.planned_tonnes_per_hour)),
        "forced": (forced, (forced > settings.forced_hours) & loses(settings.forced_tonnes_per_hour)),
    }
    advice = []
    for case, (longest, serious) in cases.items():
        who = np.flatnonzero(serious & (loads.load_kw <= settings.power_kw))
        hours = longest[who]
        waiting = np.minimum(hours, settings.deployment_hours)
        saved = loads.lost_hours(who, hours) - loads.lost_hours(who, waiting)
        cost = settings.deployment_cost + settings.cost_per_kwh * loads.load_kw[who] * saved
        columns = {
            "consumer": consumers["id"].iloc[who].array,
            "case": pd.array([case] * len(who), "str"),
            "hours": hours,
            "tonnes_per_hour": tonnes[who],
            "saving": np.where(priced[who], loads.loss[who] * saved - cost, np.nan),
        }
        advice.append(pd.DataFrame(columns)[saved > 0])
    return pd.concat(advice).sort_values(
        ["saving", "consumer", "case"], ascending=[False, True, True], ignore_index=True
    )
