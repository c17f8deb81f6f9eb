"""Follow a way of choosing work for four years in the simulator, and price it by the hidden truth.

A way's cost is its work, outages and expected failures in the four years, plus the least cost of the next
ten from the condition that it leaves: putting work off earns nothing. The least possible cost knows each
item's true J, pace and rate, and may choose any month. It must mend what is truly critical, of which a
plan hears only with the next score, so a plan can be a shade below it. None of this is the product's code.
"""

from copy import deepcopy
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pandas as pd

from remplan.flows.settings import Settings
from remplan.flows.stages import compute_plan
from remplan.reliability.tables import TABLES
from tests.forecast.simulator import RESTORED, TYPES, Field

YEARS, AFTERWARDS, DISCOUNT, CRITICAL = 4, 10, 1.1, 0.25
# Each kind of work takes a day: its price in repairs, and its hours of outage.
WORK = {"repair": (1, 8), "overhaul": (3, 24), "replacement": (10, 24)}
THRESHOLDS = np.arange(0.25, 0.91, 0.05).round(2)
SETTINGS = Settings.model_validate(
    {
        "calendar": {"country": "none"},
        "intervals": {"basis": "fixed"},
        "types": {
            name: {f"{kind}_years": 90 for kind in ("diagnosis", "routine", "overhaul")}
            | {"overhaul_cost": WORK["overhaul"][0] * cost, "overhaul_days": 1}
            | {"replacement_cost": WORK["replacement"][0] * cost, "replacement_days": 1}
            | {"diagnosis_outage": False}
            for name, (*_, cost) in TYPES.items()
        },
    }
)


def field_of(truth, seed, items=300, *, varied=False):
    """Planned and emergency repairs of a type cost alike; or, varied, from a quarter to twice that."""
    field = Field(truth, seed, items, today=date(2026, 12, 31))
    field.type_cost = field.repair_cost
    if varied:
        work, emergency = 2 ** np.random.default_rng(seed).uniform(-2, 1, (2, items))
        field.failure_cost = field.failure_cost + (emergency - 1) * field.emergency_cost
        field.repair_cost, field.emergency_cost = work * field.repair_cost, emergency * field.emergency_cost
    return field


def price(field, kind):
    repairs, hours = WORK[kind]
    work = field.repair_cost if kind == "repair" else repairs * field.type_cost
    return work + hours * field.load_kw * field.price


def by_the_product(field):
    """The mending in next year's plan. There are crews enough, and the simulator brings its own scores."""
    crews = TABLES["crews"].conform(pd.DataFrame({"id": [f"K{n}" for n in range(len(field.tags) // 30 + 1)]}))
    year = (field.today + timedelta(days=30)).year
    jobs = compute_plan(replace(field.tables(), crews=crews), SETTINGS, field.today, year).schedule.jobs
    jobs = jobs[jobs["kind"].isin(WORK)]
    return list(zip(jobs["equipment"], jobs["kind"], jobs["end"].dt.date, strict=True))


def by_threshold(threshold):
    """Repair at once every item whose latest score is at or under this, unless it was mended since."""

    def choose(field):
        tables = field.tables()
        latest = tables.its_scores.sort_values("date").groupby("equipment").last()
        mended = tables.work_done.groupby("equipment")["date"].max().reindex(latest.index)
        worn = latest.index[(latest["score"] <= threshold) & ~(mended > latest["date"])]
        return [(tag, "repair", field.today + timedelta(days=1)) for tag in worn]

    return choose


def follow(field, choose):
    """The discounted cost of the four years, and of those and the next ten together."""
    field, cost = deepcopy(field), 0.0
    for year in range(YEARS):
        work, its = choose(field), field.its.copy()
        first, month_starts = field.today + timedelta(days=1), np.linspace(0, 365, 13).round()
        months = [
            np.searchsorted(month_starts, min((day - first).days, 364), "right") - 1 for *_, day in work
        ]
        for month in range(12):
            paid = np.zeros(len(its))
            for (tag, kind, _), when in zip(work, months, strict=True):
                if when == month:
                    item = np.searchsorted(field.tags, tag)
                    its[item] = max(its[item], RESTORED[kind])
                    paid[item] += price(field, kind)[item]
            cost += (paid + _month_of_failures(field, its)).sum() * DISCOUNT ** -(year + month / 12)
            its = np.maximum(its - field.pace / 12, 0)
        field.step(work)
    return cost, cost + least_cost(field, AFTERWARDS) * DISCOUNT**-YEARS


def own_cost_at_best(field):
    """The four years' own part of the least possible cost: the rest falls in the ten that follow."""
    return _least(field, YEARS + AFTERWARDS)[1]


def least_cost(field, years=YEARS + AFTERWARDS):
    return _least(field, years)[0]


def _least(field, years):
    """By backward induction over months. An item that starts a year critical is mended at once."""
    months = 12 * years
    # Each item's J by the months since each kind of work, and last as it stands.
    starts = [*(np.full(len(field.its), level) for level in RESTORED.values()), field.its]
    its = np.maximum(np.stack(starts, 1)[..., None] - field.pace[:, None, None] * np.arange(months) / 12, 0)
    failures, prices = _month_of_failures(field, its), np.stack([price(field, kind) for kind in RESTORED], 1)
    later = np.zeros((*its.shape[:2], months + 1))
    early = later.copy()
    for month in reversed(range(months)):
        ages = slice(month + 1)
        waiting = failures[..., ages] + later[..., 1:] * DISCOUNT ** (-1 / 12)
        mending = (prices + waiting[:, :-1, 0]).min(axis=1)[:, None, None]
        forced = (its[..., ages] <= CRITICAL) & (month % 12 == 0)
        mends, kind = forced | (mending < waiting), (prices + waiting[:, :-1, 0]).argmin(axis=1)[:, None]
        later, counted = np.where(mends, mending, waiting), month < 12 * YEARS
        early = counted * failures[..., ages] + early[..., 1:] * DISCOUNT ** (-1 / 12)
        early = np.where(
            mends, np.take_along_axis(counted * prices + early[:, :-1, 0], kind, 1)[..., None], early
        )
    return later[:, -1, 0].sum(), early[:, -1, 0].sum()


def _month_of_failures(field, its):
    column = (-1, *[1] * (its.ndim - 1))
    middle = np.maximum(its - field.pace.reshape(column) / 24, 0)
    return field.rate(middle) * field.failure_cost.reshape(column) / 12
