"""Rows from a plant's database, through the same checks as files."""

from collections.abc import Mapping
from datetime import date, time, timedelta
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd

from remplan.intake.assemble import assemble, reading_for
from remplan.intake.batch import Batch
from remplan.intake.grid import Cells, Grid
from remplan.intake.headers import own_headers
from remplan.intake.layout import find_layout
from remplan.intake.settings import InputSettings
from remplan.intake.sheet import Sheet
from remplan.intake.structure import choose_columns
from remplan.intake.values import read_values
from remplan.reliability.catalogue.settings import TypeSettings
from remplan.reliability.tables import TABLES, Tables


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
    own = own_headers(settings.columns.get(table, {}))
    sheet = Sheet(
        Grid(origin, None, columns, first_row=first_row - 1), find_layout([headers], TABLES[table], own)
    )
    if choose_columns(sheet, own):
        sheet.keep(np.arange(1, len(rows) + 1))
        read_values([sheet], reading_for(settings, types, score_scale))
    return assemble([sheet], types, known)


def _cells(header: str, values: "pd.Series[Any]") -> Cells:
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
        return float(value)
    if isinstance(value, bytes | memoryview):  # 1C keeps a truth value as one byte.
        data = bytes(value)
        return str(data[0]) if data in (b"\x00", b"\x01") else data.decode(errors="replace")
    return value if isinstance(value, str | int | float | date | time | timedelta) else str(value)
