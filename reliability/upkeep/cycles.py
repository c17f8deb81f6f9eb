"""When recurring work is next due, given what the records hold.

Work is overdue only on the strength of a record of that same work. Where an item has none, its cycle is
counted from larger work, from commissioning, or from its first record, and the turns already past are
presumed done: an empty work log does not make an old field thirty years overdue.
"""

import zlib
from datetime import date

import numpy as np
import pandas as pd

from remplan.reliability.condition.arrays import (
    Flags,
    Floats,
    date_of,
    days_of,
    earliest,
    latest,
    numbered,
    positions,
)
from remplan.reliability.condition.mending import finished_work
from remplan.reliability.frozen import frozen
from remplan.reliability.messages import Message, say
from remplan.reliability.tables import RECORDS, Tables
from remplan.reliability.units import YEAR_DAYS
from remplan.reliability.work_kinds import KINDS


@frozen
class Origin:
    """Where each item's cycle of one kind of work starts.

    recorded: the item has a record of this very work. basis: work, commissioned or first_record.
    slack: days added to a presumed cycle whose start is known only to the year.
    """

    day: Floats
    recorded: Flags
    basis: list[str]
    slack: Floats

    def next_due(self, interval: Floats, today: float) -> tuple[Floats, Flags]:
        """The next due day for intervals in days, and whether earlier turns were presumed done."""
        first = np.floor(self.day + interval + 1e-6)
        presumed = ~self.recorded & (first < today)
        start = self.day + self.slack
        turns = np.maximum(np.ceil((today - start) / interval), 1)
        return np.where(presumed, np.floor(start + turns * interval + 1e-6), first), presumed

    def words(self, item: int, interval: Message, presumed: bool) -> Message:
        """The interval and what it is counted from."""
        reason = say(
            "lifetime.counted_from", interval=interval, basis=self.basis[item], date=date_of(self.day[item])
        )
        return say("lifetime.presumed", reason=reason) if presumed else reason


def last_work(tables: Tables, fleet: pd.DataFrame, as_of: date) -> dict[str, Floats]:
    """By kind, the day of each item's last such work."""
    work = numbered(finished_work(tables, as_of), fleet)
    of_kind = {kind: work[work["kind"] == kind] for kind in KINDS}
    return {kind: latest(rows["item"], rows["day"], len(fleet)) for kind, rows in of_kind.items()}


def first_records(tables: Tables, fleet: pd.DataFrame) -> Floats:
    """The day of each item's first dated record of any kind."""
    first = np.full(len(fleet), np.nan)
    for table in RECORDS:
        item, days = positions(tables[table.name]["equipment"], fleet), days_of(tables[table.name]["date"])
        first = np.fmin(first, earliest(item[item >= 0], np.floor(days[item >= 0]), len(fleet)))
    return first


def origin_of(
    kind: str, last: dict[str, Floats], fleet: pd.DataFrame, first_record: Floats | None = None
) -> Origin:
    """The last work of this kind or a larger one; else commissioning; else the first record, if given."""
    worked = np.fmax.reduce([last[size] for size in KINDS[KINDS.index(kind) :]])
    commissioned = days_of(fleet["commissioned"])
    day = np.fmax(worked, commissioned)
    basis = np.where(np.isnan(day), "first_record", np.where(day == worked, "work", "commissioned"))
    # A bare year is read as 1 January. Spreading such items by tag keeps them from falling due on one day.
    bare_year = (basis == "commissioned") & (fleet["commissioned"].dt.day_of_year == 1).to_numpy()
    spread = [zlib.crc32(tag.encode()) % YEAR_DAYS for tag in fleet["equipment"].tolist()]
    return Origin(
        day=day if first_record is None else np.where(np.isnan(day), first_record, day),
        recorded=~np.isnan(last[kind]),
        basis=basis.tolist(),
        slack=np.where(bare_year, spread, 0.0),
    )
