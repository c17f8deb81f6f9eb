"""The outbox: mail is stored before it is sent, and marked once the server has taken it."""

import uuid
from collections.abc import Collection, Iterable
from dataclasses import fields
from datetime import UTC, datetime
from typing import Literal

import sqlalchemy as sa

from remplan.reliability.frozen import frozen
from remplan.sql.connection.database import Database
from remplan.sql.store.outbox_schema import letters, outbox
from remplan.sql.store.schema import runs

Kind = Literal["plan", "alert"]
Status = Literal["waiting", "sent", "refused", "skipped", "superseded", "expired"]


@frozen
class Letter:
    """A message without its recipient, and the same without its attachment if it has one."""

    content: bytes
    light: bytes | None = None


@frozen
class Copy:
    """What one reader is to get; no letter records that the run held nothing for them."""

    reader: str
    address: str
    letter: Letter | None


@frozen
class Entry:
    """A copy in the outbox."""

    number: int
    kind: Kind
    run: int | None
    reader: str
    address: str
    identity: str
    letter: int | None
    status: Status
    made: datetime


_ENTRIES = sa.select(*(outbox.c[field.name] for field in fields(Entry))).order_by(outbox.c.number)


def _entries(store: Database, *where: sa.ColumnElement[bool]) -> list[Entry]:
    with store.reading() as connection:
        return [Entry(*row) for row in connection.execute(_ENTRIES.where(*where))]


def enqueue(
    store: Database, kind: Kind, run: int | None, copies: Iterable[Copy], superseding: Collection[str] = ()
) -> None:
    """Store all the copies or none. superseding: the readers who need no earlier plan that still waits."""
    with store.writing() as connection:
        if superseding:
            stale = (outbox.c.kind == "plan") & (outbox.c.status == "waiting") & (outbox.c.run < run)
            connection.execute(
                outbox.update().where(stale, outbox.c.reader.in_(superseding)).values(status="superseded")
            )
            _drop_spent_letters(connection)
        put_copies(connection, kind, run, copies)


def put_copies(connection: sa.Connection, kind: Kind, run: int | None, copies: Iterable[Copy]) -> None:
    """Store them within the caller's transaction. Readers of one letter share it."""
    numbers: dict[Letter | None, int] = {}
    for copy in copies:
        if copy.letter and copy.letter not in numbers:
            insert = letters.insert().values(content=copy.letter.content, light=copy.letter.light)
            numbers[copy.letter] = connection.execute(insert.returning(letters.c.number)).scalar_one()
        connection.execute(
            outbox.insert().values(
                kind=kind,
                run=run,
                reader=copy.reader,
                address=copy.address,
                identity=uuid.uuid4().hex,
                letter=numbers.get(copy.letter),
                status="waiting" if copy.letter else "skipped",
                made=datetime.now(UTC),
            )
        )


def entries_of(store: Database, kind: Kind, run: int) -> list[Entry]:
    """Everything recorded for a run, oldest first."""
    return _entries(store, outbox.c.kind == kind, outbox.c.run == run)


def waiting(store: Database) -> list[Entry]:
    """The copies still to send, oldest first."""
    return _entries(store, outbox.c.status == "waiting")


def read_letter(store: Database, entry: Entry) -> Letter:
    """The letter that a waiting copy carries."""
    query = sa.select(letters.c.content, letters.c.light).where(letters.c.number == entry.letter)
    with store.reading() as connection:
        content, light = connection.execute(query).one()
    return Letter(bytes(content), light and bytes(light))


def record(store: Database, entry: Entry, status: Status, reply: str) -> None:
    """Note what became of a copy."""
    values = {"status": status, "reply": reply or None, "tried": datetime.now(UTC)}
    with store.writing() as connection:
        connection.execute(outbox.update().where(outbox.c.number == entry.number).values(values))
        _drop_spent_letters(connection)


def last_mailed(store: Database, before: int | None = None) -> dict[str, int]:
    """By reader, the latest run that is still stored and that they have had."""
    query = (
        sa.select(outbox.c.reader, sa.func.max(outbox.c.run))
        .join(runs, runs.c.number == outbox.c.run)
        .where(outbox.c.kind == "plan", outbox.c.status == "sent")
        .where(sa.true() if before is None else outbox.c.run < before)
        .group_by(outbox.c.reader)
    )
    with store.reading() as connection:
        return {row[0]: row[1] for row in connection.execute(query)}


def prune(store: Database, readers: Collection[str]) -> None:
    """Forget the copies whose runs are gone, unless one of these readers still waits for them."""
    gone = outbox.c.run.is_(None) | outbox.c.run.not_in(sa.select(runs.c.number))
    awaited = (outbox.c.status == "waiting") & outbox.c.reader.in_(readers)
    with store.writing() as connection:
        connection.execute(outbox.delete().where(gone, ~awaited))
        _drop_spent_letters(connection)


def _drop_spent_letters(connection: sa.Connection) -> None:
    awaited = sa.select(outbox.c.letter).where(outbox.c.status == "waiting")
    connection.execute(letters.delete().where(letters.c.number.not_in(awaited)))
