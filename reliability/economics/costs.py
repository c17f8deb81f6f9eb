"""What one item's failures and jobs cost in each step of the horizon."""

from dataclasses import fields, replace

import numpy as np

from remplan.reliability.condition.arrays import Flags, Floats, Ints
from remplan.reliability.economics.demands import Demands
from remplan.reliability.economics.horizon import Horizon
from remplan.reliability.forecast.outlook import Outlook
from remplan.reliability.frozen import frozen


@frozen
class Costs:
    """The last axis of every array is the items. Nothing here is discounted.

    per_failure: by step, one failure's damage and emergency repair.
    per_wear: by step, the yearly damage of a switch's sticking, for each unit of its wear.
    work: by choice. extra: by step and choice, a job's outage less the routine repair that it covers.
    free: by choice, it may be made where it is not required; and then only under the J ``mend_below``.
    """

    horizon: Horizon
    outlook: Outlook
    demands: Demands
    per_failure: Floats
    per_wear: Floats
    work: Floats
    extra: Floats
    free: Flags
    mend_below: float = np.inf

    def take(self, rows: Ints) -> "Costs":
        """Of these items alone."""
        demands = {field.name: getattr(self.demands, field.name)[..., rows] for field in fields(Demands)}
        return replace(
            self,
            outlook=self.outlook.take(rows),
            demands=Demands(**demands),
            per_failure=self.per_failure[:, rows],
            per_wear=self.per_wear[:, rows],
            work=self.work[:, rows],
            extra=self.extra[..., rows],
            free=self.free[:, rows],
        )

    def job(self, step: int) -> Floats:
        """By choice, the discounted cost of a job at the start of this step."""
        return np.asarray(self.horizon.discounts[step] * (self.work + self.extra[step]))

    def yearly(self, step: int, rate: Floats, wear: Floats) -> Floats:
        """The cost of a year's failures in this step."""
        return np.asarray(rate * self.per_failure[step] + wear * self.per_wear[step])
