"""Pulls from a SQLite source into a store on each database."""

from datetime import UTC, date, datetime, timedelta

import pandas as pd
import pytest

from remplan.flows.settings.file import load_settings
from remplan.intake.settings import InputSettings
from remplan.reliability.messages import InputError
from remplan.sql.pull import fetch, plant
from remplan.sql.pull import stage as pull
from remplan.sql.store import schema
from tests.store.source import ASSETS, SCORES, TRIPS, Source, currents
from tests.store.support import batch, rows


@pytest.fixture
def source(tmp_path):
    return Source(tmp_path)


def test_a_pull_reads_only_the_look_back_and_an_idle_one_changes_nothing(store, source):
    source.log(("Q1", "2025-01-01", 1), ("Q1", "2025-03-05", 2), ("Q1", "2025-03-10", 3))
    assert source.pull(store, trips=TRIPS) == []
    state, content = store.input_state(), source.file.read_bytes()
    source.pull(store, trips=TRIPS)
    assert (store.input_state(), source.file.read_bytes()) == (state, content)
    source.run("UPDATE log SET value = value + 10 WHERE value < 3")
    source.log(("Q1", "2025-03-03", 4), ("Q1", "2025-03-02", 99), ("Q1", "2025-03-11", 5))
    source.pull(store, trips=TRIPS)
    assert currents(store) == [1, 3, 4, 5, 12]
    source.pull(store, trips=TRIPS + " AND value > 0")  # Another query starts from the beginning.
    assert currents(store) == [3, 4, 5, 11, 12, 99]


def test_a_date_mistyped_into_the_future_does_not_hide_later_rows(local, source):
    source.log(("Q1", "2025-01-01", 1), ("Q1", "2125-01-02", 2))
    source.pull(local, trips=TRIPS)
    source.log(("Q1", "2025-01-03", 3))
    source.pull(local, trips=TRIPS)
    assert currents(local) == [1, 2, 3]


def test_chunks_change_nothing(local, source, monkeypatch):
    monkeypatch.setattr(plant, "CHUNK_ROWS", 2)
    source.log(*[("Q1", "2025-01-01", 5)] * 3, ("Q1", "2025-01-02", "much"), ("Q1", "2025-01-03", 6))
    counters = """SELECT 'M1' AS equipment, '2025-01-01' AS date, 1 AS hours, NULL AS starts
        UNION ALL SELECT 'M1', '2025-02-01', 700, NULL UNION ALL SELECT 'M1', '2025-02-01', NULL, 9"""
    source.pull(local, trips=TRIPS, counters=counters)
    stored = local.read()
    assert currents(local) == [5, 5, 5, 6]
    assert [(each.file, each.row, each.value) for each in stored.rejects] == [("trips.sql", 4, "much")]
    assert stored.tables.counters[["hours", "starts"]].fillna(-1).to_numpy().tolist() == [[1, -1], [700, 9]]


def test_bad_rows_stay_set_aside_until_they_are_mended(store, source):
    source.log(
        ("Q7", "2024-01-01", 1), ("Q1", "2025-03-08", -2), ("Q1", "2025-03-09", -3), ("Q1", "2025-03-10", 4)
    )
    source.pull(store, trips=TRIPS)
    state = store.input_state()
    source.pull(store, trips=TRIPS)
    assert ([each.value for each in store.read().rejects], store.input_state()) == (["Q7", "-2", "-3"], state)
    source.run("UPDATE log SET value = 2 WHERE value = -2; DELETE FROM log WHERE value = -3")
    source.pull(store, trips=TRIPS)
    assert [each.value for each in store.read().rejects] == ["Q7"]
    store.import_batch(
        batch(equipment=rows("id type from_node to_node", ("Q7", "breaker", "bus", "x"))), "new"
    )
    source.pull(store, trips=TRIPS)  # It reaches back a year, for the row whose item is now known.
    assert (currents(store), store.read().rejects) == ([1, 2, 4], ())


def test_the_scale_of_scores_is_judged_once(local, source):
    source.log(("L1", "2024-01-01", 80), ("L1", "2025-01-01", 60))
    source.pull(local, its_scores=SCORES)
    source.run("UPDATE log SET value = 1 WHERE value = 60")
    source.pull(local, its_scores=SCORES)
    assert list(local.read().tables.its_scores["score"]) == [0.8, 0.01]


def test_rows_that_would_cut_a_consumer_off_are_set_aside_and_the_others_applied(store, source):
    source.run(
        """UPDATE assets SET retired = '2020-01-01' WHERE id IN ('L1', 'M1');
        INSERT INTO assets VALUES ('L2', 'cable', 'bus', 'far', NULL),
            ('L3', 'cable', 'sea', 'island', NULL)"""
    )
    loads = "SELECT 'C2' AS id, 'far' AS node, 5 AS load_kw UNION SELECT 'C3', 'island', 5"
    notices = source.pull(store, equipment=ASSETS, consumers=loads)
    stored = store.read()
    assert sorted(each.id for each in stored.rejects) == ["C3", "L1"]
    assert list(stored.tables.equipment.dropna(subset="retired")["id"]) == ["M1"]
    assert list(stored.tables.consumers["id"]) == ["C1", "C2"]
    assert len(notices) == 2
    source.run(
        "INSERT INTO assets VALUES ('L4', 'cable', 'bus', 'pad', NULL), ('L5', 'cable', 'bus', 'sea', NULL)"
    )
    assert source.pull(store, equipment=ASSETS, consumers=loads) == []
    assert store.read().rejects == ()


