"""What to tell each consumer: when it is cut, limited, on a mobile set or without reserve."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from typing import TypedDict

import pandas as pd

from remplan.reliability.columns import frame_of, rows_of
from remplan.reliability.messages import Message, say
from remplan.reliability.network.result import ConsumerSupply
from remplan.reliability.plan import Plan
from remplan.reliability.planning.result import DatedJob
from remplan.reliability.work_kinds import ROUND_THE_CLOCK
from remplan.reports.outage_effects import EFFECTS, Effect, consumers_by_effect

# Past this many rows, the consumers that get the same notice share one, the lesser effects first.
MOST_ROWS = 5000
_MOST_IN_A_ROW = 200


class Notice(TypedDict):
    """load_kw: the consumers' whole load, at peak where that is given. limit_kw: what each may draw."""

    consumer: tuple[str, ...]
    consumer_name: object
    site: tuple[str, ...]
    effect: str
    load_kw: float
    limit_kw: float | None
    start: date
    end: date
    outage_hours: float
    equipment: tuple[str, ...]
    kind: tuple[Message, ...]
    crew: tuple[str, ...]


def outage_notices(plan: Plan) -> pd.DataFrame:
    """By consumer and date. Jobs that lie within another's outage are in its notice."""
    jobs = rows_of(plan.schedule.jobs, DatedJob)
    consumers = {row["consumer"]: row for row in rows_of(plan.supply.consumers, ConsumerSupply)}
    loads = {tag: row["peak_kw"] or row["load_kw"] for tag, row in consumers.items()}
    told = _told(jobs)
    counts = dict.fromkeys(EFFECTS, 0)
    for ((effect, _), _), tags in told.items():
        counts[effect] += len(tags)
    apart = {effect for at, effect in enumerate(EFFECTS, 1) if sum([*counts.values()][:at]) <= MOST_ROWS}
    kinds = {job["kind"]: say(f"kind.{job['kind']}") for job in jobs}
    notices = []
    for ((effect, limit), numbers), tags in told.items():
        together, size = [jobs[number] for number in numbers], 1 if effect in apart else _MOST_IN_A_ROW
        work = {
            "effect": effect,
            "limit_kw": limit,
            "start": together[0]["start"],
            "end": together[0]["end"],
            "outage_hours": together[0]["outage_hours"],
            "equipment": tuple(dict.fromkeys(job["equipment"] for job in together)),
            "kind": tuple(kinds[kind] for kind in dict.fromkeys(job["kind"] for job in together)),
            "crew": tuple(dict.fromkeys(job["crew"] for job in together)),
        }
        tags.sort()
        for some in (tuple(tags[first : first + size]) for first in range(0, len(tags), size)):
            name = say("book.consumers", count=len(some)) if some[1:] else consumers[some[0]]["name"]
            sites = tuple(filter(None, dict.fromkeys([consumers[tag]["site"] for tag in some])))
            load = sum(map(loads.__getitem__, some))
            order = (effect not in apart and EFFECTS.index(effect) + 1, some, work["start"])
            notices.append(
                (order, work | {"consumer": some, "consumer_name": name, "site": sites, "load_kw": load})
            )
    return frame_of((notice for _, notice in sorted(notices, key=lambda pair: pair[0])), Notice)


def _told(jobs: Sequence[DatedJob]) -> dict[tuple[Effect, tuple[int, ...]], list[str]]:
    """The consumers of each notice, by its effect and its jobs' numbers."""
    touching: dict[Effect, dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
    longest_first = sorted(range(len(jobs)), key=lambda at: (jobs[at]["end"], jobs[at]["outage_hours"]))[::-1]
    for number in sorted(longest_first, key=lambda at: jobs[at]["start"]):
        for effect, tags in consumers_by_effect(jobs[number]):
            by_consumer = touching[effect]
            for tag in tags:
                by_consumer[tag].append(number)
    told: dict[tuple[Effect, tuple[int, ...]], list[str]] = defaultdict(list)
    for effect, by_consumer in touching.items():
        alike = defaultdict(list)
        for tag, numbers in by_consumer.items():
            alike[tuple(numbers)].append(tag)
        for same_jobs, same in alike.items():
            for outage in _outages(same_jobs, jobs):
                told[effect, tuple(outage)] += same
    return told


def _outages(numbers: Sequence[int], jobs: Sequence[DatedJob]) -> list[list[int]]:
    """Jobs in the order of their starts, grouped so that the first of a group holds the others' hours."""
    outages: list[list[int]] = []
    under_way: list[list[int]] = []
    for number in numbers:
        job = jobs[number]
        under_way = [outage for outage in under_way if jobs[outage[0]]["end"] >= job["start"]]
        if outer := next((outage for outage in under_way if _holds(jobs[outage[0]], job)), None):
            outer.append(number)
        else:
            outages.append([number])
            under_way.append(outages[-1])
    return outages


def _holds(outer: DatedJob, job: DatedJob) -> bool:
    return (
        job["end"] <= outer["end"]
        and job["outage_hours"] <= outer["outage_hours"]
        and (outer["kind"] in ROUND_THE_CLOCK or job["kind"] not in ROUND_THE_CLOCK)
    )
