"""Looking through the XML of an xlsx workbook."""

import re
from functools import cache

from remplan.intake.formats.looks import PLAIN, Looks, Style, style_of
from remplan.intake.formats.workbook_scan import Package, Scan, attributes_of
from remplan.intake.grid import check_size

# Stands for a formula whose result was never stored.
NOT_CALCULATED = "#FORMULA!"

_FILLED = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]{1,3})(\d+)"[^>]*(?<!/)><(?!/)')
_ERROR = re.compile(rb'<(?:\w+:)?c ([^>]*\bt="e"[^>]*)(?<!/)>(?:(?!</(?:\w+:)?c>).)*?v>(#[^<]*)<', re.DOTALL)
_UNSTORED = re.compile(
    rb'<c (?![^>]*\bt="str")([^>]*)><f\b[^>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>',
)
_ADDRESS = re.compile(rb'\br="([A-Z]{1,3})(\d+)"')
_HIDDEN = re.compile(rb'<(?:\w+:)?row (?=[^>]*\b(?:hidden="(?:1|true)"|ht="0"))(?=[^>]*\br="(\d+)")([^>]*)>')
_BUILT_IN_FORMATS = {"17": "mmm-yy"}


class XlsxScanner:
    """Finds each sheet's errors, hidden rows and styled cells."""

    def __init__(self, package: Package) -> None:
        self._package = package
        self._sheets, self._styles = self._sheet_parts(), self._marked_styles()
        self._styled = re.compile(
            rb'<(?:\w+:)?c (?=[^>]*\bs="(%b)")[^>]*?\br="([A-Z]{1,3})(\d+)"' % b"|".join(self._styles)
        )

    def __call__(self, sheet: str) -> Scan:
        scan, height, width, filtered = Scan(made=sheet in self._sheets), 0, 0, False
        for block in self._package.blocks(self._sheets[sheet]) if scan.made else ():
            if filled := _FILLED.findall(block):
                height = max(height, int(filled[-1][1]))
                width = max(width, 1 + max(map(_column, {letters for letters, _ in filled})))
                check_size(height, width)
            found = _ERROR.findall(block) if b't="e"' in block else []
            if b"<f" in block:
                found += [(attributes, NOT_CALCULATED.encode()) for attributes in _UNSTORED.findall(block)]
            for attributes, text in found:
                if address := _ADDRESS.search(attributes):
                    scan.broken.setdefault(int(address[2]) - 1, {})[_column(address[1])] = text.decode()
            self._note_looks(block, scan.looks)
            filtered |= b"filterColumn " in block or b'filterMode="1"' in block
        if scan.looks.hidden and (filtered or self._has_filtered_table(self._sheets[sheet])):
            scan.looks.filter_is_on()
        return scan

    def _note_looks(self, block: bytes, looks: Looks) -> None:
        if b'hidden="1"' in block or b'hidden="true"' in block or b' ht="0"' in block:
            for number, attributes in _HIDDEN.findall(block):
                grouped = re.search(rb'outlineLevel="[1-9]', attributes)
                (looks.folded if grouped else looks.hidden).add(int(number) - 1)
        if any(b's="%b"' % number in block for number in self._styles):
            for number, letters, row in self._styled.findall(block):
                looks.mark(int(row) - 1, _column(letters), self._styles[number])

    def _elements(self, part: str) -> list[dict[str, str]]:
        return (
            list(map(attributes_of, self._package.tree(part).iter())) if part in self._package.parts else []
        )

    def _sheet_parts(self) -> dict[str, str]:
        links = self._elements("xl/_rels/workbook.xml.rels")
        targets = {link.get("Id"): link.get("Target", "") for link in links}
        parts = {
            sheet["name"]: "xl/" + targets.get(sheet.get("id"), "").lower().lstrip("/").removeprefix("xl/")
            for sheet in self._elements("xl/workbook.xml")
            if "sheetId" in sheet
        }
        return {name: part for name, part in parts.items() if part in self._package.parts}

    def _has_filtered_table(self, part: str) -> bool:
        folder, _, name = part.rpartition("/")
        targets = [link.get("Target", "").lower() for link in self._elements(f"{folder}/_rels/{name}.rels")]
        tables = ["xl/tables/" + target.rpartition("/")[2] for target in targets if "tables/" in target]
        return any("colId" in node for table in tables for node in self._elements(table))

    def _marked_styles(self) -> dict[bytes, Style]:
        """The styles that are not plain, by number."""
        if "xl/styles.xml" not in self._package.parts:
            return {}
        root = self._package.tree("xl/styles.xml")
        formats = _BUILT_IN_FORMATS | {
            node.get("numFmtId", ""): node.get("formatCode", "") for node in root.iterfind("{*}numFmts/*")
        }
        struck = {
            str(number)
            for number, font in enumerate(root.iterfind("{*}fonts/*"))
            if any(node.get("val", "1") in ("1", "true") for node in font.iterfind("{*}strike"))
        }
        styles = (
            style_of(formats.get(node.get("numFmtId", ""), ""), struck=node.get("fontId") in struck)
            for node in root.iterfind("{*}cellXfs/*")
        )
        return {b"%d" % number: style for number, style in enumerate(styles) if style != PLAIN}


@cache
def _column(letters: bytes) -> int:
    number = 0
    for letter in letters:
        number = 26 * number + letter - 64
    return number - 1
