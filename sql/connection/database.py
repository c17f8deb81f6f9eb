"""The store's database: transactions and locks that behave alike on SQLite and PostgreSQL."""

import errno
import os
import sqlite3
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import sqlalchemy as sa
from filelock import FileLock, Timeout
from sqlalchemy.exc import DBAPIError

from remplan.reliability.messages import InputError, OperationError, Problem, say
from remplan.sql.connection.errors import explain
from remplan.sql.connection.urls import display_name, make_engine, parse_url, sqlite_file, with_sqlite_mode

WAIT_SECONDS = 60
# Advisory locks: the first key is ours, the second tells stores in different schemas apart.
_WRITE_LOCK = "1919249776, hashtext(coalesce(current_schema(), ''))"
_PLAN_LOCK = "1919249777, hashtext(coalesce(current_schema(), ''))"


def _prepare_sqlite(connection: sqlite3.Connection, _record: object) -> None:
    connection.execute("PRAGMA foreign_keys = ON")
    connection.execute("PRAGMA cache_size = -65536")


class Database:
    """An engine with the store's rules. ``file`` is None on a server; ``name`` is safe to show.

    SQLite keeps its rollback journal: unlike a write-ahead log, that works on a network share and leaves
    the store in one file.
    """

    def __init__(self, url: str, *, create: bool = False) -> None:
        address = parse_url(url)
        self.file = sqlite_file(address)
        self.name = display_name(address)
        if self.file:
            address = with_sqlite_mode(address, self.file, "rwc" if create else "rw")
        elif address.get_backend_name() != "postgresql":
            raise InputError([Problem(say("store.unsupported", store=self.name))])
        self.engine = make_engine(address, wait_seconds=WAIT_SECONDS)
        if self.file:
            sa.event.listen(self.engine, "connect", _prepare_sqlite)

    @contextmanager
    def _connected(self) -> Iterator[sa.Connection]:
        try:
            with self.engine.connect() as connection:
                yield connection
        except (DBAPIError, self.engine.dialect.loaded_dbapi.Error) as error:
            raise OperationError(explain(error, self.name)) from None

    @contextmanager
    def reading(self) -> Iterator[sa.Connection]:
        """A transaction that sees the store at one instant."""
        with self._connected() as connection:
            connection.exec_driver_sql(
                "BEGIN" if self.file else "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY"
            )
            yield connection

    @contextmanager
    def writing(self) -> Iterator[sa.Connection]:
        """A transaction that commits whole or not at all. Writers take turns."""
        with self._connected() as connection:
            if self.file:
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            else:
                connection.exec_driver_sql("SET TRANSACTION ISOLATION LEVEL READ COMMITTED")
                connection.exec_driver_sql(
                    f"SELECT set_config('lock_timeout', '{WAIT_SECONDS}s', true)"
                    " WHERE current_setting('lock_timeout') = '0'"
                )
                connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({_WRITE_LOCK})")
            yield connection
            connection.commit()

    @contextmanager
    def plan_lock(self, timeout: float | None = None) -> Iterator[None]:
        """Be the only planner of this store, waiting that many seconds, or for ever. A crash frees it."""
        with self._file_lock(timeout) if self.file else self._server_lock(timeout):
            yield

    @contextmanager
    def _file_lock(self, timeout: float | None) -> Iterator[None]:
        # The file is empty, and whoever may plan must be able to lock it, whichever account made it.
        lock = FileLock(f"{self.file}.lock", mode=0o666)
        try:
            lock.acquire(-1 if timeout is None else timeout)
        except Timeout:
            raise PlanLockedError(say("store.planning", store=self.name)) from None
        except OSError as error:
            if os.path.lexists(lock.lock_file):
                raise OperationError(
                    say("run.foreign_lock", file=lock.lock_file, cause=error.strerror)
                ) from None
            key = "store.full" if error.errno == errno.ENOSPC else "store.read_only"
            raise OperationError(say(key, store=self.name, cause=error.strerror)) from None
        try:
            yield
        finally:
            lock.release()

    @contextmanager
    def _server_lock(self, timeout: float | None) -> Iterator[None]:
        started = time.monotonic()
        with self._connected() as connection:
            connection.execution_options(isolation_level="AUTOCOMMIT")
            # So that the server notices within minutes a planner whose machine lost power.
            connection.exec_driver_sql("SET tcp_keepalives_idle = 60")
            connection.exec_driver_sql("SET tcp_keepalives_interval = 10")
            while not connection.scalar(sa.text(f"SELECT pg_try_advisory_lock({_PLAN_LOCK})")):
                if timeout is not None and time.monotonic() - started >= timeout:
                    raise PlanLockedError(say("store.planning", store=self.name))
                time.sleep(0.2)
            try:
                yield
            finally:
                # Closing frees the lock too, but a moment later; a lost connection has freed it already.
                with suppress(DBAPIError):
                    connection.exec_driver_sql(f"SELECT pg_advisory_unlock({_PLAN_LOCK})")


class PlanLockedError(OperationError):
    """Another process is planning from this store."""
