"""The forecast against a hidden truth, and its speed: python -m benchmarks.forecast

All fields are synthetic. Times are processor seconds.
"""

import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from remplan.flows.demo.field import demo_field
from remplan.flows.settings import Settings
from remplan.reliability.catalogue.fleet import fleet_in_service
from remplan.reliability.condition.assess import assess_condition
from remplan.reliability.forecast.backtest import run_backtest
from remplan.reliability.lifetime.rates import estimate_rates
from remplan.templates.words import Words
from tests.forecast.build import blind_rates, divergence, forecast
from tests.forecast.simulator import TRUTHS, Field
from tests.support import AS_OF

SEEDS = 20
TOTAL, DIVERGENCE, FIT_SECONDS, BACKTEST_SECONDS = 0.15, 0.2, 3, 20
# Items that differ beyond their scores, sparse scores, scores prompted by failures, and repeated failures.
MESSY = {"spread": 2, "scored": 0.3, "assessed": 0.7, "after_failure": 0.7, "repeats": 0.2, "lengths": 1.3}


def cubic(level: np.ndarray, its: np.ndarray) -> np.ndarray:
    """A truth that is none of the product's laws: the curve of Ofgem's CNAIM, with J = 1 as new."""
    x = 1.087 * np.maximum(10 - 9.5 * its, 4)
    return level * (1 + x + x**2 / 2 + x**3 / 6)


def accuracy() -> None:
    print(
        f"300 items, 8 years, {SEEDS} seeds. Targets: total within {TOTAL:.0%}, divergence ratio {DIVERGENCE}"
    )
    print(
        f"{'truth':14}{'total / true':>14}{'met':>5}{'divergence, mean':>18}{'worst':>7}{'met':>5}{'flat':>6}"
    )
    for truth, law in (TRUTHS | {"cubic": cubic}).items():
        rows = []
        for seed in range(SEEDS):
            field = Field(law, seed)
            items, true = forecast(field.tables())[0].items, field.rate()
            got = items["failure_rate"].to_numpy()
            ratio = divergence(true, got) / divergence(true, blind_rates(field))
            rows.append((got.sum() / true.sum(), ratio, (items["law"] == "flat").all()))
        total, ratio, flat = np.array(rows).T
        line = f"{truth:14}{total.min():9.2f}–{total.max():.2f}{(abs(total - 1) <= TOTAL).sum():5}"
        order = f"{ratio.mean():18.2f}{ratio.max():7.2f}{(ratio <= DIVERGENCE).sum():5}"
        print(line + (order if truth != "irrelevant" else " " * 30) + f"{flat.sum():6.0f}", flush=True)


def messy_records() -> None:
    print("\n15,000 cables of very different lengths, 10 years, a messy record")
    print(f"{'case':26}{'total / true':>13}{'riskiest tenth':>16}{'by length':>11}{'by truth':>10}  law")
    cases = {
        "condition matters": ("proportional", {}),
        "condition does not": ("irrelevant", {}),
        "scored only on failure": ("proportional", {"assessed": 0, "after_failure": 1}),
        "only today's scores": ("proportional", {}),
    }
    for name, (truth, more) in cases.items():
        field = Field(truth, 1, 15_000, 10, failures=0.008, types=("cable",), **MESSY | more)
        tables = field.tables()
        if name == "only today's scores":
            last = tables.its_scores.drop_duplicates("equipment", keep="last")
            tables = replace(tables, its_scores=last.assign(date=pd.Timestamp(AS_OF)))
        items, true = forecast(tables)[0].items, field.rate() * (1 + field.repeats)
        got = items["failure_rate"].to_numpy()
        caught = [true[np.argsort(-order)[:1500]].sum() / true.sum() for order in (got, field.length, true)]
        shares = f"{caught[0]:16.0%}{caught[1]:11.0%}{caught[2]:10.0%}"
        print(f"{name:26}{got.sum() / true.sum():13.2f}{shares}  {items['law'][0]}", flush=True)


def seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def speed() -> None:
    print(f"\n10,000 items, 10 years. Targets: the fit {FIT_SECONDS} s, the back-test {BACKTEST_SECONDS} s")
    settings, by_index = Settings(), Settings(rates={"condition_model": "index"})
    for name, more in {"yearly scores": {}, "and items that differ": {"spread": 1, "lengths": 1.3}}.items():
        tables = Field("threshold", 1, 10_000, 10, **more).tables()
        fleet = fleet_in_service(tables.equipment, settings.types, AS_OF)
        condition = assess_condition(tables, fleet, settings.condition, AS_OF)
        auto, index = (
            seconds(partial(estimate_rates, tables, fleet, condition, each.rates, AS_OF))
            for each in (settings, by_index)
        )
        tested = seconds(
            partial(run_backtest, tables, settings.types, settings.condition, settings.rates, AS_OF)
        )
        verdict = "met" if auto - index <= FIT_SECONDS and tested <= BACKTEST_SECONDS else "MISSED"
        print(f"{name:24}fit +{auto - index:.1f} s on {index:.1f} s; back-test {tested:.1f} s  {verdict}")


def demo() -> None:
    settings = Settings()
    result = run_backtest(demo_field(), settings.types, settings.condition, settings.rates, AS_OF)
    totals = result.levels[result.levels["by"] == "all"]
    print("\nThe demo's back-test", *map(Words("en").show, result.verdict), sep="\n")
    print("Expected:", ", ".join(f"{row.model} {row.expected:.0f}" for row in totals.itertuples()))


if __name__ == "__main__":
    accuracy()
    messy_records()
    speed()
    demo()
