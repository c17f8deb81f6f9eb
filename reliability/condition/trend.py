"""The Theil–Sen trend: the median of the slopes between all pairs of points."""

import numpy as np

from remplan.reliability.condition.arrays import Floats, Ints

# Longer series are first reduced to medians of neighbouring points, which keeps the work linear.
MOST_POINTS = 48
_BATCH = 1000


def theil_sen(times: Floats, values: Floats, starts: Ints, stops: Ints) -> Floats:
    """The slope of each slice ``[start:stop]``, in which times rise; NaN with fewer than two points."""
    slopes = np.full(len(starts), np.nan)
    sizes = stops - starts
    for size in np.unique(sizes[sizes > 1]).tolist():
        width = -(-size // MOST_POINTS)
        points = size // width
        first, second = np.triu_indices(points, 1)
        series = np.flatnonzero(sizes == size)
        for batch in np.split(series, range(_BATCH, len(series), _BATCH)):
            rows = (stops[batch, None] + np.arange(-points * width, 0)).reshape(-1, points, width)
            x, y = np.median(times[rows], axis=2), np.median(values[rows], axis=2)
            slopes[batch] = np.median((y[:, second] - y[:, first]) / (x[:, second] - x[:, first]), axis=1)
    return slopes
