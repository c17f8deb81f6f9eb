"""Counters and breaker wear."""

import numpy as np
import pandas as pd
import pytest

from remplan.reliability.condition.wear import permitted_operations
from tests.diagnostics.build import BREAKER, ago, condition

# Readings 100 days apart, so the clock allows 2400 h between two; the total; what is reported.
COUNTERS = {
    "steady": ([1000, 2000, 3000], 3000, set()),
    "new meter": ([50_000, 51_000, 400, 1400], 52_400, {"counter_restarted"}),
    "rollover": ([98_500, 99_500, 500], 100_000, {"counter_restarted"}),
    "new meter overtakes": ([500, 1500, 200, 1200, 2200], 3700, {"counter_restarted"}),
    "two new meters": ([5000, 6000, 900, 1900, 100, 1100], 9000, {"counter_restarted"}),
    "zero once": ([5000, 6000, 0, 8000], 8000, {"counter_glitch"}),
    "zero thrice": ([5000, 0, 0, 0, 9000], 9000, {"counter_glitch"}),
    "spike": ([5000, 6000, 70_000, 8000, 9000], 9000, {"counter_glitch"}),
    "zero at the end": ([5000, 6000, 0], 6000, {"counter_restarted"}),
    "corrected": ([69_000, 70_000, 69_990], 70_000, {"counter_restarted"}),
}


@pytest.mark.parametrize(("column", "total"), [("hours", "operating_hours"), ("operations", "operations")])
def test_counters_that_reset_roll_over_or_glitch(column, total):
    rows = [
        {"equipment": tag, "date": ago(100 * (len(values) - n)), column: value}
        for tag, (values, _, _) in COUNTERS.items()
        for n, value in enumerate(values)
    ]
    got = condition(dict.fromkeys(COUNTERS, BREAKER), counters=pd.DataFrame(rows))
    doubts = got.result.doubts.query("table == 'counters'")
    for tag, (_, expected, kinds) in COUNTERS.items():
        assert got[tag][total] == expected, tag
        assert {m.key.split(".")[1] for m in doubts.loc[doubts["equipment"] == tag, "message"]} == kinds, tag


@pytest.mark.parametrize(
    ("readings", "work", "total"),
    [
        ([300, 600, 0, 650], [("M", ago(30), "routine")], 600 + 650),
        ([300, 600, 0, 650], [], 650),
        ([5000, 5600, 0, 6800], [("M", ago(30), "routine")], 6800),
        ([20_000, 20_600, 71_000, 71_600], [], 20_600 + 600 + 600),
        ([0, 0, 71_000, 71_600], [], 71_600),
    ],
)
def test_a_meter_that_is_zeroed_at_work_or_changed_for_a_higher_one(readings, work, total):
    counters = [("M", ago(90 - 30 * month), hours) for month, hours in enumerate(readings)]
    assert condition({"M": {}}, counters=counters, work_done=work)["M"].operating_hours == total


def test_more_hours_than_the_clock_allows():
    got = condition(
        {"between": {}, "since start": {"commissioned": ago(100)}, "full time": {"commissioned": ago(100)}},
        counters=[
            ("between", ago(10), 100),
            ("between", ago(0), 500),
            ("since start", ago(0), 3000),
            ("full time", ago(0), 2400),
        ],
    )
    assert ["over_clock" in got.doubts(tag) for tag in ("between", "since start", "full time")] == [
        True,
        True,
        False,
    ]
    assert got["between"].hours_per_day == 24


def test_pace_and_starts_are_those_of_the_last_year():
    got = condition(
        {"M": {}}, counters=[("M", ago(2000), 0, 0), ("M", ago(365), 30_000, 100), ("M", ago(0), 33_650, 246)]
    )["M"]
    assert (got.hours_per_day, got.starts_per_1000h) == pytest.approx((10, 40))


