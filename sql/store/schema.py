"""The store's tables. Those for input derive from ``reliability.tables``; a change needs a new revision.

An input table holds the rows in force. Its twin ``<name>_history`` holds each row that an import corrected
or removed, as it was. A row keeps its ``row_id`` through corrections.
"""

from collections.abc import Callable, Mapping
from datetime import UTC, datetime

import sqlalchemy as sa
from sqlalchemy.dialects import sqlite

from remplan.reliability.tables import RECORDS, TABLES
from remplan.reliability.tables.declaration import Kind, Table

metadata = sa.MetaData()


class Instant(sa.TypeDecorator[datetime]):
    """A point in time, stored in UTC and read back in the machine's zone."""

    impl = sa.DateTime
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: sa.Dialect) -> datetime | None:
        return value and value.astimezone(UTC).replace(tzinfo=None)

    def process_result_value(self, value: datetime | None, dialect: sa.Dialect) -> datetime | None:
        return value and value.replace(tzinfo=UTC).astimezone()


_SQLITE_MOMENT: Callable[..., sa.DateTime] = sqlite.DATETIME
_TYPES: Mapping[Kind, sa.Text | sa.Double[float] | sa.Boolean | sa.Date | sa.DateTime] = {
    "tag": sa.Text(),
    "text": sa.Text(),
    "choice": sa.Text(),
    "number": sa.Double(),
    "flag": sa.Boolean(),
    "date": sa.Date(),
    "moment": sa.DateTime().with_variant(_SQLITE_MOMENT(truncate_microseconds=True), "sqlite"),
}
_ROW_ID = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def _input_table(table: Table, name: str, *more: sa.Column[int] | sa.Index) -> sa.Table:
    return sa.Table(
        name,
        metadata,
        *(sa.Column(each.name, _TYPES[each.kind], nullable=not each.required) for each in table.columns),
        sa.Column("row_id", _ROW_ID, primary_key=True, autoincrement=False),
        sa.Column("import_number", sa.Integer, nullable=False),
        *more,
    )


LIVE: Mapping[str, sa.Table] = {
    name: _input_table(table, name, *([sa.Index(f"ix_{name}_date", "date")] if table in RECORDS else []))
    for name, table in TABLES.items()
}
HISTORY: Mapping[str, sa.Table] = {
    name: _input_table(
        table, f"{name}_history", sa.Column("replaced_by", sa.Integer, primary_key=True, autoincrement=False)
    )
    for name, table in TABLES.items()
}

# One row. Its presence also tells a store from another program's database.
store_state = sa.Table("store_state", metadata, sa.Column("input_state", sa.Integer, nullable=False))

# counts: rows by table. builds_on: the earlier imports whose rows this one repeated, corrected or removed.
# input_state: the one that it led to. effects: which items it made critical, or no longer so.
imports = sa.Table(
    "imports",
    metadata,
    sa.Column("number", sa.Integer, primary_key=True, autoincrement=False),
    sa.Column("made", Instant, nullable=False),
    sa.Column("origin", sa.Text, nullable=False),
    sa.Column("pulled", sa.Boolean, nullable=False),
    sa.Column("counts", sa.JSON, nullable=False),
    sa.Column("builds_on", sa.JSON, nullable=False),
    sa.Column("undone", Instant),
    sa.Column("input_state", sa.Integer),
    sa.Column("effects", sa.JSON),
)


def _remarks(name: str, *columns: sa.schema.SchemaItem) -> sa.Table:
    """What an import had to say. It shows in reports until the import ``closed_by`` settles it."""
    return sa.Table(
        name,
        metadata,
        sa.Column("number", sa.Integer, primary_key=True),
        sa.Column("import_number", sa.Integer, nullable=False),
        sa.Column("closed_by", sa.Integer),
        sa.Column("table_name", sa.Text, nullable=False),
        *columns,
    )


# readable: the row's values that could be read, by which its correction is recognised.
# row_values: the row in our own columns, of which at_fault names one. dismissed: when a user gave it up.
rejects = _remarks(
    "rejects",
    sa.Column("problem", sa.JSON, nullable=False),
    sa.Column("cells", sa.JSON, nullable=False),
    sa.Column("readable", sa.JSON, nullable=False),
    sa.Column("row_values", sa.JSON),
    sa.Column("at_fault", sa.Text),
    sa.Column("dismissed", Instant),
)
findings = _remarks("findings", sa.Column("id", sa.Text), sa.Column("message", sa.JSON, nullable=False))

# newest: the latest day seen at the source. The digests tell when older rows must be read again.
# whole_rows: the rows in the last whole answer. window_rows: those that the next look-back should find.
pulls = sa.Table(
    "pulls",
    metadata,
    sa.Column("table_name", sa.Text, primary_key=True),
    sa.Column("succeeded", Instant, nullable=False),
    sa.Column("newest", sa.Date),
    sa.Column("score_scale", sa.Double),
    sa.Column("query_digest", sa.Text, nullable=False),
    sa.Column("register_digest", sa.Text, nullable=False),
    sa.Column("year_offset", sa.Integer),
    sa.Column("whole_rows", sa.Integer),
    sa.Column("window_rows", sa.Integer),
)

runs = sa.Table(
    "runs",
    metadata,
    sa.Column("number", sa.Integer, primary_key=True),
    sa.Column("status", sa.Text, nullable=False),
    sa.Column("trigger", sa.Text, nullable=False),
    sa.Column("started", Instant, nullable=False),
    sa.Column("finished", Instant),
    sa.Column("as_of", sa.Date, nullable=False),
    sa.Column("input_state", sa.Integer),
    sa.Column("folder", sa.Text),
    sa.Column("settings", sa.JSON, nullable=False),
    sa.Column("summary", sa.JSON, nullable=False),
    sa.Column("approved", Instant),
    sa.Column("error", sa.Text),
    sa.Column("snapshot", sa.LargeBinary),
    sqlite_autoincrement=True,
)
