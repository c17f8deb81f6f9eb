"""Which law the log supports, and how steep.

Every law is tried over a range of steepnesses, with a prior that is lognormal about the default. The law
with the most weight is taken, at its likeliest knee and steepness: one formula, which a reader can check.
"""

import math

import numpy as np
import pandas as pd

from remplan.reliability.condition.arrays import Floats
from remplan.reliability.forecast.fit.likelihood import Record
from remplan.reliability.forecast.fit.weighing import log_total, shared_unless_shown, weights_of
from remplan.reliability.forecast.laws import Curves
from remplan.reliability.forecast.laws.additive import LOWEST_ITS
from remplan.reliability.frozen import frozen

# "additive" adds to each item in proportion to its own rate; "per_item" adds the same to every item.
SHARES = {
    "flat": 0.1,
    "proportional": 0.33,
    "additive": 0.08,
    "per_item": 0.12,
    "threshold": 0.15,
    "ramp": 0.2,
    "step": 0.02,
}
KNEES = np.round(np.arange(0.4, 0.91, 0.05), 2)
# A knee is tried only with this share of the record on either side.
KNEE_SIDE = 0.02
# No law may put the worst of the record this many times above a sound item.
WILD = 1000.0
# A law is trusted this far below the J under which the record holds one failure's worth.
BEYOND_RECORD = 0.1
# One steeper than the default is trusted only down to the J under which this many failures were logged.
TAIL_FAILURES = 10
# Condition predicts nothing if no effect is this many times likelier than the default slope, and the laws
# with an effect are not this many times likelier than it.
REFUTED, SUPPORTED = math.log(20), math.log(3)
DEFAULT_DOUBT = 0.4
_GRID = np.linspace(0, 1, 101)


@frozen
class Shapes:
    """``types`` has by type: law, steepness, knee, lowest_its, doubt, apart (judged by its own record) and
    failures (that it rests on). ``steepness`` is by stretch; an additive law's is for a sound rate of 1."""

    types: pd.DataFrame
    steepness: Floats


def default_shapes(record: Record, steepness: float) -> Shapes:
    """The proportional law at the default steepness."""
    row = {"law": "proportional", "steepness": steepness, "knee": np.nan, "lowest_its": np.nan}
    row |= {"doubt": DEFAULT_DOUBT, "apart": False, "failures": 0}
    return Shapes(pd.DataFrame([row] * len(record.types)), np.full(len(record.type_of), steepness))


def fit_shapes(
    record: Record, offset: Floats, prior: Floats, mean: Floats, k: Floats, default: float
) -> Shapes:
    """By stretch: ``offset`` is its expected failures but for level and condition, ``prior`` the rate that
    this starts from, and ``mean`` its expected failures as fitted so far."""
    stretches = record.stretches
    inside = stretches.scored & (offset > 0)
    row = np.where(inside, np.round(np.nan_to_num(stretches.its) * 100), -1).astype(np.int64)
    spread = np.bincount(row[inside], record.levelled(offset, k)[inside], len(_GRID))
    lowest = max(round(_GRID[np.argmax(np.cumsum(spread) >= min(1, spread.sum() / 2))] - BEYOND_RECORD, 2), 0)
    spread = spread / spread.sum()
    laws, table = _candidates(default, spread, lowest)

    alike = (laws["law"] == "per_item").to_numpy()
    fits = np.empty((len(record.types), len(laws)))
    fits[:, ~alike] = record.of_factors(offset, mean, row, table[:, ~alike], k)
    # Such a law's coefficient is the one that an item at the mean rate would have under "additive".
    mean_rate = stretches.events[inside].sum() / stretches.years[inside].sum()
    wear = -np.log(np.maximum(_GRID, LOWEST_ITS))
    added = np.divide(wear[row], prior, out=np.zeros(len(row)), where=inside)

    def coefficient(relative: Floats) -> Floats:
        return np.asarray(mean_rate * relative / (1 + relative * (spread @ wear)))

    sizes = coefficient(laws["steepness"].to_numpy()[alike])
    fits[:, alike], _ = record.of_additions(offset, mean, inside, added, sizes, k)

    judged, apart = shared_unless_shown(fits, laws["log_prior"].to_numpy())
    logs = np.log(table)
    contrast = np.sqrt(spread @ (logs - spread @ logs) ** 2)
    failures = record.by_type(stretches.failures * inside)
    types = pd.DataFrame([_choose(laws, fit, contrast, default) for fit in judged]).assign(
        lowest_its=lowest, apart=apart, failures=np.where(apart, failures, failures[~apart].sum()).astype(int)
    )
    below = np.cumsum(np.bincount(row[inside], stretches.events[inside], len(_GRID)))
    thin = np.fmin(
        round(_GRID[np.argmax(below >= min(TAIL_FAILURES, below[-1] / 4))], 2), types["knee"] - 0.1
    )
    steep = types["law"].isin(["proportional", "threshold"]) & (types["steepness"] > default)
    types["lowest_its"] = np.where(steep, np.maximum(np.round(thin, 2), lowest), lowest)
    # What is added to every item alike says nothing of a type that the log has not seen.
    unseen = (types["law"] == "per_item") & (failures == 0)
    types.loc[unseen] = default_shapes(record, default).types[types.columns][unseen]
    steepness = types["steepness"].to_numpy()[record.type_of]
    for relative in types.loc[types["law"] == "per_item", "steepness"].unique():
        size = coefficient(np.array([relative]))
        sound = record.of_additions(offset, mean, inside, added, size, k)[1][record.group_of, 0] * prior
        chosen = ((types["law"] == "per_item") & (types["steepness"] == relative)).to_numpy()
        steepness = np.where(chosen[record.type_of], size / np.maximum(sound, size / WILD), steepness)
    types["law"] = types["law"].replace("per_item", "additive")
    types["lowest_its"] = types["lowest_its"].where((types["law"] != "additive") & (types["lowest_its"] > 0))
    return Shapes(types, steepness)


