"""Writing cells: numbers and dates stay real, and text is never a formula."""

import math
from collections.abc import Iterable, Mapping, Sequence
from datetime import date

import pandas as pd
from xlsxwriter import Workbook
from xlsxwriter.format import Format
from xlsxwriter.worksheet import Worksheet

from remplan.reports.views import each_of, finite_cells
from remplan.reports.workbook.bodies import Body, Value
from remplan.templates.words import Words

HEADER: Mapping[str, object] = {
    "bold": True,
    "bg_color": "#E3E8EE",
    "align": "center",
    "valign": "vcenter",
    "text_wrap": True,
}
BOXED: Mapping[str, object] = {"border": 1, "border_color": "#9AA3AD"}
# Excel shows each number format with the reader's own separators.
NUMBER_FORMATS: Mapping[str, str] = {
    "count": "#,##0",
    "money": "#,##0",
    "tenths": "#,##0.0",
    "hundredths": "#,##0.00",
    "rate": "0.0000",
    "percent": "0.0%",
    "chance": "0%",
    "year": "0",
}
_INDENTED = {"align": "left", "indent": 1}
_LONGEST_TEXT = 32_000


def lines_of(values: Iterable[Value], width: float) -> list[int]:
    """About how many lines each cell's text wraps to. Not every spreadsheet program fits rows by itself."""
    return [math.ceil(len(value) / (width - 4)) if isinstance(value, str) else 1 for value in values]


class Cells:
    """Writes the cells of one workbook in one language."""

    def __init__(self, book: Workbook, words: Words) -> None:
        self.book, self.words = book, words
        self.bodies: list[Body] = []
        self._styles: dict[tuple[object, ...], Format] = {}
        self._formats = {**NUMBER_FORMATS, "date": "dd.mm.yyyy" if words.language == "ru" else "d mmm yyyy"}

    def style(self, kind: str = "text", /, **look: object) -> Format:
        """The format for a kind of value: a key of ``NUMBER_FORMATS``, a date, or any kind of text."""
        key = (kind, *look.items())
        if key not in self._styles:
            plain = {"num_format": "@", "text_wrap": True} | ({} if "align" in look else _INDENTED)
            base = {"num_format": self._formats[kind]} if kind in self._formats else plain
            self._styles[key] = self.book.add_format({"valign": "top", **base, **look})
        return self._styles[key]

    def plain(self, value: object) -> Value:
        """A value as a cell holds it: text, a number, a date, or nothing."""
        if isinstance(value, bool):
            return self.words("book.yes") if value else None
        if isinstance(value, int | float):
            return value if math.isfinite(value) else None
        if value is None or value is pd.NaT or value is pd.NA:
            return None
        if isinstance(value, date) and value.year > 1900:
            return value
        text = self.words.show(value)
        if len(text) > _LONGEST_TEXT:
            return text[:_LONGEST_TEXT] + "…"
        # XlsxWriter takes text wrapped in <r>…</r> for its own markup.
        return f"{text} " if text.startswith("<r>") else text or None

    def column(self, column: pd.Series, kind: str = "") -> Sequence[Value]:
        """A frame's column as cells hold it. ``kind`` may be ``@group``, for terms."""
        if kind.startswith("@"):
            return each_of(column, lambda name: self.plain(self.words.term(kind[1:], name)))
        return finite_cells(column) if column.dtype == float else each_of(column, self.plain)

    def add_body(self, body: Body) -> None:
        """Rows that are put in once the workbook is closed; see ``bodies``."""
        if body.lines:
            body.reserve()
            self.bodies.append(body)

    def write(self, sheet: Worksheet, row: int, column: int, value: object, style: Format) -> None:
        """Write one cell by its value's type."""
        plain = self.plain(value)
        if isinstance(plain, str):
            sheet.write_string(row, column, plain, style)
        else:
            sheet.write(row, column, plain, style)

    def across(self, sheet: Worksheet, area: tuple[int, int, int, int], text: object, style: Format) -> None:
        """Write text over an area: first row and column, last row and column."""
        if area[:2] != area[2:]:
            sheet.merge_range(*area, "", style)
        self.write(sheet, *area[:2], text, style)

    def add_sheet(self, name: str, header_rows: tuple[int, int]) -> Worksheet:
        """A sheet that prints on landscape A3, one page wide, with its header on every page."""
        sheet = self.book.add_worksheet(self.words(f"book.sheet.{name}"))
        sheet.set_landscape()
        sheet.set_paper(8)
        sheet.fit_to_pages(1, 0)
        sheet.set_margins(left=0.7, right=0.4, top=0.5, bottom=0.6)
        sheet.repeat_rows(*header_rows)
        sheet.set_footer(f"&L&A&R{self.words('book.page')}")
        sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
        return sheet
