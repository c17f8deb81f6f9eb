"""The work that is required over the horizon, whatever it costs."""

import numpy as np
import pandas as pd

from remplan.reliability.condition.arrays import Flags, Floats, Ints, days_of, numbers, positions
from remplan.reliability.condition.result import Condition
from remplan.reliability.economics.horizon import Horizon
from remplan.reliability.forecast.outlook import Outlook
from remplan.reliability.frozen import frozen
from remplan.reliability.units import YEAR_DAYS
from remplan.reliability.work_kinds import KINDS, MENDING

# An item's choice in one step. Larger work includes the smaller.
WAIT, REPAIR, OVERHAUL, REPLACEMENT = range(4)
CHOICES = (None, *MENDING)
# Diagnoses and routine repairs: they come first among the kinds, and restore nothing.
SMALL = len(KINDS) - len(MENDING)


@frozen
class Demands:
    """The last axis of every array is the items. A step past the horizon means never.

    small: by step and small kind, how many times it falls due.
    coverable: mending can take the place of a routine repair, as that is neither longer nor dearer.
    overhaul_due: the step of the next overhaul; in row 0 as things stand, and in row 1 + s after an overhaul
        or a replacement in step s.
    defect_due: the step by whose start the item is critical, whatever its J; 0 if its repair is urgent.
    defect_stays: a repair before then would mend another part.
    asked: by step, the choice that a row of the jobs table asks for.
    """

    small: Ints
    coverable: Flags
    overhaul_due: Ints
    defect_due: Ints
    defect_stays: Flags
    asked: Ints

    def covered(self, small: Ints, choices: Ints) -> Ints:
        """Those of a step's small jobs that these choices cover: one routine repair.

        Mending covers a diagnosis too, but brings another to verify it.
        """
        covered = np.zeros_like(small)
        covered[-1] = (small[-1] > 0) & (choices > WAIT) & self.coverable
        return covered

    def counts(self, small: Ints, choices: Ints) -> Ints:
        """By kind of work and item, a step's jobs."""
        mendings = np.arange(REPAIR, len(CHOICES))[:, None] == choices
        return np.vstack([small - self.covered(small, choices), mendings])

    def overhauls(self) -> Flags:
        """By step, the overhauls that fall due if none is done early."""
        due, falls = self.overhaul_due[0], []
        for step, following in enumerate(self.overhaul_due[1:]):
            falls.append(due == step)
            due = np.where(falls[-1], following, due)
        return np.array(falls)


def demands_of(
    fleet: pd.DataFrame,
    condition: Condition,
    outlook: Outlook,
    due: pd.DataFrame,
    jobs: pd.DataFrame,
    horizon: Horizon,
) -> Demands:
    """From ``Upkeep.due``, the defects under way and the jobs table."""
    small = [_occurrences(*_cycle(fleet, due, kind), horizon) for kind in KINDS[:SMALL]]
    first, interval = _cycle(fleet, due, "overhaul")
    middles, steps = (horizon.days[:-1] + horizon.days[1:]) / 2, np.arange(len(horizon))
    following = np.maximum(horizon.step_of(middles[:, None] + interval), steps[:, None] + 1)
    state = condition.items
    urgent = (state["critical"].astype(bool) | (state["pd_state"] == "rapid")).to_numpy(bool)
    critical_on = horizon.days[0] + (outlook.years_to_critical - horizon.lead) * YEAR_DAYS
    return Demands(
        small=np.stack(small, axis=1),
        coverable=np.all(
            [numbers(fleet, f"routine_{x}") <= numbers(fleet, f"repair_{x}") for x in ("days", "cost")],
            axis=0,
        ),
        overhaul_due=np.vstack([horizon.step_of(first), following]),
        defect_due=np.where(urgent, 0, horizon.step_of(critical_on) + 1),
        defect_stays=~outlook.repair_clears,
        asked=_asked(fleet, jobs, horizon),
    )


def _cycle(fleet: pd.DataFrame, due: pd.DataFrame, kind: str) -> tuple[Floats, Floats]:
    """By item, the day on which this work is next due, and the days between its later occurrences."""
    rows = due[due["kind"] == kind].set_index("equipment").reindex(fleet["equipment"])
    return days_of(rows["due"]), numbers(rows, "interval_days")


def _occurrences(first: Floats, interval: Floats, horizon: Horizon) -> Ints:
    """By step. After overdue work the count starts with the period, as in the schedule."""
    elapsed = horizon.days[:, None] - np.maximum(first, horizon.days[0])
    before = np.where(elapsed > 0, np.nan_to_num(np.ceil(elapsed / interval), nan=1), 0)
    return np.diff(before, axis=0).astype(np.int64)


def _asked(fleet: pd.DataFrame, jobs: pd.DataFrame, horizon: Horizon) -> Ints:
    """Only for the later steps: which rows the period holds is for the scheduler to say."""
    asked = np.zeros((len(horizon), len(fleet)), np.int64)
    rows = jobs[jobs["kind"].isin(MENDING) & jobs["completed"].isna() & jobs["started"].isna()]
    step = horizon.step_of(np.nan_to_num(days_of(rows["pinned_start"].fillna(rows["earliest"]))))
    item, choice = positions(rows["equipment"], fleet), np.array([*map(CHOICES.index, rows["kind"])], int)
    later = (item >= 0) & (step > 0) & (step < len(horizon))
    np.maximum.at(asked, (step[later], item[later]), choice[later])
    return asked
