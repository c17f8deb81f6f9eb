"""From a database URL to an engine, with every fault named and no password shown."""

import re
from pathlib import Path

import sqlalchemy as sa
from sqlalchemy.exc import ArgumentError, NoSuchModuleError

from remplan.reliability.messages import InputError, OperationError, Problem, say
from remplan.sql.connection.secrets import redact, remember

CONNECT_SECONDS = 10
# A bare @ in a password would make the rest of it a host name, which errors quote.
_AMBIGUOUS = re.compile(r"://[^:/]*:[^@]*@.*@")


def parse_url(text: str) -> sa.URL:
    """The URL, with psycopg as PostgreSQL's default driver."""
    try:
        url = sa.make_url(text.strip())
    except (ArgumentError, ValueError):
        url = None
    remember(text, url.password if url else None)
    if url is None or (url.get_backend_name() != "sqlite" and _AMBIGUOUS.search(text)):
        raise InputError([Problem(say("store.bad_url"))])
    return url.set(drivername="postgresql+psycopg") if url.drivername in ("postgres", "postgresql") else url


def sqlite_file(url: sa.URL) -> Path | None:
    """The file of a SQLite URL; None for a server or a database in memory."""
    if url.get_backend_name() != "sqlite" or url.database in (None, "", ":memory:"):
        return None
    name = str(url.database)
    return Path(name.removeprefix("file:") if "uri" in url.query else name).expanduser().resolve()


def with_sqlite_mode(url: sa.URL, file: Path, mode: str) -> sa.URL:
    """The URL in SQLite's own form, in which mode ``ro`` or ``rw`` never creates the file."""
    # SQLite takes no host name, so a Windows share is written file:////server/share.
    address = re.sub(r"^file://(?!/)", "file:////", file.as_uri())
    return url.set(database=address).update_query_dict({"uri": "true", "mode": mode})


def display_name(url: sa.URL) -> str:
    """What to call the database in a message: neither user nor password nor options."""
    if file := sqlite_file(url):
        return str(file)
    port = f":{url.port}" if url.port else ""
    return f"{url.get_backend_name()}://{url.host or ''}{port}/{url.database or ''}"


def make_engine(url: sa.URL, *, wait_seconds: float, answer_seconds: int | None = None) -> sa.Engine:
    """An engine that holds no idle connections. SQLite waits that long for a lock, unless the URL says.

    answer_seconds: the longest wait for an answer, for the drivers that take it on connecting.
    """
    defaults: dict[str, object] = {}
    if url.get_backend_name() == "sqlite":
        defaults = {"timeout": wait_seconds}
    elif url.drivername.startswith("postgresql+psycopg"):
        defaults = {"connect_timeout": CONNECT_SECONDS, "client_encoding": "utf8", "keepalives_idle": 60}
    elif url.drivername == "mssql+pymssql" and answer_seconds:
        defaults = {"login_timeout": CONNECT_SECONDS, "timeout": answer_seconds}
    elif url.drivername.endswith(("+pymysql", "+mysqldb")) and answer_seconds:
        defaults = {"connect_timeout": CONNECT_SECONDS, "read_timeout": answer_seconds}
    try:
        return sa.create_engine(
            url,
            poolclass=sa.NullPool,
            hide_parameters=True,
            connect_args={name: value for name, value in defaults.items() if name not in url.query},
        )
    except (ImportError, NoSuchModuleError) as error:
        if url.drivername == "postgresql+psycopg":
            raise OperationError(say("store.no_psycopg")) from None
        cause = redact(str(error))
        raise OperationError(say("store.no_driver", driver=url.drivername, cause=cause)) from None
    except (ArgumentError, ValueError, TypeError):
        raise InputError([Problem(say("store.bad_url"))]) from None
