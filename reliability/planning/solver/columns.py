"""The choices that the lower bound works on: every start that a schedule as punctual as a given one may use.

If the given one leaves out no required job that has a start, neither do those.

A *group* is a required task, or all the options of one item. It takes exactly one of its *columns*: a task
and a start, or its last column for none.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from remplan.reliability.network.ranges import Floats, Ints, expand
from remplan.reliability.planning.solver.model import OUT, Task, kinds_of_lateness
from remplan.reliability.planning.solver.state import State

# Shared costs are split anew in each stretch of days. Small problems get more stretches.
_FEWEST_STRETCHES, _STRETCH_CELLS = 12, 2500


@dataclass(frozen=True)
class Total:
    """The amounts in the chosen columns add up to no more than ``most``."""

    amounts: Floats
    most: float


def flags(days: list[int], width: int) -> NDArray[np.bool_]:
    """Sets of days as the rows of an array."""
    size, whole = width // 8 + 1, (1 << width) - 1
    raw = np.frombuffer(b"".join((own & whole).to_bytes(size, "little") for own in days), np.uint8)
    return np.unpackbits(raw.reshape(len(days), size), axis=1, bitorder="little")[:, :width].astype(bool)


def matrix_of(cells: list[tuple[int, int, float]], shape: tuple[int, int]) -> csr_array:
    """From rows, columns and values."""
    row, column, value = np.array(cells).reshape(-1, 3).T
    return csr_array((value, (row.astype(int), column.astype(int))), shape)


def _takes_as_much(option: Task, due: Task) -> bool:
    """Whether an option has at least the due work's outage, and no crews that it could not have."""
    as_long = option.length >= due.length and option.round_the_clock >= due.round_the_clock
    return as_long and option.zone == due.zone and option.starts.keys() <= due.starts.keys()


class Columns:
    """By column: task, group, start and after (the day after its end; both 0 for none), dated, and end (in
    calendar days). first: by group, its first column. live: the tasks that have a dated column.

    late: by kind of lateness, what a schedule may have beyond the least.
    By task: opens and closes, its first day and the day after its last;
    sure, it or an option in its place is dated.
    edges: the first day of each stretch, and the day after the last.
    """

    def __init__(self, state: State) -> None:
        model, tasks, self.width = state.model, state.tasks, len(state.model.days)
        self.state, self.count = state, len(tasks)
        groups: dict[object, list[int]] = {}
        for j, task in enumerate(tasks):
            if model.could_gain[j]:
                groups.setdefault(j if task.job.required else task.job.equipment, []).append(j)
        self.groups = [[j for j in own if state.stays(j)] or own for own in groups.values()]
        order = np.array([j for own in self.groups for j in own], np.int64)
        allowed = np.zeros((len(order), self.width + 1), bool)
        allowed[:, :-1] = flags(
            [1 << tasks[j].fixed if state.stays(j) else tasks[j].window for j in order], self.width
        )
        allowed[np.cumsum([len(own) for own in self.groups]) - 1, -1] = [
            not state.stays(own[0]) for own in self.groups
        ]
        row, start = np.nonzero(allowed)
        self.lengths = np.array([task.length for task in tasks])
        self.group_of = np.zeros(self.count, np.int64)
        self.group_of[order] = np.repeat(np.arange(len(self.groups)), [len(own) for own in self.groups])
        self._take(order[row], start)
        keep, excess = self._lateness()
        self._take(self.task[keep], start[keep])
        self.late = [Total(amounts[keep], most) for amounts, most in excess if most]
        self.first = np.flatnonzero(np.diff(self.group, prepend=-1))
        self.live: list[int] = np.unique(self.task[self.dated]).tolist()
        self.edges = self._edges()
        opens, closes = np.full(self.count, self.width), np.zeros(self.count, np.int64)
        np.minimum.at(opens, self.task[self.dated], self.start[self.dated])
        np.maximum.at(closes, self.task, self.after)
        self.opens, self.closes = opens.tolist(), closes.tolist()
        unsure = {*self._may_go, *model.replaceable}
        self.sure = [task.job.required and j not in unsure for j, task in enumerate(tasks)]
        self._count_replaceable()

    def _take(self, task: Ints, start: Ints) -> None:
        self.task, self.group, self.dated = task, self.group_of[task], start < self.width
        self.start = start * self.dated
        self.after = (start + self.lengths[task]) * self.dated
        self.end = np.array(self.state.model.offset)[self.after - 1]

    def _lateness(self) -> tuple[NDArray[np.bool_], list[tuple[Floats, int]]]:
        model, tasks, task = self.state.model, self.state.tasks, self.task
        days = np.maximum(self.end - np.array([own.charges.deadline for own in tasks])[task], 0) * self.dated
        keep, excess = np.ones(len(task), bool), []
        least = np.array([kinds_of_lateness(own) for own in model.least_late])
        left_out = np.array([kinds_of_lateness(own.out_late) for own in tasks])
        a_day = np.array([kinds_of_lateness(own.day_late) for own in tasks])
        for kind, late in enumerate(kinds_of_lateness(self.state.late)):
            amounts = np.where(self.dated, days * a_day[task, kind], left_out[task, kind]) - least[task, kind]
            most = late - int(least[:, kind].sum())
            keep &= amounts <= most
            excess.append((amounts.astype(float), most))
        if not self.state.leaves_out():
            keep &= self.dated | ~np.array([own.job.required and own.window > 0 for own in tasks])[task]
        self._may_go = task[keep & ~self.dated].tolist()
        return keep | (~self.dated & np.isin(task, list(model.replaceable))), excess

    def _count_replaceable(self) -> None:
        """Of an item's work that options may cover, the longest has its outage either way."""
        model, tasks = self.state.model, self.state.tasks
        dated = self.state.model.replaceable - set(self._may_go)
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

    def days_by_stretch(self) -> csr_array:
        """By column, and by task and stretch in one index: the days that it is under way."""
        edges, count = self.edges, len(self.edges) - 1
        column, stretch = expand(edges.searchsorted(self.start, "right") - 1, edges.searchsorted(self.after))
        days = np.minimum(self.after[column], edges[stretch + 1]) - np.maximum(
            self.start[column], edges[stretch]
        )
        starts = np.searchsorted(column, np.arange(len(self.task) + 1))
        return csr_array(
            (days.astype(float), self.task[column] * count + stretch, starts),
            (len(self.task), self.count * count),
        )

    def of_task(self, j: int) -> slice:
        """The dated columns of a task."""
        group = self.group_of[j]
        first, after = (
            self.first[group],
            self.first[group + 1] if group + 1 < len(self.first) else len(self.task),
        )
        own = np.flatnonzero((self.task[first:after] == j) & self.dated[first:after])
        return slice(first + own[0], first + own[-1] + 1) if len(own) else slice(0, 0)

    def starts_of(self, chosen: Ints) -> dict[int, int]:
        """By task, the start in these columns."""
        return {int(self.task[c]): int(self.start[c]) if self.dated[c] else OUT for c in chosen}
