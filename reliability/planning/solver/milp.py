"""The questions that HiGHS answers: crews for fixed jobs, and the relaxation in whole numbers.

The effort is bounded in nodes, so that the answers do not depend on the machine.
"""

import numpy as np

from remplan.reliability.frozen import frozen
from remplan.reliability.network.ranges import Flags, Floats, Ints, Numbers, expand
from remplan.reliability.planning.solver.model import OUT, Model
from remplan.reliability.planning.solver.relaxation import Relaxation
from remplan.reliability.planning.solver.sparse import Sparse

_MOST_NODES = 30
# A job of one rank outweighs all that it could keep from a crew in the next.
_RANK_WEIGHT = 200.0


@frozen
class Answer:
    """The variables that are not 0, if a solution was found, and a value that no solution can beat."""

    chosen: Ints | None
    bound: float


class Program:
    """A program in variables from 0 to ``upper``, whole numbers unless ``whole`` says otherwise."""

    def __init__(self, costs: Floats, upper: Floats | float = 1.0, whole: Flags | bool = True) -> None:
        self._costs, self._upper, self._whole = costs, upper, whole
        self._cells: list[tuple[Ints, Ints, Floats]] = []
        self._least: list[float] = []
        self._most: list[float] = []

    def require(self, rows: Sparse, most: Floats, *, exactly: bool = False) -> None:
        """That each row's sum is no more than this."""
        self._cells.append((rows.row + len(self._most), rows.column, rows.value))
        self._most += most.tolist()
        self._least += most.tolist() if exactly else [-np.inf] * len(most)

    def require_total(self, amounts: Floats, most: float) -> None:
        """Likewise, of one row over the first variables."""
        own, scale = np.flatnonzero(amounts), max(amounts.max(), 1.0)
        self.require(Sparse(0 * own, own, amounts[own] / scale, (1, len(amounts))), np.array([most / scale]))

    def solve(self, unit: float = 1.0, **options: float) -> Answer:
        """The least cost, which HiGHS sees in this unit."""
        # These are slow to import, and often not needed.
        from scipy.optimize import Bounds, LinearConstraint, milp
        from scipy.sparse import coo_array

        row, column, value = map(np.concatenate, zip(*self._cells, strict=True))
        matrix = coo_array((value, (row, column)), (len(self._most), len(self._costs)))
        result = milp(
            self._costs / unit,
            constraints=LinearConstraint(matrix, self._least, self._most),
            integrality=self._whole,
            bounds=Bounds(0, self._upper),
            options=options,
        )
        if result.x is None:
            return Answer(None, -np.inf)
        # The solver's tolerances are taken off, so that the bound stays a bound.
        return Answer(np.flatnonzero(result.x > 0.5), (result.mip_dual_bound - 1e-5) * unit)


def one_of_each(relaxation: Relaxation, rows: Ints, starts: Ints) -> Sparse:
    """By group, and by each of these columns: 1 where the column is the group's own, or covers it."""
    covering = relaxation.covering[:, None] == rows
    pair, column = np.nonzero(covering & relaxation.covers[:, starts])
    group = np.r_[relaxation.columns.group[rows], relaxation.covered[pair]]
    shape = len(relaxation.columns.groups), len(rows)
    return Sparse(group, np.r_[: len(rows), column], np.ones(len(group)), shape)


def opens_a_run(relaxation: Relaxation, rows: Ints, starts: Ints, *figures: Numbers) -> Flags:
    """By column: it differs from the one before in its task, in being dated, in its covers or in a figure."""
    covers = np.bincount(one_of_each(relaxation, rows, starts).column)
    keys = np.column_stack([rows, starts < relaxation.columns.width, covers, *figures])
    return np.asarray(np.diff(keys, axis=0, prepend=-1).any(axis=1))


def choose_columns(
    relaxation: Relaxation, cost: Floats, usable: Flags, seconds: float
) -> tuple[dict[int, int] | None, float]:
    """The starts in the usable columns of least cost that keep the limits, and a bound on that cost."""
    columns, (rows, starts) = relaxation.columns, np.nonzero(usable)
    choices = one_of_each(relaxation, rows, starts)
    floor = columns.least(np.where(usable, cost, cost[usable].max()).min(axis=1))
    costs = cost[usable] - choices.transposed @ floor
    program = Program(costs)
    program.require(choices, np.ones(len(floor)), exactly=True)
    program.require(*_binding_limits(relaxation, rows, starts))
    for total in relaxation.totals:
        program.require_total(total.amounts[usable], total.most)
    unit = max(np.abs(costs).max(), 1e-9) / 1e4
    answer = program.solve(unit, node_limit=_MOST_NODES, mip_rel_gap=1e-4, time_limit=seconds)
    found = None if answer.chosen is None else columns.starts_of(rows[answer.chosen], starts[answer.chosen])
    return found, float(floor.sum() + answer.bound)


def _binding_limits(relaxation: Relaxation, rows: Ints, starts: Ints) -> tuple[Sparse, Floats]:
    """The limits on days and months that these columns could break, and their capacities."""
    columns, members, months = relaxation.columns, relaxation.members, relaxation.months
    member, column = np.nonzero((members.column[:, None] == rows) & (starts < columns.width))
    own, day = expand(starts[column], starts[column] + columns.length[rows[column]])
    month, within = np.nonzero(months[:, day])
    value = np.r_[np.ones(len(own)), months[month, day[within]]]
    own, period = np.r_[own, own[within]], np.r_[day, columns.width + 1 + month]
    cell, capacity = (
        members.row[member[own]] * relaxation.capacity.shape[1] + period,
        relaxation.capacity.ravel(),
    )
    binding = np.bincount(cell, value, len(capacity)) > capacity
    kept, number = binding[cell], np.cumsum(binding) - 1
    shape = int(binding.sum()), len(rows)
    return Sparse(number[cell[kept]], column[own[kept]], value[kept], shape), capacity[binding]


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
        cells += [(rows.setdefault(key, len(rows)), column, 1.0) for key in keys]
        gains.append(_RANK_WEIGHT ** (len(ranks) - rank) + (pool == task.approved_pool))
    program = Program(-np.array(gains))
    upper = np.array([1.0 if pool == OUT else model.size[pool] for pool, _ in rows])
    program.require(Sparse.of(cells, (len(rows), len(options))), upper)
    chosen = program.solve(mip_rel_gap=0).chosen
    assert chosen is not None
    return {options[column][0]: options[column][1] for column in chosen}
