"""The options' gains against every sequence of jobs, priced by plain arithmetic."""

import math
from datetime import date, timedelta
from functools import cache
from itertools import pairwise, product

import numpy as np
import pytest

from tests.economics.fields import appraisal_of, lines, tables_of

RESTORED = {"repair": 0.9, "overhaul": 0.95, "replacement": 1.0}
STEPS, OVERHAUL_YEARS = 5, 3.5


@cache
def discounted_years(start, length, discount_rate):
    return length * sum((1 + discount_rate) ** -(start + length * (n + 0.5) / 50) for n in range(50)) / 50


def sequence_cost(item, kinds, days, discount_rate, as_of):
    """With the first job's outage left out; infinite if a later year lacks its required work."""
    its, due, total = item["its"] - 0.02 * (days[0] - as_of).days / 365, item["due"], 0.0
    for step, (kind, (first, after)) in enumerate(zip(kinds, pairwise(days), strict=True)):
        if step and ((its <= 0.25 and not kind) or (due < after and kind in (None, "repair"))):
            return math.inf
        start, length = (first - days[0]).days / 365, (after - first).days / 365
        if kind:
            its = max(its, RESTORED[kind])
            total += (item[kind] + bool(step) * item["outage"][kind]) / (1 + discount_rate) ** start
        if kind in ("overhaul", "replacement"):
            due = first + (after - first) / 2 + timedelta(days=365 * item["overhaul_years"])
        total += discounted_years(start, length, discount_rate) * item["failure"] * (0.05 - math.log(its))
        its -= 0.02 * length
    return total


@pytest.mark.parametrize(
    ("as_of", "end", "discount_rate"),
    [(date(2026, 12, 31), 2027, 0.1), (date(2027, 8, 20), 2027, 0.25), (date(2026, 10, 3), 2027, 0)],
)
def test_each_gain_is_the_least_cost_without_the_job_less_the_least_with_it(as_of, end, discount_rate):
    random = np.random.default_rng(as_of.month)
    items = [
        {
            "its": its,
            "load_kw": int(random.choice([5, 60, 700])),
            "overhaul_years": years,
            "new": as_of - timedelta(days=int(random.integers(100, 700))),
        }
        for its, years in product((0.2, 0.29, 0.6, 0.88), (OVERHAUL_YEARS, 40))
    ]
    costs = {"repair": 200_000, "overhaul": 300_000, "replacement": 600_000}
    field = lines(*(item["its"] for item in items), scored=as_of, failure_rate=0.05, repair_hours=60)
    for item, line, consumer in zip(items, field["equipment"], field["consumers"], strict=True):
        line["overhaul_years"], consumer["load_kw"] = item["overhaul_years"], item["load_kw"]
        line["commissioned"] = item["new"]
    economics = {"horizon_years": STEPS, "discount_rate": discount_rate}
    appraisal = appraisal_of(tables_of(field), as_of, economics=economics)
    options = appraisal.options.set_index(["equipment", "kind"])
    days = [as_of + timedelta(days=1), *(date(end + n, 1, 1) for n in range(1, STEPS + 1))]
    signs = set()
    for n, item in enumerate(items, 1):
        item |= costs | {
            "failure": item["load_kw"] * 100 * 60 + 50_000,
            "outage": {kind: item["load_kw"] * 100 * (8 if kind == "repair" else 24) for kind in costs},
            "due": item["new"] + timedelta(days=365 * item["overhaul_years"]),
        }
        best = {
            first: min(
                (
                    sequence_cost(item, (first, *rest), days, discount_rate, as_of),
                    [*map(bool, rest), True].index(True),
                )
                for rest in product((None, *costs), repeat=STEPS - 1)
            )
            for first in (None, *costs)
        }
        for kind in costs:
            option = options.loc[f"L{n}", kind]
            assert option["gain"] == pytest.approx(best[None][0] - best[kind][0], rel=1e-3, abs=50)
            signs.add(option["gain"] > 0)
        later = best[None][1] + 1
        assert option["best_year"] == end + later if later < STEPS else math.isnan(option["best_year"])
    assert signs == {True, False}


def test_delay_costs_all_of_the_saving_where_next_years_overhaul_restores_the_item_anyway():
    field = lines(0.5, overhaul_years=10, commissioned=date(2018, 6, 1))
    options = appraisal_of(tables_of(field), line={"overhaul_cost": 3e7, "replacement_cost": 9e7}).options
    repair, saving = options.set_index("kind").loc["repair"], 1_050_000 * math.log(0.9 / 0.5)
    assert repair["gain"] == pytest.approx(saving * discounted_years(0, 1, 0.1) - 200_000, rel=1e-3)
    assert repair["waiting_cost"] == pytest.approx(repair["gain"] + 200_000 / 1.1)
