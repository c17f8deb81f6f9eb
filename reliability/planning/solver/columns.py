"""The choices that the lower bound works on: every start that a schedule as punctual as a given one may use.

If the given one leaves out no required job that has a start, neither do those.

A *group* is a required task, or all the options of one item. It takes exactly one of its *columns*: a task
and a start, or none. Figures by column are arrays with a *row* for each task and a cell for each start; the
cell after the last start, in the group's first task, stands for none.
"""

from itertools import pairwise
from typing import Any

import numpy as np

from remplan.reliability.frozen import frozen
from remplan.reliability.network.ranges import Flags, Floats, Ints
from remplan.reliability.planning.solver.model import OUT, Task, kinds_of_lateness
from remplan.reliability.planning.solver.state import State

# Prices are sought in single precision; the bound is then worked out in double.
Precision = type[Any]
QUICK: Precision = np.float32
# Shared costs are split anew in each stretch of days. Small problems get more stretches.
_FEWEST_STRETCHES, _STRETCH_CELLS = 12, 2500


@frozen
class Total:
    """The amounts in the chosen columns add up to no more than ``most``."""

    amounts: Floats
    most: float
    of_money: bool = False


def flags(days: list[int], width: int) -> Flags:
    """Sets of days as the rows of an array."""
    size, whole = width // 8 + 1, (1 << width) - 1
    raw = np.frombuffer(b"".join((own & whole).to_bytes(size, "little") for own in days), np.uint8)
    return np.unpackbits(raw.reshape(len(days), size), axis=1, bitorder="little")[:, :width].astype(bool)


def _takes_as_much(option: Task, due: Task) -> bool:
    """Whether an option has at least the due work's outage, and no crews that it could not have."""
    as_long = option.length >= due.length and option.round_the_clock >= due.round_the_clock
    return as_long and option.zone == due.zone and option.starts.keys() <= due.starts.keys()


