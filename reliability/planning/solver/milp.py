"""The questions that HiGHS answers: crews for fixed jobs, and the relaxation in whole numbers.

The effort is bounded in nodes, so that the answers do not depend on the machine.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array, csr_array, eye_array, kron, vstack

from remplan.reliability.network.ranges import Floats
from remplan.reliability.planning.solver.model import OUT, Model
from remplan.reliability.planning.solver.relaxation import Relaxation

_MOST_NODES = 30
# A job of one rank outweighs all that it could keep from a crew in the next.
_RANK_WEIGHT = 200.0


@dataclass(frozen=True)
class Answer:
    """The columns chosen, if any were found, and a value that no choice can beat."""

    chosen: NDArray[np.int64] | None
    bound: float


def _choose(costs: Floats, rows: csr_array, lower: Floats, upper: Floats, **options: float) -> Answer:
    from scipy.optimize import Bounds, LinearConstraint, milp  # Slow to import, and often not needed.

    limits = LinearConstraint(rows, lower, upper)
    result = milp(costs, constraints=limits, integrality=1, bounds=Bounds(0, 1), options=options)
    return (
        Answer(None, -np.inf)
        if result.x is None
        else Answer(np.flatnonzero(result.x > 0.5), result.mip_dual_bound)
    )


def choose_columns(relaxation: Relaxation, cost: Floats, usable: NDArray[np.bool_], seconds: float) -> Answer:
    """The usable columns of least cost that keep the limits: one for each group that is not covered."""
    columns, kept, count = relaxation.columns, np.flatnonzero(usable), len(relaxation.columns.groups)
    group, size = columns.group[kept], columns.width + 1
    own = csr_array((np.ones(len(kept)), (group, np.arange(len(kept)))), (count, len(kept)))
    choices = own + relaxation.covers[:, kept]
    running = kron(eye_array(relaxation.steps.shape[0] // size), csr_array(np.tri(size)))
    use = csr_array(relaxation.rows @ (running @ relaxation.steps[:, kept]))
    binding = np.flatnonzero(use.sum(axis=1) > relaxation.capacity)
    rows, most = [choices, use[binding]], [np.ones(count), relaxation.capacity[binding]]
    for total in relaxation.totals:
        scale = max(total.amounts.max(), 1.0)
        rows.append(csr_array(total.amounts[kept][None, :] / scale))
        most.append(np.array([total.most / scale]))
    upper = np.concatenate(most)
    floor = np.minimum.reduceat(np.where(usable, cost, cost.max()), columns.first)
    costs = cost[kept] - choices.T @ floor
    unit = max(np.abs(costs).max(), 1e-9) / 1e4
    lower = np.where(np.arange(len(upper)) < count, 1, -np.inf)
    options = {"node_limit": _MOST_NODES, "mip_rel_gap": 1e-4, "time_limit": seconds}
    answer = _choose(costs / unit, vstack(rows, format="csr"), lower, upper, **options)
    # The solver's tolerances are taken off, so that the bound stays a bound.
    bound = float(floor.sum() + (answer.bound - 1e-5) * unit)
    return Answer(None if answer.chosen is None else kept[answer.chosen], bound)


def share_crews(model: Model, *ranks: list[int]) -> dict[int, int]:
    """A pool for as many fixed jobs as can have one, earlier ranks first; the approved pool if possible."""
    options = [
        (j, pool, rank) for rank, jobs in enumerate(ranks) for j in jobs for pool in model.tasks[j].starts
    ]
    options = [
        (j, pool, rank)
        for j, pool, rank in options
        if model.tasks[j].starts[pool] >> model.tasks[j].fixed & 1
    ]
    if not options:
        return {}
    rows: dict[tuple[int, int], int] = {}
    cells, gains = [], []
    for column, (j, pool, rank) in enumerate(options):
        task = model.tasks[j]
        keys = [(OUT, j), *((pool, day) for day in range(task.fixed, task.fixed + task.length))]
        cells += [(rows.setdefault(key, len(rows)), column) for key in keys]
        gains.append(_RANK_WEIGHT ** (len(ranks) - rank) + (pool == task.approved_pool))
    matrix = coo_array((np.ones(len(cells)), tuple(np.array(cells).T)))
    upper = np.array([1.0 if pool == OUT else model.size[pool] for pool, _ in rows])
    chosen = _choose(-np.array(gains), matrix, np.zeros(len(rows)), upper, mip_rel_gap=0).chosen
    assert chosen is not None
    return {options[column][0]: options[column][1] for column in chosen}
