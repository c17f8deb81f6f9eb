"""What the bound tells the local search: which jobs could save the most, and where they belong."""

from functools import cache

import numpy as np

from remplan.reliability.planning.solver.clusters import chosen_columns
from remplan.reliability.planning.solver.lower_bound import Priced
from remplan.reliability.planning.solver.model import OUT
from remplan.reliability.planning.solver.state import State

_STARTS_KEPT = 24


def plain_stakes(state: State) -> list[float]:
    """By task, about what a better place could save: some weeks of waiting, and an outage to share."""
    model, stakes = state.model, []
    for j, task in enumerate(state.tasks):
        stake = 20 * task.charges.daily
        if task.zone is not None and model.could_gain[j]:
            alone = sum(state.load_cost[n] / len(state.on_load[n]) for n in task.loads if state.on_load[n])
            stake += alone and alone * bool(model.mates(j))
            stake += model.objective.exposure.daily(task.zone).full
        stakes.append(stake**0.7 * (1.0 if task.required or state.start[j] != OUT else 0.3))
    return stakes


class Guide:
    """wishes: by task, the start that the prices suggest."""

    def __init__(self, priced: Priced) -> None:
        self._priced, self.wishes = priced, priced.wishes
        self.starts = cache(self._find_starts)

    def _find_starts(self, j: int) -> list[int]:
        """A task's starts of least regret, the least first."""
        if (row := self._priced.relaxation.columns.row_of.get(j)) is None:
            return []
        regret = self._priced.regret[row, :-1]
        starts = np.argsort(regret, kind="stable")[:_STARTS_KEPT]
        return list(starts[np.isfinite(regret[starts])].tolist())

    def stakes(self, state: State) -> list[float]:
        """A quarter as plain ones, the rest by what each task would take off its group's regret."""
        columns, regret = self._priced.relaxation.columns, self._priced.regret
        rows, starts = chosen_columns(self._priced, state)
        now = np.zeros(len(columns.groups))
        now[columns.group[rows]] = np.nan_to_num(regret[rows, starts], posinf=0.0)
        saved = np.zeros(len(state.tasks))
        saved[columns.task] = np.maximum(now[columns.group] - regret[:, :-1].min(axis=1), 0)
        saved[columns.task[rows]] = np.maximum(
            saved[columns.task[rows]], now[columns.group[rows]] * (starts != OUT)
        )
        plain, saved = np.array(plain_stakes(state)), np.maximum(saved, 0) ** 0.7
        return list((plain / (plain.sum() or 1) + 3 * saved / (saved.sum() or 1)).tolist())
