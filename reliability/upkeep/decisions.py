"""Intervals as the form shows them, and those that only the chief engineer can accept."""

import numpy as np
import pandas as pd

from remplan.reliability.columns import dtypes_of, typed
from remplan.reliability.condition.arrays import Floats, numbers
from remplan.reliability.upkeep.result import Decision


def half_years(years: Floats) -> Floats:
    """To the nearest half year. Less than half a year stays as it is, since rounding could treble it."""
    return np.where(years < 0.5, years, np.floor(2 * years + 0.5) / 2)


def for_decision(
    items: pd.DataFrame, no_routine: "pd.Series[bool]", dear_routine: "pd.Series[bool]"
) -> pd.DataFrame:
    """Each "run to failure", each interval longer than the fixed one, and each dear routine repair.

    no_routine: by item, it needs no routine repair between overhauls.
    dear_routine: the outage of its routine repair costs more than all its failures in that interval.
    """
    parts = []
    for kind, never in (("overhaul", items["run_to_failure"]), ("routine", no_routine)):
        computed, fixed = numbers(items, f"form_{kind}_years"), numbers(items, f"fixed_{kind}_years")
        longer = (computed > fixed) & (numbers(items, f"{kind}_years") > fixed)
        dropped = never.to_numpy(bool) & ((fixed > 0) | (kind == "overhaul"))
        columns = {
            "equipment": items["equipment"],
            "kind": kind,
            "computed_years": np.where(dropped, np.nan, computed),
            "fixed_years": fixed,
            "planned_years": half_years(numbers(items, f"planned_{kind}_years")),
            "reason": items["interval_reason"],
        }
        parts.append(pd.DataFrame(columns)[longer | dropped | (dear_routine & (kind == "routine"))])
    return typed(pd.concat(parts).sort_index(kind="stable", ignore_index=True), dtypes_of(Decision))
