"""Where a sheet's header is, and which of a table's columns it has."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from remplan.intake.headers import Header, match_header
from remplan.intake.spelling import clean, squeeze
from remplan.reliability.tables.declaration import Table

# Under a header, says how its cells are written.
_FORMAT = re.compile(r"\(?(дд\W?мм.*|dd\W?mm.*|(гггг|yyyy).*|да ?/ ?нет|yes ?/ ?no)\)?", re.IGNORECASE)


@dataclass(frozen=True)
class Layout:
    """A header, read as that of one table.

    first, last: the rows that it takes. texts: the header over each column of the sheet.
    matches: by position, every header that names one of the table's columns.
    """

    table: Table
    first: int
    last: int
    texts: tuple[str, ...]
    matches: Mapping[int, Header]

    @property
    def names(self) -> set[str]:
        """The table's columns that it has."""
        return {header.column.name for header in self.matches.values()}

    @property
    def missing(self) -> list[str]:
        """The required columns that it lacks."""
        return [c.name for c in self.table.columns if c.required and c.name not in self.names]

    @property
    def merit(self) -> tuple[bool, int, int, int]:
        """Larger for the likelier header."""
        headers = self.matches.values()
        sure = sum(not header.remark for header in headers)
        return not self.missing, len(self.names), sure, sum(header.has_unit for header in headers)


def find_layout(head: Sequence[Sequence[str]], table: Table, own: Mapping[str, str]) -> Layout:
    """The best header among a sheet's first rows: one row, or two where groups or units have their own."""
    best = Layout(table, 0, -1, (), {})
    for number, row in enumerate(head):
        texts = tuple(map(clean, row))
        single = Layout(table, number, number, texts, _matches(texts, table, own))
        # A later header is a repeat or another table, and taking it would lose the rows above it.
        if not best.missing and len(best.names) > 1 and number > best.last + 1:
            break
        options = [single]
        if number + 1 < len(head) and (single.matches or best.last < 0 or best.missing):
            options += _two_rows(single, tuple(map(clean, head[number + 1])), own)
        best = max([best, *options], key=lambda layout: layout.merit)
    return best


def _matches(texts: Sequence[str], table: Table, own: Mapping[str, str]) -> dict[int, Header]:
    found = {position: match_header(text, table, own) for position, text in enumerate(texts) if text}
    return {position: header for position, header in found.items() if header}


def _two_rows(upper: Layout, lower: tuple[str, ...], own: Mapping[str, str]) -> list[Layout]:
    """The header together with the row under it, unless that row is data."""
    texts, matches, group, gained = [], {}, "", False
    for position, (top, bottom) in enumerate(zip(upper.texts, lower, strict=True)):
        group = top or group
        above = upper.matches.get(position)
        if not squeeze(bottom) or bottom == top or _FORMAT.fullmatch(bottom):
            text, header = top, above
            gained |= above is not None and _FORMAT.fullmatch(bottom) is not None
        else:
            text = f"{group} {bottom}".strip()
            header = match_header(text, upper.table, own)
            if header is None or header.remark:
                header = match_header(bottom, upper.table, own) or (
                    match_header(f"{top}, {bottom}", upper.table, own) if above else None
                )
            if header and header.remark and (header.column.required and not header.doubtful):
                return []
            if header and header.remark and bottom[0].isdigit() and "/" not in bottom:
                return []
            gained |= header is not None and (header.doubtful or not header.remark)
        texts.append(header.text if header else text)
        if header:
            matches[position] = header
    if not gained or not any(upper.texts):
        return []
    return [Layout(upper.table, upper.first, upper.first + 1, tuple(texts), matches)]
