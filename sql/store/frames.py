"""Frames into and out of the input tables, a chunk at a time."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache
from typing import TYPE_CHECKING, cast

import numpy as np
import pandas as pd
import sqlalchemy as sa
from numpy.typing import NDArray
from pandas.api.extensions import ExtensionArray

from remplan.reliability.tables import RECORDS, TABLES, Tables
from remplan.reliability.tables.declaration import DTYPES
from remplan.sql.store.schema import LIVE

if TYPE_CHECKING:
    import psycopg

CHUNK_ROWS = 50_000
_ROWS_AT_ONCE = 250
# Older builds of SQLite bind no more than this many values to a statement.
_SQLITE_VALUES = 999
_OWN = {"row_id": "int64", "import_number": "int64"}
REGISTERS = tuple(name for name, table in TABLES.items() if table not in RECORDS)


def read_rows(
    connection: sa.Connection | None,
    name: str,
    *where: sa.ColumnElement[bool],
    source: sa.Table | None = None,
) -> pd.DataFrame:
    """The table's rows in the order of their arrival, with ``row_id`` and ``import_number``.

    source: its history, in place of the rows in force. With no connection there is no store yet, and no rows.
    """
    if connection is None:
        return _no_rows(name).copy(deep=False)
    source = LIVE[name] if source is None else source
    dtypes = _dtypes(name)
    # Untyped, because pandas converts a column far faster than SQLAlchemy converts its cells.
    columns = [sa.type_coerce(source.c[each], sa.types.NullType()) for each in dtypes]
    query = sa.select(*columns).where(*where)
    with connection.execute(query.execution_options(yield_per=_ROWS_AT_ONCE * 10)) as result:
        chunks = [_frame(cells, dtypes) for cells in _chunks(result.partitions(_ROWS_AT_ONCE), len(dtypes))]
    if not chunks:
        return _no_rows(name).copy(deep=False)
    return pd.concat(chunks, ignore_index=True).sort_values("row_id", ignore_index=True)


def _chunks(parts: Iterable[Sequence[Sequence[object]]], width: int) -> Iterator[list[list[object]]]:
    """Chunks of cells by column. Few row objects live at once, which spares the garbage collector."""
    columns: list[list[object]] = [[] for _ in range(width)]
    for rows in parts:
        for column, cells in zip(columns, zip(*rows, strict=True), strict=True):
            column += cells
        if len(columns[0]) >= CHUNK_ROWS:
            yield columns
            columns = [[] for _ in range(width)]
    if columns[0]:
        yield columns


def read_tables(connection: sa.Connection, names: Sequence[str]) -> Tables:
    """These tables as stored; the others are empty."""
    frames = {name: read_rows(connection, name) if name in names else _no_rows(name) for name in TABLES}
    return Tables(**{name: frame.drop(columns=list(_OWN)) for name, frame in frames.items()})


def read_spellings(connection: sa.Connection, name: str) -> pd.DataFrame:
    """Each part or channel that this table's keys hold, once, in rows that are otherwise empty."""
    table = TABLES[name]
    texts = [LIVE[name].c[key] for key in table.key if table.column(key).kind == "text"]
    found = connection.execute(sa.select(*texts).distinct()).all() if texts else []
    return table.conform(pd.DataFrame(found, columns=[column.name for column in texts], dtype=object))


def _dtypes(name: str) -> dict[str, str]:
    return {column.name: DTYPES[column.kind] for column in TABLES[name].columns} | _OWN


@cache
def _no_rows(name: str) -> pd.DataFrame:
    dtypes = _dtypes(name)
    return _frame([()] * len(dtypes), dtypes)


def _frame(columns: Sequence[Sequence[object]], dtypes: dict[str, str]) -> pd.DataFrame:
    return pd.DataFrame(
        {name: _column(cells, dtype) for (name, dtype), cells in zip(dtypes.items(), columns, strict=True)}
    )


def _column(cells: Sequence[object], dtype: str) -> NDArray[np.generic] | ExtensionArray:
    if dtype in ("int64", "float64"):
        return np.array(cells, dtype=dtype)
    # Equal cells become one object, which is what keeps a million tags small.
    codes, distinct = pd.factorize(np.array(cells, dtype=object))
    values: ExtensionArray = pd.Series(distinct, dtype=dtype).array.take(codes, allow_fill=True)
    return values


def insert_rows(
    connection: sa.Connection, table: sa.Table, frame: pd.DataFrame, advance: Callable[[int], None]
) -> None:
    """Insert the frame by the database's quickest way, reporting the rows of each chunk."""
    quote = connection.dialect.identifier_preparer.quote
    target = f"{quote(table.name)} ({', '.join(map(quote, frame.columns))})"
    for start in range(0, len(frame), CHUNK_ROWS):
        chunk = frame.iloc[start : start + CHUNK_ROWS]
        cells = _cells(chunk, table, connection.dialect)
        if connection.dialect.name == "sqlite":
            _insert_in_groups(connection, target, cells)
        elif connection.dialect.driver == "psycopg":
            driver = cast("psycopg.Connection", connection.connection.driver_connection)
            with driver.cursor() as cursor, cursor.copy(f"COPY {target} FROM STDIN") as copy:
                for row in zip(*cells.T.tolist(), strict=True):
                    copy.write_row(row)
        else:
            connection.execute(table.insert(), [dict(zip(frame.columns, row, strict=True)) for row in cells])
        advance(len(chunk))


def _insert_in_groups(connection: sa.Connection, target: str, cells: NDArray[np.object_]) -> None:
    """Many rows to a statement. OR FAIL spares each one a journal of its own; the caller rolls back."""
    height, width = cells.shape
    size = _SQLITE_VALUES // width
    whole = height - height % size
    for rows, count in ((cells[:whole], size), (cells[whole:], height - whole)):
        if len(rows):
            marks = ", ".join([f"({', '.join('?' * width)})"] * count)
            groups = list(map(tuple, rows.reshape(-1, count * width).tolist()))
            connection.exec_driver_sql(f"INSERT OR FAIL INTO {target} VALUES {marks}", groups)


def _cells(frame: pd.DataFrame, table: sa.Table, dialect: sa.Dialect) -> NDArray[np.object_]:
    columns = []
    for name, values in frame.items():
        if values.dtype.kind == "M":
            unit = "D" if isinstance(table.c[str(name)].type, sa.Date) else "s"
            moments = values.to_numpy().astype(f"datetime64[{unit}]")
            cells = (_iso(moments) if dialect.name == "sqlite" else moments).astype(object)
        else:
            cells = values.to_numpy(dtype=object, copy=True)
        cells[values.isna().to_numpy()] = None
        columns.append(cells)
    return np.column_stack(columns)


def _iso(moments: NDArray[np.datetime64]) -> NDArray[np.str_]:
    """As SQLAlchemy writes them to SQLite, so that they compare with bound values."""
    return np.strings.replace(np.datetime_as_string(moments), "T", " ")
