"""Cells that hold more than one value, or less: three phases, a list of tags, a mere bound."""

import re

import numpy as np
import pandas as pd

from remplan.intake.grid import Cells
from remplan.intake.lazy_pattern import lazy_pattern
from remplan.intake.names import Register
from remplan.intake.sheet import Sheet
from remplan.intake.words.headers import Header
from remplan.intake.words.phrases import column_named
from remplan.reliability.messages import say

_PHASES = lazy_pattern(r"\s*([^/;]+?)\s*[/;]\s*([^/;]+?)\s*[/;]\s*([^/;]*?[\d\-–—])\s*([^\W\d]*)\s*")
_BOUND = lazy_pattern(
    r"(?i)\s*(?:[<>≤≥]=?|~|≈|(?:не )?(?:менее|более|меньше|больше|ниже|выше)|до|свыше|около"
    r"|below|above|under|over|(?:less|more) than)\s*(\d.*)"
)
_AND = lazy_pattern(r"\s*[,;+]\s*|\s+(?:и|and|&|/)\s+")
# For each table: the column of readings, and the one that names their phase.
_BY_PHASE = {"pd_readings": ("level", "channel"), "trips": ("current_ka", "phase")}
# A row of these may be true of several items at once, as a meter's reading cannot.
_SHARED = ("work_done", "jobs", "blackouts", "failures", "its_scores")


def part_phases(sheet: Sheet) -> None:
    """ "300/450/1500" is phases A, B and C."""
    name, facet = _BY_PHASE.get(sheet.table, ("", ""))
    if name not in sheet.headers or facet in sheet.headers:
        return
    cells = sheet.cells(name)
    found = [
        _PHASES.fullmatch(c) if isinstance(c, str) and ("/" in c or ";" in c) else None
        for c in cells.distinct
    ]
    if not any(found):
        return
    # Each distinct cell becomes three: its phases, or itself and two blanks.
    threes = [
        [f"{each[n]} {each[4]}".strip() if re.search(r"\d$", each[n]) else "" for n in (1, 2, 3)]
        if each
        else [cell, "", ""]
        for cell, each in zip(cells.distinct, found, strict=True)
    ]
    split = np.array([each is not None for each in found])
    kept = np.array(
        [[bool(each) and cell != "" for cell in three] for three, each in zip(threes, found, strict=True)]
    )
    kept[~split, 0] = True
    indices, phase = np.nonzero(kept[cells.codes])
    codes = cells.codes[indices]
    sheet.take(indices)
    values = Cells.listed([cell for three in threes for cell in three], 3 * codes + phase)
    sheet.make(sheet.header(name), values.take(np.arange(len(codes))))
    sheet.spots.setdefault(name, np.full(len(codes), sheet.positions[name]))
    phases = Cells.listed(["A", "B", "C", ""], np.where(split[codes], phase, 3))
    sheet.make(Header(facet, column_named(facet, sheet.table)), phases.take(np.arange(len(codes))))


def take_bounds(sheet: Sheet) -> None:
    """A level that is off the instrument's range, "<10" or ">5000", is taken at that bound."""
    if "level" not in sheet.headers:
        return
    cells = sheet.cells("level")
    found = [
        _BOUND.fullmatch(c) if isinstance(c, str) and not c[:1].isdigit() else None for c in cells.distinct
    ]
    if not any(found):
        return
    bounds = [each[1] if each else cell for each, cell in zip(found, cells.distinct, strict=True)]
    sheet.make(sheet.header("level"), Cells.listed(bounds, cells.codes))
    rows = np.unique(sheet.rows[np.array([each is not None for each in found])[cells.codes]])
    sheet.doubt(say("intake.bounds", place=sheet.grid.place, rows=sheet.numbers(rows.tolist())))


def part_tags(sheet: Sheet, items: Register) -> None:
    """ "Т-1, Т-2" is a row for each, if it is no item's name and they all are. They share a job's cost."""
    if sheet.table not in _SHARED or "equipment" not in sheet.frame:
        return
    listed = {
        text: _AND.split(text) for text in sheet.frame["equipment"].dropna().unique() if _AND.search(text)
    }
    listed = {
        text: tags
        for text, tags in listed.items()
        if not items.fitting(text) and all(map(items.fitting, tags))
    }
    if not listed:
        return
    tags = [listed.get(text, [text]) for text in sheet.frame["equipment"]]
    counts = np.array(list(map(len, tags)))
    rows = sheet.numbers(sheet.rows[counts > 1].tolist())
    if "work_cost" in sheet.frame:
        sheet.frame["work_cost"] /= counts
    sheet.take(np.repeat(np.arange(len(tags)), counts))
    sheet.frame["equipment"] = pd.Series([tag for each in tags for tag in each], dtype="str")
    sheet.doubt(say("intake.several_items", place=sheet.grid.place, rows=rows))
