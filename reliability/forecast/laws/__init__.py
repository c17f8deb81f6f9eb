"""The laws that lead from the condition index J to a failure rate, a file for each.

A law gives the rate from ω₀, the rate at J = 1, and shows its own arithmetic. None falls as J worsens.
"""

from collections.abc import Mapping
from functools import cached_property
from typing import Protocol, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from remplan.reliability.condition.arrays import Flags, Floats, Ints, numbers
from remplan.reliability.forecast.laws import additive, flat, proportional, ramp, step, threshold
from remplan.reliability.frozen import frozen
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


@frozen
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

    @cached_property
    def by_index(self) -> Flags:
        """The rows under the index law."""
        return np.asarray(self.law == "index")

    @cached_property
    def _by_law(self) -> list[tuple[Law, Ints | slice, Floats, Floats]]:
        """Each law in use, with its rows and their parameters."""
        used = {name: rows for name in LAWS if len(rows := np.flatnonzero(self.law == name))}
        return [
            (
                LAWS[name],
                rows if len(rows) < len(self.law) else slice(None),
                self.steepness[rows],
                self.knee[rows],
            )
            for name, rows in used.items()
        ]

    def rate(self, base: Floats, its: Floats) -> Floats:
        """Failures a year. The first axis of both is the rows, or has length 1. An unknown J counts as 1."""
        its = np.fmin(its, 1)
        base, seen = np.broadcast_arrays(base, np.maximum(its, by_row(self.lowest_its, its)))
        rates = np.empty(seen.shape)
        for law, rows, steepness, knee in self._by_law:
            rates[rows] = law.rate(base[rows], seen[rows], by_row(steepness, its), by_row(knee, its))
        if self.lowest_its.any():
            rates *= np.exp(self.default_steepness * (seen - its))
        return rates
