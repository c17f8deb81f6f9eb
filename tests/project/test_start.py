"""The command starts quickly, speaks its reader's language, and prints on any terminal."""

import re
import subprocess
import sys
import tomllib

import pytest

from remplan.flows.cli.help import COMMANDS
from tests.support import CASES, DATES, ROOT

HEAVY = {"pandas", "numpy", "scipy", "sqlalchemy", "prefect", "pydantic", "typer", "rich"}


@pytest.mark.parametrize("option", ["--help", "--version"])
def test_help_and_version_import_nothing_heavy(option, tmp_path):
    command = [sys.executable, "-X", "importtime", "-m", "remplan.flows", option]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, encoding="utf-8", check=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "remplan.flows.cli" in imported
    assert imported & HEAVY == set()


def test_the_version_is_the_project_s(cli):
    version = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]["version"]
    assert cli("--version") == (0, f"remplan {version}\n")


@pytest.mark.parametrize("command", COMMANDS)
def test_help_follows_the_language(cli, tmp_path, command):
    def russian(*arguments):
        status, printed = cli(*arguments)
        assert status == 0
        return all(re.search("[а-я]", line) for line in printed.splitlines() if line.startswith("  --"))

    assert not russian(command, "--help")
    assert russian(command, "--help", "--lang", "ru")
    (tmp_path / "remplan.toml").write_text('language = "ru"\n', encoding="utf-8")
    assert russian(command, "--help")
    assert russian("--help")
    assert not russian(command, "--lang=en", "--help")


def test_a_misspelt_command_is_an_error_with_the_nearest(cli):
    assert cli("plna") == (2, "No such command: plna. Did you mean plan?\n")


@pytest.mark.parametrize(
    ("encoding", "language", "money"), [("cp866", "ru", "руб."), ("cp1252", "en", "RUB")]
)
def test_a_windows_code_page_prints_no_question_marks(tmp_path, monkeypatch, encoding, language, money):
    monkeypatch.setenv("PYTHONIOENCODING", encoding)
    arguments = ["plan", "--direct", "--from", CASES / "worn-switches" / "data", *DATES, "--lang", language]
    command = [sys.executable, "-m", "remplan.flows", *arguments]
    printed = subprocess.run(command, cwd=tmp_path, capture_output=True, check=True).stdout.decode(encoding)
    assert money in printed
    assert not re.search(r"(?<!\w)\?", printed)
