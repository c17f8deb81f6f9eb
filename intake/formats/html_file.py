"""A web page's tables as one grid. Many systems save such a page under the name .xls."""

import re
from html.parser import HTMLParser

from remplan.intake import limits
from remplan.intake.formats.looks import Looks, Style
from remplan.intake.formats.sheets import lay_out
from remplan.intake.grid import Grid, check_size, refuse
from remplan.reliability.messages import say

_UNSEEN = ("script", "style", "title", "xml")
_BREAKS = ("br", "p", "div", "h1", "h2", "h3", "h4", "caption")


def read_html(text: str, file: str) -> Grid:
    """The rows of all its tables. A line of text outside them is a row too, as a title is in Excel."""
    page = _Page()
    page.feed(text)
    page.close()
    page.handle_endtag("p")
    if not page.has_cells:
        refuse(say("intake.not_table"))
    if page.tables_open > 0:
        refuse(say("intake.damaged"))
    return lay_out(file, None, page.rows, page.looks)


class _Page(HTMLParser):
    """Knows HTML's own named characters and no others, so it expands no entities."""

    def __init__(self) -> None:
        super().__init__()
        self.rows: list[list[object]] = []
        self.looks, self.has_cells, self.tables_open = Looks(), False, 0
        self._text: list[str] = []
        self._cell: int | None = None
        self._in_row = self._unseen = self._row_struck = self._struck = False
        self._width = 0
        self._struck_classes: set[str] = set()
        # By column, the last row that a cell above reaches down to.
        self._taken: dict[int, int] = {}

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        given = {name: value or "" for name, value in attrs}
        style = given.get("style", "").lower().replace(" ", "")
        struck = "line-through" in style or not self._struck_classes.isdisjoint(
            given.get("class", "").split()
        )
        self._unseen = tag in _UNSEEN or (self._unseen and tag not in ("body", "table"))
        if tag in ("table", "tr", "td", "th"):
            self._flush()
            self.tables_open += tag == "table"
        if tag == "tr" or (tag in ("td", "th") and not self._in_row):
            self._new_row([])
            self._in_row, self._row_struck = True, struck
            if "display:none" in style or "hidden" in given:
                self.looks.hidden.add(len(self.rows) - 1)
        if tag in ("td", "th"):
            self._new_cell(_span(given.get("rowspan")), _span(given.get("colspan")))
            self._struck = self._row_struck
        self._struck |= struck or tag in ("s", "strike", "del")
        if tag in _BREAKS:
            self._break()

    def handle_endtag(self, tag: str) -> None:
        self._unseen &= tag not in _UNSEEN
        if tag in ("table", "tr", "td", "th"):
            self._flush()
            self._in_row &= tag in ("td", "th")
        if tag == "table":
            self.tables_open -= 1
            self._taken = {}
        if tag in _BREAKS:
            self._break()

    def handle_data(self, data: str) -> None:
        if not self._unseen:
            self._text.append(data)
        elif "line-through" in data:
            for rule in data.split("}"):
                names, _, body = rule.partition("{")
                self._struck_classes.update(
                    re.findall(r"\.([\w-]+)", names) if "line-through" in body else ()
                )

    def _break(self) -> None:
        if self._cell is None:
            self._flush()
        else:
            self._text.append(" ")

    def _new_row(self, cells: list[object]) -> None:
        self.rows.append(cells)
        check_size(len(self.rows), self._width)

    def _new_cell(self, down: int, across: int) -> None:
        number, row = len(self.rows) - 1, self.rows[-1]
        while self._taken.get(len(row), -1) >= number:
            row.append("")
        self._cell, self.has_cells, self._width = len(row), True, max(self._width, len(row) + across)
        check_size(len(self.rows), self._width)
        row += [""] * across
        if down > 1 or across > 1:
            self.looks.merged.append(((number, self._cell), (number + down - 1, len(row) - 1)))
            self._taken |= dict.fromkeys(range(self._cell, len(row)), number + down - 1)

    def _flush(self) -> None:
        text, self._text = " ".join("".join(self._text).split()), []
        if self._cell is not None:
            self.rows[-1][self._cell] = text
            if self._struck:
                self.looks.mark(len(self.rows) - 1, self._cell, Style(struck=True))
        elif text and not self._in_row:
            self._new_row([text])
        self._cell = None


def _span(text: str | None) -> int:
    return max(1, min(int(text[:9]), limits.ROWS)) if text and text.isdecimal() else 1
