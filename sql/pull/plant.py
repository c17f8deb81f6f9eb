"""Reading from a plant's own database, which is never written to."""

import os
import time
from collections.abc import Generator
from datetime import date
from typing import Any

import pandas as pd
import sqlalchemy as sa

from remplan.reliability.messages import Message, OperationError, say
from remplan.sql.connection.errors import cause_of
from remplan.sql.connection.urls import make_engine, sqlite_file, with_sqlite_mode
from remplan.sql.pull.query import Query

CHUNK_ROWS = 50_000
_LOCK_SECONDS = 30
_READ_ONLY = {
    "sqlite": "PRAGMA query_only = ON",
    "postgresql": "SET TRANSACTION READ ONLY",
    "oracle": "SET TRANSACTION READ ONLY",
    "mysql": "START TRANSACTION READ ONLY",
    "mariadb": "START TRANSACTION READ ONLY",
}
# A lock, a timeout, a deadlock or a standby's conflict: SQLite's error names and SQLSTATE codes.
_PASSING = (
    "SQLITE_BUSY",
    "SQLITE_LOCKED",
    "SQLITE_INTERRUPT",
    "SQLITE_IOERR",
    "08",
    "40",
    "53",
    "55P03",
    "57",
)


class SourceError(OperationError):
    """A failed read. ``passing``: another try may succeed. ``connected``: the server did answer."""

    def __init__(self, message: Message, *, passing: bool = False, connected: bool = True) -> None:
        super().__init__(message)
        self.passing, self.connected = passing, connected


def read_chunks(
    url: sa.URL, query: Query, since: date, timeout_seconds: float
) -> Generator[pd.DataFrame, None, None]:
    """The query's rows as frames of raw values, numbered from 0 throughout; at least one frame.

    The transaction is read-only where the database has such a thing, and is always rolled back.
    """
    if file := sqlite_file(url):
        if not os.path.isfile(file):  # noqa: PTH113 (Path.is_file raises where a share is down.)
            raise SourceError(say("pull.no_file", file=file.name), passing=True, connected=False)
        url = with_sqlite_mode(url, file, "ro")
    engine = make_engine(url, wait_seconds=min(_LOCK_SECONDS, timeout_seconds))
    statement = sa.text(query.text)
    if query.incremental:
        statement = statement.bindparams(sa.bindparam("since", since, type_=sa.Date))
    connected = False
    try:
        with engine.connect() as connection:
            connected = True
            _restrain(connection, timeout_seconds)
            with connection.execute(statement.execution_options(yield_per=CHUNK_ROWS)) as result:
                columns, start = list(result.keys()), 0
                while (rows := result.fetchmany(CHUNK_ROWS)) or not start:
                    index = pd.RangeIndex(start, start + len(rows))
                    yield pd.DataFrame(list(map(tuple, rows)), index, columns, dtype=object)
                    if not rows:
                        break
                    start += len(rows)
                    _limit_sqlite(connection, timeout_seconds)
    except Exception as error:  # Drivers raise what they like, and their words may hold a password.
        passing = not connected or _is_passing(error)
        key = "pull.source_down" if passing else "pull.query_failed"
        raise SourceError(say(key, cause=cause_of(error)), passing=passing, connected=connected) from None
    finally:
        engine.dispose()


def _restrain(connection: sa.Connection, seconds: float) -> None:
    if statement := _READ_ONLY.get(connection.dialect.name):
        connection.exec_driver_sql(statement)
    if connection.dialect.name == "postgresql":
        connection.exec_driver_sql(f"SET LOCAL statement_timeout = {max(1, round(seconds * 1000))}")
    elif connection.dialect.driver == "pyodbc":
        driver: Any = connection.connection.driver_connection
        driver.timeout = max(1, round(seconds))
    _limit_sqlite(connection, seconds)


def _limit_sqlite(connection: sa.Connection, seconds: float) -> None:
    if connection.dialect.name == "sqlite":
        driver: Any = connection.connection.driver_connection
        started = time.monotonic()
        driver.set_progress_handler(lambda: time.monotonic() - started > seconds, 100_000)


def _is_passing(error: Exception) -> bool:
    original = getattr(error, "orig", None) or error
    code = getattr(original, "sqlite_errorname", None) or getattr(original, "sqlstate", None)
    if code:
        return str(code).startswith(_PASSING)
    return getattr(error, "connection_invalidated", False) or type(original).__name__ == "OperationalError"
