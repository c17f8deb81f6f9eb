"""Which header of a sheet is which column."""

import re
from dataclasses import replace
from datetime import date

import numpy as np

from remplan.intake.cells.dates import PERIOD, clock_of, read_dates
from remplan.intake.cells.numbers import read_numbers
from remplan.intake.grid import cell_text, is_filled
from remplan.intake.lazy_pattern import lazy_pattern
from remplan.intake.recognise import COUNTS
from remplan.intake.sheet import Sheet
from remplan.intake.spelling import bare_words
from remplan.intake.words.headers import Header, nearest_header
from remplan.intake.words.patterns import CUMULATIVE, HELPERS, NOT_MEASURES
from remplan.intake.words.phrases import RANK
from remplan.intake.words.states import is_open, tick_of
from remplan.reliability.messages import Message, say
from remplan.reliability.tables import Tables
from remplan.reliability.tables.declaration import UNITS_RU, Column

# Of two headers for one column, the one with these words is meant.
_THE_VERY_ONE = {
    "date": lazy_pattern(
        r"выполнен|окончан|заверш|замер|измерен|оценки|отказа|отключен|complet|finish|\bend\b"
    ),
    "score": lazy_pattern(r"узла|\bpart"),
    **dict.fromkeys(
        ("hours", "starts", "operations"), lazy_pattern(rf"{CUMULATIVE.pattern}|всего|общ|итог|конец|total")
    ),
}
# The columns that tell apart a table's readings of one item on one day.
TELLS_APART = {"its_scores": "part", "pd_readings": "channel"}
_SAMPLE = 200
# By table and missing column, the headers that look as if they would serve for it.
_UNLIKE = {
    ("its_scores", "score"): r"износ|дефект|риск|wear|risk|deteriorat",
    ("consumers", "load_kw"): r"уст|install",
    ("failures", "date"): rf"^\D*({PERIOD})",
}


def choose_columns(sheet: Sheet) -> bool:
    """Settle which header is which column. False if the sheet cannot be read."""
    if not sheet.layout.matches:
        required = tuple(_named(column) for column in sheet.layout.table.columns if column.required)
        sheet.stop(say("intake.no_header", table=sheet.table, columns=required, key=sheet.table))
        return False
    fitting = {at: header for at, header in sheet.layout.matches.items() if _fits(sheet, at, header)}
    layout = sheet.layout = replace(sheet.layout, matches=fitting)
    for position, header in sorted(fitting.items(), key=lambda entry: _precedence(entry[1])):
        name = header.column.name
        if header.facets or header.table:
            sheet.used.add(position)
        elif sheet.positions.setdefault(name, position) == position:
            sheet.headers[name] = header
            if header.doubtful:
                sheet.stop(_unknown_unit(sheet, header), name)
        elif name == "restoration_hours" and {header.factor, sheet.header(name).factor} == {1, 1 / 60}:
            hours, minutes = sorted((position, sheet.positions[name]), key=lambda at: -fitting[at].factor)
            sheet.positions |= {name: hours, "minutes": minutes}
            sheet.headers |= {
                name: fitting[hours],
                "minutes": Header(fitting[minutes].text, HELPERS["minutes"], -1),
            }
        elif _are_rivals(sheet.header(name), header):
            sheet.stop(say("intake.two_columns", other=header.text, key=sheet.table), name)
    if sheet.table in ("equipment", "consumers") and "id" in layout.named and len(layout.matches) > 1:
        near = [name for name in layout.missing if _near(sheet, layout.table.column(name))]
        layout = sheet.layout = replace(layout, excused=() if near else tuple(layout.missing))
    asked = _ask_of_wide_columns(sheet)
    for name in layout.missing:
        if not asked or name not in ("score", "level"):
            sheet.stop(_missing(sheet, layout.table.column(name)))
    if sheet.table == "counters" and not layout.names & COUNTS:
        sheet.stop(say("intake.no_counter"))
    return not layout.missing


def sample(sheet: Sheet, position: int) -> list[object]:
    """Some of the different things that a column holds."""
    cells = sheet.grid.columns[position]
    codes = np.unique(cells.codes[sheet.layout.last + 1 :][: 20 * _SAMPLE])
    return [cell for cell in cells.distinct[codes[:_SAMPLE]] if is_filled(cell)]


def holds_dates(cells: list[object]) -> bool:
    """Whether any of the cells is a date."""
    return bool((~np.isnan(read_dates(cells, bare_year=True).day_first)).any())


def _fits(sheet: Sheet, position: int, header: Header) -> bool:
    """A header made out from its words must stand over what it seems to: "Выполнено" may be ticks."""
    column = header.column
    if header.rank < RANK or not (cells := sample(sheet, position)):
        return True
    if column.kind in ("date", "moment") or column.name in ("time", "end_time", "year"):
        timed = any(
            clock_of(cell) is not None or (isinstance(cell, float) and 0 < cell < 1) for cell in cells
        )
        timed |= any(re.fullmatch(r"\d{4}[,;].*|.*[-–— ]\d\d?\.\d\d\.\d+", str(cell)) for cell in cells)
        months = any(isinstance(cell, str | float) and len(str(cell)) < 9 for cell in cells)
        return holds_dates(cells) or timed or (months and bool(re.search(r"(?i)месяц|month", header.text)))
    if column.kind == "flag":
        return any(tick_of(text) is not None or is_open(text) is not None for text in map(cell_text, cells))
    if column.kind == "number" and header.rank == RANK:
        dated = any(isinstance(cell, date) or re.search(r"\d/|^[<>]", str(cell)) for cell in cells)
        return dated or not np.isnan(read_numbers(cells, column).values).all()
    return True


