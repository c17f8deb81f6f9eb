"""Numbers as people and programs write them.

``1,234`` is read both ways and marked, and the rest of its file decides.
"""

import math
import re
from collections.abc import Sequence
from datetime import date, time, timedelta
from enum import IntEnum
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from remplan.intake.cells.units import scaled, unit_factor
from remplan.intake.lazy_pattern import lazy_pattern
from remplan.intake.spelling import DASHES, clean, is_excel_error, is_no_value
from remplan.intake.words.headers import SHARES, Header, with_unit
from remplan.reliability.frozen import frozen
from remplan.reliability.messages import Message, say
from remplan.reliability.tables.declaration import Column


class DecimalMark(IntEnum):
    """What a number shows of its file's decimal mark."""

    NONE = 0
    COMMA = 1
    POINT = 2
    COMMA_OR_THOUSANDS = 3
    POINT_OR_THOUSANDS = 4
    COMMA_WITH_POINTS = 5  # 1.234,5
    TYPED = 6  # A number in a workbook or a database, not text.


@frozen
class Numbers:
    """Distinct cells, read. A doubtful mark is taken as decimal. ``own_unit``: the cell names its unit.

    bases: by cell, a unit that only the rest of its row can convert: kVA, A, or one of discharge.
    """

    values: NDArray[np.float64]
    marks: NDArray[np.int8]
    own_unit: NDArray[np.bool_]
    faults: dict[int, Message]
    bases: dict[int, str]


@frozen
class Quantity:
    """A cell, and a unit that is given for it elsewhere: in its format, its header or the next cell."""

    cell: object
    unit: str


_PLAIN = lazy_pattern(r"([0-9]{1,15})(?:([.,])([0-9]+))?")
_NUMBER = lazy_pattern(
    rf"'?(?P<before>[₽$€£₸]?) ?(?P<sign>[+{re.escape(DASHES)}]?) ?"
    r"(?P<digits>[.,]?[0-9](?:[0-9.,'’ ]*[0-9])?)[.,]?"
    r"(?:[eEеЕ](?P<power>[+\-−]?[0-9]{1,3}))? ?(?P<unit>[^0-9]*)"
)
_WHOLE = lazy_pattern(r"[0-9]*|[1-9][0-9]{0,2}([ '’.,])[0-9]{3}(?:\1[0-9]{3})*")
_DURATION = lazy_pattern(r"([0-9]{1,6}):([0-5][0-9])(?::([0-5][0-9]))?")
_TERM = lazy_pattern(r"(\d+(?:[.,]\d+)?) ?([^\W\d]*)\.?,? ?")
_DAYS_AND_CLOCK = lazy_pattern(
    r"(\d+)(?: ?(?:days?|d|д|дн|сут)\.?,? ?| |\.(?=\d\d:\d\d:))(\d\d?:\d\d(?::\d\d)?)"
)
_HOW_OFTEN = lazy_pattern(r"(?:([1-9]) ?)?(?:раза? в|every|once in) (?:(\d+(?:[.,]\d+)?) ?)?(\D+)")
_VOLTAGES = lazy_pattern(r"(?i)((?:\d+(?:[.,]\d+)? ?(?:к?в|k?v)? ?[/\\(] ?)+\d+(?:[.,]\d+)?)\)? ?(\D*)")
_LARGEST = 1e15
# The value, its mark, and None for a bare number, "" for one in the column's unit, or else its basis.
_Read = tuple[float, int, str | None]


def read_numbers(cells: Sequence[object], column: Column) -> Numbers:
    """Read each cell of a column."""
    values, marks = np.full(len(cells), np.nan), np.zeros(len(cells), np.int8)
    own_unit, faults, bases = np.zeros(len(cells), bool), {}, {}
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
            values[index], marks[index], own_unit[index] = read[0], read[1], read[2] is not None
            if read[2]:
                bases[index] = read[2]
    return Numbers(values, marks, own_unit, faults, bases)


def _mark(whole: str, mark: str, fraction: str) -> int:
    doubtful = len(fraction) == 3 and 0 < len(whole) <= 3 and whole[0] != "0"
    return (1 if mark == "," else 2) + (2 if doubtful else 0)


def _read(cell: object, column: Column) -> _Read | Message:
    if isinstance(cell, Quantity):
        read = _read(cell.cell, column)
        if isinstance(read, Message) or read[2] is not None or math.isnan(read[0]):
            return read
        return _in_unit(read[0], read[1], cell.unit, column)
    if isinstance(cell, int | float):
        return float(cell), DecimalMark.TYPED, None
    if isinstance(cell, time):
        cell = timedelta(hours=cell.hour, minutes=cell.minute, seconds=cell.second)
    if isinstance(cell, timedelta) and column.unit == "h":
        return cell.total_seconds() / 3600, DecimalMark.NONE, ""
    if isinstance(cell, date | timedelta):
        return say("intake.date_for_number")
    text = clean(str(cell))
    if is_no_value(text):
        return math.nan, DecimalMark.NONE, None
    if column.unit in ("h", "years") and (span := _time_span(text, column.unit)) is not None:
        return span, DecimalMark.NONE, ""
    if column.unit == "kV" and (sides := _VOLTAGES.fullmatch(text)):  # Of a transformer, the lowest.
        lowest = min(float(side.replace(",", ".")) for side in re.findall(r"[\d.,]+", sides[1]))
        return _in_unit(lowest, DecimalMark.NONE, sides[2], column)
    parts = _NUMBER.fullmatch(text)
    if not parts or not (digits := _digits(parts["digits"])):
        return say("intake.excel_error") if is_excel_error(text) else say("intake.not_number")
    sign, power = "-" if parts["sign"] not in ("", "+") else "", (parts["power"] or "0").replace("−", "-")
    value, mark = float(f"{sign}{digits[0]}e{power}") + 0.0, digits[1]
    if parts["power"] and mark in (DecimalMark.COMMA_OR_THOUSANDS, DecimalMark.POINT_OR_THOUSANDS):
        mark -= 2
    return _in_unit(value, mark, parts["before"] + parts["unit"], column)


