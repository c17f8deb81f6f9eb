"""The laws that lead from the condition index J to a failure rate, a file for each.

A law gives the rate from ω₀, the rate at J = 1, and shows its own arithmetic. None falls as J worsens.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Protocol, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from remplan.reliability.condition.arrays import Floats, Ints, numbers
from remplan.reliability.forecast.laws import additive, flat, proportional, ramp, step, threshold
from remplan.reliability.messages import Message

# A handbook's rate, or a log's, is a mean over fleets in ordinary condition, which is taken as this J.
ORDINARY_ITS = 0.85

Cell = TypeVar("Cell", bound=np.generic)


class Law(Protocol):
    """What each law's module provides."""

    def rate(self, base: Floats, its: Floats, steepness: Floats, knee: Floats) -> Floats: ...
    def formula(self, base: float, its: float, steepness: float, knee: float) -> Message: ...


LAWS: Mapping[str, Law] = {
    "index": additive,
    "additive": additive,
    "proportional": proportional,
    "threshold": threshold,
    "ramp": ramp,
    "step": step,
    "flat": flat,
}


def by_row(values: NDArray[Cell], like: Floats) -> NDArray[Cell]:
    """One value for each row, shaped to spread over the further axes of ``like``."""
    return values.reshape(-1, *[1] * (like.ndim - 1))


@dataclass(frozen=True)
class Curves:
    """A law with its parameters for each row.

    A fitted law holds down to ``lowest_its``, where the record ends. Below that the rate grows as the
    proportional law does, at ``default_steepness``.
    """

    law: NDArray[np.str_]
    steepness: Floats
    knee: Floats
    lowest_its: Floats
    default_steepness: float

    @classmethod
    def of(cls, rows: pd.DataFrame, default_steepness: float) -> "Curves":
        """From a frame with these columns."""
        parameters = (numbers(rows, name) for name in ("steepness", "knee", "lowest_its"))
        steepness, knee, lowest = map(np.nan_to_num, parameters)
        return cls(rows["law"].to_numpy(str), steepness, knee, lowest, default_steepness)

    def take(self, rows: Ints) -> "Curves":
        """Those of these rows."""
        parameters = self.steepness[rows], self.knee[rows], self.lowest_its[rows]
        return Curves(self.law[rows], *parameters, self.default_steepness)

    def rate(self, base: Floats, its: Floats) -> Floats:
        """Failures a year. The first axis of both is the rows, or has length 1. An unknown J counts as 1."""
        its = np.nan_to_num(its, nan=1)
        lowest = by_row(self.lowest_its, its)
        base, seen = np.broadcast_arrays(base, np.maximum(its, lowest))
        rates = np.empty(seen.shape)
        for name, law in LAWS.items():
            if (rows := self.law == name).any():
                steepness, knee = by_row(self.steepness[rows], its), by_row(self.knee[rows], its)
                rates[rows] = law.rate(base[rows], seen[rows], steepness, knee)
        if self.lowest_its.any():
            rates *= np.exp(self.default_steepness * (seen - its))
        return rates
