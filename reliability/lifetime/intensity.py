"""The failure flow by age, and the age at which it turns sharply up.

The flow is failures per item-year (or km-year) in each year of age. It is fitted, by Poisson likelihood,
as level up to an age and then either stepping or climbing. The best such age is the turn, if it explains
the failures clearly better than a level flow and the flow after it is at least twice that before.
"""

import numpy as np

from remplan.reliability.condition.arrays import Floats

# Twice the gain in log-likelihood that a level flow gives by chance about once in 200 fleets.
CLEAR_GAIN = 12.0
SHARP = 2.0
# The log must have seen this many years of age before the turn.
YEARS_BEFORE = 2
_RISES = np.geomspace(0.01, 1000, 61)


def flow_by_age(entry: Floats, exit_: Floats, size: Floats, failure_ages: Floats) -> tuple[Floats, Floats]:
    """The failures and the exposure in each year of age, from the first."""
    years = np.arange(np.ceil(max(exit_.max(), failure_ages.max())))
    exposure = size @ (np.clip(exit_[:, None] - years, 0, 1) - np.clip(entry[:, None] - years, 0, 1))
    return np.histogram(failure_ages, np.arange(len(years) + 1))[0].astype(float), exposure


def turn_age(failures: Floats, exposure: Floats) -> float | None:
    """The age in years at which the flow turns sharply up; None if it does not."""
    ages = np.flatnonzero(exposure > 0)
    failures, exposure = failures[ages], exposure[ages]
    total = failures.sum()
    best, best_gain = None, CLEAR_GAIN
    for turn in range(YEARS_BEFORE, len(ages)):
        before, after = failures[:turn].sum(), failures[turn:].sum()
        if after * exposure[:turn].sum() < SHARP * before * exposure[turn:].sum() or after < 3:
            continue
        past = np.maximum(ages + 0.5 - ages[turn], 0)
        shapes = 1 + np.concatenate([np.outer(_RISES, past), np.outer(_RISES, past > 0)])
        gain = 2 * (np.log(shapes) @ failures - total * np.log(shapes @ exposure / exposure.sum())).max()
        if gain > best_gain:
            best, best_gain = float(ages[turn]), gain
    return best
