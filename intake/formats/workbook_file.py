"""The sheets of an xlsx, xls or ods workbook as grids."""

import io
from dataclasses import replace

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from remplan.intake.formats.sheets import guarded, lay_out
from remplan.intake.formats.workbook_scan import Scanner
from remplan.intake.grid import Advance, Grid, check_size
from remplan.reliability.messages import say


class Workbook:
    """An open workbook. ``scanner`` tells what its reader does not."""

    def __init__(self, data: bytes, file: str, scanner: Scanner) -> None:
        self.file, self._scanner = file, scanner
        self._book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        self.sheets = {
            sheet.name: sheet.visible == SheetVisibleEnum.Visible
            for sheet in self._book.sheets_metadata
            if sheet.typ == SheetTypeEnum.WorkSheet
        }

    def grid(self, name: str, advance: Advance) -> Grid:
        """One sheet."""
        with guarded():
            scan = self._scanner(name)
            sheet = self._book.get_sheet_by_name(name)
            if sheet.start is None or sheet.end is None:
                return Grid(self.file, name, [])
            height, width = sheet.end[0] + 1, sheet.start[1] + sheet.width
            check_size(height, sheet.width)
            scan.looks.merged = sheet.merged_cell_ranges or scan.looks.merged
            rows = (
                list[object]([""]) * (width - len(cells)) + list[object](cells) for cells in sheet.iter_rows()
            )
            grid = lay_out(
                self.file, name, rows, scan.looks, scan.broken, lambda done: advance(done / height)
            )
        return grid if scan.made else replace(grid, notes=(say("intake.not_scanned", place=grid.place),))
