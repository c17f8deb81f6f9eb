"""Arithmetic on many index ranges at once. Every range is [lo, hi)."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Numbers = Ints | Floats | Flags

# Work that grows faster than the network is done in batches of about this many array cells.
BATCH_CELLS = 1_000_000
_NEUTRAL: dict[np.ufunc, float] = {np.add: 0.0, np.minimum: np.inf, np.maximum: -np.inf}


def expand(lo: Ints, hi: Ints) -> tuple[Ints, Ints]:
    """Every index of every range, as (the range's number, the index)."""
    sizes = hi - lo
    owner = np.repeat(np.arange(len(lo)), sizes)
    return owner, np.arange(len(owner)) + (hi - np.cumsum(sizes))[owner]


def within(ordered: Ints, lo: Ints, hi: Ints) -> tuple[Ints, Ints]:
    """The ranges of a sorted array that hold the values from lo up to hi."""
    return np.searchsorted(ordered, lo), np.searchsorted(ordered, hi)


def distinct(values: Ints) -> Ints:
    """The different values, in order."""
    values = np.sort(values)
    return values[np.flatnonzero(np.diff(values, prepend=values[:1] - 1))]


def sums(index: Ints, values: Numbers, size: int) -> Floats:
    """The sum of the values at each index."""
    return np.bincount(index, values, size).astype(np.float64, copy=False)


def greatest_of_each(group: Ints, values: Floats) -> Ints:
    """For each group, in order, the index of its greatest value; the first of equals."""
    order = np.lexsort((-values, group))
    return order[np.flatnonzero(np.diff(group[order], prepend=group[order][:1] - 1))]


def batches(cells: Ints) -> Iterator[slice]:
    """Runs of tasks of the given sizes, each run small enough for memory. There is always at least one."""
    cuts = np.flatnonzero(np.diff(np.cumsum(cells) // BATCH_CELLS)) + 1
    bounds = [0, *cuts.tolist(), len(cells)]
    return map(slice, bounds, bounds[1:])


def halves(lo: Ints, hi: Ints) -> Iterator[tuple[int, Ints, Ints]]:
    """Cover each range with aligned blocks of 2^level cells, as (level, the range's number, block)."""
    owner = np.flatnonzero(lo < hi)
    lo, hi, level = lo[owner], hi[owner], 0
    while len(owner):
        for odd, block in ((np.flatnonzero(lo & 1), lo), (np.flatnonzero(hi & 1), hi - 1)):
            yield level, owner[odd], block[odd]
        lo, hi, level = (lo + 1) >> 1, hi >> 1, level + 1
        left = np.flatnonzero(lo < hi)
        owner, lo, hi = owner[left], lo[left], hi[left]


class Ranges:
    """Sums, minima or maxima over fixed ranges of ``size`` cells, and the reverse.

    It uses a segment tree. Differences of running totals would be quicker, but would leave the rounding
    error of the whole field in the figure of a consumer that has next to no risk.
    """

    def __init__(self, lo: Ints, hi: Ints, size: int) -> None:
        self._count, self._size = len(lo), size
        self._depth = int((hi - lo).max(initial=1)).bit_length()
        self._width = ((size >> self._depth) + 1) << self._depth
        self._starts = np.cumsum([0, *(self._width >> level for level in range(self._depth))])
        cover = [(owner, block + self._starts[level]) for level, owner, block in halves(lo, hi)]
        self._owner, self._block = np.concatenate([np.empty((2, 0), np.int64), *cover], axis=1)

    def gather(self, cells: Numbers, how: np.ufunc = np.add) -> Floats:
        """For each range, its cells combined."""
        tree = np.full(self._starts[-1], _NEUTRAL[how])
        levels = np.split(tree, self._starts[1:-1])
        levels[0][: self._size] = cells
        for level in range(1, self._depth):
            how(levels[level - 1][::2], levels[level - 1][1::2], out=levels[level])
        result = np.full(self._count, _NEUTRAL[how])
        how.at(result, self._owner, tree[self._block])
        return result

    def spread(self, values: Numbers, how: np.ufunc = np.add) -> Floats:
        """For each cell, the values of the ranges that hold it, combined."""
        tree = np.full(self._starts[-1], _NEUTRAL[how])
        how.at(tree, self._block, np.asarray(values, np.float64)[self._owner])
        levels = np.split(tree, self._starts[1:-1])
        for level in range(self._depth - 1, 0, -1):
            how(levels[level - 1], np.repeat(levels[level], 2), out=levels[level - 1])
        return levels[0][: self._size].copy()
