"""The long runs of rows under the sheets' headers.

XlsxWriter makes the workbook: its styles, headers, filters and print settings. It spends some ten
microseconds on a cell, and a large field has a million. So it is given one blank cell in each style that a
body uses, and in its file those are replaced by the body's rows.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from functools import cached_property
from io import BytesIO
from zipfile import ZIP_DEFLATED, ZipFile

from xlsxwriter.format import Format
from xlsxwriter.utility import xl_col_to_name
from xlsxwriter.worksheet import Worksheet

from remplan.reliability.frozen import frozen

Value = str | float | date | None

LINE_POINTS = 15
_STRINGS = "xl/sharedStrings.xml"
_DAY_ZERO = date(1899, 12, 30).toordinal()
_ROWS_AT_ONCE = 1000
# What XML cannot hold is written as _xHHHH_, and so is the underscore of a text that looks like that.
_SPECIAL = re.compile(r"[&<>\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9a-fA-F]{4}_)")
_ENTITIES = {"&": "&amp;", "<": "&lt;", ">": "&gt;"}


@frozen
class BodyColumn:
    """A column's values, with one style for them all or one for each."""

    values: Sequence[Value]
    style: Format | list[Format]


@frozen
class Body:
    """Rows from ``top`` down, counted from 0. ``lines`` is each one's height in lines of text."""

    sheet: Worksheet
    top: int
    columns: Sequence[BodyColumn]
    lines: Sequence[int]

    @cached_property
    def styles(self) -> list[Format]:
        """Each once."""
        by_column = (own.style if isinstance(own.style, list) else [own.style] for own in self.columns)
        return list(dict.fromkeys(style for styles in by_column for style in styles))

    def reserve(self) -> None:
        """Mark its place in the sheet: the styles along its first row, and its last cell."""
        self.sheet.write_blank(self.top + len(self.lines) - 1, len(self.columns) - 1, None, self.styles[0])
        for column, style in enumerate(self.styles):
            self.sheet.write_blank(self.top, column, None, style)


def with_bodies(workbook: BytesIO, bodies: Sequence[Body]) -> bytes:
    """The workbook with these rows in the places reserved for them."""
    parts = {f"xl/worksheets/sheet{body.sheet.index + 1}.xml": body for body in bodies}
    filled = BytesIO()
    with ZipFile(workbook) as source, ZipFile(filled, "w", ZIP_DEFLATED, compresslevel=1) as target:
        strings = _Strings(source.read(_STRINGS).decode("utf-8"))
        for name in source.namelist():
            if body := parts.get(name):
                with target.open(name, "w") as part:
                    for piece in _sheet(source.read(name).decode("utf-8"), body, strings):
                        part.write(piece.encode("utf-8"))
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


def _sheet(xml: str, body: Body, strings: _Strings) -> Iterator[str]:
    """A sheet's XML, piece by piece."""
    begin, last = (xml.index(f'<row r="{body.top + count}"') for count in (1, len(body.lines)))
    end = xml.index("</row>", last) + len("</row>")
    styles = dict(zip(body.styles, re.findall(r' s="(\d+)"', xml[begin:end]), strict=False))
    cells = "".join(f'<c r="{xl_col_to_name(index)}\0" %s' for index in range(len(body.columns)))
    row = f'<row r="\0"%s>{cells}</row>'
    heights = [f' ht="{LINE_POINTS * lines}" customHeight="1"' if lines > 1 else "" for lines in body.lines]
    columns = [heights, *(_cells(column, styles, strings) for column in body.columns)]
    yield xml[:begin]
    for first in range(0, len(heights), _ROWS_AT_ONCE):
        rows = zip(*(column[first : first + _ROWS_AT_ONCE] for column in columns), strict=True)
        yield "".join([row.replace("\0", str(at)) % own for at, own in enumerate(rows, body.top + first + 1)])
    yield xml[end:]


def _cells(column: BodyColumn, styles: Mapping[Format, str], strings: _Strings) -> list[str]:
    """Each cell's XML after its address."""

    def cell(value: Value, style: Format) -> str:
        if value is None:
            return f's="{styles[style]}"/>'
        if isinstance(value, str):
            return f's="{styles[style]}" t="s"><v>{strings.number(value)}</v></c>'
        number = value.toordinal() - _DAY_ZERO if isinstance(value, date) else value
        return f's="{styles[style]}"><v>{number:.16G}</v></c>'

    if isinstance(column.style, list):
        return list(map(cell, column.values, column.style))
    made = {value: cell(value, column.style) for value in dict.fromkeys(column.values)}
    return list(map(made.__getitem__, column.values))
