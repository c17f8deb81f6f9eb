"""Frames into tables, a column at a time."""

from collections.abc import Callable, Sequence

import pandas as pd

from remplan.reliability.frozen import frozen
from remplan.reports.page.blocks import Cell, Head, Line, Table
from remplan.reports.page.context import Page, Row, rows
from remplan.reports.worth import chance

MAX_LINES = 300
FOLD = 10


@frozen
class Column:
    """A head, and how a row gives the cell under it."""

    head: Head
    cell: Callable[[Row], Cell]


class Columns:
    """The usual kinds of column. Each takes its title and the frame's column."""

    def __init__(self, page: Page) -> None:
        self.page, self.words = page, page.words

    def _figure(self, head: Head, name: str, form: Callable[[float | None], str]) -> Column:
        return Column(head, lambda row: Cell(form(row[name]), order=row[name]))

    def number(self, title: str, name: str, decimals: int | None = None, unit: str = "") -> Column:
        """A number with these decimals, or with three significant digits. A small one is not shown as 0."""

        def form(value: float | None) -> str:
            hidden = value and decimals and not round(value, decimals)
            return self.words.number(value, None if hidden else decimals)

        return self._figure(Head(title, unit, "number"), name, form)

    def money(self, title: str, name: str, unit: str) -> Column:
        """A sum in whole units."""
        return self.number(title, name, 0, unit)

    def percent(self, title: str, name: str) -> Column:
        """A share."""
        return self._figure(Head(title, css="number"), name, self.words.percent)

    def date(self, title: str, name: str) -> Column:
        """A day."""

        def cell(row: Row) -> Cell:
            return Cell(self.words.date(row[name]), order=row[name] and row[name].toordinal())

        return Column(Head(title, css="date"), cell)

    def text(self, title: str, name: str, css: str = "") -> Column:
        """Text or a message."""
        return Column(Head(title, css=css), lambda row: Cell(self.words.show(row[name])))

    def term(self, title: str, name: str, group: str) -> Column:
        """A name out of a fixed set, such as a kind of work."""
        return Column(Head(title), lambda row: Cell(self.words.term(group, row[name])))

    def item(self) -> Column:
        """The item's tag and name."""
        return Column(
            Head(self.words("column.equipment"), css="tag"), lambda row: self.page.tag(row["equipment"])
        )

    def its(self) -> Column:
        """The item's J and band."""

        def cell(row: Row) -> Cell:
            item = self.page.item(row["equipment"])
            return self.page.its(item["its"], item["band"])

        return Column(Head(self.words("column.its"), css="state"), cell)

    def net_benefit(self) -> Column:
        """What a job gains, and how sure that is."""

        def sure(row: Row) -> str:
            return "" if row["chance_pays"] is None else self.words.show(chance(row["chance_pays"]))

        unit = self.words("page.chance.unit", unit=self.page.unit)
        return noted(self.money(self.words("column.net_benefit"), "net_benefit", unit), sure)

    def table(
        self,
        frame: pd.DataFrame,
        columns: Sequence[Column],
        *,
        most: int = MAX_LINES,
        sortable: bool = False,
        in_workbook: bool = True,
        css: str = "",
        line: Callable[[Row, Line], Line] = lambda row, line: line,
    ) -> Table:
        """The frame's first ``most`` rows. ``line`` may add a class or facets to each."""
        lines = [line(row, Line([column.cell(row) for column in columns])) for row in rows(frame.iloc[:most])]
        key = "page.cut" if in_workbook else "page.cut_only"
        cut = self.words(key, shown=most, total=len(frame)) if len(frame) > most else ""
        fold = FOLD if len(lines) > FOLD + 3 else None
        return Table([column.head for column in columns], lines, cut, fold, sortable and len(lines) > 1, css)


def noted(column: Column, note: Callable[[Row], str]) -> Column:
    """The column with a note under each value."""
    return Column(column.head, lambda row: column.cell(row)._replace(note=note(row)))
