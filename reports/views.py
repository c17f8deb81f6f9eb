"""Joins of a plan's frames that more than one report shows."""

import weakref
from collections.abc import Callable, Mapping, Sequence
from functools import wraps
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from remplan.reliability.columns import cells_of
from remplan.reliability.messages import Message, say
from remplan.reliability.plan import Plan
from remplan.reliability.work_kinds import MENDING
from remplan.templates.words import Words

T = TypeVar("T")
Kept = TypeVar("Kept", pd.DataFrame, list[Any])
ITEM_LABELS = ["equipment", "name", "type", "site"]
_WORTH = ["net_benefit", "chance_pays", "diagnose_first"]


def once_per_plan(view: Callable[[Plan], Kept]) -> Callable[[Plan], Kept]:
    """Each report asks for the same views several times. They are kept for as long as their plan lives."""
    made: dict[int, Kept] = {}

    @wraps(view)
    def kept(plan: Plan) -> Kept:
        if id(plan) not in made:
            made[id(plan)] = view(plan)
            weakref.finalize(plan, made.pop, id(plan), None)
        found = made[id(plan)]
        return found.copy(deep=False) if isinstance(found, pd.DataFrame) else found.copy()

    return kept


def each_of(column: pd.Series, form: Callable[[object], T]) -> list[T | None]:
    """The form of each cell, and None for a missing one. A value that repeats is formed once."""
    cells = cells_of(column)
    keys = cells if column.dtype != object else list(map(id, cells))
    distinct = dict(zip(keys, cells, strict=True))
    formed = {key: None if cell is None else form(cell) for key, cell in distinct.items()}
    return list(map(formed.__getitem__, keys))


def finite_cells(column: pd.Series) -> list[float | None]:
    """A column of floats, with None for those that are missing or infinite."""
    cells = column.to_numpy()
    return list(np.where(np.isfinite(cells), cells, np.array(None)).tolist())


def flagged(frame: pd.DataFrame, column: str) -> pd.Series:
    """A yes-or-no column, with no where it is missing."""
    marks = frame[column]
    return marks if marks.dtype == bool else pd.Series(cells_of(marks), marks.index, bool, column)


def few(names: Sequence[object], most: int | None) -> Message | tuple[object, ...]:
    """The first names of a list, and how many more there are."""
    if most is None or len(names) <= most + 1:
        return tuple(names)
    return say("page.and_more", names=tuple(names[:most]), count=len(names) - most)


@once_per_plan
def equipment_figures(plan: Plan) -> pd.DataFrame:
    """A row per item with the figures of every stage. Where two stages share a name, the later wins."""
    stages = (plan.condition, plan.rates, plan.supply, plan.upkeep)
    frames = [frame.set_index("equipment") for frame in (plan.fleet, *(stage.items for stage in stages))]
    joined = pd.concat(frames, axis=1)
    joined = joined.loc[frames[0].index, ~joined.columns.duplicated(keep="last")].copy()
    if not plan.has_scheme:
        joined = joined.assign(**dict.fromkeys(("risk", "avoided_damage", "failure_damage"), float("nan")))
    return joined.reset_index()


def labelled(frame: pd.DataFrame, plan: Plan) -> pd.DataFrame:
    """The frame with each item's name, type and site."""
    tags, fleet = frame["equipment"].astype("str"), plan.fleet
    rows = pd.Index(fleet["equipment"]).get_indexer(pd.Index(tags))
    labels = {name: fleet[name].array.take(rows, allow_fill=True) for name in ITEM_LABELS[1:]}
    return frame.assign(equipment=tags, **labels).reset_index(drop=True)


@once_per_plan
def weighed_jobs(plan: Plan) -> pd.DataFrame:
    """The dated jobs, with net_benefit, chance_pays and diagnose_first where they were weighed."""
    jobs = plan.schedule.jobs.astype({"job": "str", "equipment": "str"})
    return jobs.merge(plan.economics.jobs[["job", *_WORTH]], on="job", how="left")


