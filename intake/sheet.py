"""One sheet on its way to a batch: its rows of data, their values, and what is wrong with them."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from remplan.intake import limits
from remplan.intake.batch import Reject
from remplan.intake.grid import Cells, Grid, Mask, Rows
from remplan.intake.headers import Header
from remplan.intake.layout import Layout
from remplan.reliability.messages import Finding, Message, Problem, say

_LONGEST_VALUE = 200


@dataclass
class Sheet:
    """A sheet being checked. ``rows`` are the grid's rows of data; ``frame`` has one row for each.

    source: which of the paths given it came from. positions: where each of the table's columns is.
    """

    grid: Grid
    layout: Layout
    source: int = 0
    positions: dict[str, int] = field(default_factory=dict)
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

    def keep(self, rows: Rows) -> None:
        """Take these rows of the grid as the data."""
        self.rows, self.bad = rows, np.zeros(len(rows), bool)
        self.frame = pd.DataFrame(index=pd.RangeIndex(len(rows)))

    def header(self, name: str) -> Header:
        """The header of one of the table's columns."""
        return self.layout.matches[self.positions[name]]

    def position(self, name: str, index: int) -> int | None:
        """The grid's column that a value of the frame was read from, if any."""
        return self.positions.get(name)

    def cells(self, name: str) -> Cells:
        """The raw cells of one of the table's columns."""
        return self.grid.columns[self.positions[name]].take(self.rows)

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
        rejects, last = [], -1
        cells: dict[str, str] = {}
        for index, column, message in sorted(self._faults, key=lambda fault: fault[0]):
            if index != last:
                row = self.grid.row(int(self.rows[index]))
                cells, last = {name: text for name, text in zip(names, row, strict=True) if text}, index
            problem = self._problem(message, column, index, (tags[index] or None) if tags else None)
            rejects.append(Reject(problem, cells))
        return rejects

    def _problem(
        self, message: Message, column: str | None, index: int | None, tag: str | None = None
    ) -> Problem:
        position = self.positions.get(column or "")
        value = None
        if position is not None and index is not None:
            value = self.grid.text(int(self.rows[index]), position).strip()[:_LONGEST_VALUE] or None
        header = column if position is None else self.layout.texts[position]
        row = None if index is None else self.number(index)
        return Problem(message, self.table, tag, self.grid.file, self.grid.sheet, row, header, value)
