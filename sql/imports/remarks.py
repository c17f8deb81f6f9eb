"""The rejects and findings of imports: kept for ever, and shown in reports until they are settled."""

import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import field, replace
from datetime import datetime

import sqlalchemy as sa

from remplan.intake.batch import Batch, Reject
from remplan.reliability.frozen import frozen
from remplan.reliability.messages import Finding, Problem
from remplan.reliability.tables import TABLES
from remplan.sql.store import wording
from remplan.sql.store.schema import findings, imports, rejects

IDS_AT_ONCE = 5000
# The rejects that reports list.
OPEN = (rejects.c.closed_by.is_(None), rejects.c.dismissed.is_(None))


@frozen
class KeptReject:
    """A fault in a row that was rejected.

    readable: what ``corrections.describe`` made of its cells. values, at_fault: as in ``Reject``.
    label: what users call its row: the import's number and the number of the row's first fault.
    """

    problem: Problem
    cells: Mapping[str, str]
    readable: Mapping[str, object] = field(default_factory=dict)
    values: tuple[Mapping[str, object], ...] = ()
    at_fault: str | None = None
    number: int = 0
    import_number: int = 0
    closed_by: int | None = None
    pulled: bool = False
    dismissed: datetime | None = None
    label: str = ""

    @property
    def identity(self) -> str:
        """The same for the same fault in the same row, wherever in its file the row has moved."""
        problem = self.problem
        row = sorted(self.cells.items()) or (problem.id, problem.file, problem.row)
        return json.dumps([problem.table, problem.message.key, problem.column, problem.value, row])


def row_of(fault: Reject | KeptReject) -> tuple[object, ...]:
    """The same for all the faults of one row."""
    problem, number = fault.problem, fault.import_number if isinstance(fault, KeptReject) else 0
    return number, problem.table, problem.file, problem.sheet, problem.row or problem.id


def count_rows(faults: Iterable[Reject | KeptReject]) -> int:
    """How many rows these faults lie in."""
    return len(set(map(row_of, faults)))


def read_rejects(connection: sa.Connection, *where: sa.ColumnElement[bool]) -> list[KeptReject]:
    """The kept rejects that meet these conditions, oldest first."""
    query = sa.select(rejects, imports.c.pulled).join(imports, imports.c.number == rejects.c.import_number)
    kept = [
        KeptReject(
            wording.load_problem(row.problem),
            row.cells,
            wording.load_values(row.readable),
            tuple(map(wording.load_values, row.row_values or ())),
            row.at_fault,
            row.number,
            row.import_number,
            row.closed_by,
            row.pulled,
            row.dismissed,
        )
        for row in connection.execute(query.where(*where).order_by(rejects.c.number))
    ]
    labels: dict[tuple[object, ...], str] = {}
    return [
        replace(
            each,
            label=labels.setdefault(
                (*row_of(each), *each.cells.values()), f"{each.import_number}/{each.number}"
            ),
        )
        for each in kept
    ]


def read_findings(connection: sa.Connection, *where: sa.ColumnElement[bool]) -> tuple[Finding, ...]:
    """The findings that meet these conditions, oldest first."""
    rows = connection.execute(sa.select(findings).where(*where).order_by(findings.c.number))
    return tuple(Finding(row.table_name, row.id, wording.load_message(row.message)) for row in rows)


def returned_labels(batch: Batch, table: str) -> set[str]:
    """The rejects of this table that the batch brings back in our own workbook."""
    return {label for origin in batch.origins if origin.table == table for label in origin.returned}


def mark_rejects(connection: sa.Connection, those: Sequence[KeptReject], **values: object) -> None:
    """Set columns of these kept rejects."""
    for start in range(0, len(those), IDS_AT_ONCE):
        which = [each.number for each in those[start : start + IDS_AT_ONCE]]
        connection.execute(rejects.update().where(rejects.c.number.in_(which)).values(values))


def given_up(connection: sa.Connection, tables: Iterable[str], *, pulled: bool) -> set[str]:
    """The identities of faults that are not told again: dismissed, or at a source and mended by a file."""
    done: sa.ColumnElement[bool] = rejects.c.dismissed.is_not(None)
    if pulled:
        files = sa.select(imports.c.number).where(~imports.c.pulled).correlate(None)
        done |= imports.c.pulled & rejects.c.closed_by.in_(files)
    return {each.identity for each in read_rejects(connection, done, rejects.c.table_name.in_(list(tables)))}


def update_rejects(
    connection: sa.Connection,
    number: int,
    tables: Iterable[str],
    incoming: Sequence[KeptReject],
    settled: Callable[[list[KeptReject], list[KeptReject]], Iterable[KeptReject]],
) -> tuple[int, int, set[int]]:
    """Keep an import's rejects, and close the open ones of its tables that ``settled(open, new)`` picks.

    A row that comes again with the same fault stays one reject, at its new place. Gives the numbers of
    rows opened and closed, and the imports whose rejects came again.
    """
    waiting: dict[str, list[KeptReject]] = {}
    for each in read_rejects(connection, *OPEN, rejects.c.table_name.in_(list(tables))):
        waiting.setdefault(each.identity, []).append(each)
    opened, moved, repeated = [], [], set()
    for each in incoming:
        if not (twins := waiting.get(each.identity)):
            opened.append(each)
            continue
        twin = twins.pop(0)
        repeated.add(twin.import_number)
        if twin.problem != each.problem:
            moved.append({"which": twin.number, "problem": wording.dump_problem(each.problem)})
    closed = list(settled([each for twins in waiting.values() for each in twins], opened))
    mark_rejects(connection, closed, closed_by=number)
    if moved:
        connection.execute(rejects.update().where(rejects.c.number == sa.bindparam("which")), moved)
    if opened:
        rows = [
            {
                "table_name": each.problem.table or "",
                "problem": wording.dump_problem(each.problem),
                "cells": dict(each.cells),
                "readable": wording.dump_values(each.readable),
                "row_values": list(map(wording.dump_values, each.values)),
                "at_fault": each.at_fault,
            }
            for each in opened
        ]
        connection.execute(rejects.insert().values(import_number=number), rows)
    return count_rows(opened), count_rows(closed), repeated


def update_findings(
    connection: sa.Connection,
    number: int,
    tables: Iterable[str],
    incoming: Sequence[Finding],
    *,
    pulled: bool,
) -> bool:
    """Put an import's findings in place of the last ones about its tables. Says whether they differ."""
    named = {*tables, *(each.table for each in incoming)}
    superseded = (
        findings.c.closed_by.is_(None),
        findings.c.table_name.in_(sorted(named)) | findings.c.table_name.not_in(list(TABLES)),
        findings.c.import_number.in_(sa.select(imports.c.number).where(imports.c.pulled == pulled)),
    )

    def as_rows(those: Iterable[Finding]) -> list[dict[str, object]]:
        return [
            {"table_name": each.table, "id": each.id, "message": wording.dump(each.message)} for each in those
        ]

    old, new = as_rows(read_findings(connection, *superseded)), as_rows(incoming)
    if sorted(map(json.dumps, old)) == sorted(map(json.dumps, new)):
        return False
    connection.execute(findings.update().where(*superseded).values(closed_by=number))
    if new:
        connection.execute(findings.insert().values(import_number=number), new)
    return True
