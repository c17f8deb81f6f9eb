"""What the store remembers of each table's last pull, and where the next one starts."""

from dataclasses import asdict
from datetime import date, datetime, timedelta

import sqlalchemy as sa

from remplan.reliability.frozen import frozen
from remplan.sql.imports.corrections import last_change
from remplan.sql.imports.remarks import read_rejects
from remplan.sql.store.frames import REGISTERS
from remplan.sql.store.schema import imports, pulls, rejects

# What :since holds when everything is to be read. Every database's date type reaches it.
BEGINNING = date(1900, 1, 1)


@frozen
class PullState:
    """A row of the table ``pulls``."""

    table_name: str
    succeeded: datetime
    query_digest: str
    register_digest: str
    newest: date | None = None
    score_scale: float | None = None
    year_offset: int | None = None
    whole_rows: int | None = None
    window_rows: int | None = None

    def look_back(self, days: int) -> date | None:
        """The first day of the next window; None if there is nothing to go by."""
        return self.newest and max(BEGINNING, self.newest - timedelta(days=days))


def last_pull(connection: sa.Connection, name: str) -> PullState | None:
    """The table's last successful pull."""
    row = connection.execute(sa.select(pulls).where(pulls.c.table_name == name)).mappings().first()
    return PullState(**row) if row else None


def remember_pull(connection: sa.Connection, state: PullState) -> None:
    """Put this pull in the last one's place."""
    connection.execute(pulls.delete().where(pulls.c.table_name == state.table_name))
    connection.execute(pulls.insert(), asdict(state))


def first_day(connection: sa.Connection, last: PullState, days: int, register_digest: str) -> date | None:
    """The first day to read; None for everything.

    It reaches back to the rejected rows whenever they may have become good: always in a register, and for
    dated records when the equipment has changed.
    """
    since = last.look_back(days)
    if since and (last.table_name in REGISTERS or last.register_digest != register_digest):
        waiting = (rejects.c.table_name == last.table_name, rejects.c.closed_by.is_(None), imports.c.pulled)
        for reject in read_rejects(connection, *waiting):
            if last.table_name in REGISTERS or (moment := last_change(reject)) is None:
                return None
            since = max(BEGINNING, min(since, moment.date() - timedelta(days=days)))
    return since
