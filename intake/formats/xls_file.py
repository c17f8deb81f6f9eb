"""Excel's binary workbooks. xlrd shows their errors and formats, and reads those up to Excel 95."""

import io
from collections.abc import Iterator
from contextlib import suppress
from datetime import timedelta

import xlrd

from remplan.intake.formats.looks import style_of
from remplan.intake.formats.sheets import Book, ReadBook, lay_out, recoded
from remplan.intake.formats.workbook_file import Workbook
from remplan.intake.formats.workbook_scan import Scan
from remplan.intake.grid import check_size

_EXCEL_97 = 80


def open_xls(data: bytes, file: str, encoding: str | None) -> Book:
    """The workbook. Before Excel 97 text is in a code page, which 1C leaves out or states wrongly."""
    book = _opened(data)
    if book is None:  # The other reader opens more files. Each sheet then says what was not checked.
        return Workbook(data, file, lambda name: Scan(made=False))
    if book.biff_version >= _EXCEL_97:
        sheets = {sheet.name: sheet for sheet in book.sheets()}
        return Workbook(
            data, file, lambda name: _scan(book, sheets[name]) if name in sheets else Scan(made=False)
        )
    declared = f"cp{book.codepage}" if book.codepage else None
    grids = []
    for sheet in book.sheets():
        scan = _scan(book, sheet, "cp1251")
        grids.append(lay_out(file, sheet.name, _rows(book, sheet), scan.looks, scan.broken))
    named = {grid.sheet or "": grid for grid in recoded(grids, declared, encoding)}
    return ReadBook({name: not s.visibility for name, s in zip(named, book.sheets(), strict=True)}, named)


def _opened(data: bytes) -> xlrd.Book | None:
    for formats in (True, False):
        with suppress(Exception):
            return xlrd.open_workbook(
                file_contents=data,
                logfile=io.StringIO(),
                ragged_rows=True,
                ignore_workbook_corruption=True,
                formatting_info=formats,
                encoding_override="latin-1",
            )
    return None


def _scan(book: xlrd.Book, sheet: xlrd.sheet.Sheet, page: str | None = None) -> Scan:
    """``page``: that of the number formats, where they are not in Unicode."""
    check_size(sheet.nrows, sheet.ncols)
    scan, styles = Scan(made=bool(book.formatting_info)), []
    for style in book.xf_list if scan.made else ():
        code = book.format_map[style.format_key].format_str if style.format_key in book.format_map else ""
        code = code.encode("latin-1", "replace").decode(page, "replace") if code and page else code
        struck = any(font.struck_out for font in book.font_list[style.font_index : style.font_index + 1])
        styles.append(style_of(code or "", struck=struck))
    for row in range(sheet.nrows):
        for column, kind in enumerate(sheet.row_types(row)):
            if kind == xlrd.XL_CELL_ERROR:
                text = xlrd.error_text_from_code.get(int(sheet.cell_value(row, column)), "#VALUE!")
                scan.broken.setdefault(row, {})[column] = text
            elif kind != xlrd.XL_CELL_EMPTY and styles and sheet.cell_xf_index(row, column) < len(styles):
                scan.looks.mark(row, column, styles[sheet.cell_xf_index(row, column)])
    for row, about in sheet.rowinfo_map.items():
        if about.hidden:
            (scan.looks.folded if about.outline_level else scan.looks.hidden).add(row)
    if any(name.name == "_FilterDatabase" and name.scope == sheet.number for name in book.name_obj_list):
        scan.looks.filter_is_on()
    scan.looks.merged = [((top, left), (end - 1, right - 1)) for top, end, left, right in sheet.merged_cells]
    return scan


def _rows(book: xlrd.Book, sheet: xlrd.sheet.Sheet) -> Iterator[list[object]]:
    def value(cell: xlrd.sheet.Cell) -> object:
        if cell.ctype == xlrd.XL_CELL_DATE:
            days = float(cell.value)
            # No date is in the first year of the calendar: it is a time of day or a duration.
            return timedelta(days=days) if days < 366 else xlrd.xldate_as_datetime(days, book.datemode)
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        return "" if cell.ctype == xlrd.XL_CELL_ERROR else cell.value

    return ([value(cell) for cell in sheet.row(row)] for row in range(sheet.nrows))
