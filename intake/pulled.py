"""Rows from a plant's database, through the same checks as files."""

from collections.abc import Mapping
from datetime import date, time, timedelta
from decimal import Decimal

import numpy as np
import pandas as pd

from remplan.intake.assemble import assemble, reading_for
from remplan.intake.batch import Batch
from remplan.intake.grid import Cells, Grid
from remplan.intake.prepare import read_answer
from remplan.intake.settings import InputSettings
from remplan.reliability.catalogue.settings import TypeSettings
from remplan.reliability.tables import Tables

# A float keeps this many digits.
_DIGITS = 15


def check_rows(
    table: str,
    rows: pd.DataFrame,
    origin: str,
    settings: InputSettings,
    types: Mapping[str, TypeSettings],
    *,
    known: Tables,
    score_scale: float | None = None,
    first_row: int = 1,
) -> Batch:
    """Check a chunk of a query's rows. ``origin`` stands for the file; rows count from ``first_row``.

    The scale of scores is judged on this chunk alone unless ``score_scale`` or the settings give it.
    """
    headers = [str(name) for name in rows.columns]
    columns = [_cells(header, rows.iloc[:, position]) for position, header in enumerate(headers)]
    grid = Grid(origin, None, columns, first_row=first_row - 1)
    return assemble(
        read_answer(table, grid, reading_for(settings, types, score_scale), types, known), types, known
    )


def _cells(header: str, values: pd.Series) -> Cells:
    """The column with its header as row 0."""
    try:
        codes, distinct = pd.factorize(values)
    except TypeError:  # Arrays and JSON cannot be hashed.
        codes, distinct = pd.factorize(values.map(str, na_action="ignore"))
    plain = distinct.to_pydatetime() if isinstance(distinct, pd.DatetimeIndex) else distinct.tolist()
    cells = np.fromiter([header, "", *map(_cell, plain)], object)
    return Cells(np.concatenate([[0], codes + 2]).astype(np.int32), cells)


def _cell(value: object) -> object:
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, Decimal):
        if not value.is_finite() or (Decimal(f"{value:.{_DIGITS}g}") == value and value.adjusted() < _DIGITS):
            return float(value)
        return str(int(value)) if value == int(value) else f"{value:f}".rstrip("0")
    if isinstance(value, bytes | memoryview):  # 1C keeps a truth value as one byte.
        data = bytes(value)
        return str(data[0]) if data in (b"\x00", b"\x01") else data.decode(errors="replace")
    return value if isinstance(value, str | int | float | date | time | timedelta) else str(value)
