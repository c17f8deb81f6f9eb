"""What work restores, learnt from the first score after it, carried back to the day of the work.

The default is the prior of the whole field, and that of each type. Larger work never restores less than
smaller. A repair that names a part is judged by that part's score, and restores that part alone.
"""

import numpy as np
import pandas as pd

from remplan.reliability.condition.arrays import Floats, numbered, numbers, positions
from remplan.reliability.condition.mending import part_key
from remplan.reliability.condition.result import Condition
from remplan.reliability.lifetime.settings import RateSettings
from remplan.reliability.units import YEAR_DAYS
from remplan.reliability.work_kinds import MENDING, SIZE

# What a prior is worth, in scores.
PRIOR_SCORES = 3.0
# A later score says more about the years since than about the work.
LATEST_SCORE_DAYS = 2 * YEAR_DAYS


def learn_restorations(
    work: pd.DataFrame,
    scores: pd.DataFrame,
    fleet: pd.DataFrame,
    condition: Condition,
    pace: Floats,
    settings: RateSettings,
) -> pd.DataFrame:
    """``Deterioration.restorations``. ``work`` is from ``mending_work``; ``pace`` is by item."""
    kind, types = pd.factorize(fleet["type"], sort=True)
    seen = _first_scores(work, scores, fleet, condition)
    item = seen["item"].to_numpy(np.int64)
    its = np.minimum(numbers(seen, "its") + pace[item] * numbers(seen, "days") / YEAR_DAYS, 1)
    cell, cells = (
        kind[item] * len(MENDING) + seen["kind"].map(MENDING.index).to_numpy(np.int64),
        len(types) * 3,
    )
    total, count = (np.bincount(cell, values, cells).reshape(-1, len(MENDING)) for values in (its, None))
    defaults = np.array([settings.after_repair, settings.after_overhaul, settings.after_replacement])
    # Each type's prior comes from the other types, so that no score counts twice.
    prior = (PRIOR_SCORES * defaults + total.sum(axis=0) - total) / (PRIOR_SCORES + count.sum(axis=0) - count)
    restored = np.maximum.accumulate((PRIOR_SCORES * prior + total) / (PRIOR_SCORES + count), axis=1)
    return pd.DataFrame(
        {
            "type": pd.Series(np.repeat(types, len(MENDING)), dtype="str"),
            "kind": pd.Series(MENDING * len(types), dtype="str"),
            "its": restored.ravel(),
            "scores": count.ravel().astype(np.int64),
        }
    )


def mending_work(finished: pd.DataFrame, fleet: pd.DataFrame) -> pd.DataFrame:
    """Item, day, kind and part of each day's largest mending work, by day. The part is "" for all of them."""
    work = numbered(finished[finished["kind"].isin(MENDING)], fleet)
    work = work.assign(part=_keys(work["part"].where(work["kind"] == "repair")), size=work["kind"].map(SIZE))
    work = work.sort_values(["day", "item", "size", "part"], ascending=[True, True, False, True])
    return work.drop_duplicates(["item", "day"])[["item", "day", "kind", "part"]]


def after_part_repair(fleet: pd.DataFrame, condition: Condition, restored: Floats) -> tuple[Floats, Floats]:
    """J just after a repair of what set it, and that part's share of the index (1 for the whole item)."""
    state, parts, size = condition.items, condition.parts, len(fleet)
    item, target = positions(parts["equipment"], fleet), _keys(state["part"]).to_numpy()
    mended = (target[item] == "") | (_keys(parts["part"]).to_numpy() == target[item])
    weight = np.nan_to_num(numbers(parts, "weight"))
    score = np.where(mended, np.maximum(numbers(parts, "score"), restored[item]), numbers(parts, "score"))
    total = np.bincount(item, weight, size)
    total = np.where(total > 0, total, np.nan)
    after = np.bincount(item, weight * score, size) / total
    for evidence, column in (("discharge", "pd_score"), ("wear", "wear_score")):
        left = np.where(state["evidence"] == evidence, np.nan, numbers(state, column))
        after = np.fmin(np.where(np.isnan(after), restored, after), left)
    share = np.bincount(item, weight * mended, size) / total
    return np.fmax(after, numbers(state, "its")), np.where(share > 0, share, 1.0)


def _keys(parts: "pd.Series[str]") -> "pd.Series[str]":
    names = parts.fillna("")
    return names.map({name: part_key(name) for name in names.unique()}).astype("str")


def _first_scores(
    work: pd.DataFrame, scores: pd.DataFrame, fleet: pd.DataFrame, condition: Condition
) -> pd.DataFrame:
    """Item, kind, its and days since, for work that was scored before any further work."""
    index = numbered(condition.history[~condition.history["mended"].astype(bool)], fleet).assign(part="")
    named = numbered(scores[scores["part"].notna()], fleet).rename(columns={"score": "its"})
    later = pd.concat([index, named.assign(part=_keys(named["part"]))])[["item", "part", "day", "its"]]
    later = later.assign(scored=later["day"]).astype({"part": "str"}).sort_values("day", kind="stable")
    work = work.assign(next_work=work.groupby("item")["day"].shift(-1))
    seen = pd.merge_asof(
        work, later, on="day", by=["item", "part"], direction="forward", allow_exact_matches=False
    )
    seen["days"] = seen["scored"] - seen["day"]
    return seen[(seen["days"] <= LATEST_SCORE_DAYS) & ~(seen["scored"] > seen["next_work"])]
