"""One pulled table: its query's rows, read and checked a chunk at a time."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from typing import Any

import pandas as pd

from remplan.intake.batch import Batch
from remplan.intake.dates import read_dates
from remplan.intake.headers import match_header, own_headers
from remplan.intake.merge import REPEATABLE
from remplan.intake.pulled import check_rows
from remplan.intake.settings import InputSettings
from remplan.reliability.catalogue.settings import TypeSettings
from remplan.reliability.messages import InputError, Problem, say
from remplan.reliability.tables import TABLES, Tables
from remplan.sql.imports.corrections import CHANGED_AT

# The other tables are small, and their rows must be checked against each other.
_CHECKED_IN_CHUNKS = (*REPEATABLE, "counters")


@dataclass(frozen=True)
class Extract:
    """The checked rows of one query.

    newest: the latest day among them, by ``changed_at`` or else ``date``. changed_at: that of each rejected
    row, by table and row number. score_scale: the ideal score, once it is known.
    """

    batch: Batch
    newest: date | None = None
    changed_at: Mapping[tuple[str | None, int | None], datetime] = field(default_factory=dict)
    score_scale: float | None = None


def extract(
    table: str,
    chunks: Iterable[pd.DataFrame],
    origin: str,
    settings: InputSettings,
    types: Mapping[str, TypeSettings],
    *,
    known: Tables,
    score_scale: float | None,
    incremental: bool,
) -> Extract:
    """Check the chunks as one table. A fault that no skipping can mend raises InputError."""
    if table not in _CHECKED_IN_CHUNKS:
        chunks = [pd.concat(list(chunks))]
    batches, days, changed_at = [], list[date](), {}
    for rows in chunks:
        stamped = rows.columns.str.casefold() == CHANGED_AT
        first_row = int(rows.index[0]) + 1 if len(rows) else 1
        batch = check_rows(
            table, rows.loc[:, ~stamped], origin, settings, types,
            known=known, score_scale=score_scale, first_row=first_row,
        )  # fmt: skip
        if batch.problems:
            raise InputError(batch.problems)
        marks = (
            _moments(rows.loc[:, stamped].iloc[:, 0]) if stamped.any() else batch.tables[table].get("date")
        )
        if marks is None and incremental:
            raise InputError([Problem(say("pull.no_mark"), table, file=origin)])
        if marks is not None:
            # A date mistyped into the future must not make later pulls skip the present.
            past = marks[marks < pd.Timestamp(date.today() + timedelta(days=2))]
            days += [past.max().date()] if len(past) else []
        if marks is not None and stamped.any():
            for row in {each.problem.row or 0 for each in batch.rejects}:
                if pd.notna(moment := marks.iloc[row - first_row]):
                    changed_at[table, row] = moment.to_pydatetime()
        if table == "its_scores" and score_scale is None:
            score_scale = _judged_scale(rows, settings)
        batches.append(batch)
    return Extract(join(batches), max(days, default=None), dict(changed_at.items()), score_scale)


def join(batches: Sequence[Batch]) -> Batch:
    """Several batches as one."""
    given = {name: columns for batch in batches for name, columns in batch.given.items()}
    frames = {name: pd.concat([batch.tables[name] for batch in batches], ignore_index=True) for name in given}
    if "counters" in frames and len(batches) > 1:  # One moment's counters may lie on both sides of a cut.
        frames["counters"] = (
            frames["counters"].groupby(list(TABLES["counters"].key), sort=False).last().reset_index()
        )
    return Batch(
        Tables.of(**frames),
        given,
        rejects=tuple(each for batch in batches for each in batch.rejects),
        findings=tuple(dict.fromkeys(each for batch in batches for each in batch.findings)),
        places={key: place for batch in batches for key, place in batch.places.items()},
    )


def _moments(cells: "pd.Series[Any]") -> "pd.Series[pd.Timestamp]":
    seconds = read_dates(cells.where(cells.notna(), "").tolist()).day_first
    return pd.Series(pd.to_datetime(seconds, unit="s"))


def _judged_scale(rows: pd.DataFrame, settings: InputSettings) -> float | None:
    """The scale that checked scores were read on. Later pulls keep it: alone, 1 of 100 would look ideal."""
    own = own_headers(settings.columns.get("its_scores", {}))
    for text, cells in rows.items():
        header = match_header(str(text), TABLES["its_scores"], own)
        if header and header.column.name == "score":
            largest = pd.to_numeric(cells.map(str).str.replace(",", "."), errors="coerce").max()
            return 100.0 if largest > 1 else 1.0 if largest > 0 else None
    return None
