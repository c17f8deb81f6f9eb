"""Which crew can do what, and who does each job in the end.

Crews that can do the same jobs on the same days form a *pool*. A pool of n does any n jobs at once, so the
search only counts, and crews are named at the end.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import lru_cache

from remplan.reliability.planning import bits
from remplan.reliability.planning.problem import Blackout, Crew, Job, ScheduleProblem
from remplan.reliability.sites import name_key


@lru_cache(4096)
def _key(name: str | None) -> str | None:
    return name_key(name) if name else None


@lru_cache(4096)
def _skills(skill: str | None) -> frozenset[str]:
    return frozenset(map(name_key, [skill, *skill.split(",")])) if skill else frozenset()


def suits(crew: Crew, job: Job) -> bool:
    """Whether the crew has the job's skill and site; what either leaves empty matches anything."""
    skilled = not crew.skill or not job.skill or _key(job.skill) in _skills(crew.skill)
    return skilled and (not crew.site or not job.site or _key(crew.site) == _key(job.site))


def bars(blackout: Blackout, job: Job, crew: Crew) -> bool:
    """Whether the blackout applies to this job done by this crew."""
    return (
        blackout.equipment in (None, job.equipment)
        and blackout.type in (None, job.type)
        and _key(blackout.site) in (None, _key(job.site))
        and blackout.crew in (None, crew.id)
    )


def pools_of(problem: ScheduleProblem) -> list[Sequence[Crew]]:
    """The pools, specialists first, so that crews who can do anything are kept for last.

    A crew stands alone if its days are rationed, or if there is a plan to hold to, whose crews must stay.
    """
    holding = any(job.approved for job in problem.jobs)
    pools: dict[object, list[Crew]] = defaultdict(list)
    for crew in sorted(
        problem.crews, key=lambda crew: (not crew.skill, len(_skills(crew.skill)), not crew.site, crew.id)
    ):
        own = frozenset(
            (ban.start, ban.end, ban.equipment, ban.type, ban.site)
            for ban in problem.blackouts
            if ban.crew == crew.id
        )
        alone = holding or crew.availability < 1
        pools[crew.id if alone else (_skills(crew.skill), _key(crew.site), own)].append(crew)
    return list(pools.values())


def name_crews(pools: Sequence[Sequence[Crew]], places: Mapping[int, tuple[int, int, int]]) -> dict[int, str]:
    """By job, its crew, given its first day, last day and pool. In order of start, each finds one free."""
    busy: dict[str, int] = defaultdict(int)
    names = {}
    for j, (first, last, pool) in sorted(places.items(), key=lambda entry: (entry[1][0], entry[0])):
        days = bits.span(first, last)
        *_, name = min((bool(busy[own.id] & days), busy[own.id].bit_count(), own.id) for own in pools[pool])
        busy[name] |= days
        names[j] = name
    return names
