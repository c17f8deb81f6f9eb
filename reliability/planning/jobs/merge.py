"""Larger work covers smaller work on the same item where their windows meet."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import replace
from datetime import date

from remplan.reliability.planning.problem import Job
from remplan.reliability.planning.result import Period
from remplan.reliability.work_kinds import SIZE


def cover(jobs: Iterable[Job], period: Period, allowed: Callable[[Job, Job], bool]) -> list[Job]:
    """The jobs that remain, in a fixed order. A covering job takes the earlier deadline.

    It covers one job of each kind at most. A job that the user asked for or whose days are fixed is never
    covered. ``allowed`` has the last word on each pair, the larger job first.
    """
    by_item: dict[str, list[Job]] = defaultdict(list)
    for job in sorted(jobs, key=lambda job: (job.equipment, -SIZE[job.kind], job.due or date.min, job.id)):
        kept = by_item[job.equipment]
        free = not (job.requested or job.hold)
        for place, larger in enumerate(kept if free else ()):
            if _can_cover(larger, job, period) and allowed(larger, job):
                kept[place] = replace(
                    larger,
                    deadline=min(filter(None, (larger.deadline, job.deadline)), default=None),
                    urgent=larger.urgent or job.urgent,
                    covers=(*larger.covers, job),
                )
                break
        else:
            kept.append(job)
    return [job for kept in by_item.values() for job in kept]


def _can_cover(larger: Job, job: Job, period: Period) -> bool:
    if SIZE[larger.kind] <= SIZE[job.kind] or any(job.kind == covered.kind for covered in larger.covers):
        return False
    if job.urgent and larger.ready and larger.ready > period.start:
        return False  # The repair does not wait for the larger job's parts.
    (first, last), (other_first, other_last) = _window(larger, period), _window(job, period)
    return max(first, other_first) <= min(last, other_last, period.end)


def _window(job: Job, period: Period) -> tuple[date, date]:
    if job.hold and job.hold.why == "pinned":
        return max(job.hold.start, period.start), max(job.hold.end, period.start)
    first = max(job.first_start, period.start)
    return first, max(first, job.deadline or period.end)
