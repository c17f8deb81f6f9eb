"""Which stored rows go because the plant's database no longer has them."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from datetime import datetime

import pandas as pd
import sqlalchemy as sa

from remplan.intake.spelling import fold
from remplan.reliability.frozen import frozen
from remplan.reliability.tables.declaration import Table
from remplan.sql.imports.matching import Difference
from remplan.sql.imports.remarks import KeptReject, count_rows
from remplan.sql.store.schema import imports

# From this many rows on, one row for each item is no chance: the source keeps only its latest records.
_LATEST_ONLY = 20


@frozen
class Mirror:
    """The part of a table that an answer stands for.

    start: the first moment of its dated records; None for the whole table. any_origin: rows from files go
    too. least_share: an answer with a smaller share of the stored rows removes nothing. faulty: the answer's
    rejects. spared: ids that must stay.
    """

    start: datetime | None
    any_origin: bool
    least_share: float
    faulty: Sequence[KeptReject] = ()
    spared: Collection[str] = ()

    def applied(self, connection: sa.Connection, table: Table, difference: Difference) -> Difference:
        """The difference with the rows that go, or with how many would have gone had it not been short."""
        gone = self._within(difference.absent)
        if not self.any_origin and len(gone):
            gone = gone[gone["import_number"].isin(_pulls_of(connection, table.name))]
        if gone.empty:
            return difference
        stayed = len(self._within(difference.unchanged)) + len(self._within(difference.changed))
        answered = stayed + len(self._within(difference.added)) + count_rows(self.faulty)
        if not self.any_origin:
            gone = gone[~_superseded(table, gone, difference)]
        gone = gone[~_turned_faulty(table, gone, self.faulty) & ~gone[table.key[0]].isin(self.spared)]
        if answered < self.least_share * (stayed + len(gone)):
            return replace(difference, withheld=len(gone))
        return replace(difference, removed=gone)

    def _within(self, rows: pd.DataFrame) -> pd.DataFrame:
        return rows if self.start is None else rows[rows["date"] >= self.start]


def _pulls_of(connection: sa.Connection, name: str) -> list[int]:
    """The pulls of this very table. Work done also comes with the jobs and with the register."""
    pulls = connection.execute(sa.select(imports.c.number, imports.c.counts).where(imports.c.pulled))
    return [
        number for number, counts in pulls if name in counts and (name != "work_done" or len(counts) == 1)
    ]


def _superseded(table: Table, gone: pd.DataFrame, difference: Difference) -> "pd.Series[bool]":
    """Where the source keeps each item's latest record alone, the earlier ones were not deleted."""
    none = pd.Series(False, gone.index)
    if "date" not in table.key:
        return none
    series = [name for name in table.key if name != "date"]
    parts = (difference.unchanged, difference.changed, difference.added)
    answer = pd.concat([rows[list(table.key)] for rows in parts])
    if len(answer) < _LATEST_ONLY or answer.duplicated(series).any():
        return none
    latest = gone[series].merge(answer, "left", on=series)["date"]
    return pd.Series(latest.to_numpy() > gone["date"].to_numpy(), gone.index)


def _turned_faulty(table: Table, gone: pd.DataFrame, faulty: Sequence[KeptReject]) -> "pd.Series[bool]":
    """The rows that the source still has, but with a fault. One that now names another item is not such."""
    keys: dict[tuple[str, ...], set[tuple[object, ...]]] = {}
    for reject in faulty:
        at_fault = reject.readable.get("at_fault")
        if at_fault == "equipment" and "date" in table.key and "equipment" in reject.readable:
            continue
        known = tuple(name for name in table.key if name != at_fault)
        keys.setdefault(known, set()).add(tuple(reject.readable.get(name) for name in known))
    if not keys:
        return pd.Series(False, gone.index)
    rows = [
        {
            name: None if pd.isna(cell) else fold(cell) if isinstance(cell, str) else cell
            for name, cell in row.items()
        }
        for row in gone[list(table.key)].to_dict("records")
    ]
    found = [any(tuple(row[name] for name in known) in each for known, each in keys.items()) for row in rows]
    return pd.Series(found, gone.index, bool)
