"""The downtime ratio K, for mean time between failures T and restoration time r, both in hours.

    steady state:      K = r/(T + r)
    working in cycles: K = r/(T + r)·(1 − exp(−(1/T + 1/r)·t)),   t = (−α·ln P)^(1/b)

t is the run that is completed with probability P. For parts in series, 1/T = Σ 1/T and t solves
Σ t^b/α = −ln P.
"""

import math
from collections.abc import Sequence
from functools import cache

import igraph
import numpy as np
import pandas as pd

from remplan.reliability.columns import frame_of
from remplan.reliability.condition.arrays import Floats, numbers
from remplan.reliability.lifetime.weibull import mean_life
from remplan.reliability.roots import root_between
from remplan.reliability.upkeep.result import ChainPoint, DowntimePoint

CONFIDENCES = (0.8, 0.9, 0.95, 0.99)
_CURVE_HOURS = np.array([0, 0.5, 1, 1.5, 2, 3, 4, 5, 6, 8, 10, 12, 16, 20, 24])
# A part's α, b and T.
Part = tuple[float, float, float]
Series = tuple[Part, ...]


def cyclic_downtime(parts: Series, confidence: float, restoration: Floats) -> Floats:
    """K of parts in series, at each restoration time."""
    rate, run = sum(map(_rate, parts)), _run_hours(parts, confidence)
    recovery = run / np.maximum(restoration, 1e-12)
    return restoration * rate / (1 + restoration * rate) * -np.expm1(-rate * run - recovery)


def downtime_ratios(fleet: pd.DataFrame, rates: pd.DataFrame, confidence: float) -> Floats:
    """Each item's K: by cycles where its type has them, else the steady one."""
    ratios, hours = 1 - numbers(rates, "availability"), numbers(rates, "repair_hours")
    for item, part in _cyclic(fleet).items():
        ratios[item] = cyclic_downtime((part,), confidence, hours[item])
    return ratios


def downtime_curves(
    fleet: pd.DataFrame, rates: pd.DataFrame, confidence: float
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """``Upkeep.downtime_curves`` and ``Upkeep.downtime_chains``."""
    parts, hours, tags = _cyclic(fleet), numbers(rates, "repair_hours"), fleet["equipment"].tolist()

    def curves(members: Sequence[int]) -> list[ChainPoint]:
        series, names = tuple(parts[item] for item in members), tuple(tags[item] for item in members)
        # A chain's restoration time is the mean of its parts', weighted by their rates.
        own = round(float(np.average(hours[members], weights=list(map(_rate, series)))), 9)
        grid = np.union1d(_CURVE_HOURS * max(1, math.ceil(own / 20)), [own])
        return [
            ChainPoint(
                equipment=names[-1],
                confidence=level,
                restoration_hours=r,
                ratio=k,
                own=r == own,
                members=names,
            )
            for level in sorted({*CONFIDENCES, confidence})
            for r, k in zip(grid, cyclic_downtime(series, level, grid), strict=True)
        ]

    return (
        frame_of((point for item in parts for point in curves([item])), DowntimePoint),
        frame_of((point for chain in _chains(fleet, parts) for point in curves(chain)), ChainPoint),
    )


def _cyclic(fleet: pd.DataFrame) -> dict[int, Part]:
    alpha, shape, mean = (
        numbers(fleet, f"cycle_{name}").tolist() for name in ("alpha", "shape", "mean_hours")
    )
    return {
        item: (a, b, given if given > 0 else mean_life(a ** (1 / b), b))
        for item, (a, b, given) in enumerate(zip(alpha, shape, mean, strict=True))
        if a * b > 0
    }


def _rate(part: Part) -> float:
    return 1 / part[2]


@cache
def _run_hours(parts: Series, confidence: float) -> float:
    allowed = -math.log(confidence)
    longest = min((alpha * allowed) ** (1 / shape) for alpha, shape, _ in parts)
    return root_between(
        lambda t: sum(t**shape / alpha for alpha, shape, _ in parts) - allowed, 0, 2 * longest
    )


def _chains(fleet: pd.DataFrame, parts: dict[int, Part]) -> list[list[int]]:
    """Cyclic items joined at nodes where nothing branches off; one that ends the chain comes last."""
    ends = pd.concat([fleet["from_node"], fleet["to_node"]]).dropna()
    ends = ends[ends.isin(ends[ends.index.isin(list(parts))])]
    passing = fleet["to_node"].notna().to_numpy()
    links = []
    for _, meeting in ends.groupby(ends):
        items = meeting.index.tolist()
        if passing[items].sum() <= 2:
            cyclic = [item for item in items if item in parts]
            links += [(cyclic[0], item) for item in cyclic[1:]]
    groups = igraph.Graph(len(fleet), links).connected_components() if links else []
    return [
        sorted(group, key=lambda item: (not passing[item], _rate(parts[item]), item))
        for group in groups
        if len(group) > 1
    ]
