"""Dates as 1C keeps them on SQL Server: 2000 is added to each year, so its empty date reads 2001-01-01."""

import re
from collections.abc import Collection
from datetime import date, datetime, time

import numpy as np
import pandas as pd

OFFSET = 2000
_EMPTY = date(2001, 1, 1)
# Later than any true date, and earlier than any with the offset.
_SHIFTED_FROM = 3000
_WRITTEN = re.compile(r"(?P<year>\d{4})-\d\d-\d\d([ T].*)?|\d\d\.\d\d\.(?P<last>\d{4})( .*)?")
_EMPTY_WRITTEN = re.compile(r"(2001-01-01|01\.01\.2001)([ T]0?0:00(:00(\.0*)?)?)?")
_SAMPLE = 2000


def shown_offset(rows: pd.DataFrame) -> int | None:
    """The offset that most of these rows' dates have; None if they cannot tell."""
    cells = (cell for at in _dated(rows) for cell in rows.iloc[:, at].dropna().unique()[:_SAMPLE])
    years = [year for cell in cells if not _is_empty(cell) and (year := _year(cell))]
    shifted = sum(OFFSET + 1900 <= year <= OFFSET + 2200 for year in years)
    ordinary = sum(1900 < year <= 2200 for year in years)
    return OFFSET if shifted > ordinary else 0 if ordinary else None


def with_true_dates(rows: pd.DataFrame, offset: int) -> pd.DataFrame:
    """The rows with the offset taken off their years, and with empty dates missing."""
    rows = rows.copy(deep=False)
    for at in _dated(rows):
        cells = rows.iloc[:, at]
        true = {cell: _true(cell, offset) for cell in cells.dropna().unique()}
        rows.iloc[:, at] = np.fromiter(map(true.get, cells), object, len(cells))
    return rows


def without_empty_dates(rows: pd.DataFrame, headers: Collection[str]) -> tuple[pd.DataFrame, list[str]]:
    """The rows with 1C's empty date missing in these columns, and the columns that had it."""
    rows, had = rows.copy(deep=False), []
    for at in (at for at in _dated(rows) if rows.columns[at] in headers):
        cells = rows.iloc[:, at]
        if (empty := cells.map(_is_empty)).any():
            rows.iloc[np.flatnonzero(empty), at] = None
            had.append(rows.columns[at])
    return rows, had


def _dated(rows: pd.DataFrame) -> list[int]:
    """The positions of the columns that hold dates, judged by their first few cells."""
    firsts = (rows.iloc[:, at].dropna().head(20) for at in range(rows.shape[1]))
    return [at for at, cells in enumerate(firsts) if any(map(_year, cells))]


def _year(cell: object) -> int | None:
    if isinstance(cell, date):
        return cell.year
    found = _WRITTEN.fullmatch(cell) if isinstance(cell, str) else None
    return int(found["year"] or found["last"]) if found else None


def _is_empty(cell: object) -> bool:
    if isinstance(cell, datetime):
        return cell.date() == _EMPTY and cell.time() == time()
    return _EMPTY_WRITTEN.fullmatch(cell) is not None if isinstance(cell, str) else cell == _EMPTY


def _true(cell: object, offset: int) -> object:
    if _is_empty(cell):
        return None
    if (year := _year(cell) or 0) < _SHIFTED_FROM:  # The query has taken it off already.
        return cell
    if isinstance(cell, date):
        return cell.replace(year=year - offset)
    return str(cell).replace(str(year), str(year - offset), 1)
