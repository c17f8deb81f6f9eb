"""The store's rejected rows, as users see them."""

from collections.abc import Mapping, Sequence

from remplan.intake.settings import InputSettings
from remplan.intake.words.headers import Header, match_header, own_headers
from remplan.reliability.tables import TABLES
from remplan.reports.rejects_workbook import RejectedRow
from remplan.sql.imports.remarks import KeptReject
from remplan.templates.words import Words


def by_row(rejects: Sequence[KeptReject]) -> dict[str, list[KeptReject]]:
    """The faults of each row, by its label."""
    rows: dict[str, list[KeptReject]] = {}
    for each in rejects:
        rows.setdefault(each.label, []).append(each)
    return rows


def place_of(reject: KeptReject, words: Words) -> str:
    """The file, sheet and row."""
    problem = reject.problem
    parts = (problem.file, problem.sheet, problem.row and words("store.row", row=str(problem.row)))
    return ", ".join(str(part) for part in parts if part)


def fault_of(reject: KeptReject, words: Words) -> str:
    """The column and its value as they were written, and what is wrong."""
    problem = reject.problem
    cell = " = ".join(filter(None, (problem.column, problem.value)))
    return ": ".join(filter(None, (cell, words.show(problem.message))))


def rejected_rows(rejects: Sequence[KeptReject], reading: InputSettings, words: Words) -> list[RejectedRow]:
    """The rows for the workbook."""
    rows = []
    for label, faults in by_row(rejects).items():
        first, why = faults[0], "\n".join(fault_of(each, words) for each in faults)
        table = first.problem.table or ""
        at_fault = {each.at_fault or _column_of(each, reading) for each in faults}
        rows += [
            RejectedRow(label, table, values, at_fault, why, place_of(first, words))
            for values in first.values or [_from_cells(first, reading)]
        ]
    return rows


def _column_of(reject: KeptReject, reading: InputSettings) -> str:
    header = _header(reject, reading, reject.problem.column or "")
    return header.column.name if header else ""


def _header(reject: KeptReject, reading: InputSettings, text: str) -> Header | None:
    table = reject.problem.table or ""
    return match_header(text, TABLES[table], own_headers(reading.columns.get(table, {})))


def _from_cells(reject: KeptReject, reading: InputSettings) -> Mapping[str, object]:
    """An older store kept only the cells as they were written, and their numbers in our units."""
    values: dict[str, tuple[str, object]] = {}
    for text, cell in (*reject.cells.items(), (reject.problem.column or "", None)):
        if header := _header(reject, reading, text):
            name, number = header.column.name, reject.readable.get(header.column.name)
            if isinstance(number, float) and name != "score":
                values.setdefault(name, (name, number))
            else:
                values.setdefault(name, (f"{name}, {header.unit}" if header.unit else name, cell))
    return dict(values.values())
