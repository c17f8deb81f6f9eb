"""``import``, ``imports`` and ``undo`` as a user meets them, and plans made from what they stored."""

import json
import shutil

import pytest
import sqlalchemy as sa

from remplan.flows.cli.common import error_console
from remplan.flows.ingest.into_store import import_paths
from remplan.flows.settings import Settings
from remplan.sql.connection.database import Database
from remplan.sql.store.store import open_store
from tests.store.support import write
from tests.support import CASES, DATES

NETWORK = {
    "equipment": "id,type,from_node,to_node\nQ1,breaker,grid,bus\nL1,cable,bus,pad\nM1,motor,pad,\n",
    "sources": "node\ngrid\n",
    "consumers": "id,node,load_kw\nC1,pad,500\n",
}
HEADER = "Оборудование;Дата;Оценка\n"


def plan(cli, folder, *more):
    code, text = cli("plan", "--direct", *DATES, "--out", folder, *more)
    assert code == 0, text
    return json.loads((folder / "plan.json").read_text(encoding="utf-8"))


def test_import_correct_inspect_and_undo(cli, db_url, tmp_path):
    data = write(tmp_path / "in", **NETWORK, its_scores=HEADER + "L1;01.05.2026;0,91234\n")
    assert "Import 1: 6 added, 0 changed, 0 unchanged" in cli("import", data, "--db", db_url)[1]
    assert "Nothing new" in cli("import", data, "--db", db_url)[1]
    write(data, its_scores=HEADER + "L1;01.05.2026;0,91235\nM1;01.05.2026;0,7\n")
    assert "Import 2: 1 added, 1 changed, 5 unchanged" in cli("import", data, "--db", db_url)[1]
    shown = cli("imports", 2, "--db", db_url, "--lang", "ru")[1]
    assert ["ИТС", "L1,", "01.05.2026", "оценка", "0,91234", "0,91235"] in map(str.split, shown.splitlines())
    assert cli("undo", "--db", db_url)[0] == 0
    assert list(open_store(db_url).read().tables.its_scores["score"]) == [0.91234]
    assert "in (undone)" in cli("imports", "--db", db_url)[1]
    assert cli("imports", 9, "--db", db_url)[0] == 2


@pytest.mark.parametrize(
    "fault",
    [
        {"its_scores": HEADER + "L9;01.05.2026;0,5\n"},
        {"equipment": NETWORK["equipment"].replace("bus,pad", "elsewhere,pad")},
        {"sources": "node\n"},
    ],
    ids=["bad row", "no supply", "no source"],
)
def test_a_refused_first_import_leaves_nothing_behind(cli, db_url, tmp_path, fault):
    code, text = cli("import", write(tmp_path / "in", **NETWORK | fault), "--db", db_url)
    assert (code, "Nothing was imported" in text) == (2, True)
    assert [each.name for each in tmp_path.iterdir()] == ["in"]
    assert sa.inspect(Database(db_url, create=True).engine).get_table_names() == []


def test_a_later_import_reports_bad_rows_and_lost_supply_at_once(cli, tmp_path):
    cli("import", write(tmp_path / "in", **NETWORK))
    before = (tmp_path / "remplan.db").read_bytes()
    later = write(
        tmp_path / "later",
        equipment="id,type,from_node,retired\nL1,cable,bus,2020-01-01\n",
        its_scores=HEADER + "L1;вчера;0,5\n",
    )
    code, text = cli("import", later)
    assert (code, "C1" in text, "вчера" in text, "--skip-bad-rows" in text) == (2, True, True, False)
    assert (tmp_path / "remplan.db").read_bytes() == before


def test_skipped_rows_are_kept_with_their_reasons(cli, db_url, tmp_path):
    data = write(
        tmp_path / "in", **NETWORK, its_scores=HEADER + "L1;01.05.2026;0,9\nM1;01.05.2026;[b]плохо\n"
    )
    assert "--skip-bad-rows" in cli("import", data, "--db", db_url)[1]
    code, text = cli("import", data, "--db", db_url, "--skip-bad-rows")
    assert (code, "1 row was rejected" in text) == (0, True)
    assert "Nothing new" in cli("import", data, "--db", db_url, "--skip-bad-rows")[1]
    (reject,) = open_store(db_url).read().rejects
    assert (reject.row, reject.column, reject.value) == (3, "Оценка", "[b]плохо")
    assert "Оборудование = M1; Дата = 01.05.2026; Оценка = [b]плохо" in cli("imports", 1, "--db", db_url)[1]
    mended = write(tmp_path / "mended", its_scores="equipment,date,score\nM1,2026-05-01,0.4\n")
    assert "now settled" in cli("import", mended, "--db", db_url)[1]
    assert open_store(db_url).read().rejects == ()
    assert "settled by import 2" in cli("imports", 1, "--db", db_url)[1]
    cli("undo", "--db", db_url)
    assert open_store(db_url).read().rejects == (reject,)