def test_a_replacement_starts_the_counters_again():
    readings = {
        "new meter": [(300, 90_000), (200, 91_000), (0, 1000)],
        "same meter": [(200, 91_000), (0, 93_000)],
        "not read since": [(200, 91_000)],
        "only read since": [(50, 92_500), (0, 93_000)],
    }
    got = condition(
        {tag: {"commissioned": "1990-01-01"} for tag in readings},
        counters=[(tag, ago(days), hours) for tag, rows in readings.items() for days, hours in rows],
        work_done=[(tag, ago(100), "replacement") for tag in readings],
    )
    assert [got[tag].operating_hours for tag in readings] == pytest.approx([1000, 1000, 0, 1000])
    assert got["new meter"].in_service_since == ago(100) and "counter_restarted" not in got.doubts(
        "new meter"
    )


def test_permitted_operations():
    plate = [np.full(5, value) for value in (0.63, 30_000, 16, 20)]
    assert permitted_operations(np.array([0, 0.63, 10, 16, 16.1]), *plate) == pytest.approx(
        [30_000, 30_000, 57.88, 20, 1], abs=0.005
    )


def test_wear_and_its_scores():
    got = condition(
        dict.fromkeys(("some", "worn", "out", "over", "idle"), BREAKER),
        counters=[("some", ago(0), None, None, 6000), ("worn", ago(0), None, None, 24_000)],
        trips=[("some", ago(n), 10) for n in (1, 2, 3)]
        + [("out", ago(30 - n), 16) for n in range(20)]
        + [("over", ago(5), 17)],
    )
    assert got["some"].switching_wear == pytest.approx(3 / 57.88 + 5997 / 30_000, rel=1e-4)
    assert [got[tag].its for tag in ("some", "worn", "out", "over")] == [1, 0.7, 0.25, 0.25]
    assert (got["worn"].operations_left, got["worn"].part, got["out"].critical_since) == (
        6000,
        "contacts",
        ago(11),
    )
    assert "over_breaking" in got.doubts("over") and pd.isna(got["idle"].switching_wear)


def test_operations_run_out_at_the_recent_pace():
    got = condition(
        {"Q": BREAKER}, counters=[("Q", ago(400), None, None, 22_000), ("Q", ago(0), None, None, 26_000)]
    )["Q"]
    assert abs((got.wear_out_date - ago(-400)).days) <= 1


def test_wear_counts_from_the_overhaul():
    got = condition(
        {"Q": BREAKER},
        counters=[("Q", ago(200), None, None, 20_000), ("Q", ago(0), None, None, 26_000)],
        trips=[("Q", ago(150), 16), ("Q", ago(50), 16)],
        work_done=[("Q", ago(100), "overhaul")],
    )["Q"]
    assert (got.switching_wear, got.operations) == pytest.approx((1 / 20 + 2999 / 30_000, 26_000))


def test_an_incomplete_nameplate_can_condemn_but_not_clear():
    plate = {"type": "breaker", "rated_operations": 1000}
    got = condition(
        {"low": plate, "high": plate, "swapped": BREAKER | {"rated_current_ka": 630}},
        counters=[
            ("low", ago(0), None, None, 10),
            ("high", ago(0), None, None, 1500),
            ("swapped", ago(0), None, None, 10),
        ],
        trips=[(tag, ago(1), 10) for tag in ("low", "high", "swapped")],
    )
    assert pd.isna(got["low"].its) and got["high"].its == 0.25 and pd.isna(got["swapped"].its)
    assert all("no_nameplate" in got.doubts(tag) for tag in ("low", "high", "swapped"))


def test_a_lone_reading_after_an_overhaul_cannot_be_split():
    got = condition(
        {"Q": BREAKER}, counters=[("Q", ago(0), None, None, 27_000)], work_done=[("Q", ago(100), "overhaul")]
    )
    assert (got["Q"].switching_wear, got.doubts("Q")) == (0.9, {"no_baseline"})
