"""One table from all its sheets, with each thing once. A later row corrects an earlier one."""

from collections import defaultdict

import numpy as np
import pandas as pd

from remplan.intake.grid import Mask, Rows
from remplan.intake.sheet import Sheet
from remplan.reliability.messages import say
from remplan.reliability.tables.declaration import Table

# Within a sheet, rows of these tables that share a key are separate events.
REPEATABLE = ("pd_readings", "trips", "failures")
# Two rows with one id that differ in these are two things, not one thing corrected.
_IDENTITY = ("type", "from_node", "to_node", "node", "fed_from")
_TOLD = 20


def merge_sheets(table: Table, sheets: list[Sheet], stored: pd.DataFrame) -> pd.DataFrame:
    """The good rows of the sheets. Where one lacks a column that another has, ``stored`` values stay."""
    frames = [table.conform(sheet.frame[~sheet.bad] if sheet.bad.any() else sheet.frame) for sheet in sheets]
    rows = pd.concat(frames, ignore_index=True)
    origin = np.repeat(np.arange(len(sheets)), [len(frame) for frame in frames])
    index = np.concatenate([np.flatnonzero(~sheet.bad) for sheet in sheets])
    del frames
    if table.name in ("trips", "failures"):
        _note_repeats(rows, sheets, origin, index)
    if rows.empty or (table.name in REPEATABLE and len(sheets) == 1):
        return rows
    keys = _codes(rows[list(table.key)])
    if len(sheets) == 1 and keys.max() == len(keys) - 1:  # No key comes twice.
        return rows
    given = {name: np.array([name in sheet.frame for sheet in sheets]) for name in rows.columns}
    partial = [name for name, has in given.items() if has.any() and not has.all() and name not in table.key]
    if table.name in REPEATABLE:
        common = [name for name, has in given.items() if has.all()]
        keys = _events(keys, _codes(rows[list(dict.fromkeys([*table.key, *common]))]), origin)
    if table.key == ("id",):
        for name in partial:
            kept = rows["id"].map(stored.set_index("id")[name]).astype(rows[name].dtype)
            rows[name] = rows[name].where(given[name][origin], kept)

    positions = pd.Series(np.arange(len(rows)))
    before = positions.groupby(keys).shift(fill_value=-1).to_numpy()
    later = np.flatnonzero(before >= 0)
    if not len(later):
        return rows
    differs: dict[str, Mask] = {}
    for name in (name for name, has in given.items() if has.any() and name not in table.key):
        has = given[name][origin]
        if table.name == "counters":  # Each counter may have a row of its own.
            has = has & rows[name].notna().to_numpy()
        latest = positions.where(has).groupby(keys).ffill().fillna(positions).to_numpy(np.intp)
        rows[name] = rows[name].take(latest).array
        codes = pd.factorize(rows[name])[0]
        differs[name] = (codes[later] != codes[before[later]]) & has[later] & has[latest[before[later]]]
    _note_corrections(rows, sheets, origin, index, later, before[later], differs)
    last = positions.groupby(keys, sort=False).last().to_numpy()
    return rows.take(last).reset_index(drop=True)


def _codes(frame: pd.DataFrame) -> Rows:
    """A number for each row, the same for equal rows."""
    codes = np.zeros(len(frame), np.int64)
    for _, column in frame.items():
        own, distinct = pd.factorize(column.array)
        codes = pd.factorize(codes * (len(distinct) + 1) + own)[0]
    return codes.astype(np.intp)


def _counted(codes: Rows, origin: Rows) -> Rows:
    """A number for each row, the same for the n-th row with one code in every sheet."""
    nth = pd.Series(codes).groupby([origin, codes]).cumcount()
    return _codes(pd.DataFrame({"code": codes, "nth": nth}))


def _events(keys: Rows, contents: Rows, origin: Rows) -> Rows:
    """A number for each row, the same for one event in several sheets.

    Equal rows are one event. Of the others with one key, a later sheet's correct an earlier one's in order.
    """
    events = _counted(contents, origin)
    by_key = pd.DataFrame({"event": events, "origin": origin}).groupby(keys)
    sheets, distinct = by_key["origin"].transform("nunique"), by_key["event"].transform("nunique")
    unsettled = (sheets > 1) & (distinct * sheets != by_key["event"].transform("size"))
    groups: dict[int, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
    for row in np.flatnonzero(unsettled).tolist():
        groups[int(keys[row])][int(origin[row])].append(row)
    merged = events.copy()
    for group in groups.values():
        held: dict[int, int] = {}
        for rows in group.values():
            present = {int(events[row]) for row in rows}
            spare = [event for event in held if event not in present]
            for row in rows:
                if (event := int(events[row])) not in held:
                    held[event] = held.pop(spare.pop(0)) if spare else len(events) + row
                merged[row] = held[event]
    return merged


def _note_repeats(rows: pd.DataFrame, sheets: list[Sheet], origin: Rows, index: Rows) -> None:
    repeated = rows.assign(origin=origin).duplicated().to_numpy()
    for number in np.unique(origin[repeated]).tolist():
        sheet = sheets[number]
        numbers = sheet.numbers(sheet.rows[index[repeated & (origin == number)]].tolist())
        sheet.doubt(say("intake.repeated_events", place=sheet.grid.place, rows=numbers))


def _note_corrections(
    rows: pd.DataFrame,
    sheets: list[Sheet],
    origin: Rows,
    index: Rows,
    later: Rows,
    earlier: Rows,
    differs: dict[str, Mask],
) -> None:
    told = 0
    for name, changed in differs.items():
        for new, old in zip(later[changed].tolist(), earlier[changed].tolist(), strict=True):
            sheet, other = sheets[origin[new]], sheets[origin[old]]
            clash = name in _IDENTITY and sheet.source == other.source
            told += not clash
            if told > _TOLD and not clash:
                continue
            there = {"other": other.grid.place, "other_row": str(other.number(index[old]))}
            if clash:
                sheet.stop(say("intake.duplicate_across", **there), "id", index[new])
                continue
            tag = next(
                (
                    str(rows.at[new, c])
                    for c in ("id", "equipment")
                    if c in rows and pd.notna(rows.at[new, c])
                ),
                None,
            )
            values = {"new": _written(sheet, name, index[new]), "old": _written(other, name, index[old])}
            header = sheet.header(name).text if name in sheet.positions else name
            row = str(sheet.number(index[new]))
            sheet.doubt(
                say("intake.corrected", place=sheet.grid.place, row=row, column=header, **values, **there),
                tag,
            )
    if told > _TOLD:
        sheets[-1].doubt(say("intake.corrected_more", count=told - _TOLD))


def _written(sheet: Sheet, name: str, index: int) -> str:
    position = sheet.position(name, index)
    return "" if position is None else sheet.grid.text(int(sheet.rows[index]), position)
