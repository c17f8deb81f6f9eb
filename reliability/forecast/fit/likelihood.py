"""How well each candidate explains the log, by type.

Failures are Poisson. Each life may have a factor of its own on its rate, drawn from a gamma law with mean 1
and shape k, and summed out: a life with n failures where m were expected adds −(k + n)·ln(1 + m/k). That
keeps one troublesome item from passing for a law. Each group's level is free, so a candidate is judged only
by how it shares the group's failures out.
"""

from functools import cached_property

import numpy as np
import pandas as pd

from remplan.reliability.condition.arrays import Flags, Floats, Ints
from remplan.reliability.distributions import (
    count_times_log,
    log_gamma,
)
from remplan.reliability.forecast.fit.stretches import Stretches
from remplan.reliability.frozen import frozen

# The k of items that do not differ.
ALIKE = 1e6
# A model with this many failures has a level of its own while laws are compared.
OWN_LEVEL_FAILURES = 10
_TINY = 1e-12


def sum_by(owner: Ints, values: Floats | Flags, size: int) -> Floats:
    """The sums of the rows of ``values`` that each owner has."""
    if values.ndim == 1:
        return np.bincount(owner, values, size).astype(float)
    order, counts = np.argsort(owner, kind="stable"), np.bincount(owner, minlength=size)
    ends, sums = np.cumsum(counts), np.zeros((size, values.shape[1]))
    for own in np.flatnonzero(counts).tolist():
        sums[own] = values[order[ends[own] - counts[own] : ends[own]]].sum(axis=0)
    return sums


def fit_levels(
    expected: Floats, events: Floats, group: Ints, k: Floats, weight: Floats, prior: Floats
) -> tuple[Floats, Floats]:
    """Each group's level, whose ``prior`` is worth ``weight`` failures, and each life's own factor."""
    own, counts = np.ones(len(group)), weight + sum_by(group, events, len(prior))
    differ, least, seen = k < ALIKE, weight / prior, k + events
    for _ in range(40 if differ.any() else 1):
        level = counts / (least + sum_by(group, own * expected, len(prior)))
        np.divide(seen, k + level[group] * expected, out=own, where=differ)
    return level, own


