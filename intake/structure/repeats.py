"""Cells that stand for the one above: ditto marks, and blanks under a name that is written once."""

import re

import numpy as np

from remplan.intake.grid import Cells, Mask
from remplan.intake.lazy_pattern import lazy_pattern
from remplan.intake.sheet import Sheet
from remplan.intake.spelling import DASHES
from remplan.intake.words.patterns import MEASURES
from remplan.reliability.messages import say

_DITTO = lazy_pattern(
    rf"[{DASHES}\s]*(/ ?/|\\\\|\|\||''|,,|[\"«»“”„〃″]{{1,2}}|то ?же( самое)?|та же|тот же"
    rf"|там же|ditto|same( as above)?)"
    rf"[{DASHES}\s.]*",
    re.IGNORECASE,
)
# In a register these group its items when they stand before the tag.
_GROUPING = ("site", "substation", "type")


def repeat_cells(sheet: Sheet) -> None:
    """Write out what is meant, in the grid itself."""
    grid = sheet.grid
    for position, cells in enumerate(grid.columns):
        marks = [
            code
            for code, cell in enumerate(cells.distinct.tolist())
            if isinstance(cell, str) and len(cell) < 15 and _DITTO.fullmatch(cell)
        ]
        if marks and (ditto := np.isin(cells.codes[sheet.rows], marks)).any():
            _repeat(sheet, position, ditto)
            if ditto[0] and (name := _name_at(sheet, position)):
                sheet.reject(~np.maximum.accumulate(~ditto), name, say("intake.nothing_above"))
    if sheet.table in (*MEASURES, "jobs"):
        _repeat_in_records(sheet)
    elif "id" in sheet.positions:
        for position in (sheet.positions[name] for name in _GROUPING if name in sheet.positions):
            if position < sheet.positions["id"] and (blank := _written_once(sheet, position)) is not None:
                _repeat(sheet, position, blank)


def _repeat_in_records(sheet: Sheet) -> None:
    """A date is repeated only along with the item, or where it heads the items: else it may not be due."""
    item, day = sheet.positions.get("equipment"), sheet.positions.get("date")
    blank = None if item is None else _written_once(sheet, item)
    if item is not None and blank is not None:
        _repeat(sheet, item, blank)
    if (
        day is None
        or sheet.header("date").fact
        or (sheet.table in ("work_done", "failures") and "part" not in sheet.positions)
    ):
        return
    if item is not None and day < item and (undated := _written_once(sheet, day)) is not None:
        _repeat(sheet, day, undated)
    elif blank is not None:
        _repeat(sheet, day, blank & ~sheet.grid.columns[day].filled[sheet.rows])


def _written_once(sheet: Sheet, position: int) -> Mask | None:
    """The blanks of a column in which each name is written once for its rows; None if it is not such.

    Where names are written out row after row, a blank is a slip.
    """
    cells = sheet.grid.columns[position]
    blank = ~cells.filled[sheet.rows]
    if not blank.any() or blank[0] or blank.mean() < 0.25:
        return None
    codes = cells.codes[sheet.rows]
    twice = (codes[1:] == codes[:-1]) & ~blank[1:]
    return None if twice.sum() > blank.sum() / 2 or 0 < blank.sum() <= twice.sum() else blank


def _repeat(sheet: Sheet, position: int, where: Mask) -> None:
    if not where.any():
        return
    cells, rows = sheet.grid.columns[position], sheet.rows
    above = np.maximum.accumulate(np.where(where, 0, np.arange(len(rows))))
    codes = cells.codes.copy()
    codes[rows] = codes[rows[above]]
    sheet.grid.columns[position] = Cells(codes, cells.distinct)
    if position in sheet.layout.matches:
        header, numbers = sheet.layout.texts[position], sheet.numbers(rows[where].tolist())
        sheet.doubt(say("intake.repeated", place=sheet.grid.place, header=header, rows=numbers))


def _name_at(sheet: Sheet, position: int) -> str | None:
    return next((name for name, at in sheet.positions.items() if at == position), None)
