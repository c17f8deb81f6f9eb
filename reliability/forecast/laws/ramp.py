"""The rate is flat in good condition, and grows steadily below a knee: ω = ω₀·(1 + c·max(knee − J, 0))."""

import numpy as np

from remplan.reliability.condition.arrays import Floats
from remplan.reliability.messages import Message, say


def rate(base: Floats, its: Floats, steepness: Floats, knee: Floats) -> Floats:
    """Failures a year; ``steepness`` is c."""
    return base * (1 + steepness * np.maximum(knee - its, 0))


def formula(base: float, its: float, steepness: float, knee: float) -> Message:
    """The same with its figures, for a reader."""
    return say("forecast.formula.ramp", base=base, steepness=steepness, knee=knee, its=its)
