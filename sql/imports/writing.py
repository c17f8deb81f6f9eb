"""Writing a checked batch into the store, inside the caller's transaction."""

from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import asdict, dataclass, field
from datetime import UTC, date, datetime

import numpy as np
import pandas as pd
import sqlalchemy as sa

from remplan.intake.batch import Batch
from remplan.intake.merge import REPEATABLE
from remplan.intake.settings import InputSettings
from remplan.reliability.catalogue.settings import TypeSettings
from remplan.reliability.messages import Finding, InputError, Message, Problem
from remplan.reliability.tables import TABLES
from remplan.sql.imports.corrections import PullScope, corrected, describe, siblings
from remplan.sql.imports.matching import Difference, compare
from remplan.sql.imports.remarks import KeptReject, count_rows, read_rejects, update_findings, update_rejects
from remplan.sql.imports.soundness import NETWORK, new_network_faults, orphans
from remplan.sql.store.frames import REGISTERS, insert_rows, read_rows, read_tables
from remplan.sql.store.schema import HISTORY, LIVE, imports, rejects, store_state

# Told the rows done so far and the rows in all.
Progress = Callable[[int, int], None]
_IDS_AT_ONCE = 5000


@dataclass(frozen=True)
class Counts:
    """What became of one table's rows."""

    added: int = 0
    changed: int = 0
    unchanged: int = 0
    removed: int = 0
    rejected: int = 0


def total(counts: Mapping[str, Counts]) -> Counts:
    """The sum over the tables."""
    return Counts(**sum((Counter(asdict(each)) for each in counts.values()), Counter[str]()))


@dataclass(frozen=True)
class ImportSummary:
    """What an import did. ``number`` is None where it changed nothing and so left no record.

    settled: how many rows that were set aside earlier it has mended. effects: which items start or stop
    being critical, and by which row.
    """

    number: int | None
    counts: Mapping[str, Counts]
    rejects: tuple[Problem, ...] = ()
    findings: tuple[Finding, ...] = ()
    settled: int = 0
    effects: tuple[Message, ...] = ()

    @property
    def total(self) -> Counts:
        """The counts over all tables."""
        return total(self.counts)


@dataclass(frozen=True)
class Terms:
    """How a batch is stored.

    origin: what to call it. types, as_of: for the check of the network. replace: the tables whose stored
    rows go unless the batch has them. reading: how its rejects' cells are read. pull: None for files.
    """

    origin: str
    types: Mapping[str, TypeSettings] = field(default_factory=dict)
    as_of: date = field(default_factory=date.today)
    replace: Collection[str] = ()
    reading: InputSettings = field(default_factory=InputSettings)
    pull: PullScope | None = None
    progress: Progress | None = None


def apply_import(connection: sa.Connection, batch: Batch, terms: Terms) -> ImportSummary:
    """Store the batch's good rows and keep its rejects. After an InputError the caller must roll back."""
    if batch.problems:
        raise InputError(batch.faults)
    number = connection.scalar(sa.select(sa.func.coalesce(sa.func.max(imports.c.number), 0))) or 0
    number += 1
    names = [name for name in TABLES if name in batch.given]
    registers_before = None
    advance = _counter(terms.progress, sum(len(batch.tables[name]) for name in names))
    counts, differences, builds_on = {}, {}, set[int]()
    for name in names:
        replace = name in terms.replace
        difference = differences[name] = _differ(connection, batch, name, whole=replace)
        removed = difference.absent if replace else difference.absent.iloc[:0]
        advance(len(difference.unchanged))
        touched = len(difference.added) or len(difference.changed) or len(removed)
        if touched and name in NETWORK and registers_before is None:
            registers_before = read_tables(connection, NETWORK)
        _write(connection, name, number, difference, removed, advance)
        for rows in (difference.changed, difference.unchanged, removed):
            builds_on.update(rows["import_number"].unique().tolist())
        rejected = count_rows(each for each in batch.rejects if each.problem.table == name)
        counts[name] = Counts(
            len(difference.added), len(difference.changed), len(difference.unchanged), len(removed), rejected
        )

    faults = orphans(connection) if _may_orphan(connection, batch, counts) else ()
    if registers_before is not None:
        faults += new_network_faults(
            registers_before, read_tables(connection, NETWORK), terms.types, terms.as_of
        )
    if faults:
        raise InputError(faults)

    def settled(waiting: list[KeptReject], new: list[KeptReject]) -> Iterator[KeptReject]:
        for name in names:
            own, again = ([each for each in those if each.problem.table == name] for those in (waiting, new))
            gone = {
                each.number
                for each in own
                if name in terms.replace or (terms.pull and terms.pull.covers(each))
            }
            yield from (each for each in own if each.number in gone)
            if rest := [each for each in own if each.number not in gone]:
                yield from corrected(TABLES[name], rest, differences[name], batch, again)

    kept = describe(batch.rejects, terms.reading, terms.pull)
    opened, closed, repeated = update_rejects(connection, number, names, kept, settled)
    pulled = terms.pull is not None
    reworded = update_findings(connection, number, names, batch.findings, pulled=pulled)
    all_rows = total(counts)
    moved = bool(all_rows.added or all_rows.changed or all_rows.removed or opened or closed)
    if moved:
        move_state(connection)
    if moved or reworded:
        record = {
            "number": number,
            "made": datetime.now(UTC),
            "origin": terms.origin,
            "pulled": pulled,
            "counts": {name: asdict(each) for name, each in counts.items()},
            "builds_on": sorted(builds_on | repeated),
        }
        connection.execute(imports.insert(), record)
    problems = tuple(each.problem for each in batch.rejects)
    return ImportSummary(number if moved or reworded else None, counts, problems, batch.findings, closed)


