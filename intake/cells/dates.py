"""Dates as people and programs write them, as seconds since 1970 on the field's own clock.

``03/04/2026`` is read both ways, and the rest of its file decides. With points the day is always first.
"""

import calendar
import math
import re
from collections.abc import Sequence
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from functools import lru_cache

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from remplan.intake.lazy_pattern import lazy_pattern
from remplan.intake.spelling import DASHES, clean, is_excel_error, is_no_value
from remplan.reliability.frozen import frozen
from remplan.reliability.messages import Message, say

DAY = 86_400
_EPOCH = datetime(1970, 1, 1)
_EXCEL_1970 = 25_569
# Serials from 1927 to 2099. Smaller numbers are years, or not dates at all.
_SERIALS = (10_000, 73_051)
_YEARS = range(1900, 2200)
# Two digits from here on mean the last century.
_PIVOT = 50
_CHUNK = 250_000

_MONTHS = {
    name: number
    for number, names in enumerate(
        (
            "january январь января", "february февраль февраля", "march март марта", "april апрель апреля",
            "may май мая", "june июнь июня", "july июль июля", "august август августа",
            "september сентябрь сентября", "october октябрь октября", "november ноябрь ноября",
            "december декабрь декабря",
        ),
        1,
    )
    for full in names.split()
    for name in (full, full[:3], full[:4])
}  # fmt: skip
_DASH = str.maketrans(dict.fromkeys(DASHES, "-"))
_TRIMMINGS = lazy_pattern(
    r"^'|^(mon|tue|wed|thu|fri|sat|sun|пн|вт|ср|чт|пт|сб|вс)\w*[.,]? |[«»\"]|(?<=\d)(st|nd|rd|th)\b"
    r"|(?<=\d) ?(года?|г\.?)?,? ?(t|в|at)?$"
)
_YEAR_FIRST = lazy_pattern(r"(\d{4})([-./]?)(\d\d?)\2(\d\d?)")
_YEAR_LAST = lazy_pattern(r"(\d\d?)([-./,]) ?(\d\d?)\2 ?(\d{4}|\d\d)\.?")
_DAY_MONTH = lazy_pattern(r"(?P<day>\d\d?)[-./ ]*(?P<month>[^\W\d]+)[-./, ]*(?P<year>\d{4}|\d\d)")
_MONTH_DAY = lazy_pattern(r"(?P<month>[^\W\d]+)[. ]+(?P<day>\d\d?)[, ]+(?P<year>\d{4})")
_ROMAN = {name: n for n, name in enumerate("i ii iii iv v vi vii viii ix x xi xii".split(), 1)}  # noqa: SIM905
_YEAR = lazy_pattern(r"(\d{4})(?:[.,]0+)?")
_MONTH_FORMS = (
    lazy_pattern(r"(?P<month>\d\d?|[^\W\d]+)[-./, ]+(?P<year>\d{4})"),
    lazy_pattern(r"(?P<month>[^\W\d]+)[-./' ]*(?P<year>\d\d|\d{4})"),
    lazy_pattern(r"(?P<year>\d{4})(?:-| ?(?=[^\W\d])| г\w*\.? )(?P<month>\d\d|[^\W\d]+)"),
)
_QUARTER = lazy_pattern(r"(?:([1-4]|i{1,3}|iv)(?:-?й)? ?кв(?:артал)?\.?|q([1-4]))[ ,-]*(\d{4})")
_MONTH_NAME = "|".join(sorted(_MONTHS, key=len, reverse=True))
_OF_YEAR = r"(?:19|20)\d\d(?: ?г(?:ода?)?\b\.?)?"
# A day, month, quarter or year among other words.
PERIOD = (
    r"(?<![\d.])(?:\d{4}-\d\d(?:-\d\d)?|\d\d?[./]\d\d?[./](?:\d{4}|\d\d)(?: ?г\b\.?)?"
    rf"|\d\d? (?:{_MONTH_NAME})\.? {_OF_YEAR}"
    rf"|(?:{_OF_YEAR} )?\b(?:{_MONTH_NAME})\b\.?(?:[- ]?{_OF_YEAR}|[- ]?\d\d)?"
    rf"|(?:(?:[1-4]|\bI{{1,3}}|\bIV)(?:-?й)? ?кв(?:артал)?\.?|\bQ[1-4]) {_OF_YEAR}"
    rf"|(?:\d\d?[./])?{_OF_YEAR})(?!\d)"
)
_CLOCK = lazy_pattern(
    r"[ t]?(\d\d?):([0-5]\d)(?::([0-5]\d)(?:[.,]\d+)?)? ?([ap]m)? ?"
    r"(z|utc|gmt|мск|msk|(?:utc|gmt)?([+-])(\d\d?):?(\d\d)?)?"
)
# What 1C and databases write for no date, or for no end.
_NO_DATE = lazy_pattern(
    r"[. ]*|0?1\.0?1\.0001|0001-01-01|00\.00\.0000|0000-00-00|31\.12\.[2-9]999|[2-9]999-12-31"
    r"|0?[01][./]0?1[./](1900|1753|0100|[3-9]999)|(1900|1753|0100|[3-9]999)-01-0[01]|3[01]\.12\.1899|1899-12-3[01]"
    r"|12/3[01]/1899|1/0/1900|31\.12\.4712|4712-12-31|0(\.0)?|0{8}|19000101|0?0:00(:00)?"
)


