"""Dates and times that are spread over several cells: a date and a time, a start and an end, a month."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from remplan.intake.cells.dates import DAY, clock_of
from remplan.intake.cells.values import LAST_DAYS
from remplan.intake.grid import Cells, cell_text
from remplan.intake.lazy_pattern import lazy_pattern
from remplan.intake.sheet import Sheet
from remplan.intake.structure.columns import holds_dates
from remplan.intake.words.headers import Header
from remplan.intake.words.patterns import HELPERS
from remplan.reliability.frozen import frozen
from remplan.reliability.messages import say

Seconds = NDArray[np.float64]
_RANGE = lazy_pattern(
    r"(?i)(?:с|from)? ?(.+?)(?: ?[–—] ?| - |(?<=\d)-(?=\d\d?\.)|(?<=[^\W\d])-(?=[^\W\d])| (?:по|до|to) )(.+)"
)
_SEVERAL = lazy_pattern(r"(?:с )?[\d.]+ ?(?:[-–—]|по) ?(\d\d?\.\d\d\.\d{2,4})|\d{4}(?:[,;] ?\d{4})+")
_DATED = lazy_pattern(r"\d[./-]\d+[./-]\d")


@frozen
class Clocks:
    """By row, the times of day that were given apart from their dates; NaN for none."""

    start: Seconds | None = None
    end: Seconds | None = None


def part_times(sheet: Sheet) -> Clocks:
    """Before the values are read: leave dates in the columns of dates, and take the times of day out."""
    _join_months(sheet)
    _last_of_several(sheet)
    _part_span(sheet)
    _end_months(sheet)
    if sheet.table == "failures" and "restoration_hours" in sheet.headers:
        name = "restoration_hours"
        if "end" not in sheet.headers and _has_dates(sheet.cells(name)):
            sheet.rename(name, HELPERS["end"])
        elif _is_bare_clock(sheet) and _lacks_end_time(sheet):
            sheet.rename(name, HELPERS["end_time"])
    if "end_time" in sheet.headers and "end" not in sheet.headers:
        sheet.rename("end_time", HELPERS["end"])
    start = _take_clocks(sheet, "time") if "time" in sheet.headers else None
    if sheet.table != "failures" or "end" not in sheet.headers:
        return Clocks(start)
    if "end_time" in sheet.headers:
        return Clocks(start, _take_clocks(sheet, "end_time"))
    cells = sheet.cells("end")
    end = _seconds(cells)
    sheet.make(sheet.header("end"), cells.where(np.isnan(end), Cells.alike("", len(end))))
    return Clocks(start, end)


def join_times(sheet: Sheet, clocks: Clocks) -> None:
    """After they are read: put the times back, and turn ends into durations or the other way about."""
    frame = sheet.frame
    if clocks.start is not None:
        frame["date"] = _at(frame["date"], clocks.start)
    if "days" in frame and "start" in frame:
        ends = (frame["start"] + pd.to_timedelta(np.ceil(frame["days"].clip(upper=36_500)) - 1, "D")).astype(
            "datetime64[s]"
        )
        frame["end"] = frame["end"].fillna(ends) if "end" in frame else ends
        sheet.headers.setdefault(
            "end", replace(sheet.header("days"), column=sheet.layout.table.column("end"))
        )
        sheet.reject(frame["end"].isna() & ~sheet.bad, "days", say("intake.required"))
    if sheet.table != "failures":
        return
    if "minutes" in frame:
        _add_minutes(sheet)
    if "end" in frame:
        _take_duration(sheet, frame["end"], clocks.end, "end")
    elif "restoration_hours" in frame and _is_bare_clock(sheet):
        _judge_clock(sheet)


def _add_minutes(sheet: Sheet) -> None:
    """Beside whole hours stand the odd minutes. Otherwise they are the same duration over again."""
    frame, minutes = sheet.frame, sheet.frame["minutes"] / 60
    hours = frame["restoration_hours"] if "restoration_hours" in frame else minutes * np.nan
    odd = (minutes.dropna() < 1).all() and (hours.dropna() % 1 == 0).all()
    frame["restoration_hours"] = hours.add(minutes, fill_value=0) if odd else hours.fillna(minutes)
    column = sheet.layout.table.column("restoration_hours")
    sheet.headers["restoration_hours"] = replace(
        sheet.headers.get(column.name, sheet.header("minutes")), column=column, unit="h"
    )


def _last_of_several(sheet: Sheet) -> None:
    """Work is dated by its last day, and a last repair by the latest of a list."""
    if sheet.table == "work_done" and "date" in sheet.headers:
        cells = sheet.cells("date")
        found = [
            _SEVERAL.fullmatch(cell.strip()) if isinstance(cell, str) else None for cell in cells.distinct
        ]
        last = [
            each[1] or max(re.findall(r"\d{4}", each[0])) if each else cell
            for each, cell in zip(found, cells.distinct, strict=True)
        ]
        sheet.make(sheet.header("date"), Cells.listed(last, cells.codes))


def _seconds(cells: Cells, *, fractions: bool = True) -> Seconds:
    """A number under 1 is a time that has lost its format."""

    def read(cell: object) -> float | None:
        return round(cell * DAY) if fractions and isinstance(cell, float) and 0 < cell < 1 else clock_of(cell)

    return np.array([read(cell) for cell in cells.distinct.tolist()], float)[cells.codes]


def _take_clocks(sheet: Sheet, name: str) -> Seconds:
    cells = sheet.cells(name)
    # The cell may repeat the date.
    times = [
        text.rpartition(" ")[2] if _DATED.search(text) else cell
        for cell, text in zip(cells.distinct, cells.texts(), strict=True)
    ]
    seconds = _seconds(Cells.listed(times, cells.codes))
    sheet.reject(cells.filled & np.isnan(seconds), name, say("intake.not_time"))
    return seconds


def _has_dates(cells: Cells) -> bool:
    return holds_dates(
        [cell for cell in cells.distinct[:200] if _DATED.search(cell_text(cell)) and clock_of(cell) is None]
    )


def _has_times(cells: Cells) -> bool:
    return any(re.search(r"[1-9]", text.partition(" ")[2]) and ":" in text for text in cells.texts())


def _lacks_end_time(sheet: Sheet) -> bool:
    """Whether the start has a time of day, and the end just a date."""
    timed = "time" in sheet.headers or _has_times(sheet.cells("date"))
    return timed and "end" in sheet.headers and not _has_times(sheet.cells("end"))


def _is_bare_clock(sheet: Sheet) -> bool:
    """Whether the restoration time is all written as 10:30, under a header that leaves it open."""
    header, cells = sheet.header("restoration_hours"), sheet.cells("restoration_hours")
    if header.settled or not re.search(r"(?i)время (восст|устран)|restoration time", header.text):
        return False
    clocks = cells.test(lambda cell: ":" in str(cell) and clock_of(cell) is not None)
    return bool(clocks.any() and (clocks | ~cells.filled).all())


def _at(days: "pd.Series[pd.Timestamp]", seconds: Seconds) -> "pd.Series[pd.Timestamp]":
    moments = days.dt.normalize() + pd.to_timedelta(seconds, "s")
    return moments.where(~np.isnan(seconds), days).astype("datetime64[s]")


def _take_duration(sheet: Sheet, end: "pd.Series[pd.Timestamp]", clock: Seconds | None, column: str) -> None:
    """An end with no date of its own is the next time that the clock shows it."""
    frame, start = sheet.frame, sheet.frame["date"]
    clock = np.full(len(frame), np.nan) if clock is None else clock
    hours = (_at(end.fillna(start.where(~np.isnan(clock))), clock) - start).dt.total_seconds() / 3600
    hours = hours.where(end.notna() | (hours >= 0), hours + 24)
    timed = [
        bool((each.dropna() != each.dropna().dt.normalize()).any())
        for each in (start, _at(end.fillna(start.dt.normalize()), clock))
    ]
    # Bare dates show how long an outage lasted only if it lasted for days.
    if not all(timed) and hours.notna().any() and not (hours.dropna() >= 24).all():
        if "restoration_hours" not in frame:
            sheet.doubt(say("intake.no_duration", place=sheet.grid.place, header=sheet.header(column).text))
        hours = pd.Series(np.nan, frame.index)
    sheet.reject(hours < 0, column, say("intake.earlier_than", other=sheet.header("date").text))
    stated = frame["restoration_hours"] if "restoration_hours" in frame and column == "end" else None
    frame["restoration_hours"] = (
        hours.where(hours >= 0) if stated is None else stated.fillna(hours.where(hours >= 0))
    )
    duration = sheet.layout.table.column("restoration_hours")
    sheet.headers.setdefault("restoration_hours", Header(sheet.header(column).text, duration, unit="h"))


def _judge_clock(sheet: Sheet) -> None:
    """Durations seldom outrun the clock time of their failures; times of day do, but after midnight."""
    frame, name = sheet.frame, "restoration_hours"
    failed = frame["date"].dt.hour + frame["date"].dt.minute / 60
    judged = frame[name].notna() & (failed > 0)
    after = (frame[name] > failed)[judged]
    overnight = ((frame[name] - failed) % 24 < 12)[judged] & (failed[judged] >= 16)
    if not judged.any() or after.mean() < 0.5:
        return
    header = sheet.header(name).text
    lines = {"end": sheet.line("end", to=header), "duration": sheet.line("columns", header, to=name)}
    if (after | overnight).all() and (after & (failed[judged] >= 7)).sum() >= 3:
        no_dates = pd.Series(pd.NaT, frame.index, "datetime64[s]")
        _take_duration(sheet, no_dates, (frame[name] * 3600).round().to_numpy(), name)
        sheet.doubt(say("intake.clock_taken", place=sheet.grid.place, header=header, line=lines["duration"]))
    else:
        sheet.stop(say("intake.ask.clock", **lines), name, int(np.argmax(judged.to_numpy())))


def _join_months(sheet: Sheet) -> None:
    """A month in one column and its year in another."""
    if "year" in sheet.headers and "date" in sheet.headers:

        def joined(month: object, year: object) -> object:
            short = re.fullmatch(r"\d\d?|[^\W\d]*\.?", cell_text(month).strip())
            return f"{cell_text(month)} {cell_text(year)}".strip() if short else month

        sheet.make(sheet.header("date"), sheet.cells("date").paired(sheet.cells("year"), joined))


def _part_span(sheet: Sheet) -> None:
    """ "01.01.2027 – 28.02.2027", "январь–февраль 2027", or one month for both ends."""
    if "span" not in sheet.headers or "start" in sheet.headers:
        return
    cells, header = sheet.cells("span"), sheet.header("span")
    pairs = [found.groups() if (found := _RANGE.fullmatch(text)) else (text, text) for text in cells.texts()]
    for side, name in enumerate(("start", "end")):
        texts = []
        for pair in pairs:
            year = re.search(r"\d{4}", pair[1])
            lacks = year and not re.search(r"\d{4}|\d\.\d+\.\d", pair[side])
            texts.append(
                f"{pair[side].rstrip('.')}{'.' if '.' in pair[side] else ' '}{year[0]}"
                if year and lacks
                else pair[side]
            )
        sheet.make(replace(header, column=sheet.layout.table.column(name)), Cells.listed(texts, cells.codes))
        sheet.positions[name] = sheet.positions["span"]


def _end_months(sheet: Sheet) -> None:
    """Excel keeps a month as its first day. As an end it means its last."""
    for (position, style), rows in sheet.grid.looks.styled.items():
        for name in (name for name in LAST_DAYS if style.month and sheet.positions.get(name) == position):
            shown = Cells.listed([False, True], np.isin(sheet.rows, rows).astype(np.intp))
            months = sheet.cells(name).paired(
                shown,
                lambda cell, month: re.sub(r"^(\d{4}-\d\d)-01$", r"\1", cell_text(cell)) if month else cell,
            )
            sheet.make(sheet.header(name), months)
