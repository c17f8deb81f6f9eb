"""The log as stretches of items' lives, each with the J that was known before it began.

A score dated on some day holds from the next, so one taken after a failure, even on its day, never explains
that failure. Each item in service also has a stretch of no length, today, on which the fit is read off.
"""

import numpy as np
import pandas as pd

from remplan.reliability.condition.arrays import Flags, Floats, Ints, day_of, days_of, numbers, positions
from remplan.reliability.condition.result import Condition
from remplan.reliability.frozen import frozen
from remplan.reliability.lifetime.history import WatchedLives
from remplan.reliability.units import YEAR_DAYS

# No stretch is longer, so that one age can stand for it.
LONGEST_DAYS = 2 * YEAR_DAYS
# A failure this soon after the item's last may be the same fault again.
REPEAT_DAYS = 30
# Days of one life sort after those of the life before.
_LIFE_DAYS = 1e6


@frozen
class Stretches:
    """Arrays by stretch. The last ``today`` of them are the items in service, in the order of the fleet.

    lives: type, model, own (it states its rate), prior (the row's or the catalogue's rate), km (missing
    unless its rate is per km), ageing (its factor past rated life). ``life`` is a row of this frame.
    failures: as logged. events: the same, with repeats of one fault counted as one.
    """

    lives: pd.DataFrame
    life: Ints
    start: Floats
    years: Floats
    its: Floats
    age: Floats
    failures: Floats
    events: Floats
    today: int

    @property
    def scored(self) -> Flags:
        """Whether a J was known."""
        return ~np.isnan(self.its)


def known_scores(
    condition: Condition, retired_scores: pd.DataFrame, fleet: pd.DataFrame, work: pd.DataFrame
) -> pd.DataFrame:
    """Equipment, day and its of each change of J. ``work`` has item, day and the J that it ``restored``.

    The 1 that work gives is replaced by what such work restores. A retired item has the mean of each day's
    scores: it often failed for good, and to leave it out would hide the worst of the record.
    """
    past = condition.history.assign(day=days_of(condition.history["date"]))
    past["item"] = positions(past["equipment"], fleet)
    restored = past.merge(work[["item", "day", "restored"]], how="left", on=["item", "day"])["restored"]
    past["its"] = past["its"].mask(past["mended"] & (past["its"] == 1), restored.fillna(1).to_numpy())
    weight = retired_scores["weight"].where(retired_scores["weight"] > 0, 1.0)
    sums = (
        retired_scores.assign(day=days_of(retired_scores["date"]), weight=weight)
        .assign(score=retired_scores["score"] * weight)
        .groupby(["equipment", "day"], as_index=False)[["score", "weight"]]
        .sum()
    )
    return pd.concat([past, sums.assign(its=sums["score"] / sums["weight"])])[["equipment", "day", "its"]]


def stretches_of(history: WatchedLives, scores: pd.DataFrame, present: pd.DataFrame) -> Stretches:
    """``present`` is by item in service: equipment, its, age, and the columns of ``Stretches.lives``."""
    of_type = present.groupby("type")[["catalogue_rate", "per_km"]].first()
    lives = history.lives.join(of_type, on="type").reset_index(drop=True)
    lives["own"] = lives["failure_rate"].notna()
    lives["prior"] = lives["failure_rate"].fillna(lives["catalogue_rate"] * lives["size"])
    lives["km"] = lives["size"].where(lives["per_km"] & ~lives["own"])
    lives = lives[lives["prior"] > 0].reset_index(drop=True)
    last_day = day_of(history.end) if history.end else 0.0
    life, start, end, its = _cut(lives, scores, last_day)
    failures, events = _count(history.failures, lives, life, start)

    # An item in service carries on its last life, unless the log never watched that.
    ongoing = np.flatnonzero(lives["ongoing"])
    item = positions(lives["equipment"].iloc[ongoing], present)
    now = np.full(len(present), -1)
    now[item[item >= 0]] = ongoing[item >= 0]
    unwatched = now < 0
    now[unwatched] = len(lives) + np.arange(unwatched.sum())
    age = ((start + end) / 2 - numbers(lives, "born")[life]) / YEAR_DAYS
    columns = ["type", "model", "own", "prior", "km"]
    lives = pd.concat([lives[columns], present[columns][unwatched]], ignore_index=True).assign(ageing=1.0)
    lives.loc[now, "ageing"] = numbers(present, "ageing")
    nothing = np.zeros(len(present))
    return Stretches(
        lives=lives,
        life=np.append(life, now),
        start=np.append(start, nothing + np.inf),
        years=np.append((end - start) / YEAR_DAYS, nothing),
        its=np.append(its, numbers(present, "its")),
        age=np.append(age, numbers(present, "age")),
        failures=np.append(failures, nothing),
        events=np.append(events, nothing),
        today=len(present),
    )


