"""Bringing a database to this release's schema, or refusing it untouched."""

import sqlite3
import threading
from contextlib import closing, suppress
from datetime import datetime
from functools import cache
from pathlib import Path

import sqlalchemy as sa
from alembic import command
from alembic.config import Config
from alembic.script import ScriptDirectory

from remplan.reliability.messages import InputError, OperationError, Problem, say
from remplan.sql.connection.database import Database
from remplan.sql.connection.errors import cause_of

SCRIPTS = Path(__file__).parents[1] / "migrations"
_alembic_lock = threading.Lock()  # Alembic keeps the running migration in module globals.


class NoStoreError(InputError):
    """There is no store at this address yet."""

    def __init__(self, name: str) -> None:
        super().__init__([Problem(say("store.missing", store=name))])


@cache
def revisions(scripts: Path) -> tuple[str, ...]:
    """The known revisions, newest first."""
    return tuple(script.revision for script in ScriptDirectory(scripts).walk_revisions())


def upgrade(connection: sa.Connection, revision: str = "head") -> None:
    """Apply the revisions up to this one, in the connection's transaction."""
    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(SCRIPTS).replace("%", "%%"))
    with _alembic_lock:
        command.upgrade(config, revision)


def migrate(database: Database, *, create: bool) -> None:
    """Create or upgrade the schema in one transaction. A current store is only read."""
    with suppress(OSError):  # A folder that cannot be entered is explained on connecting.
        if database.file and not create and not database.file.exists():
            raise NoStoreError(database.name)
    head = revisions(SCRIPTS)[0]
    with database.reading() as connection:
        found = _revision(connection, database.name)
    if found == head:
        return
    if found is None and not create:
        raise NoStoreError(database.name)
    with database.writing() as connection:
        found = _revision(connection, database.name)  # Another process may have done it meanwhile.
        if found not in (None, head) and database.file:
            _back_up(database.file)
        upgrade(connection)


def _revision(connection: sa.Connection, name: str) -> str | None:
    """The store's revision; None for an empty database."""
    tables = set(sa.inspect(connection).get_table_names())
    if not tables:
        return None
    if not {"alembic_version", "store_state"} <= tables:
        raise OperationError(say("store.foreign", store=name))
    revision = str(connection.scalar(sa.text("SELECT version_num FROM alembic_version")))
    if revision not in revisions(SCRIPTS):
        raise OperationError(say("store.newer", store=name, revision=revision))
    return revision


def _back_up(file: Path) -> None:
    """Copy the store beside itself. Only a finished copy gets the name ending in ``.bak``."""
    backup = file.with_name(f"{file.name}.{datetime.now():%Y%m%d-%H%M%S}.bak")
    partial = backup.with_suffix(".partial")
    try:
        with closing(sqlite3.connect(file)) as source, closing(sqlite3.connect(partial)) as target:
            source.backup(target)
        partial.replace(backup)
    except (sqlite3.Error, OSError) as error:
        partial.unlink(missing_ok=True)
        raise OperationError(say("store.no_backup", file=str(backup), cause=cause_of(error))) from None
