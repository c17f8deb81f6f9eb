"""The raw cells of a sheet or a text file.

A column is kept as its distinct cells and a code per row, so each spelling is read once however often it
occurs. A cell is text ("" if empty), a number, a date or a time; a truth value is the text TRUE or FALSE.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import field
from datetime import datetime, time
from functools import cached_property
from itertools import islice
from typing import NoReturn

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from remplan.intake import limits
from remplan.intake.formats.looks import Looks
from remplan.intake.spelling import clean, is_empty
from remplan.reliability.frozen import frozen
from remplan.reliability.messages import InputError, Message, Problem, say

Rows = NDArray[np.intp]
Mask = NDArray[np.bool_]
# Told the share of a file that has been read.
Advance = Callable[[float], None]
_CHUNK = 20_000


@frozen
class Cells:
    """One column: row ``i`` holds ``distinct[codes[i]]``."""

    codes: NDArray[np.int32]
    distinct: NDArray[np.object_]

    @classmethod
    def of(cls, cells: NDArray[np.object_]) -> "Cells":
        """From a cell for each row."""
        codes, distinct = pd.factorize(cells)
        return cls(codes.astype(np.int32), distinct)

    @cached_property
    def filled(self) -> Mask:
        """For each row, whether it holds anything."""
        # No word for an empty cell is so long, and a million calls would show.
        filled = [
            (type(cell) is str and len(cell) > 15 and cell[0].isalnum()) or is_filled(cell)
            for cell in self.distinct.tolist()
        ]
        return np.array(filled, bool)[self.codes]

    def take(self, rows: Rows) -> "Cells":
        """Just these rows."""
        codes, kept = pd.factorize(self.codes[rows])
        return Cells(codes.astype(np.int32), self.distinct[kept])

    @classmethod
    def listed(cls, cells: Sequence[object], codes: "Rows | NDArray[np.int32]") -> "Cells":
        """Row ``i`` holds ``cells[codes[i]]``."""
        return cls(codes.astype(np.int32), np.fromiter(cells, object, len(cells)))

    @classmethod
    def alike(cls, cell: object, rows: int) -> "Cells":
        """One cell in every row."""
        return cls.listed([cell], np.zeros(rows, np.intp))

    def where(self, keep: Mask, other: "Cells") -> "Cells":
        """These cells in the rows to ``keep``, and the others in the rest."""
        codes = np.where(keep, self.codes, other.codes + len(self.distinct))
        return Cells(codes, np.concatenate([self.distinct, other.distinct])).take(np.arange(len(codes)))

    def paired(self, other: "Cells", join: Callable[[object, object], object]) -> "Cells":
        """What ``join`` makes of the two cells in each row."""
        size = max(1, len(other.distinct))
        codes, pairs = pd.factorize(self.codes.astype(np.int64) * size + other.codes)
        return Cells.listed([join(self.distinct[n // size], other.distinct[n % size]) for n in pairs], codes)

    def texts(self) -> list[str]:
        """The distinct cells as clean text."""
        return [clean(cell_text(cell)) for cell in self.distinct]

    def test(self, test: Callable[[object], object]) -> Mask:
        """For each row, whether its cell passes."""
        return np.fromiter(map(bool, map(test, self.distinct)), bool, len(self.distinct))[self.codes]


@frozen
class Grid:
    """All the rows of a sheet, from its first.

    lengths: how many cells each row of a text file has. first_row: the number by which the user knows row 0.
    notes: what its reader could not check, or left out.
    """

    file: str
    sheet: str | None
    columns: list[Cells]
    delimiter: str | None = None
    lengths: Rows | None = None
    looks: Looks = field(default_factory=Looks)
    first_row: int = 1
    notes: tuple[Message, ...] = ()

    def __len__(self) -> int:
        return len(self.columns[0].codes) if self.columns else 0

    def text(self, row: int, column: int) -> str:
        """One cell as the user sees it."""
        cells = self.columns[column]
        return cell_text(cells.distinct[cells.codes[row]])

    def row(self, row: int) -> list[str]:
        """One row as the user sees it."""
        return [self.text(row, column) for column in range(len(self.columns))]

    def head(self, rows: int) -> list[list[str]]:
        """The first rows as the user sees them. A date that is shown as a month is that month."""
        head = [self.row(row) for row in range(min(rows, len(self)))]
        for (column, style), styled in self.looks.styled.items():
            for row in styled[:rows] if style.month and column < len(self.columns) else ():
                if row < len(head) and re.fullmatch(r"\d{4}-\d\d-01", head[row][column]):
                    head[row][column] = head[row][column][:-3]
        return head

    @cached_property
    def banners(self) -> set[int]:
        """The rows with a cell merged across several columns."""
        return {top for (top, first), (_, last) in self.looks.merged if last > first}

    @property
    def place(self) -> str | Message:
        """The file and sheet, for a message."""
        return say("intake.place", file=self.file, sheet=self.sheet) if self.sheet else self.file


def is_filled(cell: object) -> bool:
    """Whether a cell holds anything. A dash does not."""
    return (
        not isinstance(cell, str)
        or (cell[:1].isalnum() and len(cell) > 4)
        or cell[:1].isdigit()
        or not is_empty(clean(cell))
    )


def cell_text(cell: object) -> str:
    """A cell as text: 7, not 7.0."""
    if isinstance(cell, str):
        return cell
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() and abs(cell) < 1e18 else f"{cell:.15g}"
    return str(cell.date() if isinstance(cell, datetime) and cell.time() == time() else cell)


def columns_of(
    rows: Iterator[Sequence[object]], chunk_done: Callable[[int], None]
) -> tuple[list[Cells], Rows]:
    """The columns, and each row's length. Short rows are padded. ``chunk_done`` is told the rows so far."""
    parts: list[list[Cells]] = []
    lengths: list[int] = []
    while True:
        # One flat list: rows that are kept as lists of their own make the garbage collector the main cost.
        flat: list[object] = []
        height = len(lengths)
        for row in islice(rows, _CHUNK):
            flat += row
            lengths.append(len(row))
        if len(lengths) == height:
            return [_joined(parts.pop(0)) for _ in range(len(parts))], np.array(lengths, np.intp)
        sizes = np.array(lengths[height:])
        width = max(len(parts), int(sizes.max()))
        check_size(len(lengths), width)
        block = np.full((len(sizes), width), "", object)
        block[np.arange(width) < sizes[:, None]] = np.fromiter(flat, object, len(flat))
        parts += [[_blank(height)] for _ in range(width - len(parts))]
        for part, cells in zip(parts, block.T, strict=True):
            part.append(Cells.of(cells))
        chunk_done(len(lengths))


def _blank(height: int) -> Cells:
    return Cells(np.zeros(height, np.int32), np.array([""], object))


def _joined(parts: list[Cells]) -> Cells:
    whole = Cells.of(np.concatenate([part.distinct for part in parts]))
    starts = np.cumsum([0, *(len(part.distinct) for part in parts[:-1])])
    codes = [whole.codes[part.codes + start] for part, start in zip(parts, starts, strict=True)]
    return Cells(np.concatenate(codes), whole.distinct)


def check_size(rows: int, columns: int) -> None:
    """Refuse a sheet that is past the limits."""
    if rows > limits.ROWS:
        refuse(say("intake.too_many_rows", limit=limits.ROWS))
    if columns > limits.COLUMNS or rows * columns > limits.CELLS:
        refuse(say("intake.too_many_cells", columns=limits.COLUMNS, cells=limits.CELLS))


def refuse(message: Message, row: int | None = None) -> NoReturn:
    """Give up on the file or sheet being read. Whoever catches this knows which it is."""
    raise InputError([Problem(message, row=row)])
