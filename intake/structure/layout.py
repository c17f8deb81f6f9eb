"""Where a sheet's header is, and which of a table's columns it has."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import field, replace
from functools import cached_property

from remplan.intake.description import Description
from remplan.intake.lazy_pattern import lazy_pattern
from remplan.intake.spelling import bare_words, clean, squeeze
from remplan.intake.words.headers import Header, with_unit
from remplan.intake.words.patterns import NOT_MEASURES
from remplan.intake.words.phrases import RANK
from remplan.reliability.frozen import frozen
from remplan.reliability.tables.declaration import Table

# Under a header, says how its cells are written.
_FORMAT = lazy_pattern(r"\(?(дд\W?мм.*|dd\W?mm.*|(гггг|yyyy).*|да ?/ ?нет|yes ?/ ?no)\)?", re.IGNORECASE)
_DAY = lazy_pattern(r"\d{4}-\d\d-\d\d|\d\d\.\d\d\.\d{4}")
_OVER_PARTS = lazy_pattern(r"(итс|оценк\w+|scores?)( \w+){0,3}|(\w+ )?узлы|parts|components")
_MEASURED_AT = lazy_pattern(r"\b(ввод|сторон|обмотк|секци|муфт|датчик|[внс]н\b|[hlm]v\b|bushing|side|sensor)")
_KEYS = ("id", "equipment", "consumer")
# Implied for a column whose values are the headings of groups of rows.
BY_HEADINGS = object()
# Where a column is missing, the first of these that is there serves for it.
STAND_INS = {
    "id": ("inventory_number", "name"),
    "date": ("time", "begun", "year", "planned"),
    "start": ("span",),
    "end": ("span", "days"),
    "hours": ("value", "since_overhaul"),
    "score": ("value", "before"),
}


@frozen
class Layout:
    """A header, read as that of one table.

    first, last: the rows that it takes. texts: the header over each column of the sheet.
    matches: by position, every header that names a column. implied: values that hold for every row.
    excused: required columns that it need not have, since it only corrects rows that are given elsewhere.
    """

    table: Table
    first: int
    last: int
    texts: tuple[str, ...]
    matches: Mapping[int, Header]
    description: Description = field(default_factory=Description)
    implied: Mapping[str, object] = field(default_factory=dict)
    excused: tuple[str, ...] = ()

    @cached_property
    def named(self) -> set[str]:
        """The columns that its headers name, helpers included."""
        own = [header for header in self.matches.values() if header.table is None]
        return {header.column.name for header in own} | {name for header in own for name, _ in header.facets}

    @cached_property
    def names(self) -> set[str]:
        """The table's columns that it has in any way."""
        served = {name for name, others in STAND_INS.items() if self.named.intersection(others)}
        return {*self.named, *served, *self.implied} & {column.name for column in self.table.columns}

    @property
    def missing(self) -> list[str]:
        """The required columns that it lacks."""
        return [
            c.name for c in self.table.columns if c.required and c.name not in (*self.names, *self.excused)
        ]

    @property
    def merit(self) -> tuple[bool, int, int, int, int]:
        """Larger for the likelier header."""
        headers = self.matches.values()
        sure = sum(header.doubtful or not header.remark for header in headers)
        units = sum(header.doubtful or header.has_unit for header in headers)
        return not self.missing, len(self.named), sure, units, self.last - self.first


def find_layout(head: Sequence[Sequence[str]], table: Table, description: Description) -> Layout:
    """The best header among a sheet's first rows: one row, or more where groups or units have their own."""
    best = Layout(table, 0, -1, (), {}, description)
    for number, row in enumerate(head):
        # A later header is a repeat or another table, and taking it would lose the rows above it.
        if not best.missing and len(best.names) > 1 and number > best.last + 1:
            break
        texts = tuple(map(clean, row))
        options = [Layout(table, number, number, texts, _matches(texts, table, description), description)]
        for below in head[number + 1 : number + 3] if options[0].matches or best.missing else ():
            if not (taller := _with_row(options[-1], tuple(map(clean, below)))):
                break
            options.append(taller)
        best = max([best, *options], key=lambda layout: layout.merit)
    return best


