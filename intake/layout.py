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
        sure = sum(header.doubtful or not header.remark for header in headers)
        units = sum(header.doubtful or header.has_unit for header in headers)
        return not self.missing, len(self.names), sure, units


def find_layout(head: Sequence[Sequence[str]], table: Table, own: Mapping[str, str]) -> Layout:
    """The best header among a sheet's first rows: one row, or more where groups or units have their own."""
    best = Layout(table, 0, -1, (), {})
    for number, row in enumerate(head):
        texts = tuple(map(clean, row))
        single = Layout(table, number, number, texts, _matches(texts, table, own))
        # A later header is a repeat or another table, and taking it would lose the rows above it.
        if not best.missing and len(best.names) > 1 and number > best.last + 1:
            break
        options = [single]
        for below in head[number + 1 : number + 3] if single.matches or best.missing else ():
            if not (taller := _with_row(options[-1], tuple(map(clean, below)), own)):
                break
            options.append(taller)
        best = max([best, *options], key=lambda layout: layout.merit)
    return best


def _matches(texts: Sequence[str], table: Table, own: Mapping[str, str]) -> dict[int, Header]:
    found = {position: match_header(text, table, own) for position, text in enumerate(texts) if text}
    return {position: header for position, header in found.items() if header}


def _with_row(upper: Layout, lower: tuple[str, ...], own: Mapping[str, str]) -> Layout | None:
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
                return None
            if header and header.remark and bottom[0].isdigit() and "/" not in bottom:
                return None
            gained |= header is not None and (header.doubtful or not header.remark)
        texts.append(header.text if header else text)
        if header:
            matches[position] = header
    if not gained or not any(upper.texts):
        return None
    return Layout(upper.table, upper.first, upper.last + 1, tuple(texts), matches)
