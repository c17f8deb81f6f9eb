"""Checks between the cells of one row."""

import pandas as pd

from remplan.intake.recognise import COUNTS
from remplan.intake.sheet import Sheet
from remplan.intake.words.headers import DISCHARGE_LEVELS
from remplan.reliability.messages import say

# In each pair the first may not be greater than the second.
_ORDERED = (
    ("commissioned", "retired"),
    ("start", "end"),
    ("earliest", "deadline"),
    ("started", "completed"),
    ("pd_warning", "pd_limit"),
    ("rated_current_ka", "breaking_current_ka"),
    ("breaking_operations", "rated_operations"),
)
_BRANCHES = ("overhead_line", "cable", "transformer", "breaker", "fuse", "disconnector")


def check_cells_agree(sheet: Sheet) -> None:
    """Reject the rows that contradict themselves."""
    frame = sheet.frame
    for low, high in _ORDERED:
        if low in frame and high in frame:
            other = sheet.header(low).text
            dated = sheet.header(low).column.kind == "date"
            why = say("intake.earlier_than", other=other) if dated else say("intake.less_than", other=other)
            sheet.reject(frame[low] > frame[high], high, why)
    if counts := sorted(COUNTS & set(frame.columns)):
        sheet.reject(frame[counts].isna().all(axis=1) & ~sheet.bad, None, say("intake.no_count"))
    _take_units_from_headers(sheet)
    if "level" in frame and "unit" in frame:
        linear = frame["unit"].notna() & (frame["unit"] != "dB")
        sheet.reject((frame["level"] < 0) & linear, "level", say("intake.negative"))


def check_ends(sheet: Sheet) -> None:
    """A branch cannot end where it starts. Anything else that does simply stands at that node."""
    frame = sheet.frame
    if "from_node" in frame and "to_node" in frame:
        same = frame["from_node"] == frame["to_node"]
        sheet.reject(same & frame["type"].isin(_BRANCHES), "to_node", say("intake.same_nodes"))
        frame["to_node"] = frame["to_node"].mask(same)


def _take_units_from_headers(sheet: Sheet) -> None:
    """ "Уровень, нКл" gives the unit of its rows."""
    frame, target = sheet.frame, "unit" if sheet.table == "pd_readings" else "pd_unit"
    for name in DISCHARGE_LEVELS:
        if name in frame and (unit := sheet.header(name).discharge):
            units = frame[target] if target in frame else pd.Series(None, frame.index, "str")
            measured = frame[name].notna()
            sheet.reject(measured & units.notna() & (units != unit), name, say("intake.two_units"))
            frame[target] = units.mask(measured & units.isna(), unit)
