"""A table's rows as HTML. A large page has too many cells for a template. Every text is escaped here."""

from html import escape

from markupsafe import Markup

from remplan.reports.page.blocks import Cell, Head, Table


def cell_html(cell: Cell) -> Markup:
    """A value, linked if it has an anchor, and its note."""
    return Markup(_value(cell))


def rows_html(table: Table) -> Markup:
    """The body of a table."""
    heads = [
        (head.css, _attribute("data-title", _title(head) if table.prose else "")) for head in table.heads
    ]
    parts = []
    for line in table.lines:
        facets = "".join(f' data-{name}="{escape(facet)}"' for name, facet in line.facets.items())
        parts.append(f"<tr{_attribute('class', line.css)}{facets}>")
        for (css, title), cell in zip(heads, line.cells, strict=True):
            order = f' data-order="{cell.order:.10g}"' if table.sortable and cell.order is not None else ""
            classes, hint = _attribute("class", f"{css} {cell.css}".strip()), _attribute("title", cell.hint)
            parts.append(f"<td{classes}{order}{title}{hint}>{_value(cell)}</td>")
        parts.append("</tr>\n")
    return Markup("".join(parts))


def _title(head: Head) -> str:
    """What stands before a bare figure on a phone, where a row is a paragraph."""
    return ", ".join(filter(None, (head.text, head.unit))) if head.css in ("", "number", "date") else ""


def _attribute(name: str, value: str) -> str:
    return f' {name}="{escape(value)}"' if value else ""


def _value(cell: Cell) -> str:
    text = escape(cell.text)
    value = f'<a href="#{escape(cell.anchor)}">{text}</a>' if cell.anchor else f"<span>{text}</span>"
    return f"{value} <small>{escape(cell.note)}</small>" if cell.note else value
