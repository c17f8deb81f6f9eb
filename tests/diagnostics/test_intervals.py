"""Overhaul, routine and replacement intervals, each against a plain search."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

from remplan.reliability.upkeep.overhaul import overhaul_interval
from remplan.reliability.upkeep.replacement import replacement_age
from remplan.reliability.upkeep.routine import routine_interval
from remplan.reliability.upkeep.wearout import TIMES, Law
from tests.diagnostics.build import ago, day, stages, tables_of, upkeep
from tests.diagnostics.test_rates import TEN_YEARS, simulated_log

GRID = np.arange(1, 4001) * 0.005
NORMAL = {
    "wearout_mean_years": 10,
    "wearout_sd_years": 2,
    "overhaul_cost": 200_000,
    "emergency_cost": 100_000,
}


def normal_optimum(failure, overhaul):
    """For mean 10 and σ 2, the time of the n-th failure is normal too."""
    renewals = sum(stats.norm(10 * n, 2 * math.sqrt(n)).cdf(GRID) for n in range(1, 6))
    return GRID[np.argmin((failure * renewals + overhaul) / GRID)]


def longest_stretch(law, overhaul, rate, required):
    t = GRID[overhaul >= GRID]
    return t[np.exp(-rate * t) * law.sf(overhaul) / law.sf(overhaul - t) >= required].max()


@pytest.mark.parametrize("failure", [3, 10, 100, 1000])
def test_overhaul_under_the_normal_law(failure):
    assert overhaul_interval(Law("normal", 0.2), 10, failure, 1) == pytest.approx(
        normal_optimum(failure, 1), abs=0.005
    )


@pytest.mark.parametrize(("shape", "failure"), [(1.5, 20), (2, 4), (3.5, 3), (3.5, 500)])
def test_overhaul_under_the_weibull_law(shape, failure):
    law = stats.weibull_min(shape, scale=10 / math.gamma(1 + 1 / shape))
    failed, density, renewals = law.cdf(GRID), law.pdf(GRID), np.zeros(len(GRID))
    for n in range(len(GRID)):
        renewals[n] = failed[n] + 0.005 * renewals[:n] @ density[:n][::-1]
    best = GRID[np.argmin((failure * renewals + 1) / GRID)]
    assert overhaul_interval(Law("weibull", shape), 10, failure, 1) == pytest.approx(best, abs=0.006)


def test_with_no_ageing_failures_come_at_a_steady_rate():
    assert Law("weibull", 1).renewals() == pytest.approx(TIMES, rel=2e-3)


@pytest.mark.parametrize(
    ("law", "failure"),
    [
        (Law("weibull", 1), 100),
        (Law("weibull", 0.7), 100),
        (Law("weibull", 2), 2),
        (Law("normal", 0.2), 1.1),
        (Law("normal", 0.2), 0),
    ],
)
def test_run_to_failure_where_no_overhaul_pays(law, failure):
    assert overhaul_interval(law, 10, failure, 1) == math.inf


@pytest.mark.parametrize(("rate", "required"), [(0.1, 0.9), (0.02, 0.8), (1, 0.95), (0, 0.9), (0.001, 0.5)])
def test_routine_interval(rate, required):
    weibull = stats.weibull_min(3, scale=10 / math.gamma(4 / 3))
    for law, reference in ((Law("normal", 0.2), stats.norm(10, 2)), (Law("weibull", 3), weibull)):
        assert routine_interval(law, 10, 8, rate, required) == pytest.approx(
            longest_stretch(reference, 8, rate, required), abs=0.005
        )


@pytest.mark.parametrize(("discount", "years"), [(0, 47.53), (0.04, 59.20)])
def test_published_replacement_ages_through_the_stage(discount, years):
    item = {
        "wearout_mean_years": 81.4432 * math.gamma(1 + 1 / 3.46597),
        "wearout_shape": 3.46597,
        "emergency_cost": 2,
    }
    settings = {"types": {"transformer": {"replacement_cost": 3}}, "intervals": {"discount_rate": discount}}
    assert upkeep({"T": item}, settings, damage=6)["T"].replacement_age_years == pytest.approx(
        years, abs=0.006
    )


def test_replacement_age_under_the_normal_law():
    law, ages = stats.norm(10, 2), GRID[:2400]
    cost = (5 * law.cdf(ages) + law.sf(ages)) / (
        ages[0] + integrate.cumulative_trapezoid(law.sf(ages), ages, initial=0)
    )
    assert replacement_age(Law("normal", 0.2), 10, 1, 5) == pytest.approx(ages[cost.argmin()], abs=0.005)
    assert replacement_age(Law("normal", 0.2), 10, 5, 5) == math.inf


def test_an_items_own_damage_sets_its_intervals_and_its_jobs():
    item = NORMAL | {"failure_rate": 0.05, "required_reliability": 0.9}
    work = [(tag, ago(1000), "overhaul") for tag in "AB"] + [("A", ago(100), "routine")]
    got = upkeep({"A": item, "B": item}, damage=[5e6, 0], work_done=work)
    overhaul = normal_optimum(5.1e6, 200_000)
    routine = longest_stretch(stats.norm(10, 2), overhaul, 0.05, 0.9)
    assert (got["A"].overhaul_years, got["A"].routine_years) == pytest.approx((overhaul, routine), abs=0.006)
    assert (got["A"].fixed_overhaul_years, got["A"].fixed_routine_years) == (12, 4)
    due = got.result.due.set_index(["equipment", "kind"])["due"]
    assert abs((due["A", "overhaul"] - ago(1000 - 365 * overhaul)).days) <= 2
    assert abs((due["A", "routine"] - ago(100 - 365 * routine)).days) <= 2
    assert got["B"].run_to_failure and ("B", "overhaul") not in due
    assert got["B"].routine_years == pytest.approx(-math.log(0.9) / (0.05 + 1 / 10))


def test_fixed_intervals_create_the_jobs_on_request_or_without_prices():
    tables = tables_of({"A": NORMAL}, work_done=[("A", ago(365), "overhaul")])
    asked, unpriced = stages(tables, {"intervals": {"basis": "fixed"}}), stages(tables, by_energy=True)
    assert asked["A"].next_overhaul == unpriced["A"].next_overhaul == ago(-11 * 365)
    assert asked["A"].overhaul_years < 10 and pd.isna(unpriced["A"].overhaul_years)
    assert "no_prices" in unpriced.doubts()


def test_assumptions_neither_flood_the_plan_nor_lengthen_the_users_interval():
    frail = {"failure_rate": 1}
    got = upkeep(
        {
            "assumed": frail,
            "given": frail | {"required_reliability": 0.85},
            "own": {"overhaul_years": 6, "routine_years": 2},
        }
    )
    assert got["assumed"].routine_years < 0.2 and got["assumed"].planned_routine_years == 1
    assert got["given"].planned_routine_years == got["given"].routine_years < 0.2
    assert got["own"].overhaul_years > 6
    assert (got["own"].planned_overhaul_years, got["own"].planned_routine_years) == (6, 2)


def test_the_wear_out_law_is_the_users_else_the_logs_else_the_catalogues():
    items, failures = simulated_log(3, 25, 80, seed=6)
    items |= {"given": items["M0"] | NORMAL, "T": {}, "half": {"type": "fuse", "wearout_mean_years": 9}}
    got = upkeep(items, TEN_YEARS, failures=failures)
    assert [got[tag].wearout_source for tag in ("given", "M0", "T")] == ["given", "log", "catalogue"]
    assert "wearout_incomplete" in got.doubts("half")


def test_an_old_field_with_no_work_log_is_not_overdue_and_does_not_fall_due_on_one_day():
    got = upkeep({f"T{n}": {"commissioned": "1995-01-01"} for n in range(60)})
    due = got.result.due
    assert len(due) == 180 and due["presumed"].all()
    assert (due["due"] >= ago(0)).all() and ((due["due"] - ago(0)).dt.days <= due["interval_days"] + 1).all()
    assert due["due"].value_counts().max() <= 4
    assert [finding.message.params["count"] for finding in got.result.findings] == [60]


def test_work_is_overdue_on_a_record_of_that_work():
    got = upkeep(
        {"A": {"commissioned": "1995-01-01"}},
        {"intervals": {"basis": "fixed"}},
        work_done=[("A", "2021-03-01", "routine")],
    )
    assert got["A"].next_routine == day("2025-02-28")
    assert (got["A"].last_repair, got["A"].last_repair_kind) == (day("2021-03-01"), "routine")


def test_an_overhauls_own_outage_lengthens_its_interval_or_rules_it_out():
    tables = tables_of(dict.fromkeys("ABC", NORMAL))
    got = stages(tables, damage=5e6, overhaul_outage=np.array([0, 800_000, 50e6]))
    assert [got[tag].overhaul_years for tag in "AB"] == pytest.approx(
        [normal_optimum(5.1e6, 200_000), normal_optimum(5.1e6, 1_000_000)], abs=0.006
    )
    assert got["C"].run_to_failure and pd.isna(got["C"].next_overhaul)


@pytest.mark.parametrize(
    ("overhauled", "due"),
    [("2017-01-01", "2027-12-31"), ("2015-06-01", "2027-05-29"), ("2012-06-01", "2024-05-29")],
)
def test_a_shorter_interval_does_not_act_backwards(overhauled, due):
    """The computed interval is 5 years and the fixed one 12, which is 4380 days."""
    got = upkeep({"A": NORMAL}, damage=5e6, work_done=[("A", overhauled, "overhaul")])
    assert got["A"].overhaul_years < 6 and got["A"].next_overhaul == day(due)
    earliest = got.result.due.set_index("kind")["earliest"]["overhaul"]
    assert earliest == min(day("2026-12-16"), day(due))


def test_the_form_has_half_years_and_longer_intervals_await_a_decision():
    items = {"shorter": NORMAL, "longer": NORMAL | {"overhaul_years": 3}, "never": NORMAL}
    got = upkeep(items, damage=[5e6, 0, 5e6])
    rounded = round(2 * normal_optimum(5.1e6, 200_000)) / 2
    assert got["longer"].form_overhaul_years == rounded != got["longer"].overhaul_years
    listed = got.result.decisions.query("kind == 'overhaul'").set_index("equipment")
    assert listed["fixed_years"].to_dict() == {"longer": 3, "never": 12}
    assert listed["computed_years"].dropna().to_dict() == {"longer": rounded}


def test_an_assumed_reliability_shortens_the_routine_interval_only_where_that_can_pay():
    """Failures cost (0.1 + 1/40) · 4.5 M = 562,500 a year; the intervals are under 2 years, and 4."""
    items = {tag: {"failure_rate": 0.1} for tag in ("free", "dear", "dearer")}
    items["given"] = {"failure_rate": 0.1, "required_reliability": 0.85}
    got = stages(tables_of(items), routine_outage=np.array([1.5e6, 3e6, 0, 1.5e6]))
    assert got["free"].planned_routine_years == got["given"].planned_routine_years < 2
    assert got["dear"].planned_routine_years == got["dearer"].planned_routine_years == 4
    assert set(got.result.decisions.query("kind == 'routine'")["equipment"]) == {"dearer", "given"}
