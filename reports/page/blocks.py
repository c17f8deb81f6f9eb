"""What a page is made of. Text here is plain: the templates escape it."""

from collections.abc import Mapping, Sequence
from dataclasses import field
from functools import cached_property
from typing import NamedTuple

from markupsafe import Markup

from remplan.reliability.frozen import frozen


class Cell(NamedTuple):
    """A value with a small note under it. ``order`` is what it sorts by, where that is not its text."""

    text: str
    note: str = ""
    css: str = ""
    anchor: str | None = None
    order: float | None = None
    hint: str = ""


class Head(NamedTuple):
    """A column's title and unit. ``css`` is the class of the whole column."""

    text: str
    unit: str = ""
    css: str = ""


@frozen
class Line:
    """A table's row. ``facets`` are what the filters choose by."""

    cells: Sequence[Cell]
    css: str = ""
    facets: Mapping[str, str] = field(default_factory=dict)


@frozen
class Table:
    """``cut`` says that only the top of a list is here. On screen, lines after ``fold`` open on request."""

    heads: Sequence[Head]
    lines: Sequence[Line]
    cut: str = ""
    fold: int | None = None
    sortable: bool = False
    css: str = ""

    @cached_property
    def prose(self) -> bool:
        """Whether it has a column of sentences. On a phone its rows then stand as paragraphs."""
        return any("wide" in head.css for head in self.heads)


@frozen
class Key:
    """An entry of a legend: the class of its swatch, and what it means."""

    css: str
    text: str


@frozen
class Block:
    """A titled part of a section. ``multiples`` are small charts in a grid.

    Two ``half`` blocks stand side by side where there is room.
    """

    title: str = ""
    lead: str = ""
    figure: Markup | None = None
    legend: Sequence[Key] = ()
    table: Table | None = None
    multiples: Sequence[Markup] = ()
    note: str = ""
    half: bool = False
    anchor: str | None = None
