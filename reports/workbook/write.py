"""plan.xlsx, put together."""

from io import BytesIO
from pathlib import Path
from typing import BinaryIO

from xlsxwriter import Workbook

from remplan.reliability.plan import Plan
from remplan.reports.workbook.annual_form import AnnualForm
from remplan.reports.workbook.bodies import with_bodies
from remplan.reports.workbook.cells import Cells
from remplan.reports.workbook.lists import money_units, occasional_sheets, standing_sheets
from remplan.reports.workbook.table_sheet import write_table
from remplan.templates.words import Words


def write_workbook(plan: Plan, words: Words, target: Path | BinaryIO) -> None:
    """Write the annual form, then the lists."""
    content = BytesIO()
    with Workbook(content, {"in_memory": True}) as book:
        cells = Cells(book, words)
        AnnualForm(cells, plan).write()
        units = money_units(plan, words)
        for table in (*standing_sheets(plan, words), *occasional_sheets(plan, words)):
            write_table(cells, table, units)
    filled = with_bodies(content, cells.bodies)
    if isinstance(target, Path):
        target.write_bytes(filled)
    else:
        target.write(filled)
