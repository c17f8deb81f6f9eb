"""What must be known of a workbook before it is read, and what its reader does not tell.

The reader lays a sheet out in memory from its first cell to its last, and gives a formula's error as an
empty cell, which would quietly take a default. So the XML is looked through first.
"""

import io
import re
from collections.abc import Iterator
from html import unescape
from xml.etree import ElementTree
from zipfile import ZipFile

from remplan.intake import limits
from remplan.intake.grid import check_size, refuse
from remplan.reliability.messages import say

Area = tuple[tuple[int, int], tuple[int, int]]
# Stands for a formula whose result was never stored.
NOT_CALCULATED = "#FORMULA!"

_FILLED = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]{1,3})(\d+)"[^>]*(?<!/)><(?!/)')
_ERROR = re.compile(rb'<(?:\w+:)?c ([^>]*\bt="e"[^>]*)(?<!/)>(?:(?!</(?:\w+:)?c>).)*?v>(#[^<]*)<', re.DOTALL)
_UNSTORED = re.compile(
    rb'<c (?![^>]*\bt="str")([^>]*)><f\b[^>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>',
)
_ADDRESS = re.compile(rb'\br="([A-Z]{1,3})(\d+)"')
_ODS_TAG = re.compile(
    r"<table:(table|table-row|table-cell|covered-table-cell)((?:[ /][^>]*)?)>"
    r"(?:\s*<text:p>((?:#|Err:)[^<]*))?"
)
_BLOCK = 2**23


class Package:
    """The parts of an xlsx or ods file. One that unpacks past the limit is refused."""

    def __init__(self, data: bytes) -> None:
        self._zip = ZipFile(io.BytesIO(data))
        if sum(part.file_size for part in self._zip.infolist()) > limits.UNPACKED_BYTES:
            refuse(say("intake.unpacks_too_large", limit=limits.UNPACKED_BYTES // limits.MEGABYTE))
        self._parts = {name.lower().replace("\\", "/"): name for name in self._zip.namelist()}
        if "xl/workbook.bin" in self._parts:  # Its errors and its size cannot be seen beforehand.
            refuse(say("intake.xlsb"))
        self._sheets = self._sheet_parts() if "xl/workbook.xml" in self._parts else {}
        self._merged: dict[str, list[Area]] = {}
        self._broken: dict[str, dict[int, dict[int, object]]] = {}
        if "content.xml" in self._parts:
            self._scan_ods()

    def broken_cells(self, sheet: str) -> dict[int, dict[int, object]]:
        """By row and column, the cells whose formulas have no value. Refuses a sheet past the limits."""
        broken = {row: dict(cells) for row, cells in self._broken.get(sheet, {}).items()}
        height = width = 0
        for block in self._blocks(self._sheets[sheet]) if sheet in self._sheets else ():
            if filled := _FILLED.findall(block):
                height = max(height, int(filled[-1][1]))
                width = max(width, 1 + max(map(_column, {letters for letters, _ in filled})))
                check_size(height, width)
            found = _ERROR.findall(block) if b't="e"' in block else []
            if b"<f" in block:
                found += [(attributes, NOT_CALCULATED.encode()) for attributes in _UNSTORED.findall(block)]
            for attributes, text in found:
                if address := _ADDRESS.search(attributes):
                    broken.setdefault(int(address[2]) - 1, {})[_column(address[1])] = text.decode()
        return broken

    def merged(self, sheet: str) -> list[Area]:
        """The merged areas of an ods sheet."""
        return self._merged.get(sheet, [])

    def _sheet_parts(self) -> dict[str, str]:
        def elements(part: str) -> list[dict[str, str]]:
            root = ElementTree.fromstring(self._zip.read(self._parts[part]))
            return [{key.rpartition("}")[2]: text for key, text in node.items()} for node in root.iter()]

        targets = {link.get("Id"): link.get("Target", "") for link in elements("xl/_rels/workbook.xml.rels")}
        parts = {
            sheet["name"]: "xl/" + targets.get(sheet.get("id"), "").lower().lstrip("/").removeprefix("xl/")
            for sheet in elements("xl/workbook.xml")
            if "sheetId" in sheet
        }
        return {name: part for name, part in parts.items() if part in self._parts}

    def _blocks(self, part: str) -> Iterator[bytes]:
        """A part in pieces that end with a row."""
        rest = b""
        with self._zip.open(self._parts[part]) as stream:
            while block := stream.read(_BLOCK):
                whole, end, rest = (rest + block).rpartition(b"row>")
                yield whole + end
                if len(rest) > 4 * _BLOCK:
                    yield rest
                    rest = b""
        yield rest

    def _scan_ods(self) -> None:
        """Note merged areas and errors. Refuse a sheet whose repeated rows and cells are past the limits."""
        name = ""
        row = next_row = column = width = 0
        for block in self._blocks("content.xml"):
            for tag, attributes, error in _ODS_TAG.findall(block.decode(errors="replace")):
                if tag == "table":
                    named = re.search(r'table:name="([^"]*)"', attributes)
                    name, next_row, width = unescape(named[1]) if named else "", 0, 0
                elif tag == "table-row":
                    row, column = next_row, 0
                    next_row += _count(attributes, "rows-repeated")
                else:
                    if "-spanned" in attributes:
                        down, across = (_count(attributes, f"{way}-spanned") for way in ("rows", "columns"))
                        area = ((row, column), (row + down - 1, column + across - 1))
                        self._merged.setdefault(name, []).append(area)
                    first, column = column, column + _count(attributes, "columns-repeated")
                    if "value-type" in attributes:
                        width = max(width, column)
                        check_size(next_row, width)
                    if 'value-type="error"' in attributes:
                        cells = dict.fromkeys(range(first, column), error or "#VALUE!")
                        for each in range(row, next_row):
                            self._broken.setdefault(name, {}).setdefault(each, {}).update(cells)


def broken_xls_cells(data: bytes) -> dict[str, dict[int, dict[int, object]]]:
    """By sheet, row and column, the errors in an xls file. xlrd shows them, but opens fewer files."""
    import xlrd

    try:
        book = xlrd.open_workbook(
            file_contents=data, logfile=io.StringIO(), ragged_rows=True, ignore_workbook_corruption=True
        )
    except Exception:
        return {}
    broken: dict[str, dict[int, dict[int, object]]] = {}
    for sheet in book.sheets():
        for row in range(sheet.nrows):
            for column, kind in enumerate(sheet.row_types(row)):
                if kind == xlrd.XL_CELL_ERROR:
                    text = xlrd.error_text_from_code.get(int(sheet.cell_value(row, column)), "#VALUE!")
                    broken.setdefault(sheet.name, {}).setdefault(row, {})[column] = text
    return broken


def _count(attributes: str, name: str) -> int:
    found = re.search(rf'number-{name}="(\d+)"', attributes) if name in attributes else None
    return int(found[1]) if found else 1


def _column(letters: bytes) -> int:
    number = 0
    for letter in letters:
        number = 26 * number + letter - 64
    return number - 1
