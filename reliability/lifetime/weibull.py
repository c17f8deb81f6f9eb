"""The Weibull law P(t) = exp(−(t/scale)^shape), which is exp(−t^b/α) with b = shape, α = scale^b.

The fit maximises the likelihood with right censoring and left truncation:

    ln L = Σ failed·ln h(time) − Σ size·((time/scale)^shape − (entry/scale)^shape)

where h is the hazard and ``entry`` the age at which observation began. ``size`` is 1, or a line's length
when the hazard is per km. Intervals come from the observed information of ln shape and ln scale.
"""

import math
from statistics import NormalDist

import numpy as np
from numpy.typing import ArrayLike

from remplan.reliability.condition.arrays import Floats
from remplan.reliability.frozen import frozen
from remplan.reliability.roots import root_between

_SHAPES = (0.05, 50.0)


@frozen
class WeibullFit:
    """The estimates and their confidence limits. The scale is in the unit of the times."""

    shape: float
    shape_low: float
    shape_high: float
    scale: float
    scale_low: float
    scale_high: float


def mean_life(scale: float, shape: float) -> float:
    """T = α^(1/b)·Γ(1 + 1/b)."""
    return scale * math.gamma(1 + 1 / shape)


def hazard(age: Floats, scale: Floats | float, shape: Floats | float) -> Floats:
    """Failures per unit of time at this age."""
    return shape / scale * (age / scale) ** (shape - 1)


def fit_weibull(
    time: ArrayLike,
    failed: ArrayLike,
    entry: ArrayLike = 0.0,
    size: ArrayLike = 1.0,
    confidence: float = 0.95,
) -> WeibullFit | None:
    """Fit spells that each run from age ``entry`` to age ``time``; None if the likelihood has no peak."""
    end, event, start, weight = np.broadcast_arrays(
        *(np.asarray(x, float) for x in (time, failed, entry, size))
    )
    end, event, start, weight = (x[end > 0] for x in (end, event, start, weight))
    count = event.sum()
    if count < 2 or not (weight * (end - start)).sum() > 0:
        return None
    unit = end.max()
    logs = np.log(np.concatenate([end, start[start > 0]]) / unit)
    signed = np.concatenate([weight, -weight[start > 0]])
    failure_logs = event @ logs[: len(end)]

    def slope(shape: float) -> float:
        """Of the log-likelihood in the shape, with the scale at its best for that shape."""
        terms = signed * np.exp(shape * logs)
        return float(count / shape + failure_logs - count * (terms @ logs) / terms.sum())

    if not slope(_SHAPES[0]) > 0 > slope(_SHAPES[1]):
        return None
    shape = root_between(slope, below=_SHAPES[1], above=_SHAPES[0])
    log_scale = math.log(signed @ np.exp(shape * logs) / count) / shape
    z = shape * (logs - log_scale)
    first, second = signed @ (z * np.exp(z)), signed @ (z * z * np.exp(z))
    # The information matrix is [[count + second, −shape·first], [−shape·first, shape²·count]].
    determinant = count * (count + second) - first**2
    if not determinant > 0:
        return None
    quantile = NormalDist().inv_cdf((1 + confidence) / 2)
    shape_margin = quantile * math.sqrt(count / determinant)
    scale_margin = quantile * math.sqrt((count + second) / determinant) / shape
    if max(shape_margin, scale_margin, abs(log_scale)) > 100:
        return None
    scale = float(unit) * math.exp(log_scale)
    return WeibullFit(
        shape,
        shape * math.exp(-shape_margin),
        shape * math.exp(shape_margin),
        scale,
        scale * math.exp(-scale_margin),
        scale * math.exp(scale_margin),
    )
