"""Partial discharge from periodic readings and from continuous monitoring."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy.stats import theilslopes

from remplan.reliability.condition.trend import theil_sen
from tests.diagnostics.build import MONITORED, ago, condition


def series(tag, levels, step=91, unit=None, channel=None):
    return [(tag, ago(step * (len(levels) - 1 - n)), level, unit, channel) for n, level in enumerate(levels)]


def judged(cases, step=91, limits=MONITORED):
    readings = [row for tag, levels in cases.items() for row in series(tag, levels, step)]
    return condition(dict.fromkeys(cases, limits), pd_readings=readings)


def test_theil_sen_agrees_with_scipy_and_survives_reduction():
    random = np.random.default_rng(1)
    x = np.cumsum(random.uniform(1, 3, 800))
    y = 0.01 * x + random.standard_t(2, 800) * 0.2
    starts, stops = np.array([0, 2, 20, 70]), np.array([2, 11, 68, 800])
    expected = [theilslopes(y[a:b], x[a:b]).slope for a, b in zip(starts, stops, strict=True)]
    slopes = theil_sen(x, y, starts, stops)
    assert slopes[:3] == pytest.approx(expected[:3]) and slopes[3] == pytest.approx(expected[3], rel=0.01)


def test_states_and_scores():
    cases = {
        "flat": ([110, 95, 105, 100], "normal", 1),
        "high": ([500, 520, 480, 500], "warning", 0.7),
        "at limit": ([2400, 2400, 2500], "critical", 0.25),
        "onset": ([100] * 7 + [400, 1600], "rapid", 0.5),
        "fast, half of warning": ([60, 120, 250], "rapid", 0.5),
        "fast but low": ([50, 100, 200], "normal", 1),
        "only two": ([300, 1200], "warning", 0.7),
        "slow": ([600, 750, 930, 1150], "warning", 0.7),
        "from nothing": ([0, 0, 400, 1600], "rapid", 0.5),
    }
    got = judged({tag: case[0] for tag, case in cases.items()})
    assert {tag: (got[tag].pd_state, got[tag].its) for tag in cases} == {
        tag: case[1:] for tag, case in cases.items()
    }
    assert got.doubts("only two") == {"few_readings"} and got.doubts("flat") == set()


def test_limit_date_and_half_way_to_it():
    got = judged({"A": [156.25, 312.5, 625]}, step=50)
    assert got.result.discharge["doubling_days"].item() == pytest.approx(50)
    assert abs((got["A"].pd_limit_date - ago(-100)).days) <= 1
    assert abs((got["A"].pd_check_date - ago(-50)).days) <= 1


def test_critical_since_is_the_start_of_the_present_spell():
    assert judged({"A": [3000, 900, 2600, 2700, 2800]})["A"].critical_since == ago(182)


def test_the_worst_channel_counts_and_spellings_of_a_channel_are_one():
    readings = series("T", [100] * 3, channel="B") + series("T", [200, 400, 800], channel="A")
    readings[-1] = (*readings[-1][:4], "а")
    got = condition({"T": MONITORED}, pd_readings=readings)
    assert (got["T"].pd_state, len(got.result.discharge)) == ("rapid", 2)


def test_units():
    got = condition(
        {"nC": MONITORED | {"pd_limit": 2300}, "mV": MONITORED, "no unit": {"pd_warning": 1, "pd_limit": 2}},
        pd_readings=series("nC", [2.3] * 3, unit="нКл")
        + series("mV", [5, 50, 500], unit="mV")
        + series("no unit", [1] * 3, unit="nC"),
    )
    assert got["nC"].pd_state == "critical"
    assert pd.isna(got["mV"].its) and {"unit_mismatch", "unjudged_rise"} <= got.doubts("mV")
    assert (got["no unit"].pd_state, got.doubts("no unit")) == ("warning", {"limit_unit_assumed"})


def test_decibels_are_already_logarithmic():
    limits = {"pd_warning": 30, "pd_limit": 45, "pd_unit": "dB"}
    got = judged({"fast": [17, 21, 25], "slow": [21, 23, 25], "low": [-3, 10, 23]}, limits=limits)
    assert [got[tag].pd_state for tag in ("fast", "slow", "low")] == ["rapid", "normal", "normal"]
    assert got.result.discharge["doubling_days"][0] == pytest.approx(91 * 20 * math.log10(2) / 4)


def test_no_limit_is_not_normal():
    got = judged({"A": [100, 100, 100]}, limits={})
    assert pd.isna(got["A"].pd_state) and pd.isna(got["A"].its) and "no_limits" in got.doubts("A")


def test_less_than_one_reading_a_quarter_is_a_finding():
    stopped = [("stopped", ago(200 + 90 * n), 100) for n in range(4)]
    got = condition(
        dict.fromkeys(("rare", "stopped"), MONITORED), pd_readings=series("rare", [100] * 4, 180) + stopped
    )
    assert (got.doubts("rare"), got.doubts("stopped")) == ({"sparse_readings"}, {"old_reading"})


@pytest.mark.parametrize("per_day", [1, 24])
def test_continuous_monitoring(per_day):
    days = np.arange(400 * per_day)[::-1] / per_day
    noise = np.random.default_rng(2).lognormal(0, 0.08, len(days))
    cases = {
        "steady": 300 * noise,
        "spike": np.append(300 * noise[:-1], 9000),
        "onset": 200 * noise * 2 ** (np.maximum(80 - days, 0) / 40),
        "over": np.where(days < 20, 4000, 300) * noise,
        "new monitor": np.linspace(300, 330, 6 * per_day),
    }
    readings = pd.concat(
        pd.DataFrame(
            {
                "equipment": tag,
                "date": ago(0) - pd.to_timedelta(np.round(days[-len(levels) :] * 24), "h"),
                "level": levels,
            }
        )
        for tag, levels in cases.items()
    )
    got = condition(dict.fromkeys(cases, MONITORED), pd_readings=readings)
    assert [got[tag].pd_state for tag in cases] == ["normal", "normal", "rapid", "critical", "normal"]
    assert abs((got["over"].critical_since - ago(19)).days) <= 1
    assert pd.isna(got["steady"].last_survey)
    assert got.result.discharge_series.groupby("equipment").size().max() <= 61
