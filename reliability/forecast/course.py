"""Each item's condition over time: where it stands today, how fast it falls, and what work would restore."""

from datetime import date

import numpy as np
import pandas as pd

from remplan.reliability.condition.arrays import Floats, day_of, days_of, numbers, ratio
from remplan.reliability.condition.mending import finished_work
from remplan.reliability.condition.result import Condition
from remplan.reliability.forecast.deterioration import carried_forward, learn_paces, paces_by_item
from remplan.reliability.forecast.restoration import after_part_repair, learn_restorations, mending_work
from remplan.reliability.forecast.result import Deterioration
from remplan.reliability.lifetime.settings import RateSettings
from remplan.reliability.tables import Tables
from remplan.reliability.units import YEAR_DAYS
from remplan.reliability.work_kinds import MENDING

# A law leads from a score to the failures of the year after it, so a score is carried forward only past that.
FRESH_YEARS = 1.0
# An old score is never carried into the critical band: only a measurement makes an item critical today.
ABOVE_CRITICAL = 0.01


def project_condition(
    tables: Tables, fleet: pd.DataFrame, condition: Condition, settings: RateSettings, as_of: date
) -> Deterioration:
    """Learn the paces and the effect of work from the scores, and apply them to each item."""
    state, today = condition.items, day_of(as_of)
    learnt = learn_paces(fleet, condition, settings.pace)
    paces = paces_by_item(learnt.table, fleet) * learnt.factor[:, None]
    work = mending_work(finished_work(tables, as_of), fleet)
    restorations = learn_restorations(work, tables.its_scores, fleet, condition, paces[:, -1], settings)
    restored = _restored_by_item(restorations, fleet)

    scored = numbers(state, "its")
    last = work.drop_duplicates("item", keep="last")
    by_last_work = np.ones(len(fleet))
    by_last_work[last["item"]] = restored_by_work(last, restorations, fleet)
    unchecked = (scored == 1) & ~(days_of(state["assessed"]) > days_of(state["mended"]))
    age = np.nan_to_num(today - days_of(state["evidence_date"])) / YEAR_DAYS
    start = np.where(unchecked, by_last_work, scored)
    its = carried_forward(start, np.maximum(age - FRESH_YEARS, 0), paces, condition.band_ends)
    its = np.maximum(its, np.minimum(scored, condition.band_ends[0] + ABOVE_CRITICAL))

    repaired, part_share = after_part_repair(fleet, condition, restored[:, 0])
    top = np.where(repaired > scored, np.maximum(restored[:, 0], repaired), restored[:, 0])
    share = np.where(repaired > scored, ratio(repaired - scored, top - scored), part_share)
    limits = np.stack([days_of(state["pd_limit_date"]), days_of(state["wear_out_date"])])
    first = np.where(limits[1] < np.nan_to_num(limits[0], nan=np.inf), "wear", "discharge")
    items = pd.DataFrame(
        {
            "equipment": fleet["equipment"],
            "its": its,
            "its_doubt": np.sqrt(learnt.noise**2 + learnt.stray**2 * age + ((start - its) / 2) ** 2),
            "pace_factor": learnt.factor,
            "after_repair": top,
            "repair_share": share,
            "after_overhaul": np.maximum(restored[:, 1], top),
            "after_replacement": np.maximum(restored[:, 2], top),
            "years_to_critical": np.maximum(np.fmin.reduce(limits) - today, 0) / YEAR_DAYS,
            "repair_clears": (state["evidence"].to_numpy(object) == first) & (scored < 1),
        }
    )
    return Deterioration(items, learnt.table, restorations, learnt.noise)


def restored_by_work(work: pd.DataFrame, restorations: pd.DataFrame, fleet: pd.DataFrame) -> Floats:
    """The J that each row of ``mending_work`` left."""
    kind = work["kind"].map(MENDING.index).to_numpy(np.int64)
    return np.asarray(_restored_by_item(restorations, fleet)[work["item"].to_numpy(), kind])


def _restored_by_item(restorations: pd.DataFrame, fleet: pd.DataFrame) -> Floats:
    """The J that work leaves, by item and kind of mending."""
    rows = pd.Index(restorations["type"].unique()).get_indexer(pd.Index(fleet["type"]))
    return np.asarray(numbers(restorations, "its").reshape(-1, len(MENDING))[rows])
