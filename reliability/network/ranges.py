"""Arithmetic on many index ranges at once. Every range is [lo, hi)."""

from collections.abc import Iterator
from itertools import accumulate, pairwise

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Numbers = Ints | Floats | Flags

# Work that grows faster than the network is done in batches of about this many array cells.
BATCH_CELLS = 1_000_000
_LEAVES_ONLY = 4000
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

    It uses a segment tree, of which few or short ranges need only the leaves. Differences of running totals
    would be quicker, but would leave the rounding error of the whole field in the figure of a consumer that
    has next to no risk.
    """

    def __init__(self, lo: Ints, hi: Ints, size: int) -> None:
        self._count, self._size, lengths = len(lo), size, np.maximum(hi - lo, 0)
        if lengths.sum() <= _LEAVES_ONLY + 2 * len(lo):
            self._starts = [0, size]
            self._owner, self._block = expand(lo, lo + lengths)
            return
        depth = int(lengths.max()).bit_length()
        width = ((size >> depth) + 1) << depth
        self._starts = [0, *accumulate(width >> level for level in range(depth))]
        cover = [(owner, block + self._starts[level]) for level, owner, block in halves(lo, hi)]
        self._owner, self._block = np.concatenate(cover, axis=1)

    def gather(self, cells: Numbers, how: np.ufunc = np.add) -> Floats:
        """For each range, its cells combined."""
        tree = np.full(self._starts[-1], _NEUTRAL[how])
        tree[: self._size] = cells
        for below, level in pairwise(self._levels(tree)):
            how(below[::2], below[1::2], out=level)
        return combined(self._owner, tree[self._block], self._count, how)

    def spread(self, values: Numbers, how: np.ufunc = np.add) -> Floats:
        """For each cell, the values of the ranges that hold it, combined."""
        tree = combined(self._block, np.asarray(values, np.float64)[self._owner], self._starts[-1], how)
        for above, level in pairwise(self._levels(tree)[::-1]):
            how(level, above.repeat(2), out=level)
        return tree[: self._size]

    def _levels(self, tree: Floats) -> list[Floats]:
        return [tree[start:stop] for start, stop in pairwise(self._starts)]


def combined(index: Ints, values: Floats, size: int, how: np.ufunc) -> Floats:
    """The sum, least or greatest of the values at each index."""
    if how is np.add:
        return sums(index, values, size)
    result = np.full(size, _NEUTRAL[how])
    how.at(result, index, values)
    return result