def move_state(connection: sa.Connection) -> None:
    """Note that the input has changed."""
    connection.execute(store_state.update().values(input_state=store_state.c.input_state + 1))


def _differ(connection: sa.Connection, batch: Batch, name: str, *, whole: bool) -> Difference:
    """The batch's table against the stored one. Of dated records, only those that could match are read."""
    incoming, live = batch.tables[name], LIVE[name]
    where: list[sa.ColumnElement[bool]] = []
    if not whole and incoming.empty:
        where.append(sa.false())
    elif not whole and name not in REGISTERS:
        first, last = (moment.to_pydatetime() for moment in incoming["date"].agg(["min", "max"]))
        if isinstance(live.c.date.type, sa.Date):
            first, last = first.date(), last.date()
        where.append(live.c.date.between(first, last))
        if len(tags := incoming["equipment"].unique()) <= _IDS_AT_ONCE:
            where.append(live.c.equipment.in_(list(tags)))
    stored, spared = read_rows(connection, name, *where), []
    if name in REPEATABLE and not whole and len(stored):
        own = (rejects.c.table_name == name, rejects.c.closed_by.is_(None), ~imports.c.pulled)
        spared = siblings(TABLES[name], read_rejects(connection, *own), stored, incoming)
    return compare(TABLES[name], incoming, stored, batch.given[name], spared)


def _counter(progress: Progress | None, rows: int) -> Callable[[int], None]:
    done = 0

    def advance(more: int) -> None:
        nonlocal done
        done += more
        if progress:
            progress(done, rows)

    return advance


def _write(
    connection: sa.Connection,
    name: str,
    number: int,
    difference: Difference,
    removed: pd.DataFrame,
    advance: Callable[[int], None],
) -> None:
    live, history = LIVE[name], HISTORY[name]
    last = max(connection.scalar(sa.select(sa.func.max(each.c.row_id))) or 0 for each in (live, history))
    replaced = np.sort(np.concatenate([difference.changed["row_id"], removed["row_id"]]))
    chosen = live.c.row_id.in_(sa.bindparam("ids", expanding=True))
    copy = history.insert().from_select(
        [*live.c.keys(), "replaced_by"], sa.select(live, sa.literal(number)).where(chosen)
    )
    for start in range(0, len(replaced), _IDS_AT_ONCE):
        ids = {"ids": replaced[start : start + _IDS_AT_ONCE].tolist()}
        connection.execute(copy, ids)
        connection.execute(live.delete().where(chosen), ids)
    added = difference.added.assign(row_id=np.arange(len(difference.added), dtype="int64") + last + 1)
    for rows in (difference.changed, added):
        insert_rows(connection, live, rows.assign(import_number=number), advance)


def _may_orphan(connection: sa.Connection, batch: Batch, counts: Mapping[str, Counts]) -> bool:
    """Whether to search the store: rows have gone, or an item was undone after the batch was checked."""
    if any(counts[name].removed for name in ("equipment", "consumers", "crews") if name in counts):
        return True
    if "stoppages" in counts and not batch.tables.stoppages.empty:
        return True
    tags = set(connection.scalars(sa.select(LIVE["equipment"].c.id)))
    frames = (batch.tables[name] for name in counts)
    return any(
        not tags.issuperset(frame["equipment"].dropna().unique()) for frame in frames if "equipment" in frame
    )
