"""A pull follows corrections and deletions at the source, 1C's dates, and a source that hangs."""

import sqlite3
import threading
from datetime import date, datetime
from decimal import Decimal

import pandas as pd
import pytest
import sqlalchemy as sa

from remplan.intake.pulled import check_rows
from remplan.intake.settings import InputSettings
from remplan.reliability.tables import Tables
from remplan.sql.pull import fetch
from remplan.sql.pull.year_offset import shown_offset, with_true_dates
from remplan.sql.store import schema
from tests.store.source import ASSETS, SCORES, TRIPS, Source, currents
from tests.store.support import trips

WHOLE = "SELECT tag AS equipment, day AS date, value AS current_ka FROM log"
STAMPED = WHOLE.replace(" FROM", ", changed_at FROM") + " WHERE changed_at >= :since"
WEEK = [("Q1", f"2025-03-0{day}", day) for day in range(1, 7)]


@pytest.fixture
def source(tmp_path):
    return Source(tmp_path)


def scored(store):
    return sorted(store.read().tables.its_scores[["equipment", "score"]].to_numpy().tolist())


def test_a_reading_moves_with_its_corrected_tag_and_the_history_keeps_it(store, source):
    source.log(("L1", "2024-01-01", 0.9), ("L1", "2025-03-05", 0.1), ("Q1", "2025-03-06", 0.8))
    source.pull(store, its_scores=SCORES)
    source.run("UPDATE log SET tag = 'M1' WHERE value = 0.1; DELETE FROM log WHERE value = 0.9")
    assert source.pull(store, its_scores=SCORES) == []
    assert scored(store) == [["L1", 0.9], ["M1", 0.1], ["Q1", 0.8]]  # The first is before the window.
    history = schema.HISTORY["its_scores"]
    with store.reading() as connection:
        assert connection.execute(sa.select(history.c.equipment, history.c.score)).all() == [("L1", 0.1)]
    store.undo(3)
    assert scored(store) == [["L1", 0.1], ["L1", 0.9], ["Q1", 0.8]]


@pytest.mark.parametrize("query", [TRIPS, WHOLE])
def test_a_deleted_row_goes_but_not_one_from_a_file_or_one_that_turned_faulty(local, source, query):
    local.import_batch(trips(50, day="2025-03-04 12:00"), "file")
    source.log(*WEEK)
    source.pull(local, trips=query)
    source.run(
        """DELETE FROM log WHERE value = 2; UPDATE log SET value = 'much' WHERE value = 3;
        UPDATE log SET tag = 'Q9' WHERE value = 4"""
    )
    assert source.pull(local, trips=query) == []
    assert currents(local) == [1, 3, 5, 6, 50]


@pytest.mark.parametrize(("query", "left"), [(TRIPS, 0), (TRIPS, 2), (WHOLE, 2)])
def test_a_short_answer_removes_nothing_and_is_told_until_it_recovers(local, source, query, left):
    source.log(*WEEK)
    source.pull(local, trips=query)
    source.run(f"DELETE FROM log WHERE value > {left}")
    for _ in range(2):
        (notice,) = source.pull(local, trips=query)
        assert "Nothing was removed" in notice and currents(local) == [1, 2, 3, 4, 5, 6]
    source.log(*WEEK[left:5])
    assert (source.pull(local, trips=query), currents(local)) == ([], [1, 2, 3, 4, 5])


def test_settings_accept_a_short_answer_or_turn_removal_off(local, source):
    source.log(*WEEK)
    source.pull(local, trips=TRIPS)
    source.run("DELETE FROM log WHERE value > 1")
    assert (source.pull(local, {"replace": False}, trips=TRIPS), len(currents(local))) == ([], 6)
    assert (source.pull(local, {"least_answer": 0}, trips=TRIPS), currents(local)) == ([], [1])


def test_records_that_age_out_of_the_source_stay(local, source):
    source.log(*WEEK)
    source.pull(local, trips=WHOLE)
    source.run("DELETE FROM log WHERE value < 3")
    assert (source.pull(local, trips=WHOLE), len(currents(local))) == ([], 6)


