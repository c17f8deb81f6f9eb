"""Which column one header names, and in which unit."""

import re
from collections.abc import Mapping
from dataclasses import replace

from remplan.intake.cells.units import power_basis, unit_factor
from remplan.intake.lazy_pattern import lazy_pattern
from remplan.intake.spelling import clean, nearest, squeeze, word_ends
from remplan.intake.words.vocabulary import HEADERS
from remplan.reliability.condition.units import discharge_unit
from remplan.reliability.frozen import frozen
from remplan.reliability.tables.declaration import Column, Table

DISCHARGE_LEVELS = ("level", "pd_warning", "pd_limit")
SHARES = (
    "score", "weight", "fail_to_operate", "required_reliability", "backup_availability", "availability",
    "power_factor",
)  # fmt: skip
_UNIT_SUFFIX = lazy_pattern(r"_(hours|years|km|kw|kv|ka)$")
_SCALE = lazy_pattern(
    r"(?:(?<!\d)[01]\s*(?:[-–—…]|\.\.+|to|до)|из|out of)\s*(\d+)|(\d+)[- ]*(?:[тм]и)?[- ]*(?:балльн|point)",
    re.IGNORECASE,
)
_LONGEST = 200


@frozen
class Header:
    """A header that names a column.

    rank: lower is the likelier name. factor: from its unit to the column's. percent, scale, discharge: what
    it says of a share, a score or a discharge level. remark: what follows the name and was not understood.
    unit: as it is written. basis: kVA or A, where that is still to be turned into kW.
    facets: values that it gives to other columns of its cells' rows, such as a phase or a date.
    fact: it says that this did happen. table: where the cells belong, if not to the sheet's own.
    """

    text: str
    column: Column
    rank: int = 0
    factor: float = 1.0
    percent: bool = False
    scale: float | None = None
    discharge: str | None = None
    remark: str = ""
    unit: str = ""
    basis: str | None = None
    facets: tuple[tuple[str, str], ...] = ()
    fact: bool = False
    table: str | None = None

    @property
    def has_unit(self) -> bool:
        """Whether it states a unit."""
        return bool(self.unit)

    @property
    def settled(self) -> bool:
        """Whether its unit is beyond doubt: it is stated, or the name is ours or from the settings."""
        return self.has_unit or self.rank <= 0

    @property
    def doubtful(self) -> bool:
        """Whether it may state a unit that is not known."""
        return bool(self.remark) and self.column.kind == "number"


def names_of(column: Column) -> tuple[str, ...]:
    """All the headers of a column, the likeliest first."""
    return (column.name, *column.ru, *HEADERS.get(column.name, ()))


_NAMES: dict[tuple[str, int], Mapping[str, tuple[Column, int, bool]]] = {}


def _names(table: Table) -> Mapping[str, tuple[Column, int, bool]]:
    """By squeezed header: the column, the header's rank, and whether a unit must follow it."""
    if (key := (table.name, len(table.columns))) in _NAMES:
        return _NAMES[key]
    names = {squeeze(_UNIT_SUFFIX.sub("", column.name)): (column, 0, True) for column in table.columns}
    ranked = [(rank, name, column) for column in table.columns for rank, name in enumerate(names_of(column))]
    for rank, name, column in sorted(ranked, key=lambda entry: -entry[0]):
        names[squeeze(name)] = (column, rank, False)
    return _NAMES.setdefault(key, names)


def match_header(text: str, table: Table, own: Mapping[str, str] | None = None) -> Header | None:
    """The column that a header names. ``own`` maps the user's squeezed headers to ours."""
    text = clean(text)[:_LONGEST]
    names, own = _names(table), own or {}
    words = word_ends(text)
    for count in range(len(words), 0, -1):
        key, rest = "".join(word for word, _ in words[:count]), text[words[count - 1][1] :]
        if key in own:
            return _own(text, own[key], rest, table)
        if key in names:
            column, rank, needs_unit = names[key]
            header = with_unit(Header(text, column, rank), rest)
            if header and (header.has_unit or not needs_unit):
                return header
    return _own(text, own[text], "", table) if text in own else None


def own_headers(mapping: Mapping[str, str]) -> dict[str, str]:
    """The settings' headers of one table as ``match_header`` takes them."""
    return {squeeze(theirs) or clean(theirs): ours for theirs, ours in mapping.items()}


def _own(text: str, target: str, rest: str, table: Table) -> Header | None:
    """A header mapped in the settings. A unit given there wins over one in the header."""
    ours = match_header(target, table)
    if ours is None:
        return None
    header = replace(ours, text=text, rank=-1)
    if squeeze(rest):
        return with_unit(Header(text, ours.column, -1), rest)
    if header.has_unit and squeeze(target) != squeeze(ours.column.name):
        return header
    # The header was mapped whole, and may end in a unit all the same.
    tails = (text[mark.start() :] for mark in re.finditer(r"[,(\[]|[\s_](?=\w{2,})", text))
    read = (with_unit(header, tail) for tail in tails)
    return next((found for found in read if found and found.has_unit), header)


def with_unit(header: Header, rest: str) -> Header | None:
    """The header with what follows its name; None if that makes it another name."""
    column, unit = header.column, rest.strip(" ,.:;*_()[]")
    if not squeeze(unit) and not re.search(r"[₽$€£₸]", unit):
        return header
    if column.kind == "number":
        known = replace(header, unit=unit)
        if column.name in DISCHARGE_LEVELS:
            if discharge := discharge_unit(unit):
                return replace(known, discharge=discharge)
        elif column.name in SHARES and re.fullmatch(r"(?i)(в |in )?(%|percent|проц\w*)", unit):
            return replace(known, percent=True)
        elif column.name == "score" and (scale := _SCALE.search(unit)) and float(scale[1] or scale[2]):
            return replace(known, scale=float(scale[1] or scale[2]))
        elif column.name == "score" and re.fullmatch(r"(?i)(в )?балл\w*|points?", unit):
            return known
        elif (factor := unit_factor(unit, column.unit)) is not None:
            return replace(known, factor=factor)
        elif column.unit == "kW" and (power := power_basis(unit)):
            return replace(known, basis=power[0], factor=power[1])
        elif column.unit == "h" and re.fullmatch(r"(?i)(ч+|h+)[:.](мм?|мин|mm?)([:.](сс?|ss?))?", unit):
            return header
    set_off = re.match(r"\.?\s*[,(\[]", rest)
    return replace(header, remark=unit, rank=header.rank + 100) if set_off else None


def nearest_header(text: str, columns: list[Column]) -> str | None:
    """The header of these columns that is most like the text."""
    names = [name for column in columns for name in names_of(column)]
    return nearest(re.split(r"[,(]", text)[0], names, 0.7)
