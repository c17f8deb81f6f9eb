"""How a table and its columns are declared."""

from collections.abc import Mapping
from dataclasses import field
from functools import cache
from typing import Literal

import pandas as pd
from pandas.api.extensions import ExtensionArray

from remplan.reliability.frozen import frozen

Kind = Literal["tag", "text", "choice", "number", "flag", "date", "moment"]

# A tag names an item, node, consumer, crew or site. A date is a whole day; a moment keeps its time of day.
DTYPES: Mapping[Kind, str] = {
    "tag": "str",
    "text": "str",
    "choice": "str",
    "number": "float64",
    "flag": "boolean",
    "date": "datetime64[s]",
    "moment": "datetime64[s]",
}


@frozen
class Column:
    """One column. ``ru`` lists its Russian headers, the usual one first, without the unit."""

    name: str
    kind: Kind
    ru: tuple[str, ...]
    about_en: str
    about_ru: str
    required: bool = False
    unit: str | None = None
    minimum: float | None = None
    maximum: float | None = None
    positive: bool = False
    choices: Mapping[str, tuple[str, ...]] = field(default_factory=dict, hash=False)
    refers_to: Literal["equipment", "consumer", "node", "type", "site", "crew"] | None = None


@frozen
class Table:
    """One table. Rows that agree on ``key`` describe the same thing, so the later one corrects it.

    placed_by: where there is a scheme, a row needs one of these columns.
    """

    name: str
    ru: tuple[str, ...]
    about_en: str
    about_ru: str
    key: tuple[str, ...]
    columns: tuple[Column, ...]
    placed_by: tuple[str, ...] = ()

    def column(self, name: str) -> Column:
        """The declaration of the column with this name."""
        return next(column for column in self.columns if column.name == name)

    def conform(self, frame: pd.DataFrame) -> pd.DataFrame:
        """Clean values as a frame with just the declared columns, in order and with their dtypes."""
        index = pd.RangeIndex(len(frame))

        def cells(column: Column) -> ExtensionArray:
            if column.name not in frame:
                return _missing(column.kind).repeat(len(frame))
            return _typed(frame[column.name], column.kind)

        return pd.DataFrame({column.name: cells(column) for column in self.columns}, index)


@cache
def _missing(kind: Kind) -> ExtensionArray:
    return _typed(pd.Series([None]), kind)


def _typed(cells: pd.Series, kind: Kind) -> ExtensionArray:
    typed: ExtensionArray = (
        cells if str(cells.dtype) == DTYPES[kind] else pd.Series(cells, dtype=DTYPES[kind])
    ).array
    return typed


def quantity(
    name: str,
    ru: str,
    unit: str | None,
    about_en: str,
    about_ru: str,
    *,
    required: bool = False,
    positive: bool = False,
    maximum: float | None = None,
) -> Column:
    """A number that cannot be negative. ``ru`` holds its Russian headers, parted by ``|``."""
    return Column(
        name, "number", tuple(ru.split("|")), about_en, about_ru, required, unit, 0, maximum, positive
    )


# The headers that the workbook of rejected rows has besides a table's own, in English and Russian.
REJECT_NUMBER = ("Rejected row no.", "№ отклонённой строки")
REJECT_REASON = ("Why it was rejected", "Почему отклонена")
REJECT_PLACE = ("Where it came from", "Откуда строка")
REJECT_HEADERS = (*REJECT_NUMBER, *REJECT_REASON, *REJECT_PLACE)

# Each unit as it is written in Russian.
UNITS_RU: Mapping[str, str] = {
    "h": "ч",
    "days": "дн",
    "years": "лет",
    "1/year": "1/год",
    "km": "км",
    "kW": "кВт",
    "kV": "кВ",
    "kA": "кА",
    "money": "руб",
    "t/kWh": "т/кВт·ч",
    "money/t": "руб/т",
    "money/kWh": "руб/кВт·ч",
}
