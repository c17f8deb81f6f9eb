"""The rejects and findings of imports: kept for ever, and shown in reports until they are settled."""

import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import sqlalchemy as sa

from remplan.intake.batch import Reject
from remplan.reliability.messages import Finding, Problem
from remplan.reliability.tables import TABLES
from remplan.sql.store import wording
from remplan.sql.store.schema import findings, imports, rejects

_IDS_AT_ONCE = 5000


@dataclass(frozen=True)
class KeptReject:
    """A fault in a row that was set aside. ``readable``: what ``sql.corrections`` made of its cells."""

    problem: Problem
    cells: Mapping[str, str]
    readable: Mapping[str, Any] = field(default_factory=dict)
    number: int = 0
    import_number: int = 0
    closed_by: int | None = None
    pulled: bool = False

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
    return [
        KeptReject(
            wording.load_problem(row.problem),
            row.cells,
            {name: wording.load(value) for name, value in row.readable.items()},
            row.number,
            row.import_number,
            row.closed_by,
            row.pulled,
        )
        for row in connection.execute(query.where(*where).order_by(rejects.c.number))
    ]


def read_findings(connection: sa.Connection, *where: sa.ColumnElement[bool]) -> tuple[Finding, ...]:
    """The findings that meet these conditions, oldest first."""
    rows = connection.execute(sa.select(findings).where(*where).order_by(findings.c.number))
    return tuple(Finding(row.table_name, row.id, wording.load(row.message)) for row in rows)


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
    for each in read_rejects(
        connection, rejects.c.closed_by.is_(None), rejects.c.table_name.in_(list(tables))
    ):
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
    for start in range(0, len(closed), _IDS_AT_ONCE):
        which = [each.number for each in closed[start : start + _IDS_AT_ONCE]]
        connection.execute(rejects.update().where(rejects.c.number.in_(which)).values(closed_by=number))
    if moved:
        connection.execute(rejects.update().where(rejects.c.number == sa.bindparam("which")), moved)
    if opened:
        rows = [
            {
                "table_name": each.problem.table or "",
                "problem": wording.dump_problem(each.problem),
                "cells": dict(each.cells),
                "readable": {name: wording.dump(value) for name, value in each.readable.items()},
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

    def as_rows(those: Iterable[Finding]) -> list[dict[str, Any]]:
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
