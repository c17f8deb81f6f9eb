"""The rejected rows as a workbook that is corrected and imported back.

Its headers and units are the product's own, so it reads alike whatever shape the first file had. Only a
faulty number keeps the unit that its user has in mind. A sheet has just the columns that its rows came with,
so that it clears nothing in the store.
"""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from io import BytesIO

from xlsxwriter import Workbook

from remplan.reliability.catalogue.settings import TypeSettings
from remplan.reliability.frozen import frozen
from remplan.reliability.tables import TABLES
from remplan.reliability.tables.declaration import REJECT_NUMBER, REJECT_PLACE, REJECT_REASON, Table
from remplan.reports.input_workbook import InputSheets
from remplan.reports.workbook.cells import BOXED, HEADER, Cells
from remplan.templates.words import Words

_FAULTY = {"bg_color": "#FFC7CE"}
_NOTE = {"font_color": "#555555"}


@frozen
class RejectedRow:
    """One row by our columns, with the columns at fault. ``why`` and ``place`` are worded."""

    label: str
    table: str
    values: Mapping[str, object]
    at_fault: Collection[str]
    why: str
    place: str


def rejects_workbook(rows: Sequence[RejectedRow], words: Words, types: Mapping[str, TypeSettings]) -> bytes:
    """A sheet for each table and set of columns, with the faulty cells marked."""
    groups: dict[tuple[str, frozenset[str]], list[RejectedRow]] = {}
    for row in rows:
        groups.setdefault((row.table, frozenset(row.values)), []).append(row)
    content, taken = BytesIO(), Counter[str]()
    with Workbook(content, {"in_memory": True}) as book:
        sheets = InputSheets(Cells(book, words), types)
        for (name, _), alike in sorted(groups.items(), key=lambda group: list(TABLES).index(group[0][0])):
            taken[name] += 1
            title = sheets.sheet_name(TABLES[name]) + f" {taken[name]}" * (taken[name] > 1)
            _write_sheet(sheets, title, TABLES[name], alike)
        sheets.lists()
    return content.getvalue()


def _write_sheet(sheets: InputSheets, title: str, table: Table, rows: Sequence[RejectedRow]) -> None:
    cells, language = sheets.cells, int(sheets.russian)
    sheet = cells.book.add_worksheet(title)
    keys = {key.partition(", ")[0]: key for key in rows[0].values}
    columns = [column for column in table.columns if column.name in keys or column.required]
    heading = cells.style("text", **HEADER, **BOXED)
    for index, column in enumerate(columns):
        key = keys.get(column.name, column.name)
        values = sheets.shown(column, [row.values.get(key) for row in rows])
        unit = key.partition(", ")[2]
        if column.name == "score" and not unit and not any(isinstance(value, str) for value in values):
            unit = "0–1"  # Whatever scale the settings give.
        sheet.set_column(index, index, sheets.width(column, values))
        cells.write(sheet, 0, index, sheets.header(column, unit), heading)
        for number, (row, value) in enumerate(zip(rows, values, strict=True), 1):
            look = _FAULTY if column.name in row.at_fault else {}
            cells.write(sheet, number, index, value, sheets.style(column, value, **look))
        if rule := sheets.choice_rule(column):
            sheet.data_validation(1, index, len(rows), index, rule)
    notes = (
        (REJECT_REASON, 80, [row.why for row in rows]),
        (REJECT_PLACE, 40, [row.place for row in rows]),
        (REJECT_NUMBER, 16, [row.label for row in rows]),
    )
    for index, (header, width, texts) in enumerate(notes, len(columns)):
        sheet.set_column(index, index, width)
        cells.write(sheet, 0, index, header[language], heading)
        for number, text in enumerate(texts, 1):
            cells.write(sheet, number, index, text, cells.style(**_NOTE))
    sheet.set_row(0, 48)
    sheet.freeze_panes(1, 1)
    sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
