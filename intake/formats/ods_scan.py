"""Looking through the XML of an ods workbook."""

import re
from collections import defaultdict
from html import unescape
from itertools import product

from remplan.intake import limits
from remplan.intake.formats.looks import PLAIN, Style, style_of
from remplan.intake.formats.workbook_scan import Package, Scan
from remplan.intake.grid import check_size

_TAG = re.compile(
    r"<table:(table|table-row|table-cell|covered-table-cell|table-column)((?:[ /][^>]*)?)>"
    r"(?:\s*<text:p>((?:#|Err:)[^<]*))?"
)
_STYLE = re.compile(r"<(style:style|number:(?:number|date)-style) ([^>]*)(?:(?<=/)>|>(.*?)</\1>)", re.DOTALL)


def scan_ods(package: Package) -> dict[str, Scan]:
    """Every sheet, by name. Refuses one whose repeated rows and cells are past the limits."""
    scans: dict[str, Scan] = defaultdict(Scan)
    scan, styles, defaults = Scan(), _styles(package), list[str]()
    row = next_row = column = width = 0
    visibility = ""
    for block in package.blocks("content.xml"):
        for tag, attributes, error in _TAG.findall(block.decode(errors="replace")):
            if tag == "table":
                scan, next_row, width, defaults = scans[_value(attributes, "table:name")], 0, 0, []
            elif tag == "table-column":
                repeats = min(_count(attributes, "columns-repeated"), limits.COLUMNS - len(defaults))
                defaults += [_value(attributes, "default-cell-style-name")] * repeats
            elif tag == "table-row":
                row, column, visibility = next_row, 0, _value(attributes, "visibility")
                next_row += _count(attributes, "rows-repeated")
            else:
                if "-spanned" in attributes:
                    down, across = (_count(attributes, f"{way}-spanned") for way in ("rows", "columns"))
                    scan.looks.merged.append(((row, column), (row + down - 1, column + across - 1)))
                first, column = column, column + _count(attributes, "columns-repeated")
                if "value-type" not in attributes:
                    continue
                width = max(width, column)
                check_size(next_row, width)
                rows = range(row, next_row)
                if visibility in ("collapse", "filter"):
                    (scan.looks.folded if visibility == "filter" else scan.looks.hidden).update(rows)
                if 'value-type="error"' in attributes:
                    for each, across in product(rows, range(first, column)):
                        scan.broken.setdefault(each, {})[across] = error or "#VALUE!"
                named = styles and (_value(attributes, "style-name") or "".join(defaults[first : first + 1]))
                if named and named in styles:
                    for each, across in product(rows, range(first, column)):
                        scan.looks.mark(each, across, styles[named])
    return scans


def _styles(package: Package) -> dict[str, Style]:
    """The cell styles that are not plain, by name."""
    heads = [next(package.blocks(part)) or b"".join(package.blocks(part)) for part in _styled_parts(package)]
    found = _STYLE.findall(b"".join(heads).decode(errors="replace"))
    formats = {}
    for tag, attributes, body in found:
        text = unescape("".join(re.findall(r"<number:text>([^<]*)", body)))
        dated = "".join(part[0] for part in ("day", "month", "year") if f"<number:{part}" in body)
        if tag != "style:style" and "display-factor" not in body:
            formats[_value(attributes, "style:name")] = dated or f'0"{text}"'
    styles = {
        _value(attributes, "style:name"): style_of(
            formats.get(_value(attributes, "data-style-name"), ""),
            struck=_value(body, "text-line-through-style") not in ("", "none"),
        )
        for tag, attributes, body in found
        if tag == "style:style"
    }
    return {name: style for name, style in styles.items() if style != PLAIN}


def _styled_parts(package: Package) -> list[str]:
    return [part for part in ("styles.xml", "content.xml") if part in package.parts]


def _value(attributes: str, name: str) -> str:
    found = re.search(rf'{name}="([^"]*)"', attributes) if name in attributes else None
    return unescape(found[1]) if found else ""


def _count(attributes: str, name: str) -> int:
    return int(_value(attributes, f"number-{name}") or 1)
