"""How fast J falls with no work, learnt from pairs of scores with no work between them.

    pace = (weight·prior + Σ falls) / (weight + Σ years)

The default is the prior of the whole field, that of each type, and that of each of its bands. A pair belongs
to the band of its middle: by its first score, a lucky high reading would pass for a fast fall.

An item's own pace counts only as far as items are seen to keep theirs. That is judged on pairs that share
no score, whose errors are independent; neighbouring pairs, which share one, give the error of a score.
"""

import numpy as np
import pandas as pd

from remplan.reliability.condition.arrays import Floats, Ints, numbered, numbers
from remplan.reliability.condition.result import Condition
from remplan.reliability.condition.settings import BANDS
from remplan.reliability.forecast.laws import by_row
from remplan.reliability.frozen import frozen
from remplan.reliability.units import YEAR_DAYS

# What a prior pace is worth, in item-years of scores.
PRIOR_YEARS = 20.0
SLOWEST_PACE = 0.001
# A rise of more than this is work that nobody recorded.
UNRECORDED_WORK = 0.15
# With no pairs to go by: the error of a score, and how far J strays from its pace in a year.
DEFAULT_NOISE, DEFAULT_STRAY = 0.03, 0.025
PRIOR_PAIRS = 20
PACE_FACTORS = (0.25, 4.0)


@frozen
class Paces:
    """``table`` is ``Deterioration.paces``; ``factor`` is each item's pace over its type's."""

    table: pd.DataFrame
    factor: Floats
    noise: float
    stray: float


def learn_paces(fleet: pd.DataFrame, condition: Condition, default: float) -> Paces:
    """The paces of every type in service."""
    kind, types = pd.factorize(fleet["type"], sort=True)
    pairs = _pairs(numbered(condition.history, fleet))
    item, fall, years = pairs["item"].to_numpy(), numbers(pairs, "fall"), numbers(pairs, "years")
    cell = kind[item] * len(BANDS) + np.searchsorted(condition.band_ends, pairs["middle"])

    def by_cell(values: Floats | None) -> Floats:
        return np.bincount(cell, values, len(types) * len(BANDS)).reshape(-1, len(BANDS)).astype(float)

    falls, spans = by_cell(fall), by_cell(years)
    of_field = (PRIOR_YEARS * default + falls.sum()) / (PRIOR_YEARS + spans.sum())
    of_type = (PRIOR_YEARS * of_field + falls.sum(axis=1)) / (PRIOR_YEARS + spans.sum(axis=1))
    paces = (PRIOR_YEARS * of_type[:, None] + falls) / (PRIOR_YEARS + spans)
    paces = np.maximum(paces, min(SLOWEST_PACE, default)).ravel()
    table = pd.DataFrame(
        {
            "type": pd.Series(np.repeat(types, len(BANDS)), dtype="str"),
            "band": pd.Series(BANDS * len(types), dtype="str"),
            "pace": paces,
            "pairs": by_cell(None).ravel().astype(np.int64),
        }
    )
    expected = paces[cell] * years
    return Paces(
        table, *_own_paces(item, pairs["row"].to_numpy(), fall - expected, expected, years, len(fleet))
    )


def paces_by_item(paces: pd.DataFrame, fleet: pd.DataFrame) -> Floats:
    """The pace of each item's type, by item and band."""
    rows = pd.Index(paces["type"].unique()).get_indexer(pd.Index(fleet["type"]))
    return np.asarray(numbers(paces, "pace").reshape(-1, len(BANDS))[rows])


def carried_forward(
    its: Floats, years: float | Floats, paces: Floats, band_ends: tuple[float, ...]
) -> Floats:
    """J after so many years, falling through each band at that band's pace. ``paces`` is by row and band."""
    its = np.broadcast_to(its, (len(paces), *its.shape[1:]))
    left = np.broadcast_to(by_row(np.maximum(np.atleast_1d(years), 0), its), its.shape)
    band = np.zeros(its.shape, np.int64)
    for end in band_ends:
        band += its > end
    cell = band + by_row(np.arange(len(paces)) * paces.shape[1], its)
    floors, pace_in = np.array([0.0, *band_ends]), paces.ravel()

    def fallen(its: Floats, left: Floats, band: Ints, cell: Ints) -> Floats:
        pace, floor = np.maximum(pace_in[cell], 1e-12), floors[band]
        after = its - pace * left
        through = np.flatnonzero((after < floor) & (band > 0))
        if len(through):
            rest = (floor[through] - after[through]) / pace[through]
            after[through] = fallen(floor[through], rest, band[through] - 1, cell[through] - 1)
        return after

    return np.maximum(fallen(its.ravel(), left.ravel(), band.ravel(), cell.ravel()), 0).reshape(its.shape)


def _pairs(history: pd.DataFrame) -> pd.DataFrame:
    """Each score with the one before it; the 1 that work gives is no score."""
    history = history.sort_values(["item", "day"], ignore_index=True)
    before = history.shift()
    pairs = pd.DataFrame(
        {
            "item": history["item"],
            "row": history.index,
            "fall": before["its"] - history["its"],
            "years": (history["day"] - before["day"]) / YEAR_DAYS,
            "middle": (before["its"] + history["its"]) / 2,
        }
    )
    measured = ~history["mended"].astype(bool)
    kept = (history["item"] == before["item"]) & measured & measured.shift(fill_value=False)
    return pairs[kept & (pairs["fall"] >= -UNRECORDED_WORK)]


def _own_paces(
    item: Ints, row: Ints, excess: Floats, expected: Floats, years: Floats, size: int
) -> tuple[Floats, float, float]:
    """Each item's pace factor, the error of a score, and how far J strays in a year.

    ``excess`` is how much more each pair fell than was ``expected`` of its type.
    """
    joined = np.diff(row) == 1

    def products(values: Floats) -> tuple[float, float]:
        """Summed over an item's pairs that share no score, and over those that share one."""
        near = float((values[1:] * values[:-1]) @ joined)
        return float((np.bincount(item, values) ** 2).sum() - values @ values) / 2 - near, near

    (far, near), (far_expected, near_expected) = products(excess), products(expected)
    # The variance of the pace factor between items, less what chance would show.
    chance = float(np.sqrt(max(products(excess**2)[0], 0)))
    spread = min(max(far - chance, 0) / far_expected, 1.0) if far_expected > 1e-12 else 0.0
    error = max(spread * near_expected - near, 0)
    noise = (PRIOR_PAIRS * DEFAULT_NOISE**2 + error) / (PRIOR_PAIRS + joined.sum())
    rest = max(excess @ excess - 2 * noise * len(item) - spread * (expected @ expected), 0)
    stray = (PRIOR_PAIRS * DEFAULT_STRAY**2 + rest) / (PRIOR_PAIRS + years.sum())

    more, usual, span = (np.bincount(item, values, size) for values in (excess, expected, years))
    runs = np.maximum(np.bincount(item, minlength=size) - np.bincount(item[1:], joined, size), 1)
    factor = 1 + spread * usual * more / (spread * usual**2 + stray * span + 2 * noise * runs)
    return np.clip(factor, *PACE_FACTORS), float(np.sqrt(noise)), float(np.sqrt(stray))
