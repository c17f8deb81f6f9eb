"""One pulled table: its query's rows, read and checked a chunk at a time."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import date, datetime, timedelta

import numpy as np
import pandas as pd

from remplan.intake.batch import Batch
from remplan.intake.cells.dates import read_dates
from remplan.intake.description import describe
from remplan.intake.merge import REPEATABLE
from remplan.intake.pulled import check_rows
from remplan.intake.settings import InputSettings
from remplan.intake.spelling import clean
from remplan.intake.words.headers import Header
from remplan.reliability.catalogue.settings import TypeSettings
from remplan.reliability.frozen import frozen
from remplan.reliability.messages import Finding, InputError, Problem, say
from remplan.reliability.tables import TABLES, Tables
from remplan.sql.imports.corrections import CHANGED_AT
from remplan.sql.pull.year_offset import shown_offset, with_true_dates, without_empty_dates

# The other tables are small, and their rows must be checked against each other.
_CHECKED_IN_CHUNKS = (*REPEATABLE, "counters")


@frozen
class Scales:
    """How a source writes its values, once that is known: the ideal score, and what it adds to years."""

    score: float | None = None
    year_offset: int | None = None
    offset_stated: bool = False


@frozen
class Extract:
    """The checked rows of one query.

    rows: how many it gave. counted: those of them that the source's description does not leave out.
    days: how many of each day, by ``changed_at`` if it is ``stamped`` with that, else by ``date``.
    changed_at: that of each rejected row, by table and row number.
    """

    batch: Batch
    rows: int
    counted: int
    days: Mapping[date, int]
    stamped: bool
    changed_at: Mapping[tuple[str | None, int | None], datetime]
    scales: Scales

    def rows_between(self, first: date | None, last: date | None) -> int:
        """The rows of these days, both included."""
        return sum(count for day, count in self.days.items() if first and last and first <= day <= last)


def extract(
    table: str,
    chunks: Iterable[pd.DataFrame],
    origin: str,
    settings: InputSettings,
    types: Mapping[str, TypeSettings],
    *,
    known: Tables,
    scales: Scales,
    incremental: bool,
) -> Extract:
    """Check the chunks as one table. A fault that no skipping can mend raises InputError."""
    if table not in _CHECKED_IN_CHUNKS:
        chunks = [pd.concat(list(chunks))]
    batches, days, count, counted, is_stamped = [], Counter[date](), 0, 0, False
    changed_at: dict[tuple[str | None, int | None], datetime] = {}
    for raw in chunks:
        if scales.year_offset is None:
            scales = replace(scales, year_offset=shown_offset(raw))
        rows, findings = _with_dates_read(table, raw, origin, settings, scales)
        stamped = rows.columns.str.casefold() == CHANGED_AT
        first_row, is_stamped = count + 1, bool(stamped.any())
        batch = check_rows(
            table, rows.take(np.flatnonzero(~stamped), axis=1), origin, settings, types,
            known=known, score_scale=scales.score, first_row=first_row,
        )  # fmt: skip
        if batch.problems:
            raise InputError(batch.problems)
        marks = (
            _moments(rows.iloc[:, int(stamped.argmax())]) if is_stamped else batch.tables[table].get("date")
        )
        if marks is None and incremental:
            raise InputError([Problem(say("pull.no_mark"), table, file=origin)])
        if marks is not None:
            # A date mistyped into the future must not make later pulls skip the present.
            past = marks[marks < pd.Timestamp(date.today() + timedelta(days=2))]
            days.update(past.dt.date)
        if marks is not None and is_stamped:
            for row in {each.problem.row or 0 for each in batch.rejects}:
                if pd.notna(moment := marks.iloc[row - first_row]):
                    changed_at[table, row] = moment.to_pydatetime()
        if table == "its_scores" and scales.score is None:
            scales = replace(scales, score=_judged_scale(rows, origin, settings))
        batches.append(replace(batch, findings=(*batch.findings, *findings), origins=()))
        count += len(rows)
        counted += sum(len(np.unique(each.numbers)) for each in batch.origins if each.table == table)
    return Extract(join(batches), count, counted, days, is_stamped, changed_at, scales)


def _with_dates_read(
    table: str, rows: pd.DataFrame, origin: str, settings: InputSettings, scales: Scales
) -> tuple[pd.DataFrame, list[Finding]]:
    """Even where no date shows the offset, 1C's empty date is likelier than a true one in most columns."""
    if scales.year_offset:
        return with_true_dates(rows, scales.year_offset), []
    if scales.offset_stated:
        return rows, []
    optional = [
        text
        for text, header in _headers(table, rows, origin, settings).items()
        if header.column.kind == "date"
        and not header.column.required
        and header.column.name != "commissioned"
    ]
    rows, had = without_empty_dates(rows, optional)
    return rows, [Finding(table, None, say("pull.empty_date", place=origin, column=text)) for text in had]


def _headers(table: str, rows: pd.DataFrame, origin: str, settings: InputSettings) -> dict[str, Header]:
    source = describe(settings, table, origin, [origin.rpartition(".")[0]])
    return {
        text: header for text in rows.columns if (header := source.header(clean(str(text)), TABLES[table]))
    }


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


def _moments(cells: pd.Series) -> "pd.Series[pd.Timestamp]":
    seconds = read_dates(cells.where(cells.notna(), "").tolist()).day_first
    return pd.Series(pd.to_datetime(seconds, unit="s"))


def _judged_scale(rows: pd.DataFrame, origin: str, settings: InputSettings) -> float | None:
    """The scale that checked scores were read on. Later pulls keep it: alone, 1 of 100 would look ideal."""
    headers = _headers("its_scores", rows, origin, settings)
    scores = rows[[text for text, header in headers.items() if header.column.name == "score"]]
    cells = pd.Series(scores.to_numpy().ravel()).map(str).astype("str")
    largest = pd.to_numeric(cells.str.replace(",", "."), errors="coerce").max()
    return 100.0 if largest > 1 else 1.0 if largest > 0 else None
