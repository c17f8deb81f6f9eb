"""The first stage of a plan: bringing the store up to date from the plant's own databases.

A source that fails does not stop the plan. It gives a notice, which says how old the stored data is.
"""

import hashlib
import os
import time
from collections.abc import Mapping
from contextlib import closing
from dataclasses import dataclass, field, replace
from datetime import UTC, date, datetime, timedelta
from difflib import get_close_matches
from typing import Any

import sqlalchemy as sa

from remplan.intake.settings import InputSettings
from remplan.intake.vocabulary import TABLE_NAMES
from remplan.reliability.catalogue.settings import TypeSettings
from remplan.reliability.messages import InputError, Message, OperationError, Problem, say
from remplan.reliability.tables import TABLES, Tables
from remplan.sql.connection.urls import display_name, parse_url
from remplan.sql.imports.corrections import PullScope, last_change
from remplan.sql.imports.quarantine import plannable, with_batch
from remplan.sql.imports.remarks import count_rows, read_rejects
from remplan.sql.imports.soundness import NETWORK
from remplan.sql.imports.writing import Terms, apply_import
from remplan.sql.pull.extract import Extract, extract, join
from remplan.sql.pull.plant import SourceError, read_chunks
from remplan.sql.pull.query import Query, load_query
from remplan.sql.pull.settings import PullSettings
from remplan.sql.pull.staleness import Cause, cause_in_words, staleness_notices
from remplan.sql.store import schema
from remplan.sql.store.frames import REGISTERS
from remplan.sql.store.store import Store

# What :since holds when everything is to be read. Every database's date type reaches it.
BEGINNING = date(1900, 1, 1)


@dataclass(frozen=True)
class _Fetched:
    """A table as read from ``since`` on, and its row of ``pulls`` once it is stored."""

    extract: Extract
    since: date | None
    state: Mapping[str, Any]


def pull_tables(
    store: Store,
    pulls: Mapping[str, PullSettings],
    input_settings: InputSettings,
    types: Mapping[str, TypeSettings],
) -> tuple[Message, ...]:
    """Pull each table, and give the notices that readers must see. Wrong settings raise InputError."""
    puller = _Puller(store, check_pulls(pulls), input_settings, types)
    # The network's tables are stored together, as a change may need all three. The rest refer to them.
    for group in (NETWORK, *((name,) for name in TABLES if name not in NETWORK)):
        if names := [name for name in group if name in puller.pulls]:
            puller.pull(names)
    return (*staleness_notices(store, puller.failures), *puller.notices)


def check_pulls(pulls: Mapping[str, PullSettings]) -> dict[str, tuple[PullSettings, Query]]:
    """Each pull with its query, by its table's English name; or InputError. No database is touched."""
    checked, problems = {}, []
    for name, settings in pulls.items():
        table = TABLE_NAMES.find(name)
        if table is None or table in checked:
            nearest = get_close_matches(name, TABLES, 1, 0)[0]
            problems.append(
                Problem(say("pull.unknown_table", name=name, nearest=nearest, tables=tuple(TABLES)))
            )
            continue
        try:
            query = load_query(settings.query)
        except InputError as error:
            problems += error.problems
            continue
        if settings.replace and query.incremental:
            problems.append(Problem(say("pull.replace_since"), file=str(settings.query)))
        checked[table] = (settings, query)
    if problems:
        raise InputError(problems)
    return checked