def _candidates(default: float, spread: Floats, lowest: float) -> tuple[pd.DataFrame, Floats]:
    """The laws to try, with their priors; and their factors on the sound rate, by J and candidate."""
    below = np.interp(KNEES - 0.03, _GRID, np.cumsum(spread))
    above = 1 - np.interp(KNEES + 0.03, _GRID, np.cumsum(spread))
    # Each law's centre rises about as much between J = 1 and 0.5 as the default does.
    rise, wide = math.expm1(default / 2), np.linspace(-2.5, 2.5, 13)
    families = {
        "proportional": (default, 0.6, np.arange(-3.5, 2.01, 0.25), [np.nan]),
        "additive": (rise / math.log(2), 1.0, wide, [np.nan]),
        "per_item": (rise / math.log(2), 1.2, wide, [np.nan]),
        "threshold": (1.5 * default, 0.55, wide, KNEES[below >= KNEE_SIDE].tolist()),
        "ramp": (3 * rise, 0.9, wide, KNEES[below >= KNEE_SIDE].tolist()),
        "step": (rise, 0.9, wide, KNEES[(below >= KNEE_SIDE) & (above >= KNEE_SIDE)].tolist()),
    }
    rows = [("flat", 0.0, np.nan, math.log(SHARES["flat"]))]
    for law, (centre, width, steps, knees) in families.items():
        priors = np.log(weights_of(-(steps**2) / 2) * SHARES[law] / (1 if len(knees) == 1 else len(KNEES)))
        for knee in knees:
            rows += [(law, centre * math.exp(width * z), knee, p) for z, p in zip(steps, priors, strict=True)]
    laws = pd.DataFrame(rows, columns=["law", "steepness", "knee", "log_prior"])
    shown = laws.assign(law=laws["law"].replace("per_item", "additive"), lowest_its=0.0)
    table = Curves.of(shown, default).rate(np.ones((1, 1)), np.maximum(_GRID, lowest)[None]).T
    tame = (table[0] <= WILD) | np.isclose(laws["steepness"], default)
    laws["log_prior"] -= log_total(laws["log_prior"].to_numpy()[tame])
    return laws[tame].reset_index(drop=True), table[:, tame]


def _choose(laws: pd.DataFrame, fit: Floats, contrast: Floats, default: float) -> dict[str, object]:
    """The law for these log-likelihoods, and the doubt in how much condition matters."""
    name, knee, steepness = laws["law"].to_numpy(str), laws["knee"].to_numpy(), laws["steepness"].to_numpy()
    prior = laws["log_prior"].to_numpy()
    posterior = fit + prior
    of_default = fit[(name == "proportional") & np.isclose(steepness, default)][0]
    of_effect = log_total(posterior[1:]) - log_total(prior[1:])
    if fit[0] - of_default > REFUTED and of_effect - fit[0] < SUPPORTED:
        return {"law": "flat", "steepness": 0.0, "knee": np.nan, "doubt": DEFAULT_DOUBT}
    weight = weights_of(posterior[1:])
    mean = weight @ contrast[1:]
    doubt = math.sqrt(weight @ (contrast[1:] - mean) ** 2) / mean
    chosen = np.ones(len(weight), bool)
    for codes in (pd.factorize(name[1:])[0], pd.factorize(np.nan_to_num(knee[1:]))[0]):
        chosen &= codes == np.bincount(codes, weight * chosen).argmax()
    rows = np.flatnonzero(chosen) + 1
    return {
        "law": str(name[rows[0]]),
        "steepness": float(f"{math.exp(_peak(np.log(steepness[rows]), posterior[rows])):.3g}"),
        "knee": knee[rows[0]],
        "doubt": min(max(doubt, 0.1), 0.6),
    }


def _peak(points: Floats, heights: Floats) -> float:
    """The top of the parabola through the highest of evenly spaced points and its neighbours."""
    top = int(heights.argmax())
    if top in (0, len(points) - 1):
        return float(points[top])
    left, middle, right = heights[top - 1 : top + 2]
    return float(points[top] + (points[1] - points[0]) * (right - left) / (2 * (2 * middle - left - right)))
