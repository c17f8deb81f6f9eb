"""The routine repair interval: the longest t for which the last stretch before overhaul is reliable enough.

    exp(−ω·t)·R(Tk)/R(Tk − t) ≥ required

ω is the rate of sudden failures a year and R the wear-out survival function. With no overhaul there is no
last stretch, and wear-out failures come at their long-run rate: exp(−(ω + 1/mean)·t) ≥ required.
"""

import math

import numpy as np

from remplan.reliability.upkeep.wearout import Law

_SHARES = np.linspace(0, 1, 257) ** 2


def routine_interval(law: Law | None, mean: float, overhaul: float, rate: float, required: float) -> float:
    """t in years. It is the overhaul interval itself where no routine repair is needed in between."""
    allowed = -math.log(required)
    if law is None or math.isinf(overhaul):
        total = rate + (1 / mean if law else 0)
        return min(allowed / total if total > 0 else math.inf, overhaul)
    stretch = _SHARES * overhaul
    log_survival = law.log_survival((overhaul - stretch) / mean)
    return float(np.interp(allowed, rate * stretch + log_survival - log_survival[0], stretch))
