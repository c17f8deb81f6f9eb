"""A frame as a sheet with a frozen header, filters and fitted widths."""

import math
from collections.abc import Mapping
from dataclasses import field

import pandas as pd

from remplan.reliability.frozen import frozen
from remplan.reliability.messages import Message
from remplan.reports.workbook.bodies import LINE_POINTS, Body, BodyColumn, Value
from remplan.reports.workbook.cells import BOXED, HEADER, NUMBER_FORMATS, Cells, lines_of

_WIDEST = 70
_MOST_LINES = 8
_CHARACTERS_A_PAGE = 350
_FILLED_BY_USER = {"bg_color": "#FFF8DC"}


@frozen
class TableSheet:
    """What a sheet shows.

    columns: ``name`` or ``name:kind``, parted by spaces. A kind is a number format, ``date``, or
        ``@group`` for a term; text by default.
    headers: those that are not the text ``column.<name>``.
    entries: date columns that the user fills in, with a hint for each.
    note: a line under the table.
    """

    name: str
    frame: pd.DataFrame
    columns: str
    frozen_columns: int = 1
    headers: Mapping[str, str] = field(default_factory=dict)
    entries: Mapping[str, str] = field(default_factory=dict)
    note: Message | None = None


def write_table(cells: Cells, table: TableSheet, units: Mapping[str, str]) -> None:
    """Add the sheet. ``units`` gives each money column's unit."""
    words, rows = cells.words, len(table.frame)
    sheet = cells.add_sheet(table.name, (0, 0))
    specs = [spec.partition(":")[::2] for spec in table.columns.split()]
    header_lines, lines, widths, columns = 2, [1] * rows, [], []
    for index, (name, kind) in enumerate(specs):
        header = table.headers.get(name) or words(f"column.{name}")
        if name in units:
            header = f"{header}, {units[name]}"
        values = cells.column(table.frame[name], kind)
        width = _width(header, set(values), kind)
        header_lines = max(header_lines, len(header) // (width - 3) + 1)
        widths.append(width)
        sheet.set_column(index, index, width)
        cells.write(sheet, 0, index, header, cells.style(**HEADER, **BOXED))
        style = cells.style(kind, **BOXED, **(_FILLED_BY_USER if name in table.entries else {}))
        columns.append(BodyColumn(values, style))
        if width == _WIDEST:
            lines = list(map(max, lines, lines_of(values, width)))
        if name in table.entries and rows:
            rule = {"validate": "date", "criteria": ">", "value": 36526, "input_message": table.entries[name]}
            sheet.data_validation(1, index, rows, index, rule)
    sheet.set_row(0, LINE_POINTS * header_lines + 6)
    cells.add_body(Body(sheet, 1, columns, [min(count, _MOST_LINES) for count in lines]))
    if table.note:
        cells.write(sheet, rows + 2, 0, table.note, cells.style(text_wrap=False))
    sheet.fit_to_pages(math.ceil(sum(widths) / _CHARACTERS_A_PAGE), 0)
    sheet.repeat_columns(0, max(table.frozen_columns - 1, 0))
    sheet.freeze_panes(1, table.frozen_columns)
    sheet.autofilter(0, 0, rows, len(specs) - 1)


def _width(header: str, values: set[Value], kind: str) -> int:
    """In characters: enough for every value up to a limit, and for the header's longest word."""
    longest = max((len(value) for value in values if isinstance(value, str)), default=0)
    if kind == "date":
        longest = max(longest, 11)
    elif kind in NUMBER_FORMATS:
        largest = max((abs(value) for value in values if isinstance(value, int | float)), default=0)
        longest = max(longest, len(f"{largest:,.0f}") + (1 if kind in ("count", "money", "year") else 5))
    return min(max(longest + 4, max(map(len, header.split())) + 4, len(header) // 3 + 4), _WIDEST)
