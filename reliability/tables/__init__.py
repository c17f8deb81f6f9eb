"""The input tables, each declared once. The schema, checks, input workbook and reference come from here."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date, timedelta

import pandas as pd

from remplan.reliability.frozen import frozen
from remplan.reliability.tables.declaration import Table
from remplan.reliability.tables.equipment import EQUIPMENT
from remplan.reliability.tables.records import COUNTERS, FAILURES, ITS_SCORES, PD_READINGS, TRIPS, WORK_DONE
from remplan.reliability.tables.supply import CONSUMERS, SOURCES
from remplan.reliability.tables.work import BLACKOUTS, CREWS, JOBS, STOPPAGES

RECORDS = (ITS_SCORES, PD_READINGS, COUNTERS, TRIPS, FAILURES, WORK_DONE)
TABLES: Mapping[str, Table] = {
    table.name: table
    for table in (EQUIPMENT, SOURCES, CONSUMERS, *RECORDS, CREWS, BLACKOUTS, STOPPAGES, JOBS)
}


@frozen
class Tables:
    """The checked input. Every frame has all its declared columns and dtypes; empty cells are missing."""

    equipment: pd.DataFrame
    sources: pd.DataFrame
    consumers: pd.DataFrame
    its_scores: pd.DataFrame
    pd_readings: pd.DataFrame
    counters: pd.DataFrame
    trips: pd.DataFrame
    failures: pd.DataFrame
    work_done: pd.DataFrame
    crews: pd.DataFrame
    blackouts: pd.DataFrame
    stoppages: pd.DataFrame
    jobs: pd.DataFrame

    @classmethod
    def of(cls, **frames: pd.DataFrame) -> "Tables":
        """Tables from frames of clean values; absent tables and columns are empty."""
        empty = {name: pd.DataFrame() for name in TABLES}
        return cls(**{name: TABLES[name].conform(frame) for name, frame in (empty | frames).items()})

    def __getitem__(self, name: str) -> pd.DataFrame:
        frame: pd.DataFrame = getattr(self, name)
        return frame

    def until(self, as_of: date) -> "Tables":
        """Without the records dated after this day, and with every counter as a running total."""
        end = pd.Timestamp(as_of + timedelta(days=1))
        frames = {table.name: self[table.name] for table in RECORDS} | {"counters": _totals(self.counters)}
        return replace(
            self,
            **{name: frame[frame["date"] < end].reset_index(drop=True) for name, frame in frames.items()},
        )


def _totals(counters: pd.DataFrame) -> pd.DataFrame:
    """An amount for a period adds to the last total before it, or to 0."""
    for name in ("hours", "starts", "operations"):
        if counters[f"period_{name}"].isna().all():
            continue
        rows = counters.sort_values(["equipment", "date"])
        gained = rows[f"period_{name}"].where(rows[name].isna())
        run = gained.fillna(0).groupby(rows["equipment"]).cumsum()
        base = (rows[name] - run).groupby(rows["equipment"]).ffill().fillna(0)
        counters = rows.assign(**{name: rows[name].fillna((base + run).where(gained.notna()))})
    return counters
