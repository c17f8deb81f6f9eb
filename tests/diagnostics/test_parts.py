"""The parts' index, its history, and what finished work resets."""

import pandas as pd
import pytest

from remplan.templates.words import Words
from tests.diagnostics.build import BREAKER, MONITORED, ago, condition


def test_worked_values_and_the_part_to_mend():
    scores = [
        (tag, ago(9), *row)
        for tag, span in (("A", 0.37), ("B", 0.73))
        for row in ((1, "pole", 0.334), (span, "span", 0.666))
    ]
    got = condition({"A": {}, "B": {}}, its_scores=scores)
    assert (got["A"].its, got["B"].its) == pytest.approx((0.58042, 0.82018))
    assert (got["A"].evidence, got["A"].part, got["A"].data_age_days) == ("parts", "span", 9)
    assert "span" in Words("en").show(got["A"].reason)


def test_weights_come_from_the_row_else_the_type_else_are_equal():
    got = condition(
        {"row": {}, "type": {}, "equal": {"type": "motor"}, "mixed": {"type": "motor"}},
        {"types": {"transformer": {"part_weights": {"Обмотка": 3, "бак": 1}}}},
        its_scores=[
            *[
                (tag, ago(1), 1, "бак", 4 if tag in ("row", "mixed") else None)
                for tag in ("row", "type", "equal", "mixed")
            ],
            *[
                (tag, ago(1), 0.6, "обмотка", 1 if tag == "row" else None)
                for tag in ("row", "type", "equal", "mixed")
            ],
        ],
    )
    assert [got[tag].its for tag in ("row", "type", "equal", "mixed")] == pytest.approx([0.92, 0.7, 0.8, 0.8])
    assert got.doubts("mixed") == {"weight_missing"}


def test_each_parts_latest_score_counts_and_later_dates_do_not():
    scores = [
        ("A", ago(400), 0.4, "пролёт"),
        ("A", ago(400), 0.8, "опора"),
        ("A", ago(5), 0.6, "Пролет"),
        ("A", ago(-1), 0.1, "опора"),
    ]
    got = condition({"A": {}}, its_scores=scores)
    assert got.result.history["its"].tolist() == pytest.approx([0.6, 0.7])
    assert got.result.parts["score"].tolist() == [0.6, 0.8]


def test_a_critical_part_caps_the_index_from_its_first_evidence():
    got = condition(
        {"A": {}},
        its_scores=[
            ("A", ago(50), 1, "tank", 9),
            ("A", ago(50), 0.25, "bushing", 1),
            ("A", ago(3), 0.2, "bushing", 1),
        ],
    )["A"]
    assert (got.its, got.critical, got.critical_since, got.part) == (0.5, True, ago(50), "bushing")


def test_bands_include_their_upper_ends():
    bands = {0.25: "critical", 0.26: "poor", 0.5: "poor", 0.7: "fair", 0.85: "good", 0.86: "very_good"}
    scores = [
        (str(score), ago(1), score, part, weight)
        for score in bands
        for part, weight in (("a", 0.1), ("b", 0.2), ("c", 0.7))
    ]
    got = condition({str(score): {} for score in bands}, its_scores=scores)
    assert {score: got[str(score)].band for score in bands} == bands


def test_a_whole_score_stands_for_parts_not_scored_since():
    old = [(0.9, "a"), (0.9, "b")]
    got = condition(
        {"newer": {}, "older": {}, "same": {}},
        its_scores=[
            *[(tag, ago(90), *row) for tag in ("newer", "older") for row in old],
            ("newer", ago(9), 0.4),
            ("older", ago(50), 0.4),
            ("older", ago(9), 1, "a"),
            ("same", ago(9), 0.4),
            ("same", ago(9), 0.9, "a"),
        ],
    )
    assert [got[tag].its for tag in ("newer", "older", "same")] == pytest.approx([0.4, 0.7, 0.4])


def test_trend_and_the_date_of_the_next_band():
    got = condition({"A": {}}, its_scores=[("A", ago(365 * n), 0.8 + 0.05 * n) for n in range(4)])["A"]
    assert (got.its_trend, got.next_band_date) == (pytest.approx(-0.05), ago(-730))