def test_a_source_of_latest_scores_does_not_erase_the_earlier_ones(local, source):
    query = "SELECT 'L1' AS equipment, tag AS part, day AS date, value AS score FROM log"
    source.log(*((f"span {number}", "2025-01-01", 0.9) for number in range(25)))
    source.pull(local, its_scores=query)
    source.run(
        "UPDATE log SET day = '2025-06-01', value = 0.5 WHERE tag = 'span 1';"
        "DELETE FROM log WHERE tag = 'span 2'"
    )
    source.pull(local, its_scores=query)
    scores = local.read().tables.its_scores.groupby("part")["score"].agg(list)
    assert (scores["span 1"], "span 2" in scores) == ([0.9, 0.5], False)


def test_with_changed_at_old_rows_are_followed_too(local, source, monkeypatch):
    source.run("ALTER TABLE log ADD changed_at")
    source.log(("Q1", "2020-01-01", 1, "2020-01-01"), ("Q1", "2021-01-01", 2, "2021-01-01"))
    source.log(("Q1", "2022-01-01", 3, "2025-03-01"), ("Q1", "2025-03-02", 4, "2025-03-02"))
    source.pull(local, trips=STAMPED)
    asked, read = [], fetch.read_chunks
    monkeypatch.setattr(fetch, "read_chunks", lambda *given: asked.append(given[2]) or read(*given))
    source.log(("Q1", "2025-03-03", 5, "2025-03-03"))
    source.pull(local, trips=STAMPED)
    assert asked == [date(2025, 2, 23)]  # Mere growth reads only the window.
    source.run("UPDATE log SET tag = 'L1', changed_at = '2025-03-04' WHERE value = 2")
    source.pull(local, trips=STAMPED)
    source.run("DELETE FROM log WHERE value = 3")
    source.pull(local, trips=STAMPED)
    stored = local.read().tables.trips.sort_values("current_ka")
    assert stored[["equipment", "current_ka"]].to_numpy().tolist() == [
        ["Q1", 1],
        ["L1", 2],
        ["Q1", 4],
        ["Q1", 5],
    ]


def test_an_item_gone_from_the_source_goes_unless_it_has_records(local, source):
    source.run(
        "INSERT INTO assets VALUES ('M2', 'motor', 'pad', NULL, NULL), ('M3', 'motor', 'pad', NULL, NULL)"
    )
    source.log(("M2", "2025-01-01", 0.5))
    source.pull(local, equipment=ASSETS, its_scores=SCORES)
    source.run("DELETE FROM assets WHERE id IN ('M2', 'M3')")
    (notice,) = source.pull(local, equipment=ASSETS)
    assert "M2" in notice and sorted(local.registers().equipment["id"]) == ["L1", "M1", "M2", "Q1"]


def test_work_done_that_came_with_the_jobs_outlives_the_pull_of_the_log(local, source):
    queries = {
        "jobs": "SELECT 'L1' AS equipment, 'repair' AS kind, '2025-03-05' AS completed",
        "work_done": "SELECT 'Q1' AS equipment, 'routine' AS kind, '2025-03-01' AS date",
    }
    source.pull(local, **queries)
    state = local.input_state()
    assert (source.pull(local, **queries), local.input_state()) == ([], state)


def test_1c_dates_lose_their_offset_and_since_gains_it(local, source):
    source.log(("Q1", "4024-02-29 10:30:00", 1), ("Q1", "4025-03-10 00:00:00", 2))
    assert source.pull(local, trips=TRIPS) == []
    assert list(local.read().tables.trips["date"]) == [datetime(2024, 2, 29, 10, 30), datetime(2025, 3, 10)]
    source.run("UPDATE log SET value = value + 10")
    source.pull(local, trips=TRIPS)
    assert currents(local) == [1, 12]


@pytest.mark.parametrize(
    ("commissioned", "options", "expected", "doubts"),
    [
        ("4012-06-01", {}, (datetime(2012, 6, 1), None), 0),
        ("2001-01-01", {}, (datetime(2001, 1, 1), None), 1),
        ("2001-01-01", {"year_offset": 2000}, (None, None), 0),
        ("1990-01-01", {"year_offset": 0}, (datetime(1990, 1, 1), datetime(2001, 1, 1)), 0),
    ],
)
def test_1c_empty_date_retires_nothing(local, source, commissioned, options, expected, doubts):
    query = f"SELECT 'M1' AS id, 'motor' AS type, '{commissioned}' AS commissioned"
    query += ", '2001-01-01 00:00:00' AS retired"
    assert source.pull(local, options, equipment=query) == []
    stored = local.read()
    dates = stored.tables.equipment.set_index("id").loc["M1", ["commissioned", "retired"]]
    assert (tuple(None if pd.isna(each) else each for each in dates), len(stored.findings)) == (
        expected,
        doubts,
    )


