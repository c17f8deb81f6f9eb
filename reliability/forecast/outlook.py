"""Each item's future: its failure rate at any J, and its J with and without work.

The first axis of every array is the fleet's rows. An argument may have length 1 there, so ``grid[None]``
asks about every item at every J of a grid. An item that is not assessed has no J and one rate at any J.
"""

from collections.abc import Mapping
from dataclasses import fields, replace
from functools import cached_property

import numpy as np
import pandas as pd

from remplan.reliability.condition.arrays import Flags, Floats, Ints, numbers
from remplan.reliability.condition.result import Condition
from remplan.reliability.forecast.deterioration import carried_forward, paces_by_item
from remplan.reliability.forecast.laws import ORDINARY_ITS, Curves, by_row
from remplan.reliability.forecast.sticking import sticking_wear
from remplan.reliability.frozen import frozen
from remplan.reliability.lifetime.result import Rates
from remplan.reliability.work_kinds import MENDING


@frozen
class Outlook:
    """What the forecast expects of each item.

    its: today's J as the forecast takes it: an old score is carried forward, and unchecked work has
        restored what such work usually does. NaN where the item is not assessed.
    its_doubt: the standard deviation of that.
    critical_up_to: the J at which an item is critical.
    years_to_critical: until a discharge trend or switching wear makes it critical, whatever its J; infinite
        where neither will. An overhaul or a replacement stops that, and a repair where ``repair_clears``.
    """

    its: Floats
    its_doubt: Floats
    years_to_critical: Floats
    repair_clears: Flags
    band_ends: tuple[float, ...]
    curves: Curves
    base: Floats
    new_base: Floats
    age_growth: Floats
    paces: Floats
    restored: Mapping[str, Floats]
    repair_share: Floats
    level_doubt: Floats
    steepness_doubt: Floats
    type_number: Ints
    # By item and draw: the rate is times ``level``, and its ratio to the ordinary rate has a ``power``.
    level: Floats | None = None
    power: Floats | None = None

    @cached_property
    def assessed(self) -> Flags:
        """Whether the item has a J."""
        return ~np.isnan(self.its if self.its.ndim == 1 else self.its[:, 0])

    @property
    def critical_up_to(self) -> float:
        """The upper end of the critical band."""
        return self.band_ends[0]

    def rate(self, its: Floats, years: float = 0.0, *, renewed: Flags | bool = False) -> Floats:
        """Failures a year at this J, so many years from now.

        ``renewed`` asks about the item's replacement, which has neither its age nor its record of failures.
        """
        older = 1 + self.age_growth * years
        base = by_row(np.where(renewed, self.new_base, self.base * older), its)
        rate = self.curves.rate(base, np.where(by_row(self.assessed, its), its, 1.0))
        if self.level is None or self.power is None:
            return rate
        ordinary = self.curves.rate(base, by_row(np.where(self.assessed, ORDINARY_ITS, 1.0), its))
        relative = rate / np.where(ordinary > 0, ordinary, 1)
        return self.level * ordinary * relative**self.power

    def sticking_wear(self, its: Floats) -> Floats:
        """At this J; a switch sticks with probability fail_to_operate + sticking_factor times this."""
        known = np.where(by_row(self.assessed, its), its, 1.0)
        return sticking_wear(known, by_row(self.curves.by_index, its), self.curves.default_steepness)

    def its_after(self, its: Floats, years: float | Floats) -> Floats:
        """J after so many years with no work. ``years`` is one number, or one for each item."""
        return carried_forward(its, years, self.paces, self.band_ends)

    def its_after_work(self, its: Floats, kind: str) -> Floats:
        """J just after work of this kind, and never less than before. A repair mends the worst part."""
        if kind not in MENDING:
            return its + by_row(np.zeros(len(self.its)), its)
        gain = np.maximum(by_row(self.restored[kind], its) - its, 0)
        return its + (gain * by_row(self.repair_share, its) if kind == "repair" else gain)

    def take(self, rows: Ints) -> "Outlook":
        """The outlook of these rows of the fleet, which may repeat."""
        own = {field.name: getattr(self, field.name) for field in fields(self)}
        taken = {name: cells[rows] for name, cells in own.items() if isinstance(cells, np.ndarray)}
        restored = {kind: its[rows] for kind, its in self.restored.items()}
        return Outlook(**own | taken | {"restored": restored, "curves": self.curves.take(rows)})

    def drawn(self, count: int, seed: int = 0) -> "Outlook":
        """With a second axis of outlooks that the record leaves equally likely, each with its own law and J.

        They come in pairs that err in opposite directions, so that few are needed.
        """
        size, types = len(self.its), self.type_number.max(initial=0) + 1
        errors = np.random.default_rng(seed).standard_normal(((count + 1) // 2, types + 2 * size)).T
        errors = np.stack([errors, -errors], axis=2).reshape(len(errors), -1)[:, :count]
        of_type, of_its, of_level = np.split(errors, [types, types + size])
        level_doubt, steepness_doubt = self.level_doubt[:, None], self.steepness_doubt[:, None]
        return replace(
            self,
            its=np.clip(self.its[:, None] + self.its_doubt[:, None] * of_its, 0, 1),
            level=np.exp(level_doubt * of_level - level_doubt**2 / 2),
            power=np.exp(steepness_doubt * of_type[self.type_number] - steepness_doubt**2 / 2),
        )


def outlook_of(fleet: pd.DataFrame, condition: Condition, rates: Rates) -> Outlook:
    """The outlook of the items in service, in the order of the fleet."""
    items, wear = rates.items, rates.deterioration
    return Outlook(
        its=numbers(wear.items, "its"),
        its_doubt=numbers(wear.items, "its_doubt"),
        years_to_critical=np.nan_to_num(numbers(wear.items, "years_to_critical"), nan=np.inf, posinf=np.inf),
        repair_clears=wear.items["repair_clears"].to_numpy(bool),
        band_ends=condition.band_ends,
        curves=Curves.of(items, rates.default_steepness),
        base=numbers(items, "base_failure_rate"),
        new_base=numbers(items, "new_failure_rate"),
        age_growth=numbers(items, "age_growth"),
        paces=paces_by_item(wear.paces, fleet) * numbers(wear.items, "pace_factor")[:, None],
        restored={kind: numbers(wear.items, f"after_{kind}") for kind in MENDING},
        repair_share=numbers(wear.items, "repair_share"),
        level_doubt=numbers(items, "level_doubt"),
        steepness_doubt=numbers(items, "steepness_doubt"),
        type_number=pd.factorize(fleet["type"], sort=True)[0],
    )
