"""The least that a cluster can cost, with whole jobs and whole days of outage. HiGHS finds it.

Each group takes one mode. In each span a layer is paid for the days that its modes need, by their lengths,
their crews and their clashes.
"""

from collections import defaultdict
from itertools import permutations, product

import numpy as np

from remplan.reliability.network.ranges import Flags, Floats, Ints
from remplan.reliability.planning.solver.clusters import Cluster
from remplan.reliability.planning.solver.lower_bound import Priced
from remplan.reliability.planning.solver.meetings import Meeting
from remplan.reliability.planning.solver.milp import Program
from remplan.reliability.planning.solver.modes import Modes
from remplan.reliability.planning.solver.overlap import by_crews, linked
from remplan.reliability.planning.solver.sparse import Sparse

# HiGHS stops after so many nodes, or within this share of the whole cost.
_MOST_NODES, _CLOSE_ENOUGH = 100, 0.001
# So many pairs of layers are counted together; fewer where there are more modes than this.
_MOST_PAIRS, _USUAL_MODES = 60, 300
_BLOCKS = (2, 3)
Tasks = frozenset[int]


class Sharing:
    """The program of one cluster. Its variables are the modes, then numbers of days."""

    def __init__(self, priced: Priced, cluster: Cluster, shares: Floats) -> None:
        self._relaxation, self._cluster, self._modes = (
            priced.relaxation,
            cluster,
            Modes(priced, cluster, shares),
        )
        self._columns = priced.relaxation.columns
        self._costs: list[float] = self._modes.cost.tolist()
        # Sums of variables times factors, none of which may be above 0.
        self._sums: list[list[tuple[int, int]]] = []
        days = {frozenset(own): self._add_layer(own, price) for own, price in cluster.prices.items()}
        prices = dict(zip(days, cluster.prices.values(), strict=True))
        pairs = sorted(permutations(days, 2), key=lambda pair: -min(prices[own] for own in pair))
        most = _MOST_PAIRS * _USUAL_MODES // max(_USUAL_MODES, len(self._modes.row))
        for a, b in [(a, b) for a, b in pairs if a & b and a - b and b - a and days[a] < days[b]][:most]:
            self._add_crossing(a, b, days)
        for a, b in [(a, b) for a, b in pairs if a < b][:most]:
            self._add_nested(a, b, days)

    def solve(self, seconds: float) -> tuple[float, list[Meeting]]:
        """What the cluster adds to the bound, and the outages that its least cost would have."""
        cluster, modes, count = self._cluster, self._modes, len(self._modes.row)
        upper = np.where(np.arange(len(self._costs)) < count, 1.0, self._columns.width)
        # The queue's one-day jobs fall on whole days almost by themselves.
        whole = np.ones(len(upper), bool)
        whole[:count] = np.isin(modes.row, cluster.rows) | (modes.length > 1)
        program = Program(np.array(self._costs), upper, whole)
        groups, group = np.unique(modes.choices.row, return_inverse=True)
        choices = Sparse(group, modes.choices.column, modes.choices.value, (len(groups), count))
        program.require(choices, np.ones(len(groups)), exactly=True)
        for total in (*self._relaxation.totals, *self._relaxation.implied):
            program.require_total(modes.least(total.amounts), total.most)
        program.require(*self._limits())
        cells = [(number, *cell) for number, row in enumerate(self._sums) for cell in row]
        program.require(Sparse.of(cells, (len(self._sums), len(upper))), np.zeros(len(self._sums)))
        gap = _CLOSE_ENOUGH * abs(self._columns.state.cost) / (cluster.excess + cluster.floor)
        answer = program.solve(
            cluster.excess / 1e3, node_limit=_MOST_NODES, mip_rel_gap=gap, time_limit=seconds
        )
        if answer.chosen is None:
            return 0.0, []
        added = min(max(answer.bound - cluster.floor, 0.0), cluster.excess)
        return added, self._meetings(answer.chosen[answer.chosen < count].tolist())

    def _meetings(self, chosen: list[int]) -> list[Meeting]:
        """These modes, parted into those that have a layer in the same span; and then all together."""
        modes, layers, outages, starts = self._modes, self._cluster.prices, {}, {}
        for mode in chosen:
            if spans := np.flatnonzero(modes.days[mode]).tolist():
                j = int(modes.task[mode])
                outages[j], starts[j] = (
                    set(product((own for own in layers if j in own), spans)),
                    modes.starts(mode),
                )
        undated = {j: 0 for tasks in layers for j in tasks if j not in starts}
        return [*({j: starts[j] for j in own} for own in linked(outages) if len(own) > 1), starts | undated]

    def _limits(self) -> tuple[Sparse, Floats]:
        """The days of crews and reserves in each span."""
        members, modes = self._relaxation.members, self._modes
        member, mode = np.nonzero(members.column[:, None] == modes.row)
        own, span = np.nonzero(modes.days[mode])
        limits, limit = np.unique(members.row[member[own]], return_inverse=True)
        by_day = self._relaxation.capacity[limits, : self._columns.width]
        capacity = np.add.reduceat(by_day, modes.edges[:-1], axis=1)
        row, shape = limit * capacity.shape[1] + span, (capacity.size, len(modes.row))
        return Sparse(row, mode[own], modes.days[mode[own], span], shape), capacity.ravel()

    def _variable(self, cost: float = 0.0) -> int:
        self._costs.append(cost)
        return len(self._costs) - 1

    def _need(self, part: Ints, days: Ints, variable: int, at_once: int) -> None:
        if cells := [cell for cell in zip(part.tolist(), days[part].tolist(), strict=True) if cell[1]]:
            self._sums.append([*cells, (variable, -at_once)])

    def _add_layer(self, tasks: tuple[int, ...], price: float = 0.0) -> int:
        """The variable of its days. Those of a layer with a price are counted span by span too.

        Each job of n days takes in one of every n-th day of an outage, so whole blocks can be counted.
        """
        modes, days = self._modes, self._variable(price)
        inside = np.isin(modes.task, tasks) & (modes.length > 0)
        crews = [
            (np.flatnonzero(inside & np.isin(modes.task, own)), most)
            for own, most in by_crews(self._columns, tasks)
        ]
        parts = [*crews, *((own, 1) for own in self._apart(inside))]
        needs = [(own, self._variable()) for own in modes.days.T if price and own[inside].any()]
        self._sums.append([*((variable, 1) for _, variable in needs), (days, -1)])
        for (own, variable), (part, at_once) in product([*needs, (modes.length, days)], parts):
            self._need(part, own, variable, at_once)
        for size in _BLOCKS if crews else ():
            blocks = self._variable()
            self._sums.append([(blocks, size), (days, -1)])
            for part, at_once in crews:
                self._need(part, modes.length // size, blocks, at_once)
        return days

    def _add_crossing(self, a: Tasks, b: Tasks, days: dict[Tasks, int]) -> None:
        """Two layers' days are at least those of all their tasks, and again those of their common ones."""
        for own in (a | b, a & b):
            if own not in days:
                days[own] = self._add_layer(tuple(sorted(own)))
        self._sums.append([(days[a | b], 1), (days[a & b], 1), (days[a], -1), (days[b], -1)])

    def _add_nested(self, inner: Tasks, outer: Tasks, days: dict[Tasks, int]) -> None:
        """A job of the outer layer alone takes crews that the inner one leaves idle, or further days."""
        modes = self._modes
        for tasks, crews in by_crews(self._columns, tuple(sorted(outer))):
            able = np.isin(modes.task, tasks) & (modes.length > 0)
            inside = able & np.isin(modes.task, list(inner))
            for part in self._apart(able & ~inside) if crews > 1 and inside.any() else ():
                work = [
                    (mode, int(modes.length[mode])) for mode in np.r_[np.flatnonzero(inside), part].tolist()
                ]
                self._sums.append([*work, (days[inner], 1 - crews), (days[outer], -1)])

    def _apart(self, inside: Flags) -> list[Ints]:
        """Sets of these modes that never overlap: those that stand for some groups whose zones all clash."""
        state, groups, choices = self._columns.state, self._columns.groups, self._modes.choices
        units: dict[tuple[int, int | None], set[int]] = defaultdict(set)
        for group, mode in zip(choices.row.tolist(), choices.column.tolist(), strict=True):
            if inside[mode]:
                j = self._modes.task[mode]
                units[group, None if state.stays(j) else state.tasks[j].zone].add(mode)
        order = sorted(
            units, key=lambda own: (all(state.start[j] < 0 for j in groups[own[0]]), -len(units[own]))
        )
        found = set()
        for unit in order:
            zones, clique = {unit[1]}, set(units[unit])
            for group, zone in order:
                if zone is not None and zone not in zones and zones.issubset(state.model.rivals[zone]):
                    zones.add(zone)
                    clique |= units[group, zone]
            found.add(frozenset(clique))
        widest = (own for own in found if not any(own < other for other in found))
        return [np.array(own) for own in sorted(map(sorted, widest))]
