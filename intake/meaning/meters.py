"""Meters that are known to have been changed, by their serial numbers."""

import numpy as np
import pandas as pd

from remplan.intake.sheet import Sheet
from remplan.intake.spelling import fold
from remplan.intake.words.headers import Header
from remplan.intake.words.patterns import COUNTERS
from remplan.reliability.messages import say
from remplan.reliability.tables import TABLES


def join_meters(sheets: list[Sheet]) -> None:
    """From a new meter that reads higher than the old, keep only what it adds between readings.

    One that reads lower is told by its fall when the plan is made, and is stored as it reads.
    """
    sheets = [sheet for sheet in sheets if sheet.table == "counters" and "meter" in sheet.frame]
    for name in COUNTERS:
        own = [sheet for sheet in sheets if name in sheet.frame]
        if not own:
            continue
        frames = [sheet.frame[["equipment", "date", "meter", name]][~sheet.bad] for sheet in own]
        rows = pd.concat(frames, keys=range(len(own))).dropna(subset=name).sort_values("date", kind="stable")
        rows["meter"] = rows["meter"].map(fold, "ignore").groupby(rows["equipment"]).ffill()
        changed = rows["meter"].groupby(rows["equipment"]).transform("nunique") > 1
        for tag, readings in rows[changed].groupby("equipment"):
            gains = _gains(readings.drop_duplicates("date", keep="last"), name)
            for (number, index), day in zip(readings.index, readings["date"], strict=True):
                if day in gains:
                    _store_gain(own[number], index, name, gains[day])
            if gains:
                own[-1].doubt(
                    say("intake.new_meter", place=own[-1].grid.place, date=min(gains).date()), str(tag)
                )


def _gains(readings: pd.DataFrame, name: str) -> dict[pd.Timestamp, float]:
    """By date, from the first such meter on. The step across a change counts at the pace before it."""
    days, values, meters = readings["date"].tolist(), readings[name].tolist(), readings["meter"].tolist()
    gains, pace = dict[pd.Timestamp, float](), 0.0
    for row in range(1, len(days)):
        step, span = values[row] - values[row - 1], (days[row] - days[row - 1]).total_seconds()
        new = pd.notna(meters[row - 1]) and meters[row] != meters[row - 1]
        if new and (step > 0 or gains):
            gains[days[row]] = float(round(pace * span))
        elif gains:
            gains[days[row]] = max(step, 0.0)
        if not new and step >= 0:
            pace = step / span
    return gains


def _store_gain(sheet: Sheet, index: int, name: str, gain: float) -> None:
    column = TABLES["counters"].column(f"period_{name}")
    if column.name not in sheet.frame:
        sheet.frame[column.name] = np.nan
        sheet.headers[column.name] = Header(sheet.header(name).text, column)
    sheet.frame.loc[index, name] = np.nan
    if pd.isna(sheet.frame.at[index, column.name]):
        sheet.frame.loc[index, column.name] = gain
