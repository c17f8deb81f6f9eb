"""An "XML Spreadsheet 2003" workbook, which many systems save under the name .xls."""

import io
from contextlib import suppress
from datetime import datetime
from xml.etree.ElementTree import Element

from defusedxml import DefusedXmlException, ElementTree

from remplan.intake.formats.looks import PLAIN, Looks, Style, style_of
from remplan.intake.formats.sheets import ReadBook, lay_out
from remplan.intake.formats.workbook_scan import attributes_of
from remplan.intake.formats.xlsx_scan import NOT_CALCULATED
from remplan.intake.grid import Grid, check_size, refuse
from remplan.reliability.messages import say

NAMESPACE = "urn:schemas-microsoft-com:office:spreadsheet"
# A time of day is kept on this day, and a duration counts from it.
_DAY_ZERO = datetime(1899, 12, 31)


def open_xml(text: str, file: str) -> ReadBook:
    """All its sheets. A file that declares entities is refused."""
    styles: dict[str, Style] = {}
    grids: dict[str, Grid] = {}
    visible: dict[str, bool] = {}
    sheet = _Sheet(styles)
    try:
        for _, node in ElementTree.iterparse(io.StringIO(text.lstrip())):
            tag = node.tag.rpartition("}")[2]
            if tag == "Style":
                parts = {name: value for part in node.iter() for name, value in attributes_of(part).items()}
                struck = parts.get("StrikeThrough") == "1"
                styles[parts.get("ID", "")] = style_of(parts.get("Format", ""), struck=struck)
            elif tag == "Row":
                sheet.add(node)
                node.clear()
            elif tag == "Worksheet":
                name = attributes_of(node).get("Name", str(len(grids) + 1))
                if node.find(".//{*}FilterOn") is not None:
                    sheet.looks.filter_is_on()
                grids[name] = lay_out(file, name, sheet.rows, sheet.looks)
                visible[name] = "Hidden" not in node.findtext(".//{*}Visible", "")
                sheet = _Sheet(styles)
                node.clear()
    except DefusedXmlException:
        refuse(say("intake.entities"))
    return ReadBook(visible, grids)


class _Sheet:
    """Rows and cells may skip ahead to an Index, which counts from 1."""

    def __init__(self, styles: dict[str, Style]) -> None:
        self.rows: list[list[object]] = []
        self.looks, self._styles, self._width = Looks(), styles, 0

    def add(self, node: Element) -> None:
        own, row = attributes_of(node), list[object]()
        number = max(len(self.rows), int(own.get("Index", 0)) - 1)
        for cell in node.iterfind("{*}Cell"):
            given = attributes_of(cell)
            column = max(len(row), int(given.get("Index", 0)) - 1)
            down, across = (max(0, int(given.get(f"Merge{way}", 0))) for way in ("Down", "Across"))
            self._width = max(self._width, column + across + 1)
            check_size(number + 1, self._width)
            row += [*[""] * (column - len(row)), _value(cell, given), *[""] * across]
            if down or across:
                self.looks.merged.append(((number, column), (number + down, column + across)))
            self.looks.mark(number, column, self._styles.get((own | given).get("StyleID", ""), PLAIN))
        if own.get("Hidden") == "1":
            self.looks.hidden.add(number)
        if row:
            self.rows += [*([] for _ in range(number - len(self.rows))), row]
        else:
            check_size(last := number + 1 + int(own.get("Span", 0)), self._width)
            self.rows += [[] for _ in range(last - len(self.rows))]


def _value(cell: Element, given: dict[str, str]) -> object:
    data = cell.find("{*}Data")
    if data is None:
        return NOT_CALCULATED if "Formula" in given else ""
    text, kind = "".join(data.itertext()), attributes_of(data).get("Type")
    with suppress(ValueError):
        if kind == "Number" and abs(float(text)) < float("inf"):
            return float(text)
        if kind == "DateTime":
            moment = datetime.fromisoformat(text)
            return moment - _DAY_ZERO if _DAY_ZERO <= moment < datetime(1900, 2, 28) else moment
    return text == "1" if kind == "Boolean" else text
