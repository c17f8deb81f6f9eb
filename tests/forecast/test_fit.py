"""The fit against a truth that it does not see, and on records that are thin, biased or broken."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest

from tests.diagnostics.build import Seen, ago, tables_of
from tests.forecast.build import blind_rates, divergence, forecast, keys
from tests.forecast.simulator import Field

GRID = np.linspace(0, 1, 51)[None]


@cache
def simulated(truth):
    field = Field(truth)
    return field, *forecast(field.tables())


@pytest.mark.parametrize("truth", ["proportional", "additive", "threshold"])
def test_the_total_and_each_item_s_rate_are_near_the_truth(truth):
    field, rates, outlook = simulated(truth)
    true, got = field.rate(), rates.items["failure_rate"].to_numpy()
    assert 350 < len(field.tables().failures) < 450
    assert got.sum() == pytest.approx(true.sum(), rel=0.15)
    assert divergence(true, got) <= divergence(true, blind_rates(field)) / 5
    assert Seen(rates).result.forecast.warning is None
    assert (np.diff(outlook.rate(GRID)) <= 0).all()


def test_where_condition_does_not_matter_the_fit_says_so():
    field, rates, _ = simulated("irrelevant")
    assert set(rates.items["law"]) == {"flat"} and "forecast.predicts_nothing" in keys(rates)
    assert rates.items["failure_rate"].to_numpy() == pytest.approx(blind_rates(field), rel=0.15)
    assert rates.forecast.expected == pytest.approx(field.rate().sum(), rel=0.15)


def test_a_type_that_follows_another_law_gets_its_own():
    def law(level, its):
        is_motor = np.isclose(level, 0.13)
        return level * np.where(is_motor, 4, np.exp(5 * (1 - its)))

    field = Field(law, items=600)
    laws = forecast(field.tables())[0].items.groupby(field.type)["law"].first()
    assert laws["motor"] == "flat" and "flat" not in set(laws.drop("motor"))


@pytest.mark.parametrize("days_later", [0, 3])
def test_a_score_taken_after_a_failure_does_not_leak_into_the_fit(days_later):
    """Every failure is followed by a score of 0.1, and two days later by the usual one."""
    tables = Field("irrelevant", items=200).tables()
    day = tables.failures["date"].dt.floor("D") + pd.Timedelta(days=days_later)
    blamed = tables.failures[["equipment"]].assign(date=day, score=0.1)
    cleared = blamed.assign(date=day + pd.Timedelta(days=2), score=0.7)
    rates, _ = forecast(replace(tables, its_scores=pd.concat([tables.its_scores, blamed, cleared])))
    assert set(rates.items["law"]) == {"flat"}


def test_a_last_score_changes_no_other_item_and_a_worse_one_never_lowers_its_own_rate():
    field, before, _ = simulated("threshold")
    tables, got = field.tables(), []
    for score in (1, 0.6, 0.05):
        today = pd.DataFrame({"equipment": field.tags[:1], "date": ago(0), "score": score})
        scores = pd.concat([tables.its_scores, today]).drop_duplicates(["equipment", "date"], keep="last")
        got.append(forecast(replace(tables, its_scores=scores))[0].items["failure_rate"].to_numpy())
        assert got[-1][1:] == pytest.approx(before.items["failure_rate"][1:], rel=0.01)
    assert got[0][0] <= got[1][0] < got[2][0]


def test_a_real_record_with_repeats_bad_actors_and_scores_prompted_by_failures():
    mess = {"spread": 2, "scored": 0.3, "assessed": 0.7, "after_failure": 0.7, "repeats": 0.2, "lengths": 1.3}
    field = Field("irrelevant", 1, 3000, failures=0.03, types=("cable",), **mess)
    rates, _ = forecast(field.tables())
    true, got = 1.2 * field.rate(), rates.items["failure_rate"].to_numpy()
    assert set(rates.items["law"]) == {"flat"}
    assert got.sum() == pytest.approx(true.sum(), rel=0.15)
    assert divergence(true, got) < 0.7 * divergence(true, blind_rates(field))


def test_length_and_age_count_where_the_log_shows_them():
    random, count = np.random.default_rng(2), 1500
    km, age = random.lognormal(0, 1.2, count), random.uniform(10, 50, count)
    true = 0.02 * km**0.5 * np.exp(0.05 * (age - 30))
    items = {
        f"C{n:04}": {"type": "cable", "length_km": km[n], "commissioned": ago(round(365 * age[n]))}
        for n in range(count)
    }
    failures = [
        (f"C{n:04}", ago(365 * year + int(random.integers(365))))
        for year in range(10)
        for n in np.repeat(np.arange(count), random.poisson(true * np.exp(-0.05 * (year + 0.5))))
    ]
    rates, outlook = forecast(tables_of(items, failures=failures))
    got = Seen(rates).result.items["failure_rate"].to_numpy()
    assert divergence(true, got) < 0.05 * divergence(true, km * true.sum() / km.sum())
    assert outlook.rate(outlook.its, 5) / got == pytest.approx(1.25, abs=0.08)
    assert (outlook.rate(outlook.its, renewed=True) < got).all()


def test_a_retired_item_s_scores_still_teach_the_law():
    """Only those that were scored low failed, and each was then scrapped."""
    items = {f"G{n}": {} for n in range(60)} | {f"B{n}": {"retired": ago(50 * n + 9)} for n in range(30)}
    scores = [(tag, ago(2000), 0.9 if tag[0] == "G" else 0.5) for tag in items]
    failures = [(f"B{n}", ago(50 * n + 9)) for n in range(30)]
    rates, outlook = forecast(tables_of(items, its_scores=scores, failures=failures))
    sound, worn = outlook.rate(np.array([[0.9, 0.5]]))[0]
    assert worn > 15 * sound and rates.items["law_reason"][0].key == "forecast.law.fitted"


MOTORS = {f"M{n:02}": {"type": "motor"} for n in range(40)}
SPREAD = [(tag, ago(0), 0.5 + n / 80) for n, tag in enumerate(MOTORS)]
STEADY = [(f"M{n % 40:02}", ago(10 + 36 * n)) for n in range(80)]


def test_with_only_today_s_scores_the_log_sets_the_level_and_the_default_shares_it_out():
    tables = tables_of(MOTORS, its_scores=SPREAD[:-1], failures=STEADY)
    rates, _ = forecast(tables, log_start=ago(8 * 365).date())
    got, logged = rates.items["failure_rate"].to_numpy(), (2 + 80) / (2 / 0.1 + 40 * 8)
    assert (got.mean(), got[-1]) == pytest.approx((logged, logged))
    assert got[:-2] / got[1:-1] == pytest.approx(np.exp(4 / 80))
    assert "forecast.few_after_scores" in keys(rates)


def test_a_lone_scored_defect_is_not_taken_for_its_type_s_mean():
    got = Seen(forecast(tables_of(MOTORS, its_scores=[("M00", ago(0), 0.35)], failures=STEADY))[0])
    assert got["M00"].failure_rate == pytest.approx(np.exp(2) * got["M01"].failure_rate)


@pytest.mark.parametrize(("stated", "source"), [(0.25, "row"), (0.02, "log")])
def test_a_stated_rate_stands_unless_the_log_says_otherwise(stated, source):
    items = {tag: row | {"failure_rate": stated} for tag, row in MOTORS.items()}
    got = Seen(forecast(tables_of(items, its_scores=[(tag, ago(0), 1) for tag in items], failures=STEADY))[0])
    assert (got["M00"].failure_rate, got["M00"].rate_source) == (pytest.approx(0.25, rel=0.25), source)
    assert ("rate_contradicted" in got.doubts()) == (source == "log")


@pytest.mark.parametrize(
    ("records", "finding", "mean"),
    [
        ({"its_scores": SPREAD, "failures": STEADY[:3]}, "forecast.few_failures", 0.17),
        (
            {"its_scores": [(tag, ago(3000), 0.8) for tag in MOTORS], "failures": STEADY},
            "forecast.scores_equal",
            0.25,
        ),
        (
            {"its_scores": [(tag, ago(0), 0.3) for tag, _ in STEADY[:20]] + SPREAD[20:], "failures": STEADY},
            "forecast.few_after_scores",
            0.25,
        ),
        ({"its_scores": SPREAD, "failures": STEADY[40:]}, "lifetime.log_silent", 0.25),
        ({"its_scores": SPREAD, "failures": STEADY[70:]}, "lifetime.log_silent", 0.22),
        ({"its_scores": SPREAD, "failures": [*STEADY, ("M00", ago(12_000))]}, "forecast.log_began", 0.25),
    ],
)
def test_a_poor_record_gives_a_sane_rate_and_a_finding(records, finding, mean):
    rates, outlook = forecast(tables_of(MOTORS | {"T": {}}, **records))
    motors, transformer = rates.items[:-1], Seen(rates)["T"]
    assert {finding, "forecast.types_unlogged"} <= keys(rates)
    assert motors["failure_rate"].mean() == pytest.approx(mean, rel=0.1)
    assert set(motors["steepness"]) == {4} and transformer.failure_rate == pytest.approx(0.02)
    assert (np.diff(outlook.rate(GRID)) <= 0).all()


@pytest.mark.parametrize(("fall", "warned"), [(0.11, False), (0.3, True)])
def test_fallen_scores_explain_a_forecast_above_the_log_unless_the_gap_is_large(fall, warned):
    tables = Field(items=150, failures=2).tables()
    last = tables.its_scores.drop_duplicates("equipment", keep="last")
    today = last.assign(date=ago(0), score=(last["score"] - fall).clip(0))
    scores = pd.concat([tables.its_scores, today]).drop_duplicates(["equipment", "date"], keep="last")
    got = forecast(replace(tables, its_scores=scores))[0].forecast
    assert got.expected > 1.25 * got.years["failures"].tail(3).mean()
    assert got.summary.params["recent"] == pytest.approx(got.years["failures"].tail(3).mean(), rel=0.15)
    assert (got.warning is not None) == warned
