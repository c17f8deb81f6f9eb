"""Amounts that are not what they seem: those of a period rather than totals, and those shared by rows."""

import re

import numpy as np
import pandas as pd

from remplan.intake.cells.dates import PERIOD, period_of
from remplan.intake.sheet import Sheet
from remplan.intake.spelling import bare_words
from remplan.intake.words.patterns import COUNTERS, CUMULATIVE, PER_PERIOD
from remplan.reliability.messages import say
from remplan.reliability.tables import TABLES

_MONTH_HOURS = 744
# A running total that grows by less than this share of itself from one reading to the next looks level.
_LEVEL = 0.15
# Amounts that add up over rows, as an interval or a duration does not.
_ADDITIVE = ("work_cost", "overhaul_cost", "emergency_cost", "length_km", "load_kw", "peak_kw", "customers")


def settle_periods(sheets: list[Sheet]) -> None:
    """Take counters as amounts per period where that is said, and ask where they only look it.

    All the sheets are judged together, since each month may have a file of its own.
    """
    unsaid = []
    for sheet in (sheet for sheet in sheets if sheet.table == "counters"):
        said = sheet.given.amounts or _said(sheet)
        if said == "per_period":
            _per_period(sheet)
        elif said is None:
            unsaid.append(sheet)
    for name in COUNTERS:
        own = [sheet for sheet in unsaid if name in sheet.frame and f"period_{name}" not in sheet.frame]
        frames = [sheet.frame[["equipment", "date", name]][~sheet.bad] for sheet in own]
        if not frames or not _look_per_period(pd.concat(frames).dropna(), name):
            continue
        for sheet in own:
            unsaid.remove(sheet)
            lines = {key: sheet.line("amounts", to=key) for key in ("per_period", "cumulative")}
            if _is_by_month(sheet):
                _per_period(sheet, [name])
                unsaid.append(sheet)
                sheet.doubt(say("intake.per_period", place=sheet.grid.place, line=lines["cumulative"]))
            else:
                sheet.stop(say("intake.ask.amounts", **lines), name)
    for sheet in unsaid:  # Starts that stand beside each month's hours are that month's too.
        if "period_hours" in sheet.frame and "hours" not in sheet.frame and _is_by_month(sheet):
            _per_period(sheet)


def _said(sheet: Sheet) -> str | None:
    """What the headers or the title say. Readings are filed by month too, so the numbers must agree."""
    if any(CUMULATIVE.search(bare_words(header.text)) for header in sheet.headers.values()):
        return "cumulative"
    if "begun" in sheet.layout.named and _fits_a_month(sheet):
        return "per_period"
    for title in map(bare_words, sheet.titles):
        if CUMULATIVE.search(title):
            return "cumulative"
        worked = re.search(rf"(наработка|отработано)( \w+){{0,2}} за ({PERIOD})", title)
        named = PER_PERIOD.search(title) and not re.search(r"период|period|по месяцам|\d", title)
        if (worked or named) and _fits_a_month(sheet):
            return "per_period"
    return None


def _fits_a_month(sheet: Sheet) -> bool:
    return "hours" in sheet.frame and not (sheet.frame["hours"] > _MONTH_HOURS).any()


def _per_period(sheet: Sheet, names: list[str] | None = None) -> None:
    for name in names or COUNTERS:
        if name in sheet.frame and f"period_{name}" not in sheet.frame:
            sheet.rename(name, TABLES["counters"].column(f"period_{name}"))


def _is_by_month(sheet: Sheet) -> bool:
    """Whether its rows are dated by months or years, which are periods, rather than by days."""
    position = sheet.positions.get("date")
    shown = any(at == position and style.month for at, style in sheet.grid.looks.styled)
    return shown or all(period_of(cell) for cell in sheet.cells("date").distinct[:50] if cell != "")


def _look_per_period(rows: pd.DataFrame, name: str) -> bool:
    """Whether most items' readings stay level or go up and down, and none has more hours than its period."""
    if rows.empty or (name == "hours" and rows[name].median() > 366 * 24):
        return False
    rows = rows.drop_duplicates(["equipment", "date"], keep="last").sort_values(["equipment", "date"])
    item, values = rows["equipment"], rows[name]
    gap = rows["date"].astype("int64").groupby(item).diff() / 3600
    steps = values.groupby(item).diff()
    if gap.isna().all():  # One reading each: a fleet's meters do not all stand within a month of zero.
        return name == "hours" and len(rows) >= 3 and _MONTH_HOURS / 2 < values.max() <= _MONTH_HOURS
    counted = steps.groupby(item).count()
    falls = ((steps < 0) & (values > 0)).groupby(item).sum()
    if name != "hours":
        return bool(((falls >= 2) & (4 * falls >= counted))[counted > 0].mean() > 0.5)
    clock = gap.fillna(gap.groupby(item).bfill())
    fits = (values <= 1.1 * clock + 24).groupby(item).all()
    usual = values.groupby(item).median()
    level = (steps.abs().groupby(item).median() < _LEVEL * usual) & (
        usual > 0.1 * clock.groupby(item).median()
    )
    return bool((fits & (level | (falls >= 1)))[counted > 0].mean() > 0.5)


def share_merged(sheet: Sheet) -> None:
    """One cost merged down several jobs is the cost of them all. Elsewhere it may be that of each."""
    given = sheet.given.merged_amounts or ("shared" if sheet.table == "jobs" else None)
    names = {sheet.positions[name]: name for name in _ADDITIVE if name in sheet.positions}
    asked, shared = set(), dict[str, list[int]]()
    for (top, position), (bottom, _) in sheet.grid.looks.merged if given != "each" else ():
        if position not in names or bottom == top:
            continue
        name, (first, last) = names[position], np.searchsorted(sheet.rows, [top, bottom + 1]).tolist()
        if last - first < 2 or pd.isna(sheet.frame.at[first, name]):
            continue
        if given:
            sheet.frame.loc[first : last - 1, name] /= last - first
            shared.setdefault(name, []).extend(sheet.rows[first:last].tolist())
        elif name not in asked:
            asked.add(name)
            lines = {key: sheet.line("merged_amounts", to=key) for key in ("shared", "each")}
            sheet.stop(say("intake.ask.merged", **lines), name, first)
    for name, rows in shared.items() if not sheet.given.merged_amounts else ():
        where = {
            "place": sheet.grid.place,
            "header": sheet.header(name).text,
            "rows": sheet.numbers(sorted(rows)),
        }
        sheet.doubt(say("intake.shared", line=sheet.line("merged_amounts", to="each"), **where))
