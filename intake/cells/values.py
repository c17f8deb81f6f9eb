"""A sheet's cells as values of their columns."""

import re
from collections.abc import Callable, Mapping
from datetime import date, time, timedelta
from functools import lru_cache
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from remplan.intake.cells.dates import DAY, Dates, read_dates
from remplan.intake.cells.numbers import DecimalMark, Numbers, Quantity, parts_thousands, read_numbers
from remplan.intake.cells.shares import share_factor
from remplan.intake.cells.units import scaled
from remplan.intake.grid import Cells, Mask, cell_text
from remplan.intake.lazy_pattern import lazy_pattern
from remplan.intake.settings import InputSettings
from remplan.intake.sheet import Sheet
from remplan.intake.spelling import (
    Speller,
    bare_words,
    clean,
    fold,
    in_russian_letters,
    is_empty,
    is_excel_error,
    nearest,
)
from remplan.intake.words.equipment_types import type_named
from remplan.intake.words.kinds_of_work import kind_named
from remplan.intake.words.states import is_open
from remplan.intake.words.vocabulary import NO, YES
from remplan.reliability.condition.units import discharge_unit
from remplan.reliability.frozen import frozen
from remplan.reliability.messages import Message, say
from remplan.reliability.tables.declaration import DTYPES, Column
from remplan.reliability.tables.scheme import some_of

_FLAGS = {word: word in YES for word in (*YES, *NO)}
_LONGEST = {"tag": 200, "text": 2000}
# Past these, in the column's own unit, the number is surely in amperes or volts.
_PLAUSIBLE = {"rated_current_ka": 50, "breaking_current_ka": 300, "current_ka": 300, "voltage_kv": 1200}
# A month in these columns stands for its last day.
LAST_DAYS = ("end", "deadline")
_YEAR_WILL_DO = ("commissioned", "retired", "work_done", "its_scores", "counters")
_WHOLE_ITEM = lazy_pattern(
    r"итого?|всего|(итс |оценка )?(общ|итогов)\w+( итс| оценка)?|(\w+ )?в целом|итс|total|overall"
)


@frozen
class Reading:
    """What reading values needs besides the sheet."""

    settings: InputSettings
    types: Speller
    kinds: Speller
    score_scale: float | None


def read_values(sheets: list[Sheet], reading: Reading) -> None:
    """Fill the frames of one file's sheets. Its numbers and dates are clues to each other."""
    zone = ZoneInfo(reading.settings.timezone) if reading.settings.timezone else None
    numbers: list[tuple[Sheet, Column, Cells, Numbers]] = []
    dates: list[tuple[Sheet, Column, Cells, Dates]] = []
    for sheet in sheets:
        order = {column.name: number for number, column in enumerate(sheet.layout.table.columns)}
        for name in sorted(sheet.headers, key=lambda name: order.get(name, len(order))):
            column = sheet.header(name).column
            cells = sheet.cells(column.name)
            distinct = cells.distinct.tolist()
            if column.kind == "number":
                numbers.append((sheet, column, cells, read_numbers(distinct, column)))
            elif column.kind in ("date", "moment"):
                year = name in _YEAR_WILL_DO or (name == "date" and sheet.table in _YEAR_WILL_DO)
                last = name in LAST_DAYS or sheet.table == "counters"
                read = read_dates(distinct, bare_year=year, last_day=last, zone=zone)
                dates.append((sheet, column, cells, read))
            else:
                _words(sheet, column, cells, reading)
    marks = {mark for *_, read in numbers for mark in np.unique(read.marks).tolist()}
    for entry in numbers:
        _numbers(*entry, marks, reading)
    orders = {order for *_, read in dates for order in read.orders()}
    for dated in dates:
        _dates(*dated, orders, reading.settings.date_order)


def _finish(sheet: Sheet, column: Column, cells: Cells, empty: Mask, faults: Mapping[int, Message]) -> None:
    """Reject the rows with faulty cells, and with empty ones where a value is required."""
    faulty = np.zeros(len(cells.distinct), bool)
    faulty[list(faults)] = True
    sheet.reject(faulty[cells.codes], column.name, lambda index: faults[int(cells.codes[index])])
    if column.required:
        sheet.reject((empty & ~faulty)[cells.codes], column.name, say("intake.required"))


