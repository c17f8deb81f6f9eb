"""One sheet on its way to a batch: its rows of data, their values, and what is wrong with them."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from pathlib import PurePath
from typing import TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from remplan.intake import limits
from remplan.intake.batch import Reject
from remplan.intake.grid import Cells, Grid, Mask, Rows
from remplan.intake.settings import Source
from remplan.intake.structure.layout import Layout
from remplan.intake.words.headers import Header
from remplan.intake.words.vocabulary import ROW_NUMBERS
from remplan.reliability.messages import Finding, Message, Problem, say
from remplan.reliability.tables.declaration import REJECT_HEADERS, Column

_LONGEST_VALUE = 200
_NOT_DATA = (*ROW_NUMBERS, *REJECT_HEADERS)
_Value = TypeVar("_Value")


def _move(by_name: dict[str, _Value], old: str, new: str) -> None:
    if old in by_name:
        by_name[new] = by_name.pop(old)


@dataclass
class Sheet:
    """A sheet being checked. ``rows`` are the grid's rows of data; ``frame`` has one row for each.

    source: which of the paths given it came from. positions: where each of the table's columns is.
    headers: of every column that it has, helpers too. made: cells that stand for those of the grid, by row.
    spots: the grid's column for each row, where several have become rows; -1 for none.
    used: other columns of the grid that have been understood. remarks: the text around the table.
    headings: by row of the grid, those of groups of rows.
    bases: by row, None for a bare number, else "" or its unit that is yet to be converted.
    """

    grid: Grid
    layout: Layout
    source: int = 0
    positions: dict[str, int] = field(default_factory=dict)
    headers: dict[str, Header] = field(default_factory=dict)
    made: dict[str, Cells] = field(default_factory=dict)
    spots: dict[str, Rows] = field(default_factory=dict)
    used: set[int] = field(default_factory=set)
    remarks: list[str] = field(default_factory=list)
    bases: dict[str, NDArray[np.object_]] = field(default_factory=dict)
    headings: dict[int, str] = field(default_factory=dict)
    rows: Rows = field(default_factory=lambda: np.zeros(0, np.intp))
    frame: pd.DataFrame = field(default_factory=pd.DataFrame)
    bad: Mask = field(default_factory=lambda: np.zeros(0, bool))
    problems: list[Problem] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    _faults: list[tuple[int, str | None, Message]] = field(default_factory=list)
    _unlisted: int = 0

    @property
    def table(self) -> str:
        """The table's name."""
        return self.layout.table.name

    @property
    def given(self) -> Source:
        """What the settings say of it."""
        return self.layout.description.given

    @property
    def titles(self) -> list[str]:
        """What it is called, the nearest first: the text around it, the sheet's name and the file's."""
        return [*reversed(self.remarks), self.grid.sheet or "", PurePath(self.grid.file).stem]

    def line(self, *keys: str, to: object) -> str:
        """The line of settings that says this of it."""
        return self.layout.description.line(keys, to)

    def unread(self) -> list[int]:
        """The grid's columns that nothing has been made of, though the settings do not skip them."""
        taken, skips = {*self.positions.values(), *self.used}, self.layout.description.skips
        return [
            position
            for position, text in enumerate(self.layout.texts)
            if position not in taken and text not in _NOT_DATA and not skips(text)
        ]

    def column(self, position: int) -> Cells:
        """The raw cells of one of the grid's columns."""
        return self.grid.columns[position].take(self.rows)

    def groups(self) -> Cells:
        """For each row, the heading that it stands under."""
        heads = sorted(self.headings)
        cells = Cells.listed(["", *map(self.headings.get, heads)], np.searchsorted(heads, self.rows))
        return cells.take(np.arange(len(self.rows)))

    def make(self, header: Header, cells: Cells) -> None:
        """Give a column these cells."""
        self.headers[header.column.name], self.made[header.column.name] = header, cells

    def rename(self, name: str, column: Column) -> None:
        """Take what was read as one column for another."""
        self.headers[column.name] = replace(self.headers.pop(name), column=column)
        _move(self.positions, name, column.name)
        _move(self.made, name, column.name)
        _move(self.spots, name, column.name)
        self.frame = self.frame.rename(columns={name: column.name})
        self._faults = [(i, column.name if at == name else at, why) for i, at, why in self._faults]

    def take(self, indices: Rows) -> None:
        """Keep just these rows of the frame. One may be taken several times."""
        moved = np.full(len(self.rows), -1)
        moved[indices[::-1]] = np.arange(len(indices))[::-1]
        self._faults = [(int(moved[i]), column, why) for i, column, why in self._faults if moved[i] >= 0]
        self.rows, self.bad = self.rows[indices], self.bad[indices]
        self.frame = self.frame.take(indices).reset_index(drop=True)
        self.made = {name: cells.take(indices) for name, cells in self.made.items()}
        self.spots = {name: spots[indices] for name, spots in self.spots.items()}
        self.bases = {name: bases[indices] for name, bases in self.bases.items()}

    def leave_out(self, where: Mask, why: Message | None = None) -> None:
        """Drop rows that do not count, and say which and why. A faulty one stays, to be reported."""
        if not (where := where & ~self.bad).any():
            return
        if why:
            rows = np.unique(self.rows[where]).tolist()
            place = self.grid.place
            self.doubt(say("intake.left_out", place=place, count=len(rows), rows=self.numbers(rows), why=why))
        self.take(np.flatnonzero(~where))

    def keep(self, rows: Rows) -> None:
        """Take these rows of the grid as the data."""
        self.rows, self.bad = rows, np.zeros(len(rows), bool)
        self.frame = pd.DataFrame(index=pd.RangeIndex(len(rows)))

    def header(self, name: str) -> Header:
        """The header of one of the table's columns."""
        return self.headers[name]

    def position(self, name: str, index: int) -> int | None:
        """The grid's column that a value of the frame was read from, if any."""
        if name in self.spots:
            return int(self.spots[name][index]) if self.spots[name][index] >= 0 else None
        return self.positions.get(name)

    def cells(self, name: str) -> Cells:
        """The raw cells of one of the table's columns."""
        return self.made[name] if name in self.made else self.column(self.positions[name])

    def number(self, index: int) -> int:
        """The number by which the user knows a row of the frame."""
        return int(self.rows[index]) + self.grid.first_row

    def numbers(self, grid_rows: Iterable[int]) -> tuple[str, ...]:
        """The first few of the grid's rows by their numbers, for a message."""
        numbers = [str(row + self.grid.first_row) for row, _ in zip(grid_rows, range(6), strict=False)]
        return (*numbers[:5], "…") if len(numbers) > 5 else tuple(numbers)

    def reject(
        self, where: "Mask | pd.Series[bool]", column: str | None, why: Message | Callable[[int], Message]
    ) -> None:
        """Leave rows out. ``why`` may depend on the row's index in the frame."""
        indices = np.flatnonzero(np.asarray(where))
        self.bad[indices] = True
        listed = indices[: max(0, limits.FAULTS - len(self._faults))].tolist()
        self._unlisted += len(indices) - len(listed)
        self._faults += [(i, column, why if isinstance(why, Message) else why(i)) for i in listed]

    def stop(self, message: Message, column: str | None = None, index: int | None = None) -> None:
        """Note a fault of the whole sheet, with the cell that shows it if there is one."""
        self.problems.append(self._problem(message, column, index))

    def stop_at(self, message: Message, position: int | None, index: int | None = None) -> None:
        """The same, for a column of the grid that is none of the table's."""
        self.problems.append(self._problem(message, None, index, position=position))

    def doubt(self, message: Message, tag: str | None = None) -> None:
        """Note a finding."""
        self.findings.append(Finding(self.table, tag, message))

    def close(self) -> list[Reject]:
        """The rejects, in the order of their rows."""
        if self._unlisted:
            self.stop(say("intake.too_many_faults", listed=len(self._faults), more=self._unlisted))
        names = [text or str(position + 1) for position, text in enumerate(self.layout.texts)]
        named = next((name for name in ("id", "equipment") if name in self.frame), None)
        tags = self.frame[named].fillna("").tolist() if named and self._faults else None
        rejects: dict[Problem, Reject] = {}  # The rows made of one wide row share most of their faults.
        last = -1
        cells: dict[str, str] = {}
        for index, column, message in sorted(self._faults, key=lambda fault: fault[0]):
            if index != last:
                row = self.grid.row(int(self.rows[index]))
                cells, last = {name: text for name, text in zip(names, row, strict=True) if text}, index
            problem = self._problem(message, column, index, (tags[index] or None) if tags else None)
            rejects.setdefault(problem, Reject(problem, cells))
        return list(rejects.values())

    def _problem(
        self,
        message: Message,
        column: str | None,
        index: int | None,
        tag: str | None = None,
        position: int | None = None,
    ) -> Problem:
        if column:
            position = self.positions.get(column) if index is None else self.position(column, index)
        value = None
        if position is not None and index is not None:
            value = self.grid.text(int(self.rows[index]), position).strip()[:_LONGEST_VALUE] or None
        header = column if position is None else self.layout.texts[position]
        row = None if index is None else self.number(index)
        return Problem(message, self.table, tag, self.grid.file, self.grid.sheet, row, header, value)
