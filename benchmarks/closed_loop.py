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
    own_cost_at_best,
)

TARGETS = {"proportional": 0.015, "additive": 0.015, "threshold": 0.03, "irrelevant": 0.015}
LISTED = THRESHOLDS.tolist().index(0.85)


def main(seeds: int) -> None:
    """Print each way's excess over the least possible cost, as the mean over the seeds."""
    print(f"300 items, 8 years of records, 4 years of plans, {seeds} seeds. The excess over the least")
    print("possible cost of 14 years, of which the last 10 are at their best for every way; in brackets,")
    print("the same excess as a share of the 4 years' own least cost, which is the stricter figure.")
    ways = [by_the_product, *map(by_threshold, THRESHOLDS)]
    for prices, (truth, target) in product(("alike", "varied"), TARGETS.items()):
        excess = []
        for seed in range(seeds):
            field = field_of(truth, seed, varied=prices == "varied")
            least, costs = least_cost(field), [follow(field, way) for way in ways]
            bases = np.array([least, own_cost_at_best(field)])
            excess.append([(whole - least) / bases for _, whole in costs])
        means = np.mean(excess, axis=0)
        own, *fixed = (f"{whole:.2%} ({four:.2%})" for whole, four in means)
        best = int(means[1:, 0].argmin())
        print(
            f"{prices} prices, {truth}: plans {own}, target {target:.1%}; best threshold in hindsight, "
            f"{THRESHOLDS[best]:.2f}: {fixed[best]}; all under 0.85: {fixed[LISTED]}",
            flush=True,
        )


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 2)
