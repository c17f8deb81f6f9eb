"""Failure rates: the log, ageing, condition, the Weibull fit and the turn in the flow."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from remplan.reliability.lifetime.intensity import turn_age
from remplan.reliability.lifetime.weibull import fit_weibull
from tests.diagnostics.build import ago, rates, stages, tables_of
from tests.support import SHARED, needs_shared

TEN_YEARS = {"rates": {"log_start": ago(3650).date()}}
BY_INDEX = {"rates": TEN_YEARS["rates"] | {"condition_model": "index"}}


def motors(count, prefix="M", **columns):
    return {f"{prefix}{n}": {"type": "motor"} | columns for n in range(count)}


def simulated_log(shape, scale, count, seed, years=10, **columns):
    """Motors aged 10 to 40 years whose failures come at the Weibull hazard, logged for the last years."""
    random, items, failures = np.random.default_rng(seed), {}, []
    for n, age in enumerate(random.uniform(years, 40, count)):
        items[f"M{n}"] = {"type": "motor", "commissioned": ago(round(age * 365))} | columns
        low, high = ((age - years) / scale) ** shape, (age / scale) ** shape
        ages = scale * random.uniform(low, high, random.poisson(high - low)) ** (1 / shape)
        failures += [(f"M{n}", ago(round((age - at) * 365))) for at in ages]
    return items, failures


def test_condition_ageing_and_availability():
    life = {"failure_rate": 2, "rated_life_hours": 100_000, "repair_hours": 72}
    got = rates(
        {
            "past": life,
            "at": life,
            "dead": {},
            "by age": life | {"commissioned": ago(6250)},
            "unknown": life | {"type": "motor", "commissioned": ago(6250)},
        },
        {"rates": {"condition_model": "index"}},
        counters=[("past", ago(0), 150_000), ("at", ago(0), 100_000)],
        its_scores=[("past", ago(0), 0.5), ("dead", ago(0), 0)],
    )
    rate = 2.3 + math.log(2)
    assert [got[tag].ageing_factor for tag in ("past", "at", "by age", "unknown")] == pytest.approx(
        [1.15, 1, 1.15, 1]
    )
    assert (got["past"].base_failure_rate, got["past"].failure_rate) == pytest.approx((2.3, rate))
    assert got["past"].failure_probability == pytest.approx(1 - 0.5 * math.exp(-2.3))
    assert got["past"].availability == pytest.approx((8760 / 72) / (rate + 8760 / 72))
    assert (got["dead"].failure_rate, got["dead"].rate_source) == (
        pytest.approx(0.02 + math.log(100)),
        "catalogue",
    )
    assert got.doubts("unknown") == {"no_hours"}


def test_the_log_updates_rates_and_restoration_per_type_and_model():
    items = motors(3, model="A") | motors(2, "B", model="B") | {"T": {}}
    items |= {"own": {"type": "motor", "model": "A", "failure_rate": 0.3, "repair_hours": 9}}
    items |= {
        "new": {"type": "motor", "model": "A", "commissioned": ago(365)},
        "old": {"type": "motor", "model": "A", "retired": ago(1825)},
    }
    failures = [
        ("M0", ago(100), 40, "rotor"),
        ("M0", ago(100), 40, "stator"),
        ("M1", ago(900), None),
        ("old", ago(2000), 60),
        ("M2", ago(4000), 1),
    ]
    got = rates(items, BY_INDEX, failures=failures)
    # Model A: 3 failures in 4·10 + 1 + 5 years. Model B: none in 20.
    assert (got["M0"].failure_rate, got["B0"].failure_rate) == pytest.approx(
        ((2 + 3) / (20 + 46), 2 / (20 + 20))
    )
    assert (got["M0"].repair_hours, got["M0"].rate_source) == ((2 * 160 + 100) / 4, "log")
    assert tuple(got["own"][["failure_rate", "repair_hours", "rate_source"]]) == (0.3, 9, "row")
    assert (got["T"].failure_rate, got["T"].rate_source) == (0.02, "catalogue")
    fleet = got.result.fleets.iloc[0]
    assert (fleet.rate_low, fleet.rate_high) == pytest.approx(stats.gamma(5, scale=1 / 66).interval(0.95))
    assert pd.isna(fleet["shape"]) and pd.isna(fleet.turn_age_years) and fleet.note.key == "lifetime.note_few"


def test_lines_are_updated_per_km():
    lines = {
        "short": {"type": "overhead_line", "length_km": 2},
        "long": {"type": "overhead_line", "length_km": 8},
    }
    got = rates(lines, TEN_YEARS, failures=[("long", ago(100 * n)) for n in range(1, 7)])
    assert (got["short"].failure_rate, got["long"].failure_rate) == pytest.approx((0.08, 0.32))


def test_exposure_counts_only_where_and_when_the_log_was_kept():
    items = motors(5, site="North") | motors(5, "S", site="South")
    got = rates(items, failures=[(f"M{n % 5}", ago(2000 + 73 * n)) for n in range(11)])
    assert (got.result.log_start, got.result.log_end) == (ago(2730).date(), ago(2000).date())
    assert got.result.fleets["exposure_years"].item() == pytest.approx(5 * 2)
    assert got.doubts() == {"log_silent", "sites_unlogged"}


def test_a_rate_that_the_log_contradicts_is_reported():
    got = rates(motors(1, failure_rate=0.01), TEN_YEARS, failures=[("M0", ago(100 * n)) for n in range(5)])
    assert got.doubts("M0") == {"log_disagrees"}


@needs_shared
def test_the_fit_on_published_transformer_lifetimes():
    data = pd.read_csv(SHARED / "lifetimes" / "power_transformer.csv")
    fit = fit_weibull(data["time"], data["event"], data["entry"])
    assert (fit.shape, fit.scale) == pytest.approx((3.46597, 81.4432), rel=2e-6)
    assert fit_weibull(data["time"], data["event"]).shape == pytest.approx(4.119, abs=5e-4)


@needs_shared
def test_the_same_lifetimes_as_a_register_and_a_log():
    data = pd.read_csv(SHARED / "lifetimes" / "power_transformer.csv")
    start = 365 * 120
    born, ended = (
        (start + data["entry"] * 365).round(),
        (start + (data["entry"] - data["time"]) * 365).round(),
    )
    items = {f"T{n}": {"commissioned": ago(born[n]), "retired": ago(ended[n])} for n in data.index}
    failures = [(f"T{n}", ago(ended[n])) for n in data.index[data["event"] == 1]]
    settings = {"rates": {"log_start": ago(start).date(), "log_end": ago(0).date()}}
    fleet = rates(
        items | {"spare": {"commissioned": ago(0)}}, settings, failures=failures
    ).result.fleets.iloc[0]
    assert (fleet["shape"], fleet.scale_years) == pytest.approx((3.46597, 81.4432), rel=1e-4)


def test_the_fit_recovers_simulated_truncated_lives_and_its_intervals_cover():
    random, fits = np.random.default_rng(3), []
    for _ in range(300):
        life, entry = 30 * random.weibull(2.5, 400), random.uniform(0, 35, 400)
        life, entry = life[life > entry], entry[life > entry]
        fits.append(fit_weibull(np.minimum(life, entry + 10), life <= entry + 10, entry))
    assert np.mean([(fit.shape, fit.scale) for fit in fits], axis=0) == pytest.approx((2.5, 30), rel=0.02)
    assert 0.92 < np.mean([fit.shape_low < 2.5 < fit.shape_high for fit in fits]) < 0.98
    assert 0.92 < np.mean([fit.scale_low < 30 < fit.scale_high for fit in fits]) < 0.98


def test_a_likelihood_with_no_peak_gives_no_fit():
    assert fit_weibull([5, 5, 5], [1, 1, 1]) is None and fit_weibull([5, 6], [0, 0]) is None


def test_the_fleets_hazard_replaces_the_ageing_factor_but_never_lowers_the_rate():
    items, failures = simulated_log(3, 15, 150, seed=4, rated_life_hours=1000)
    items |= {
        "young": {"type": "motor", "commissioned": ago(365)},
        "old": {"type": "motor", "commissioned": ago(40 * 365)},
    }
    items |= {"own": items["old"] | {"failure_rate": 0.2}}
    got = rates(items, BY_INDEX, failures=failures, counters=[("M0", ago(0), 50_000)])
    fleet = got.result.fleets.iloc[0]
    assert fleet.shape_low < 3 < fleet.shape_high and fleet.scale_low < 15 < fleet.scale_high
    law = stats.weibull_min(fleet["shape"], scale=fleet.scale_years)
    assert (got["old"].base_failure_rate, got["old"].rate_source) == (
        pytest.approx(law.pdf(40) / law.sf(40)),
        "weibull",
    )
    assert (got["young"].base_failure_rate, got["own"].base_failure_rate) == (fleet.updated_rate, 0.2)
    assert got["M0"].base_failure_rate < 2
    assert got.result.flow["failures"].sum() == fleet.failures


def test_the_turn_is_found_where_there_is_one_and_not_where_there_is_none():
    random, ages, exposure = np.random.default_rng(5), np.arange(35) + 0.5, np.full(35, 200.0)
    for flow in (0.05 + 0.04 * np.maximum(ages - 22, 0), np.where(ages > 22, 0.25, 0.05)):
        assert turn_age(random.poisson(flow * exposure).astype(float), exposure) == pytest.approx(22, abs=1)
    false_turns = [turn_age(random.poisson(2, 35).astype(float), exposure) is not None for _ in range(200)]
    assert sum(false_turns) <= 4


def test_life_is_not_extended_past_the_turn():
    ages = np.tile(np.arange(10, 31), 4)
    items = {
        f"M{n}": {"type": "motor", "commissioned": ago(365 * int(age)), "weak_link_hours": 6000}
        for n, age in enumerate(ages)
    }
    items["near"] = items["M0"] | {"commissioned": ago(365 * 20 - 100)}
    failures = [(f"M{n}", ago(365 * year + 100)) for n, age in enumerate(ages) for year in range(age - 20)]
    got = stages(tables_of(items, failures=failures, its_scores=[("near", ago(0), 1)]), TEN_YEARS)
    assert (got["M0"].extension_hours, got["near"].extension_hours, got["M20"].extension_hours) == (
        5400,
        2400,
        0,
    )
    assert (got["near"].diagnosis_cause, got["near"].next_diagnosis) == ("turn", ago(-100))
    assert "past_turn" in got.doubts()


def test_a_failure_before_commissioning_is_left_out_and_reported():
    got = rates(motors(1, commissioned=ago(100)), TEN_YEARS, failures=[("M0", ago(200))])
    assert (got["M0"].rate_source, got.doubts("M0")) == ("catalogue", {"failed_before_service"})