@frozen
class Record:
    """The stretches, numbered by type and by group. ``kind`` and ``group`` are by life."""

    stretches: Stretches
    types: list[str]
    kind: Ints
    group: Ints

    @classmethod
    def of(cls, stretches: Stretches) -> "Record":
        """A group is a type's items on a catalogue rate, or on their own, or a model that often failed."""
        lives = stretches.lives.assign(events=sum_by(stretches.life, stretches.events, len(stretches.lives)))
        keys = ["type", "own", "model"]
        often = lives.groupby(keys)["events"].transform("sum") >= OWN_LEVEL_FAILURES
        group = lives.assign(model=lives["model"].where(often, "")).groupby(keys).ngroup()
        kind, types = pd.factorize(lives["type"], sort=True)
        return cls(stretches, list(types), kind, np.asarray(group, np.int64))

    @cached_property
    def type_of(self) -> Ints:
        """Each stretch's type."""
        return self.kind[self.stretches.life]

    @cached_property
    def group_of(self) -> Ints:
        """Each stretch's group."""
        return self.group[self.stretches.life]

    @cached_property
    def group_type(self) -> Ints:
        """Each group's type."""
        return self.kind[np.unique(self.group, return_index=True)[1]]

    @cached_property
    def events(self) -> Floats:
        """Each life's."""
        return self.by_life(self.stretches.events)

    def by_life(self, values: Floats | Flags) -> Floats:
        """Sums over stretches."""
        return sum_by(self.stretches.life, values, len(self.kind))

    def by_type(self, values: Floats) -> Floats:
        """Sums over stretches."""
        return sum_by(self.type_of, values, len(self.types))

    def mean_by_type(self, values: Floats, weights: Floats) -> Floats:
        """Over stretches; NaN for a type with no weight."""
        total = self.by_type(weights)
        return self.by_type(np.where(weights > 0, values, 0) * weights) / np.where(total > 0, total, np.nan)

    def levelled(self, expected: Floats, k: Floats) -> Floats:
        """Expected failures by stretch, with each group at its best level."""
        ones = np.ones(len(self.group_type))
        level, _ = fit_levels(
            self.by_life(expected), self.events, self.group, k[self.kind], ones / 1000, ones
        )
        return expected * level[self.group_of]

    def of_poisson(self, expected: Floats) -> float:
        """The log-likelihood of these expected failures by stretch, with no factor for each life."""
        mean = self.levelled(expected, np.full(len(self.types), ALIKE))
        return float((count_times_log(self.stretches.events, mean + _TINY) - mean).sum())

    def of_spreads(self, expected: Floats, shapes: Floats) -> Floats:
        """The log-likelihood by type and candidate k."""
        fits = []
        for k in shapes.tolist():
            mean = self.by_life(self.levelled(expected, np.full(len(self.types), k)))
            terms = (
                log_gamma(k + self.events) - log_gamma(k) + count_times_log(self.events, mean / k + _TINY**2)
            )
            fits.append(sum_by(self.kind, terms - (k + self.events) * np.log1p(mean / k), len(self.types)))
        return np.column_stack(fits)

    def of_factors(self, offset: Floats, rest: Floats, row: Ints, table: Floats, k: Floats) -> Floats:
        """The log-likelihood by type and candidate, where a stretch expects level·offset·table[row].

        One whose row is −1 expects ``rest`` under every candidate.
        """
        inside, groups = row >= 0, len(self.group_type)
        unit, group, events, shape = self._units(k)
        cell = unit[inside] * len(table) + row[inside]
        part = np.bincount(cell, offset[inside], len(group) * len(table)).reshape(-1, len(table)) @ table
        other = sum_by(unit, rest * ~inside, len(group))[:, None]
        seen = np.zeros((groups, len(table)))
        np.add.at(seen, (self.group_of[inside], row[inside]), self.stretches.events[inside])
        counts = seen.sum(axis=1, keepdims=True)
        level = counts / (sum_by(group, part, groups) + _TINY)
        for _ in range(2 if (k < ALIKE).any() else 0):
            # Newton's steps in ln level.
            mean = part * level[group]
            share = mean / (shape + mean + other)
            weighed = share * (shape + events)
            slope = counts - sum_by(group, weighed, groups)
            level *= np.exp(np.clip(slope / (sum_by(group, weighed * (1 - share), groups) + _TINY), -1, 1))
        lost = (shape + events) * np.log1p((part * level[group] + other) / shape)
        fits = seen @ np.log(table) + count_times_log(counts, level) - sum_by(group, lost, groups)
        return sum_by(self.group_type, fits, len(self.types))

    def of_additions(
        self, offset: Floats, rest: Floats, inside: Flags, added: Floats, sizes: Floats, k: Floats
    ) -> tuple[Floats, Floats]:
        """The same where a stretch expects offset·(level + size·added); and the levels by group and size."""
        groups, failed = len(self.group_type), np.flatnonzero(inside & (self.stretches.events > 0))
        unit, group, events, shape = self._units(k)
        sound, worn, other = (
            sum_by(unit, values, len(group))[:, None]
            for values in (offset * inside, offset * added * inside, rest * ~inside)
        )
        of_failed, counts = self.group_of[failed], self.stretches.events[failed, None]
        more, level = added[failed, None] * sizes, np.ones((groups, len(sizes)))
        for _ in range(25):
            # Each failure is shared between the two terms; half a failure keeps the level off 0.
            own = (shape + events) / (shape + sound * level[group] + worn * sizes + other)
            shares = sum_by(of_failed, counts * level[of_failed] / (level[of_failed] + more), groups)
            level = (0.5 + shares) / (0.5 + sum_by(group, own * sound, groups))
        lost = (shape + events) * np.log1p((sound * level[group] + worn * sizes + other) / shape)
        fits = sum_by(of_failed, counts * np.log(level[of_failed] + more), groups) - sum_by(
            group, lost, groups
        )
        return sum_by(self.group_type, fits, len(self.types)), level

    def _units(self, k: Floats) -> tuple[Ints, Ints, Floats, Floats]:
        """What is summed apart: a life where lives differ, else its whole group.

        Gives each stretch's unit, and each unit's group, events and k.
        """
        lives = np.arange(len(self.kind))
        keys = np.where(k[self.kind] < ALIKE, len(self.group_type) + lives, self.group)
        _, first, unit = np.unique(keys, return_index=True, return_inverse=True)
        events = sum_by(unit, self.events, len(first))
        return unit[self.stretches.life], self.group[first], events[:, None], k[self.kind[first], None]