def _in_unit(value: float, mark: int, unit: str, column: Column) -> _Read | Message:
    if not unit:
        return value, mark, None
    if unit == "%" and column.name in SHARES:
        return scaled(value, 0.01), mark - 2 if mark in (3, 4) else mark, ""
    if not (stated := unit_of(unit, column)):
        return say("intake.not_number")
    if column.name == "score":  # "4 балла" says nothing of the scale.
        return value, mark, None
    return scaled(value, stated.factor), mark, stated.basis or stated.discharge or ""


@lru_cache(maxsize=4096)
def unit_of(text: str, column: Column) -> Header | None:
    """The column's header with this unit; None if it is no unit of the column."""
    header = with_unit(Header("", column), text)
    return header if header and header.has_unit else None


def _time_span(text: str, unit: str) -> float | None:
    """One of several terms, such as 1:30, "2 ч 15 мин", "1 сут 02:00" or "1 год 6 мес"."""
    if unit == "years" and (often := _HOW_OFTEN.fullmatch(text.lower().replace("ежегодно", "раз в год"))):
        size = unit_factor(often[3], unit)
        return size and scaled(float((often[2] or "1").replace(",", ".")) / int(often[1] or 1), size)
    days = _DAYS_AND_CLOCK.fullmatch(text)
    if unit == "h" and (clock := _DURATION.fullmatch(days[2] if days else text)):
        hours, minutes, seconds = (int(part or 0) for part in clock.groups())
        return (24 * int(days[1]) if days else 0) + hours + minutes / 60 + seconds / 3600
    text = re.sub(r"^P(\d+D)?T", r"\1", text)
    terms = _TERM.findall(text)
    if _TERM.sub("", text) or not terms or not terms[0][1]:
        return None
    # Here "м" can only be minutes, and a number after hours is minutes too.
    minutes_after = unit == "h" and (len(terms) > 1 or terms[0][1].lower() in ("м", "m"))
    names = ["min" if minutes_after and name.lower() in ("м", "m", "") else name for _, name in terms]
    sizes = [unit_factor(name, unit) or 0 for name in names]
    if not all(sizes) or sizes != sorted(set(sizes), reverse=True) or not (minutes_after or len(terms) > 1):
        return None
    return sum(scaled(float(n.replace(",", ".")), size) for (n, _), size in zip(terms, sizes, strict=True))


def _digits(text: str) -> tuple[str, int] | None:
    """Digits with marks as Python writes them, and what the marks show."""
    mark = next((char for char in reversed(text) if char in ".,"), "")
    if not mark or text.count(mark) > 1:
        whole, fraction = text, ""
        shown = {"": DecimalMark.NONE, ",": DecimalMark.POINT, ".": DecimalMark.COMMA_WITH_POINTS}[mark].value
    else:
        whole, _, fraction = text.partition(mark)
        shown = DecimalMark.COMMA_WITH_POINTS if "." in whole else _mark(whole, mark, fraction)
        if not fraction.isdigit():
            return None
    return (f"0{re.sub(r'[^0-9]', '', whole)}.{fraction}", shown) if _WHOLE.fullmatch(whole) else None


def parts_thousands(
    doubt: DecimalMark, column: set[int], file: set[int], setting: str | None, delimiter: str | None
) -> bool | None:
    """Whether the mark in ``1,234`` or ``1.234`` parts thousands; None if nothing tells.

    The marks seen in its own column count first, then those in its file, then the setting. Neither English
    nor Russian parts thousands with a point, so a point is decimal unless its file has decimal commas or
    the semicolons that go with them.
    """
    commas = {DecimalMark.COMMA, DecimalMark.COMMA_WITH_POINTS}
    if doubt is DecimalMark.POINT_OR_THOUSANDS:
        if DecimalMark.POINT in file:
            return False if DecimalMark.POINT in column or DecimalMark.COMMA_WITH_POINTS not in file else None
        if DecimalMark.COMMA_WITH_POINTS in file:
            return True
        return None if (file & commas or delimiter == ";") and setting != "." else False
    for seen in (column, file):
        if seen & commas and DecimalMark.POINT not in seen:
            return False
        if DecimalMark.POINT in seen and not seen & commas:
            return None if setting == "," else True
    return None if setting is None else setting == "."
