"""Where a mobile diesel set pays, by what it saves in a year.

The set is brought to a consumer whose load fits, for planned work that cuts it and for each single failure
that would cut it for long. Overlaps and stuck switches are too rare to keep a set for. For one such outage
of t hours, with the set connected after t₀:

    saving = (loss an hour − fuel an hour)·(hours that the consumer's own backup leaves after t₀) − deployment

Where only a share of the load is shed, the set carries that share. It is no help to a failed machine.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from remplan.reliability.network.figures import Items, numbers, price_per_kwh, significant
from remplan.reliability.network.ranges import Floats
from remplan.reliability.network.singles import sum_singles
from remplan.reliability.network.solve import Network


def advise_diesel(network: Network) -> pd.DataFrame:
    """``Supply.diesel``."""
    consumers, loads, items, settings = (
        network.consumers,
        network.loads,
        network.items,
        network.settings.diesel,
    )
    tonnes = loads.load_kw * numbers(consumers, "tonnes_per_kwh")
    priced = ~np.isnan(price_per_kwh(consumers))
    per_hour = np.where(priced, loads.loss - settings.cost_per_kwh * loads.load_kw, np.nan)
    fits = (loads.peak_kw <= settings.power_kw) & ~network.wiring.driven[network.consumer_node]
    jobs = items.planned / np.where(items.planned > 0, items.planned_hours, 1)
    work = replace(items, rate=jobs, repair_hours=items.planned_hours)
    cases = {
        "planned": (work, 0.0, settings.planned_tonnes_per_hour),
        "forced": (items, settings.forced_hours, settings.forced_tonnes_per_hour),
    }
    advice: list[pd.DataFrame] = []
    for case, (outages, long_hours, least_tonnes) in cases.items():
        serious = significant(tonnes) >= significant(np.array(least_tonnes, np.float64))
        who = np.flatnonzero(fits & np.where(np.isnan(tonnes), priced, serious))
        waiting = loads.lost_hours(who, settings.deployment_hours)
        calls, carried, lost, longest = _long_outages(
            network, outages, max(long_hours, settings.deployment_hours), planned=case == "planned"
        )[:, who] if len(who) else np.zeros((4, 0))  # fmt: skip
        yearly = per_hour[who] * (lost - carried * waiting) - settings.deployment_cost * calls
        saved = loads.lost_hours(who, longest) - waiting
        columns = {
            "consumer": consumers["id"].iloc[who].array,
            "case": pd.array([case] * len(who), "str"),
            "hours": longest,
            "tonnes_per_hour": tonnes[who],
            "saving": per_hour[who] * saved - settings.deployment_cost,
            "calls_per_year": calls,
            "yearly_saving": yearly,
        }
        advice.append(pd.DataFrame(columns)[(saved > 0) & ~(yearly <= 0)])
    found: pd.DataFrame = pd.concat(advice, ignore_index=True)
    in_all = found.groupby("consumer")["yearly_saving"].transform("sum", min_count=1)
    return found[~(in_all < settings.least_yearly_saving)].sort_values(
        ["yearly_saving", "consumer", "case"], ascending=[False, True, True], ignore_index=True
    )


def _long_outages(network: Network, items: Items, hours: float, *, planned: bool) -> Floats:
    """By consumer, of the outages over these hours: how many a year; the same, each counted by the share that
    is off; the hours a year that its own backup leaves; and the longest."""
    windows, loads = network.windows, network.loads
    lasts = np.isinf(windows.stop) if planned else windows.stop > hours
    rate = np.where((items.repair_hours > hours) & ~network.wiring.machine, items.rate, 0)
    dead, before = network.dead, np.r_[0, np.cumsum(rate[network.dead.items] > 0)]
    possible = (before[dead.item_lo] < before[dead.item_hi])[windows.dead]
    windows = windows[np.flatnonzero(lasts & possible & (windows.stuck < 0))]
    # Such an outage passes that time in exactly one window, which is made to stand for all before it.
    windows = replace(windows, start=np.where((windows.start <= hours) | planned, 0, windows.start))
    items = replace(items, rate=rate, planned=np.zeros_like(rate))
    loads = replace(loads, loss=np.ones_like(loads.loss), restart_hours=np.zeros_like(loads.loss))
    total = whole = sum_singles(windows, network.dead, items, loads)
    if (windows.share < 1).any():
        whole = sum_singles(replace(windows, share=np.ones_like(windows.share)), network.dead, items, loads)
    return np.stack([whole.rate, total.rate, total.damage, total.longest])
