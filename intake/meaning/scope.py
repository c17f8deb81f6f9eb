"""Columns that narrow a row of work: what was worked on, and when a job is meant to be done."""

import re

import numpy as np
import pandas as pd

from remplan.intake.lazy_pattern import lazy_pattern
from remplan.intake.sheet import Sheet
from remplan.intake.spelling import bare_words
from remplan.intake.structure.columns import holds_dates, sample
from remplan.intake.words.headers import Header
from remplan.intake.words.kinds_of_work import WHOLE_ITEM, part_worked_on
from remplan.reliability.messages import say

_SCOPE = lazy_pattern(
    r"(объем|содержание|описание|состав|перечень|наименование|предмет)( \w+)? (работы?|ремонта|замены)"
    r"|объем|содержание|описание|(выполненн\w+ )?работ[аы]|что \w+|заменено|мероприяти[ея]"
    r"|(work )?(scope|description|details)( of work)?|task"
)
_NOTE = lazy_pattern(r"примеч|коммент|note|comment|remark")
_INTENDED = lazy_pattern(
    r".*(план|график|plan|schedul|target).*|дата( начала| проведения)?|начало|месяц|(start )?date|month"
)


def narrow_work(sheet: Sheet) -> None:
    """After the values are read: replacing or mending one part is a repair of that part, not of the item.

    An overhaul's description lists parts as a matter of course, so it is narrowed only by a bare part.
    """
    if sheet.table != "work_done":
        return
    frame = sheet.frame
    given = frame["part"] if "part" in frame else pd.Series(None, frame.index, "str")
    parts, kind = given.where(frame["kind"] == "replacement"), frame["kind"]
    for position in sheet.unread():
        header, cells = bare_words(sheet.layout.texts[position]), sheet.column(position)
        if not (scope := _SCOPE.fullmatch(header)) and not _NOTE.match(header):
            continue
        texts = pd.Series(np.array(cells.texts(), object)[cells.codes], frame.index, "str")
        words = texts.map(bare_words, "ignore").astype("str")
        whole = words.str.fullmatch(WHOLE_ITEM) | ~cells.filled
        named = words.map(part_worked_on, "ignore").astype("str").mask(whole)
        if scope:  # Whatever else it says was replaced, it is not the item.
            named = named.fillna(texts.where((kind == "replacement") & ~whole))
        narrowed = (
            (kind == "replacement") | (kind == "repair") | (~words.str.contains(" ") & (kind == "overhaul"))
        )
        found = named.where(narrowed & given.isna())
        if found.notna().any():
            sheet.used.add(position)
            parts = parts.fillna(found)
    if (partial := parts.notna() & ~sheet.bad).any():
        frame["kind"], frame["part"] = kind.mask(partial, "repair"), parts.where(partial, given)
        sheet.headers.setdefault("part", Header("part", sheet.layout.table.column("part")))
        rows = sheet.numbers(sheet.rows[partial.to_numpy()].tolist())
        sheet.doubt(say("intake.part_only", place=sheet.grid.place, rows=rows))


def ask_of_intended_dates(sheet: Sheet) -> None:
    """A job's own planned date may bind it in several ways, or not at all."""
    if sheet.table != "jobs" or sheet.headers.keys() & {"pinned_start", "earliest", "deadline"}:
        return
    for position in sheet.unread():
        text = sheet.layout.texts[position]
        dates = [
            cell for cell in sample(sheet, position) if not re.fullmatch(r"[\d ]+([.,]\d{1,2})?", str(cell))
        ]
        if _INTENDED.fullmatch(bare_words(text)) and holds_dates(dates):
            targets = {"deadline": "deadline", "pinned": "pinned_start", "ignore": ""}
            lines = {key: sheet.line("columns", text, to=target) for key, target in targets.items()}
            sheet.used.add(position)
            return sheet.stop_at(say("intake.ask.job_date", **lines), position)
