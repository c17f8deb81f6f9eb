"""The sheets of an xlsx, xls or ods workbook as grids."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from remplan.intake.grid import Advance, Grid, check_size, columns_of, refuse
from remplan.intake.workbook_scan import Package, broken_xls_cells
from remplan.reliability.messages import InputError, say

ZIP, COMPOUND = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


class Workbook:
    """An open workbook. ``sheets`` tells for each worksheet whether it is visible."""

    def __init__(self, data: bytes, file: str) -> None:
        self.file = file
        with _guarded():
            self._package = Package(data) if data.startswith(ZIP) else None
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        self._broken = {} if self._package else broken_xls_cells(data)
        self.sheets = {
            sheet.name: sheet.visible == SheetVisibleEnum.Visible
            for sheet in self._book.sheets_metadata
            if sheet.typ == SheetTypeEnum.WorkSheet
        }

    def grid(self, name: str, advance: Advance) -> Grid:
        """One sheet. A cell merged down several rows stands in each; one merged across stays in the first."""
        with _guarded():
            patches = self._package.broken_cells(name) if self._package else self._broken.get(name, {})
            sheet = self._book.get_sheet_by_name(name)
            if sheet.start is None or sheet.end is None:
                return Grid(self.file, name, [])
            height, left = sheet.end[0] + 1, sheet.start[1]
            check_size(height, sheet.width)
            merged = sheet.merged_cell_ranges or (self._package.merged(name) if self._package else [])
            downwards: dict[int, list[tuple[int, int]]] = {}
            for (top, column), (bottom, _) in merged:
                downwards.setdefault(top, []).append((column, min(bottom, height - 1)))

            def rows() -> Iterator[list[Any]]:
                for number, cells in enumerate(sheet.iter_rows()):
                    row: list[Any] = [""] * (left + sheet.width - len(cells)) + cells
                    if bool in map(type, row):
                        row = [str(cell).upper() if isinstance(cell, bool) else cell for cell in row]
                    for column, cell in patches.pop(number, {}).items():
                        if column < len(row) and row[column] == "":
                            row[column] = cell
                    for column, bottom in downwards.get(number, ()):
                        for below in range(number + 1, bottom + 1) if column < len(row) else ():
                            patches.setdefault(below, {})[column] = row[column]
                    yield row

            columns, _ = columns_of(rows(), lambda done: advance(done / height))
        banners = frozenset(top for (top, first), (_, last) in merged if last > first)
        return Grid(self.file, name, columns, banners=banners)


@contextmanager
def _guarded() -> Iterator[None]:
    """A damaged workbook fails in many ways, a panic of the Rust reader among them."""
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as error:
        locked = type(error).__name__ == "PasswordError"
        refuse(say("intake.password") if locked else say("intake.damaged"))
