"""Where a batch's rows came from, and what could be read of those that were rejected."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from remplan.intake.batch import Origin, Reject
from remplan.intake.cells.numbers import read_numbers
from remplan.intake.sheet import Sheet
from remplan.reliability.tables import TABLES
from remplan.reliability.tables.declaration import REJECT_NUMBER


def origins_of(sheets: Iterable[Sheet]) -> tuple[Origin, ...]:
    """Each sheet's rows with their numbers. The frames are shared, not copied."""
    return tuple(
        Origin(
            sheet.grid.file, sheet.grid.sheet, sheet.table, sheet.frame,
            sheet.rows + sheet.grid.first_row, sheet.bad, _returned(sheet),
        )
        for sheet in sheets
    )  # fmt: skip


def rejects_of(sheet: Sheet) -> list[Reject]:
    """Close the sheet. Each reject gets its row in our columns and units, a faulty cell as it was written."""
    rejects = sheet.close()
    if not rejects:
        return rejects
    faulty = {(each.problem.row, each.problem.column) for each in rejects}
    names = [column.name for column in TABLES[sheet.table].columns if column.name in sheet.frame]
    bad = np.flatnonzero(
        sheet.bad & np.isin(sheet.rows + sheet.grid.first_row, [row or 0 for row, _ in faulty])
    )
    units = {name: _unit_of(sheet, name) for name in names if name in sheet.headers}
    rows: dict[int | None, list[dict[str, object]]] = {}
    columns: dict[str | None, str] = {}
    for index, cells in zip(bad.tolist(), sheet.frame[names].iloc[bad].itertuples(index=False), strict=True):
        number, row = sheet.number(index), dict[str, object]()
        for name, cell in zip(names, cells, strict=True):
            row[name] = None if pd.isna(cell) else cell
            if (position := sheet.position(name, index)) is None:
                continue
            columns.setdefault(header := sheet.layout.texts[position], name)
            if (row[name] is None or units.get(name)) and (number, header) in faulty:
                del row[name]
                written = sheet.grid.text(int(sheet.rows[index]), position).strip() or None
                row[f"{name}, {units[name]}" if units.get(name) else name] = written
        rows.setdefault(number, []).append(row)
    order = {text: position for position, text in enumerate(sheet.layout.texts)}
    rejects.sort(key=lambda each: (each.problem.row or 0, order.get(each.problem.column or "", -1)))
    return [
        replace(
            each,
            values=tuple(rows.get(each.problem.row, ())),
            at_fault=columns.get(each.problem.column, each.problem.column),
        )
        for each in rejects
    ]


def _unit_of(sheet: Sheet, name: str) -> str:
    """The unit or scale in which a column is written, if it is not ours."""
    header = sheet.header(name)
    if name != "score":
        return header.unit if header.factor != 1 or header.basis or header.percent else ""
    read = np.flatnonzero(sheet.frame[name] > 0)[:1]
    if not len(read):
        return f"0–{header.scale or 100:g}" if header.scale or header.percent else ""
    cells = sheet.cells(name).take(read)
    scale = read_numbers(cells.distinct.tolist(), header.column).values[0] / sheet.frame[name].iloc[read[0]]
    return f"0–{scale:.0f}" if np.isfinite(scale) else ""


def _returned(sheet: Sheet) -> tuple[str, ...]:
    """In our own workbook of rejected rows, the number of each."""
    position = next((at for at, text in enumerate(sheet.layout.texts) if text in REJECT_NUMBER), None)
    if position is None:
        return ()
    return tuple(sheet.grid.text(row, position).strip() for row in sheet.rows.tolist())
