"""Numbers that only the rest of their row can convert: kVA and amperes into kW, and levels of discharge."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from remplan.intake.cells.numbers import Quantity
from remplan.intake.cells.units import scaled
from remplan.intake.grid import Mask
from remplan.intake.sheet import Sheet
from remplan.intake.words.headers import DISCHARGE_LEVELS
from remplan.reliability.condition.units import conversion
from remplan.reliability.messages import say

# What the question suggests.
_USUAL = {"power_factor": 0.9, "voltage_kv": 6}


def drop_idle_ratings(sheet: Sheet) -> None:
    """Sources and consumers store no voltage or power factor: those are read only to convert by."""
    if sheet.table not in ("sources", "consumers"):
        return
    for name in (name for name, header in sheet.headers.items() if header.column.unit == "kW"):
        cells = sheet.cells(name)
        if (
            sheet.header(name).basis
            or cells.test(lambda c: isinstance(c, Quantity) or str(c)[-1:] in ("A", "А")).any()
        ):
            return
    for name in _USUAL:
        sheet.headers.pop(name, None)
        sheet.positions.pop(name, None)


def into_kilowatts(sheet: Sheet, stored: pd.DataFrame) -> None:
    """P = S·cos φ = √3·U·I·cos φ. A register's row that lacks a column takes it from the ``stored`` row."""
    frame = sheet.frame
    for name, bases in sheet.bases.items():
        if name not in frame or sheet.header(name).column.unit != "kW":
            continue
        given = frame[name].notna().to_numpy()
        amperes = (bases == "A") & given
        apparent = amperes | ((bases == "kVA") & given)
        factor = np.where(amperes, math.sqrt(3) * _needed(sheet, name, "voltage_kv", amperes, stored), 1)
        factor = factor * _needed(sheet, name, "power_factor", apparent, stored)
        values = frame[name].to_numpy(copy=True)
        values[apparent] = [scaled(*pair) for pair in zip(values[apparent], factor[apparent], strict=True)]
        frame[name] = values


def output_per_kwh(sheet: Sheet) -> None:
    """Tonnes an hour over the mean load are the tonnes lost with each kWh."""
    frame, name = sheet.frame, "tonnes_per_kwh"
    if "output" not in frame or frame["output"].isna().all():
        return
    header = sheet.header("output")
    if "load_kw" not in frame or not (header.has_unit or "output" in sheet.bases):
        if name not in frame:
            sheet.stop(say("intake.ask.output", line=sheet.line("columns", header.text, to="")), "output")
        return
    share = frame["output"] / frame["load_kw"].where(frame["load_kw"] > 0)
    frame[name] = frame[name].fillna(share) if name in frame else share
    sheet.headers.setdefault(name, replace(header, column=sheet.layout.table.column(name)))


def _needed(sheet: Sheet, name: str, needed: str, where: Mask, stored: pd.DataFrame) -> NDArray[np.float64]:
    frame = sheet.frame
    values = frame[needed].to_numpy(float) if needed in frame else np.full(len(frame), np.nan)
    if needed not in frame and needed in stored and where.any():
        values = frame["id"].map(stored.set_index("id")[needed]).to_numpy(float)
    if (lacking := where & np.isnan(values) & ~sheet.bad).any():
        line = sheet.line("fill", needed, to=_USUAL[needed])
        sheet.stop(say(f"intake.ask.{needed}", line=line), name, int(lacking.argmax()))
    return np.where(np.isnan(values), 1, values)


def settle_discharge_units(sheet: Sheet) -> None:
    """A level that names its own unit gives it to its row, or is converted to the one that the row has."""
    frame, target = sheet.frame, "unit" if sheet.table == "pd_readings" else "pd_unit"
    headed = [sheet.header(name).discharge for name in DISCHARGE_LEVELS if name in frame]
    for name in (name for name in DISCHARGE_LEVELS if name in sheet.bases):
        own = pd.Series(sheet.bases[name], dtype="str").replace("", None).where(frame[name].notna())
        units = frame[target] if target in frame else pd.Series(None, frame.index, "str")
        common = next(filter(None, headed), None)
        frame[target] = units = units.fillna(own.mask(own.notna(), common) if common else own)
        for written, wanted in pd.DataFrame({"own": own, "row": units}).dropna().drop_duplicates().to_numpy():
            rows = (own == written) & (units == wanted)
            if (factor := conversion(written, wanted)) is None:
                sheet.reject(rows, name, say("intake.two_units"))
            elif factor != 1:
                frame.loc[rows, name] = [scaled(value, factor) for value in frame[name][rows]]
