"""A batch against the store, table by table. Nothing is written."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from datetime import datetime

import pandas as pd
import sqlalchemy as sa

from remplan.intake.batch import Batch
from remplan.intake.merge import REPEATABLE
from remplan.reliability.tables import TABLES
from remplan.sql.imports.corrections import siblings
from remplan.sql.imports.matching import Difference, compare
from remplan.sql.imports.mirror import Mirror
from remplan.sql.imports.remarks import IDS_AT_ONCE, read_rejects, returned_labels
from remplan.sql.store.frames import REGISTERS, read_rows
from remplan.sql.store.schema import LIVE, rejects


def differences_of(
    connection: sa.Connection | None,
    batch: Batch,
    replaced: Collection[str] = (),
    mirrors: Mapping[str, Mirror] | None = None,
) -> dict[str, Difference]:
    """What the batch would do to each of its tables. With no connection the store is taken as empty.

    replaced: the tables whose stored rows go unless the batch has them.
    """
    differences = {}
    for name in (name for name in TABLES if name in batch.given):
        incoming, mirror = batch.tables[name], (mirrors or {}).get(name)
        whole = name in replaced or (mirror is not None and mirror.start is None)
        stored = read_rows(connection, name, *([] if whole else _near(name, incoming, mirror)))
        spared: list[int] = []
        if connection and name in REPEATABLE and not whole and len(stored):
            spared = _other_events(connection, batch, name, stored)
        difference = compare(TABLES[name], incoming, stored, batch.given[name], spared)
        if name in replaced:
            difference = replace(difference, removed=difference.absent)
        elif connection and mirror:
            difference = mirror.applied(connection, TABLES[name], difference)
        differences[name] = difference
    return differences


def _near(name: str, incoming: pd.DataFrame, mirror: Mirror | None) -> list[sa.ColumnElement[bool]]:
    """Of dated records, only those that could match or go are read."""
    live = LIVE[name]

    def bound(moment: datetime) -> object:
        moment = pd.Timestamp(moment).to_pydatetime()
        return moment.date() if isinstance(live.c.date.type, sa.Date) else moment

    if mirror and mirror.start:
        return [
            live.c.date
            >= bound(mirror.start if incoming.empty else min(mirror.start, incoming["date"].min()))
        ]
    if incoming.empty:
        return [sa.false()]
    if name in REGISTERS:
        return []
    where: list[sa.ColumnElement[bool]] = [
        live.c.date.between(bound(incoming["date"].min()), bound(incoming["date"].max()))
    ]
    if len(tags := incoming["equipment"].unique()) <= IDS_AT_ONCE:
        where.append(live.c.equipment.in_(list(tags)))
    return where


def _other_events(connection: sa.Connection, batch: Batch, name: str, stored: pd.DataFrame) -> list[int]:
    """The stored events that a corrected reject must not be taken for."""
    waiting = read_rejects(connection, rejects.c.table_name == name, rejects.c.closed_by.is_(None))
    if returned_labels(batch, name) & {each.label for each in waiting}:
        return stored.index.tolist()
    return siblings(TABLES[name], [each for each in waiting if not each.pulled], stored, batch.tables[name])
