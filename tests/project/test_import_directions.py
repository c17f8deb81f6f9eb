"""Each folder imports only the folders below it, and the engineering touches nothing outside itself."""

import ast
import re
import sys
import tomllib
from functools import cache

import pytest

from tests.support import ROOT

MAY_IMPORT = {
    "reliability": set(),
    "intake": {"reliability"},
    "sql": {"reliability", "intake"},
    "templates": set(),
    "reports": {"reliability", "templates"},
    "flows": {"reliability", "intake", "sql", "templates", "reports"},
}


@cache
def trees(folder):
    files = sorted((ROOT / folder).rglob("*.py"))
    assert files
    return [(str(file.relative_to(ROOT)), ast.parse(file.read_text(encoding="utf-8"))) for file in files]


def imports(folder):
    for file, tree in trees(folder):
        for node in ast.walk(tree):
            if isinstance(node, ast.Import):
                yield from ((file, alias.name.split(".")) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                assert node.level == 0, f"{file}: imports are absolute"
                yield from ((file, [*node.module.split("."), alias.name]) for alias in node.names)


@pytest.mark.parametrize("folder", MAY_IMPORT)
def test_a_folder_imports_only_what_it_may(folder):
    allowed = MAY_IMPORT[folder] | {folder}
    wrong = [
        (file, name)
        for file, name in imports(folder)
        if name[0] in MAY_IMPORT or (name[0] == "remplan" and name[1] not in allowed)
    ]
    assert wrong == []


@pytest.mark.parametrize("folder", sorted(set(MAY_IMPORT) - {"flows"}))
def test_only_flows_know_prefect(folder):
    assert [file for file, name in imports(folder) if name[0] == "prefect"] == []


def test_the_engineering_has_no_files_sql_or_calendar_clock():
    barred = {"sqlalchemy", "sqlite3", "os", "shutil", "tempfile", "socket", "subprocess"}
    assert [(file, name) for file, name in imports("reliability") if name[0] in barred] == []
    calls = [
        (file, name)
        for file, tree in trees("reliability")
        for node in ast.walk(tree)
        if isinstance(node, ast.Call)
        and (name := getattr(node.func, "attr", getattr(node.func, "id", "")))
        in {"open", "today", "now", "read_csv", "read_text"}
    ]
    assert calls == []


def test_nothing_below_the_command_line_imports_it():
    above = ("flows/cli/", "flows/__main__.py")
    wrong = [
        file
        for file, name in imports("flows")
        if name[:3] == ["remplan", "flows", "cli"] and not file.replace("\\", "/").startswith(above)
    ]
    assert wrong == []


def test_every_library_that_the_product_imports_is_declared():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    lines = [*project["dependencies"], *project["optional-dependencies"]["postgres"]]
    declared = {re.split(r"[^\w-]", line)[0].replace("-", "_") for line in lines}
    imported = {name[0] for folder in MAY_IMPORT for _, name in imports(folder)}
    assert imported - sys.stdlib_module_names - declared - {"remplan"} == set()
