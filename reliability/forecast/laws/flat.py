"""The rate does not depend on J: ω = ω₀."""

import numpy as np

from remplan.reliability.condition.arrays import Floats
from remplan.reliability.messages import Message, say


def rate(base: Floats, its: Floats, steepness: Floats, knee: Floats) -> Floats:
    """Failures a year."""
    return base * np.ones_like(its)


def formula(base: float, its: float, steepness: float, knee: float) -> Message:
    """The same with its figures, for a reader."""
    return say("forecast.formula.flat", base=base)
