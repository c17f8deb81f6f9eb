"""Numbers as people and programs write them.

``1,234`` is read both ways and marked, and the rest of its file decides.
"""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, time, timedelta
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from remplan.intake.headers import DISCHARGE_LEVELS, SHARES
from remplan.intake.spelling import DASHES, clean, is_excel_error, is_no_value
from remplan.intake.units import scaled, unit_factor
from remplan.reliability.messages import Message, say
from remplan.reliability.tables.declaration import Column


class Mark(IntEnum):
    """What a number shows of its file's decimal mark."""

    NONE = 0
    COMMA = 1
    POINT = 2
    COMMA_OR_THOUSANDS = 3
    POINT_OR_THOUSANDS = 4
    COMMA_WITH_POINTS = 5  # 1.234,5
    TYPED = 6  # A number in a workbook or a database, not text.


@dataclass(frozen=True)
class Numbers:
    """Distinct cells, read. A doubtful mark is taken as decimal. ``own_unit``: the cell names its unit."""

    values: NDArray[np.float64]
    marks: NDArray[np.int8]
    own_unit: NDArray[np.bool_]
    faults: dict[int, Message]


_PLAIN = re.compile(r"([0-9]{1,15})(?:([.,])([0-9]+))?")
_NUMBER = re.compile(
    rf"'?(?P<before>[₽$€£₸]?) ?(?P<sign>[+{re.escape(DASHES)}]?) ?"
    r"(?P<digits>[.,]?[0-9](?:[0-9.,'’ ]*[0-9])?)[.,]?"
    r"(?:[eEеЕ](?P<power>[+\-−]?[0-9]{1,3}))? ?(?P<unit>[^0-9]*)"
)
_WHOLE = re.compile(r"[0-9]*|[1-9][0-9]{0,2}([ '’.,])[0-9]{3}(?:\1[0-9]{3})*")
_DURATION = re.compile(r"([0-9]{1,6}):([0-5][0-9])(?::([0-5][0-9]))?")
_LARGEST = 1e15


def read_numbers(cells: Sequence[object], column: Column) -> Numbers:
    """Read each cell of a column."""
    values, marks = np.full(len(cells), np.nan), np.zeros(len(cells), np.int8)
    own_unit, faults = np.zeros(len(cells), bool), {}
    for index, cell in enumerate(cells):
        if isinstance(cell, str) and (plain := _PLAIN.fullmatch(cell)):
            whole, mark, fraction = plain.groups()
            values[index] = float(cell.replace(",", "."))
            if mark:
                marks[index] = _mark(whole, mark, fraction)
        elif isinstance(read := _read(cell, column), Message):
            faults[index] = read
        elif abs(read[0]) > _LARGEST:
            faults[index] = say("intake.not_number")
        else:
            values[index], marks[index], own_unit[index] = read
    return Numbers(values, marks, own_unit, faults)


def _mark(whole: str, mark: str, fraction: str) -> int:
    doubtful = len(fraction) == 3 and 0 < len(whole) <= 3 and whole[0] != "0"
    return (1 if mark == "," else 2) + (2 if doubtful else 0)


def _read(cell: object, column: Column) -> tuple[float, int, bool] | Message:
    if isinstance(cell, int | float):
        return float(cell), Mark.TYPED, False
    if isinstance(cell, time):
        cell = timedelta(hours=cell.hour, minutes=cell.minute, seconds=cell.second)
    if isinstance(cell, timedelta) and column.unit == "h":
        return cell.total_seconds() / 3600, Mark.NONE, True
    if isinstance(cell, date | timedelta):
        return say("intake.date_for_number")
    text = clean(str(cell))
    if is_no_value(text):
        return math.nan, Mark.NONE, False
    if column.unit == "h" and (clock := _DURATION.fullmatch(text)):
        hours, minutes, seconds = (int(part or 0) for part in clock.groups())
        return hours + minutes / 60 + seconds / 3600, Mark.NONE, True
    parts = _NUMBER.fullmatch(text)
    if not parts or not (digits := _digits(parts["digits"])):
        return say("intake.excel_error") if is_excel_error(text) else say("intake.not_number")
    sign, power = "-" if parts["sign"] not in ("", "+") else "", (parts["power"] or "0").replace("−", "-")
    value, mark = float(f"{sign}{digits[0]}e{power}") + 0.0, digits[1]
    if parts["power"] and mark in (Mark.COMMA_OR_THOUSANDS, Mark.POINT_OR_THOUSANDS):
        mark -= 2
    if not (unit := parts["before"] + parts["unit"]):
        return value, mark, False
    if unit == "%" and column.name in SHARES:
        return scaled(value, 0.01), mark - 2 if mark in (3, 4) else mark, True
    if column.name in DISCHARGE_LEVELS or (factor := unit_factor(unit, column.unit)) is None:
        return say("intake.not_number")
    return scaled(value, factor), mark, True


def _digits(text: str) -> tuple[str, int] | None:
    """Digits with marks as Python writes them, and what the marks show."""
    mark = next((char for char in reversed(text) if char in ".,"), "")
    if not mark or text.count(mark) > 1:
        whole, fraction = text, ""
        shown = {"": Mark.NONE, ",": Mark.POINT, ".": Mark.COMMA_WITH_POINTS}[mark].value
    else:
        whole, _, fraction = text.partition(mark)
        shown = Mark.COMMA_WITH_POINTS if "." in whole else _mark(whole, mark, fraction)
        if not fraction.isdigit():
            return None
    return (f"0{re.sub(r'[^0-9]', '', whole)}.{fraction}", shown) if _WHOLE.fullmatch(whole) else None


def parts_thousands(
    doubt: Mark, column: set[int], file: set[int], setting: str | None, delimiter: str | None
) -> bool | None:
    """Whether the mark in ``1,234`` or ``1.234`` parts thousands; None if nothing tells.

    The marks seen in its own column count first, then those in its file, then the setting. Neither English
    nor Russian parts thousands with a point, so a point is decimal unless its file has decimal commas or
    the semicolons that go with them.
    """
    commas = {Mark.COMMA, Mark.COMMA_WITH_POINTS}
    if doubt is Mark.POINT_OR_THOUSANDS:
        if Mark.POINT in file:
            return False if Mark.POINT in column or Mark.COMMA_WITH_POINTS not in file else None
        if Mark.COMMA_WITH_POINTS in file:
            return True
        return None if (file & commas or delimiter == ";") and setting != "." else False
    for seen in (column, file):
        if seen & commas and Mark.POINT not in seen:
            return False
        if Mark.POINT in seen and not seen & commas:
            return None if setting == "," else True
    return None if setting is None else setting == "."
