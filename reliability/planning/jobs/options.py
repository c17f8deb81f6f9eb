"""Optional jobs: the mending that the economics offers, set against the work that each item needs anyway."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date

from remplan.reliability.economics.exchange import Option
from remplan.reliability.messages import say
from remplan.reliability.planning.jobs.norms import Norms
from remplan.reliability.planning.problem import Job
from remplan.reliability.planning.result import Period
from remplan.reliability.work_kinds import SIZE

Options = Mapping[tuple[str, str], Option]


def with_options(
    jobs: Sequence[Job],
    options: Options,
    listed: Mapping[str, Job],
    kept: Collection[tuple[str, str]],
    norms: Norms,
    avoided: Mapping[str, float],
    period: Period,
    priced: bool,
) -> list[Job]:
    """The required jobs, and one for each option that is offered, is a listed repair, or is ``kept``."""
    by_item: dict[str, list[Job]] = defaultdict(list)
    for job in jobs:
        by_item[job.equipment].append(job)
    optional: list[Job] = []
    for (tag, kind), option in options.items():
        repair = listed.get(tag)
        if option["offered"] or (tag, kind) in kept or (repair and kind == "repair"):
            job = norms.job(tag, kind, repair.reason if repair else say("planning.pays"))
            job = replace(
                job,
                part=repair.part if repair and kind == "repair" else None,
                mends=True,
                avoided_damage=avoided[tag],
                gain=option["gain"],
                waiting_cost=option["waiting_cost"],
            )
            optional += _beside_required(job, by_item[tag], options, period, priced)
    return [*jobs, *sorted(optional, key=lambda job: (job.equipment, SIZE[job.kind]))]


def _beside_required(
    job: Job, required: list[Job], options: Options, period: Period, priced: bool
) -> Iterator[Job]:
    """The option, with the first due job of each smaller kind that it could make unneeded.

    That job is no longer and no dearer than the option. Where the item is to be mended anyway, the option
    can only take that mending's place, for the difference in gain.
    """
    first: dict[str, Job] = {}
    for other in sorted(required, key=lambda other: (other.due or date.min, other.id)):
        lesser = other.mends or (other.work_days <= job.work_days and other.work_cost <= job.work_cost)
        in_time = (other.deadline or period.end) >= period.start
        if SIZE[other.kind] < SIZE[job.kind] and lesser and in_time and not (other.requested or other.hold):
            first.setdefault(other.kind, other)
    job = replace(job, replaces=tuple(other.id for other in first.values())) if first else job
    mending = next((other for other in required if other.mends), None)
    if mending is None:
        yield job
    elif mending.id in job.replaces and (usual := options.get((job.equipment, mending.kind))):
        gain = (job.gain or 0.0) - usual["gain"]
        if gain > 0 and priced:
            # Both gains are net of their work's cost, and covering a job saves its cost once more.
            yield replace(job, gain=gain - mending.work_cost, latest=mending.deadline, reason=mending.reason)


def is_only_listed(job: Job) -> bool:
    """Whether it is a listed repair that nothing makes required."""
    return job.kind == "repair" and job.required and not (job.urgent or job.requested)


def around_held_work(jobs: Sequence[Job]) -> list[Job]:
    """The jobs, with no option in the place of work that has started."""
    started = {job.id: job for job in jobs if job.hold and job.hold.why == "started"}
    taken = {job.equipment for job in started.values() if job.mends}
    return [
        replace(job, replaces=tuple(other for other in job.replaces if other not in started))
        if job.replaces
        else job
        for job in jobs
        if job.required or job.id in started or job.equipment not in taken
    ]
