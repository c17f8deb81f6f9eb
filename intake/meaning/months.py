"""Headers that are months or days: their year, and what is counted under them."""

import re
from dataclasses import replace

import numpy as np

from remplan.intake.cells.dates import DAY, month_number, period_of
from remplan.intake.cells.numbers import read_numbers
from remplan.intake.sheet import Sheet
from remplan.intake.spelling import bare_words
from remplan.intake.structure.implied import date_in
from remplan.intake.words.headers import Header
from remplan.intake.words.patterns import COUNTERS
from remplan.intake.words.phrases import column_named
from remplan.reliability.messages import say

Wide = dict[int, Header]


def settle_dates(sheet: Sheet, wide: Wide) -> Wide:
    """The headers with whole dates, and with the counters that they stand over."""
    numbered = [int(day) for header in wide.values() if (day := _date(header)).isdecimal() and len(day) < 3]
    wide = _with_month(sheet, wide) if max(numbered, default=0) > 12 else _with_years(sheet, wide)
    return _after_opening_total(sheet, _counted(sheet, wide)) if sheet.table == "counters" else wide


def _date(header: Header) -> str:
    return dict(header.facets).get("date", "")


def _dated(header: Header, date: str) -> Header:
    return replace(header, facets=tuple((dict(header.facets) | {"date": date}).items()))


def _with_month(sheet: Sheet, wide: Wide) -> Wide:
    """Numbers past 12 are the days of one month."""
    days = period_of(sheet.given.fill.get("date") or date_in(sheet.titles) or "")
    if days is None or days[1] - days[0] > 31 * DAY:
        sheet.stop_at(say("intake.ask.date", **_month_lines(sheet, wide)), min(wide))
        days = (0, 0)
    month = str(np.datetime64(int(days[0]), "s"))[:7]
    return {at: _dated(h, f"{month}-{_date(h)}") if len(_date(h)) == 2 else h for at, h in wide.items()}


def _month_lines(sheet: Sheet, wide: Wide) -> dict[str, str]:
    ignore = sheet.line("columns", to={header.text: "" for header in wide.values()})
    return {"line": sheet.line("fill", "date", to="2026-01"), "ignore": ignore}


def _with_years(sheet: Sheet, wide: Wide) -> Wide:
    """A month takes its year from its row, the title, the name of the sheet or file, or the month before."""
    if "year" in sheet.headers:
        return wide
    titles = (title for title in sheet.titles if not re.search(r"(?i)утвер|«|__", title))
    titled = (re.search(r"(?<![\d.])(?:19|20)\d\d(?!\d)", title) for title in titles)
    year = sheet.given.year or next((int(found[0]) for found in titled if found), None)
    dated, last = {}, 0
    for position, header in sorted(wide.items()):
        if stated := re.fullmatch(r"(\d{4})(?: ?г\w*\.?)? (\w+)|(\w+) (\d{4})", _date(header)):
            year, last = int(stated[1] or stated[4]), month_number(stated[2] or stated[3])
        elif 0 < (month := month_number(_date(header))) <= 12:
            if year is None:
                sheet.stop_at(say("intake.ask.year", line=sheet.line("year", to=2026)), position)
            year, last = (year or 2000) + (month < last), month
            header = _dated(header, f"{month:02}.{year}")
        dated[position] = header
    return dated


def _counted(sheet: Sheet, wide: Wide) -> Wide:
    """Under mere dates stand hours, unless the title or the name says starts or operations."""
    titles = bare_words(" ".join(sheet.titles))
    named = [name for name, words in COUNTERS.items() if words.search(titles)]
    if not named or "hours" in named:
        return wide

    def counted(header: Header) -> Header:
        if header.settled or COUNTERS["hours"].search(bare_words(header.text)):
            return header
        return replace(header, column=column_named(header.column.name.replace("hours", named[0]), "counters"))

    return {position: counted(header) for position, header in wide.items()}


def _after_opening_total(sheet: Sheet, wide: Wide) -> Wide:
    """A total on a day, and months with no more hours than they have: those are what each month added."""
    hours = {at: header for at, header in wide.items() if header.column.name == "hours"}
    months = {at: days for at, header in hours.items() if (days := period_of(_date(header)))}
    if not months or len(months) == len(hours) or sheet.given.amounts:
        return wide
    for position, (first, last) in months.items():
        values = read_numbers(sheet.column(position).distinct.tolist(), hours[position].column).values
        if (values * hours[position].factor > 24 * ((last - first) / DAY + 2)).any():
            return wide
    column = column_named("period_hours", "counters")
    return wide | {position: replace(hours[position], column=column) for position in months}
