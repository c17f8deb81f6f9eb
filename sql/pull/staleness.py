"""Telling the reader which tables could not be pulled, why, and how old their stored data is."""

from collections.abc import Mapping
from datetime import UTC, datetime, timedelta

from remplan.reliability.messages import InputError, Message, OperationError, say
from remplan.sql.connection.database import Database
from remplan.sql.imports.ledger import read_imports
from remplan.sql.store.schema import imports, pulls

Cause = tuple[Message, ...]
_CAUSES_TOLD = 3
# Last night's pull is a day old, even if tonight's starts a little sooner.
_SLACK = timedelta(hours=1)


def cause_in_words(error: InputError | OperationError) -> Cause:
    """Why a pull failed, briefly."""
    if isinstance(error, OperationError):
        return (error.message,)
    return tuple(
        say("pull.in_column", column=each.column, cause=each.message) if each.column else each.message
        for each in error.problems[:_CAUSES_TOLD]
    )


def staleness_notices(store: Database, failures: Mapping[str, Cause]) -> list[Message]:
    """One notice for all the tables that share a cause and an age."""
    if not failures:
        return []
    with store.reading() as connection:
        pulled = {row.table_name: row.succeeded for row in connection.execute(pulls.select())}
        standing = read_imports(connection, imports.c.undone.is_(None))
    now = datetime.now(UTC)
    groups: dict[tuple[str, bool, int | None], tuple[Message, list[str]]] = {}
    for name, cause in failures.items():
        when = pulled.get(name) or next((each.made for each in standing if name in each.counts), None)
        days = max(0, (now - when + _SLACK).days) if when else None
        if when is None:
            age = say("pull.age_none")
        elif name not in pulled:
            age = say("pull.age_imported", when=when, days=days)
        else:
            age = say("pull.age", when=when, days=days) if days else say("pull.age_hours", when=when)
        groups.setdefault((repr(cause), name in pulled, days), (age, []))[1].append(name)
    return [
        say(
            "pull.failed",
            tables=tuple(say("store.table_name", table=name) for name in names),
            age=age,
            cause=failures[names[0]],
        )
        for age, names in groups.values()
    ]