def test_replace_mirrors_the_source_but_not_an_empty_or_faulty_answer(local, source):
    def crews():
        notices = source.pull(local, {"replace": True}, crews="SELECT tag AS id FROM log")
        return list(local.registers().crews["id"]), len(notices)

    source.log(("A", 0, 0), ("B", 0, 0))
    crews()
    source.run("DELETE FROM log WHERE tag = 'B'")
    assert crews() == (["A"], 0)
    source.run("UPDATE log SET tag = '#REF!'")
    assert crews() == (["A"], 1)
    source.run("DELETE FROM log")
    assert crews() == (["A"], 1)


def test_replace_keeps_an_item_that_has_history(local, source):
    source.log(("M1", "2025-01-01", 0.5))
    source.pull(local, its_scores=SCORES)
    source.run("DELETE FROM assets WHERE id = 'M1'")
    (notice,) = source.pull(local, {"replace": True}, equipment=ASSETS)
    assert "M1" in notice and "retired" in notice
    assert len(local.registers().equipment) == 3


def test_a_source_that_is_down_is_retried_then_reported_with_the_age_of_the_data(store, source, monkeypatch):
    source.log(("Q1", "2025-01-01", 1))
    source.pull(store, trips=TRIPS)
    with store.writing() as connection:
        connection.execute(schema.pulls.update().values(succeeded=datetime.now(UTC) - timedelta(days=3)))
    moved, pauses = source.file.rename(source.folder / "moved"), []
    monkeypatch.setattr(fetch.time, "sleep", pauses.append)
    scores, trips = source.pull(store, {"retry_seconds": 7}, trips=TRIPS, its_scores=SCORES, failures=TRIPS)
    assert pauses == [7, 7]
    assert (
        "trips" in trips and "3 days old" in trips and "its_scores, failures. No pull has succeeded" in scores
    )
    assert currents(store) == [1]
    assert not source.file.exists()
    monkeypatch.setattr(fetch.time, "sleep", lambda _: moved.rename(source.file))
    assert source.pull(store, trips=TRIPS) == []


@pytest.mark.parametrize(
    ("query", "options", "told"),
    [
        ("SELECT * FROM absent", {}, "no such table"),
        ("SELECT tag AS equipment, day AS date FROM log", {}, "current_ka"),
        (TRIPS, {"url": None, "url_env": "REMPLAN_UNSET"}, "REMPLAN_UNSET"),
        (TRIPS, {"url": "nosuchdb://me:hunter2@127.0.0.1/x"}, "no driver"),
        (
            "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n) SELECT max(i) FROM n",
            {"timeout_seconds": 0.05, "retries": 0},
            "is unavailable",
        ),
    ],
)
def test_a_failed_pull_is_a_notice_and_the_other_tables_go_on(local, source, query, options, told):
    source.log(("Q1", "2025-01-01", 1))
    notices = source.pull(local, options, trips=query, crews="SELECT 'A' AS id")
    assert told in notices[0] and "hunter2" not in str(notices)
    assert list(local.registers().crews["id"]) == ([] if "crews" in notices[0] else ["A"])


def test_an_undone_pull_is_read_again_from_the_beginning(local, source):
    source.log(("Q1", "2024-01-01", 1), ("Q1", "2025-01-01", 2))
    source.pull(local, trips=TRIPS)
    local.undo(2)
    assert currents(local) == []
    source.pull(local, trips=TRIPS)
    assert currents(local) == [1, 2]


@pytest.mark.parametrize(
    "query",
    ["DELETE FROM log", "SELECT 1; DELETE FROM log", "WITH x AS (SELECT 1) DELETE FROM log", "-- SELECT"],
)
def test_a_query_that_is_not_one_select_is_refused(local, source, query):
    with pytest.raises(InputError) as refusal:
        source.pull(local, trips=query)
    assert refusal.value.problems[0].message.key == "pull.not_a_select"


def test_comments_and_texts_in_a_query_are_not_parameters_or_commands(local, source):
    query = """-- It's a note; delete :since later
        SELECT 'A' AS id, 'a; update :since 100%' AS skill /* :other */ WHERE 'x' LIKE '%';\n"""
    assert source.pull(local, бригады=query) == []
    assert list(local.registers().crews["skill"]) == ["a; update :since 100%"]


def test_wrong_settings_are_all_named(local, source):
    with pytest.raises(InputError) as refusal:
        source.pull(local, {"replace": True}, tripz=TRIPS, its_scores=SCORES)
    assert [each.message.key for each in refusal.value.problems] == [
        "pull.unknown_table",
        "pull.replace_since",
    ]


def test_paths_start_from_the_settings_file(local, source):
    (source.folder / "q.sql").write_text(
        "SELECT 'Q1' AS оборудование, '02.01.2025' AS дата, '1,5' AS ток", "cp1251"
    )
    file = source.folder / "remplan.toml"
    file.write_text(f'[pull.trips]\nurl = "sqlite:///{source.file.name}"\nquery = "q.sql"', encoding="utf-8")
    assert pull.pull_tables(local, load_settings(file).pull, InputSettings(), {}) == ()
    assert local.read().tables.trips.to_numpy().tolist() == [["Q1", pd.Timestamp(date(2025, 1, 2)), 1.5]]
