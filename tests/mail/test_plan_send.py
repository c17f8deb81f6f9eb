"""``remplan plan --send``."""

from pathlib import Path

import pytest

from tests.mail.post import text_of
from tests.mail.two_sites import write_files
from tests.support import DATES, remplan

READER, ADMINISTRATOR = "chief@field.test", "admin@field.test"
PLAN = ("plan", "--direct", "--send", "--out", "out", *DATES)


@pytest.fixture
def settings(cli, post):
    write_files(Path("data"))
    text = (
        f'[mail]\nhost = "127.0.0.1"\nport = {post.port}\nsender = "p@field.test"\n'
        f'recipients = ["{READER}"]\nadministrators = ["{ADMINISTRATOR}"]\n'
    )
    Path("remplan.toml").write_text(text, encoding="utf-8")
    return text


def test_a_stored_plan_is_mailed_once(cli, settings, post):
    cli("import", "data")
    assert (cli(*PLAN)[0], cli("send")[0], post.addresses()) == (0, 0, [READER])
    assert "KEDR-T1" in text_of(post.to(READER)[0])


def test_a_failed_run_goes_to_the_administrator_alone(cli, settings, post):
    cli("import", "data")
    cli("undo")
    assert (cli(*PLAN)[0], post.addresses()) == (2, [ADMINISTRATOR])


def test_a_large_workbook_from_files_lies_beside_its_reports(cli, settings, post):
    Path("remplan.toml").write_text(settings + "max_attachment_mb = 0.001\n", encoding="utf-8")
    assert cli(*PLAN, "--from", "data")[0] == 0
    (workbook,) = Path("out/mail").resolve().rglob("plan.xlsx")
    assert str(workbook) in text_of(post.to(READER)[0])


def test_missing_mail_settings_are_refused_before_planning(cli):
    status, printed = cli(*PLAN, "--from", write_files(Path("data")))
    assert (status, "mail.host" in printed, Path("out").exists()) == (2, True, False)


def test_a_plan_from_files_that_is_not_mailed_imports_no_store_and_no_mail(tmp_path):
    options = ("--direct", "--from", write_files(tmp_path / "data"), *DATES)
    done = remplan("plan", *options, cwd=tmp_path, env={"PYTHONPROFILEIMPORTTIME": "1"})
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    heavy = {"pandas", "sqlalchemy", "alembic", "smtplib", "scipy", "python_calamine"}
    assert (done.returncode, imported & heavy) == (0, {"pandas"})
