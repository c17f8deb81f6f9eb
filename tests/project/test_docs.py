"""The manual is true: its generated pages are current, its links lead somewhere, its examples run."""

import doctest
import re
import shlex

import pytest

from docs.reference import pages
from remplan.flows.cli.help import COMMANDS
from remplan.flows.settings.file import load_settings
from tests.support import ROOT

README = ROOT / "README.md"
PAGES = [README, ROOT / "README.ru.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


def test_the_generated_pages_are_current():
    stale = [page.name for page, text in pages().items() if page.read_text(encoding="utf-8") != text]
    assert stale == [], "run `make docs`"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\(([^)#:]+)(?:#[^)]*)?\)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_every_settings_example_loads(tmp_path):
    examples = [text for page in PAGES for text in blocks(page, "toml")]
    assert examples
    for text in examples:
        (tmp_path / "remplan.toml").write_text(text, encoding="utf-8")
        assert load_settings(tmp_path / "remplan.toml").model_fields_set


def test_the_readme_commands_run(cli, tmp_path):
    """Prefect has tests of its own, so plans run with --direct here. CI runs the make and pip lines."""
    lines = [
        line for block in blocks(README, "sh") for line in block.splitlines() if line.startswith("remplan ")
    ]
    assert len(lines) >= 6
    for line in lines:
        arguments = shlex.split(line, comments=True)[1:]
        status, printed = cli(*arguments, *["--direct"] * (arguments[0] in ("plan", "demo")))
        assert status == 0, (line, printed)
    assert (tmp_path / "remplan-reports" / "plan.xlsx").is_file()


def test_the_python_example_runs(monkeypatch):
    monkeypatch.chdir(ROOT)
    example = doctest.DocTestParser().get_doctest("".join(blocks(README, "pycon")), {}, "README", None, 0)
    result = doctest.DocTestRunner().run(example)
    assert result.attempted >= 4
    assert result.failed == 0


def test_every_command_has_help_and_the_common_options_and_is_in_the_manual(cli):
    manual = (ROOT / "docs" / "commands.md").read_text(encoding="utf-8")
    for command in COMMANDS:
        status, printed = cli(command, "--help")
        assert status == 0
        assert all(option in printed for option in ("--db", "--config", "--lang")), command
        assert f"`{command}" in manual
