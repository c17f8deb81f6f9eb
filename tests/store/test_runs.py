"""Stored runs."""

from datetime import UTC, date, datetime

import numpy as np
import pytest

from remplan.reliability.messages import InputError
from remplan.sql.store import runs

DAY = date(2026, 12, 15)


def start(store):
    return runs.start_run(store, as_of=DAY, trigger="command", settings={"title": "Южное"})


def finished(store):
    number = start(store)
    summary = {"jobs": np.int64(3), "damage": float("nan")}
    runs.finish_run(
        store, number, input_state=4, snapshot=b"\0\xff%d" % number, summary=summary, folder="out"
    )
    return number


def test_a_run_keeps_its_plan_settings_and_times(empty_store):
    before = datetime.now(UTC)
    number = finished(empty_store)
    runs.fail_run(empty_store, number, "a late error, after the plan was stored")
    run = runs.get_run(empty_store, None)
    assert (run.number, run.status, run.as_of, run.input_state, run.folder) == (1, "done", DAY, 4, "out")
    assert (run.summary, run.settings) == ({"jobs": 3, "damage": None}, {"title": "Южное"})
    assert before <= run.started <= run.finished <= datetime.now(UTC)
    assert runs.load_snapshot(empty_store, 1) == b"\0\xff1"
    assert empty_store.input_state() == 0


def test_failed_and_stale_runs_have_no_plan(empty_store):
    with pytest.raises(InputError):
        runs.get_run(empty_store, None)
    finished(empty_store)
    runs.fail_run(empty_store, start(empty_store), "no postgresql://me:hunter2@db/x")
    start(empty_store)
    assert runs.close_stale_runs(empty_store) == 1
    assert [(run.number, run.status, run.error) for run in runs.list_runs(empty_store, 2)] == [
        (3, "failed", None),
        (2, "failed", "no postgresql://me:***@db/x"),
    ]
    assert runs.get_run(empty_store, None).number == 1
    for action in (runs.load_snapshot, runs.approve_run):
        for number in (2, 99, 10**30):
            with pytest.raises(InputError):
                action(empty_store, number)


def test_the_last_approval_holds_and_pruning_spares_approved_runs(empty_store):
    for _ in range(5):
        finished(empty_store)
    runs.fail_run(empty_store, start(empty_store), "down")
    assert runs.approved_run(empty_store) is None
    runs.approve_run(empty_store, 3)
    runs.approve_run(empty_store, 1)
    assert runs.approved_run(empty_store).number == 1
    assert runs.prune_runs(empty_store, 9) == []
    assert [run.number for run in runs.prune_runs(empty_store, 2)] == [2]
    assert [run.number for run in runs.prune_runs(empty_store, 0)] == [4]
    assert [run.number for run in runs.list_runs(empty_store)] == [6, 5, 3, 1]
    assert start(empty_store) == 7