@pytest.mark.parametrize(
    ("bad", "name", "later", "left"),
    [
        ("M9;01.05.2026;40", "other", "M1;01.05.2026;40", []),
        ("M9;01.05.2026;40", "other", "M1;01.05.2026;45", ["M9"]),
        ("M1;31.02.2026;40", "other", "M1;28.02.2026;40", []),
        ("M1;31.02.2026;400", "other", "M1;28.02.2026;40", []),
        ("M1;01.05.2026;x", "other", "M1;02.05.2026;40", ["x"]),
        ("M1;01.05.2026;x", "other", "M1;01.05.2026;y", ["y"]),
        ("M1;01.05.2026;x", "first", "L1;01.04.2026;90\nL1;01.06.2026;80", []),
        ("M1;01.05.2026;x", "first", "L1;01.06.2026;80\nL1;01.07.2026;70", ["x"]),
        ("M1;01.05.2026;x", "first", "Q1;01.04.2026;80\nQ1;01.07.2026;70", ["x"]),
    ],
    ids=[
        "tag mended",
        "another item",
        "date mended",
        "two faults mended",
        "another day",
        "still bad",
        "row deleted",
        "next export",
        "same name",
    ],
)
def test_a_reject_shows_until_its_own_row_is_mended(local, tmp_path, bad, name, later, left):
    first = write(tmp_path / "a", first=f"{HEADER}L1;01.04.2026;90\n{bad}\nL1;01.06.2026;80\n")
    settings = Settings.model_validate({"input": {"tables": {"first": "its_scores", "other": "its_scores"}}})
    for folder in (first, write(tmp_path / "b", **{name: f"{HEADER}{later}\n"})):
        import_paths(local, [folder], settings, skip_bad_rows=True)
    assert [each.value for each in local.read().rejects] == left


def test_a_mended_trip_does_not_overwrite_the_other_trip_of_its_day(local, tmp_path):
    for lines in ("Q1,2026-05-01,5\nQ1,2026-05-01,-6", "Q1,2026-05-01,6"):
        folder = write(tmp_path / "in", trips=f"equipment,date,current_ka\n{lines}\n")
        import_paths(local, [folder], Settings(), skip_bad_rows=True)
    stored = local.read()
    assert (list(stored.tables.trips["current_ka"]), stored.rejects) == ([5, 6], ())


def test_replace_needs_its_table_whole(cli, tmp_path):
    cli("import", write(tmp_path / "in", **NETWORK, crews="id\nA\nB\n"))
    faulty = write(tmp_path / "faulty", crews="id\nA\nA\n")
    for more in (["--replace", "crew list"], ["--replace", "jobs"], ["--replace", "crews"]):
        assert cli("import", faulty, "--skip-bad-rows", *more)[0] == 2
    assert (
        "Rows removed: 2" in cli("import", write(tmp_path / "none", crews="id\n"), "--replace", "бригады")[1]
    )


def test_the_scale_of_scores_can_be_given(cli, tmp_path):
    data = write(tmp_path / "in", **NETWORK, its_scores=HEADER + "L1;01.05.2026;3\n")
    assert cli("import", data)[0] == cli("import", data, "--score-scale", 0)[0] == 2
    assert cli("import", data, "--score-scale", 4)[0] == 0
    assert list(open_store("sqlite:///remplan.db").read().tables.its_scores["score"]) == [0.75]


def test_a_terminal_gets_a_progress_bar(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(error_console, "_force_terminal", True)
    monkeypatch.setattr(error_console, "is_interactive", True)
    monkeypatch.setenv("TERM", "xterm")
    text = cli("import", write(tmp_path / "in", equipment=NETWORK["equipment"]))[1]
    assert all(
        part in text for part in ("Reading and checking", "Storing", "100%", "needs: sources, consumers")
    )


def test_a_plan_from_the_store_equals_a_plan_from_its_files(cli, db_url, tmp_path):
    data = CASES / "diagnostics" / "data"
    assert cli("import", data, "--db", db_url)[0] == 0
    assert plan(cli, tmp_path / "stored", "--db", db_url) == plan(cli, tmp_path / "files", "--from", data)


def test_retired_equipment_leaves_the_plan_and_keeps_its_history(cli, tmp_path):
    cli("import", write(tmp_path / "in", **NETWORK, its_scores=HEADER + "M1;01.05.2026;0,3\n"))
    cli("import", write(tmp_path / "later", equipment="id,type,from_node,retired\nM1,motor,pad,2026-06-01\n"))
    result = plan(cli, tmp_path / "out")
    assert {each["id"] for each in result["equipment"]} == {"Q1", "L1"}
    assert "M1" not in {each["equipment"] for each in result["priorities"] + result["schedule"]}
    assert list(open_store("sqlite:///remplan.db").read().tables.its_scores["equipment"]) == ["M1"]


def test_a_plan_shows_pulled_rejects_and_a_source_that_is_down_but_no_password(
    cli, tmp_path, postgres_url, monkeypatch
):
    shutil.copytree(CASES / "two-defects" / "data", tmp_path / "in")
    cli("import", "in")
    password = "Xq7-very-secret"
    address = sa.make_url(postgres_url).set(password=password)
    monkeypatch.setenv("REMPLAN_PLANT_URL", address.render_as_string(hide_password=False))
    gone = address.set(database="gone").render_as_string(hide_password=False)
    (tmp_path / "q.sql").write_text(
        "SELECT 'GHOST-1' AS equipment, date '2026-01-01' AS date", encoding="utf-8"
    )
    (tmp_path / "remplan.toml").write_text(
        f'[pull.failures]\nurl_env = "REMPLAN_PLANT_URL"\nquery = "q.sql"\n'
        f'[pull.its_scores]\nurl = "{gone}"\nquery = "q.sql"\nretries = 0\n',
        encoding="utf-8",
    )
    code, text = cli("plan", "--direct", *DATES, "--out", "out")
    page = (tmp_path / "out" / "plan.html").read_text(encoding="utf-8")
    assert (code, "GHOST-1" in page, "the plan uses the data imported on" in page) == (0, True, True)
    assert password not in text
    for file in (tmp_path / "remplan.db", *(tmp_path / "out").iterdir()):
        assert password.encode() not in file.read_bytes()
