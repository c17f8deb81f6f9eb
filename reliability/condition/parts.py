"""The parts' index: J = Σ weight·score / Σ weight over each part's latest score.

A critical part caps the index. A score with no part is the whole item's, and stands for every part that
has not been scored since. On a day with both, the lower of the two counts.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import groupby
from operator import attrgetter, itemgetter, mul

import numpy as np
import pandas as pd

from remplan.reliability.catalogue.fleet import part_weights
from remplan.reliability.condition.arrays import Floats, date_of, numbered
from remplan.reliability.condition.doubts import Doubts
from remplan.reliability.condition.mending import Mending, part_key
from remplan.reliability.condition.settings import ConditionSettings
from remplan.reliability.condition.trend import theil_sen
from remplan.reliability.frozen import frozen
from remplan.reliability.messages import say
from remplan.reliability.units import YEAR_DAYS

TREND_DAYS = 5 * YEAR_DAYS
SHORTEST_TREND_DAYS = 30
_WHOLE = ""
_SCORE, _WORK = 0, 1
# Item, day, step, the part's key and name, score, weight, and whether it names the insulation or contacts.
_Event = tuple[int, float, int, str, str, float, float, bool]
_score = attrgetter("score")
_ITEM_COLUMNS: dict[str, type | str] = {
    **dict.fromkeys(("index", "scored", "changed", "oldest", "critical_since", "part_score"), float),
    "part": "str",
    "unverified": float,
}


@frozen
class PartsResult:
    """items, by row of the fleet: index; scored (the last score's day); changed (that, or a later repair);
    oldest (the day of the oldest score in force); critical_since; part and part_score (the part that costs
    the index most); unverified; trend (a year). scores: item, part, score, weight, day, mended.
    history: item, day, its, mended."""

    items: pd.DataFrame
    scores: pd.DataFrame
    history: pd.DataFrame


@dataclass(slots=True)
class _Part:
    name: str | None
    score: float
    weight: float
    day: float
    mended: bool = False


@dataclass
class _Scores:
    """One item's scores in force, as its records are replayed in order."""

    type_weights: dict[str, float]
    parts: dict[str, _Part] = field(default_factory=dict)
    whole: _Part | None = None
    scored: float = math.nan

    def record(self, day: float, key: str, name: str, score: float, weight: float) -> bool:
        """Take a score. True if its part is new, so that the index is not comparable with the last."""
        self.scored = day
        if key == _WHOLE:
            self.whole = _Part(None, score, 1.0, day)
            return False
        if self.whole is not None and self.whole.day < day:
            self._spread_whole(self.whole)
        before = self.parts.get(key)
        if math.isnan(weight):
            weight = self.type_weights.get(key, before.weight if before else math.nan)
        if before is None:
            self.parts[key] = _Part(name, score, weight, day)
            return True
        before.name, before.score, before.weight, before.day, before.mended = name, score, weight, day, False
        return False

    def mend(self, day: float, key: str) -> bool:
        """Return a part, or all of them, to 1. False if there is no such score."""
        if key != _WHOLE and key not in self.parts:
            return False
        if key != _WHOLE and self.whole is not None:
            self._spread_whole(self.whole)
        mended = [self.parts[key]] if key != _WHOLE else [*self.parts.values(), *filter(None, [self.whole])]
        for part in mended:
            part.score, part.day, part.mended = 1.0, day, True
        return bool(mended)

    def in_force(self, settings: ConditionSettings) -> tuple[float, list[_Part], list[float]]:
        """The index, the scores behind it, and their weights."""
        whole = self.whole
        parts = [part for part in self.parts.values() if whole is None or part.day >= whole.day]
        if whole is not None and not parts:
            return whole.score, [whole], [1.0]
        weights = [part.weight for part in parts]
        if not sum(weights) > 0:
            weights = _completed(weights)
        scores = list(map(_score, parts))
        # Rounding keeps a mean of equal scores from slipping over the end of a band.
        index = round(sum(map(mul, weights, scores)) / sum(weights), 12)
        if min(scores) <= settings.critical_up_to:
            index = min(index, settings.critical_part_cap)
        if whole is not None and whole.score < index:
            return whole.score, [whole, *parts], [math.nan, *weights]
        return index, parts, weights

    def _spread_whole(self, whole: _Part) -> None:
        for key, weight in self.type_weights.items():
            self.parts.setdefault(key, _Part(key, whole.score, weight, whole.day, whole.mended))
        for part in self.parts.values():
            if part.day < whole.day:
                part.score, part.day, part.mended = whole.score, whole.day, whole.mended
        self.whole = None


def _completed(weights: list[float]) -> list[float]:
    """A missing weight is the mean of the known ones; with none to go by, all are equal."""
    if known := [weight for weight in weights if weight > 0]:
        return [sum(known) / len(known) if math.isnan(weight) else weight for weight in weights]
    return (
        [float(weight != 0) for weight in weights] if 0 in weights and any(weights) else [1.0] * len(weights)
    )


def index_parts(
    scores: pd.DataFrame, fleet: pd.DataFrame, mending: Mending, settings: ConditionSettings, doubts: Doubts
) -> PartsResult:
    """Replay each item's scores and repairs in the order of their dates."""
    cells = fleet["part_weights"].tolist()
    by_type = {cell: {part_key(p): w for p, w in part_weights(cell).items()} for cell in set(cells)}
    items: dict[int, tuple[object, ...]] = {}
    in_force: list[tuple[object, ...]] = []
    history: list[tuple[int, float, float, bool]] = []
    trend_starts, trend_stops, critical = [], [], settings.critical_up_to
    for item, events in groupby(_events(scores, fleet, mending), itemgetter(0)):
        state, critical_since, comparable_from = _Scores(by_type[cells[item]]), math.nan, len(history)
        for day, of_day in groupby(events, itemgetter(1)):
            mended = new_part = False
            for _, _, step, key, name, score, weight, special in of_day:
                if step == _SCORE:
                    new_part |= state.record(day, key, name, score, weight)
                elif state.mend(day, key):
                    mended = True
                elif not special and not math.isnan(state.scored):
                    doubts.add("work_done", item, say("condition.unknown_part", part=name, date=date_of(day)))
            if not mended and state.scored != day:
                continue
            index, parts, weights = state.in_force(settings)
            if index > critical and min(map(_score, parts)) > critical:
                critical_since = math.nan
            elif math.isnan(critical_since):
                critical_since = day
            if mended or new_part:
                # The 1 given by a repair is assumed, not measured, so the trend starts after it.
                comparable_from = len(history) + mended
            history.append((item, day, index, mended))
        changed = history[-1][1]
        while comparable_from < len(history) and history[comparable_from][1] < changed - TREND_DAYS:
            comparable_from += 1
        trend_starts.append(comparable_from)
        trend_stops.append(len(history))
        worst = _worst(parts, weights, settings)
        oldest, unverified = min(part.day for part in parts), any(part.mended for part in parts)
        items[item] = (
            index,
            state.scored,
            changed,
            oldest,
            critical_since,
            worst.score,
            worst.name,
            unverified,
        )
        in_force += [(item, p.name, p.score, w, p.day, p.mended) for p, w in zip(parts, weights, strict=True)]
        _doubt_weights(item, state, parts, doubts)

    past = _frame(history, item=int, day=float, its=float, mended=bool)
    table = _frame(items.values(), **_ITEM_COLUMNS).set_axis(pd.Index(items, dtype=int))
    table["trend"] = _trends(past, trend_starts, trend_stops)
    table = table.reindex(range(len(fleet)))
    table["unverified"] = table["unverified"] > 0
    current = _frame(in_force, item=int, part="str", score=float, weight=float, day=float, mended=bool)
    return PartsResult(table, current.sort_values(["item", "part"], ignore_index=True), past)


def _events(scores: pd.DataFrame, fleet: pd.DataFrame, mending: Mending) -> Iterable[_Event]:
    """Scores and work of the items that have scores; on one day, scores first and the lowest last."""
    rows = numbered(scores, fleet).assign(step=_SCORE, special=False)
    work = mending.work[mending.work["item"].isin(rows["item"])]
    rows = pd.concat([rows, work.assign(step=_WORK, score=1.0, weight=np.nan)], ignore_index=True)
    codes, names = pd.factorize(rows["part"].fillna(_WHOLE), sort=True)
    order = np.lexsort((codes, -rows["score"].to_numpy(), rows["step"], rows["day"], rows["item"]))
    rows["key"] = pd.Series(np.array([part_key(name) for name in names], object)[codes], dtype=object)
    rows["name"] = pd.Series(np.array(names, object)[codes], dtype=object)
    columns = ("item", "day", "step", "key", "name", "score", "weight", "special")
    return zip(*(rows[column].to_numpy()[order].tolist() for column in columns), strict=True)


def _worst(parts: list[_Part], weights: list[float], settings: ConditionSettings) -> _Part:
    """The lowest critical part, else the whole item's score, else the part that costs the index most."""
    lowest = min(parts, key=lambda part: (part.score, part.name or ""))
    if lowest.score <= settings.critical_up_to:
        return lowest
    if parts[0].name is None:
        return parts[0]
    return min(zip(parts, weights, strict=True), key=lambda p: (p[1] * (p[0].score - 1), p[0].name))[0]


def _doubt_weights(item: int, state: _Scores, parts: list[_Part], doubts: Doubts) -> None:
    named = [part for part in parts if part.name is not None]
    unweighted = tuple(sorted(str(part.name) for part in named if math.isnan(part.weight)))
    if 0 < len(unweighted) < len(named):
        doubts.add("its_scores", item, say("condition.weight_missing", parts=unweighted))
    if state.whole is None and (unscored := tuple(sorted(state.type_weights.keys() - state.parts.keys()))):
        doubts.add("its_scores", item, say("condition.parts_unscored", parts=unscored))


def _trends(history: pd.DataFrame, starts: list[int], stops: list[int]) -> Floats:
    days, first, stop = history["day"].to_numpy(), np.array(starts, int), np.array(stops, int)
    slopes = theil_sen(days, history["its"].to_numpy(), first, stop) * YEAR_DAYS
    span = days[stop - 1] - days[np.minimum(first, stop - 1)]
    return np.where(span >= SHORTEST_TREND_DAYS, slopes, np.nan)


def _frame(rows: Iterable[tuple[object, ...]], **dtypes: type | str) -> pd.DataFrame:
    columns = list(zip(*rows, strict=True)) or [()] * len(dtypes)
    return pd.DataFrame(
        {name: pd.Series(cells, dtype=dtypes[name]) for name, cells in zip(dtypes, columns, strict=True)}
    )