def _cut(lives: pd.DataFrame, scores: pd.DataFrame, last_day: float) -> tuple[Ints, Floats, Floats, Floats]:
    """Life, start, end and J of each stretch, in order."""
    since, until = numbers(lives, "since"), numbers(lives, "until")
    known = scores.merge(lives[["equipment", "born", "replaced"]].reset_index(names="life"), on="equipment")
    known = known[~(known["replaced"] & (known["day"] < known["born"]))].sort_values(["life", "day"])
    owner, day = known["life"].to_numpy(np.int64), numbers(known, "day")
    grid = np.arange(last_day, since.min(initial=last_day), -LONGEST_DAYS)
    every = np.arange(len(lives))
    life, cut = np.append(owner, np.repeat(every, len(grid))), np.append(day, np.tile(grid, len(lives)))
    inside = (cut > since[life]) & (cut < until[life])
    life, cut = np.append(every, life[inside]), np.append(since, cut[inside])
    keys, first = np.unique(life * _LIFE_DAYS + cut, return_index=True)
    life, start = life[first], cut[first]
    end = np.where(np.diff(life, append=-1) == 0, np.roll(start, -1), until[life])
    latest = np.searchsorted(owner * _LIFE_DAYS + day, keys, "right") - 1
    its = np.where(np.append(owner, -1)[latest] == life, np.append(numbers(known, "its"), 0)[latest], np.nan)
    return life, start, end, its


def _count(logged: pd.DataFrame, lives: pd.DataFrame, life: Ints, start: Floats) -> tuple[Floats, Floats]:
    """The failures and the events of each stretch. A stretch has its last day, and not its first."""
    logged = logged[logged["first"]]
    owner = pd.Index(lives["life"]).get_indexer(pd.Index(logged["life"]))
    keys = np.sort((owner * _LIFE_DAYS + numbers(logged, "day"))[owner >= 0])
    owner = np.round(keys / _LIFE_DAYS).astype(np.int64)
    stretch = np.maximum(np.searchsorted(life * _LIFE_DAYS + start, keys) - 1, np.searchsorted(life, owner))

    # Were an item's n failures spread at random over T days, a gap would be short with chance 1 − (1 − d/T)ⁿ.
    kind, counts = pd.factorize(lives["type"])[0], np.bincount(owner, minlength=len(lives))
    short = 1 - (1 - np.minimum(REPEAT_DAYS / (numbers(lives, "years") * YEAR_DAYS), 1)) ** counts
    by_chance = np.bincount(kind, np.maximum(counts - 1, 0) * short)
    repeat = np.diff(keys, prepend=-np.inf) < REPEAT_DAYS
    seen = np.bincount(kind[owner], repeat, len(by_chance))
    worth = np.where(seen > by_chance + 3 * np.sqrt(by_chance) + 2, by_chance / np.maximum(seen, 1), 1)
    events = np.bincount(stretch, np.where(repeat, worth[kind[owner]], 1), len(life))
    return np.bincount(stretch, minlength=len(life)).astype(float), events.astype(float)