def _precedence(header: Header) -> tuple[bool, bool, bool, int]:
    words = _THE_VERY_ONE.get(header.column.name)
    exact = words is not None and not header.remark and words.search(bare_words(header.text))
    return header.rank >= 0, not header.fact, not exact, header.rank


def _are_rivals(chosen: Header, other: Header) -> bool:
    if _precedence(chosen)[:3] != _precedence(other)[:3] or bool(chosen.remark) != bool(other.remark):
        return False
    if other.column.kind in ("number", "date", "moment"):
        return (chosen.rank < RANK) == (other.rank < RANK) and other.column is not HELPERS["planned"]
    return chosen.rank == other.rank != RANK


def _named(column: Column) -> Message:
    return say("intake.column", name=column.name, russian=column.ru[0])


def _unknown_unit(sheet: Sheet, header: Header) -> Message:
    unit, name = header.column.unit, header.column.name
    ours = say("intake.unit", name=unit, russian=UNITS_RU.get(unit, unit)) if unit else say("intake.no_unit")
    return say(
        "intake.unknown_unit", unit=header.remark, ours=ours, header=header.text, key=sheet.table, name=name
    )


def withdraw_excuses(sheets: list[Sheet], known: Tables) -> None:
    """A sheet may leave out a required column only if the store or another sheet has whole rows."""
    whole = {sheet.table for sheet in sheets if not sheet.layout.excused}
    for sheet in sheets:
        if sheet.layout.excused and sheet.table not in whole and known[sheet.table].empty:
            sheet.layout = replace(sheet.layout, excused=())
            for name in sheet.layout.missing:
                sheet.stop(_missing(sheet, sheet.layout.table.column(name)))


def _near(sheet: Sheet, column: Column) -> str | None:
    unread = [sheet.layout.texts[position] for position in sheet.unread()]
    return next((text for text in unread if text and nearest_header(text, [column])), None)


def _missing(sheet: Sheet, column: Column) -> Message:
    for position in sheet.unread():  # No mapping of these would give the right numbers.
        text = sheet.layout.texts[position]
        if (key := (sheet.table, column.name)) in _UNLIKE and re.search(_UNLIKE[key], text, re.IGNORECASE):
            return say(f"intake.unlike.{column.name}", header=text)
    near = _near(sheet, column)
    place = {"column": _named(column), "key": sheet.table, "name": column.name}
    if near:
        return say("intake.missing_column_near", header=near, **place)
    return say("intake.missing_column", **place)


def _ask_of_wide_columns(sheet: Sheet) -> bool:
    """Several unknown columns of what may be readings: mapping one of them would lose the others."""
    facet, layout = TELLS_APART.get(sheet.table), sheet.layout
    measure = layout.table.column("score" if facet == "part" else "level") if facet else None
    if not measure or facet in sheet.positions:
        return False
    texts = []
    for position in sheet.unread():
        text, values = layout.texts[position], read_numbers(sample(sheet, position), measure).values
        values = values[~np.isnan(values)]
        like = (
            (values <= 100).all()
            if facet == "part"
            else "level" in layout.missing or re.search(r"(?i)чр|кл\b|уров|\b(pd|[pn]c|level)\b", text)
        )
        if text and len(values) and like and not NOT_MEASURES.search(bare_words(text)):
            texts.append(text)
    if len(texts) < (1 if facet == "channel" and "level" in layout.names else 2):
        return False
    rows = sheet.line("unpivot", to={text: {facet: text} for text in texts})
    ignore = sheet.line("columns", to=dict.fromkeys(texts, ""))
    sheet.stop(say("intake.ask.wide", headers=tuple(texts), rows=rows, ignore=ignore))
    return True


def warn_of_unread(sheet: Sheet) -> None:
    """Name every column that was not read."""
    layout, place, others = sheet.layout, sheet.grid.place, []
    absent = [column for column in layout.table.columns if column.name not in sheet.headers]
    first = min([*sheet.positions.values(), *sheet.used], default=0)
    for position in sheet.unread():
        text = layout.texts[position]
        if not text:
            inside = sheet.grid.lengths is None or position < sheet.grid.lengths[layout.last]
            if position > first and inside and sheet.grid.columns[position].filled[layout.last + 1 :].any():
                sheet.doubt(say("intake.no_name", place=place, number=position + 1))
        elif (
            sheet.table == "equipment"
            and "capacity_kw" not in sheet.headers
            and re.search(r"(?i)\b[кмkm][вv].?[аa]\b", text)
        ):
            line = sheet.line("columns", text, to="capacity_kw")
            sheet.doubt(say("intake.may_be_capacity", place=place, header=text, line=line))
        elif near := nearest_header(text, absent):
            sheet.doubt(say("intake.unknown_column_near", place=place, header=text, nearest=near))
        else:
            others.append(text)
    if others:
        sheet.doubt(say("intake.unknown_columns", place=place, headers=tuple(others), key=sheet.table))
