"""What the readers of all spreadsheet formats share."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Protocol

import numpy as np

from remplan.intake.formats.encoding import legacy_page
from remplan.intake.formats.looks import Looks
from remplan.intake.grid import Advance, Cells, Grid, columns_of, refuse
from remplan.reliability.frozen import frozen
from remplan.reliability.messages import InputError, say

# Cells by row and column.
Patches = dict[int, dict[int, object]]


class Book(Protocol):
    """An open file of several sheets."""

    @property
    def sheets(self) -> Mapping[str, bool]:
        """For each sheet, whether it is visible."""

    def grid(self, name: str, advance: Advance) -> Grid:
        """One sheet."""


@frozen
class ReadBook:
    """A book whose sheets were all read when it was opened."""

    sheets: Mapping[str, bool]
    grids: Mapping[str, Grid]

    def grid(self, name: str, advance: Advance) -> Grid:
        """One sheet."""
        return self.grids[name]


def lay_out(
    file: str,
    name: str | None,
    rows: Iterable[list[object]],
    looks: Looks,
    patches: Patches | None = None,
    advance: Advance = lambda rows: None,
) -> Grid:
    """A cell merged down several rows stands in each; one merged across stays in the first.

    ``patches`` fill empty cells. ``advance`` is told the rows so far.
    """
    starts: dict[int, list[tuple[int, int]]] = {}
    for (top, column), (bottom, _) in looks.merged:
        if bottom > top:
            starts.setdefault(top, []).append((column, bottom))

    def whole_rows() -> Iterator[list[object]]:
        running: dict[int, tuple[object, int]] = {}
        for number, row in enumerate(rows):
            if bool in map(type, row):
                row = [str(cell).upper() if isinstance(cell, bool) else cell for cell in row]
            if running or patches:
                running = {column: merge for column, merge in running.items() if merge[1] >= number}
                above = {column: cell for column, (cell, _) in running.items()}
                for column, cell in ((patches or {}).get(number, {}) | above).items():
                    row += [""] * (column + 1 - len(row))
                    if row[column] == "":
                        row[column] = cell
            for column, bottom in starts.get(number, ()):
                if column < len(row):
                    running[column] = row[column], bottom
            yield row

    return Grid(file, name, columns_of(whole_rows(), advance)[0], looks=looks)


def recoded(grids: list[Grid], declared: str | None, stated: str | None) -> list[Grid]:
    """Grids whose text was read byte for byte as Latin-1, in the code page that it is really in."""
    texts = [grid.sheet or "" for grid in grids]
    texts += [cell for grid in grids for c in grid.columns for cell in c.distinct if isinstance(cell, str)]
    page = legacy_page("\n".join(texts).encode("latin-1", "replace"), declared, stated)

    def right(text: str) -> str:
        return text.encode("latin-1", "replace").decode(page, "replace")

    def column(cells: Cells) -> Cells:
        distinct = (right(cell) if isinstance(cell, str) else cell for cell in cells.distinct)
        return Cells(cells.codes, np.fromiter(distinct, object, len(cells.distinct)))

    return [
        replace(grid, sheet=grid.sheet and right(grid.sheet), columns=list(map(column, grid.columns)))
        for grid in grids
    ]


@contextmanager
def guarded() -> Iterator[None]:
    """A damaged workbook fails in many ways, a panic of the Rust reader among them."""
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as error:
        locked = type(error).__name__ == "PasswordError"
        refuse(say("intake.password") if locked else say("intake.damaged"))
