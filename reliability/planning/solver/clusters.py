"""Where a schedule stands above its bound: the dear outages whose price the split does not recover.

A *cluster* is some layers, with every task of their items. No two clusters have a task in common, so what
each is shown to add to the bound may be summed.
"""

from collections import defaultdict

import numpy as np

from remplan.reliability.frozen import frozen
from remplan.reliability.network.ranges import Floats, Ints
from remplan.reliability.planning.solver.lower_bound import Priced
from remplan.reliability.planning.solver.state import State

# A layer is taken if its day is worth this share of the whole cost, and its cluster stays this small.
_WORTH_TAKING, _MOST_TASKS, _MOST_LAYERS = 0.0005, 120, 25


@frozen
class Cluster:
    """prices: of a day, by the tasks that share it. rows: of its tasks.

    cost: by those rows and by start, the regret without the layers' split; ``floor`` is the rest of that.
    excess: what the schedule pays here above the bound, which is the most that can be added to it.
    """

    prices: dict[tuple[int, ...], float]
    rows: Ints
    cost: Floats
    floor: float
    excess: float


def chosen_columns(priced: Priced, state: State) -> tuple[Ints, Ints]:
    """The rows and starts of a schedule's columns. Covered work has none."""
    columns = priced.relaxation.columns
    chosen = []
    for group in columns.groups:
        j = max(group, key=lambda own: state.start[own] >= 0)
        if state.covered_by[j] < 0:
            chosen.append((columns.row_of[j], state.start[j]))
    rows, starts = np.array(chosen).T
    return rows, starts


def clusters_of(priced: Priced, state: State) -> list[Cluster]:
    """Those with the most excess first."""
    columns, shared, clusters = priced.relaxation.columns, priced.shared, []
    assert shared
    joined = _joined(priced, state)
    taken = np.zeros(len(shared.layers))
    taken[[number for _, layers in joined for number in layers]] = 1
    if not joined:
        return []
    cost = priced.regret - columns.over_days(shared.by_day(np.float64, taken))
    paid = np.zeros(columns.count)
    chosen = chosen_columns(priced, state)
    paid[chosen[0]] = cost[chosen]
    for tasks, layers in joined:
        prices = {shared.layers[number].tasks: shared.layers[number].price for number in layers}
        rows = np.array(sorted(columns.row_of[j] for j in tasks))
        floor = shared.constant(np.bincount(layers, minlength=len(taken)).astype(float))
        outages = sum(
            price * state.working_days(j for j in own if state.start[j] >= 0).bit_count()
            for own, price in prices.items()
        )
        clusters.append(Cluster(prices, rows, cost[rows], floor, paid[rows].sum() + outages - floor))
    return sorted(clusters, key=lambda own: -own.excess)


def _joined(priced: Priced, state: State) -> list[tuple[set[int], list[int]]]:
    """The tasks and the layers of each cluster, the dearest layers having the first claim."""
    columns, model = priced.relaxation.columns, state.model
    layers = priced.shared.layers if priced.shared else []
    of_item: dict[str, set[int]] = defaultdict(set)
    for j in columns.row_of:
        of_item[model.jobs[j].equipment].add(j)
    joined: list[tuple[set[int], list[int]]] = []
    for number, layer in sorted(enumerate(layers), key=lambda entry: -entry[1].price):
        if layer.price <= _WORTH_TAKING * abs(state.cost):
            break
        if layer.calendar or len({columns.group_of[j] for j in layer.tasks}) == 1:
            continue
        tasks = set().union(*(of_item[model.jobs[j].equipment] for j in layer.tasks))
        meeting = [own for own in joined if not tasks.isdisjoint(own[0])]
        tasks = tasks.union(*(own for own, _ in meeting))
        numbers = [number, *(other for _, own in meeting for other in own)]
        if len(tasks) <= _MOST_TASKS and len(numbers) <= _MOST_LAYERS:
            joined = [*(own for own in joined if own not in meeting), (tasks, numbers)]
    return joined
