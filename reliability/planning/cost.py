"""Moved to ``objective``."""

from collections.abc import Iterable

from remplan.reliability.planning.objective import Objective
from remplan.reliability.planning.problem import Job, ScheduleProblem


def left_out_charges(problem: ScheduleProblem, jobs: Iterable[Job]) -> list[float]:
    """For each job, its outage at the dearest."""
    return list(map(Objective(problem).dearest_outage, jobs))
