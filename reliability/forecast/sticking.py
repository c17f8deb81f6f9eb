"""How far wear has taken a switch towards sticking: q = fail_to_operate + sticking_factor·wear.

Under the index law the wear is 1 − J. Otherwise it grows as the proportional law does, from 0 at J = 1 to
1 at J = 0: (exp(β·(1 − J)) − 1)/(exp(β) − 1). The log does not record sticking, so β is never fitted.
"""

import numpy as np

from remplan.reliability.condition.arrays import Flags, Floats


def sticking_wear(its: Floats, by_index: Flags, steepness: float) -> Floats:
    """From 0 to 1; 0 where J is unknown."""
    lost = 1 - np.fmin(its, 1)
    return np.where(by_index, lost, np.expm1(steepness * lost) / np.expm1(steepness))
