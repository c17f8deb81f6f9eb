"""The long runs of rows under the sheets' headers.

XlsxWriter makes the workbook: its styles, headers, filters and print settings. It spends some ten
microseconds on a cell, and a large field has a million, so their XML is made here and put into its file.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from io import BytesIO
from zipfile import ZIP_DEFLATED, ZipFile

from xlsxwriter.utility import xl_col_to_name

Value = str | float | date | None

_STRINGS = "xl/sharedStrings.xml"
_DAY_ZERO = date(1899, 12, 30).toordinal()
_ROWS_AT_ONCE = 1000
# What XML cannot hold is written as _xHHHH_, and so is the underscore of a text that looks like that.
_SPECIAL = re.compile(r"[&<>\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9a-fA-F]{4}_)")
_ENTITIES = {"&": "&amp;", "<": "&lt;", ">": "&gt;"}


@dataclass(frozen=True)
class BodyColumn:
    """A column's values, with the number of a style for them all or for each."""

    values: Sequence[Value]
    style: int | Sequence[int]


@dataclass(frozen=True)
class Body:
    """Rows from ``top`` down, counted from 0. ``lines`` is each one's height in lines of text.

    The sheet itself has only the last of these rows, which marks their place.
    """

    sheet: int
    top: int
    columns: Sequence[BodyColumn]
    lines: Sequence[int]


def with_bodies(workbook: BytesIO, bodies: Sequence[Body]) -> bytes:
    """The workbook with these rows in its sheets."""
    parts = {f"xl/worksheets/sheet{body.sheet + 1}.xml": body for body in bodies}
    filled = BytesIO()
    with ZipFile(workbook) as source, ZipFile(filled, "w", ZIP_DEFLATED, compresslevel=2) as target:
        strings = _Strings(source.read(_STRINGS).decode("utf-8"))
        for name in source.namelist():
            if body := parts.get(name):
                mark = rf'<row r="{body.top + len(body.lines)}".*?</row>'
                before, after = re.split(mark, source.read(name).decode("utf-8"), maxsplit=1)
                with target.open(name, "w") as part:
                    part.write(before.encode("utf-8"))
                    for rows in _rows(body, strings):
                        part.write(rows.encode("utf-8"))
                    part.write(after.encode("utf-8"))
            elif name != _STRINGS:
                target.writestr(name, source.read(name))
        target.writestr(_STRINGS, strings.xml())
    return filled.getvalue()


class _Strings:
    """The workbook's table of texts, which cells refer to by number."""

    def __init__(self, xml: str) -> None:
        self._start = re.sub(r' count="\d+" uniqueCount="\d+"', "", xml.removesuffix("</sst>"), count=1)
        self._first = xml.count("<si>")
        self._added: dict[str, int] = {}

    def number(self, text: str) -> int:
        return self._added.setdefault(text, self._first + len(self._added))

    def xml(self) -> str:
        added = (
            f'<si><t xml:space="preserve">{_SPECIAL.sub(_escaped, text)}</t></si>' for text in self._added
        )
        return f"{self._start}{''.join(added)}</sst>"


def _escaped(match: re.Match[str]) -> str:
    return _ENTITIES.get(match[0]) or f"_x{ord(match[0]):04X}_"


def _rows(body: Body, strings: _Strings) -> Iterator[str]:
    cells = "".join(
        f'<c r="{xl_col_to_name(index)}{{0}}" {{{index + 2}}}' for index in range(len(body.columns))
    )
    row = f'<row r="{{0}}"{{1}}>{cells}</row>'.format
    heights = [f' ht="{15 * lines}" customHeight="1"' if lines > 1 else "" for lines in body.lines]
    numbers = [str(body.top + count) for count in range(1, len(heights) + 1)]
    columns = [numbers, heights, *(_cells(column, strings) for column in body.columns)]
    for first in range(0, len(numbers), _ROWS_AT_ONCE):
        yield "".join(map(row, *(column[first : first + _ROWS_AT_ONCE] for column in columns)))


def _cells(column: BodyColumn, strings: _Strings) -> list[str]:
    """Each cell's XML after its address."""

    def cell(value: Value, style: int) -> str:
        if value is None:
            return f's="{style}"/>'
        if isinstance(value, str):
            return f's="{style}" t="s"><v>{strings.number(value)}</v></c>'
        number = value.toordinal() - _DAY_ZERO if isinstance(value, date) else value
        return f's="{style}"><v>{number:.16G}</v></c>'

    if isinstance(column.style, int):
        made = {value: cell(value, column.style) for value in dict.fromkeys(column.values)}
        return [made[value] for value in column.values]
    return list(map(cell, column.values, column.style))
