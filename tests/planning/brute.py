"""Exhaustive search, with only the checker and the cost function."""

from dataclasses import replace
from itertools import combinations

from remplan.reliability.planning.check import check_schedule
from remplan.reliability.planning.cost import schedule_cost
from remplan.reliability.planning.problem import Slot


def every_schedule(problem):
    """All valid schedules, with any jobs left out, and one choice of crews for each set of dates."""
    days = problem.calendar.between(problem.period.start, problem.period.end)
    partial = [{}]
    for count, job in enumerate(problem.jobs, 1):
        so_far = replace(problem, jobs=problem.jobs[:count])
        slots = [
            slot
            for first, last in zip(days, days[job.work_days - 1 :], strict=False)
            for crew in problem.crews
            if not check_schedule(
                replace(problem, jobs=(job,)), {job.id: (slot := Slot(first, last, crew.id))}
            )
        ]
        grown = (old | {job.id: slot} for old in partial for slot in slots)
        partial += [new for new in grown if not check_schedule(so_far, new)]
    by_dates = {tuple((id_, slot.start) for id_, slot in slots.items()): slots for slots in partial}
    return [slots for slots in by_dates.values() if _no_hidden_clash(problem, slots)]


def _no_hidden_clash(problem, slots):
    """The optimiser never relies on a further job that cuts the consumer anyway."""
    return all(
        not check_schedule(problem, {id_: slots[id_] for id_ in some})
        for size in range(2, len(slots) if len(problem.crews) > 2 else 0)
        for some in combinations(slots, size)
    )


def every_aim(problem):
    """The aim of every valid schedule."""
    return [schedule_cost(problem, slots).aim for slots in every_schedule(problem)]
