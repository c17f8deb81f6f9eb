"""How sure a job's gain is, given the doubt in the law of failure and in the item's score.

The two courses that were compared, with the job and without it, are priced again under each of many
outlooks that the record leaves equally likely.
"""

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
_ITEMS_AT_ONCE = 150


def failures_saved(costs: Costs, outlook: Outlook, with_job: Ints, without: Ints) -> Floats:
    """By item, and by draw if there are any, the discounted cost of the failures that the job spares."""
    lost, kept = (course_of(outlook, costs.horizon, choices) for choices in (without, with_job))
    terms = (costs.per_failure, lost.rate - kept.rate), (costs.per_wear, lost.wear - kept.wear)
    by_failures, by_wear = (
        np.einsum("si,si...->i...", costs.horizon.annuities[:, None] * price, spared)
        for price, spared in terms
    )
    return np.asarray(by_failures + by_wear)


def chances(
    costs: Costs, with_job: Ints, without: Ints, margin: Floats, diagnosis_cost: Floats
) -> tuple[Floats, Flags]:
    """By item, the chance that the job pays, and whether to diagnose first.

    ``margin`` is the net benefit less the failures saved. A diagnosis tells J and not the law, so the cost
    of a wrong choice is how far the doubt in J alone moves the gain, on average.
    """
    drawn = costs.outlook.drawn(DRAWS)

    def saved(outlook: Outlook, items: Ints) -> Floats:
        found = [
            failures_saved(costs.take(rows), outlook.take(rows), with_job[:, rows], without[:, rows])
            for rows in np.array_split(items, len(items) // _ITEMS_AT_ONCE + 1)
            if len(rows)
        ]
        return np.vstack([np.empty((0, DRAWS)), *found])

    chance = (margin[:, None] + saved(drawn, np.arange(len(margin))) >= 0).mean(axis=1)
    doubtful = np.flatnonzero((IN_DOUBT[0] <= chance) & (chance <= IN_DOUBT[1]))
    by_score, advised = saved(replace(costs.outlook, its=drawn.its), doubtful), np.zeros(len(margin), bool)
    moved = np.abs(by_score - by_score.mean(axis=1, keepdims=True)).mean(axis=1)
    advised[doubtful] = moved > WRONG_CHOICE_RATIO * diagnosis_cost[doubtful]
    return chance, advised
