"""The store: the checked input with its history, on SQLite or PostgreSQL."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from datetime import date
from types import TracebackType
from typing import Self

import sqlalchemy as sa
from sqlalchemy.exc import DBAPIError

from remplan.intake.batch import Batch
from remplan.intake.settings import InputSettings
from remplan.reliability.catalogue.settings import TypeSettings
from remplan.reliability.condition.settings import ConditionSettings
from remplan.reliability.frozen import frozen
from remplan.reliability.messages import Finding, OperationError, Problem
from remplan.reliability.tables import RECORDS, TABLES, Tables
from remplan.sql.connection.database import Database
from remplan.sql.connection.errors import explain
from remplan.sql.imports.dismissal import dismiss_rejects
from remplan.sql.imports.ledger import ImportRecord
from remplan.sql.imports.remarks import OPEN, KeptReject, read_findings, read_rejects
from remplan.sql.imports.undo import undo_import
from remplan.sql.imports.writing import ImportSummary, Progress, Terms, apply_import
from remplan.sql.store import schema
from remplan.sql.store.frames import REGISTERS, read_spellings, read_tables
from remplan.sql.store.migrate import migrate


@frozen
class StoredInput:
    """The input at one instant, with the doubts about it and the rows that are still rejected."""

    tables: Tables
    state: int
    findings: tuple[Finding, ...]
    rejects: tuple[Problem, ...]


class Store(Database):
    """An open store. Each method is one transaction, and threads may share the object."""

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        self.close()
        if isinstance(error, DBAPIError):  # From those who use the engine directly.
            raise OperationError(explain(error, self.name)) from None

    def close(self) -> None:
        """Let go of the database."""
        self.engine.dispose()

    def input_state(self) -> int:
        """A number that grows with every change of the input, and only then."""
        with self.reading() as connection:
            return _state(connection)

    def registers(self) -> Tables:
        """What new rows are checked against: the input with only the spellings of its dated records."""
        with self.reading() as connection:
            spellings = {table.name: read_spellings(connection, table.name) for table in RECORDS}
            return replace(read_tables(connection, REGISTERS), **spellings)

    def read(self) -> StoredInput:
        """The whole input. It holds all of any import or none of it."""
        with self.reading() as connection:
            return StoredInput(
                read_tables(connection, list(TABLES)),
                _state(connection),
                read_findings(connection, schema.findings.c.closed_by.is_(None)),
                tuple(each.problem for each in read_rejects(connection, *OPEN)),
            )

    def import_batch(
        self,
        batch: Batch,
        origin: str,
        *,
        types: Mapping[str, TypeSettings] | None = None,
        as_of: date | None = None,
        replace: Collection[str] = (),
        reading: InputSettings | None = None,
        condition: ConditionSettings | None = None,
        progress: Progress | None = None,
    ) -> ImportSummary:
        """Store the batch's good rows and keep its rejects, or raise InputError and change nothing.

        replace: the tables whose stored rows go unless the batch has them. reading: the settings that
        the batch was read with. condition: with these settings, the summary has the import's effects.
        """
        terms = Terms(
            origin, types or {}, as_of or date.today(), replace, reading or InputSettings(),
            progress=progress, condition=condition,
        )  # fmt: skip
        with self.writing() as connection:
            return apply_import(connection, batch, terms)

    def open_rejects(self) -> list[KeptReject]:
        """The faults of the rows that are neither corrected nor dismissed."""
        with self.reading() as connection:
            return read_rejects(connection, *OPEN)

    def dismiss(self, chosen: Iterable[str]) -> int:
        """Dismiss rejected rows by label, by import, or ``all``. Gives how many."""
        with self.writing() as connection:
            return dismiss_rejects(connection, chosen)

    def undo(
        self, number: int | None = None, types: Mapping[str, TypeSettings] | None = None
    ) -> ImportRecord:
        """Undo this import, or the latest one of files; or raise InputError and change nothing."""
        with self.writing() as connection:
            return undo_import(connection, number, types or {}, date.today())


def _state(connection: sa.Connection) -> int:
    return int(connection.execute(sa.select(schema.store_state.c.input_state)).scalar_one())


def open_store(url: str, *, create: bool = False) -> Store:
    """The store at this URL, migrated to this release. Without ``create``, an absent one is NoStoreError."""
    store = Store(url, create=create)
    migrate(store, create=create)
    return store
