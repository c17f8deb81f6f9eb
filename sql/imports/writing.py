"""Writing a checked batch into the store, inside the caller's transaction."""

from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import asdict, field
from datetime import UTC, date, datetime
from functools import partial

import numpy as np
import sqlalchemy as sa

from remplan.intake.batch import Batch
from remplan.intake.network import NETWORK
from remplan.intake.settings import InputSettings
from remplan.reliability.catalogue.settings import TypeSettings
from remplan.reliability.condition.settings import ConditionSettings
from remplan.reliability.frozen import frozen
from remplan.reliability.messages import Finding, InputError, Message, Problem
from remplan.reliability.tables import TABLES
from remplan.sql.imports.corrections import PullScope, corrected, describe
from remplan.sql.imports.differing import differences_of
from remplan.sql.imports.effects import effects_of
from remplan.sql.imports.matching import Difference
from remplan.sql.imports.mirror import Mirror
from remplan.sql.imports.remarks import (
    IDS_AT_ONCE,
    KeptReject,
    count_rows,
    given_up,
    update_findings,
    update_rejects,
)
from remplan.sql.imports.soundness import new_network_faults, orphans
from remplan.sql.store import wording
from remplan.sql.store.frames import insert_rows, read_tables
from remplan.sql.store.schema import HISTORY, LIVE, imports, store_state

# Told the rows done so far and the rows in all.
Progress = Callable[[int, int], None]


@frozen
class Counts:
    """What became of one table's rows."""

    added: int = 0
    changed: int = 0
    unchanged: int = 0
    removed: int = 0
    rejected: int = 0

    @property
    def written(self) -> int:
        """The rows that were added, changed or removed."""
        return self.added + self.changed + self.removed


def total(counts: Mapping[str, Counts]) -> Counts:
    """The sum over the tables."""
    return Counts(**sum((Counter(asdict(each)) for each in counts.values()), Counter[str]()))


@frozen
class ImportSummary:
    """What an import did. ``number`` is None where it changed nothing and so left no record.

    settled: how many rows that were rejected earlier it has mended. effects: which items start or stop
    being critical, and by which row. withheld: by table, the rows that a short answer did not remove.
    """

    number: int | None
    counts: Mapping[str, Counts]
    rejects: tuple[Problem, ...] = ()
    findings: tuple[Finding, ...] = ()
    settled: int = 0
    effects: tuple[Message, ...] = ()
    withheld: Mapping[str, int] = field(default_factory=dict)

    @property
    def total(self) -> Counts:
        """The counts over all tables."""
        return total(self.counts)


@frozen
class Terms:
    """How a batch is stored.

    origin: what to call it. types, as_of: for the check of the network. replace: the tables whose stored
    rows go unless the batch has them. reading: how its rejects' cells are read. pull: None for files.
    mirrors: what a pull's answers stand for. condition: with it, the import's effects are told.
    """

    origin: str
    types: Mapping[str, TypeSettings] = field(default_factory=dict)
    as_of: date = field(default_factory=date.today)
    replace: Collection[str] = ()
    reading: InputSettings = field(default_factory=InputSettings)
    pull: PullScope | None = None
    progress: Progress | None = None
    mirrors: Mapping[str, Mirror] = field(default_factory=dict)
    condition: ConditionSettings | None = None


