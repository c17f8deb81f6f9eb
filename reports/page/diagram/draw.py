"""A laid-out sheet in pixels, with its symbols and labels."""

from collections.abc import Callable
from itertools import accumulate
from typing import NamedTuple

from markupsafe import Markup

from remplan.reports.page.diagram.marks import Mark, SheetLayout
from remplan.reports.page.svg import LETTER, Canvas

_ROW = 32
_MARGIN = 36
# From a wire to its label, and how far a bar overhangs its last feeder.
_GAP, _OVERHANG = 15, 14
_LINE = 12


class Label(NamedTuple):
    """A mark's symbol, up to two lines of text, and its condition as a class. A bottleneck is ringed."""

    symbol: str
    text: str
    note: str = ""
    css: str = ""
    hint: str = ""
    anchor: str | None = None
    ringed: bool = False


class _Paper:
    """Where columns and rows fall. A column is as wide as its longest label."""

    def __init__(self, grid: SheetLayout, labels: list[Label]) -> None:
        widths = [48.0] * grid.columns
        for mark, look in zip(grid.marks, labels, strict=True):
            needed = LETTER * max(1.1 * len(look.text), len(look.note)) + _GAP
            widths[mark.column] = max(widths[mark.column], needed + (0 if mark.stance == "across" else _GAP))
        for column in {mark.column - 1 for mark in grid.marks if mark.stance == "aside" and mark.column}:
            widths[column] += _OVERHANG
        self.widths, self.xs = widths, list(accumulate(widths, initial=float(_MARGIN)))
        self.bars = [joint for joint in grid.joints.values() if joint.bar]
        # A row under a bar or a level switch is taller, to keep its labels clear.
        extra = {joint.row: 8 for joint in self.bars}
        extra |= {mark.row: 18 for mark in grid.marks if mark.stance == "across"}
        self.ys = list(accumulate((_ROW + extra.get(row, 0) for row in range(grid.rows)), initial=0.0))

    def middle(self, row: int) -> float:
        return self.ys[row + 1] - _ROW / 2


def draw(grid: SheetLayout, label: Callable[[Mark], Label], title: str) -> Markup:
    """The wires first, then the symbols over them."""
    labels = [label(mark) for mark in grid.marks]
    canvas, paper = Canvas(), _Paper(grid, labels)
    _wires(canvas, grid, paper)
    for mark, look in zip(grid.marks, labels, strict=True):
        with canvas.group(look.css, look.hint, look.anchor):
            (_level if mark.stance == "across" else _upright)(canvas, paper, mark, look)
    return canvas.finish(paper.xs[-1], paper.ys[-1] + 8, title, "diagram")


def _wires(canvas: Canvas, grid: SheetLayout, paper: _Paper) -> None:
    xs, ys = paper.xs, paper.ys
    starts = {(mark.column, mark.row) for mark in grid.marks if mark.kind in ("source", "inlet")}
    ends = {(mark.column, mark.row + 1) for mark in grid.marks if mark.stance == "end"}
    runs = [
        [
            (xs[column], paper.middle(top) if (column, top) in starts else ys[top]),
            (xs[column], paper.middle(bottom - 1) if (column, bottom) in ends else ys[bottom]),
        ]
        for column, top, bottom in grid.drops
        if bottom > top
    ]
    forks = [(joint.row, joint.left, joint.right) for joint in grid.joints.values() if not joint.bar]
    runs += [
        [(xs[left], ys[row]), (xs[right], ys[row])] for row, left, right in grid.spans + forks if right > left
    ]
    canvas.lines(runs, "wire")
    canvas.lines(([(xs[column], ys[row])] * 2 for column, row in grid.dots), "dots")


def _level(canvas: Canvas, paper: _Paper, mark: Mark, look: Label) -> None:
    """A symbol on a level wire, with its label under it."""
    x, y = paper.xs[mark.column] + paper.widths[mark.column] / 2, paper.ys[mark.row]
    if any(bar.row == mark.row and bar.right < mark.column for bar in paper.bars):
        x -= _OVERHANG
    if look.ringed:
        canvas.symbol("bottleneck", x, y)
    canvas.symbol(look.symbol, x, y, turned=True)
    canvas.text(x, y + 20, look.text, "middle")
    canvas.text(x, y + 20 + _LINE, look.note, "middle note")


def _upright(canvas: Canvas, paper: _Paper, mark: Mark, look: Label) -> None:
    """A symbol on or beside a wire that runs down, or the bar below it, with its label on the right."""
    x, y = paper.xs[mark.column], paper.middle(mark.row)
    if look.ringed:
        canvas.symbol("bottleneck", x, y)
    if look.symbol == "busbar":
        for bar in paper.bars:
            if bar.left <= mark.column <= bar.right and bar.row == mark.row + 1:
                ends = paper.xs[bar.left] - _OVERHANG, paper.xs[bar.right] + _OVERHANG
                canvas.line(*((end, paper.ys[bar.row]) for end in ends), css="bar")
        y -= 2
    elif mark.stance == "aside":
        canvas.symbol("tap", x, y)
        canvas.symbol(look.symbol, x - 18, y + 3)
    else:
        canvas.symbol(look.symbol, x, y)
    canvas.text(x + _GAP, y + (-2 if look.note else 4), look.text)
    canvas.text(x + _GAP, y - 2 + _LINE, look.note, "note")
