"""Rows that head a group of rows, as 1C prints a substation or a shop above its items."""

import math
import re

import numpy as np

from remplan.intake.cells.numbers import read_numbers
from remplan.intake.grid import Cells, Mask, Rows
from remplan.intake.lazy_pattern import lazy_pattern
from remplan.intake.sheet import Sheet
from remplan.intake.spelling import bare_words, clean, is_empty
from remplan.intake.structure.layout import BY_HEADINGS

_PLACE = lazy_pattern(
    r"(пс|рп|з?ру|цех|цднг|куст|участок|сетевой|район|месторождение|раздел|substation|site|area)\b"
)
_PLACES = ("from_node", "to_node", "node", "fed_from", "site", "substation")
_LOOKED_AT = 20_000


def group_headings(sheet: Sheet, wanted: Mask, complete: Mask, counts: Rows, banners: list[int]) -> list[int]:
    """The rows that hold just a heading, alone or with its group's totals.

    ``counts``: the filled cells of each row. A heading that names the item of the rows below it is written
    into them. ``banners``: the rows already left out as headings.
    """
    data = np.flatnonzero(wanted)
    if not len(data):
        return []
    names = {row: name for row in data[~complete[data]][:_LOOKED_AT].tolist() if (name := _name(sheet, row))}
    names = {row: name for row, name in names.items() if row < data[-1]}
    if BY_HEADINGS in sheet.layout.implied.values():
        return [row for row in data[counts[data] == 1].tolist() if row < data[-1]]
    heads = sorted({*names, *banners})
    items = data[~np.isin(data, heads)]
    if not heads or not len(items):
        return []
    key = sheet.positions.get("equipment")
    if key is not None and not sheet.grid.columns[key].filled[items].any():
        _write_down(sheet, key, heads, items)
        return list(names)
    lead = sheet.grid.columns[next(iter(_tags(sheet, ("id", "equipment"))), min(sheet.layout.matches))]
    spaced = lead.test(lambda cell: " " in str(cell).strip())[items].mean() > 0.5
    places = {text for at in _tags(sheet, _PLACES) for text in sheet.grid.columns[at].texts()}
    ends = dict(zip(heads, [*heads[1:], len(wanted)], strict=True))

    def heads_a_group(row: int, name: str) -> bool:
        if row > items[-1]:
            return False
        if not _is_alone(sheet, row, counts):
            return _has_totals(sheet, row, items[(items > row) & (items < ends[row])], items[items > row])
        tag_like = bool(re.search(r"\d", name)) if " " not in name else spaced
        return heads[0] < items[0] or not tag_like or name in places or bool(_PLACE.match(bare_words(name)))

    return [row for row, name in names.items() if heads_a_group(row, name)]


def heading_of(sheet: Sheet, row: int) -> str:
    """The first text in a row."""
    texts = [clean(text) for text in sheet.grid.row(row) if text.strip()]
    return next((text for text in texts if re.search(r"[^\W\d]|\d\W\d+\W\d", text)), "")


def _tags(sheet: Sheet, names: tuple[str, ...]) -> list[int]:
    return [sheet.positions[name] for name in names if name in sheet.positions]


def _name(sheet: Sheet, row: int) -> str | None:
    """The row's text, if it has just one."""
    texts = [
        text for text in map(clean, sheet.grid.row(row)) if re.search(r"[^\W\d]", text) and not is_empty(text)
    ]
    return texts[0] if len(set(texts)) == 1 and texts[0] != _cell(sheet, row, "part") else None


def _cell(sheet: Sheet, row: int, name: str) -> str | None:
    return clean(sheet.grid.text(row, sheet.positions[name])) if name in sheet.positions else None


def _is_alone(sheet: Sheet, row: int, counts: Rows) -> bool:
    return (
        bool(counts[row] == 1) or len({sheet.grid.text(row, at) for at in sheet.layout.matches} - {""}) == 1
    )


def _has_totals(sheet: Sheet, row: int, group: Rows, below: Rows) -> bool:
    """Whether a number in the row is the sum or the mean of its group, or the sum of several groups."""
    for position, header in sheet.layout.matches.items():
        cells = sheet.grid.columns[position]
        if header.column.kind != "number" or not cells.filled[row]:
            continue
        taken = cells.take(np.concatenate([[row], below[:_LOOKED_AT]]))
        own, *others = read_numbers(taken.distinct.tolist(), header.column).values[taken.codes].tolist()
        sums = np.nancumsum(others)[max(0, len(group) - 1) :]
        if own and (
            np.isclose(sums, own).any() or math.isclose(sums[0] / max(1, len(group)), own, rel_tol=0.01)
        ):
            return True
    return False


def _write_down(sheet: Sheet, position: int, heads: list[int], items: Rows) -> None:
    grid = sheet.grid
    names = [heading_of(sheet, row) for row in heads]
    written = Cells.listed(["", *names], np.searchsorted(heads, np.arange(len(grid))))
    grid.columns[position] = written.where(np.isin(np.arange(len(grid)), items), grid.columns[position])