def _matches(texts: Sequence[str], table: Table, description: Description) -> dict[int, Header]:
    """Phrases are looked for only beside a listed name: alone, a row of data may pass for them."""
    listed = any(description.header(text, table, phrases=False) for text in texts if text)
    if not listed and table.name != "blackouts":  # Its one column may be a period.
        return {}
    found = {position: description.header(text, table) for position, text in enumerate(texts) if text}
    return {position: header for position, header in found.items() if header}


def _with_row(upper: Layout, lower: tuple[str, ...]) -> Layout | None:
    """The header together with the row under it, unless that row is data, or the header a title."""
    tops = [position for position, text in enumerate(upper.texts) if text]
    bottoms = [position for position, text in enumerate(lower) if text]
    if not tops or not bottoms or (len(tops) == 1 and tops[0] <= bottoms[0] and len(bottoms) > 1):
        return None
    if _is_dated(upper, lower) or (not upper.matches and not _matches(lower, upper.table, upper.description)):
        return None
    texts, matches, group, gained = [], {}, "", False
    for position, (top, bottom) in enumerate(zip(upper.texts, lower, strict=True)):
        group = top or group
        above = upper.matches.get(position)
        if not re.search(r"[\w%₽$€£₸]", bottom) or bottom == top or _FORMAT.fullmatch(bottom):
            text, header = top, above
            gained |= above is not None and _FORMAT.fullmatch(bottom) is not None
        else:
            text = f"{group} {bottom}".strip()
            spread = not top or upper.texts[position + 1 : position + 2] in (("",), (top,))
            header = _under(upper, group, bottom, spread=spread or upper.texts.count(top) > 1)
            header = header or (upper.description.header(f"{top}, {bottom}", upper.table) if above else None)
            if above and above.column.name in _KEYS and (not header or header.remark or header.facets):
                return None
            if header and header.remark and (header.column.required and not header.doubtful):
                return None
            if header and header.remark and bottom[0].isdigit() and "/" not in bottom:
                return None
            gained |= header is not None and (header.doubtful or not header.remark)
        texts.append(header.text if header else text)
        if header:
            matches[position] = header
    # A row of data with its first cells left blank may hold dates and kinds, but not in place of a header.
    lost = upper.named - replace(upper, matches=matches).named
    if not gained or (
        not upper.missing and lost.intersection(c.name for c in upper.table.columns if c.required)
    ):
        return None
    return replace(upper, last=upper.last + 1, texts=tuple(texts), matches=matches)


def _is_dated(upper: Layout, lower: tuple[str, ...]) -> bool:
    """Whether a day stands under a header of dates that is over that column alone."""
    return any(
        header.column.kind in ("date", "moment")
        and _DAY.match(lower[position])
        and upper.texts.count(upper.texts[position]) == 1
        and upper.texts[position + 1 : position + 2] != ("",)
        for position, header in upper.matches.items()
    )


def _under(upper: Layout, group: str, bottom: str, *, spread: bool) -> Header | None:
    """What a cell names under a heading. ``spread``: the heading stands over several columns."""
    table, read = upper.table, upper.description.header
    name, unit = re.split(r"(?=, [^,]*$| \([^(]*\)$)|$", group, maxsplit=1)
    for text in dict.fromkeys((f"{group} {bottom}".strip(), f"{name} {bottom}{unit}".strip())):
        if (header := read(text, table)) and not header.remark and (spread or not header.facets):
            return header
    if spread and re.search(r"(?i)план|plan", group) and not re.search(r"(?i)факт|actual", group + bottom):
        return None
    alone = read(bottom, table)
    if alone and spread and "channel" in dict(alone.facets):
        # The heading may give the unit, and where on the item the phases were measured.
        stated = with_unit(alone, unit) if not alone.has_unit else None
        where = f"{name} " if _MEASURED_AT.search(bare_words(name)) else ""
        facets = dict(alone.facets) | {"channel": where + dict(alone.facets)["channel"]}
        return replace(
            stated if stated and stated.has_unit else alone,
            text=f"{name} {bottom}{unit}",
            facets=tuple(facets.items()),
        )
    if alone and (spread or not alone.facets):
        return alone
    over_parts = table.name == "its_scores" and spread and _OVER_PARTS.fullmatch(bare_words(name))
    if over_parts and squeeze(bottom)[:1].isalpha() and not NOT_MEASURES.search(bare_words(bottom)):
        return Header(f"{group} {bottom}", table.column("score"), RANK, facets=(("part", bottom),))
    return None
