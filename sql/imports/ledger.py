"""The record of imports: what each did, and the values that it replaced."""

from collections.abc import Iterator, Mapping
from datetime import datetime

import pandas as pd
import sqlalchemy as sa

from remplan.reliability.frozen import frozen
from remplan.reliability.messages import InputError, Message, Problem, say
from remplan.reliability.tables import TABLES
from remplan.sql.connection.database import Database
from remplan.sql.imports.writing import Counts, total
from remplan.sql.store import wording
from remplan.sql.store.frames import read_rows
from remplan.sql.store.schema import HISTORY, LIVE, imports


@frozen
class ImportRecord:
    """One import. ``builds_on``: the earlier ones whose rows it repeated, corrected or removed."""

    number: int
    made: datetime
    origin: str
    pulled: bool
    counts: Mapping[str, Counts]
    builds_on: tuple[int, ...]
    undone: datetime | None
    effects: tuple[Message, ...]

    @property
    def total(self) -> Counts:
        """The counts over all tables."""
        return total(self.counts)


@frozen
class Replacement:
    """A stored row as it was before an import, and after it; ``new`` is None where it was removed."""

    table: str
    old: Mapping[str, object]
    new: Mapping[str, object] | None

    @property
    def changed(self) -> list[str]:
        """The columns whose values differ."""
        return [name for name, value in (self.new or {}).items() if value != self.old[name]]


def read_imports(connection: sa.Connection, *where: sa.ColumnElement[bool]) -> list[ImportRecord]:
    """The imports that meet these conditions, newest first."""
    return [
        ImportRecord(
            row.number,
            row.made,
            row.origin,
            row.pulled,
            {name: Counts(**each) for name, each in row.counts.items()},
            tuple(row.builds_on),
            row.undone,
            tuple(map(wording.load_message, row.effects or ())),
        )
        for row in connection.execute(sa.select(imports).where(*where).order_by(imports.c.number.desc()))
    ]


def read_import(connection: sa.Connection, number: int) -> ImportRecord:
    """The import with this number."""
    if not (found := 0 < number < 2**31 and read_imports(connection, imports.c.number == number)):
        raise InputError([Problem(say("store.no_import", number=str(number)))])
    return found[0]


def effects_between(store: Database, old_state: int, new_state: int) -> tuple[Message, ...]:
    """The effects of the imports between two states of the input, oldest first."""
    between = imports.c.input_state.between(old_state + 1, new_state)
    with store.reading() as connection:
        records = read_imports(connection, between, imports.c.undone.is_(None))
    return tuple(effect for record in reversed(records) for effect in record.effects)


def replacements(connection: sa.Connection, record: ImportRecord) -> Iterator[Replacement]:
    """Each row that the import corrected or removed."""
    for name, counts in record.counts.items():
        if not counts.changed and not counts.removed:
            continue
        history = HISTORY[name]
        old = read_rows(connection, name, history.c.replaced_by == record.number, source=history)
        touched = sa.select(history.c.row_id).where(history.c.replaced_by == record.number).correlate(None)
        new = pd.concat(  # A later import may have moved the corrected row into the history too.
            read_rows(
                connection,
                name,
                each.c.import_number == record.number,
                each.c.row_id.in_(touched),
                source=each,
            )
            for each in (LIVE[name], history)
        ).set_index("row_id")
        stayed = old["row_id"].isin(new.index)
        new_rows = _plain_rows(new.loc[old["row_id"][stayed]], name)
        for row, has_new in zip(_plain_rows(old, name), stayed, strict=True):
            yield Replacement(name, row, next(new_rows) if has_new else None)


def _plain_rows(frame: pd.DataFrame, table: str) -> Iterator[dict[str, object]]:
    names = [column.name for column in TABLES[table].columns]
    for row in frame[names].itertuples(index=False):
        yield {name: None if pd.isna(cell) else cell for name, cell in zip(names, row, strict=True)}
