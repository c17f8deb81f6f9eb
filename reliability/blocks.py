"""Block diagrams, for checking a scheme by hand. Rates are per year and times are in hours.

Repairable blocks combine into a block:

>>> feeder = series(Block(0.5, 10), Block(0.01, 100))
>>> round(parallel(feeder, feeder).failure_rate, 7)
0.0006986

Without repair, a block is the probability that it lasts:

>>> bridge = [("S", "a", 0.99), ("S", "b", 0.99), ("a", "b", 0.99), ("a", "T", 0.99), ("b", "T", 0.99)]
>>> round(meshed_survival(bridge, "S", "T"), 8)
0.99979805
"""

import math
from collections.abc import Hashable, Iterable

from remplan.reliability.frozen import frozen
from remplan.reliability.network.figures import overlap_hours
from remplan.reliability.network.survival import connection_probability
from remplan.reliability.units import YEAR_HOURS

__all__ = ["Block", "meshed_survival", "parallel", "parallel_survival", "series", "series_survival"]


@frozen
class Block:
    """A repairable block that fails ω times a year and is restored in r hours."""

    failure_rate: float
    repair_hours: float

    def __post_init__(self) -> None:
        if not (0 <= self.failure_rate < math.inf and 0 <= self.repair_hours < math.inf):
            raise ValueError(f"a block's rate and hours must be finite and not negative: {self}")

    @property
    def outage_hours(self) -> float:
        """ω·r, the hours out of service in a year."""
        return self.failure_rate * self.repair_hours

    @property
    def availability(self) -> float:
        """μ/(λ + μ)."""
        return YEAR_HOURS / (YEAR_HOURS + self.outage_hours)

    def survival(self, years: float = 1) -> float:
        """exp(−ω·t), the probability of no failure in this time."""
        return math.exp(-self.failure_rate * years)


def series(first: Block, *others: Block) -> Block:
    """All are needed: ω = Σω, r = Σωr/Σω."""
    blocks = (first, *others)
    rate = math.fsum(block.failure_rate for block in blocks)
    return Block(rate, math.fsum(block.outage_hours for block in blocks) / rate if rate else 0.0)


def parallel(first: Block, *others: Block) -> Block:
    """Any one is enough: ω = ω₁ω₂(r₁ + r₂)/8760, r = r₁r₂/(r₁ + r₂), and so on for each further block."""
    for other in others:
        rate = (
            first.failure_rate * other.failure_rate * (first.repair_hours + other.repair_hours) / YEAR_HOURS
        )
        first = Block(rate, float(overlap_hours(first.repair_hours, other.repair_hours)))
    return first


def series_survival(*probabilities: float) -> float:
    """Without repair, all are needed: P = ΠP."""
    return math.prod(map(_probability, probabilities))


def parallel_survival(*probabilities: float) -> float:
    """Without repair, any one is enough: Q = ΠQ."""
    return 1 - math.prod(1 - _probability(p) for p in probabilities)


def meshed_survival(
    links: Iterable[tuple[Hashable, Hashable, float]], source: Hashable, target: Hashable
) -> float:
    """Without repair, the exact probability that links (node, node, P) still join two nodes.

    Series and parallel links cost nothing. A mesh too dense for ``survival.MOST_STATES`` is a ValueError.
    """
    checked = [(a, b, _probability(p)) for a, b, p in links]
    if unknown := {source, target}.difference(end for link in checked for end in link[:2]):
        raise ValueError(f"no link ends at {unknown.pop()!r}")
    return connection_probability(checked, source, target, {})


def _probability(value: float) -> float:
    if not 0 <= value <= 1:
        raise ValueError(f"a probability is between 0 and 1, not {value}")
    return value
