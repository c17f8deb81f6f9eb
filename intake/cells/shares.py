"""The scale of scores and other shares: 0–1, 0–100, or points."""

import math

import numpy as np

from remplan.intake.cells.numbers import DecimalMark, Numbers
from remplan.intake.grid import Cells, Mask
from remplan.intake.sheet import Sheet
from remplan.intake.words.headers import Header
from remplan.reliability.messages import say

# A largest score above 1 and up to this may be points rather than a share of 100.
_POINTS = 5


def share_factor(
    sheet: Sheet, header: Header, cells: Cells, read: Numbers, scale: float | None
) -> float | None:
    """What turns a column's bare numbers into shares of 1; None if the user has to say."""
    name, place = header.column.name, sheet.grid.place
    values = np.where(read.own_unit, np.nan, read.values)
    if not (name == "score" or header.percent) or np.isnan(values).all():
        return 1.0

    def first(where: Mask) -> int:
        return int(where[cells.codes].argmax())

    largest, fractions = float(np.nanmax(values)), (values > 0) & (values < 1)
    if name != "score":
        # A cell that Excel shows as 95% holds 0.95.
        if (
            largest <= 1
            and name == "fail_to_operate"
            and ((read.marks == DecimalMark.TYPED) & (values > 0)).any()
        ):
            sheet.stop(say("intake.percent_doubt"), name, first(values > 0))
            return None
        return 0.01 if largest > 1 or name == "fail_to_operate" else 1.0
    if stated := sheet.given.score_scale or header.scale or scale:
        if stated > 1 >= largest and fractions.any():
            sheet.doubt(say("intake.scale_unlikely", place=place, scale=stated))
        return 1 / stated
    if largest <= 1:
        return 1.0
    # Up to 10 too, unless it may be the lone score of an item that is failing.
    if largest <= (10 if header.has_unit or len(sheet.rows) > 2 else _POINTS) and not header.percent:
        points = max(4, math.ceil(largest)) if largest <= _POINTS else 10
        lines = {"points": sheet.line("score_scale", to=points), "hundred": sheet.line("score_scale", to=100)}
        sheet.stop(say("intake.ask.scale", scale=points, **lines), name, first(values == largest))
        return None
    if fractions.any():
        high = values > 1
        odd = high if high[cells.codes].sum() <= (values <= 1)[cells.codes].sum() else fractions
        sheet.stop(say("intake.scales_mixed"), name, first(odd))
        return None
    if largest <= 10 or (values == 1).any():
        sheet.doubt(say("intake.scale_taken", place=place, example=largest if largest <= 10 else 1))
    return 0.01