def apply_import(connection: sa.Connection, batch: Batch, terms: Terms) -> ImportSummary:
    """Store the batch's good rows and keep its rejects. After an InputError the caller must roll back."""
    if batch.problems:
        raise InputError(batch.faults)
    number = connection.scalar(sa.select(sa.func.coalesce(sa.func.max(imports.c.number), 0))) or 0
    number += 1
    differences = differences_of(connection, batch, terms.replace, terms.mirrors)
    effects = _effects(connection, differences, batch, terms)
    pulled = terms.pull is not None
    kept = describe(batch.rejects, terms.reading, terms.pull)
    if kept and (silent := given_up(connection, differences, pulled=pulled)):
        kept = [each for each in kept if each.identity not in silent]
    counts = {
        name: Counts(
            len(each.added), len(each.changed), len(each.unchanged), len(each.removed),
            count_rows(reject for reject in kept if reject.problem.table == name),
        )
        for name, each in differences.items()
    }  # fmt: skip
    rewired = any(counts[name].written for name in NETWORK if name in counts)
    network_before = read_tables(connection, NETWORK) if rewired else None
    advance = _counter(terms.progress, sum(len(batch.tables[name]) for name in differences))
    builds_on = set[int]()
    for name, difference in differences.items():
        advance(len(difference.unchanged))
        _write(connection, name, number, difference, advance)
        for rows in (difference.changed, difference.unchanged, difference.removed):
            builds_on.update(rows["import_number"].unique().tolist())

    faults = orphans(connection) if _may_orphan(connection, batch, counts) else ()
    if network_before is not None:
        faults += new_network_faults(
            network_before, read_tables(connection, NETWORK), terms.types, terms.as_of
        )
    if faults:
        raise InputError(faults)

    settled = partial(_settled, differences, batch, terms)
    opened, closed, repeated = update_rejects(connection, number, differences, kept, settled)
    reworded = update_findings(connection, number, differences, batch.findings, pulled=pulled)
    moved = bool(total(counts).written or opened or closed)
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
            "input_state": connection.scalar(sa.select(store_state.c.input_state)),
            "effects": wording.dump(effects),
        }
        connection.execute(imports.insert(), record)
    return ImportSummary(
        number if moved or reworded else None, counts, tuple(each.problem for each in kept), batch.findings,
        closed, effects, {name: each.withheld for name, each in differences.items() if each.withheld},
    )  # fmt: skip


def foresee_effects(connection: sa.Connection | None, batch: Batch, terms: Terms) -> tuple[Message, ...]:
    """The effects that importing the batch would have. With no connection the store is taken as empty."""
    return _effects(connection, differences_of(connection, batch, terms.replace), batch, terms)


def _effects(
    connection: sa.Connection | None, differences: Mapping[str, Difference], batch: Batch, terms: Terms
) -> tuple[Message, ...]:
    if terms.condition is None:
        return ()
    return effects_of(connection, differences, batch.origins, terms.types, terms.condition, terms.as_of)


def _settled(
    differences: Mapping[str, Difference],
    batch: Batch,
    terms: Terms,
    waiting: list[KeptReject],
    new: list[KeptReject],
) -> Iterator[KeptReject]:
    for name, difference in differences.items():
        own, again = ([each for each in those if each.problem.table == name] for those in (waiting, new))
        read_again = terms.pull if not difference.withheld else None
        gone = {
            each.number for each in own if name in terms.replace or (read_again and read_again.covers(each))
        }
        yield from (each for each in own if each.number in gone)
        if rest := [each for each in own if each.number not in gone]:
            yield from corrected(TABLES[name], rest, difference, batch, again)


def move_state(connection: sa.Connection) -> None:
    """Note that the input has changed."""
    connection.execute(store_state.update().values(input_state=store_state.c.input_state + 1))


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
    advance: Callable[[int], None],
) -> None:
    live, history = LIVE[name], HISTORY[name]
    last = max(connection.scalar(sa.select(sa.func.max(each.c.row_id))) or 0 for each in (live, history))
    replaced = np.sort(np.concatenate([difference.changed["row_id"], difference.removed["row_id"]]))
    chosen = live.c.row_id.in_(sa.bindparam("ids", expanding=True))
    copy = history.insert().from_select(
        [*live.c.keys(), "replaced_by"], sa.select(live, sa.literal(number)).where(chosen)
    )
    for start in range(0, len(replaced), IDS_AT_ONCE):
        ids = {"ids": replaced[start : start + IDS_AT_ONCE].tolist()}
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