@frozen
class Dates:
    """Distinct cells, read day first and month first; NaN where that gives no date.

    either_order: the form, such as 03/04/2026, does not say which is meant.
    """

    day_first: NDArray[np.float64]
    month_first: NDArray[np.float64]
    either_order: NDArray[np.bool_]
    faults: dict[int, Message]

    def orders(self) -> set[str]:
        """The orders that some cell can only be in."""
        day, month = (self.either_order & ~np.isnan(read) for read in (self.day_first, self.month_first))
        return {order for order, only in (("dmy", day & ~month), ("mdy", month & ~day)) if only.any()}


_ISO = lazy_pattern(r"([0-9]{4})-([0-9]{2})-([0-9]{2})")
_Reading = tuple[float, float, bool]
_NONE: _Reading = (math.nan, math.nan, False)


def read_dates(
    cells: Sequence[object], *, bare_year: bool = False, last_day: bool = False, zone: tzinfo | None = None
) -> Dates:
    """Read each cell of a column. A month or quarter stands for its first day, or for its ``last_day``.

    So does a year, with ``bare_year``.
    """
    readings, faults = _stamps(cells) if zone is None else np.full((len(cells), 3), np.nan), {}
    others = np.flatnonzero(np.isnan(readings[:, 0])).tolist()
    flat: list[float] = []
    for index in others:
        cell = cells[index]
        read = _text(cell, zone) if isinstance(cell, str) else _typed(cell, zone)
        if read is None and (days := period_of(cell)) and (bare_year or days[1] - days[0] < 300 * DAY):
            read = _one(days[last_day])
        if read is None:
            faults[index] = say("intake.excel_error" if is_excel_error(str(cell)) else "intake.not_date")
        flat += read or _NONE
    readings[others] = np.array(flat, float).reshape(-1, 3)
    return Dates(readings[:, 0], readings[:, 1], readings[:, 2] > 0, faults)


def _stamps(cells: Sequence[object]) -> NDArray[np.float64]:
    """The readings of the cells written as 10.11.2026 08:10, all at once; NaN for the others.

    A monitor's export has a million of them, all different.
    """
    readings = np.full((len(cells), 3), np.nan)
    for start in range(0, len(cells), _CHUNK):
        texts = [
            cell if isinstance(cell, str) and cell[13:14] == ":" else ""
            for cell in cells[start : start + _CHUNK]
        ]
        day_codes, days = pd.factorize(np.array([text[:11] for text in texts], object))
        clock_codes, clocks = pd.factorize(np.array([text[11:] for text in texts], object))
        seconds = np.array([(_clock(text) or (math.nan,))[0] for text in clocks])[clock_codes]
        read = np.array([_day(text) or _NONE for text in days], float)[day_codes]
        read[:, :2] += seconds[:, None]
        readings[start : start + _CHUNK] = read
    return readings


def _typed(cell: object, zone: tzinfo | None) -> _Reading | None:
    if isinstance(cell, int | float):
        return _day(repr(cell)) if cell == cell // 1 else _serial(cell)
    if cell in (time(), timedelta()):  # A zero in a cell that is formatted as a date.
        return _NONE
    if not isinstance(cell, date):
        return None
    if cell.year not in _YEARS:
        return _day(cell.isoformat()[:10])
    moment = cell if isinstance(cell, datetime) else datetime(cell.year, cell.month, cell.day)
    if moment.tzinfo and zone:
        moment = moment.astimezone(zone)
    # Workbooks keep a time as a fraction of a day, which can fall just short of the second.
    seconds = math.floor((moment.replace(tzinfo=None) - _EPOCH).total_seconds() + 0.002)
    if (serial := seconds / DAY + _EXCEL_1970) < _YEARS.stop:
        return _NONE if serial < 3 else None
    return seconds, seconds, False


def period_of(cell: object) -> tuple[float, float] | None:
    """The first and the last day of a month, a quarter or a year."""
    if isinstance(cell, date):  # A year typed into a cell that is formatted as a date shows as a day of 1905.
        cell = cell.toordinal() - _EPOCH.toordinal() + _EXCEL_1970
    text = _TRIMMINGS.sub("", clean(str(cell)).lower().translate(_DASH)).strip()
    if whole := _YEAR.fullmatch(text):
        year, first, last = whole[1], 1, 12
    elif quarter := _QUARTER.fullmatch(text):
        last = 3 * month_number(quarter[1] or quarter[2])
        year, first = quarter[3], last - 2
    elif parts := next(filter(None, (form.fullmatch(text) for form in _MONTH_FORMS)), None):
        year, first, last = parts["year"], month_number(parts["month"]), month_number(parts["month"])
    else:
        return None
    if math.isnan(start := _seconds(year, first, 1)):
        return None
    days = calendar.monthrange((_EPOCH + timedelta(seconds=start)).year, last)[1]
    return start, _seconds(year, last, days)


