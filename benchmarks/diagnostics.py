"""Condition, failure rates and due dates for a synthetic fleet: python -m benchmarks.diagnostics

Each case runs in a process of its own, so that its peak memory is its own; that includes its input.
"""

import sys
import time
from concurrent.futures import ProcessPoolExecutor
from datetime import date
from multiprocessing import get_context

import numpy as np
import pandas as pd
import psutil

from remplan.flows.settings import Settings
from remplan.reliability.catalogue.fleet import fleet_in_service
from remplan.reliability.condition.assess import assess_condition
from remplan.reliability.lifetime.rates import estimate_rates
from remplan.reliability.network.damage import expected_damage
from remplan.reliability.network.solve import solve_network
from remplan.reliability.tables import Tables
from remplan.reliability.upkeep.stage import plan_upkeep

AS_OF = date(2026, 12, 15)
READINGS_PER_ITEM = 200
TARGET_SECONDS, TARGET_GB = 10, 2
# The shares of the readings that are scores, discharge and counters; and the discharge readings a day.
MIXES = {
    "mixed": (0.15, 0.65, 0.2, 1),
    "hourly discharge": (0, 1, 0, 24),
    "daily discharge": (0, 1, 0, 1),
    "scores only": (1, 0, 0, 1),
    "counters only": (0, 0, 1, 1),
}
TYPES = ("breaker", "overhead_line", "cable", "transformer", "motor")


def synthetic_tables(items: int, mix: str) -> Tables:
    """Feeders of five items, each with a consumer, and 200 readings an item in random order."""
    random, number = np.random.default_rng(1), np.arange(items)
    tags, place = np.array([f"E{n:05}" for n in number], object), number % len(TYPES)
    now = np.datetime64(AS_OF, "s")

    def before(days: np.ndarray) -> np.ndarray:
        return now - np.round(days * 86400).astype("timedelta64[s]")

    def records(owners: int, each: int) -> tuple[np.ndarray, np.ndarray]:
        return np.divmod(random.permutation(owners * each), max(each, 1))

    equipment = pd.DataFrame(
        {
            "id": tags,
            "type": np.array(TYPES)[place],
            "model": [f"model {n // 5 % 20}" for n in number],
            "from_node": np.where(place == 0, "S", np.roll(tags, 1)),
            "to_node": np.where(place == 4, None, tags),
            "length_km": random.uniform(0.5, 9, items),
            "commissioned": before(random.integers(11 * 365, 40 * 365, items)),
            "weak_link_hours": np.where(place == 4, 6000, np.nan),
        }
    ).assign(
        rated_life_hours=175_200, pd_warning=500, pd_limit=2500, pd_unit="pC", rated_current_ka=0.63,
        rated_operations=30_000, breaking_current_ka=16, breaking_operations=20,
    )  # fmt: skip
    scores, discharge, counters, per_day = MIXES[mix]

    item, n = records(items, round(scores * READINGS_PER_ITEM))
    its_scores = {
        "equipment": tags[item],
        "date": before(n // 5 * 90),
        "part": np.array(["tank", "winding", "bushing", "drive", "frame"], object)[n % 5],
        "score": random.uniform(0.6, 1, len(n)),
    }
    each = 730 * per_day
    item, n = records(round(discharge * READINGS_PER_ITEM * items / each), each)
    pd_readings = {
        "equipment": tags[item],
        "date": before(n / per_day),
        "level": random.lognormal(5, 0.2, len(n))
        * np.where(item % 20, 1, 1 + 30 * np.exp(-n / per_day / 60)),
        "unit": "pC",
    }
    each = round(counters * READINGS_PER_ITEM)
    item, n = records(items, each)
    count = (each - n) * (random.random(len(n)) > 0.002)
    readings = {
        "equipment": tags[item],
        "date": before(n * 7),
        "hours": 100 * count,
        "starts": 3 * count,
        "operations": 9 * count,
    }

    def events(count: int, **columns: object) -> pd.DataFrame:
        return pd.DataFrame(
            {
                "equipment": random.choice(tags, count),
                "date": before(random.integers(0, 3650, count)),
                **columns,
            }
        )

    return Tables.of(
        equipment=equipment,
        sources=pd.DataFrame({"node": ["S"]}),
        consumers=pd.DataFrame(
            {
                "id": tags[3::5],
                "node": tags[3::5],
                "load_kw": random.uniform(50, 2000, items // 5),
                "cost_per_kwh": 150,
            }
        ),
        its_scores=pd.DataFrame(its_scores),
        pd_readings=pd.DataFrame(pd_readings),
        counters=pd.DataFrame(readings),
        trips=events(items, current_ka=random.uniform(1, 12, items)),
        failures=events(
            items,
            restoration_hours=random.lognormal(1.5, 1, items),
            part=random.choice(["drive", "winding"], items),
        ),
        work_done=events(items, kind=random.choice(["diagnosis", "routine", "repair", "overhaul"], items)),
    )


def peak_gb() -> float:
    if sys.platform == "win32":
        return psutil.Process().memory_info().peak_wset / 1e9
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e9 if sys.platform == "darwin" else 1e6)


def measure(items: int, mix: str) -> tuple[float, float, float]:
    """Seconds on the clock, seconds of processor time, and peak memory. The network's time is left out."""
    tables, settings = synthetic_tables(items, mix), Settings()

    def clocks() -> np.ndarray:
        return np.array([time.perf_counter(), time.process_time()])

    start = clocks()
    tables = tables.until(AS_OF)
    fleet = fleet_in_service(tables.equipment, settings.types, AS_OF)
    condition = assess_condition(tables, fleet, settings.condition, AS_OF)
    rates = estimate_rates(tables, fleet, condition, settings.rates, AS_OF)
    spent = clocks() - start
    network = solve_network(fleet, tables.sources, tables.consumers, rates.items, settings.network)
    supply = expected_damage(network)
    start = clocks()
    plan_upkeep(tables, fleet, condition, rates, supply, settings.intervals, AS_OF, network)
    wall, processor = spent + clocks() - start
    return wall, processor, peak_gb()


def main() -> None:
    print(f"Target: 10,000 items, 2,000,000 readings, {TARGET_SECONDS} s, {TARGET_GB} GB; linear growth")
    print(f"{'readings':18}{'items':>8}{'clock, s':>10}{'CPU, s':>8}{'CPU, ms/item':>14}{'peak, GB':>10}")
    for items, mix in [(2500, "mixed"), (5000, "mixed"), (20_000, "mixed"), *((10_000, m) for m in MIXES)]:
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            wall, processor, memory = pool.submit(measure, items, mix).result()
        verdict = "met" if wall <= TARGET_SECONDS and memory <= TARGET_GB else "MISSED"
        figures = f"{items:8,}{wall:10.1f}{processor:8.1f}{1000 * processor / items:14.2f}{memory:10.2f}"
        print(f"{mix:18}{figures}  {verdict if items == 10_000 else ''}", flush=True)


if __name__ == "__main__":
    main()