def _first(cells: Cells, where: Mask) -> int:
    return int(where[cells.codes].argmax())


def _numbers(
    sheet: Sheet, column: Column, cells: Cells, read: Numbers, marks: set[int], reading: Reading
) -> None:
    values, faults, own = read.values.copy(), dict(read.faults), set(np.unique(read.marks).tolist())
    empty, settled = np.isnan(values), True
    for doubt in (DecimalMark.COMMA_OR_THOUSANDS, DecimalMark.POINT_OR_THOUSANDS):
        if doubt not in own:
            continue
        where = read.marks == doubt
        thousands = parts_thousands(doubt, own, marks, reading.settings.decimal_mark, sheet.grid.delimiter)
        if column.maximum is not None:  # No share is in the thousands.
            thousands = False
        if thousands:
            values[where] = [scaled(value, 1000) for value in values[where].tolist()]
            index = _first(cells, where)
            cell, value = cells.distinct[cells.codes[index]], values[cells.codes[index]]
            written = str(cell.cell if isinstance(cell, Quantity) else cell)
            where_in = {"place": sheet.grid.place, "column": sheet.header(column.name).text}
            sheet.doubt(say("intake.thousands", written=written, value=value, **where_in))
        elif thousands is None:
            message = say("intake.mark_doubt")
            if reading.settings.decimal_mark is None:
                comma = doubt is DecimalMark.COMMA_OR_THOUSANDS
                message = say("intake.comma_doubt") if comma else say("intake.point_doubt")
            sheet.stop(message, column.name, _first(cells, where))
            settled = False
    header, bare = sheet.header(column.name), ~read.own_unit & ~empty
    factor = share_factor(sheet, header, cells, read, reading.score_scale)
    if factor is not None and (factor := factor * header.factor) != 1:
        values[bare] = [scaled(value, factor) for value in values[bare].tolist()]
    limits: list[tuple[Mask, Message]] = []
    if column.minimum is not None:
        limits.append((values < column.minimum, say("intake.negative")))
    if column.positive:
        limits.append((values == 0, say("intake.zero")))
    if column.maximum is not None and factor is not None:
        score = say("intake.score_too_high", scale=1 / factor)
        limits.append((values > column.maximum, score if column.name == "score" else say("intake.over_one")))
    if column.name in _PLAUSIBLE and settled:
        limits.append((values > _PLAUSIBLE[column.name], say("intake.implausible")))
    for outside, message in limits:
        faults |= dict.fromkeys(np.flatnonzero(outside).tolist(), message)
        values[outside] = np.nan
    sheet.frame[column.name] = values[cells.codes]
    if read.own_unit.any() or header.basis:
        bases = np.where(read.own_unit, np.array("", object), np.array(header.basis, object))
        bases[list(read.bases)] = list(read.bases.values())
        sheet.bases[column.name] = bases[cells.codes]
    _finish(sheet, column, cells, empty, faults)


