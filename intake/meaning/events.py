"""Rows that are not one thing each: a trip by phase, several events in a row, a score beside its parts."""

import re

import numpy as np
import pandas as pd

from remplan.intake import limits
from remplan.intake.sheet import Sheet
from remplan.intake.spelling import bare_words, fold
from remplan.intake.structure.columns import TELLS_APART
from remplan.intake.words.patterns import NOT_MEASURES
from remplan.reliability.messages import say

_MOST_IN_A_ROW = 1000
# A column with no more different cells than this may name channels.
_CHANNELS = 12


def settle_events(sheet: Sheet) -> None:
    """Leave one row for each thing."""
    if "phase" in sheet.frame:
        _join_phases(sheet)
    if "count" in sheet.frame:
        _count_out(sheet)
    if "level" in sheet.spots and "channel" in sheet.frame:
        # A level beside the phases' is their summary, unless it is outside their range.
        frame = sheet.frame
        phases = frame["level"].where(frame["channel"].notna()).groupby(sheet.rows)
        inside = frame["level"].between(phases.transform("min"), phases.transform("max"))
        sheet.leave_out((frame["channel"].isna() & inside).to_numpy())
    if sheet.table == "its_scores":
        _drop_idle_scores(sheet)
    if sheet.table == "crews":
        _ask_of_crews(sheet)
    if sheet.table == "crews" and "skill" in sheet.frame:
        _join_skills(sheet)
    if sheet.table in ("its_scores", "pd_readings", "counters"):
        _ask_what_tells_apart(sheet)


def _join_phases(sheet: Sheet) -> None:
    """A fault is one trip, at the largest of its phases' currents. A phase that comes again is the next."""
    frame = sheet.frame.assign(phase=sheet.frame["phase"].fillna("").str.upper())
    alone = ~frame["phase"].str.fullmatch(r"(Ф\w*\.? ?)?\w\d?") | sheet.bad
    nth = frame.groupby(["equipment", "date", "phase"], dropna=False).cumcount()
    trip = (
        pd.Series(sheet.rows)
        if "current_ka" in sheet.spots
        else nth.mask(alone, -1 - frame.index.to_series())
    )
    order = frame.assign(trip=trip).sort_values("current_ka", ascending=False, kind="stable")
    lesser = order.duplicated(["equipment", "date", "trip"]).sort_index().to_numpy()
    sheet.leave_out(lesser, None if "current_ka" in sheet.spots else say("intake.why.phases"))


def _count_out(sheet: Sheet) -> None:
    counts = sheet.frame["count"].fillna(1).to_numpy()
    if sheet.table == "equipment":
        lengths = (
            sheet.frame.get("type", sheet.frame["id"]).isin(["overhead_line", "cable"]).to_numpy()
        )  # 1C counts them in metres.
        if (several := (counts > 1) & ~lengths).any():
            line = sheet.line("columns", sheet.header("count").text, to="")
            sheet.stop(say("intake.ask.count", line=line), "count", int(several.argmax()))
        return
    wrong = (counts % 1 > 0) | (counts < 0) | (counts > _MOST_IN_A_ROW) | (counts.sum() > limits.ROWS)
    sheet.reject(wrong, "count", say("intake.not_count", limit=_MOST_IN_A_ROW))
    sheet.take(np.repeat(np.arange(len(counts)), np.where(sheet.bad, 1, counts).astype(int)))
    if sheet.table == "crews":  # Each needs a name of its own.
        nth, ids = pd.Series(sheet.rows).groupby(sheet.rows).cumcount() + 1, sheet.frame["id"]
        sheet.frame["id"] = ids.mask(sheet.frame["count"].gt(1) & ~sheet.bad, ids + " " + nth.astype("str"))


def _ask_of_crews(sheet: Sheet) -> None:
    for position in sheet.unread():
        text = sheet.layout.texts[position]
        counted = re.fullmatch(r"количество|кол во|число|count|number|quantity|qty", bare_words(text))
        if counted and set(sheet.column(position).texts()) - {"", "1"}:
            lines = {
                key: sheet.line("columns", text, to=to) for key, to in (("crews", "count"), ("people", ""))
            }
            sheet.used.add(position)
            sheet.stop_at(say("intake.ask.crews", **lines), position)


