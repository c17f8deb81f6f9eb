"""Sparse products in plain numpy, since importing scipy.sparse takes longer than a small field's bound."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from remplan.reliability.network.ranges import Floats, Ints, sums

# Up to this many cells, a dense product is the faster.
_DENSE = 40_000


class Sparse:
    """A matrix as the rows, columns and values of its cells. A product keeps its factor's precision."""

    def __init__(self, row: Ints, column: Ints, value: Floats, shape: tuple[int, int]) -> None:
        self.row, self.column, self.value, self.shape = row, column, value, shape

    @classmethod
    def of(cls, cells: Sequence[tuple[int, int, float]], shape: tuple[int, int]) -> "Sparse":
        row, column, value = np.array(cells).reshape(-1, 3).T
        return cls(row.astype(np.int64), column.astype(np.int64), value, shape)

    @cached_property
    def transposed(self) -> "Sparse":
        return Sparse(self.column, self.row, self.value, self.shape[::-1])

    @cached_property
    def _dense(self) -> Floats:
        matrix = np.zeros(self.shape)
        np.add.at(matrix, (self.row, self.column), self.value)
        return matrix

    @cached_property
    def _batches(self) -> list[tuple[Ints, Ints, Floats]]:
        """Rows with about as many cells, and their columns and values padded to one length."""
        order, counts = np.argsort(self.row, kind="stable"), np.bincount(self.row, minlength=self.shape[0])
        first, sizes, batches = np.cumsum(counts) - counts, np.frexp(counts - 0.5)[1], []
        for size in sorted(set(sizes[counts > 0].tolist())):
            rows = np.flatnonzero((sizes == size) & (counts > 0))
            places, count = np.arange(counts[rows].max()), counts[rows, None]
            cells = order[first[rows, None] + np.minimum(places, count - 1)]
            batches.append((rows, self.column[cells], self.value[cells] * (places < count)))
        return batches

    def __matmul__(self, other: Floats) -> Floats:
        if other.ndim == 1:
            return sums(self.row, self.value * other[self.column], self.shape[0])
        if self.shape[0] * self.shape[1] <= max(_DENSE, 12 * len(self.row)):
            return self._dense.astype(other.dtype, copy=False) @ other
        product = np.zeros((self.shape[0], other.shape[1]), other.dtype)
        for rows, columns, values in self._batches:
            product[rows] = np.einsum("rk,rkd->rd", values.astype(other.dtype), other.take(columns, axis=0))
        return product
