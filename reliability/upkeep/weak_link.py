"""The weak-link method: operating hours to the next diagnosis.

    extension = 0.9·T·K·a,   a = min(1, L/H)
    K = 1 up to n = 20 starts per 1000 h; above that, (1000 + 20·h)/(1000 + n·h)

T is the mean hours between failures of the weakest part, L the rated life, H the operating hours, and h the
hours that one start counts as. Where L, H or n is unknown, its factor is 1.
"""

import numpy as np

from remplan.reliability.condition.arrays import Floats, ratio

MARGIN = 0.9
USUAL_STARTS = 20.0


def extension_hours(
    weak_link: Floats, hours: Floats, rated_life: Floats, starts: Floats, start_hours: float
) -> Floats:
    """The extension in operating hours; NaN where there is no T. ``starts`` is n."""
    for_starts = (1000 + USUAL_STARTS * start_hours) / (1000 + np.fmax(starts, USUAL_STARTS) * start_hours)
    return MARGIN * weak_link * for_starts * np.fmin(1, ratio(rated_life, hours))
