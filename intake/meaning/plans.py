"""Telling what happened from what was only planned."""

from datetime import date

import numpy as np
import pandas as pd

from remplan.intake.grid import Mask
from remplan.intake.lazy_pattern import lazy_pattern
from remplan.intake.sheet import Sheet
from remplan.intake.spelling import bare_words
from remplan.reliability.messages import Message, say

_PLAN = lazy_pattern(
    r"(\d+ )?((годов|месячн|квартальн|сводн)\w+ |annual )?(план|график|проект|plan|schedule)( (?!факт).*)?"
    r"|(запланированные|планируемые|planned|scheduled) .*|.* (план|plan)( \d+)?"
)
_FACT = lazy_pattern(r"факт|выполнен|исполнен|отчет|actual|complet|done")


def keep_facts(sheet: Sheet, confirmed: Mask, *, beside_facts: bool) -> None:
    """Leave out what has not happened, or ask. ``confirmed``: the grid's rows whose status says that it has.

    ``beside_facts``: the file has these facts elsewhere, so a sheet or columns of plans are just that.
    """
    if "date" in sheet.headers and (_is_of_fact(sheet) or sheet.headers.keys() & {"planned", "begun"}):
        _drop_undated(sheet, confirmed)
    why = _why_a_plan(sheet)
    if "date" not in sheet.layout.named and "date" not in sheet.layout.implied:
        stand_in = next(
            (name for name in ("time", "begun", "year", "planned") if name in sheet.headers), None
        )
        if stand_in == "planned":
            why = say("intake.plan.header", header=sheet.header("planned").text)
        if stand_in:
            sheet.rename(stand_in, sheet.layout.table.column("date"))
    for name in ("planned", "begun"):
        if sheet.headers.pop(name, None):
            sheet.used.add(sheet.positions.pop(name))
    unsure = ~confirmed[sheet.rows]
    if why:
        _leave_or_ask(sheet, unsure, why, beside_facts=beside_facts)


def doubt_coming_dates(sheet: Sheet) -> None:
    """After the values are read: "Дата КР" with dates to come is a plan, "ИТС 2030" a forecast."""
    if not sheet.spots or sheet.table not in ("work_done", "its_scores"):
        return
    coming, matches = (sheet.frame["date"] > pd.Timestamp(date.today())).to_numpy(), sheet.layout.matches
    if sheet.table == "its_scores":
        dated = [at for at, header in matches.items() if "date" in dict(header.facets)]
        return sheet.leave_out(
            coming & np.isin(sheet.spots.get("score", -1), dated), say("intake.why.planned")
        )
    spots = (
        [at for at in np.unique(sheet.spots["date"][coming]).tolist() if at in matches]
        if "date" in sheet.spots
        else []
    )
    if planned := [at for at in spots if not matches[at].fact]:
        why = say("intake.plan.future", header=sheet.layout.texts[planned[0]])
        _leave_or_ask(sheet, np.isin(sheet.spots["date"], planned), why, beside_facts=False)


def _leave_or_ask(sheet: Sheet, unsure: Mask, why: Message, *, beside_facts: bool) -> None:
    if not unsure.any() or sheet.given.planned == "done":
        return
    if sheet.given.planned == "skip" or beside_facts:
        return sheet.leave_out(unsure, say("intake.why.planned"))
    lines = {"done": sheet.line("planned", to="done"), "skip": sheet.line("planned", to="skip")}
    sheet.stop(say("intake.ask.planned", why=why, **lines))


def says_fact(sheet: Sheet) -> bool:
    """Whether the sheet's name or a header says that its rows did happen."""
    named = _FACT.search(bare_words(sheet.grid.sheet or ""))
    return bool(named) or any(header.fact for header in sheet.layout.matches.values())


def _is_of_fact(sheet: Sheet) -> bool:
    header = sheet.header("date")
    return header.fact or _FACT.search(bare_words(header.text)) is not None


def _drop_undated(sheet: Sheet, confirmed: Mask) -> None:
    """Where the status says done, a missing date is a fault instead."""
    undated = ~sheet.cells("date").filled & ~confirmed[sheet.rows]
    others = [sheet.cells(name).filled for name in ("planned", "begun") if name in sheet.headers]
    if others and not _is_of_fact(sheet):
        undated &= np.any(others, axis=0)
    sheet.leave_out(undated, say("intake.why.undated", header=sheet.header("date").text))


def _why_a_plan(sheet: Sheet) -> Message | None:
    if sheet.table != "work_done" or any(header.fact for header in sheet.headers.values()):
        return None
    if "date" in sheet.headers and _is_of_fact(sheet):
        return None
    if (sheet.spots.get("kind", np.zeros(0)) >= 0).any():
        return say("intake.plan.months")
    # The nearest name counts: a sheet "План" in the file "Выполненные работы" is a plan.
    for title in sheet.titles:
        if _FACT.search(words := bare_words(title)):
            return None
        if _PLAN.fullmatch(words):
            return say("intake.plan.title", title=title)
    return None
