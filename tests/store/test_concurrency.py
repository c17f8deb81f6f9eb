"""Kills, simultaneous imports and the plan lock, with real processes and real databases."""

import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import replace

import pytest

from remplan.reliability.messages import OperationError
from remplan.sql.imports.ledger import read_imports
from remplan.sql.imports.writing import Counts
from remplan.sql.store import frames
from remplan.sql.store.store import open_store
from tests.store.support import assert_same, readings, scores, trips
from tests.support import ROOT

# Holds the plan lock, corrects the stored readings, adds more, and stops half-way until it is killed.
# SQLite's cache is made small, so that the unfinished work has reached the file.
HALF_WAY = """
import sys
import sqlalchemy as sa
from remplan.sql.store import frames
from remplan.sql.store.store import open_store
from tests.store.support import readings

def stop(done, total):
    if done > total / 2:
        print("half", flush=True)
        sys.stdin.read()

frames.CHUNK_ROWS = 1000
data = readings(20_000)
data.tables.pd_readings["level"] += 0.5
with open_store(sys.argv[1]) as store, store.plan_lock(0):
    if store.file:
        sa.event.listen(store.engine, "connect", lambda raw, _: raw.execute("PRAGMA cache_size = 10"))
    store.import_batch(data, "killed", progress=stop)
"""


@contextmanager
def stopped_half_way(url):
    pipe = subprocess.PIPE
    with subprocess.Popen(
        [sys.executable, "-c", HALF_WAY, url], cwd=ROOT, stdin=pipe, stdout=pipe
    ) as process:
        try:
            assert process.stdout.readline().strip() == b"half"
            yield
        finally:
            process.kill()


def test_a_killed_import_leaves_the_store_as_it_was_and_no_lock(store, db_url):
    store.import_batch(readings(100), "first")
    before, size = store.read(), store.file and store.file.stat().st_size
    with stopped_half_way(db_url):
        assert not store.file or store.file.stat().st_size > size
        with pytest.raises(OperationError) as busy, store.plan_lock(0.1):
            pass
    assert busy.value.message.key == "store.planning"
    reopened = open_store(db_url)
    after = reopened.read()
    assert_same(after.tables, before.tables)
    assert after.state == before.state
    with reopened.reading() as connection:
        assert [each.origin for each in read_imports(connection)] == ["first", "network"]
    with reopened.plan_lock(60):
        assert reopened.import_batch(readings(101), "next").total == Counts(added=1, unchanged=100)


def test_imports_at_once_lose_nothing_and_double_nothing(store, db_url):
    together = threading.Barrier(4)

    def load(data):
        with open_store(db_url) as own:
            together.wait(60)
            return own.import_batch(data, "parallel").total

    with ThreadPoolExecutor(4) as pool:
        counts = list(pool.map(load, [readings(2000), readings(3000), readings(2000, "M1"), readings(3000)]))
    stored = store.read().tables.pd_readings
    assert stored["equipment"].value_counts().to_dict() == {"L1": 3000, "M1": 2000}
    assert not stored.duplicated().any()
    assert (sum(each.added for each in counts), sum(each.unchanged for each in counts)) == (5000, 5000)


def two_tables():
    first, second = scores(("L1", "2026-05-01", 0.5, None)), trips(5)
    tables = replace(first.tables, trips=second.tables.trips)
    return replace(first, tables=tables, given={**first.given, **second.given})


def seen(stored):
    return stored.state, len(stored.tables.its_scores), len(stored.tables.trips)


def test_a_plan_sees_none_of_an_import_in_progress(store):
    views = []
    store.import_batch(two_tables(), "both", progress=lambda *_: views.append(seen(store.read())))
    assert set(views) == {(1, 0, 0)}
    assert seen(store.read()) == (2, 1, 1)


def test_a_plan_sees_none_of_an_import_that_arrives_between_two_tables(store, monkeypatch):
    read_rows, pending = frames.read_rows, []
    with ThreadPoolExecutor(1) as pool:

        def interrupted(connection, name):
            if name == "trips" and not pending:
                pending.append(pool.submit(store.import_batch, two_tables(), "both"))
                with suppress(TimeoutError):  # On SQLite the import waits for the reader.
                    pending[0].result(1 if store.file else 60)
            return read_rows(connection, name)

        monkeypatch.setattr(frames, "read_rows", interrupted)
        assert seen(store.read()) == (1, 0, 0)
        pending[0].result()
    assert seen(store.read()) == (2, 1, 1)


def test_the_plan_lock_lets_imports_through_and_passes_on(store):
    def plan():
        with store.plan_lock(None):
            return store.input_state()

    with ThreadPoolExecutor(1) as pool:
        with store.plan_lock(0):
            second = pool.submit(plan)
            store.import_batch(trips(5), "meanwhile")
            assert not second.done()
        assert second.result(60) == 2
