"""Bad input, settings or surroundings give a clear message and change nothing."""

import shutil
import socket
from pathlib import Path

import pytest

from tests.support import CASES, DATES

DATA = CASES / "two-defects" / "data"
PLAN = ("plan", "--direct", "--out", "out", *DATES)


def spoilt(file, old, new):
    folder = Path(shutil.copytree(DATA, "input"))
    (folder / file).write_text(
        (folder / file).read_text(encoding="utf-8").replace(old, new), encoding="utf-8"
    )
    return folder


def content(folder):
    return {file.name: file.read_bytes() for file in Path(folder).iterdir()}


@pytest.mark.parametrize("command", [("import",), (*PLAN, "--from")])
@pytest.mark.parametrize(
    ("file", "old", "new", "named"),
    [
        ("equipment.csv", "breaker,ПС,Ф2", "breaker,остров,Ф2", "П2"),
        ("consumers.csv", "load_kw", "remark", "load_kw"),
    ],
    ids=["consumer without supply", "missing column"],
)
def test_bad_input_leaves_nothing_behind(cli, command, file, old, new, named):
    status, printed = cli(*command, spoilt(file, old, new))
    assert status == 2
    assert named in printed
    assert [path.name for path in Path().iterdir()] == ["input"]


def test_bad_input_leaves_the_last_reports(cli):
    cli(*PLAN, "--from", DATA)
    before = content("out")
    assert cli(*PLAN, "--from", spoilt("equipment.csv", "0.975997", "-1"))[0] == 2
    assert content("out") == before


def test_an_unreachable_database_is_named_without_its_password(cli):
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        status, printed = cli(
            *PLAN, "--db", f"postgresql://user:hunter2@127.0.0.1:{held.getsockname()[1]}/plant"
        )
    assert status != 0
    assert "127.0.0.1" in printed
    assert "hunter2" not in printed
    assert list(Path().iterdir()) == []


def test_planning_without_a_store_says_what_to_do(cli):
    status, printed = cli(*PLAN)
    assert (status, "import" in printed) == (2, True)
    assert list(Path().iterdir()) == []


@pytest.mark.parametrize("held", ["plan.xlsx", "plan.json"])
def test_a_report_held_open_leaves_all_three_as_they_were(cli, monkeypatch, held):
    cli(*PLAN, "--from", DATA)
    before, replace = content("out"), Path.replace

    def as_on_windows(source, target):
        if source == Path("out", held).resolve():
            raise PermissionError(13, "Permission denied", str(source))
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", as_on_windows)
    status, printed = cli(*PLAN, "--from", DATA, "--lang", "ru")
    assert (status, "Закройте plan.xlsx" in printed) == (1, True)
    assert content("out") == before


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("[priorities]\nrepair_bellow = 0.8", "Did you mean repair_below?"),
        ("[shedule]\nbudget = 1", "Did you mean schedule?"),
        ("[priorities]\nrepair_below = 85", "priorities.repair_below to a value of at most 1"),
        ("[priorities]\nstrategy = 'money'", "'risk', 'condition', 'benefit'"),
        ("[priorities]\nrepair_below = 'много'", "as a number"),
        ("[priorities]\nrepair_below = 0,8", "line 2"),
        ("language = 'ru'\n[priorities]\nrepair_bellow = 0.8", "Возможно, имелось в виду repair_below?"),
    ],
)
def test_a_wrong_setting_is_named_with_its_remedy(cli, text, said):
    Path("remplan.toml").write_text(text, encoding="utf-8")
    status, printed = cli(*PLAN, "--from", DATA)
    assert status == 2
    assert said in printed


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1251"])
def test_settings_read_the_same_however_notepad_saved_them(cli, encoding):
    Path("remplan.toml").write_bytes('title = "Северное"\r\n'.encode(encoding))
    assert cli(*PLAN, "--from", DATA)[0] == 0
    assert '"title": "Северное"' in Path("out/plan.json").read_text(encoding="utf-8")