def test_parts_first_scored_on_different_days_make_no_trend():
    assert pd.isna(
        condition({"A": {}}, its_scores=[("A", ago(100), 1, "a"), ("A", ago(10), 0.4, "b")])["A"].its_trend
    )


def test_missing_data_is_not_good_condition():
    got = condition(
        {"none": {}, "stale": {}},
        its_scores=[("stale", ago(800), 0.9)],
        work_done=[("none", ago(5), "overhaul")],
    )
    assert pd.isna(got["none"].its) and got["none"].band == "not_assessed" and got["none"].unverified
    assert (got.doubts("none"), got.doubts("stale")) == ({"never_assessed"}, {"stale_score"})


def test_one_kind_of_doubt_over_many_items_is_one_finding():
    got = condition({f"T{n}": {} for n in range(40)}).result
    assert [(finding.id, finding.message.params["count"]) for finding in got.findings] == [(None, 40)]
    assert len(got.doubts) == 40


WORK = {
    # The work, then the parts' index, the discharge score and the wear score after it.
    ("diagnosis", None): (0.5, 0.25, 0.7),
    ("routine", None): (0.5, 0.25, 0.7),
    ("repair", "drive"): (0.8, 0.25, 0.7),
    ("repair", None): (1, 0.25, 0.7),
    ("repair", "Изоляция вводов"): (0.5, 1, 0.7),
    ("repair", "главные контакты"): (0.5, 0.25, 1),
    ("repair", "контактор"): (0.5, 0.25, 0.7),
    ("repair", "poles"): (0.5, 0.25, 1),
    ("overhaul", "drive"): (1, 1, 1),
    ("replacement", None): (1, 1, 1),
}


def test_work_resets_only_what_it_mended():
    tags = {str(work): work for work in WORK}
    got = condition(
        dict.fromkeys(tags, BREAKER | MONITORED),
        {"condition": {"contact_parts": ["Poles"]}},
        its_scores=[
            (tag, ago(20), score, part) for tag in tags for score, part in ((0.4, "drive"), (0.6, "frame"))
        ],
        pd_readings=[(tag, ago(20), 3000) for tag in tags],
        counters=[(tag, ago(20), None, None, 25_000) for tag in tags],
        work_done=[(tag, ago(10), *work) for tag, work in tags.items()],
    )
    for tag, work in tags.items():
        assert tuple(got[tag][["parts_index", "pd_score", "wear_score"]]) == pytest.approx(WORK[work]), work
        assert got[tag].its == min(WORK[work])
        assert got[tag].unverified == (work[0] not in ("diagnosis", "routine"))
    assert "unknown_part" in got.doubts(str(("repair", "контактор")))


def test_only_a_newer_reading_verifies_a_repair():
    got = condition(
        {"same_day": {}, "later": {}},
        its_scores=[("same_day", ago(10), 0.2), ("later", ago(20), 0.2), ("later", ago(9), 0.9)],
        work_done=[(tag, ago(10), "repair") for tag in ("same_day", "later")],
    )
    assert tuple(got["same_day"][["its", "unverified", "critical"]]) == (1, True, False)
    assert tuple(got["later"][["its", "unverified"]]) == (0.9, False)


def test_a_job_marked_completed_counts_as_work_done():
    jobs = pd.DataFrame({"equipment": ["A", "B"], "kind": "repair", "completed": [ago(1), ago(-1)]})
    got = condition({"A": {}, "B": {}}, its_scores=[(tag, ago(9), 0.4) for tag in "AB"], jobs=jobs)
    assert (got["A"].its, got["B"].its) == (1, 0.4)


def test_the_planned_repair_names_a_part_that_clears_the_evidence():
    records = {"its_scores": [("A", ago(20), 0.9, "изоляция обмоток")], "pd_readings": [("A", ago(20), 900)]}
    before = condition({"A": MONITORED}, **records)["A"]
    after = condition({"A": MONITORED}, **records, work_done=[("A", ago(1), "repair", before.part)])["A"]
    assert (before.evidence, before.its, after.its) == ("discharge", 0.7, 1)
