"""Every case folder gives its expected figures through the command line, from files and from the store."""

import json
from pathlib import Path

import pytest

from tests.support import CASES, DATES

FOLDERS = {file.parent.name: file.parent for file in CASES.glob("*/expected.json")}


def test_the_published_test_system_is_among_the_cases():
    assert {"rbts-bus2", "rbts-bus2-spare-transformers"} <= set(FOLDERS)


@pytest.mark.parametrize("route", ["files", "store"])
@pytest.mark.parametrize("name", sorted(FOLDERS))
def test_case(name, route, cli):
    data = FOLDERS[name] / "data"
    if route == "store":
        assert cli("import", data)[0] == 0
    status, printed = cli(
        "plan", "--direct", "--out", "out", *DATES, *(("--from", data) if route == "files" else ())
    )
    assert status == 0, printed
    assert Path("remplan.db").exists() == (route == "store")

    plan = json.loads(Path("out/plan.json").read_text(encoding="utf-8"))
    expected = json.loads((FOLDERS[name] / "expected.json").read_text(encoding="utf-8"))
    pairs = [(plan["system"], expected.get("system", {}))]
    for table in ("consumers", "equipment"):
        rows = {row["id"]: row for row in plan[table]}
        pairs += [(rows[tag], figures) for tag, figures in expected.get(table, {}).items()]
    for row, figures in pairs:
        for key, value in figures.items():
            wanted = value if isinstance(value, str) else pytest.approx(value, rel=expected["tolerance"])
            assert row[key] == wanted, (key, row)
    if "priorities" in expected:
        assert [row["equipment"] for row in plan["priorities"]] == expected["priorities"]
