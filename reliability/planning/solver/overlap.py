"""How far the tasks that cut one consumer can overlap."""

from collections import defaultdict
from collections.abc import Collection, Hashable, Iterator, Mapping

from remplan.reliability.planning.solver.columns import Columns

# Some tasks, and how many of them can be under way at once.
Part = tuple[list[int], int]


def parts_of(columns: Columns, tasks: tuple[int, ...]) -> list[Part]:
    """Each group alone; the tasks that need the same crews; and some whose zones clash."""
    groups = defaultdict(list)
    for j in tasks:
        groups[columns.group_of[j]].append(j)
    alone = [(members, 1) for members in groups.values()]
    return [*alone, *by_crews(columns, tasks), *_by_reserve(columns, tasks)] if len(alone) > 1 else alone


def by_crews(columns: Columns, tasks: tuple[int, ...]) -> Iterator[Part]:
    model, by_pools = columns.state.model, defaultdict(list)
    for j in tasks:
        hold = model.jobs[j].hold
        if not (hold and hold.why == "started"):
            by_pools[frozenset(model.tasks[j].starts)].append(j)
    for pools in dict.fromkeys([*by_pools, frozenset().union(*by_pools)]):
        members = [j for own, same in by_pools.items() if own <= pools for j in same]
        if 0 < (crews := sum(model.size[pool] for pool in pools)) < len(members):
            yield members, crews


def _by_reserve(columns: Columns, tasks: tuple[int, ...]) -> Iterator[Part]:
    state, longest = columns.state, dict[int, int]()
    for j in sorted(tasks, key=lambda j: (not columns.sure[j], -state.tasks[j].length)):
        if (zone := state.tasks[j].zone) is not None and state.model.rivals[zone] and not state.stays(j):
            longest.setdefault(zone, j)
    while longest:
        clique = [next(iter(longest))]
        for zone in longest:
            if all(other in state.model.rivals[zone] for other in clique):
                clique.append(zone)
        members = [longest.pop(zone) for zone in clique]
        if len(members) > 1:
            yield members, 1


def linked(members: Mapping[int, Collection[Hashable]]) -> list[list[int]]:
    """The keys, parted into sets that have no member in common."""
    sets: list[tuple[set[Hashable], list[int]]] = []
    for key, own in members.items():
        joined = [each for each in sets if not each[0].isdisjoint(own)]
        sets = [each for each in sets if each[0].isdisjoint(own)]
        sets.append(
            (set(own).union(*(old for old, _ in joined)), [key, *(k for _, keys in joined for k in keys)])
        )
    return [sorted(keys) for _, keys in sets]
