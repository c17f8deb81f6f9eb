"""One table from its source: which rows to ask for, and which stored rows the answer stands for."""

import hashlib
import os
import time
from collections.abc import Mapping
from contextlib import closing
from dataclasses import dataclass, field, replace
from datetime import UTC, date, datetime, timedelta

import sqlalchemy as sa

from remplan.intake.settings import InputSettings
from remplan.reliability.catalogue.settings import TypeSettings
from remplan.reliability.frozen import frozen
from remplan.reliability.messages import OperationError, say
from remplan.reliability.tables import Tables
from remplan.sql.connection.urls import display_name, parse_url
from remplan.sql.imports.differing import differences_of
from remplan.sql.imports.mirror import Mirror
from remplan.sql.pull.extract import Extract, Scales, extract
from remplan.sql.pull.plant import SourceError, read_chunks
from remplan.sql.pull.query import Query
from remplan.sql.pull.settings import PullSettings
from remplan.sql.pull.state import BEGINNING, PullState, first_day, last_pull
from remplan.sql.store.frames import REGISTERS
from remplan.sql.store.store import Store


@frozen
class Pull:
    """A table with its settings and query."""

    table: str
    settings: PullSettings
    query: Query


@frozen
class Fetched:
    """A table as read from ``since`` on, and what to remember once it is stored.

    mirror: None where nothing may be removed. short: the answer is far shorter than the last whole one.
    """

    extract: Extract
    since: date | None
    state: PullState
    mirror: Mirror | None
    short: bool


@dataclass
class Sources:
    """The plant's databases during one round of pulls. One that is down is waited for only once."""

    store: Store
    reading: InputSettings
    types: Mapping[str, TypeSettings]
    down: dict[sa.URL, SourceError] = field(default_factory=dict)

    def fetch(self, pull: Pull, known: Tables) -> Fetched:
        """Read and check the table's rows, or raise InputError or OperationError."""
        settings, url = pull.settings, _address(pull.settings)
        scale = settings.score_scale or self.reading.score_scale
        own = (self.reading.model_dump(exclude_defaults=True), settings.year_offset)
        keys = known.equipment[["id", "inventory_number", "name"]].sort_values("id").to_numpy().tolist()
        state = PullState(
            pull.table,
            datetime.now(UTC),
            query_digest=_digest(display_name(url), pull.query.text, scale, *own),
            register_digest=_digest(keys, sorted(known.crews["id"])),
        )
        since = None
        with self.store.reading() as connection:
            last = last_pull(connection, pull.table)
            last = last if last and last.query_digest == state.query_digest else state
            if pull.query.incremental:
                since = first_day(connection, last, settings.look_back_days, state.register_digest)
        offset = last.year_offset if settings.year_offset is None else settings.year_offset
        scales = Scales(scale or last.score_scale, offset, offset_stated=settings.year_offset is not None)
        answer = self._ask(pull, url, since, known, scales)
        window = since
        if (
            since
            and answer.stamped
            and settings.replace is not False
            and self._may_have_lost(pull, answer, last)
        ):
            since, answer = None, self._ask(pull, url, None, known, scales)
        short = since is None and answer.rows < settings.least_answer * (last.whole_rows or 0)
        state = replace(
            state,
            newest=max(filter(None, (*answer.days, last.newest)), default=None),
            score_scale=answer.scales.score,
            year_offset=answer.scales.year_offset,
            whole_rows=answer.rows if since is None and not short else last.whole_rows,
        )
        count = answer.rows_between(state.look_back(settings.look_back_days), state.newest)
        state = replace(state, window_rows=last.window_rows if short else count)
        mirrored = settings.replace is not False and not short and not (since and answer.stamped)
        mirror = _mirror(pull, answer, window, whole=since is None) if mirrored else None
        return Fetched(answer, since, state, mirror, short and settings.replace is not False)

    def _ask(self, pull: Pull, url: sa.URL, since: date | None, known: Tables, scales: Scales) -> Extract:
        settings, query, tries = pull.settings, pull.query, 0
        # A query that names the offset is taken to add it to :since itself.
        if since and scales.year_offset and str(scales.year_offset) not in query.text:
            since = since.replace(year=since.year + scales.year_offset)
        while url not in self.down:
            try:
                with closing(read_chunks(url, query, since or BEGINNING, settings.timeout_seconds)) as chunks:
                    return extract(
                        pull.table, chunks, settings.query.name, self.reading, self.types,
                        known=known, scales=scales, incremental=query.incremental,
                    )  # fmt: skip
            except SourceError as error:
                if error.passing and (tries := tries + 1) <= settings.retries:
                    time.sleep(settings.retry_seconds)
                elif error.connected:
                    raise
                else:
                    self.down[url] = error
        raise self.down[url]

    def _may_have_lost(self, pull: Pull, answer: Extract, last: PullState) -> bool:
        """A window by ``changed_at`` cannot show which stored rows are gone, only that some may be.

        They may be if it has lost rows, if an old row has come with a new key, or if a recent one is missing.
        """
        since = last.look_back(pull.settings.look_back_days)
        if since is None or answer.rows_between(since, last.newest) < (last.window_rows or 0):
            return True
        dated = pull.table not in REGISTERS
        mirrors = {pull.table: _mirror(pull, answer, since, whole=False)} if dated else {}
        with self.store.reading() as connection:
            found = differences_of(connection, answer.batch, mirrors=mirrors)[pull.table]
        added = found.added[found.added["date"] < _midnight(since)] if dated else found.added
        return bool(len(added) or len(found.removed) or found.withheld)


def _mirror(pull: Pull, answer: Extract, since: date | None, *, whole: bool) -> Mirror:
    """Records before the answer's first may only have aged out of the source, so they stay.

    The day of ``since`` counts only from its first row: a query may say ``>``, or keep another time zone.
    """
    settings, start = pull.settings, None
    if pull.table not in REGISTERS and not settings.replace:
        dates = answer.batch.tables[pull.table]["date"]
        starts = [dates.min().to_pydatetime()] if len(dates) else []
        starts += [_midnight(since + timedelta(days=1))] if since else []
        start = min(starts, default=None)
        if start and since and not whole:
            start = max(start, _midnight(since))
    return Mirror(start, any_origin=bool(settings.replace), least_share=settings.least_answer)


def _address(settings: PullSettings) -> sa.URL:
    address = settings.url.get_secret_value() if settings.url else os.environ.get(settings.url_env or "")
    if not address:
        raise OperationError(say("pull.no_variable", name=settings.url_env))
    return parse_url(address)


def _midnight(day: date) -> datetime:
    return datetime(day.year, day.month, day.day)


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()
