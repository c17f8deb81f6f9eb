"""The record of every planning run, with the finished plan."""

import json
from collections.abc import Mapping
from dataclasses import fields
from datetime import UTC, date, datetime
from typing import Literal, TypedDict

import sqlalchemy as sa

from remplan.reliability.frozen import frozen
from remplan.reliability.messages import InputError, Problem, say
from remplan.sql.connection.database import Database
from remplan.sql.connection.secrets import redact
from remplan.sql.store.schema import runs, store_state

_LARGEST = 2**31 - 1


class SourceFaults(TypedDict):
    """The pulls that failed, in words. The cause stays the same while the stored data ages."""

    cause: str
    texts: list[str]


class Summary(TypedDict, total=False):
    """What is known of a finished run without opening its plan.

    period: its first and last day, as ISO dates. sources: absent if the run pulled nothing.
    """

    expected_damage: float | None
    priorities: int
    jobs: int
    unscheduled: int
    period: list[str]
    afresh: bool
    sources: SourceFaults | None


@frozen
class Run:
    """One run. Times are in the machine's zone. A failed run with no ``error`` was interrupted."""

    number: int
    status: Literal["running", "done", "failed"]
    trigger: str
    started: datetime
    finished: datetime | None
    as_of: date
    input_state: int | None
    folder: str | None
    summary: Summary
    approved: datetime | None
    error: str | None
    settings: dict[str, object]


_ALL = sa.select(*(runs.c[field.name] for field in fields(Run)))
_NEWEST_FIRST = _ALL.order_by(runs.c.number.desc())


def _select(store: Database, query: sa.Executable) -> list[Run]:
    with store.reading() as connection:
        return [Run(*row) for row in connection.execute(query)]


def _update(store: Database, where: sa.ColumnElement[bool], **values: object) -> int:
    with store.writing() as connection:
        return connection.execute(runs.update().where(where).values(values)).rowcount


def _plain(values: Mapping[str, object]) -> object:
    """As strict JSON, in which what is not a finite number is unknown."""
    text = json.dumps(
        dict(values), default=lambda value: value.item() if hasattr(value, "item") else str(value)
    )
    return json.loads(text, parse_constant=lambda _: None)


def start_run(store: Database, *, as_of: date, trigger: str, settings: Mapping[str, object]) -> int:
    """Record that a run has begun, and give its number. Numbers are never used twice."""
    with store.writing() as connection:
        insert = runs.insert().values(
            status="running",
            trigger=trigger,
            started=datetime.now(UTC),
            as_of=as_of,
            input_state=sa.select(store_state.c.input_state).scalar_subquery(),
            settings=_plain(settings),
            summary={},
        )
        return int(connection.execute(insert.returning(runs.c.number)).scalar_one())


def note_input(store: Database, number: int) -> None:
    """Record that the run has seen the input as it now is: what it pulled itself is no news to it."""
    _update(
        store, runs.c.number == number, input_state=sa.select(store_state.c.input_state).scalar_subquery()
    )


def finish_run(
    store: Database,
    number: int,
    *,
    input_state: int,
    snapshot: bytes,
    summary: Summary,
    folder: str,
) -> None:
    """Store a run's plan, and the state of the input that it saw."""
    _update(
        store,
        runs.c.number == number,
        status="done",
        finished=datetime.now(UTC),
        input_state=input_state,
        snapshot=snapshot,
        summary=_plain(summary),
        folder=folder,
    )


def fail_run(store: Database, number: int, error: str) -> None:
    """Record why a run failed. One that has finished stays finished."""
    unfinished = (runs.c.number == number) & (runs.c.status != "done")
    _update(
        store, unfinished, status="failed", finished=datetime.now(UTC), error=redact(error).replace("\0", "")
    )


def close_stale_runs(store: Database) -> int:
    """Mark as failed the runs that a crash left running, and count them. The caller holds the plan lock."""
    return _update(store, runs.c.status == "running", status="failed")


def list_runs(store: Database, limit: int | None = None) -> list[Run]:
    """The runs, newest first."""
    return _select(store, _NEWEST_FIRST.limit(limit))


def get_run(store: Database, number: int | None = None) -> Run:
    """The run with this number, or the latest finished one."""
    if number is None:
        found = _select(store, _NEWEST_FIRST.where(runs.c.status == "done").limit(1))
    else:
        found = _select(store, _ALL.where(runs.c.number == number)) if 0 < number <= _LARGEST else []
    if not found:
        message = say("store.no_runs") if number is None else say("store.no_run", number=str(number))
        raise InputError([Problem(message)])
    return found[0]


def _finished(store: Database, number: int | None) -> Run:
    run = get_run(store, number)
    if run.status != "done":
        raise InputError([Problem(say("store.run_unfinished", number=str(run.number)))])
    return run


def load_snapshot(store: Database, number: int) -> bytes:
    """A finished run's plan, as it was stored."""
    query = sa.select(runs.c.snapshot).where(runs.c.number == _finished(store, number).number)
    with store.reading() as connection:
        return bytes(connection.execute(query).scalar_one())


def approve_run(store: Database, number: int | None) -> Run:
    """Make a finished run the one that re-planning holds to."""
    number = _finished(store, number).number
    _update(store, runs.c.number == number, approved=datetime.now(UTC))
    return get_run(store, number)


def approved_run(store: Database) -> Run | None:
    """The run that was approved last."""
    latest = (runs.c.approved.desc(), runs.c.number.desc())
    return next(
        iter(_select(store, _ALL.where(runs.c.approved.is_not(None)).order_by(*latest).limit(1))), None
    )


def prune_runs(store: Database, keep: int) -> list[Run]:
    """Delete the runs older than the last ``keep`` finished ones, and give them, for their folders' sake.

    A run that was ever approved stays, as does the latest finished one. Failures do not count towards
    ``keep``, so a week of them cannot push out the last good plans.
    """
    done = sa.select(runs.c.number).where(runs.c.status == "done").order_by(runs.c.number.desc())
    oldest_kept = done.offset(max(keep, 1) - 1).limit(1).correlate(None).scalar_subquery()
    old = (runs.c.number < oldest_kept) & runs.c.approved.is_(None) & (runs.c.status != "running")
    with store.writing() as connection:
        pruned = [Run(*row) for row in connection.execute(_NEWEST_FIRST.where(old))]
        connection.execute(runs.delete().where(old))
    return pruned
