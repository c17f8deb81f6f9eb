"""A drawing as inline SVG. Every text and attribute is escaped here."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import lru_cache
from html import escape

from markupsafe import Markup

# The mean width of a letter at the drawings' font size, in pixels. It errs on the wide side.
LETTER = 6.4

Point = tuple[float, float]


def shorten(text: str, letters: int) -> str:
    """The text cut in the middle to this length: tags tend to differ at their ends."""
    if len(text) <= letters:
        return text
    tail = letters // 2
    return f"{text[: letters - tail - 1]}…{text[-tail:]}"


@lru_cache(maxsize=20_000)
def _pixels(value: float) -> str:
    return f"{round(value, 1):g}"


def _attributes(values: dict[str, object]) -> str:
    written = ""
    for name, value in values.items():
        if value is not None and value != "":
            text = _pixels(value) if isinstance(value, float) else escape(str(value))
            written += f' {"class" if name == "css" else name}="{text}"'
    return written


@lru_cache(maxsize=1000)
def _class(css: str) -> str:
    return _attributes({"css": css})


class Canvas:
    """Collects shapes in pixels. ``css`` is a shape's class and ``hint`` its tooltip."""

    def __init__(self) -> None:
        self._parts: list[str] = []

    def shape(self, name: str, hint: str = "", **attributes: object) -> None:
        """Any element without text."""
        self._close(f"<{name}{_attributes(attributes)}", name, hint)

    def _close(self, opened: str, name: str, hint: str) -> None:
        self._parts.append(f"{opened}><title>{escape(hint)}</title></{name}>" if hint else f"{opened}/>")

    def box(self, x: float, y: float, width: float, height: float, css: str, hint: str = "") -> None:
        """A rectangle from its top left corner."""
        self.shape("rect", hint, x=x, y=y, width=width, height=height, css=css)

    def lines(self, runs: Iterable[Iterable[Point]], css: str, hint: str = "") -> None:
        """Several broken lines as one path."""
        path = "".join("M" + "L".join([f"{_pixels(x)} {_pixels(y)}" for x, y in run]) for run in runs)
        if path:
            self._close(f'<path d="{path}"{_class(css)}', "path", hint)

    def line(self, *points: Point, css: str, hint: str = "") -> None:
        """One broken line."""
        self.lines([points], css, hint)

    def symbol(self, name: str, x: float, y: float, css: str = "", *, turned: bool = False) -> None:
        """One of the shapes in ``symbols.html``, by its centre."""
        turn = f' transform="rotate(-90 {_pixels(x)} {_pixels(y)})"' if turned else ""
        self._parts.append(
            f'<use href="#s-{escape(name)}" x="{_pixels(x)}" y="{_pixels(y)}"{_class(css)}{turn}/>'
        )

    def text(self, x: float, y: float, text: str, css: str = "") -> None:
        """A line of text on this baseline."""
        if text:
            self._parts.append(f'<text x="{_pixels(x)}" y="{_pixels(y)}"{_class(css)}>{escape(text)}</text>')

    @contextmanager
    def group(self, css: str = "", hint: str = "", anchor: str | None = None) -> Iterator[None]:
        """Shapes that share a class and a tooltip, and lead to an anchor on the page."""
        name, link = ("a", f' href="#{escape(anchor)}"') if anchor else ("g", "")
        self._parts.append(f"<{name}{_class(css)}{link}>")
        if hint:
            self._parts.append(f"<title>{escape(hint)}</title>")
        yield
        self._parts.append(f"</{name}>")

    def finish(self, width: float, height: float, label: str, css: str) -> Markup:
        """The whole drawing. ``label`` is what a screen reader says."""
        width, height = round(width), round(height)
        head = _attributes({"viewBox": f"0 0 {width} {height}", "css": css, "aria-label": label})
        return Markup(f'<svg{head} role="group" style="--width:{width}px">{"".join(self._parts)}</svg>')
