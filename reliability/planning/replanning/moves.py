"""The record of why jobs took their days. It passes from run to run, so any two can be compared."""

from collections import defaultdict
from datetime import date
from typing import NamedTuple, TypedDict

import pandas as pd

from remplan.reliability.columns import rows_of
from remplan.reliability.messages import Message


class Cause(NamedTuple):
    """Why a job is to take new days. ``by_date``: nothing happened, but for time passing."""

    message: Message
    by_date: bool = False


class Move(TypedDict):
    """A job has two rows at most: its latest move for each value of ``by_date``.

    start: where the job is now; missing if it has no date. day: the date of the run that moved it.
    """

    equipment: str
    kind: str
    start: date | None
    day: date
    cause: Message
    by_date: bool


Place = tuple[str, str, date | None]


def moves_by_job(frame: pd.DataFrame) -> dict[Place, list[Move]]:
    """``Schedule.moves`` by item, kind and start, oldest first."""
    found: dict[Place, list[Move]] = defaultdict(list)
    for move in [] if frame.empty else rows_of(frame, Move):
        found[move["equipment"], move["kind"], move["start"]].append(move)
    return found


def cause_since(now: list[Move], then: list[Move], as_of: date) -> Cause | None:
    """Why a job is not where a plan of that date had it. A cause of substance goes before the date's."""
    known = [(move["day"], move["cause"]) for move in then]
    later = [move for move in now if move["day"] >= as_of and (move["day"], move["cause"]) not in known]
    move = min(later, key=lambda move: move["by_date"], default=None)
    return Cause(move["cause"], move["by_date"]) if move else None
