"""Condition over the years: its pace, what work restores, and the doubt in both."""

import numpy as np
import pytest

from remplan.reliability.forecast.deterioration import carried_forward
from tests.diagnostics.build import MONITORED, ago, tables_of
from tests.forecast.build import forecast
from tests.forecast.simulator import RESTORED, TYPES, Field


def test_paces_restoration_and_noise_are_learnt_from_the_scores():
    field = Field(items=600)
    rates, outlook = forecast(field.tables())
    start = np.full(600, 0.8)
    pace = (start - outlook.its_after(start, 5)) / 5
    for name, (_, of_type, *_) in TYPES.items():
        assert pace[field.type == name].mean() == pytest.approx(of_type, rel=0.12)
    by_type = np.array([TYPES[name][1] for name in field.type])
    assert np.abs(pace - field.pace).mean() < 0.8 * np.abs(by_type - field.pace).mean()
    for kind in ("repair", "overhaul"):
        assert outlook.its_after_work(start / 2, kind) == pytest.approx(RESTORED[kind], abs=0.02)
    assert rates.deterioration.noise == pytest.approx(field.noise, rel=0.2)


def test_noise_is_not_taken_for_an_item_s_own_pace():
    noise = np.random.default_rng(0).normal(0, 0.04, (200, 5))
    scores = [
        (f"T{n}", ago(365 * year), 0.7 + 0.01 * year + noise[n, year]) for n, year in np.ndindex(200, 5)
    ]
    _, outlook = forecast(tables_of({f"T{n}": {} for n in range(200)}, its_scores=scores))
    assert outlook.its - outlook.its_after(outlook.its, 1) == pytest.approx(0.01, abs=0.007)


def test_j_falls_through_each_band_at_its_pace():
    paces, ends = np.array([[0.1, 0.1, 0.05, 0.03, 0.01]]), (0.25, 0.5, 0.7, 0.85)
    # From 0.9: five years to 0.85, five more to 0.7, and two at 0.05.
    assert carried_forward(np.array([[0.9, 0.3]]), 12, paces, ends)[0] == pytest.approx([0.6, 0])


def test_the_defaults_and_a_repair_that_restores_one_part():
    scores = [("parts", ago(9), 0.4, "winding", 0.25), ("parts", ago(9), 0.8, "tank", 0.75)]
    scores += [("whole", ago(9), 0.7), ("sound", ago(9), 0.97)]
    _, outlook = forecast(tables_of({"parts": {}, "sound": {}, "whole": {}}, its_scores=scores))
    after = {kind: outlook.its_after_work(outlook.its, kind).tolist() for kind in ("routine", *RESTORED)}
    assert after["routine"] == pytest.approx([0.7, 0.97, 0.7])
    assert after["repair"] == pytest.approx([0.25 * 0.8 + 0.75 * 0.8 + 0.25 * 0.1, 0.97, 0.9])
    assert after["overhaul"] == pytest.approx([0.95, 0.97, 0.95])
    assert after["replacement"] == pytest.approx([1, 1, 1])
    assert outlook.its_after(outlook.its, 10) == pytest.approx([0.5, 0.77, 0.5])


def test_today_s_j_keeps_its_rule_but_the_outlook_knows_better():
    scores = [("mended", ago(90), 0.4), ("old", ago(6 * 365), 0.8), ("old and poor", ago(6 * 365), 0.3)]
    tables = tables_of(
        {row[0]: {} for row in scores}, its_scores=scores, work_done=[("mended", ago(9), "repair")]
    )
    rates, outlook = forecast(tables)
    assert rates.items["its"].tolist() == [1, 0.8, 0.3]
    assert outlook.its == pytest.approx([0.9, 0.7, 0.26])
    assert outlook.its_doubt[1] > 2 * outlook.its_doubt[0]


def test_a_discharge_trend_carries_on_at_its_own_pace():
    levels = [("T", ago(365 * year), 625 / 2**year) for year in range(3)]
    _, outlook = forecast(tables_of({"T": MONITORED, "U": {}}, pd_readings=levels))
    assert outlook.years_to_critical == pytest.approx([2, np.inf], abs=0.01)
    assert outlook.repair_clears.tolist() == [True, False]


def test_draws_are_seeded_centred_and_wider_where_less_is_known():
    def spread(tables):
        outlook = forecast(tables)[1].take(np.array([0, 0]))
        worn = np.array([[0.5]])
        rates = outlook.drawn(200).rate(worn)[0]
        assert outlook.drawn(1).rate(worn)[0, 0] == rates[0]
        assert np.median(rates) == pytest.approx(outlook.rate(worn)[0, 0], rel=0.3)
        return np.log(rates).std()

    assert 0.05 < spread(Field().tables()) < spread(tables_of({"T": {}}, its_scores=[("T", ago(0), 0.5)])) / 2
