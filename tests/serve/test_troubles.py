"""What goes wrong night after night, and who hears of it. The clock is turned by the test."""

import errno
import multiprocessing
import os
import signal
import sqlite3
from contextlib import closing, suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest
import time_machine
from aiosmtpd.smtp import AuthResult

from remplan.flows.mail.sending import mail_run
from remplan.flows.serving.owed import owed
from remplan.flows.serving.unattended import run_unattended
from remplan.flows.serving.watch import Watch
from remplan.reliability.messages import OperationError, say
from remplan.reports.publish import publish
from remplan.sql.store import outbox, runs
from remplan.templates.words import Words
from tests.mail.post import text_of
from tests.mail.two_sites import plan_with, store_run
from tests.serve.plant import ADMINISTRATOR, READER, only_json
from tests.support import in_process

MINUTE, DAY = timedelta(minutes=1), timedelta(days=1)


@pytest.fixture
def clock(monkeypatch):
    """Every run gives the same plan, as planning is not what these tests are about."""
    monkeypatch.setattr("remplan.flows.stored_run.compute_plan", lambda *_, **__: plan_with())
    with time_machine.travel(datetime(2026, 12, 15, 6, tzinfo=UTC)) as traveller, only_json():
        yield traveller


def run(plant, trigger="nightly"):
    with suppress(OperationError):
        run_unattended(plant.field, plant.field.settings(), trigger, datetime.now(UTC), lambda _: None)


def subjects(post):
    return [message["Subject"].removeprefix("remplan · ") for message in post.to(ADMINISTRATOR)]


def watch_of(plant, told=None):
    def seconds():
        return datetime.now(UTC).timestamp()

    tell = (told if told is not None else []).append
    return Watch(plant.field, plant.store, plant.field.settings(), tell, lambda _: False, seconds)


def with_source(plant):
    """Pull scores from a database of the plant's. Gives a function that adds a row to it."""
    (plant.folder / "scores.sql").write_text("select equipment, date, score from scores", encoding="utf-8")
    plant.more = {"pull.its_scores": {"url": "sqlite:///plant.db", "query": "scores.sql", "retries": 0}}
    plant.configure()

    def grow():
        with closing(sqlite3.connect(plant.folder / "plant.db")) as source, source:
            source.execute("create table if not exists scores (equipment, date, score)")
            day = "date('2026-01-01', count(*) || ' days')"
            source.execute(f"insert into scores select 'KEDR-L1', {day}, 0.95 from scores")

    grow()
    return grow


def test_failing_runs_back_off_and_are_told_once_and_so_is_the_recovery(plant, post, clock, monkeypatch):
    def fail(*_, **__):
        raise OperationError(say("run.newer_snapshot"))

    grow, minutes = with_source(plant), []
    with monkeypatch.context() as patch:
        patch.setattr("remplan.flows.stored_run.compute_plan", fail)
        for minute in range(80):
            grow()
            if trigger := owed(plant.store):
                run(plant, trigger)
                minutes.append(minute)
            clock.shift(MINUTE)
    assert (minutes, subjects(post)) == ([0, 10, 30, 70], ["Run 1 failed"])
    plant.add_score("SOSNA-T1", 0.3)
    run(plant, owed(plant.store))
    watch_of(plant).do_chores()
    assert (subjects(post), len(post.to(READER))) == (["Run 1 failed", "Planning works again"], 1)


def test_a_plant_database_that_is_down_is_told_once_and_so_is_its_return(plant, post, clock):
    with_source(plant)
    source = plant.folder / "plant.db"
    source.rename(plant.folder / "away")
    for night in range(3):
        if night == 2:
            (plant.folder / "away").rename(source)
        run(plant)
        clock.shift(DAY)
    assert subjects(post) == ["A plant database cannot be read", "The plant's databases are read again"]
    assert ("plant.db" in text_of(post.to(ADMINISTRATOR)[0]), len(post.to(READER))) == (True, 3)


