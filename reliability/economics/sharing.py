"""The outages of years that have no schedule yet, with the sharing that can be counted on.

A consumer pays once for jobs done together, but n crews do only n jobs at once. So for a year's jobs whose
outages would cost it d₁, d₂... apart, it pays the larger of max d and Σ d/n. Exposure is never shared.
"""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from remplan.reliability.condition.arrays import Flags, Floats, Ints
from remplan.reliability.economics.demands import OVERHAUL, REPAIR, SMALL
from remplan.reliability.planning.prices import OutagePrice, OutagePrices
from remplan.reliability.sites import name_key
from remplan.reliability.tables import Tables
from remplan.reliability.work_kinds import KINDS, MENDING


class _Cuts(NamedTuple):
    """Of one kind of work: what each item's job alone costs each consumer, and by item its exposure."""

    item: Ints
    consumer: Ints
    damage: Floats
    exposure: Floats


class _Burden(NamedTuple):
    """By consumer: max d, Σ d/n and Σ d."""

    longest: Floats
    spread: Floats
    apart: Floats

    @property
    def paid(self) -> Floats:
        return np.maximum(self.longest, self.spread)

    def added(self, consumer: Ints, damage: Floats, crews: Floats) -> Floats:
        """What each of these cuts would add by itself."""
        spread, longest = self.spread[consumer], self.longest[consumer]
        paid = np.maximum(longest, spread)
        return np.asarray(np.maximum(np.maximum(spread + damage / crews, damage) - paid, 0))


class Crowding:
    """A year's outages as work by choice is added. Jobs that each fit into an outage may not fit together."""

    def __init__(self, before: _Burden, cuts: Sequence[_Cuts], crews: Floats) -> None:
        self._before, self._cuts, self._crews = before, cuts, crews
        self._now = _Burden(*(column.copy() for column in before))

    def surcharge(self, choice: int, item: int) -> float:
        """How much more this job's outage costs for the jobs added so far."""
        cuts = self._of(choice, item)
        return max(float((self._now.added(*cuts) - self._before.added(*cuts)).sum()), 0.0)

    def add(self, choice: int, item: int) -> None:
        """Take the job in."""
        consumer, damage, crews = self._of(choice, item)
        self._now.longest[consumer] = np.maximum(self._now.longest[consumer], damage)
        self._now.spread[consumer] += damage / crews

    def _of(self, choice: int, item: int) -> tuple[Ints, Floats, Floats]:
        cuts = self._cuts[choice - REPAIR]
        own = slice(*np.searchsorted(cuts.item, [item, item + 1]))
        return cuts.consumer[own], cuts.damage[own], self._crews[cuts.item[own]]


class SharedOutages:
    """Prices a year's jobs. ``counts`` is by kind of work and item."""

    def __init__(self, fleet: pd.DataFrame, tables: Tables, prices: OutagePrices) -> None:
        self._tags: list[str] = fleet["equipment"].tolist()
        self._prices, self._crews = prices, _crews_at_hand(fleet, tables.crews)
        self._consumers = {name: place for place, name in enumerate(sorted(tables.consumers["id"]))}
        spans = zip(tables.stoppages["start"], tables.stoppages["end"], strict=True)
        self._stopped = {year for start, end in spans for year in range(start.year, end.year + 1)}
        self._known: dict[tuple[str, int | None], _Cuts] = {}

    def alone(self, kind: str, year: int | None = None) -> Floats:
        """By item, the outage of this work when it shares with none."""
        cuts = self._cuts(kind, year)
        return self._by_item(cuts, cuts.damage)

    def total(self, counts: Ints, year: int) -> float:
        """Of all these jobs."""
        exposure = sum(
            count @ self._cuts(kind, year).exposure for kind, count in zip(KINDS, counts, strict=True)
        )
        return float(self._burden(counts, year).paid.sum() + exposure)

    def added(self, counts: Ints, year: int) -> Floats:
        """By kind from a routine repair up, and by item, what one more job adds to these.

        An item whose overhaul is among them cannot share with itself, so its job bears its proportion.
        """
        burden, added = self._burden(counts, year), []
        proportion = np.divide(burden.paid, burden.apart, np.ones_like(burden.paid), where=burden.apart > 0)
        among: Flags = counts[SMALL + OVERHAUL - 1] > 0
        for kind in KINDS[SMALL - 1 :]:
            cuts = self._cuts(kind, year)
            more = burden.added(cuts.consumer, cuts.damage, self._crews[cuts.item])
            own = cuts.damage * proportion[cuts.consumer]
            added.append(self._by_item(cuts, np.where(among[cuts.item], own, more)))
        return np.array(added)

    def crowding(self, counts: Ints, year: int) -> Crowding:
        """For adding jobs to these one by one."""
        return Crowding(self._burden(counts, year), [self._cuts(kind, year) for kind in MENDING], self._crews)

    def _by_item(self, cuts: _Cuts, damage: Floats) -> Floats:
        return cuts.exposure + np.bincount(cuts.item, damage, len(self._tags))

    def _burden(self, counts: Ints, year: int) -> _Burden:
        size = len(self._consumers)
        longest, spread, apart = np.zeros((3, size))
        for kind, count in zip(KINDS, counts, strict=True):
            cuts = self._cuts(kind, year)
            jobs = count[cuts.item]
            # One item's own occurrences fall on different days.
            damage, item, consumer = (column[jobs > 0] for column in (jobs * cuts.damage, *cuts[:2]))
            np.maximum.at(longest, consumer, damage)
            spread += np.bincount(consumer, damage / self._crews[item], size)
            apart += np.bincount(consumer, damage, size)
        return _Burden(longest, spread, apart)

    def _cuts(self, kind: str, year: int | None) -> _Cuts:
        key = kind, year if year in self._stopped else None
        if key not in self._known:
            self._known[key] = self._gather([self._prices.of(tag, *key) for tag in self._tags])
        return self._known[key]

    def _gather(self, prices: list[OutagePrice]) -> _Cuts:
        return _Cuts(
            np.repeat(np.arange(len(prices)), [len(price.by_consumer) for price in prices]),
            np.array([self._consumers[name] for price in prices for name in price.by_consumer], np.int64),
            np.array([damage for price in prices for damage in price.by_consumer.values()], float),
            np.array([price.exposure for price in prices], float),
        )


def _crews_at_hand(fleet: pd.DataFrame, crews: pd.DataFrame) -> Floats:
    """By item, the crews that go to its site. With no crews table, a site has one."""
    at_site = Counter(map(name_key, crews["site"].dropna()))
    roving = len(crews) - at_site.total()
    counts = fleet["site"].map(lambda site: roving + at_site[name_key(site)], "ignore").astype(float)
    return np.maximum(counts.fillna(len(crews)).to_numpy(float), 1)
