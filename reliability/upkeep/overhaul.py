"""The overhaul interval Tk, which minimises (Y·N(Tk) + Z)/Tk.

Y is the damage of one failure plus its emergency repair, Z the cost of an overhaul plus the damage of its
own outage, and N the expected wear-out failures within Tk. Never overhauling costs Y/mean a year; where no
Tk does better, the answer is to run to failure.
"""

import math
from functools import lru_cache

import numpy as np

from remplan.reliability.condition.arrays import Floats
from remplan.reliability.upkeep.wearout import TIMES, Law, cheapest


def overhaul_interval(law: Law, mean: float, failure_cost: float, overhaul_cost: float) -> float:
    """Tk in the unit of the mean; infinite for "run to failure"."""
    # N(t) ≥ t/mean − 1, so an overhaul that costs as much as a failure never pays.
    if overhaul_cost >= failure_cost or (law.family == "weibull" and law.parameter <= 1):
        return math.inf
    renewals, long_run = _curve(law)
    return mean * cheapest((renewals + overhaul_cost / failure_cost) / TIMES, long_run)


@lru_cache(maxsize=64)
def _curve(law: Law) -> tuple[Floats, float]:
    """N at the ``TIMES``, and its slope in the long run. Cutting a normal law off at 0 raises its mean."""
    if law.family == "weibull":
        return law.renewals(), 1.0
    return law.renewals(), float(1 / (TIMES[0] + np.trapezoid(np.exp(law.log_survival(TIMES)), TIMES)))
