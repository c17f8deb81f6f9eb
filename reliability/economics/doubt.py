"""How sure a job's gain is, given the doubt in the law of failure and in the item's score.

The two courses that were compared, with the job and without it, are priced again under each of many
outlooks that the record leaves equally likely.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from remplan.reliability.condition.arrays import Flags, Floats, Ints
from remplan.reliability.economics.costs import Costs
from remplan.reliability.economics.course import course_of
from remplan.reliability.forecast.outlook import Outlook

DRAWS = 100
# A diagnosis is advised within these chances, where a wrong choice costs this many times as much.
IN_DOUBT = (0.3, 0.7)
WRONG_CHOICE_RATIO = 3
_ROWS_AT_ONCE = 10_000


def failures_saved(costs: Costs, outlooks: Sequence[Outlook], with_job: Ints, without: Ints) -> Floats:
    """By outlook and item, the discounted cost of the failures that the first choices spare."""
    size, saved = with_job.shape[1], []
    at_once = max(_ROWS_AT_ONCE // max(size, 1), 1)
    for start in range(0, len(outlooks), at_once):
        some = outlooks[start : start + at_once]
        rows = np.tile(np.arange(size), len(some))
        outlook, difference = _stacked(some, rows), np.zeros(len(rows))
        for sign, choices in ((1, without), (-1, with_job)):
            course = course_of(outlook, costs.horizon, choices[:, rows])
            yearly = course.rate * costs.per_failure[:, rows] + course.wear * costs.per_wear[:, rows]
            difference += sign * costs.horizon.annuities @ yearly
        saved.append(difference.reshape(len(some), size))
    return np.vstack(saved)


def chances(
    costs: Costs, with_job: Ints, without: Ints, margin: Floats, diagnosis_cost: Floats
) -> tuple[Floats, Flags]:
    """By item, the chance that the job pays, and whether to diagnose first.

    ``margin`` is the net benefit less the failures saved. A diagnosis tells J and not the law, so the cost
    of a wrong choice is how far the doubt in J alone moves the gain, on average.
    """
    outlook = costs.outlook
    draws = list(outlook.draws(DRAWS))
    chance = (margin + failures_saved(costs, draws, with_job, without) >= 0).mean(axis=0)
    rows = np.flatnonzero((IN_DOUBT[0] <= chance) & (chance <= IN_DOUBT[1]))
    advised = np.zeros(len(margin), bool)
    if len(rows):
        few = costs.take(rows)
        by_score = [replace(few.outlook, its=draw.its[rows]) for draw in draws]
        saved = failures_saved(few, by_score, with_job[:, rows], without[:, rows])
        advised[rows] = (
            np.abs(saved - saved.mean(axis=0)).mean(axis=0) > WRONG_CHOICE_RATIO * diagnosis_cost[rows]
        )
    return chance, advised


def _stacked(outlooks: Sequence[Outlook], rows: Ints) -> Outlook:
    """Draws of one outlook, end to end."""
    drawn = {
        name: np.concatenate([getattr(outlook, name) for outlook in outlooks])
        for name in ("its", "level", "power")
        if getattr(outlooks[0], name) is not None
    }
    return replace(outlooks[0].take(rows), **drawn)  # type: ignore[arg-type]
