"""The law of the time to a wear-out failure, with time counted in the law's own means.

The normal law is cut off at time 0. The renewal function N(t), the expected failures within t when each
is followed by a full repair, solves N(t) = F(t) + ∫ N(t − x) dF(x).
"""

import math
from typing import Literal

import numpy as np

from remplan.reliability.condition.arrays import Floats
from remplan.reliability.frozen import frozen

# The times at which intervals are sought: from a thousandth of the mean to four means, 0.4% apart.
TIMES: Floats = np.geomspace(1e-3, 4, 2048)
_STEPS = 1024
# Damps the transform's wrap-around to exp(−2·8).
_DAMPING = np.exp(-8 * np.arange(2 * _STEPS) / _STEPS)


@frozen
class Law:
    """A Weibull law with this shape, or a normal one with this ratio of σ to the mean."""

    family: Literal["weibull", "normal"]
    parameter: float

    def log_survival(self, time: Floats) -> Floats:
        """ln R(t)."""
        if self.family == "normal":
            from scipy.special import log_ndtr  # Slow to import, and only a user's own law is normal.

            return np.asarray(log_ndtr((1 - time) / self.parameter) - log_ndtr(1 / self.parameter))
        with np.errstate(divide="ignore"):
            power = self.parameter * (np.log(time) + math.lgamma(1 + 1 / self.parameter))
        return -np.exp(np.minimum(power, 100))

    def renewals(self) -> Floats:
        """N(t) at each of the ``TIMES``."""
        edges = (np.arange(_STEPS) + 0.5) * TIMES[-1] / (_STEPS - 1)
        first = np.diff(-np.expm1(self.log_survival(edges)), prepend=0)
        # Second and later failures are the sum of the convolution powers from the second on.
        spectrum = np.fft.rfft(first * _DAMPING[:_STEPS], 2 * _STEPS)
        later = (np.fft.irfft(spectrum**2 / (1 - spectrum)) / _DAMPING)[:_STEPS]
        return -np.expm1(self.log_survival(TIMES)) + np.interp(TIMES, edges, np.cumsum(later), left=0)


def cheapest(cost: Floats, never: float) -> float:
    """The time of least cost, refined by a parabola; infinite unless that cost is below ``never``."""
    at = int(cost.argmin())
    if at == len(TIMES) - 1 or not cost[at] < never * (1 - 1e-6):
        return math.inf
    if at == 0:
        return float(TIMES[0])
    left, middle, right = cost[at - 1 : at + 2]
    return float(TIMES[at] * (TIMES[1] / TIMES[0]) ** ((left - right) / (left - 2 * middle + right) / 2))
