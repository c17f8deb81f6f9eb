"""A kill at each stage of a run, failures, the lock, ``latest`` and retention."""

import multiprocessing
import os
import shutil
import signal
import sys
import threading
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest
import time_machine

from remplan.flows.mail.delivery import current_readers
from remplan.flows.mail.sending import mail_run
from remplan.flows.serving.chores import Chores
from remplan.flows.serving.folders import apply_retention, folder_of, point_latest
from remplan.flows.serving.owed import owed
from remplan.flows.serving.unattended import run_unattended
from remplan.reliability.messages import InputError, OperationError
from remplan.reports.publish import REPORTS
from remplan.sql.store import runs
from tests.mail.post import text_of
from tests.mail.two_sites import plan_with, settings_for, store_run
from tests.serve.plant import ADMINISTRATOR, READER, only_json

# The functions at whose entry the process is killed: before the run is recorded as done, and after.
# The stages between reading and the reports write nothing, so one stands for all; the benchmark tries each.
PLANNING = ("read_tables", "render_page", "finish_run")
FINISHING = ("point_latest", "_link", "enqueue", "deliver", "apply_retention")


def run(plant, trigger="manual", due=None):
    return run_unattended(
        plant.field, plant.field.settings(), trigger, due or datetime.now(UTC), lambda _: None
    )


def restart(plant):
    """What the agent does when it starts."""
    with plant.store.plan_lock(0):
        Chores(plant.store, plant.field.settings(), plant.reports, lambda _: None).finish()
    if trigger := owed(plant.store):
        run(plant, trigger)


def run_until_killed(plant, function):
    def on_call(frame, event, _):
        if frame.f_code.co_name == function:
            os.kill(os.getpid(), signal.SIGKILL)

    def from_the_first_stage(name, stage):
        sys.settrace(on_call)
        return stage

    def child():
        settings = plant.field.settings()
        run_unattended(
            plant.field, settings, "manual", datetime.now(UTC), lambda _: None, from_the_first_stage
        )

    process = multiprocessing.get_context("fork").Process(target=child)
    process.start()
    process.join()
    assert process.exitcode == -signal.SIGKILL, function


@pytest.mark.skipif(os.name == "nt", reason="forks")
def test_a_kill_at_each_stage_leaves_good_reports_and_a_restart_finishes_the_work(plant, post):
    run(plant)
    before = 0.6
    for step, function in enumerate((*PLANNING, *FINISHING)):
        score = round(0.3 + step / 100, 2)
        plant.add_score("SOSNA-T1", score)
        post.received.clear()
        earlier = len(plant.runs())
        run_until_killed(plant, function)
        assert plant.latest_score("SOSNA-T1") == (score if function in FINISHING[2:] else before), function
        restart(plant)
        restart(plant)
        cut_short = function in PLANNING
        made = [("manual", "failed"), ("catch-up", "done")] if cut_short else [("manual", "done")]
        assert plant.runs()[earlier:] == made, function
        assert (len(post.to(READER)), len(post.to(ADMINISTRATOR))) == (1, cut_short), function
        assert plant.latest_score("SOSNA-T1") == score
        before = score
    assert len(list(plant.reports.iterdir())) == len(["first", *PLANNING, *FINISHING, "latest"])


def test_a_run_that_is_killed_twice_is_not_tried_again_at_once(plant):
    for expected in ("catch-up", None):
        runs.start_run(plant.store, as_of=datetime.now().date(), trigger="new-data", settings={})
        runs.close_stale_runs(plant.store)
        assert owed(plant.store) == expected
    plant.add_score("SOSNA-T1", 0.3)
    with time_machine.travel(timedelta(seconds=31)):
        assert owed(plant.store) == "new-data"


@only_json()
def test_requests_that_piled_up_give_one_run(plant):
    for nights, trigger in ((2, "nightly"), (3, "nightly"), (1, "catch-up"), (0, "new-data")):
        run(plant, trigger, datetime.now(UTC) - timedelta(days=nights))
    assert plant.runs() == [("nightly", "done")]
    run(plant, "nightly")
    assert len(plant.runs()) == 2


