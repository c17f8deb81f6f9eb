"""Giving up rejected rows. They stay in the record, but leave the reports even if they come again."""

from collections.abc import Iterable
from datetime import UTC, datetime

import sqlalchemy as sa

from remplan.reliability.messages import InputError, Problem, say
from remplan.sql.imports.remarks import OPEN, mark_rejects, read_rejects
from remplan.sql.imports.writing import move_state

_ALL = ("all", "все")


def dismiss_rejects(connection: sa.Connection, chosen: Iterable[str]) -> int:
    """Dismiss the rows with these labels, those of the imports with these numbers, or all. Gives how many."""
    waiting = read_rejects(connection, *OPEN)
    found = {
        name: [each for each in waiting if name.casefold() in (*_ALL, each.label, str(each.import_number))]
        for name in map(str.strip, chosen)
    }
    if unknown := [name for name, rows in found.items() if not rows and name.casefold() not in _ALL]:
        raise InputError(Problem(say("rejects.unknown", name=name)) for name in unknown)
    dismissed = [each for rows in found.values() for each in rows]
    mark_rejects(connection, dismissed, dismissed=datetime.now(UTC))
    if dismissed:
        move_state(connection)
    return len({each.label for each in dismissed})