class Columns:
    """By row, shortest first: task, group and length. By column: allowed, and end (in calendar days).
    ``within`` bars further columns. live: the tasks that have a start.

    late: by kind of lateness, what a schedule may have beyond the least; only the kinds that have some.
    By task: row_of and group_of; opens and closes, its first day and the day after its last;
    sure, it or an option in its place is dated.
    edges: the first day of each stretch, and the day after the last.
    """

    def __init__(self, state: State, within: Flags | None = None) -> None:
        model, tasks, self.width = state.model, state.tasks, len(state.model.days)
        self.state = state
        groups: dict[object, list[int]] = {}
        for j, task in enumerate(tasks):
            if model.could_gain[j]:
                groups.setdefault(j if task.required else task.job.equipment, []).append(j)
        self.groups = [[j for j in own if state.stays(j)] or own for own in groups.values()]
        self.group_of = {j: group for group, own in enumerate(self.groups) for j in own}
        order = sorted(self.group_of, key=lambda j: tasks[j].length)
        self.tasks, self.count = [tasks[j] for j in order], len(order)
        self.row_of = {j: row for row, j in enumerate(order)}
        self.task, self.group = np.array(order), np.array([self.group_of[j] for j in order])
        self.length = np.array([task.length for task in self.tasks])
        bounds = np.flatnonzero(np.diff(self.length, prepend=-1, append=-1)).tolist()
        self._blocks = [(slice(a, b), min(self.tasks[a].length, self.width)) for a, b in pairwise(bounds)]
        self.end = self.at_end(np.broadcast_to(np.r_[model.offset, 0.0], (self.count, self.width + 1)))
        windows = [1 << tasks[j].fixed if state.stays(j) else tasks[j].window for j in order]
        self.allowed = flags(windows, self.width + 1)
        self.allowed[[self.row_of[own[0]] for own in self.groups if not state.stays(own[0])], -1] = True
        replaceable = [self.row_of[j] for j in model.replaceable]
        self.late = self._lateness()
        if within is not None:
            self.allowed &= within
        self._may_go = set(self.task[self.allowed[:, -1]].tolist())
        self.allowed[replaceable, -1] |= ~self.allowed[replaceable].any(axis=1)
        self._windows()
        self.edges = self._edges()
        self.sure = {
            j: tasks[j].required and j not in self._may_go and j not in model.replaceable for j in order
        }
        self._count_replaceable()

    def _lateness(self) -> dict[int, Total]:
        model, tasks, totals = self.state.model, self.tasks, {}
        days = np.maximum(self.end - np.array([own.charges.deadline for own in tasks])[:, None], 0)
        least = np.array([kinds_of_lateness(model.least_late[j]) for j in self.row_of])
        left_out = np.array([kinds_of_lateness(own.out_late) for own in tasks])
        a_day = np.array([kinds_of_lateness(own.day_late) for own in tasks])
        for kind, late in enumerate(kinds_of_lateness(self.state.late)):
            most, rows = late - int(least[:, kind].sum()), np.flatnonzero(left_out[:, kind] + a_day[:, kind])
            own = days[rows] * a_day[rows, kind, None]
            own[:, -1] = left_out[rows, kind]
            own -= least[rows, kind, None]
            self.allowed[rows] &= own <= most
            if most:
                totals[kind] = Total(np.zeros(days.shape), most)
                totals[kind].amounts[rows] = np.maximum(own, 0)
        if not self.state.leaves_out():
            self.allowed[[own.job.required and own.window > 0 for own in tasks], -1] = False
        return totals

    def _windows(self) -> None:
        dated = self.allowed[:, :-1]
        live = dated.any(axis=1)
        self.live: list[int] = sorted(self.task[live].tolist())
        opens = np.where(live, dated.argmax(axis=1), self.width)
        closes = (self.width - 1 - dated[:, ::-1].argmax(axis=1) + self.length) * live
        self.opens, self.closes = (
            dict(zip(self.row_of, own.tolist(), strict=True)) for own in (opens, closes)
        )

    def _count_replaceable(self) -> None:
        """Of an item's work that options may cover, the longest has its outage either way."""
        model, tasks = self.state.model, self.state.tasks
        dated = model.replaceable - self._may_go
        for options in (own for own in self.groups if not tasks[own[0]].job.required):
            covered = sorted({other for j in options for other in model.replaces[j]} & dated)
            if covered:
                due = max(covered, key=lambda j: (tasks[j].zone is not None, tasks[j].length))
                hosts = [j for j in options if due in model.replaces[j]]
                self.sure[due] = all(_takes_as_much(tasks[j], tasks[due]) for j in hosts)
                self.opens[due] = min(self.opens[j] for j in (due, *hosts))
                self.closes[due] = max(
                    self.closes[due], tasks[due].on_time.bit_length() + tasks[due].length - 1
                )

    def _edges(self) -> Ints:
        """Stretches are shortest at the start, where the work crowds, and break at every stoppage."""
        model, count = self.state.model, max(_FEWEST_STRETCHES, _STRETCH_CELLS // max(1, len(self.live)))
        edges = set((np.linspace(0, 1, count + 1) ** 1.5 * self.width).round().astype(int).tolist())
        for zone in model.in_zone if model.problem.stoppages else ():
            edges.update(day for first, last in model.stoppages(zone) for day in (first, last + 1))
        return np.array(sorted(edges))

    def stretches(self, edges: Ints) -> Floats:
        """By stretch between these edges, and by day: 1 where the day is in it."""
        days = np.arange(self.width + 1)
        return ((edges[:-1, None] <= days) & (days < edges[1:, None])).astype(QUICK)

    def over_days(self, by_day: Floats) -> Floats:
        """By column, the sum of its row's figures over its days. Those of the last cell must be 0."""
        return self._running(by_day, 1)

    def under_way(self, picks: Floats) -> Floats:
        """By row and day, the sum of the picks that are under way. The last cell means nothing."""
        return self._running(picks, -1)

    def _running(self, figures: Floats, sign: int) -> Floats:
        """Rows are laid end to end, for speed; only the cells of barred starts reach into another row."""
        sums = figures.copy()
        if sign < 0:
            sums[:, -1] = 0
        for rows, length in self._blocks:
            own, covered = sums[rows].ravel()[::sign], 1
            single = own.copy() if length & (length - 1) else own
            for digit in f"{length:b}"[1:]:
                own[:-covered] = own[:-covered] + own[covered:]
                covered *= 2
                if digit == "1":
                    own[:-covered] += single[covered:]
                    covered += 1
        sums[:, -1] = 0
        return sums

    def at_end(self, by_day: Floats) -> Floats:
        """By column, its row's figure on its last day; 0 for none."""
        figures = np.zeros(by_day.shape, by_day.dtype)
        for rows, length in self._blocks:
            figures[rows, :-length] = by_day[rows, length - 1 : -1]
        return figures

    def ending(self, picks: Floats) -> Floats:
        """By row and day, the pick that ends then."""
        by_day = np.zeros_like(picks)
        for rows, length in self._blocks:
            by_day[rows, length - 1 : -1] = picks[rows, :-length]
        return by_day

    def least(self, by_row: Floats) -> Floats:
        """By group, the least of its rows' figures."""
        least = np.full(len(self.groups), np.inf, by_row.dtype)
        np.minimum.at(least, self.group, by_row)
        return least

    def total(self, by_row: Floats) -> Floats:
        """By group, the sum of its rows' figures."""
        return np.asarray(np.bincount(self.group, by_row), float)

    def starts_of(self, rows: Ints, starts: Ints) -> dict[int, int]:
        """By task, the start in these columns."""
        days = np.where(starts < self.width, starts, OUT)
        return dict(zip(self.task[rows].tolist(), days.tolist(), strict=True))
