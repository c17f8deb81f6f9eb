"""Records as arrays: an item is its row in the fleet, and a date is days since 1970 (NaN if unknown)."""

from datetime import date, timedelta

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from remplan.reliability.units import YEAR_DAYS

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

# A forecast further off than this is no date at all.
HORIZON_DAYS = 100 * YEAR_DAYS
_EPOCH = date(1970, 1, 1)


def day_of(day: date) -> float:
    """A date's number."""
    return float((day - _EPOCH).days)


def date_of(day: float) -> date:
    """The date with this number."""
    return _EPOCH + timedelta(days=int(day // 1))


def days_of(dates: pd.Series) -> Floats:
    """A column of dates or moments as numbers; the time of day is the fraction."""
    moments = dates.to_numpy("datetime64[s]")
    return np.where(np.isnat(moments), np.nan, moments.astype(np.int64) / 86400)


def dates_of(days: ArrayLike) -> NDArray[np.datetime64]:
    """Numbers as a column of whole dates."""
    return np.asarray(np.floor(np.asarray(days, float)).astype("datetime64[D]"), "datetime64[s]")


def numbers(frame: pd.DataFrame, column: str) -> Floats:
    """A copy of a column as floats."""
    return frame[column].to_numpy(float, copy=True)


def positions(tags: pd.Series, fleet: pd.DataFrame) -> Ints:
    """Each tag's row in the fleet; −1 for an item that is not in service."""
    codes, distinct = pd.factorize(tags)
    return np.asarray(pd.Index(fleet["equipment"]).get_indexer(distinct)[codes], np.int64)


def numbered(records: pd.DataFrame, fleet: pd.DataFrame) -> pd.DataFrame:
    """The records of items in service, with ``item`` and ``day`` in place of the tag and the date."""
    item = positions(records["equipment"], fleet)
    kept = {name: records[name] for name in records.columns if name not in ("equipment", "date")}
    rows = pd.DataFrame(kept | {"item": item, "day": days_of(records["date"])}, records.index)
    return rows if (item >= 0).all() else rows[item >= 0]


def latest(item: ArrayLike, values: ArrayLike, size: int) -> Floats:
    """Each item's largest value; NaN where it has none."""
    result = np.full(size, np.nan)
    np.fmax.at(result, np.asarray(item, np.int64), np.asarray(values, float))
    return result


def earliest(item: ArrayLike, values: ArrayLike, size: int) -> Floats:
    """Each item's smallest value; NaN where it has none."""
    return -latest(item, -np.asarray(values, float), size)


def runs(keys: Ints) -> tuple[Ints, Ints]:
    """Where each run of equal keys starts, and where it stops (one past its last)."""
    edges = np.flatnonzero(np.diff(keys, prepend=-1, append=-1))
    return edges[:-1], edges[1:]


def ratio(top: Floats | float, bottom: Floats) -> Floats:
    """top/bottom; NaN where the bottom is not above 0."""
    return top / np.where(bottom > 0, bottom, np.nan)
