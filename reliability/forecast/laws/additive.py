"""Wear adds failures to those of a sound item: ω = ω₀ − b·ln J, with J floored at 0.01.

With b = 1 this is the index law, which suits a fleet that is sound but for a few defects.
"""

import numpy as np

from remplan.reliability.condition.arrays import Floats
from remplan.reliability.messages import Message, say

LOWEST_ITS = 0.01


def rate(base: Floats, its: Floats, steepness: Floats, knee: Floats) -> Floats:
    """Failures a year; ``steepness`` is b."""
    return base - steepness * np.log(np.maximum(its, LOWEST_ITS))


def formula(base: float, its: float, steepness: float, knee: float) -> Message:
    """The same with its figures, for a reader."""
    if steepness == 1:
        return say("forecast.formula.index", base=base, its=max(its, LOWEST_ITS))
    return say("forecast.formula.additive", base=base, steepness=steepness, its=max(its, LOWEST_ITS))
