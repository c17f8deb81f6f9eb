"""How near the plans come to the least possible cost, on synthetic fields with a hidden truth.

python -m benchmarks.closed_loop [SEEDS]
"""

import sys
from itertools import product

import numpy as np

from tests.economics.closed_loop import (
    THRESHOLDS,
    by_the_product,
    by_threshold,
    field_of,
    follow,
    least_cost,
)

TARGETS = {"proportional": 0.015, "additive": 0.015, "threshold": 0.03, "irrelevant": 0.015}


def main(seeds: int) -> None:
    """Print each way's excess over the least possible cost, as the mean over the seeds."""
    print(
        f"300 items, 8 years of records, 4 years of plans, {seeds} seeds. Excess over the least possible cost,"
    )
    print(
        "of 14 years (the last 10 at their best for all); in brackets, as a share of the 4 years' own cost."
    )
    for varied, (truth, target) in product((False, True), TARGETS.items()):
        excess = []
        for seed in range(seeds):
            field = field_of(truth, seed, varied=varied)
            least = least_cost(field)
            ways = [by_the_product, *map(by_threshold, THRESHOLDS)]
            costs = np.array([follow(field, way) for way in ways])
            excess.append((costs[:, 1:] - least) / np.column_stack([np.full(len(ways), least), costs[:, 0]]))
        own, *fixed = np.mean(excess, axis=0)
        best, listed = int(np.argmin(fixed, axis=0)[0]), THRESHOLDS.tolist().index(0.85)
        print(
            f"{'varied' if varied else 'alike'} prices, {truth}: plans {own[0]:.2%} ({own[1]:.1%}), worst seed {np.max(excess, axis=0)[0, 0]:.2%}, "
            f"target {target:.1%}; best threshold, {THRESHOLDS[best]:.2f}: {fixed[best][0]:.2%} "
            f"({fixed[best][1]:.1%}); at 0.85: {fixed[listed][0]:.2%} ({fixed[listed][1]:.1%})",
            flush=True,
        )


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 2)
