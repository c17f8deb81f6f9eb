"""Nothing is lost and nothing goes twice."""

from email import message_from_bytes, policy

import pytest
import sqlalchemy as sa

from remplan.flows.mail.alerts import Alerts
from remplan.flows.mail.delivery import deliver
from remplan.flows.mail.sending import mail_plan, mail_run, mailing_failure, queue_run
from remplan.sql.store import outbox, runs
from remplan.sql.store.outbox_schema import letters
from remplan.sql.store.store import open_store
from tests.mail.post import text_of
from tests.mail.two_sites import plan_with, settings_for, store_run
from tests.postgres import db_url  # noqa: F401
from tests.support import AS_OF, in_process

A, B, C = "a@field.test", "b@field.test", "c@field.test"


def keys(messages):
    return [message.key for message in messages]


def test_mail_waits_for_the_server_and_goes_once(db_url, closed_post, tmp_path):  # noqa: F811
    settings = settings_for(closed_post, recipients=[A, B])
    with open_store(db_url, create=True) as store:
        number = store_run(store, tmp_path, plan_with())
        for again in (False, False, True):
            report = mail_run(store, number, settings, again=again)
            assert keys(report.faults) == ["mail.unreachable", "mail.kept"]
        assert len(outbox.waiting(store)) == 2
        closed_post.start()
        assert not mail_run(store, number, settings).faults
        assert keys(mail_run(store, number, settings).lines) == ["mail.already_sent"] * 2
        assert closed_post.addresses() == [A, B]
        with store.reading() as connection:
            assert connection.scalar(sa.select(sa.func.count()).select_from(letters)) == 0
        mail_run(store, number, settings, again=True)
        outbox.prune(store, set())
        assert len(outbox.entries_of(store, "plan", number)) == 4
    assert closed_post.addresses() == [A, B, A, B]
    assert len({message["Message-ID"] for _, message in closed_post.received}) == 4


def test_a_refused_or_deferred_address_stops_no_other(store, post, tmp_path):
    settings = settings_for(post, recipients=[A, B, C])
    post.answers = {A: "550 No such user", B: "451 Try later"}
    first = store_run(store, tmp_path, plan_with())
    assert keys(mail_run(store, first, settings).faults) == ["mail.refused", "mail.deferred", "mail.kept"]
    assert post.addresses() == [C]
    post.answers = {}
    deliver(store, settings)
    assert post.addresses() == [C, B]
    mail_run(store, first, settings)
    assert post.addresses() == [C, B, A]


def test_a_newer_plan_supersedes_one_that_waits_and_tells_its_news_too(store, post, tmp_path):
    settings = settings_for(post, recipients=[A])
    mail_run(store, store_run(store, tmp_path, plan_with()), settings)
    post.stop()
    for day in (1, 2):
        mail_run(store, store_run(store, tmp_path, plan_with("SOSNA-T1,2026-12-10,0.4"), day), settings)
    post.start()
    deliver(store, settings)
    assert [message["Subject"][-11:] for message in post.to(A)] == ["15 Dec 2026", "17 Dec 2026"]
    assert "0.60 → 0.40" in text_of(post.to(A)[1])


def test_a_lost_answer_is_the_one_duplicate_and_keeps_its_message_id(store, post, tmp_path):
    async def hang_up_once(server):
        post.on_data = None
        server.transport.abort()

    settings = settings_for(post, recipients=[A, B])
    post.on_data = hang_up_once
    report = mail_run(store, store_run(store, tmp_path, plan_with()), settings)
    assert keys(report.faults) == ["mail.deferred", "mail.kept"]
    deliver(store, settings)
    assert post.addresses() == [A, B, A]
    assert post.to(A)[0].raw == post.to(A)[1].raw


def test_waiting_mail_is_held_once_its_reader_is_limited_to_a_site(store, post, tmp_path):
    queue_run(store, store_run(store, tmp_path, plan_with()), settings_for(post, recipients=[A, B]))
    deliver(
        store, settings_for(post, recipients=[B], groups={"kedr": {"recipients": [A], "sites": ["Kedr"]}})
    )
    assert post.addresses() == [B]


def test_a_failed_run_mails_the_administrator_once_without_the_password(store, post, monkeypatch):
    monkeypatch.setenv("REMPLAN_MAIL_PASSWORD", "hunter-two")
    settings = settings_for(post, recipients=[A], administrators=[C])
    with pytest.raises(OSError, match="full"), mailing_failure(store, settings):
        number = runs.start_run(store, as_of=AS_OF, trigger="command", settings={})
        runs.fail_run(store, number, "The disk is full; hunter-two")
        raise OSError("full")
    assert post.addresses() == [C]
    Alerts(store, settings).of_run(runs.get_run(store, number))
    deliver(store, settings)
    assert post.addresses() == [C]
    assert "Run 1 failed" in post.to(C)[0]["Subject"]
    assert "The disk is full; ***" in text_of(post.to(C)[0])


def test_a_plan_from_files_is_mailed_at_once_or_not_at_all(closed_post, tmp_path):
    settings = settings_for(closed_post, recipients=[A])
    assert keys(mail_plan(plan_with(), settings, tmp_path).faults) == ["mail.unreachable", "mail.not_kept"]
    closed_post.start()
    assert not mail_plan(plan_with(), settings, tmp_path).faults
    assert closed_post.addresses() == [A]


@pytest.fixture
def send(store, closed_post, tmp_path, monkeypatch, capsys):
    """The command, on a store with one run."""
    store_run(store, tmp_path, plan_with())
    monkeypatch.chdir(tmp_path)
    (tmp_path / "remplan.toml").write_text(
        f'[mail]\nhost = "127.0.0.1"\nport = {closed_post.port}\n'
        f'sender = "p@field.test"\nrecipients = ["{A}"]',
        encoding="utf-8",
    )
    return lambda *args: in_process(capsys, "send", *args)


def test_the_command_reports_a_server_that_is_down_then_sends_once(send, closed_post):
    status, printed = send()
    assert (status, "1 message waits in the outbox" in printed) == (1, True)
    closed_post.start()
    assert send() == (0, f"Sent to {A}\n")
    assert send("1") == (0, f"{A} has had this run; --again sends it once more.\n")
    assert len(closed_post.received) == 1
    assert send("--again")[0] == 0
    assert len(closed_post.received) == 2
    assert send("7")[0] == 2


def test_a_dry_run_writes_files_and_changes_nothing(send, store, post, tmp_path):
    assert send("--dry-run")[0] == 0
    (file,) = tmp_path.rglob("*.eml")
    message = message_from_bytes(file.read_bytes(), policy=policy.default)
    assert (message["To"], "KEDR-T1" in text_of(message)) == (A, True)
    assert (post.received, outbox.entries_of(store, "plan", 1), list(tmp_path.rglob("*.xlsx"))) == (
        [],
        [],
        [],
    )


def test_without_settings_the_command_names_what_is_missing(send, tmp_path):
    (tmp_path / "remplan.toml").unlink()
    status, printed = send()
    assert status == 2
    assert all(word in printed for word in ("recipients", "mail.host", "mail.sender"))
