"""The root of a function of one number. SciPy's solvers take longer to import than a small plan to make."""

from collections.abc import Callable

_PRECISION = 1e-13


def root_between(function: Callable[[float], float], below: float, above: float) -> float:
    """By bisection, from where the function is below 0 and where it is above. The root must not be 0."""
    while abs(above - below) > _PRECISION * abs(middle := (below + above) / 2):
        below, above = (middle, above) if function(middle) < 0 else (below, middle)
    return middle
