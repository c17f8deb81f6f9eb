"""Joins of a plan's frames that more than one report shows."""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import pandas as pd

from remplan.reliability.plan import Plan
from remplan.templates.words import Words

T = TypeVar("T")
ITEM_LABELS = ["equipment", "name", "type", "site"]


def each_of(column: pd.Series, form: Callable[[object], T]) -> list[T | None]:
    """The form of each cell, and None for a missing one. A value that repeats is formed once."""
    if column.dtype != object:
        codes, values = column.factorize()
        formed = [*map(form, values.tolist()), None]
        return [formed[code] for code in codes.tolist()]
    cells, gaps = column.tolist(), column.isna().tolist()
    distinct = {id(cell): cell for cell, gap in zip(cells, gaps, strict=True) if not gap}
    by_id = {key: form(cell) for key, cell in distinct.items()}
    return [by_id.get(id(cell)) for cell in cells]


def equipment_figures(plan: Plan) -> pd.DataFrame:
    """A row per item with the figures of every stage. Where two stages share a name, the later wins."""
    joined = plan.fleet.set_index("equipment")
    for stage in (plan.condition, plan.rates, plan.supply, plan.upkeep):
        figures = stage.items.set_index("equipment")
        joined = joined.drop(columns=figures.columns, errors="ignore").join(figures)
    return joined.reset_index()


def labelled(frame: pd.DataFrame, plan: Plan) -> pd.DataFrame:
    """The frame with each item's name, type and site."""
    frame = frame.drop(columns=ITEM_LABELS[1:], errors="ignore").astype({"equipment": "str"})
    return frame.merge(plan.fleet[ITEM_LABELS], on="equipment", how="left")


def repairs(plan: Plan) -> pd.DataFrame:
    """The priorities, labelled, with the first day and crew of the job that mends each item."""
    jobs = plan.schedule.jobs
    mending = jobs[jobs["kind"].isin(["repair", "overhaul", "replacement"])].drop_duplicates("equipment")
    dates = mending[["equipment", "start", "crew", "work_cost"]].astype({"equipment": "str"})
    return labelled(plan.priorities, plan).merge(dates, on="equipment", how="left")


def damage_unit(plan: Plan, words: Words) -> str:
    """What damage is counted in: money, or energy where no consumer has a price."""
    return words("unit.kwh") if plan.supply.by_energy else plan.currency


def change_of(row: Mapping[Any, Any]) -> tuple[Any, Any]:
    """What a row of changes was and is: a job's start, or an item's J."""
    figure = "its" if pd.isna(row["kind"]) else "start"
    return row[f"old_{figure}"], row[f"new_{figure}"]
