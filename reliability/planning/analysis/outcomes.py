"""The damage to expect over the period under a schedule. Only what would really happen counts.

expected damage = Σ over days of M(У)/365, with the items mended by then sound, + the outages
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from datetime import date

import pandas as pd

from remplan.reliability.columns import frame_of
from remplan.reliability.frozen import frozen
from remplan.reliability.planning.calendar import DAY
from remplan.reliability.planning.objective import Objective
from remplan.reliability.planning.problem import ScheduleProblem, Slots, covered_by
from remplan.reliability.planning.result import DamageLevel, Outcome
from remplan.reliability.units import YEAR_DAYS


@frozen
class DamageOverTime:
    """How M(У) falls as items are mended.

    yearly: M(У) today. after: M(У) after each of these repairs in turn.
    mended_first: the items whose repairs end between today and the period's start.
    """

    yearly: float
    after: Callable[[Sequence[str]], Sequence[float]]
    mended_first: tuple[str, ...] = ()

    def levels(self, problem: ScheduleProblem, slots: Slots) -> dict[date, float]:
        """M(У) from each day on which it changes."""
        period = problem.period
        repairs = [(period.start, item) for item in self.mended_first] + sorted(
            (slots[job.id].end + DAY, job.equipment)
            for job in problem.jobs
            if job.mends and job.avoided_damage and job.id in slots and slots[job.id].end < period.end
        )
        after = self.after([item for _, item in repairs]) if repairs else ()
        return {period.start: self.yearly} | {
            day: level for (day, _), level in zip(repairs, after, strict=True)
        }

    def outcome(self, variant: str, objective: Objective, slots: Slots) -> Outcome:
        """A row of ``Schedule.outcomes``."""
        problem = objective.problem
        cost, levels, covered = (
            objective.evaluate(slots),
            self.levels(problem, slots),
            covered_by(problem, slots),
        )
        ends = [*list(levels)[1:], problem.period.end + DAY]
        failures = sum(
            level * (end - day).days for (day, level), end in zip(levels.items(), ends, strict=True)
        )
        return Outcome(
            variant=variant,
            expected_damage=failures / YEAR_DAYS + sum(cost.outages),
            interruption=cost.outages.interruption,
            exposure=cost.outages.exposure,
            diesel=cost.outages.diesel,
            spending=sum(spending(problem, slots).values()),
            jobs=len(slots),
            urgent_days_late=cost.urgent_days_late,
            days_late=cost.days_late,
            cost=cost.total,
            unscheduled=sum(
                job.required and job.id not in slots and job.id not in covered for job in problem.jobs
            ),
            moved=sum(
                job.approved is not None
                and (job.id not in slots or slots[job.id].start != job.approved.start)
                for job in problem.jobs
            ),
        )

    def curve(self, problem: ScheduleProblem, slots: Slots) -> pd.DataFrame:
        """``Schedule.damage_curve``."""
        levels = self.levels(problem, slots)
        levels.setdefault(problem.period.end, levels[max(levels)])
        rows = (
            {"date": day, "with_plan": level, "without_plan": self.yearly} for day, level in levels.items()
        )
        return frame_of(rows, DamageLevel)


def spending(problem: ScheduleProblem, slots: Slots) -> dict[int, float]:
    """What the dated jobs cost, by the year in which they start."""
    by_year: dict[int, float] = defaultdict(float)
    for job in problem.jobs:
        if job.id in slots:
            by_year[slots[job.id].start.year] += job.work_cost
    return by_year
