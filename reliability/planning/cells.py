"""Between frames and plain values."""

from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

_DTYPES = {
    "text": "str",
    "date": "datetime64[s]",
    "count": "int64",
    "number": "float64",
    "flag": "bool",
    "any": "object",
}


def records(frame: pd.DataFrame, *columns: str) -> list[dict[str, Any]]:
    """The rows, or these columns of them, with None for what is missing and ``date`` for dates."""
    cells = {}
    for name in columns or frame.columns:
        column = frame[name]
        values = column.dt.date if column.dtype.kind == "M" else column
        cells[name] = [
            None if gap else value for value, gap in zip(values.tolist(), column.isna(), strict=True)
        ]
    return [dict(zip(cells, row, strict=True)) for row in zip(*cells.values(), strict=True)]


def by_item(frame: pd.DataFrame, *columns: str) -> dict[str, dict[str, Any]]:
    """These columns of each item's row, by its tag."""
    return {row["equipment"]: row for row in records(frame, "equipment", *columns)}


def frame_of(rows: Iterable[Mapping[str, Any]], columns: str) -> pd.DataFrame:
    """A frame with the columns listed as ``name:kind``; one with no kind holds text."""
    rows = list(rows)
    kinds = (column.partition(":") for column in columns.split())
    return pd.DataFrame(
        {
            name: pd.Series([row.get(name) for row in rows], dtype=_DTYPES[kind or "text"])
            for name, _, kind in kinds
        }
    )
