"""What a register says in its own way: its key, the positions of switches, and items that have gone."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from remplan.intake.grid import Cells
from remplan.intake.lazy_pattern import lazy_pattern
from remplan.intake.sheet import Sheet
from remplan.intake.spelling import bare_words, is_empty
from remplan.intake.structure.layout import STAND_INS
from remplan.intake.words.headers import Header
from remplan.intake.words.states import is_open, tick_of
from remplan.reliability.messages import say

# A date of retirement for an item that has neither that nor a date of commissioning.
_LONG_AGO = pd.Timestamp("1950-01-01")
_UNIX_NEVER = pd.Timestamp("1970-01-01")
_SAYS_NORMAL = lazy_pattern(r"норм|разрыв|normal|^н ?[ор]$")


def take_key(sheet: Sheet) -> None:
    """A register with no tags is keyed by its inventory numbers, else by its names."""
    name = next((name for name in STAND_INS["id"] if name in sheet.positions), None)
    if name and "id" not in sheet.positions and "id" in sheet.layout.names:
        sheet.positions["id"] = sheet.positions[name]
        sheet.headers["id"] = replace(sheet.header(name), column=sheet.layout.table.column("id"))


def read_positions(sheet: Sheet) -> None:
    """Find the column that says which switches are open, under whatever header."""
    if sheet.table != "equipment" or "normally_open" in sheet.headers:
        return
    column = sheet.layout.table.column("normally_open")
    if "position" in sheet.headers:
        cells = sheet.cells("position")
        if any(is_open(text) is not None for text in cells.texts()):
            return sheet.rename("position", column)
        position = sheet.positions.pop("position")
        del sheet.headers["position"]
        if any(tick_of(text) is not None for text in cells.texts() if not is_empty(text)):
            targets = {"closed": "normally_closed", "opened": column.name, "ignore": ""}
            lines = {
                key: sheet.line("columns", sheet.layout.texts[position], to=to) for key, to in targets.items()
            }
            return sheet.stop_at(say("intake.ask.switch_digits", **lines), position)
    for position in sheet.unread():
        header, cells = sheet.layout.texts[position], sheet.column(position)
        texts = cells.texts()
        opened = np.array([is_open(text) is True for text in texts], bool)
        normal = np.array([_SAYS_NORMAL.search(bare_words(text)) is not None for text in texts], bool)
        if (opened & normal).any() and not (opened & ~normal).any():  # As a note: "нормально отключён".
            sheet.positions[column.name] = position
            return sheet.make(
                Header(header, column), Cells.listed(["", "1"], opened[cells.codes].astype(np.intp))
            )
        placed = all(is_open(text) is not None or is_empty(text) for text in texts)
        if opened.any() and (placed or re.search(r"(?i)положен|состоян|статус|position|stat", header)):
            # An outdoor switchyard is "открытое" too.
            if re.search(r"(?i)установк|исполнен|размещен", header):
                continue
            lines = {
                "read": sheet.line("columns", header, to=column.name),
                "ignore": sheet.line("columns", header, to=""),
            }
            sheet.used.add(position)
            return sheet.stop_at(
                say("intake.ask.position", **lines), position, int(opened[cells.codes].argmax())
            )


def settle_register(sheet: Sheet) -> None:
    """After the values are read, turn the helper columns into ours."""
    frame = sheet.frame
    if "normally_closed" in frame and "normally_open" not in frame:
        sheet.rename("normally_closed", sheet.layout.table.column("normally_open"))
        frame = sheet.frame
        frame["normally_open"] = ~frame["normally_open"]
    if "retired" in frame:
        frame["retired"] = frame["retired"].mask(frame["retired"] == _UNIX_NEVER)
    if "gone" in frame:
        unknown = pd.Series(pd.NaT, frame.index, "datetime64[s]")
        since = frame.get("commissioned", unknown).fillna(_LONG_AGO).where(frame["gone"].fillna(False))
        frame["retired"] = frame.get("retired", unknown).fillna(since).astype("datetime64[s]")
        sheet.headers.setdefault(
            "retired", replace(sheet.header("gone"), column=sheet.layout.table.column("retired"))
        )
