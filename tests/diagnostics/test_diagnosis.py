"""The weak link and the date of the next diagnosis."""

import pandas as pd
import pytest

from remplan.reliability.catalogue.names import type_names
from remplan.templates.words import Words
from tests.diagnostics.build import BREAKER, MONITORED, ago, upkeep
from tests.diagnostics.test_rates import TEN_YEARS

MOTOR = {"type": "motor", "weak_link_hours": 6000, "rated_life_hours": 175_200}


def test_weak_link_hours():
    got = upkeep(
        {
            "worked": MOTOR,
            "old and busy": MOTOR,
            "cable": {"type": "cable", "weak_link_hours": 1000},
            "none": {},
        },
        counters=[("worked", ago(0), 70_000, 1260), ("old and busy", ago(0), 219_000, 8760)],
    )
    assert got["worked"].extension_hours == pytest.approx(5400)
    assert got["old and busy"].extension_hours == pytest.approx(0.9 * 6000 * (1400 / 1800) * 0.8)
    assert got["cable"].extension_hours == 900 and pd.isna(got["none"].extension_hours)
    assert "no_pace" in got.doubts("worked")


def test_the_log_names_the_weak_link():
    items = {tag: {"type": "motor"} for tag in "AB"} | {"own": MOTOR}
    failures = [("A", ago(10 + n), 1, "Подшипник" if n % 2 else "подшипник") for n in range(6)] + [
        ("B", ago(n), 1, "ротор") for n in range(5)
    ]
    counters = [(tag, ago(days), 9000 - 10 * days) for tag in items for days in (400, 0)]
    got = upkeep(items, TEN_YEARS, failures=failures, counters=counters)
    assert got["B"].extension_hours == pytest.approx(0.9 * 3 * 3650 * 10 / 6)
    assert got["own"].extension_hours == pytest.approx(5400)


def test_the_earliest_cause_decides_and_is_named():
    got = upkeep(
        {
            "weak_link": MOTOR,
            "wear": BREAKER,
            "discharge": MONITORED,
            "trend": {},
            "longest": {},
            "follow_up": {},
        },
        counters=[
            ("weak_link", ago(400), 1000),
            ("weak_link", ago(0), 5000),
            ("wear", ago(400), None, None, 13_995),
            ("wear", ago(0), None, None, 21_995),
        ],
        pd_readings=[("discharge", ago(50 * n), 620 / 2**n) for n in range(3)],
        its_scores=[
            ("trend", ago(365), 1),
            ("trend", ago(0), 0.9),
            ("longest", ago(95), 1),
            ("follow_up", ago(50), 0.3),
        ],
        work_done=[
            ("weak_link", ago(40), "diagnosis"),
            ("wear", ago(0), "diagnosis"),
            ("follow_up", ago(10), "repair"),
        ],
    )
    days_ahead = {
        "weak_link": 500,
        "wear": 400,
        "discharge": 50,
        "trend": 182,
        "longest": 1000,
        "follow_up": 20,
    }
    assert {tag: (got[tag].diagnosis_cause, got[tag].next_diagnosis) for tag in days_ahead} == {
        tag: (tag, ago(-days)) for tag, days in days_ahead.items()
    }
    assert "5,400 operating hours" in Words("en").show(got["weak_link"].diagnosis_reason)
    due = got.result.due.query("kind == 'diagnosis'").set_index("equipment")
    assert (due.loc["weak_link", "interval_days"], due.loc["trend", "interval_days"]) == (540, 1095)


def test_a_diagnosis_that_was_done_does_not_stay_due():
    got = upkeep(
        {"mended": {}, "worn": BREAKER, "rising": MONITORED},
        its_scores=[("mended", ago(90), 0.3)],
        trips=[("worn", ago(90), 20)],
        pd_readings=[("rising", ago(90 + 50 * n), 620 / 2**n) for n in range(3)],
        work_done=[("mended", ago(80), "repair")]
        + [(tag, ago(5), "diagnosis") for tag in ("mended", "worn", "rising")],
    )
    assert (got.result.items["next_diagnosis"] > ago(0)).all()


def test_every_type_has_a_date_and_a_reason():
    names = type_names({})
    got = upkeep(
        {name: {"type": name} for name in names}, work_done=[(name, ago(1), "diagnosis") for name in names]
    ).result.items
    assert (got["next_diagnosis"] > ago(0)).all() and (got["diagnosis_cause"] == "longest").all()


def test_items_with_no_dated_record_make_no_jobs_and_one_finding():
    got = upkeep({"A": {}, "B": {}}).result
    assert got.due.empty and got.items["next_diagnosis"].isna().all()
    assert [(finding.id, finding.message.params["tags"].params["tags"]) for finding in got.findings] == [
        (None, ("A", "B"))
    ]
