"""What a sheet shows besides its values: hidden rows, struck-out cells, merges and number formats."""

import re
from dataclasses import dataclass, field

from remplan.intake.lazy_pattern import lazy_pattern
from remplan.reliability.frozen import frozen

# The first and the last cell, each as row and column.
Area = tuple[tuple[int, int], tuple[int, int]]

_LITERAL = lazy_pattern(r'"([^"]*)"|\\(.)|\[[^\]]*\]|[_*].|([а-яёА-ЯЁ])')


@frozen
class Style:
    """How a cell is shown. unit: the text beside its number. month: a date is shown without its day."""

    struck: bool = False
    unit: str = ""
    month: bool = False


PLAIN = Style()


@dataclass
class Looks:
    """hidden: rows hidden by hand. folded: those hidden by a filter or in a closed group.

    styled: by column and style, the rows of the cells that are not plain.
    """

    hidden: set[int] = field(default_factory=set)
    folded: set[int] = field(default_factory=set)
    merged: list[Area] = field(default_factory=list)
    styled: dict[tuple[int, Style], list[int]] = field(default_factory=dict)

    def mark(self, row: int, column: int, style: Style) -> None:
        """Note a cell's style."""
        if style != PLAIN:
            self.styled.setdefault((column, style), []).append(row)

    def filter_is_on(self) -> None:
        """A filter hides rows just as a hand does, so all are put down to it."""
        self.folded |= self.hidden
        self.hidden = set()


def style_of(number_format: str, *, struck: bool = False) -> Style:
    """The style of a cell with this Excel number format."""
    positive = number_format.split(";")[0]
    codes = _LITERAL.sub("", positive).lower()
    if "y" in codes:
        return Style(struck, month="m" in codes and "d" not in codes)
    # A comma after the digits shows the number in thousands, and the cell still holds all of it.
    if not re.search(r"[0#?]|general", codes) or re.search(r"[0#],+(?![0#,])", codes):
        return Style(struck)
    unit = "".join("".join(parts) for parts in _LITERAL.findall(positive)).strip()
    # Cells are left in the currency format whatever their header says.
    return Style(struck, "" if re.fullmatch(r"(?i)\W*(р|руб)?\W*", unit) else unit)