def _drop_idle_scores(sheet: Sheet) -> None:
    frame = sheet.frame
    if "score" in sheet.spots and "part" in frame:
        # A row's total is made of its parts, unless it is lower than them all.
        lowest = (
            frame["score"].where(frame["part"].notna()).groupby([sheet.rows, frame["date"]]).transform("min")
        )
        sheet.leave_out((frame["part"].isna() & (frame["score"] >= lowest)).to_numpy())
    frame = sheet.frame
    if "weight" in frame and "part" in frame:
        weighed = (
            (frame["weight"] > 0).groupby([frame["equipment"], frame["date"]], dropna=False).transform("any")
        )
        idle = ((frame["weight"] == 0) & frame["part"].notna() & weighed).to_numpy()
        absent = idle & (frame["score"] == 0).to_numpy()
        if (scored := idle & ~absent).any():
            sheet.doubt(
                say(
                    "intake.no_weight",
                    place=sheet.grid.place,
                    rows=sheet.numbers(sheet.rows[scored].tolist()),
                )
            )
        sheet.leave_out(absent, say("intake.why.not_fitted"))


def _join_skills(sheet: Sheet) -> None:
    """A crew that has a row for each of its skills gets one list of them."""
    frame = sheet.frame
    others = [name for name in frame.columns if name != "skill"]
    crew = frame.groupby(others, dropna=False, sort=False).ngroup().where(frame["skill"].notna() & ~sheet.bad)
    again = crew.duplicated() & crew.notna() & ~frame.duplicated()
    lists = frame["skill"].groupby(crew).transform(lambda skills: ", ".join(dict.fromkeys(skills)))
    frame["skill"] = lists.where(crew.notna(), frame["skill"]).astype("str")
    sheet.leave_out(again.to_numpy())


def match_skills(crews: list[Sheet], needed: set[str]) -> None:
    """ "ПС и ВЛ" or "ПС/ВЛ" is a list if its pieces are skills that are needed, and it is not one itself."""
    spelt = {fold(skill): skill for skill in needed}

    def listed(text: str) -> str:
        pieces = re.split(r", ?", text)
        parted = [
            re.split(r"[/;+&]| и | and ", piece) if fold(piece) not in spelt else [piece] for piece in pieces
        ]
        named = [
            [spelt.get(fold(part), part.strip()) for part in parts]
            if any(fold(part) in spelt for part in parts)
            else [piece]
            for piece, parts in zip(pieces, parted, strict=True)
        ]
        skills = [skill for parts in named for skill in parts]
        return ", ".join(skills) if len(skills) > 1 else text

    for sheet in (sheet for sheet in crews if "skill" in sheet.frame):
        sheet.frame["skill"] = sheet.frame["skill"].map(listed, "ignore").astype("str")


def _ask_what_tells_apart(sheet: Sheet) -> None:
    """Of rows with one key the last would stand for all, though a column that is not read parts them."""
    if not (unread := [at for at in sheet.unread() if sheet.layout.texts[at]]):
        return
    frame, facet = sheet.frame, TELLS_APART.get(sheet.table)
    key = [name for name in sheet.layout.table.key if name in frame]
    if not (twins := frame.duplicated(key, keep=False).to_numpy() & ~sheet.bad).any():
        return
    rows = frame[twins]
    groups = rows.groupby(key, dropna=False).ngroup()
    numbers = [name for name in rows.columns if sheet.header(name).column.kind == "number"]
    differing = (rows[numbers].groupby(groups).transform("nunique") > 1).any(axis=1)
    for position in unread:
        cells = sheet.column(position)
        if sheet.table == "pd_readings" and (
            facet in frame
            or len(cells.distinct) > _CHANNELS
            or NOT_MEASURES.search(bare_words(sheet.layout.texts[position]))
        ):
            continue
        parted = differing & (
            pd.Series(cells.codes[twins], rows.index).groupby(groups).transform("nunique") > 1
        )
        if parted.sum() > (len(frame) / 2 if sheet.table == "pd_readings" else 0):
            text, first = sheet.layout.texts[position], int(rows.index[parted][0])
            line = sheet.line("only", text, to=[cells.texts()[cells.codes[first]]])
            ask = "intake.ask.one_of"
            if facet and facet not in frame:
                ask, line = f"intake.ask.{facet}", sheet.line("columns", text, to=facet)
            numbers_told = sheet.numbers(sheet.rows[parted.index[parted]].tolist())
            sheet.stop_at(
                say(ask, rows=numbers_told, line=line, ignore=sheet.line("columns", text, to="")), position
            )
            return