@once_per_plan
def mending(plan: Plan) -> pd.DataFrame:
    """By item, the job that mends it: the first that is dated, else one that does not fit or is deferred.

    equipment, kind, start, crew, days_late, required, urgent, work_cost and its worth; deferred (bool)
    and its best_year; no_date, a Message of why there is none; when, the start or a Message in its place.
    """
    dated, left_out, deferred = weighed_jobs(plan), plan.schedule.unscheduled, plan.economics.deferred
    dated, left_out = (jobs[jobs["kind"].isin(MENDING)] for jobs in (dated, left_out))
    shared = ["equipment", "kind", "work_cost"]
    parts = [
        dated[[*shared, "start", "crew", "days_late", "required", "urgent", *_WORTH]].assign(
            when=dated["start"].dt.date, deferred=False
        ),
        left_out[[*shared, "urgent"]].assign(
            no_date=left_out["reason"],
            when=pd.Series([say("page.does_not_fit")] * len(left_out), left_out.index, object),
            required=True,
            deferred=False,
        ),
        deferred[[*shared, "best_year", *_WORTH]].assign(
            no_date=deferred["reason"],
            when=deferred["best_year"].astype(object).map(deferred_to),
            deferred=True,
        ),
    ]
    return pd.concat(parts, ignore_index=True).drop_duplicates("equipment").astype({"equipment": "str"})


def deferred_to(year: float | None) -> Message:
    """What stands in place of a deferred job's date."""
    return (
        say("page.deferred") if year is None or pd.isna(year) else say("page.deferred_to", year=f"{year:.0f}")
    )


@once_per_plan
def repairs(plan: Plan) -> pd.DataFrame:
    """The priorities, labelled, with the columns of ``mending``."""
    listed = labelled(plan.priorities, plan).merge(mending(plan), on="equipment", how="left")
    if not plan.has_scheme:
        listed = listed.assign(risk=float("nan"), avoided_damage=float("nan"))
    return listed.assign(deferred=flagged(listed, "deferred"))


@once_per_plan
def unlisted_repairs(plan: Plan) -> pd.DataFrame:
    """The items that are not listed and are mended because it pays, the best first. As ``repairs``."""
    jobs = mending(plan)
    chosen = jobs["start"].notna() & jobs["net_benefit"].notna() & ~flagged(jobs, "required")
    jobs = labelled(jobs[chosen & ~jobs["equipment"].isin(plan.priorities["equipment"])], plan)
    jobs = jobs.merge(plan.condition.items[["equipment", "its", "critical", "reason"]], on="equipment")
    jobs = jobs.merge(plan.supply.items[["equipment", "consumer", "avoided_damage", "risk"]], on="equipment")
    return jobs.sort_values("net_benefit", ascending=False, kind="stable", ignore_index=True)


@once_per_plan
def deferred_work(plan: Plan) -> pd.DataFrame:
    """First what would pay and finds no money or room, the best first; then the rest by their risk."""
    jobs = plan.economics.deferred
    keys = jobs.assign(lost=jobs["net_benefit"].where(jobs["cause"].isin(["budget", "no_room"])))
    return jobs.loc[keys.sort_values(["lost", "remaining_risk"], ascending=False, kind="stable").index]


@once_per_plan
def interval_decisions(plan: Plan) -> pd.DataFrame:
    """The intervals for decision, the costliest failures first, with words where no work is needed."""
    rows = plan.upkeep.decisions.merge(plan.upkeep.items[["equipment", "failure_cost"]], on="equipment")
    never = rows["kind"].map({kind: say(f"page.no_interval.{kind}") for kind in ("overhaul", "routine")})
    worded = {name: rows[name].astype(object).fillna(never) for name in ("computed_years", "planned_years")}
    return rows.assign(**worded).sort_values("failure_cost", ascending=False, kind="stable")


def damage_unit(plan: Plan, words: Words) -> str:
    """What damage is counted in: money, or energy where no consumer has a price."""
    return words.show(unit_of(plan))


def unit_of(plan: Plan) -> Message | str:
    """``damage_unit``, for a blank of a message."""
    return say("unit.kwh") if plan.supply.by_energy else plan.currency


def change_of(row: Mapping[Any, Any]) -> tuple[Any, Any]:
    """What a row of changes was and is: a job's start, or an item's J."""
    figure = "its" if pd.isna(row["kind"]) else "start"
    return row[f"old_{figure}"], row[f"new_{figure}"]
