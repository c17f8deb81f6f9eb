"""The rate rises around a knee and then levels off: ω = ω₀·(1 + c·S).

S = (knee + 0.05 − J)/0.1, kept between 0 and 1, is how far up the step the item is.
"""

import numpy as np

from remplan.reliability.condition.arrays import Floats
from remplan.reliability.messages import Message, say

WIDTH = 0.1


def rate(base: Floats, its: Floats, steepness: Floats, knee: Floats) -> Floats:
    """Failures a year; ``steepness`` is c."""
    return base * (1 + steepness * np.clip((knee - its) / WIDTH + 0.5, 0, 1))


def formula(base: float, its: float, steepness: float, knee: float) -> Message:
    """The same with its figures, for a reader."""
    share = min(max((knee - its) / WIDTH + 0.5, 0.0), 1.0)
    return say("forecast.formula.step", base=base, steepness=steepness, share=share)
