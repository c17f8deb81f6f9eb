"""Weights that add up to 1 within each of some sets, and shift towards what pays."""

import numpy as np

from remplan.reliability.frozen import frozen
from remplan.reliability.network.ranges import Floats, Ints
from remplan.reliability.planning.solver.sparse import Sparse

# How much of the last move carries on: where the step agrees with it, and where it does not.
_MOMENTUM, _TURNED = 0.9, 0.5
# No weight falls so far that it cannot come back, or changes by more than this power of e at once.
_LEAST, _FASTEST = 1e-5, 2.0


@frozen
class Weights:
    """The sets run along the first axis; ``owner`` numbers them. Without it, each column is one set."""

    value: Floats
    drift: Floats
    owner: Sparse | None

    @classmethod
    def of(cls, value: Floats, owner: Ints | None = None) -> "Weights":
        sets = None
        if owner is not None:
            sets = Sparse(
                owner, np.arange(len(owner)), np.ones(len(owner)), (owner.max(initial=-1) + 1, len(owner))
            )
        return cls(value / _sums(value, sets), np.zeros_like(value), sets)

    def shifted(self, gain: Floats) -> "Weights":
        """Each multiplied by about e to the power of its gain, with momentum."""
        step = gain - _sums(self.value * gain, self.owner)
        against = self.drift * (self.drift * step < 0)
        drift = np.clip(_MOMENTUM * self.drift - (_MOMENTUM - _TURNED) * against + step, -_FASTEST, _FASTEST)
        value = np.maximum(self.value * np.exp(drift), _LEAST)
        return Weights(value / _sums(value, self.owner), drift * (value > _LEAST), self.owner)


def _sums(figures: Floats, sets: Sparse | None) -> Floats:
    return figures.sum(axis=0) if sets is None else (sets @ figures)[sets.row]