@pytest.mark.filterwarnings("ignore:Session.login_data")
def test_a_wrong_password_is_offered_once(plant, post, clock, monkeypatch):
    offered, told = [], []

    def check(server, session, envelope, mechanism, data):
        offered.append(data.password)
        return AuthResult(success=data.password == b"correct", handled=False)

    post.stop()
    post.start(authenticator=check, auth_require_tls=False)
    plant.mail = {"username": "plans", "security": "none"}
    plant.configure()
    monkeypatch.setenv("REMPLAN_MAIL_PASSWORD", "outdated")
    watch = watch_of(plant, told)
    for _ in range(2):
        run(plant)
        for minutes in (1, 1, 10, 60, 24 * 60):
            watch.do_chores()
            clock.shift(minutes * MINUTE)
    assert (offered, subjects(post), post.to(READER)) == ([b"outdated"], ["Mail has stopped"], [])
    assert [message.key for message in told] == ["mail.stopped_since"]
    assert "No mail has gone since" in (plant.reports / "latest" / "plan.json").read_text(encoding="utf-8")
    monkeypatch.setenv("REMPLAN_MAIL_PASSWORD", "correct")
    assert not mail_run(plant.store, 2, plant.field.settings()).faults
    assert ["No mail has gone" in text_of(message) for message in post.to(READER)] == [False]
    run(plant)
    assert len(post.to(READER)) == 2


def test_held_mail_is_told_once_then_superseded_then_given_up(plant, post, clock):
    store, settings, watch = plant.store, plant.field.settings(), watch_of(plant)
    post.answers[READER] = "452 Mailbox full"
    for day in (0, 1):
        mail_run(store, store_run(store, plant.reports, plan_with(), day), settings)
    assert [entry.run for entry in outbox.waiting(store)] == [2]
    for days, count in ((6, 1), (2, 2), (2, 2)):
        clock.shift(days * DAY)
        watch.do_chores()
        assert len(subjects(post)) == count
    held, expired = map(text_of, post.to(ADMINISTRATOR))
    assert ("452 Mailbox full" in held, "given up" in expired, outbox.waiting(store)) == (True, True, [])
    post.answers = {}
    mail_run(store, 2, settings)
    assert (subjects(post)[2:], len(post.to(READER))) == ([f"Mail reaches {READER} again"], 1)


@pytest.mark.skipif(os.name == "nt", reason="forks")
def test_a_run_that_answers_to_nothing_is_ended_from_outside(plant, post):
    def stuck(name, stage):
        os.kill(os.getpid(), signal.SIGSTOP)

    plant.configure(time_limit_minutes=0.03)
    arguments = (plant.field, plant.field.settings(), "nightly", datetime.now(UTC), print, stuck)
    process = multiprocessing.get_context("fork").Process(target=run_unattended, args=arguments)
    process.start()
    try:
        assert "more than 0.03 min" in text_of(plant.wait_for_mail(1, ADMINISTRATOR))
        with plant.store.plan_lock(60):
            assert (runs.get_run(plant.store, 1).status, owed(plant.store)) == ("failed", None)
        assert not process.is_alive()
    finally:
        process.kill()


def test_a_group_s_language_is_its_own(plant, post, capsys):
    plant.more = {"mail.groups.north": {"recipients": ["north@field.test"], "language": "ru"}}
    plant.configure()
    store_run(plant.store, plant.reports, plan_with())
    status, printed = in_process(capsys, "send", "--config", plant.config)
    assert (status, printed.isascii()) == (0, True)
    assert [message["Subject"][:10] for _, message in post.received] == ["Repair pri", "Приоритеты"]


@pytest.mark.parametrize(
    ("code", "advice"),
    [(errno.ENOSPC, "Free some space"), (errno.EACCES, "Close plan.xlsx"), (errno.EROFS, "right to write")],
)
def test_the_advice_fits_why_reports_cannot_be_written(tmp_path, monkeypatch, code, advice):
    def fail(plan, words, file):
        raise OSError(code, os.strerror(code), str(file))

    monkeypatch.setattr("remplan.reports.publish.write_workbook", fail)
    with pytest.raises(OperationError) as refusal:
        publish(plan_with(), Words("en"), tmp_path)
    said = Words("en").show(refusal.value.message)
    assert (advice in said, "plan.xlsx" in said) == (True, code == errno.EACCES)


@pytest.mark.skipif(os.name == "nt", reason="has no file modes")
def test_any_account_can_take_the_lock_and_one_that_cannot_is_told_which_file(plant, monkeypatch):
    lock, opener = Path(f"{plant.store.file}.lock"), os.open
    with plant.store.plan_lock(0):
        assert lock.stat().st_mode & 0o666 == 0o666

    def as_another_account(path, *args, **options):
        if str(path) == str(lock):
            raise PermissionError(errno.EACCES, "Permission denied")
        return opener(path, *args, **options)

    lock.touch()
    monkeypatch.setattr(os, "open", as_another_account)
    with pytest.raises(OperationError) as refusal, plant.store.plan_lock(0):
        pass
    assert f"The lock file {lock} cannot be opened" in Words("en").show(refusal.value.message)
