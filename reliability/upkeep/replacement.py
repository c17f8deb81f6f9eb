"""Age replacement: renew at age T for the planned cost, or at failure for the higher one.

T minimises the yearly cost, at a continuous discount rate δ:

    (failed·∫ exp(−δt) dF(t) + planned·exp(−δT)·R(T)) / ∫ exp(−δt)·R(t) dt,   integrals from 0 to T
"""

import math
from functools import lru_cache

import numpy as np

from remplan.reliability.condition.arrays import Floats
from remplan.reliability.upkeep.wearout import TIMES, Law, cheapest


def replacement_age(
    law: Law, mean: float, planned_cost: float, failed_cost: float, discount: float = 0
) -> float:
    """T in the unit of the mean; infinite where replacing before failure never pays."""
    if failed_cost <= planned_cost or (law.family == "weibull" and law.parameter <= 1):
        return math.inf
    failing, surviving = _shares(law, discount * mean)
    cost = failed_cost * failing + planned_cost * surviving
    return mean * cheapest(cost, cost[-1])


@lru_cache(maxsize=64)
def _shares(law: Law, discount: float) -> tuple[Floats, Floats]:
    """What multiplies the failed cost and the planned cost, at each of the ``TIMES``."""
    times = np.append(0, TIMES)
    survival, worth = np.exp(law.log_survival(times)), np.exp(-discount * times)
    held = survival * worth
    service = np.cumsum(np.diff(times) * (held[1:] + held[:-1]) / 2)
    failures = np.cumsum(-np.diff(survival) * (worth[1:] + worth[:-1]) / 2)
    return failures / service, held[1:] / service
