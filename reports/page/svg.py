"""A drawing as inline SVG. Every text and attribute is escaped here."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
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


def _value(value: object) -> str:
    return f"{round(value, 1):g}" if isinstance(value, float) else escape(str(value))


def _attributes(values: dict[str, object]) -> str:
    given = [(name, value) for name, value in values.items() if value is not None and value != ""]
    return "".join([f' {"class" if name == "css" else name}="{_value(value)}"' for name, value in given])


class Canvas:
    """Collects shapes in pixels. ``css`` is a shape's class and ``hint`` its tooltip."""

    def __init__(self) -> None:
        self._parts: list[str] = []

    def shape(self, name: str, hint: str = "", **attributes: object) -> None:
        """Any element without text."""
        tail = f"><title>{escape(hint)}</title></{name}>" if hint else "/>"
        self._parts.append(f"<{name}{_attributes(attributes)}{tail}")

    def box(self, x: float, y: float, width: float, height: float, css: str, hint: str = "") -> None:
        """A rectangle from its top left corner."""
        self.shape("rect", hint, x=x, y=y, width=width, height=height, css=css)

    def lines(self, runs: Iterable[Iterable[Point]], css: str, hint: str = "") -> None:
        """Several broken lines as one path."""
        path = "".join("M" + "L".join([f"{round(x, 1):g} {round(y, 1):g}" for x, y in run]) for run in runs)
        if path:
            self.shape("path", hint, d=path, css=css)

    def line(self, *points: Point, css: str, hint: str = "") -> None:
        """One broken line."""
        self.lines([points], css, hint)

    def symbol(self, name: str, x: float, y: float, css: str = "", *, turned: bool = False) -> None:
        """One of the shapes in ``symbols.html``, by its centre."""
        turn = f"rotate(-90 {_value(x)} {_value(y)})" if turned else None
        self.shape("use", href=f"#s-{name}", x=x, y=y, css=css, transform=turn)

    def text(self, x: float, y: float, text: str, css: str = "") -> None:
        """A line of text on this baseline."""
        if text:
            self._parts.append(f"<text{_attributes({'x': x, 'y': y, 'css': css})}>{escape(text)}</text>")

    @contextmanager
    def group(self, css: str = "", hint: str = "", anchor: str | None = None) -> Iterator[None]:
        """Shapes that share a class and a tooltip, and lead to an anchor on the page."""
        name = "a" if anchor else "g"
        self._parts.append(f"<{name}{_attributes({'css': css, 'href': anchor and f'#{anchor}'})}>")
        if hint:
            self._parts.append(f"<title>{escape(hint)}</title>")
        yield
        self._parts.append(f"</{name}>")

    def finish(self, width: float, height: float, label: str, css: str) -> Markup:
        """The whole drawing. ``label`` is what a screen reader says."""
        width, height = round(width), round(height)
        head = _attributes({"viewBox": f"0 0 {width} {height}", "css": css, "aria-label": label})
        return Markup(f'<svg{head} role="group" style="--width:{width}px">{"".join(self._parts)}</svg>')
