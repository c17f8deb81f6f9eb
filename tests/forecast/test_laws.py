"""The laws that are not fitted, each law's own arithmetic, and the forecast beside the log."""

import math
import re

import numpy as np
import pandas as pd
import pytest

from remplan.reliability.columns import rows_of
from remplan.reliability.forecast.laws import LAWS, Curves
from remplan.reliability.forecast.steps import rate_steps
from remplan.reliability.lifetime.result import ItemRate
from remplan.templates.words import Words
from tests.diagnostics.build import Seen, ago, tables_of
from tests.forecast.build import forecast
from tests.support import SHARED, clean_tables, needs_shared

ENGLISH = Words("en")
THREE = tables_of(
    {"catalogue": {}, "own": {"failure_rate": 0.1}, "unscored": {}},
    its_scores=[("catalogue", ago(0), 0.6), ("own", ago(0), 0.6)],
)


@pytest.mark.parametrize(
    ("model", "rates", "bases"),
    [
        ("index", (0.02 - math.log(0.6), 0.1 - math.log(0.6), 0.02), (0.02, 0.1, 0.02)),
        ("proportional", (0.02 * math.e, 0.1 * math.e, 0.02), (0.02 / math.e**0.6, 0.1 / math.e**0.6, 0.02)),
        ("auto", (0.02 * math.e, 0.1 - math.log(0.6), 0.02), (0.02 / math.e**0.6, 0.1, 0.02)),
    ],
)
def test_with_no_log(model, rates, bases):
    items = Seen(forecast(THREE, condition_model=model)[0]).result.items
    assert items["failure_rate"].tolist() == pytest.approx(rates)
    assert items["base_failure_rate"].tolist() == pytest.approx(bases)


def test_a_catalogue_switch_in_very_good_condition_hardly_sticks():
    rates, outlook = forecast(THREE)
    assert rates.items["sticking_wear"].tolist() == pytest.approx([math.expm1(1.6) / math.expm1(4), 0.4, 0])
    very_good, dead = outlook.sticking_wear(np.array([[0.86, 0]]))[0]
    assert 0.2 * very_good < 0.003 and dead == 1


def on_a_calculator(text):
    """Both sides of a shown equation."""
    _, formula, result = text.removesuffix(" a year").split(" = ")
    formula = re.sub(r"ln ([\d.]+)", r"log(\1)", formula).translate(str.maketrans("×−;", "*-,"))
    return eval(formula, vars(math)), float(result)


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize("its", [0, 0.2, 0.62, 0.9])
def test_each_law_shows_arithmetic_that_gives_its_rate(law, its):
    shape = {"law": law, "steepness": 1.0 if law == "index" else 2.5, "knee": 0.6}
    shape["lowest_its"] = {"flat": 0.95, "index": 0, "additive": 0}.get(law, 0.3)
    factors = {"ageing_factor": 1.1, "age_factor": 0.8, "record_factor": 2.0, "ordinary_factor": 1.6}
    base = 0.5 * 1.1 * 0.8 * 2 / 1.6
    rate = Curves.of(pd.DataFrame([shape]), 4).rate(np.array([base]), np.array([float(its)])).item()
    figures = {"its": its, "initial_failure_rate": 0.5, "base_failure_rate": base, "failure_rate": rate}
    item = rows_of(forecast(THREE)[0].items, ItemRate)[0] | shape | factors | figures
    for (formula, note), result in zip(rate_steps(item, 4), (base, rate), strict=True):
        assert on_a_calculator(ENGLISH.show(formula)) == pytest.approx((result, result), rel=1e-3)
        assert Words("ru").show(note) != ENGLISH.show(note)


def fleet(count, its, **records):
    items = {f"M{n}": {"type": "motor"} for n in range(count)}
    return tables_of(items, its_scores=[(tag, ago(0), its) for tag in items], **records)


def test_the_short_form_and_the_warning_that_names_the_setting():
    yearly = (4, 2, 6, 3, 5)
    log = [(f"M{n}", ago(365 * year + 70 * n + 2)) for year, count in enumerate(yearly) for n in range(count)]
    tables, start = fleet(40, 0.85, failures=log), ago(5 * 365).date()
    auto, index = (
        forecast(tables, condition_model=name, log_start=start)[0].forecast for name in ("auto", "index")
    )
    assert (
        ENGLISH.show(auto.summary)
        == "The forecast expects 4 failures next year; the log shows 2 to 6 a year."
    )
    assert auto.years["failures"].tolist() == list(reversed(yearly)) and auto.warning is None
    assert "11 failures a year against 4 in" in ENGLISH.show(index.warning)
    assert 'condition_model = "index"' in ENGLISH.show(index.warning)


def test_a_forecast_below_the_log_is_warned_of_too():
    items = {f"M{n}": {"type": "motor", "failure_rate": 0.01} for n in range(10)}
    rates, _ = forecast(tables_of(items, failures=[(f"M{n % 10}", ago(50 * n)) for n in range(30)]))
    assert rates.forecast.warning.key == "forecast.disagrees.low"


@pytest.mark.parametrize(("count", "its", "warned"), [(30, 0.67, True), (29, 0.67, False), (30, 0.68, False)])
def test_with_no_log_a_doubled_total_is_warned_of(count, its, warned):
    warning = forecast(fleet(count, its))[0].forecast.warning
    assert ("condition_model" in ENGLISH.show(warning)) == warned


@needs_shared
def test_an_ordinary_field_agrees_with_its_log_and_the_index_law_does_not():
    tables = clean_tables(SHARED / "fields" / "ordinary-scores")
    auto, index = (forecast(tables, condition_model=name)[0].forecast for name in ("auto", "index"))
    assert auto.expected == pytest.approx(18, rel=0.3) and auto.warning is None
    assert round(index.expected) == 113 and index.warning is not None