@dataclass
class _Puller:
    store: Store
    pulls: Mapping[str, tuple[PullSettings, Query]]
    reading: InputSettings
    types: Mapping[str, TypeSettings]
    notices: list[Message] = field(default_factory=list)
    failures: dict[str, Cause] = field(default_factory=dict)
    down: dict[sa.URL, SourceError] = field(default_factory=dict)

    def pull(self, names: list[str]) -> None:
        """Read these tables, then store those that could be read in one transaction."""
        stored = known = self.store.registers()
        fetched = {}
        for name in names:
            try:
                fetched[name] = self._fetch(name, known)
            except (InputError, OperationError) as error:
                self.failures[name] = cause_in_words(error)
            else:
                known = with_batch(known, fetched[name].extract.batch) if name in NETWORK else known
        if fetched:
            try:
                self._store(fetched, stored)
            except InputError as error:
                for name in fetched:
                    self.failures[name] = cause_in_words(error)

    def _fetch(self, name: str, known: Tables) -> _Fetched:
        settings, query = self.pulls[name]
        address = settings.url.get_secret_value() if settings.url else os.environ.get(settings.url_env or "")
        if not address:
            raise OperationError(say("pull.no_variable", name=settings.url_env))
        url = parse_url(address)
        scale = settings.score_scale or self.reading.score_scale
        state: dict[str, Any] = {
            "table_name": name,
            "succeeded": datetime.now(UTC),
            "query_digest": _digest(
                display_name(url), query.text, scale, self.reading.model_dump(exclude_defaults=True)
            ),
            "register_digest": _digest(sorted(known.equipment["id"]), sorted(known.crews["id"])),
        }
        with self.store.reading() as connection:
            last = _last_pull(connection, name)
            last = last if last and last.query_digest == state["query_digest"] else None
            since = (
                _since(connection, last, settings, state["register_digest"]) if query.incremental else None
            )
        tries = 0
        while url not in self.down:
            try:
                with closing(read_chunks(url, query, since or BEGINNING, settings.timeout_seconds)) as chunks:
                    result = extract(
                        name, chunks, settings.query.name, self.reading, self.types,
                        known=known, incremental=query.incremental,
                        score_scale=scale or (last.score_scale if last else None),
                    )  # fmt: skip
            except SourceError as error:
                if error.passing and (tries := tries + 1) <= settings.retries:
                    time.sleep(settings.retry_seconds)
                elif error.connected:
                    raise
                else:
                    self.down[url] = error  # Its other tables need not wait for it again.
            else:
                newest = max(filter(None, (result.newest, last and last.newest)), default=None)
                return _Fetched(result, since, state | {"newest": newest, "score_scale": result.score_scale})
        raise self.down[url]

    def _store(self, fetched: Mapping[str, _Fetched], stored: Tables) -> None:
        batch = join([each.extract.batch for each in fetched.values()])
        if set(fetched) <= set(NETWORK):
            batch = plannable(stored, batch, self.types, date.today())
        rejected = {
            name: count_rows(each for each in batch.rejects if each.problem.table == name) for name in fetched
        }
        mirrored = [name for name in fetched if self.pulls[name][0].replace]
        # A faulty row would count as gone, and an empty answer is more often an accident than the truth.
        safe = [name for name in mirrored if not rejected[name] and len(batch.tables[name])]
        scope = PullScope(
            {name: fetched[name].since if name in fetched else date.max for name in batch.given},
            {key: moment for each in fetched.values() for key, moment in each.extract.changed_at.items()},
        )
        origin = "pull: " + ", ".join(dict.fromkeys(self.pulls[name][0].query.name for name in fetched))
        terms = Terms(origin, self.types, replace=safe, reading=self.reading, pull=scope)

        def commit(terms: Terms) -> None:
            with self.store.writing() as connection:
                apply_import(connection, batch, terms)
                connection.execute(schema.pulls.delete().where(schema.pulls.c.table_name.in_(fetched)))
                connection.execute(schema.pulls.insert(), [dict(each.state) for each in fetched.values()])

        try:
            commit(terms)
        except InputError as error:
            if not safe:
                raise
            commit(replace(terms, replace=()))
            self.notices.append(say("pull.kept_rows", cause=cause_in_words(error)))
        self.notices += [
            say("pull.not_replaced", table=name)
            for name in mirrored
            if name not in safe and self._holds_rows(name)
        ]
        # A faulty reading shows among the rejects. A row missing from the network bears on every figure.
        self.notices += [
            say("pull.set_aside", table=name, count=count)
            for name, count in rejected.items()
            if count and name in NETWORK
        ]

    def _holds_rows(self, name: str) -> bool:
        with self.store.reading() as connection:
            return connection.scalar(sa.select(schema.LIVE[name].c.row_id).limit(1)) is not None


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()


def _last_pull(connection: sa.Connection, name: str) -> sa.Row[Any] | None:
    return connection.execute(sa.select(schema.pulls).where(schema.pulls.c.table_name == name)).first()


def _since(
    connection: sa.Connection, last: sa.Row[Any] | None, settings: PullSettings, register_digest: str
) -> date | None:
    """The first day to read; None for everything.

    It reaches back to the rows that were set aside whenever they may have become good: always in a
    register, and for dated records when the equipment has changed.
    """
    if last is None or last.newest is None:
        return None
    days: list[date] = [last.newest]
    if last.table_name in REGISTERS or last.register_digest != register_digest:
        waiting = (schema.rejects.c.table_name == last.table_name, schema.rejects.c.closed_by.is_(None))
        for reject in read_rejects(connection, *waiting, schema.imports.c.pulled):
            if last.table_name in REGISTERS or (moment := last_change(reject)) is None:
                return None
            days.append(moment.date())
    return max(BEGINNING, min(days) - timedelta(days=settings.look_back_days))
