"""A cluster's choices, made few enough to solve in whole numbers.

Single days would give countless equal schedules to look through, so the period is cut into a few *spans*,
at the ends of the required work's windows. A *mode* of a task stands for all its starts that meet the same
spans and cover the same work, and has the least cost, lateness and days of any of them.

While overdue work queues for the cluster's crews, each day is a span, and the *queue* has modes too: it
decides which outages there is room for without another day late.
"""

from collections import defaultdict

import numpy as np

from remplan.reliability.network.ranges import Floats, Ints
from remplan.reliability.planning.solver.clusters import Cluster
from remplan.reliability.planning.solver.columns import Columns
from remplan.reliability.planning.solver.lower_bound import Priced
from remplan.reliability.planning.solver.milp import one_of_each, opens_a_run

_MOST_SPANS, _EARLY_DAYS = 12, (10, 30, 4, 80)
_LONGEST_QUEUE, _MOST_QUEUEING = 24, 200


class Modes:
    """By mode: row, task, cost, length (0 for none), and days by span. choices: by group and mode.

    ``shares``: by row, how much of its regret is counted here if it is in the queue.
    """

    def __init__(self, priced: Priced, cluster: Cluster, shares: Floats) -> None:
        relaxation, columns = priced.relaxation, priced.relaxation.columns
        horizon, queue = _queue(columns, cluster)
        # A column whose regret alone is above the excess is in nothing cheaper.
        usable = np.vstack(
            [priced.regret[cluster.rows] <= cluster.excess * (1 + 1e-6), columns.allowed[queue]]
        )
        own, starts = np.nonzero(usable)
        rows = np.r_[cluster.rows, queue][own]
        self._rows, self._starts, dated = rows, starts, starts < columns.width
        self.edges = edges = self._edges(columns, cluster, horizon)
        after = (starts + columns.length[rows]) * dated
        days = np.maximum(np.minimum(after[:, None], edges[1:]) - np.maximum(starts[:, None], edges[:-1]), 0)
        sharing = np.isin(columns.task[rows], [j for tasks in cluster.prices for j in tasks])
        days *= sharing[:, None] | (edges[1:] <= horizon)
        self._first = first = np.flatnonzero(opens_a_run(relaxation, rows, starts, days > 0))
        queueing = np.where(columns.allowed[queue], priced.regret[queue], 0.0) * shares[queue, None]
        self.cost = np.minimum.reduceat(np.vstack([cluster.cost, queueing])[usable], first)
        self.row, self.days = rows[first], np.minimum.reduceat(days, first)
        self.task, self.length = columns.task[self.row], columns.length[self.row] * dated[first]
        self.choices = one_of_each(relaxation, self.row, starts[first])

    def _edges(self, columns: Columns, cluster: Cluster, horizon: int) -> Ints:
        """The queue's days, the ends of required work's windows on the dearest loads, and early days."""
        worth = defaultdict[int, float](float)
        for tasks, price in cluster.prices.items():
            for j in tasks:
                task = columns.state.tasks[j]
                starts = self._starts[(self._rows == columns.row_of[j]) & (self._starts < columns.width)]
                if task.required and len(starts):
                    last = max(starts[0], min(starts[-1], task.on_time.bit_length() - 1))
                    worth[int(starts[0])] += price
                    worth[int(last) + task.length] += price
        wanted = dict.fromkeys([*sorted(worth, key=lambda day: -worth[day]), *_EARLY_DAYS])
        later = [day for day in wanted if horizon < day < columns.width][: _MOST_SPANS - 1]
        return np.array([*range(horizon + 1), *sorted(later), columns.width])

    def least(self, by_column: Floats) -> Floats:
        """By mode, the least figure of its starts."""
        return np.asarray(np.minimum.reduceat(by_column[self._rows, self._starts], self._first))

    def starts(self, mode: int) -> int:
        """The set of its starts."""
        after = self._first[mode + 1] if mode + 1 < len(self._first) else len(self._starts)
        return sum(1 << day for day in self._starts[self._first[mode] : after].tolist())


def _queue(columns: Columns, cluster: Cluster) -> tuple[int, Ints]:
    """The days for which overdue work queues for the cluster's crews, and the other rows due in them."""
    state, inside = columns.state, set(cluster.rows.tolist())
    pools = {pool for row in inside for pool in columns.tasks[row].starts}
    rivals = [j for j in columns.live if not pools.isdisjoint(state.tasks[j].starts)]
    ends = (state.start[j] + state.tasks[j].length for j in rivals if state.is_avoidably_late(j))
    horizon = max((end for end in ends if end < _LONGEST_QUEUE), default=-1) + 1
    due = (state.tasks[j] for j in rivals if state.tasks[j].on_time.bit_length() <= horizon)
    items = {task.job.equipment for task in due if task.required}
    rows = [
        row for row, task in enumerate(columns.tasks) if task.job.equipment in items and row not in inside
    ]
    if 0 < horizon < columns.width and len(rows) <= _MOST_QUEUEING:
        return horizon, np.array(rows, np.int64)
    return 0, np.empty(0, np.int64)