def test_the_offset_is_read_from_a_drivers_own_dates_and_not_from_one_slip():
    rows = pd.DataFrame(
        {"a": [datetime(4026, 1, 2, 3), datetime(2001, 1, 1)], "b": [None, date(4001, 1, 1)]}, dtype=object
    )
    true = with_true_dates(rows, shown_offset(rows))
    assert true.to_numpy().tolist() == [[datetime(2026, 1, 2, 3), None], [None, date(2001, 1, 1)]]
    assert shown_offset(pd.DataFrame({"a": ["2025-01-01", "4025-01-02", "2025-01-03"]})) == 0


def test_a_pull_that_is_mostly_rejected_has_failed_until_its_rows_are_dismissed(local, source):
    source.log(*WEEK[:3])
    source.pull(local, trips=TRIPS)
    source.run("UPDATE log SET tag = 'X' || value WHERE value > 1")
    (notice,) = source.pull(local, trips=TRIPS)
    assert notice.startswith("Not updated") and "2 of 3" in notice and "no such item" in notice
    assert currents(local) == [1, 2, 3]
    assert local.dismiss(["all"]) == 2
    assert (source.pull(local, trips=TRIPS), local.read().rejects, currents(local)) == ([], (), [1])


def test_decimal_ids_keep_every_digit():
    ids = [Decimal("12345678901234567890123456789012"), Decimal("9007199254740993.00"), Decimal("17.0")]
    lengths = [Decimal("1.234"), Decimal("0.3333333333333333333"), None]
    rows = pd.DataFrame({"id": ids, "type": "cable", "length_km": lengths}, dtype=object)
    batch = check_rows("equipment", rows, "query", InputSettings(), {}, known=Tables.of())
    assert list(batch.tables.equipment["id"]) == [
        "12345678901234567890123456789012",
        "9007199254740993",
        "17",
    ]
    assert list(batch.tables.equipment["length_km"][:2]) == pytest.approx([1.234, 1 / 3])


@pytest.mark.parametrize("stage", ["connect", "query"])
def test_a_driver_that_hangs_and_cannot_be_interrupted_is_left_behind(local, source, monkeypatch, stage):
    released, connect, calls = threading.Event(), sqlite3.dbapi2.connect, []

    def hang():
        calls.append(stage)
        return released.wait(60)

    def hanging(name, **options):
        if "mode=ro" in name and stage == "connect":
            hang()
        connection = connect(name, **options)
        connection.create_function("hang", 0, hang)
        return connection

    monkeypatch.setattr(sqlite3.dbapi2, "connect", hanging)
    try:
        (notice,) = source.pull(local, {"timeout_seconds": 0.5}, crews="SELECT hang() AS id")
    finally:
        released.set()
    assert "no answer in 0.5 s" in notice and calls == [stage]


def test_a_described_source_is_mirrored_by_the_rows_that_count(local, source):
    source.run("ALTER TABLE log ADD c; ALTER TABLE log ADD state")
    source.log(
        *(("L1", f"2025-03-0{day}", 10, day, "ok") for day in (1, 2, 3)), ("X", "2025-03-02", 1, 1, "test")
    )
    query = "SELECT tag AS equipment, day AS date, value AS pa, c AS pc, state FROM log WHERE day >= :since"
    said = {"only": {"state": ["ok"]}, "unpivot": {"pa": {"channel": "A"}, "pc": {"channel": "C"}}}
    assert source.pull(local, reading={"source": {"pd_readings": said}}, pd_readings=query) == []
    source.run("UPDATE log SET state = 'test' WHERE c = 2")
    assert source.pull(local, reading={"source": {"pd_readings": said}}, pd_readings=query) == []
    levels = local.read().tables.pd_readings.groupby("channel")["level"].agg(list)
    assert levels.to_dict() == {"A": [10, 10], "C": [1, 3]}
