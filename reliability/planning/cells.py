"""The rows of input tables and other undeclared frames, as plain values."""

from typing import Any

import pandas as pd


def records(frame: pd.DataFrame, *columns: str) -> list[dict[str, Any]]:
    """The rows, or these columns of them, with None for what is missing and ``date`` for dates."""
    cells = {}
    for name in columns or frame.columns:
        column = frame[name]
        values = column.dt.date if column.dtype.kind == "M" else column
        gaps = column.isna().tolist()
        cells[name] = [None if gap else value for value, gap in zip(values.tolist(), gaps, strict=True)]
    return [dict(zip(cells, row, strict=True)) for row in zip(*cells.values(), strict=True)]


def by_item(frame: pd.DataFrame, *columns: str) -> dict[str, dict[str, Any]]:
    """These columns of each item's row, by its tag."""
    return {row["equipment"]: row for row in records(frame, "equipment", *columns)}
