"""The synthetic field's truth: how its parts wear, and how wear brings failures. The plan never sees it."""

from dataclasses import dataclass, field
from itertools import pairwise

# A part's true score against time, in years from today: the corners of a broken line, oldest first.
Course = list[tuple[float, float]]

# A defect takes this many years to develop, and gathers pace.
_DEFECT = ((2.6, 1.0), (2.0, 0.85), (1.0, 0.5), (0.0, 0.0))


def failure_factor(its: float) -> float:
    """What condition multiplies a rate by: a power of the points lost, which is none of the plan's laws."""
    return float(0.4 + 18 * (1 - its) ** 1.8)


@dataclass
class Part:
    """A part that wears steadily from one renewal to the next, unless a defect takes it down faster.

    renewals: when, and to what score. defects: when each was at its worst, and that score.
    """

    weight: float
    pace: float
    renewals: Course
    defects: Course = field(default_factory=list)

    def score(self, when: float) -> float:
        """Its true score."""
        renewed, start = max(renewal for renewal in self.renewals if renewal[0] <= when)
        score = start - self.pace * (when - renewed)
        for worst, lowest in self.defects:
            # Work after the defect began has cured it.
            if renewed <= worst:
                score = min(score, lowest + (score - lowest) * _left(worst - when))
        return score


def _left(years: float) -> float:
    """The share of a defect's fall that is still to come, so many years before its worst."""
    for (early, more), (late, less) in pairwise(_DEFECT):
        if late <= years <= early:
            return less + (more - less) * (years - late) / (early - late)
    return float(years > 0)
