"""Line and bar charts: their scales, axes and series."""

import math
from collections.abc import Callable, Sequence
from datetime import date
from itertools import pairwise

from markupsafe import Markup

from remplan.reliability.frozen import frozen
from remplan.reports.page.svg import LETTER, Canvas, Point
from remplan.templates.words import Words

_TOP, _BOTTOM, _RIGHT = 24, 24, 14


@frozen
class Axis:
    """The range that an axis covers, and its labelled ticks."""

    low: float
    high: float
    ticks: Sequence[tuple[float, str]]
    title: str = ""
    logarithmic: bool = False

    def share(self, value: float) -> float:
        """How far along the axis a value lies, from 0 to 1."""
        if self.logarithmic:
            return math.log(max(value, self.low) / self.low) / math.log(self.high / self.low)
        return (value - self.low) / (self.high - self.low)


def linear_axis(high: float, form: Callable[[float], str], title: str = "", low: float = 0.0) -> Axis:
    """From a round number at or below ``low`` to one at or above ``high``, in about five steps."""
    high = high if high > low else low + 1
    decade = 10.0 ** math.floor(math.log10((high - low) / 6))
    step = next(decade * size for size in (1, 2, 5, 10) if 6 * decade * size >= (high - low) * (1 - 1e-9))
    ticks = [step * count for count in range(math.floor(low / step), math.ceil(high / step - 1e-9) + 1)]
    return Axis(ticks[0], ticks[-1], [(tick, form(tick)) for tick in ticks], title)


def log_axis(low: float, high: float, form: Callable[[float], str], title: str) -> Axis:
    """Whole decades round two positive values."""
    first = math.floor(math.log10(low))
    last = max(math.ceil(math.log10(high)), first + 1)
    ticks = [10.0**power for power in range(first, last + 1, math.ceil((last - first) / 5))]
    return Axis(10.0**first, 10.0**last, [(tick, form(tick)) for tick in ticks], title, logarithmic=True)


def months(start: date, end: date) -> list[date]:
    """The first day of every month that these days touch."""
    first, last = (12 * day.year + day.month - 1 for day in (start, end))
    return [date(count // 12, count % 12 + 1, 1) for count in range(first, last + 1)]


def date_axis(start: date, end: date, words: Words, most: int = 13) -> Axis:
    """Days as ordinals, with at most ``most`` ticks at the starts of months. January shows its year."""
    low, high = start.toordinal(), max(end.toordinal(), start.toordinal() + 1)
    firsts = [day for day in months(start, end) if day.toordinal() >= low]
    steps = (1, 2, 3, 6, 12 * math.ceil(len(firsts) / 12 / most))
    step = next(step for step in steps if len(firsts) <= most * step)
    ticks = [
        (float(day.toordinal()), str(day.year) if day.month == 1 else words.month(day.month))
        for day in firsts
        if (12 * day.year + day.month - 1) % step == 0
    ]
    return Axis(low, high, ticks or [(low, words.date(start))])


class Chart:
    """A plot between two axes. Values go in; the methods turn them into pixels."""

    def __init__(self, x: Axis, y: Axis, width: int = 560, height: int = 230) -> None:
        self.canvas, self._x, self._y = Canvas(), x, y
        self._width, self._height = width, height + (14 if x.title else 0)
        self.left = 12 + LETTER * max(len(label) for _, label in y.ticks)
        self.right, self.floor = width - _RIGHT, height - _BOTTOM
        canvas = self.canvas
        canvas.lines((((self.left, self.y(at)), (self.right, self.y(at))) for at, _ in y.ticks), "grid")
        canvas.lines((((self.x(at), self.floor), (self.x(at), self.floor + 4)) for at, _ in x.ticks), "axis")
        canvas.line((self.left, self.floor), (self.right, self.floor), css="axis")
        for at, label in y.ticks:
            canvas.text(self.left - 6, self.y(at) + 4, label, "soft end")
        for at, label in x.ticks:
            canvas.text(self.x(at), self.floor + 16, label, "soft middle")
        canvas.text(0, 11, y.title, "soft")
        if x.title:
            canvas.text(self.right, self._height - 4, x.title, "soft end")

    def x(self, value: float) -> float:
        """A value's distance from the left edge."""
        return self.left + self._x.share(value) * (self.right - self.left)

    def y(self, value: float) -> float:
        """A value's distance from the top edge."""
        return self.floor - self._y.share(value) * (self.floor - _TOP)

    def pixels(self, points: Sequence[Point]) -> list[Point]:
        """Points in pixels, without those that fall on the one before."""
        drawn = [(round(self.x(x), 1), round(self.y(y), 1)) for x, y in points]
        return drawn[:1] + [after for before, after in pairwise(drawn) if after != before]

    def curve(self, points: Sequence[Point], css: str) -> None:
        """A line through the points."""
        if points:
            self.canvas.line(*self.pixels(points), css=f"curve {css}")

    def area(self, points: Sequence[Point], css: str) -> None:
        """The polygon with these corners."""
        self.canvas.line(*self.pixels(points), css=css)

    def dots(self, points: Sequence[Point], css: str) -> None:
        """A dot on each point."""
        self.canvas.lines(([point, point] for point in self.pixels(points)), f"dots {css}")

    def level(self, value: float, label: str, css: str) -> None:
        """A labelled line right across, such as a limit."""
        self.canvas.line((self.left, self.y(value)), (self.right, self.y(value)), css=f"level {css}")
        self.canvas.text(self.left + 4, self.y(value) - 3, label, "halo")

    def moment(self, value: float, label: str) -> None:
        """A labelled upright line."""
        x = self.x(value)
        self.canvas.line((x, _TOP), (x, self.floor), css="level limit")
        side = 1 if self._x.share(value) < 0.5 else -1
        self.canvas.text(x + 4 * side, _TOP + 11, label, "halo" if side > 0 else "halo end")

    def finish(self, label: str) -> Markup:
        """The chart as SVG."""
        return self.canvas.finish(self._width, self._height, label, "chart")


def steps(points: Sequence[Point], end: float) -> list[Point]:
    """A value that holds from each point to the next, and from the last to ``end``."""
    edges = [x for x, _ in points[1:]] + [end]
    return [corner for (x, y), edge in zip(points, edges, strict=False) for corner in ((x, y), (edge, y))]
