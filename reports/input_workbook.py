"""The input workbook: a sheet for each table, with hints and drop-down lists. It reads back as it was."""

from collections.abc import Iterable, Mapping
from datetime import date
from io import BytesIO
from pathlib import Path
from typing import BinaryIO

import pandas as pd
from xlsxwriter import Workbook
from xlsxwriter.utility import quote_sheetname

from remplan.reliability.catalogue.names import type_names
from remplan.reliability.catalogue.settings import TypeSettings
from remplan.reliability.messages import OperationError, say
from remplan.reliability.tables import TABLES, Tables
from remplan.reliability.tables.declaration import UNITS_RU, Column, Table
from remplan.reliability.tables.records import WORK_KIND
from remplan.reports.workbook.cells import BOXED, HEADER, Cells
from remplan.templates.words import Words

_LAST_ROW = 1_048_575
_REQUIRED = {"bg_color": "#FFE9A8"}
_LISTS = ("type", "kind", "flag", "unit")
_REGISTERS = {"equipment": "equipment", "consumer": "consumers", "crew": "crews"}
# Excel's limits for a hint's title and text.
_TITLE, _HINT = 32, 255


def write_input_workbook(
    tables: Tables, words: Words, target: Path | BinaryIO, types: Mapping[str, TypeSettings] | None = None
) -> None:
    """Write the tables, be they example rows or a whole field. ``types`` adds the user's own to the list."""
    for name in TABLES:
        if len(tables[name]) > _LAST_ROW:
            raise OperationError(say("intake.book.too_long", table=name, limit=_LAST_ROW))
    content = BytesIO()
    with Workbook(content, {"in_memory": True}) as book:
        writer = InputSheets(Cells(book, words), types or {})
        writer.guide()
        for table in TABLES.values():
            writer.table(table, tables[table.name])
        writer.lists()
    if isinstance(target, Path):
        target.write_bytes(content.getvalue())
    else:
        target.write(content.getvalue())