@only_json()
def test_catching_up_at_the_start(plant):
    from remplan.flows.orchestration.environment import configure_prefect

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(os, "environ", {**os.environ, "PREFECT_HOME": str(plant.folder / "prefect")})
        configure_prefect()
        from remplan.flows.serving.agent import needs_catch_up

    def at(moment, **changes):
        return needs_catch_up(plant.store, plant.field.settings().model_copy(update=changes), moment)

    now = datetime.now(UTC)
    assert at(now)
    run(plant)
    # Yekaterinburg is five hours ahead of UTC.
    night = (now + timedelta(hours=3)).replace(minute=0, second=0)
    plant.configure(cron=f"0 {(night.hour + 5) % 24} * * *")
    minute = timedelta(minutes=1)
    assert [at(now), at(night - minute), at(night + minute)] == [False, False, True]
    assert at(now, priorities=plant.field.settings().priorities.model_copy(update={"strategy": "benefit"}))


@only_json()
def test_a_run_waits_for_the_command_line_s_lock(plant):
    with plant.store.plan_lock():
        waiting = threading.Thread(target=run, args=(plant,))
        waiting.start()
        waiting.join(1)
        assert plant.runs() == []
    waiting.join()
    assert plant.runs() == [("manual", "done")]


def test_a_failed_run_mails_the_administrator_and_is_not_repeated(plant, post):
    plant.reports.write_text("a file where the folder should be", encoding="utf-8")
    with pytest.raises(OperationError):
        run(plant)
    restart(plant)
    assert (plant.runs(), post.addresses()) == ([("manual", "failed")], [ADMINISTRATOR])
    assert "cannot be written" in text_of(post.to(ADMINISTRATOR)[0])


def test_a_store_that_has_gone_is_mailed_without_the_outbox(plant, post):
    plant.store.file.unlink()
    with pytest.raises(InputError):
        run(plant, "nightly")
    assert post.addresses() == [ADMINISTRATOR]


@only_json()
def test_the_administrator_hears_of_a_refused_address(plant, post):
    post.answers[READER] = "550 No such user"
    run(plant)
    restart(plant)
    assert post.addresses() == [ADMINISTRATOR]
    assert "550 No such user" in text_of(post.to(ADMINISTRATOR)[0])


def write_reports(folder):
    folder.mkdir(parents=True)
    for name in REPORTS:
        (folder / name).write_text(folder.name, encoding="utf-8")
    return folder


def test_latest_as_a_copy_changes_whole_or_not_at_all(tmp_path, monkeypatch):
    def shown():
        return {(tmp_path / "latest" / name).read_text(encoding="utf-8") for name in REPORTS}

    def held_open(*_):
        raise PermissionError(13, "in use")

    point_latest(write_reports(tmp_path / "one"), link=False)
    with monkeypatch.context() as patch, pytest.raises(OperationError):
        patch.setattr(Path, "rename", held_open)
        point_latest(write_reports(tmp_path / "two"), link=False)
    assert shown() == {"one"}
    point_latest(tmp_path / "two", link=False)
    shutil.rmtree(tmp_path / "two")
    assert (shown(), list(tmp_path.glob(".*"))) == ({"two"}, [])


def test_retention_spares_approved_plans_and_what_a_digest_is_compared_with(plant, post):
    store, root = plant.store, plant.reports
    weekly = settings_for(post, groups={"digest": {"recipients": [READER], "when": "weekly"}})
    for _ in range(6):
        write_reports(
            folder_of(runs.get_run(store, store_run(store, root, plan_with(), trigger="nightly")), root)
        )
    write_reports(root / "2020-01-01-run-2")
    runs.approve_run(store, 1)
    mail_run(store, 3, weekly)
    apply_retention(store, root, 2, current_readers(weekly))
    kept = ["2020-01-01-run-2", "2026-12-15-run-1", "2026-12-15-run-5", "2026-12-15-run-6"]
    assert sorted(folder.name for folder in root.iterdir()) == kept
    assert [each.number for each in runs.list_runs(store)] == [6, 5, 4, 3, 1]
    apply_retention(store, root, 2, set())
    assert [each.number for each in runs.list_runs(store)] == [6, 5, 1]
