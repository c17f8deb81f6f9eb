"""Which job of one plan is which job of another, and which have been done in between."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import fields
from datetime import date
from typing import Any, NamedTuple

import pandas as pd

from remplan.reliability.columns import rows_of
from remplan.reliability.frozen import frozen
from remplan.reliability.messages import Message
from remplan.reliability.planning.problem import Slot
from remplan.reliability.planning.result import DatedJob, DeferredJob, FinishedRow, Schedule, UnscheduledJob
from remplan.reliability.work_kinds import SIZE

# A due date that stays within this many days has not been reset by finished work.
_SAME_DUE_DAYS = 3
_LATE_RECORD_DAYS = 90


class Entry(NamedTuple):
    """What identifies a job."""

    equipment: str
    kind: str
    due: date | None


@frozen
class Listed:
    """A job as a finished plan lists it: with a slot, or with the rule that kept it out."""

    equipment: str
    kind: str
    due: date | None
    earliest: date | None
    deadline: date | None
    urgent: bool
    work_days: int
    work_cost: float
    outage_damage: float
    covers: tuple[str, ...]
    reason: Message
    slot: Slot | None = None
    fixed: str | None = None
    overdue: bool = False
    gain: float | None = None
    rule: str | None = None

    @property
    def start(self) -> date | None:
        return self.slot.start if self.slot else None

    @property
    def entry(self) -> Entry:
        return Entry(self.equipment, self.kind, self.due)

    @property
    def deferred(self) -> bool:
        return self.slot is None and self.gain is not None


def listed_jobs(schedule: Schedule) -> list[Listed]:
    """The dated jobs, those that do not fit, and the deferred ones."""
    rows: list[Mapping[str, Any]] = [
        {**row, "slot": Slot(row["start"], row["end"], row["crew"], row["mobile_sets"] or ())}
        for row in rows_of(schedule.jobs, DatedJob)
    ]
    rows += [*rows_of(schedule.unscheduled, UnscheduledJob), *rows_of(schedule.deferred, DeferredJob)]
    names = [field.name for field in fields(Listed)]
    return [Listed(**{name: row[name] for name in names if name in row}) for row in rows]


class Match(NamedTuple):
    """By place in the old list: a job's place in the new one, or the kind and day of the work that did it."""

    same: dict[int, int]
    done: dict[int, tuple[str, date]]


def finished_since(old: pd.DataFrame, new: pd.DataFrame) -> dict[str, list[tuple[str, date]]]:
    """By item, the kinds and days of the work that one plan's ``finished`` has and an older one's lacks."""
    known = {(row["equipment"], row["kind"]): row["date"] for row in rows_of(old, FinishedRow)}
    news = defaultdict(list)
    for row in rows_of(new, FinishedRow):
        if row["date"] > known.get((row["equipment"], row["kind"]), date.min):
            news[row["equipment"]].append((row["kind"], row["date"]))
    return news


def match_jobs(
    old: Sequence[Entry], new: Sequence[Entry], finished: Mapping[str, list[tuple[str, date]]], since: date
) -> Match:
    """Pair the jobs of each item and kind by the nearest due date, once the finished ones are set aside.

    ``since`` is the old plan's date. Work dated long before it only corrects the history.
    """
    olds, news = _places(old), _places(new)
    match = Match({}, {})
    for (equipment, kind), places in olds.items():
        rivals = news[equipment, kind]
        work = [
            (done, day)
            for done, day in finished.get(equipment, ())
            if SIZE[done] >= SIZE[kind] and (since - day).days < _LATE_RECORD_DAYS
        ]
        if work:
            done, day = max(work, key=lambda record: (record[0] == kind, record[1]))
            for turn, place in enumerate(sorted(places, key=lambda place: old[place].due or date.min)):
                due = old[place].due
                stands = due and any(_apart(due, new[rival].due) <= _SAME_DUE_DAYS for rival in rivals)
                if not stands and (turn == 0 or (due and due <= day)):
                    match.done[place] = (done, day)
        pairs = sorted((_apart(old[a].due, new[b].due), a, b) for a in places for b in rivals)
        taken = set()
        for _, a, b in pairs:
            if a not in match.done and a not in match.same and b not in taken:
                match.same[a] = b
                taken.add(b)
    return match


def _places(entries: Sequence[Entry]) -> dict[tuple[str, str], list[int]]:
    places = defaultdict(list)
    for place, entry in enumerate(entries):
        places[entry.equipment, entry.kind].append(place)
    return places


def _apart(one: date | None, other: date | None) -> int:
    return abs((one or date.min) - (other or date.min)).days
