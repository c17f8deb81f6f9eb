"""A frame as a sheet with a frozen header, filters and fitted widths."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from remplan.reports.workbook.cells import BOXED, HEADER, NUMBER_FORMATS, Cells, lines_of

_WIDEST = 70
_MOST_LINES = 8
_CHARACTERS_A_PAGE = 350
_FILLED_BY_USER = {"bg_color": "#FFF8DC"}


@dataclass(frozen=True)
class TableSheet:
    """What a sheet shows.

    columns: ``name`` or ``name:kind``, parted by spaces. A kind is a number format, ``date``, or
        ``@group`` for a term; text by default.
    headers: those that are not the text ``column.<name>``.
    entries: date columns that the user fills in, with a hint for each.
    """

    name: str
    frame: pd.DataFrame
    columns: str
    frozen_columns: int = 1
    headers: Mapping[str, str] = field(default_factory=dict)
    entries: Mapping[str, str] = field(default_factory=dict)


def write_table(cells: Cells, table: TableSheet, units: Mapping[str, str]) -> None:
    """Add the sheet. ``units`` gives each money column's unit."""
    words, rows = cells.words, len(table.frame)
    sheet = cells.add_sheet(table.name, (0, 0))
    specs = [spec.partition(":")[::2] for spec in table.columns.split()]
    header_lines, lines, widths = 2, [1] * rows, []
    for index, (name, kind) in enumerate(specs):
        header = table.headers.get(name) or words(f"column.{name}")
        if name in units:
            header = f"{header}, {units[name]}"
        values = table.frame[name].tolist()
        if kind.startswith("@"):
            terms = {value: words.term(kind[1:], value) for value in set(values) if isinstance(value, str)}
            values = [terms.get(value) for value in values]
        values = [cells.plain(value) for value in values]
        width = _width(header, values, kind)
        header_lines = max(header_lines, len(header) // (width - 3) + 1)
        widths.append(width)
        sheet.set_column(index, index, width)
        cells.write(sheet, 0, index, header, cells.style(**HEADER, **BOXED))
        style = cells.style(kind, **BOXED, **(_FILLED_BY_USER if name in table.entries else {}))
        for row, value in enumerate(values, 1):
            cells.put(sheet, row, index, value, style)
        if width == _WIDEST:
            lines = [max(most, lines_of(value, width)) for most, value in zip(lines, values, strict=True)]
        if name in table.entries and rows:
            rule = {"validate": "date", "criteria": ">", "value": 36526, "input_message": table.entries[name]}
            sheet.data_validation(1, index, rows, index, rule)
    sheet.set_row(0, 15 * header_lines + 6)
    for row, count in enumerate(lines, 1):
        if count > 1:
            sheet.set_row(row, 15 * min(count, _MOST_LINES))
    sheet.fit_to_pages(math.ceil(sum(widths) / _CHARACTERS_A_PAGE), 0)
    sheet.repeat_columns(0, max(table.frozen_columns - 1, 0))
    sheet.freeze_panes(1, table.frozen_columns)
    sheet.autofilter(0, 0, rows, len(specs) - 1)


def _width(header: str, values: list[Any], kind: str) -> int:
    """In characters: enough for every value up to a limit, and for the header's longest word."""
    present = [value for value in values if value is not None]
    if kind == "date":
        longest = 11
    elif kind in NUMBER_FORMATS:
        longest = len(f"{max(map(abs, present), default=0):,.0f}") + (1 if kind in ("count", "money") else 5)
    else:
        longest = max((len(str(value)) for value in present), default=0)
    return min(max(longest + 4, max(map(len, header.split())) + 4, len(header) // 3 + 4), _WIDEST)
