"""Units that are in neither a number's cell nor its header: in the title, the format or the next cell."""

import re
from dataclasses import replace

import numpy as np

from remplan.intake.cells.numbers import Quantity, unit_of
from remplan.intake.grid import Cells
from remplan.intake.lazy_pattern import lazy_pattern
from remplan.intake.sheet import Sheet
from remplan.intake.spelling import bare_words, is_empty
from remplan.intake.words.headers import Header, with_unit
from remplan.reliability.messages import say

_MONEY = lazy_pattern(
    r"(?<![\d.,] )(?<![\w.,])(?:(тыс|млн|тысячах|миллионах|thousands?|millions?)\.? ?(?:of )?"
    r"(?:руб|р\b|₽|тенге|rub|rou?bles|usd|eur|dollars)|(т)\. ?р\b|in (thousands|millions)\b)",
    re.IGNORECASE,
)
_POINTS = lazy_pattern(r"\d+[- ]*(?:[тм]и)?[- ]*(?:балльн|point)", re.IGNORECASE)
_UNIT_HEADER = lazy_pattern(r"ед( ?изм\w*)?( \w+)?|единиц[аы]( измерения)?( \w+)?|(\w+ )?(units?|uom)")
# "За год" and "в сутки" name a period, where "в годах" names a unit.
_PERIODS = ("год", "г", "месяц", "сутки", "день", "час", "year", "month", "day", "с", "в")
# What a title may call a column besides its header.
_CALLED = {
    "h": "время|time",
    "years": "интервал|период|interval",
    "km": "длин|протяж|length",
    "kW": "мощн|нагруз",
}


def state_units(sheet: Sheet) -> None:
    """Give the numbers those units. The nearest wins: the cell, its format, the next cell, header, title."""
    numbers = [name for name, header in sheet.headers.items() if header.column.kind == "number"]
    for name in numbers:
        _from_formats(sheet, name)
    for position in sheet.unread():
        if _UNIT_HEADER.fullmatch(bare_words(sheet.layout.texts[position])):
            _from_column(sheet, position, numbers)
    bare = [name for name in numbers if not sheet.header(name).has_unit and sheet.header(name).rank >= 0]
    for title in sheet.titles:
        for name, header in _from_title(title, {name: sheet.header(name) for name in bare}).items():
            sheet.headers[name] = header
            bare.remove(name)
            if header.factor == 1 and header.column.unit:
                continue
            sheet.doubt(
                say("intake.unit_from_title", place=sheet.grid.place, header=header.text, unit=header.unit)
            )


def with_units(cells: Cells, units: Cells) -> Cells:
    """Each cell with its row's unit, where it has one."""
    return cells.paired(units, lambda cell, unit: cell if is_empty(str(unit)) else Quantity(cell, str(unit)))


def _from_formats(sheet: Sheet, name: str) -> None:
    header = sheet.header(name)
    spots = sheet.spots.get(name, sheet.positions.get(name, -1))
    for (position, style), rows in sheet.grid.looks.styled.items():
        stated = unit_of(style.unit, header.column) if style.unit and header.rank >= 0 else None
        if not stated or header.column.name == "score":
            continue
        typed = sheet.cells(name).test(lambda cell: isinstance(cell, int | float))
        if not (here := (spots == position) & np.isin(sheet.rows, rows) & typed).any():
            continue
        if header.has_unit and (header.factor, header.discharge) != (stated.factor, stated.discharge):
            lines = {
                key: sheet.line("columns", header.text, to=f"{name}, {unit}")
                for key, unit in (("shown", style.unit), ("headed", header.unit))
            }
            sheet.stop(say("intake.ask.two_units", unit=style.unit, **lines), name, int(here.argmax()))
        sheet.make(
            header, with_units(sheet.cells(name), Cells.listed(["", style.unit], here.astype(np.intp)))
        )


def _from_column(sheet: Sheet, position: int, numbers: list[str]) -> None:
    """Its units are those of the nearest column that they fit. Pieces, as 1C counts items, fit none."""
    units = sheet.column(position)
    texts = units.texts()
    for name in sorted(numbers, key=lambda name: abs(sheet.positions.get(name, 999) - position + 0.25)):
        column = sheet.header(name).column
        fitting = [
            text if text and (column.unit or name == "level") and unit_of(text, column) else ""
            for text in texts
        ]
        if any(fitting) and not sheet.header(name).has_unit:
            sheet.make(sheet.header(name), with_units(sheet.cells(name), Cells.listed(fitting, units.codes)))
            sheet.used.add(position)
            return


def _from_title(title: str, headers: dict[str, Header]) -> dict[str, Header]:
    """The headers that a title gives a unit, with it."""
    units: dict[str, str] = {}
    if money := _MONEY.search(title):
        unit = "млн руб" if (money[1] or money[3] or "т").lower()[0] in "мm" else "тыс. руб"
        units |= {name: unit for name, header in headers.items() if header.column.unit == "money"}
    if "score" in headers and (points := _POINTS.search(title)):
        units["score"] = points[0]
    subject = ""
    for clause in filter(None, (part.strip(" .*") for part in re.split(r"[;():]|, | [-–—] ", title))):
        before, unit = _parted(clause)
        words = bare_words(before) or subject
        fitting = [name for name, header in headers.items() if name not in units and _is_unit(unit, header)]
        called = [name for name in fitting if _is_called(headers[name], words)]
        units |= dict.fromkeys(called or (fitting if len(fitting) == 1 and not before else ()), unit)
        subject = bare_words(clause)
    stated = {name: with_unit(headers[name], unit) for name, unit in units.items()}
    return {name: replace(header, rank=headers[name].rank) for name, header in stated.items() if header}


def _parted(clause: str) -> tuple[str, str]:
    """What is spoken of, and what may be its unit."""
    found = re.fullmatch(r"(?:(.*) )?(?:в|in) (\D+)", clause, re.IGNORECASE)
    return (found[1] or "", found[2]) if found else ("", clause)


def _is_unit(text: str, header: Header) -> bool:
    counted = header.column.unit is not None or header.column.name == "level"
    return counted and bare_words(text) not in _PERIODS and unit_of(text, header.column) is not None


def _is_called(header: Header, words: str) -> bool:
    stem = re.escape(bare_words(header.text)[:5])
    return re.search(rf"\b({stem}|{_CALLED.get(header.column.unit or '', stem)})", words) is not None
