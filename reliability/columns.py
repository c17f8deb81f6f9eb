"""The columns of a stage's result, declared once as a ``TypedDict`` of one row.

A result names the declaration beside the frame, as ``items: Annotated[pd.DataFrame, ItemRate]``. From it
come the frame's dtypes, typed rows for the code that reads it, and the empty columns that an older stored
plan lacks. A cell that may be missing is declared ``| None``.
"""

from collections.abc import Iterable, Mapping
from datetime import date
from functools import cache
from itertools import repeat
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, TypeVar, Union, cast, get_args, get_origin, get_type_hints

import numpy as np
import pandas as pd
from pandas.api.types import pandas_dtype

Row = TypeVar("Row", bound=Mapping[str, object])

# Without and with missing cells.
_DTYPES: Mapping[object, tuple[str, str]] = {
    str: ("str", "str"),
    float: ("float64", "float64"),
    int: ("int64", "float64"),
    bool: ("bool", "boolean"),
    date: ("datetime64[s]", "datetime64[s]"),
}


@cache
def dtypes_of(row: type, *, gaps: bool = False) -> Mapping[str, str]:
    """Each declared column's dtype. With ``gaps``, one that can hold missing cells."""
    dtypes = {}
    for name, hint in get_type_hints(row).items():
        choices = get_args(hint) if get_origin(hint) in (Union, UnionType) else (hint,)
        kind = next(choice for choice in choices if choice is not NoneType)
        kind = str if get_origin(kind) is Literal else kind
        dtypes[name] = _DTYPES.get(kind, ("object", "object"))[gaps or NoneType in choices]
    return dtypes


@cache
def declared_frames(result: type) -> Mapping[str, type]:
    """The row declaration of each frame of a result, by field."""
    hints = get_type_hints(result, include_extras=True)
    return {name: get_args(hint)[1] for name, hint in hints.items() if get_origin(hint) is Annotated}


_dtype = cache(pandas_dtype)


def frame_of(rows: Iterable[Mapping[str, object]], row: type) -> pd.DataFrame:
    """A frame with the declared columns and dtypes. A key that a row lacks is a missing cell."""
    rows = list(rows)
    columns = {
        name: _array([each.get(name) for each in rows], dtype) for name, dtype in dtypes_of(row).items()
    }
    return pd.DataFrame(columns, pd.RangeIndex(len(rows)), copy=False)


def _array(cells: list[object], dtype: str) -> object:
    """A series takes longer to make, but converts more, and keeps its dtype among objects."""
    return np.array(cells, float) if dtype == "float64" else pd.Series(cells, dtype=_dtype(dtype))


def rows_of(frame: pd.DataFrame, row: type[Row]) -> list[Row]:
    """The declared columns, row by row, with None for what is missing and ``date`` for dates."""
    names = list(dtypes_of(cast(type, row)))
    cells = zip(*(cells_of(frame[name]) for name in names), strict=True)
    return cast(list[Row], list(map(dict, map(zip, repeat(names), cells))))


def cells_of(column: pd.Series) -> list[object]:
    """A column's cells, with None for what is missing and ``date`` for dates."""
    values = np.asarray(column.array, None if isinstance(column.dtype, np.dtype) else object)
    if values.dtype.kind == "M":
        values = values.astype("datetime64[D]")
    elif (gaps := pd.isna(values)).any():
        values = values.astype(object)
        values[gaps] = None
    return list(values.tolist())


def records_of(frame: pd.DataFrame) -> list[dict[str, Any]]:
    """Every column, row by row. A missing number stays NaN, as arithmetic wants it."""
    cells = zip(
        *(cells_of(own) if own.dtype == "boolean" else own.tolist() for _, own in frame.items()), strict=True
    )
    return list(map(dict, map(zip, repeat(frame.columns.tolist()), cells)))


def typed(frame: pd.DataFrame, dtypes: Mapping[str, str]) -> pd.DataFrame:
    """Just these columns, with these dtypes."""
    columns = ((name, frame[name], _dtype(dtype)) for name, dtype in dtypes.items())
    return pd.DataFrame(
        {name: own if own.dtype == dtype else own.astype(dtype) for name, own, dtype in columns}
    )


def completed(frame: pd.DataFrame, row: type) -> pd.DataFrame:
    """The frame with each declared column that it lacks, empty."""
    lacking = {
        name: pd.Series([None] * len(frame), index=frame.index, dtype=dtype)
        for name, dtype in dtypes_of(row, gaps=not frame.empty).items()
        if name not in frame
    }
    return frame.assign(**lacking) if lacking else frame