def _dates(
    sheet: Sheet, column: Column, cells: Cells, read: Dates, orders: set[str], stated: str | None
) -> None:
    order = next(iter(orders)) if len(orders) == 1 else stated
    seconds: NDArray[np.float64] = read.month_first if order == "mdy" else read.day_first
    faults = dict(read.faults)
    if order is None:
        seconds = np.fmin(read.day_first, read.month_first)
        if (doubtful := read.either_order & (read.day_first != read.month_first)).any():
            message = say("intake.orders_mixed") if orders else say("intake.order_doubt")
            sheet.stop(message, column.name, _first(cells, doubtful))
    faults |= dict.fromkeys(
        np.flatnonzero(read.either_order & np.isnan(seconds)).tolist(), say("intake.other_order")
    )
    empty = np.isnan(seconds)
    whole = np.nan_to_num(seconds // DAY * DAY if column.kind == "date" else seconds).astype(np.int64)
    moments = whole.astype("datetime64[s]")
    moments[empty] = np.datetime64("NaT")
    sheet.frame[column.name] = moments[cells.codes]
    _finish(sheet, column, cells, empty, faults)


def _words(sheet: Sheet, column: Column, cells: Cells, reading: Reading) -> None:
    """Tags, texts, choices and flags."""
    read = _reader(column, reading)
    values: list[object] = [None] * len(cells.distinct)
    faults: dict[int, Message] = {}
    for index, cell in enumerate(cells.distinct.tolist()):
        text = clean(cell_text(cell))
        if is_empty(text):
            continue
        if column.kind == "tag" and isinstance(cell, date | time | timedelta):
            faults[index] = say("intake.date_for_tag")
        elif is_excel_error(text) and column.name != "name":
            faults[index] = say("intake.excel_error")
        elif len(text) > (longest := _LONGEST.get(column.kind, 200)):
            faults[index] = say("intake.too_long", limit=longest)
        elif column.kind == "tag" and ("\ufffd" in text or "??" in text):
            faults[index] = say("intake.lost_letters")
        elif isinstance(value := read(text), Message):
            faults[index] = value
        else:
            values[index] = value
    distinct = pd.Series(np.array(values, object), dtype=DTYPES[column.kind]).array
    sheet.frame[column.name] = distinct.take(cells.codes)
    _finish(sheet, column, cells, np.asarray(distinct.isna()), faults)
    if column.kind == "choice":
        _tell_of_guesses(sheet, column, cells, values, reading)


def _tell_of_guesses(
    sheet: Sheet, column: Column, cells: Cells, values: list[object], reading: Reading
) -> None:
    """A type or a kind that was made out from other words is shown, so that it can be checked."""
    listed, key = (reading.types, "type") if column.refers_to == "type" else (reading.kinds, "kind")
    texts = map(clean, map(cell_text, cells.distinct))
    made_out: dict[object, list[str]] = {}
    for text, value in zip(texts, values, strict=True):
        if value and not listed.find(text):
            made_out.setdefault(value, []).append(text)
    pairs = tuple(
        say("intake.taken_for", written=some_of(written), name=say(f"intake.{key}", name=value))
        for value, written in made_out.items()
    )
    if pairs:
        sheet.doubt(
            say("intake.made_out", place=sheet.grid.place, header=sheet.header(column.name).text, pairs=pairs)
        )


def _reader(column: Column, reading: Reading) -> Callable[[str], object]:
    if column.name == "normally_open":
        return lambda text: _first_known(_FLAGS.get(re.sub(r"[.,]0*$", "", text.casefold())), is_open(text))
    if column.kind == "flag":
        return lambda text: _FLAGS.get(re.sub(r"[.,]0*$", "", text.casefold()), say("intake.not_flag"))
    if column.name in ("unit", "pd_unit"):
        return lambda text: discharge_unit(text) or say("intake.not_discharge_unit")
    if column.name == "channel":  # Phases are typed in either alphabet.
        return lambda text: fold(text) if fold(text) in ("A", "B", "C") else text
    if column.name == "part":  # No register lists parts, so separate imports must agree unaided.
        return lambda text: None if _WHOLE_ITEM.fullmatch(bare_words(text)) else in_russian_letters(text)
    if column.refers_to == "type":
        return lambda text: (
            reading.types.find(text) or type_named(text, reading.types) or _unknown_type(text, reading.types)
        )
    if column.kind == "choice":
        return lambda text: reading.kinds.find(text) or kind_named(text) or _unknown_kind(text, reading.kinds)
    return lambda text: text


def _first_known(*flags: bool | None) -> bool | Message:
    return next((flag for flag in flags if flag is not None), say("intake.not_flag"))


def _suggestion(text: str, speller: Speller) -> str | None:
    """A name that the text is like, or that it holds, as "Выключатель вакуумный" does."""
    return (
        nearest(text, speller.names, 0.7)
        or next(filter(speller.find, text.split()), None)
        or nearest(text, speller.names, 0.55)
    )


@lru_cache(maxsize=1000)
def _unknown_type(text: str, types: Speller) -> Message:
    if near := _suggestion(text, types):
        return say("intake.unknown_type_near", nearest=near, key=types.find(near))
    return say("intake.unknown_type", known=tuple(say("intake.type", name=name) for name in types.terms))


def _unknown_kind(text: str, kinds: Speller) -> Message:
    known = tuple(say(f"kind.{kind}") for kind in kinds.terms)
    near = _suggestion(text, kinds)
    return say("intake.unknown_kind", known=known, guess=say("intake.guess", nearest=near) if near else "")
