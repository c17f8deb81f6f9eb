"""The troubles that the administrators have been told of and that are not over yet."""

from collections.abc import Iterable
from datetime import UTC, datetime

import sqlalchemy as sa

from remplan.reliability.frozen import frozen
from remplan.sql.connection.database import Database
from remplan.sql.store.outbox import Copy, put_copies
from remplan.sql.store.outbox_schema import troubles


@frozen
class Trouble:
    """subject: what is wrong. cause: tells one fault of it from another. times: how often it was met."""

    subject: str
    cause: str
    since: datetime
    tried: datetime
    times: int


def standing(store: Database) -> dict[str, Trouble]:
    """The troubles, by subject."""
    with store.reading() as connection:
        return {row.subject: Trouble(**row._asdict()) for row in connection.execute(sa.select(troubles))}


def note(
    store: Database, subject: str, cause: str, copies: Iterable[Copy] = (), run: int | None = None
) -> None:
    """Record a trouble together with the mail about it, so that neither goes without the other."""
    now = datetime.now(UTC)
    with store.writing() as connection:
        again = troubles.update().where(troubles.c.subject == subject)
        if not connection.execute(again.values(cause=cause, tried=now, times=troubles.c.times + 1)).rowcount:
            connection.execute(
                troubles.insert().values(subject=subject, cause=cause, since=now, tried=now, times=1)
            )
        put_copies(connection, "alert", run, copies)


def close(store: Database, subject: str, copies: Iterable[Copy] = ()) -> None:
    """Record that a trouble is over, together with the mail that says so."""
    with store.writing() as connection:
        if connection.execute(troubles.delete().where(troubles.c.subject == subject)).rowcount:
            put_copies(connection, "alert", None, copies)
