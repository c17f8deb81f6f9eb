"""The shipped example queries against a differently shaped PostgreSQL database."""

from importlib.resources import files
from pathlib import Path

import psycopg
import pytest
from pandas import Timestamp

from remplan.intake.settings import InputSettings
from remplan.sql.pull.settings import PullSettings
from remplan.sql.pull.stage import pull_tables
from remplan.sql.store.store import open_store
from remplan.templates.words import Words

EXAMPLES = Path(str(files("remplan.sql") / "examples"))


@pytest.fixture
def plant(postgres_url):
    with psycopg.connect(postgres_url, autocommit=True) as connection:
        connection.execute(Path(__file__).with_name("plant.sql").read_text(encoding="utf-8"))
        yield connection


@pytest.fixture
def pull(plant, postgres_url, tmp_path, monkeypatch):
    monkeypatch.setenv("REMPLAN_PLANT_URL", postgres_url)
    store = open_store(f"sqlite:///{tmp_path / 'store.db'}", create=True)

    def run(text=None, **options):
        queries = sorted(EXAMPLES.glob("*.sql"))
        if text:
            queries = [tmp_path / "crews.sql"]
            queries[0].write_text(text, encoding="utf-8")
        pulls = {
            each.stem: PullSettings(url_env="REMPLAN_PLANT_URL", query=each, **options) for each in queries
        }
        return Words("en").show(pull_tables(store, pulls, InputSettings(), {})), store.read()

    return run


def cells(frame, columns):
    return frame[columns.split()].astype(object).where(frame.notna(), None).to_numpy().tolist()


def test_the_examples_give_the_plants_data_and_follow_its_changes(plant, pull):
    notices, first = pull()
    tables = first.tables
    assert (notices, first.rejects, first.findings) == ("", (), ())
    assert cells(tables.equipment, "id type length_km retired") == [
        ["007", "motor", None, Timestamp("2024-03-01")],
        ["L1", "cable", 2.75, None],
        ["M1", "motor", None, None],
        ["Q1", "breaker", None, None],
    ]
    assert sorted(cells(tables.its_scores, "score part")) == [
        [0.58, None],
        [0.75, "ротор"],
        [0.905, "статор"],
    ]
    assert cells(tables.pd_readings, "date level unit channel") == [
        [Timestamp("2025-05-02 02:30"), 410.5, "pC", "A"],
        [Timestamp("2025-05-10 12:00"), 480, "pC", "A"],
    ]
    assert cells(tables.counters, "equipment hours starts operations") == [["M1", 1500, 42, None]]
    assert cells(tables.failures, "equipment restoration_hours") == [["L1", 6.5], ["M1", None]]
    assert pull()[1].state == first.state

    plant.execute(
        """UPDATE diag.inspection_result SET points = 1 WHERE inspection_id = 1;
        UPDATE diag.inspection SET updated_at = '2025-06-01' WHERE id = 1;
        UPDATE diag.inspection_result SET points = 750 WHERE unit_name = 'ротор';
        UPDATE eam.incident SET closed_at = '2025-05-21 01:15' WHERE closed_at IS NULL"""
    )
    later = pull()[1]
    assert sorted(later.tables.its_scores["score"]) == [0.01, 0.75, 0.905]
    assert [(each.id, each.value) for each in later.rejects] == [("M1", "750")]
    assert list(later.tables.failures["restoration_hours"]) == [6.5, 2]


def test_a_select_that_writes_is_stopped_by_the_database(plant, pull):
    plant.execute("CREATE SEQUENCE numbers")
    notices, _ = pull("SELECT nextval('numbers') AS id")
    assert "read-only" in notices
    assert plant.execute("SELECT is_called FROM numbers").fetchone() == (False,)


def test_a_slow_source_is_given_up(pull):
    notices, _ = pull("SELECT 'A' AS id FROM pg_sleep(60)", timeout_seconds=0.1, retries=0)
    assert "is unavailable" in notices


def test_since_is_a_bound_date_that_can_be_cast(pull):
    _, stored = pull("SELECT (:since::date)::text AS id, '50%' AS skill, now() AS changed_at")
    assert cells(stored.tables.crews, "id skill") == [["1900-01-01", "50%"]]
