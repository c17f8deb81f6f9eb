"""A table as HTML. A large page has too many cells for a template. Every text is escaped here."""

from functools import lru_cache
from html import escape as _escape

from markupsafe import Markup

from remplan.reports.page.blocks import Cell, Head, Table

# The same words stand in many cells.
escape = lru_cache(maxsize=5000)(_escape)


def cell_html(cell: Cell) -> Markup:
    """A value, linked if it has an anchor, and its note."""
    return Markup(_value(cell))


def table_html(table: Table, id: str = "") -> Markup:
    """The table in its scrolling frame, and its note."""
    marks = (
        _attribute("id", id)
        + " data-sortable" * table.sortable
        + _attribute("data-fold", str(table.fold or ""))
    )
    css = escape(table.css) + " prose" * table.prose
    parts = [f'<div class="scroll"><table class="{css}"{marks}>\n<thead><tr>\n']
    for head in table.heads:
        unit = f" <small>{escape(head.unit)}</small>" if head.unit else ""
        parts.append(
            f'<th scope="col" class="{escape(head.css)}"><span>{escape(head.text)}</span>{unit}</th>\n'
        )
    parts += "</tr></thead>\n<tbody>\n", *_rows(table), "</tbody></table></div>\n"
    if table.cut:
        parts.append(f'<p class="note">{escape(table.cut)}</p>\n')
    return Markup("".join(parts))


def _rows(table: Table) -> list[str]:
    heads = [
        (head.css, _attribute("data-title", _title(head) if table.prose else "")) for head in table.heads
    ]
    parts = []
    for line in table.lines:
        facets = "".join([f' data-{name}="{escape(facet)}"' for name, facet in line.facets.items()])
        parts.append(f"<tr{_classes(line.css)}{facets}>")
        for (css, title), cell in zip(heads, line.cells, strict=True):
            order = f' data-order="{cell.order:.10g}"' if table.sortable and cell.order is not None else ""
            hint = cell.hint and _attribute("title", cell.hint)
            parts.append(f"<td{_classes(css, cell.css)}{order}{title}{hint}>{_value(cell)}</td>")
        parts.append("</tr>\n")
    return parts


@lru_cache
def _classes(*names: str) -> str:
    return _attribute("class", " ".join(names).strip())


def _title(head: Head) -> str:
    """What stands before a bare figure on a phone, where a row is a paragraph."""
    return ", ".join(filter(None, (head.text, head.unit))) if head.css in ("", "number", "date") else ""


def _attribute(name: str, value: str) -> str:
    return f' {name}="{escape(value)}"' if value else ""


def _value(cell: Cell) -> str:
    text = escape(cell.text)
    value = f'<a href="#{escape(cell.anchor)}">{text}</a>' if cell.anchor else f"<span>{text}</span>"
    return f"{value} <small>{escape(cell.note)}</small>" if cell.note else value