def month_number(text: str) -> int:
    """From a month's name or its number, Arabic or Roman; 0 for anything else."""
    text = text.lower().strip(" .")
    return int(text) if text.isdecimal() else _MONTHS.get(text) or _ROMAN.get(text, 0)


def clock_of(cell: object) -> int | None:
    """A time of day with no date, as seconds since midnight."""
    if isinstance(cell, datetime) and cell.year <= 1900:
        cell = cell.time()
    if isinstance(cell, time):
        cell = timedelta(hours=cell.hour, minutes=cell.minute, seconds=cell.second + cell.microsecond / 1e6)
    if isinstance(cell, timedelta):
        return round(cell.total_seconds()) if timedelta() <= cell <= timedelta(1) else None
    if not isinstance(cell, str):
        return None
    read = _clock(re.sub(r"^\s*(\d\d?) ?[-.ч] ?(\d\d)( ?м\w*\.?)?$", r"\1:\2", cell))
    return read[0] if read else None


def _text(text: str, zone: tzinfo | None) -> _Reading | None:
    """The day and the time are read apart, since each repeats far more often than the two together."""
    colon = text.find(":")
    if colon < 2:
        return _day(text)
    day, clock = _day(text[: colon - 2]), _clock(text[colon - 2 :])
    if day is None or clock is None or (colon == 2 and clock[0]):
        return None
    seconds, offset = clock
    if offset is None or zone is None:
        return day[0] + seconds, day[1] + seconds, day[2]
    return _moved(day[0] + seconds - offset, zone), _moved(day[1] + seconds - offset, zone), day[2]


def _moved(utc: float, zone: tzinfo) -> float:
    if math.isnan(utc):
        return utc
    local = (_EPOCH + timedelta(seconds=utc)).replace(tzinfo=UTC).astimezone(zone)
    return (local.replace(tzinfo=None) - _EPOCH).total_seconds()


@lru_cache(maxsize=100_000)
def _clock(text: str) -> tuple[int, int | None] | None:
    """Seconds since midnight, and the zone's seconds east of Greenwich if one is stated."""
    if not (parts := _CLOCK.fullmatch(clean(text).lower().translate(_DASH))):
        return None
    hour, minute, second, half, zone, sign, zone_hours, zone_minutes = parts.groups()
    seconds = 3600 * int(hour) + 60 * int(minute) + int(second or 0)
    if seconds > DAY or (half and int(hour) > 12):
        return None
    if half:
        seconds = seconds % (DAY // 2) + (DAY // 2 if half == "pm" else 0)
    if sign:
        return seconds, (3600 * int(zone_hours) + 60 * int(zone_minutes or 0)) * (1 if sign == "+" else -1)
    return seconds, None if not zone else 3 * 3600 if zone in ("мск", "msk") else 0


@lru_cache(maxsize=50_000)
def _day(text: str) -> _Reading | None:
    if (parts := _ISO.fullmatch(text)) and "1900" < parts[1] < "2999":
        return _one(_seconds(parts[1], int(parts[2]), int(parts[3])))
    text = clean(text)
    if is_no_value(text):
        return _NONE
    text = _TRIMMINGS.sub("", text.lower().translate(_DASH)).strip()
    if _NO_DATE.fullmatch(text):
        return _NONE
    if re.fullmatch(r"\d{5}([.,]\d+)?", text):
        return _serial(float(text.replace(",", ".")))
    if (parts := _YEAR_FIRST.fullmatch(text.removesuffix(".0"))) and (parts[2] or len(parts[0]) == 8):
        return _one(_seconds(parts[1], int(parts[3]), int(parts[4])))
    if parts := _YEAR_LAST.fullmatch(text):
        first, mark, second, year = int(parts[1]), parts[2], int(parts[3]), parts[4]
        if mark in ".,":
            return _one(_seconds(year, second, first))
        if mark == "-" and len(year) == 2:  # 26-11-10 may just as well start with its year.
            return None
        both = _seconds(year, second, first), _seconds(year, first, second)
        return None if all(map(math.isnan, both)) else (*both, True)
    if parts := _DAY_MONTH.fullmatch(text) or _MONTH_DAY.fullmatch(text):
        return _one(_seconds(parts["year"], _MONTHS.get(parts["month"], 0), int(parts["day"])))
    return None


def _serial(number: float) -> _Reading | None:
    return _one(round((number - _EXCEL_1970) * DAY)) if _SERIALS[0] <= number < _SERIALS[1] else None


def _one(seconds: float) -> _Reading | None:
    return None if math.isnan(seconds) else (seconds, seconds, False)


def _seconds(year: str, month: int, day: int) -> float:
    number = int(year) + (0 if len(year) > 2 else 2000 if int(year) < _PIVOT else 1900)
    try:
        return (datetime(number, month, day) - _EPOCH).total_seconds() if number in _YEARS else math.nan
    except ValueError:
        return math.nan
