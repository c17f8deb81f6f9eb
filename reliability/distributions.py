"""The gamma and Poisson laws. SciPy has them, but takes longer to import than a small field takes to fit."""

import math

import numpy as np
from numpy.typing import ArrayLike

from remplan.reliability.condition.arrays import Floats

_ROUNDING = 1e-16
_MOST_STEPS = 100


def gamma_tails(shape: float, x: float) -> tuple[float, float]:
    """The chances that a gamma variable of scale 1 is below x and above it.

    The smaller is summed directly, by Abramowitz and Stegun's series 6.5.29 or continued fraction 6.5.31.
    """
    if x <= 0 or shape <= 0:
        return (0.0, 1.0) if x <= 0 < shape else (1.0, 0.0)
    front = _density_in_log(shape, x)
    if x < shape + 1:
        total = term = 1 / shape
        while term > _ROUNDING * total:
            shape += 1
            term *= x / shape
            total += term
        return front * total, 1 - front * total
    fraction = 0.0
    for level in range(100 + int(10 * math.sqrt(shape)), 0, -1):
        fraction = level * (level - shape) / (x + 2 * level + 1 - shape - fraction)
    above = front / (x + 1 - shape - fraction)
    return 1 - above, above


def gamma_quantile(shape: float, chance: float) -> float:
    """The x below which a gamma variable of scale 1 lies with this chance."""
    x = shape
    for _ in range(_MOST_STEPS):  # Newton's method. ln P is concave in ln x, so it cannot go astray.
        below = gamma_tails(shape, x)[0]
        step = math.log(chance / below) * below / _density_in_log(shape, x)
        x *= math.exp(step)
        if x == 0 or abs(step) < 1e-7:
            break
    return x


def _density_in_log(shape: float, x: float) -> float:
    return math.exp(shape * math.log(x) - x - math.lgamma(shape))


def poisson_at_least(count: float, mean: float) -> float:
    """The chance of so many events or more."""
    return gamma_tails(count, mean)[0]


def poisson_at_most(count: float, mean: float) -> float:
    """The chance of so many events or fewer."""
    return gamma_tails(count + 1, mean)[1]


def log_gamma(values: ArrayLike) -> Floats:
    """ln Γ of each."""
    distinct, place = np.unique(values, return_inverse=True)
    return np.array([*map(math.lgamma, distinct.tolist())])[place].reshape(np.shape(values))


def count_times_log(count: ArrayLike, mean: ArrayLike) -> Floats:
    """count·ln(mean), and 0 where the count is 0."""
    with np.errstate(divide="ignore"):
        return np.asarray(np.multiply(count, np.log(np.where(np.equal(count, 0), 1.0, mean))))
