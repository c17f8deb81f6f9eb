"""Each point of J lost multiplies the rate by the same factor: ω = ω₀·exp(β·(1 − J))."""

import numpy as np

from remplan.reliability.condition.arrays import Floats
from remplan.reliability.messages import Message, say


def rate(base: Floats, its: Floats, steepness: Floats, knee: Floats) -> Floats:
    """Failures a year; ``steepness`` is β."""
    return base * np.exp(steepness * (1 - its))


def formula(base: float, its: float, steepness: float, knee: float) -> Message:
    """The same with its figures, for a reader."""
    return say("forecast.formula.proportional", base=base, steepness=steepness, its=its)