class InputSheets:
    """Writes sheets of input in one language."""

    def __init__(self, cells: Cells, types: Mapping[str, TypeSettings]) -> None:
        self.cells, self.words = cells, cells.words
        self.russian = self.words.language == "ru"
        # A warning, never a ban: the reader accepts more forms than Excel can be told of.
        self._warning = {"error_type": "warning", "error_message": self.words("intake.book.unusual")}
        units = ("пКл", "нКл", "мВ", "дБ") if self.russian else ("pC", "nC", "mV", "dB")
        self.choices: dict[str, dict[object, str]] = {
            "type": {name: self._name(name, others) for name, others in type_names(types).items()},
            "kind": {name: self._name(name, others) for name, others in WORK_KIND.choices.items()},
            "flag": {True: self.words("intake.book.yes"), False: self.words("intake.book.no")},
            "unit": dict(zip(("pC", "nC", "mV", "dB"), units, strict=True)),
        }

    def guide(self) -> None:
        """How to fill the workbook in, and what each sheet and column is."""
        cells, words = self.cells, self.words
        sheet = cells.book.add_worksheet(words("intake.book.guide"))
        sheet.hide_gridlines(2)
        sheet.set_column(0, 0, 44)
        sheet.set_column(1, 1, 100)
        cells.write(
            sheet, 0, 0, words("intake.book.title"), cells.style(bold=True, font_size=14, text_wrap=False)
        )
        notes = words("intake.book.notes").split("\n")
        for row, note in enumerate(notes, 1):
            cells.write(sheet, row, 0, note, cells.style(text_wrap=False))
        row = len(notes) + 2
        for table in TABLES.values():
            name, band = self.sheet_name(table), {"bold": True, "bg_color": HEADER["bg_color"]}
            sheet.set_row(row, 32)
            link = cells.style("text", **band, underline=1, font_color="#0B5394")
            sheet.write_url(row, 0, f"internal:{quote_sheetname(name)}!A1", link, name)
            cells.write(
                sheet, row, 1, table.about_ru if self.russian else table.about_en, cells.style("text", **band)
            )
            for column in table.columns:
                row += 1
                style = cells.style(**(_REQUIRED if column.required else {}))
                cells.write(sheet, row, 0, self.header(column), style)
                cells.write(sheet, row, 1, self._hint(column), cells.style())
            row += 2
        sheet.fit_to_pages(1, 0)

    def table(self, table: Table, frame: pd.DataFrame) -> None:
        """One table's sheet."""
        cells = self.cells
        sheet = cells.book.add_worksheet(self.sheet_name(table))
        for index, column in enumerate(table.columns):
            header, values = self.header(column), self.shown(column, frame[column.name].tolist())
            sheet.set_column(index, index, self.width(column, values), self.style(column))
            look = {**HEADER, **BOXED, **(_REQUIRED if column.required else {})}
            cells.write(sheet, 0, index, header, cells.style("text", **look))
            filled = self.style(column, date.min)
            for row, value in enumerate(values, 1):
                if cells.plain(value) is not None:
                    cells.write(sheet, row, index, value, filled)
            hint = {"input_title": header[:_TITLE], "input_message": self._hint(column)[:_HINT]}
            sheet.data_validation(0, index, 0, index, {"validate": "any", **hint})
            sheet.data_validation(1, index, _LAST_ROW, index, self._rule(column) | hint)
        if self.russian:
            sheet.set_row(0, 62 if table.name == "equipment" else 48)
        sheet.freeze_panes(1, 1)
        sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})

    def lists(self) -> None:
        """The values of the drop-down lists, on a hidden sheet."""
        sheet = self.cells.book.add_worksheet(self.words("intake.book.lists"))
        for index, name in enumerate(_LISTS):
            for row, text in enumerate(self.choices[name].values()):
                self.cells.write(sheet, row, index, text, self.cells.style())
        sheet.hide()

    def _rule(self, column: Column) -> dict[str, object]:
        warning = self._warning
        if rule := self.choice_rule(column):
            return rule
        if register := _REGISTERS.get("equipment" if column.name == "fed_from" else column.refers_to or ""):
            sheet = quote_sheetname(self.sheet_name(TABLES[register]))
            source = f"=OFFSET({sheet}!$A$2,0,0,MAX(1,COUNTA({sheet}!$A:$A)-1),1)"
            return {"validate": "list", "source": source, **warning}
        if column.minimum is not None:
            top = 100 if column.name == "score" else column.maximum
            bounds = {"criteria": "between", "minimum": column.minimum, "maximum": top or 1e15}
            return {"validate": "decimal", **bounds, **warning}
        return {"validate": "any"}

    def choice_rule(self, column: Column) -> dict[str, object]:
        """The drop-down list of a column of types, kinds, flags or units; empty for any other."""
        if not (name := _list_of(column)):
            return {}
        letter, sheet = "ABCD"[_LISTS.index(name)], quote_sheetname(self.words("intake.book.lists"))
        source = f"={sheet}!${letter}$1:${letter}${len(self.choices[name])}"
        return {"validate": "list", "source": source, **self._warning}

    def shown(self, column: Column, values: Iterable[object]) -> list[object]:
        """The values with types, kinds, flags and units in the reader's words."""
        names = self.choices.get(_list_of(column) or "", {})
        return [names.get(value, value) for value in values]

    def width(self, column: Column, values: Iterable[object]) -> int:
        """Wide enough for the texts and for each word of the header."""
        longest = max((len(value) for value in values if isinstance(value, str)), default=0)
        word = max(map(len, self.header(column).split()))
        return min(max(17 if column.kind == "moment" else 12, longest + 2, word + 3), 45)

    def style(self, column: Column, value: object = None, **look: object) -> object:
        """Tags are text, so that Excel leaves 007 and 1-2 alone. A year may be typed for commissioning."""
        if column.kind == "number" or (column.name == "commissioned" and not isinstance(value, date)):
            return self.cells.style(num_format="General", text_wrap=False, **look)
        if column.kind == "moment":
            moment = "dd.mm.yyyy hh:mm" if self.russian else "d mmm yyyy hh:mm"
            return self.cells.style("date", num_format=moment, **look)
        return self.cells.style("date" if column.kind == "date" else "text", text_wrap=False, **look)

    def _name(self, english: str, russian: tuple[str, ...]) -> str:
        return russian[0] if self.russian and russian else english

    def sheet_name(self, table: Table) -> str:
        """The name by which a sheet is known as this table."""
        return _capital(table.ru[0]) if self.russian else table.name

    def header(self, column: Column, unit: str = "") -> str:
        """The header, with the column's own unit or another."""
        name = _capital(column.ru[0]) if self.russian else column.name
        unit = unit or (UNITS_RU[column.unit] if self.russian and column.unit else "")
        return f"{name}, {unit}" if unit else name

    def _hint(self, column: Column) -> str:
        hint = column.about_ru if self.russian else column.about_en
        if column.unit and not self.russian:
            hint = f"{hint} ({column.unit})"
        return self.words("intake.book.required", hint=hint) if column.required else hint


def _list_of(column: Column) -> str | None:
    if column.name in ("unit", "pd_unit"):
        return "unit"
    return "flag" if column.kind == "flag" else column.name if column.kind == "choice" else None


def _capital(text: str) -> str:
    return text[0].upper() + text[1:]
