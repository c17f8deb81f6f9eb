"""Columns that a sheet lacks because its title, its name or its other headers give their values."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from remplan.intake.cells.dates import PERIOD, period_of, read_dates
from remplan.intake.description import constant
from remplan.intake.lazy_pattern import lazy_pattern
from remplan.intake.spelling import Speller, bare_words, clean, is_no_value
from remplan.intake.structure.layout import BY_HEADINGS, Layout
from remplan.intake.words.equipment_types import type_named
from remplan.intake.words.headers import Header
from remplan.intake.words.kinds_of_work import kind_named
from remplan.intake.words.patterns import MEASURES, NOT_MEASURES, PARTS
from remplan.intake.words.phrases import RANK, column_named, item_column
from remplan.intake.words.vocabulary import ROW_NUMBERS
from remplan.reliability.catalogue.names import type_names

_NUMBER = lazy_pattern(r"-?\d[\d ]*([.,]\d+)? ?%?")
_NAMELESS_SHEET = lazy_pattern(r"(?i)(лист|sheet|table|таблица|page|стр\w*)\W*\d*|[\d\W]+")
_PHASE = lazy_pattern(r"(ф|фаза|phase)? ?([abcавс]|l[123])")
_READINGS = ("its_scores", "pd_readings", "counters")

Head = Sequence[Sequence[str]]


def with_settings(layout: Layout) -> Layout:
    """With the values that the settings fill in."""
    fill = layout.description.given.fill
    headers = {name: constant(name, layout.table.name) for name in fill}
    return replace(
        layout, implied={header.column.name: fill[name] for name, header in headers.items() if header}
    )


def with_implied(layout: Layout, head: Head, sheet: str | None, stem: str) -> Layout:
    """For a sheet whose table is known, what its surroundings say. A column that may say it comes first."""
    table = layout.table.name
    if table in (*MEASURES, "equipment", "jobs") and (name := _in_headings(layout, head)):
        layout = replace(layout, implied={**layout.implied, name: BY_HEADINGS})
    if table not in MEASURES or not layout.matches:
        return layout
    below = {position: _cells(layout, head, position) for position in _unread(layout)}
    numeric = [position for position, cells in below.items() if cells and all(map(_NUMBER.fullmatch, cells))]
    worded = [cells for position, cells in below.items() if cells and position not in numeric]
    titles = [text for row in head[: layout.first] for text in map(clean, row) if text]
    implied = dict(layout.implied)
    layout = _with_known_words(layout, below)
    if table == "its_scores":
        layout = _with_further_parts(layout, numeric)
    if "equipment" in layout.missing and not worded:
        if (
            table in _READINGS
            and numeric
            and not layout.named & {MEASURES[table], "period_hours", "value", "before"}
        ):
            items = {position: item_column(layout.texts[position], table) for position in numeric}
            return replace(layout, matches={**layout.matches, **items})
        if sheet and re.search(r"\d", sheet) and not _NAMELESS_SHEET.fullmatch(sheet) and not numeric:
            implied["equipment"] = sheet
    dated = any(re.search(PERIOD, cells[0], re.IGNORECASE) for cells in below.values() if cells)
    if "date" in layout.missing and table in _READINGS and not dated:
        implied |= {"date": day} if (day := date_in([*titles, sheet or "", stem])) else {}
    if "kind" in layout.missing and not any(kind_named(cells[0]) for cells in worded):
        kinds = {kind_named(re.sub(r"(?i)ремонты", "ремонт", text)) for text in (*titles, sheet or "")} - {
            None
        }
        implied |= {"kind": kinds.pop()} if len(kinds) == 1 else {}
    return replace(layout, implied=implied)


def date_in(texts: Sequence[str]) -> str | None:
    """The one day or month that these titles name, but for the day that they were signed or printed."""
    found = {}
    for text in texts:
        if not re.search(r"(?i)утвер|сформир|печат|выгру|приказ|№|printed|exported|generated", text):
            for named in re.findall(PERIOD, text.replace("_", " "), re.IGNORECASE):
                read, days = read_dates([named]), period_of(named)
                if not read.faults:
                    found[read.day_first[0], days] = named
    exact = [named for (_, days), named in found.items() if days is None] or list(found.values())
    return exact[0] if len(exact) == 1 else None


def _unread(layout: Layout) -> list[int]:
    return [
        position
        for position, text in enumerate(layout.texts)
        if text and position not in layout.matches and text not in ROW_NUMBERS
        if not layout.description.skips(text)
    ]


def _cells(layout: Layout, head: Head, position: int) -> list[str]:
    texts = (clean(row[position]) for row in head[layout.last + 1 :])
    return [text for text in texts if not is_no_value(text)]


def _in_headings(layout: Layout, head: Head) -> str | None:
    """The one missing column, if a heading right under the header gives it for the rows below."""
    rows = [texts for row in head[layout.last + 1 :] if (texts := {*map(clean, row)} - {""})]
    rows = [texts for texts in rows if not all(map(str.isdecimal, texts))]
    if len(layout.missing) != 1 or len(rows) < 2 or len(rows[0]) != 1 or len(rows[1]) < 2:
        return None
    (name,), (text,) = layout.missing, rows[0]
    fits: dict[str, Callable[[], object]] = {
        "equipment": lambda: not _unread(layout) and MEASURES.get(layout.table.name) in layout.named,
        "date": lambda: not read_dates([text]).faults,
        "kind": lambda: kind_named(text),
        "type": lambda: type_named(text, Speller(type_names({}))),
    }
    return name if name in fits and fits[name]() else None


def _with_known_words(layout: Layout, below: Mapping[int, list[str]]) -> Layout:
    """A column that holds mostly names of parts, or just phases, is that column under any header."""
    name = {"its_scores": "part", "pd_readings": "channel", "trips": "phase"}.get(layout.table.name)
    for position, cells in below.items() if name and name not in layout.named else ():
        words = [bare_words(cell) for cell in set(cells)]
        known = sum(bool((PARTS if name == "part" else _PHASE).fullmatch(each)) for each in words)
        if name and known > 1 and (2 * known > len(words) if name == "part" else known == len(words) > 2):
            header = Header(layout.texts[position], column_named(name, layout.table.name), RANK)
            return replace(layout, matches={**layout.matches, position: header})
    return layout


def _with_further_parts(layout: Layout, numeric: list[int]) -> Layout:
    """A column of numbers next to those of known parts is a part too."""
    matches = dict(layout.matches)
    for position in (*numeric, *reversed(numeric)):
        text = layout.texts[position]
        beside = [matches[at] for at in (position - 1, position + 1) if at in matches]
        parts = [
            header for header in beside if [name for name, _ in header.facets] == ["part"] and header.rank > 0
        ]
        if parts and not NOT_MEASURES.search(bare_words(text)):
            matches[position] = Header(
                text, parts[0].column, RANK, facets=(("part", re.split(r", ", text)[0]),)
            )
    return replace(layout, matches=matches)
