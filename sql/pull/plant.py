"""Reading from a plant's own database, which is never written to, and is never waited for without end."""

import math
import os
import threading
import time
from collections.abc import Callable, Generator
from contextlib import closing, suppress
from datetime import date
from queue import Empty, Queue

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
_PASSING = ("SQLITE_BUSY", "SQLITE_LOCKED", "SQLITE_IOERR", "08", "40", "53", "55P03", "57")


class SourceError(OperationError):
    """A failed read. ``passing``: another try may succeed. ``connected``: the server did answer."""

    def __init__(self, message: Message, *, passing: bool = False, connected: bool = True) -> None:
        super().__init__(message)
        self.passing, self.connected = passing, connected


def read_chunks(
    url: sa.URL, query: Query, since: date, timeout_seconds: float
) -> Generator[pd.DataFrame, None, None]:
    """The query's rows as frames of raw values, numbered from 0 throughout; at least one frame.

    The driver works in a thread of its own, so that one which hangs can be left behind. The limit is on all
    the waiting for it, from connecting to the last row.
    """
    reader, left = _Reader(url, query, since, timeout_seconds), timeout_seconds
    threading.Thread(target=reader.run, name="pull", daemon=True).start()
    try:
        while True:
            started = time.monotonic()
            try:
                answer = reader.answers.get(timeout=max(left, 0))
            except Empty:
                threading.Thread(target=reader.cancel, name="cancel pull", daemon=True).start()
                cause = say("pull.no_answer", seconds=timeout_seconds)
                raise SourceError(say("pull.source_down", cause=cause), connected=reader.connected) from None
            left -= time.monotonic() - started
            if isinstance(answer, Exception):
                raise answer
            if answer is None:
                return
            yield answer
            reader.turn.release()
    finally:
        reader.wanted = False
        reader.turn.release()


class _Reader:
    """Puts each chunk in ``answers`` and waits for its turn; the last answer is None or an error."""

    def __init__(self, url: sa.URL, query: Query, since: date, seconds: float) -> None:
        self.url, self.query, self.since = url, query, since
        # The driver's own limit frees the server, and the thread, a moment after ours has run out.
        self.seconds = math.ceil(seconds) + 1
        self.answers: Queue[pd.DataFrame | Exception | None] = Queue()
        self.turn = threading.Semaphore(0)
        self.wanted, self.connected = True, False
        self._interrupt: Callable[[], object] | None = None

    def run(self) -> None:
        """Read to the end, or until the rows are no longer wanted."""
        try:
            with closing(self._chunks()) as chunks:
                for chunk in chunks:
                    self.answers.put(chunk)
                    self.turn.acquire()
                    if not self.wanted:
                        break
        except Exception as error:
            self.answers.put(error)
        else:
            self.answers.put(None)

    def cancel(self) -> None:
        """Ask the driver to give the statement up, if it has a way."""
        with suppress(Exception):
            if self._interrupt:
                self._interrupt()

    def _chunks(self) -> Generator[pd.DataFrame, None, None]:
        """The transaction is read-only where the database has such a thing, and is always rolled back."""
        url = self.url
        if file := sqlite_file(url):
            if not os.path.isfile(file):  # noqa: PTH113 (Path.is_file raises where a share is down.)
                raise SourceError(say("pull.no_file", file=file.name), passing=True, connected=False)
            url = with_sqlite_mode(url, file, "ro")
        engine = make_engine(url, wait_seconds=min(_LOCK_SECONDS, self.seconds), answer_seconds=self.seconds)
        statement = sa.text(self.query.text)
        if self.query.incremental:
            statement = statement.bindparams(sa.bindparam("since", self.since, type_=sa.Date))
        try:
            with engine.connect() as connection:
                self.connected = True
                if not self.wanted:
                    return
                self._restrain(connection)
                with connection.execute(statement.execution_options(yield_per=CHUNK_ROWS)) as result:
                    columns, start = list(result.keys()), 0
                    while (rows := result.fetchmany(CHUNK_ROWS)) or not start:
                        index = pd.RangeIndex(start, start + len(rows))
                        yield pd.DataFrame(list(map(tuple, rows)), index, columns, dtype=object)
                        if not rows:
                            break
                        start += len(rows)
        except Exception as error:  # Drivers raise what they like, and their words may hold a password.
            passing = not self.connected or _is_passing(error)
            message = say("pull.source_down" if passing else "pull.query_failed", cause=cause_of(error))
            raise SourceError(message, passing=passing, connected=self.connected) from None
        finally:
            engine.dispose()

    def _restrain(self, connection: sa.Connection) -> None:
        dialect, driver = connection.dialect, connection.connection.driver_connection
        self._interrupt = getattr(driver, "interrupt", None) or getattr(driver, "cancel", None)
        if dialect.driver == "pyodbc" and driver:
            driver.timeout = self.seconds
        elif dialect.name == "oracle" and driver:
            with suppress(Exception):  # Client libraries before 18c have none.
                driver.call_timeout = self.seconds * 1000
        if statement := _READ_ONLY.get(dialect.name):
            connection.exec_driver_sql(statement)
        if dialect.name == "postgresql":
            connection.exec_driver_sql(f"SET LOCAL statement_timeout = {self.seconds * 1000}")


def _is_passing(error: Exception) -> bool:
    original = getattr(error, "orig", None) or error
    code = getattr(original, "sqlite_errorname", None) or getattr(original, "sqlstate", None)
    if code:
        return str(code).startswith(_PASSING)
    return getattr(error, "connection_invalidated", False) or type(original).__name__ == "OperationalError"
