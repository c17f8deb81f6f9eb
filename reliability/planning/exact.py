"""The relaxation as a time-indexed mixed-integer program, for problems small enough to solve that way.

One binary for each task and start, one more for each shared outage day. The effort is bounded in nodes.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csr_array, eye_array, hstack, vstack

from remplan.reliability.planning.model import OUT
from remplan.reliability.planning.relaxation import Floats, Relaxation

_MOST_NODES = 30


@dataclass(frozen=True)
class Exact:
    """The best starts found, if any, and a value of the objective that no choice of the columns can beat."""

    starts: list[int] | None
    bound: float


def solve_exactly(
    relaxation: Relaxation, columns: NDArray[np.bool_], seconds: float, objective: Floats | None = None
) -> Exact:
    """Minimise the relaxation's cost, or another objective, using only the columns marked."""
    count, width = columns.shape[0], columns.shape[1] - 1
    task, start = np.nonzero(columns)
    size = len(task)
    lengths = np.where(start < width, relaxation.lengths[task], 0)
    column = np.repeat(np.arange(size), lengths)
    day = start[column] + np.arange(len(column)) - np.repeat(np.cumsum(lengths) - lengths, lengths)

    def under_way(tasks: list[int]) -> csr_array:
        own = np.isin(task[column], tasks)
        return csr_array((np.ones(own.sum()), (day[own], column[own])), shape=(width, size))

    sharing = relaxation.sharing if objective is None else []
    extra = len(sharing) * width
    rows = [csr_array((np.ones(size), (task, np.arange(size))), shape=(count, size))]
    most = [np.ones(count)]
    for limit in relaxation.crews + relaxation.clashes:
        rows.append(under_way(limit.tasks))
        most.append(limit.capacity)
    for total in relaxation.totals:
        scale = max(total.amounts.max(), 1.0)
        rows.append(csr_array(total.amounts[columns][None, :] / scale))
        most.append(np.array([total.most / scale]))
    rows = [hstack([row, csr_array((row.shape[0], extra))]) for row in rows]
    for index, shared in enumerate(sharing):
        paid = eye_array(width, extra, k=index * width)
        for tasks, at_once in [*(([j], 1) for j in shared.tasks), (shared.tasks, shared.crews)]:
            rows.append(hstack([under_way(tasks), -at_once * paid]))
            most.append(np.zeros(width))
    upper = np.concatenate(most)
    lower = np.where(np.arange(len(upper)) < count, 1, -np.inf)
    values = (relaxation.cost if objective is None else objective)[columns]
    floor = np.minimum.reduceat(values, np.flatnonzero(np.diff(task, prepend=-1)))
    costs = np.concatenate([values - floor[task], np.repeat([shared.price for shared in sharing], width)])
    unit = max(costs.max(), 1e-9) / 1e4
    result = milp(
        costs / unit,
        constraints=LinearConstraint(vstack(rows, format="csr"), lower, upper),
        integrality=np.arange(size + extra) < size,
        bounds=Bounds(0, 1),
        options={"node_limit": _MOST_NODES, "mip_rel_gap": 1e-4, "time_limit": seconds},
    )
    if result.x is None:
        return Exact(None, -np.inf)
    chosen = start[result.x[:size] > 0.5]
    # The solver's tolerances are taken off, so that the bound stays a bound.
    bound = float(floor.sum() + (result.mip_dual_bound - 1e-5) * unit)
    return Exact([OUT if own == width else int(own) for own in chosen], bound)
