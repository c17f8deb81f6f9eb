"""A laid-out sheet in pixels, with its symbols and labels."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import accumulate

from markupsafe import Markup

from remplan.reports.page.diagram.grid import Grid, Mark
from remplan.reports.page.svg import LETTER, Canvas

_ROW = 32
_MARGIN = 36
# From a wire to its label, and how far a bar overhangs its last feeder.
_GAP, _OVERHANG = 15, 14
_LINE = 12


@dataclass(frozen=True)
class Label:
    """How a mark looks: its symbol, up to two lines of text, and its condition as a class."""

    symbol: str
    text: str
    note: str = ""
    css: str = ""
    hint: str = ""
    anchor: str | None = None


def draw(grid: Grid, label: Callable[[Mark], Label], title: str) -> Markup:
    """Each column is as wide as its longest label."""
    labels = [label(mark) for mark in grid.marks]
    widths = [44.0] * grid.columns
    for mark, look in zip(grid.marks, labels, strict=True):
        needed = LETTER * max(len(look.text), 0.95 * len(look.note)) + _GAP + 14
        widths[mark.column] = max(widths[mark.column], needed - (_GAP if mark.pose == "across" else 0))
    aside = {mark.column - 1 for mark in grid.marks if mark.pose == "aside"}
    xs = list(accumulate((width + 14 * (at in aside) for at, width in enumerate(widths)), initial=_MARGIN))

    canvas = Canvas()
    bars = {joint.row * grid.columns + at: joint for joint in grid.joints.values() if joint.bar
            for at in range(joint.left, joint.right + 1)}  # fmt: skip
    _wires(canvas, grid, xs)
    for mark, look in zip(grid.marks, labels, strict=True):
        x, y = xs[mark.column], _ROW * (mark.row + 0.5)
        with canvas.group(look.css, look.hint, look.anchor):
            if mark.pose == "across":
                on_bar_line = any(joint.bar and joint.row == mark.row for joint in grid.joints.values())
                x, y = x + widths[mark.column] / 2 - (_GAP if on_bar_line else 0), _ROW * mark.row
                canvas.symbol(look.symbol, x, y, turned=True)
                canvas.text(x, y + 19, look.text, "middle")
                canvas.text(x, y + 19 + _LINE, look.note, "middle note")
                continue
            if look.symbol != "busbar":
                _symbol(canvas, mark, look.symbol, x, y)
            elif joint := bars.get((mark.row + 1) * grid.columns + mark.column):
                ends = xs[joint.left] - _OVERHANG, xs[joint.right] + _OVERHANG
                canvas.line(*((end, _ROW * joint.row) for end in ends), css="bar")
                y -= 2
            canvas.text(x + _GAP, y + (-2 if look.note else 4), look.text)
            if look.note:
                canvas.text(x + _GAP, y - 2 + _LINE, look.note, "note")
    return canvas.finish(xs[-1], _ROW * grid.rows + 8, title, "diagram")


def _wires(canvas: Canvas, grid: Grid, xs: list[float]) -> None:
    starts = {(mark.column, mark.row) for mark in grid.marks if mark.kind in ("source", "inlet")}
    ends = {(mark.column, mark.row + 1) for mark in grid.marks if mark.pose == "end"}
    runs = [
        [
            (xs[column], _ROW * (top + 0.5 * ((column, top) in starts))),
            (xs[column], _ROW * (bottom - 0.5 * ((column, bottom) in ends))),
        ]
        for column, top, bottom in grid.drops
        if bottom > top
    ]
    forks = [(joint.row, joint.left, joint.right) for joint in grid.joints.values() if not joint.bar]
    runs += [
        [(xs[left], _ROW * row), (xs[right], _ROW * row)]
        for row, left, right in grid.spans + forks
        if right > left
    ]
    canvas.lines(runs, "wire")
    canvas.lines(([(xs[column], _ROW * row)] * 2 for column, row in grid.dots), "dots")


def _symbol(canvas: Canvas, mark: Mark, symbol: str, x: float, y: float) -> None:
    if symbol == "lightning_protection":
        # It stands between the wire and the earth, so it is never drawn on the wire.
        canvas.symbol("tap", x, y)
        canvas.symbol(symbol, x - 18, y + 2)
    elif mark.pose == "aside":
        canvas.symbol("tap", x, y)
        canvas.symbol(symbol, x - 18, y + 3)
    else:
        canvas.symbol(symbol, x, y)
