"""Stored runs: listing, approving and comparing them."""

import json
from pathlib import Path

import pandas as pd
import pytest

from remplan.flows.settings import Settings
from remplan.flows.stages import compute_plan
from remplan.reliability.messages import OperationError
from remplan.reports.page.write import render_page
from remplan.reports.plan_json import render_json
from remplan.reports.snapshot import FORMAT, dump_plan, load_plan
from remplan.templates.words import Words
from tests.support import AS_OF, CASES, DATES, clean_tables

PLAN = ("plan", "--direct", "--out", "out", *DATES)


def document():
    return json.loads(Path("out/plan.json").read_text(encoding="utf-8"))


@pytest.fixture
def approved(cli):
    cli("import", CASES / "two-defects" / "data")
    cli(*PLAN)
    assert cli("approve")[0] == 0
    return document()


def test_unchanged_data_moves_nothing(cli, approved):
    cli(*PLAN)
    assert [(job["equipment"], job["start"]) for job in document()["schedule"]] == [
        (job["equipment"], job["start"]) for job in approved["schedule"]
    ]
    assert "Nothing is new, moved or dropped." in cli("diff")[1]


def test_diff_names_the_new_job_and_the_reading_behind_it(cli, approved):
    Path("its_scores.csv").write_text("equipment,date,score\nВ-1,2026-12-14,0.2\n", encoding="utf-8")
    cli("import", "its_scores.csv")
    cli(*PLAN)
    status, printed = cli("diff")
    assert status == 0
    assert "From approved run 1" in printed
    assert any("В-1" in line and "new" in line and "14 Dec 2026" in line for line in printed.splitlines())
    assert cli("diff", 1, 2)[1] == printed
    assert {("В-1", "critical"), ("В-1", "new")} <= {
        (row["equipment"], row["change"]) for row in document()["changes"]
    }


def test_runs_lists_each_with_its_standing(cli, approved):
    cli(*PLAN)
    lines = [line.split() for line in cli("runs")[1].splitlines() if "2026" in line]
    assert [(line[0], line[-4]) for line in lines] == [("2", "done"), ("1", "approved")]
    assert float(lines[0][-3].replace(",", "")) == pytest.approx(777_480 + 1_458_000, rel=1e-3)


@pytest.mark.parametrize("command", [("approve", 9), ("diff", 1, 9), ("diff",)])
def test_a_run_that_is_not_there_is_bad_input(cli, approved, command):
    assert cli(*command)[0] == 2


@pytest.mark.parametrize(
    ("strategy", "order"),
    [("risk", ["ВЛ-2", "ВЛ-1"]), ("condition", ["ВЛ-1", "ВЛ-2"]), ("benefit", ["ВЛ-2", "ВЛ-1"])],
)
def test_the_strategy_option_orders_the_list(cli, strategy, order):
    cli(*PLAN, "--from", CASES / "two-defects" / "data", "--strategy", strategy)
    assert [row["equipment"] for row in document()["priorities"]] == order


@pytest.mark.parametrize("case", ["diagnostics", "worn-switches", "dual-feeder"])
def test_a_stored_plan_gives_the_same_reports(case):
    plan = compute_plan(clean_tables(CASES / case / "data"), Settings(), AS_OF)
    stored = load_plan(dump_plan(plan))
    pd.testing.assert_frame_equal(stored.fleet, plan.fleet)
    for render in (render_json, render_page):
        assert render(stored, Words("ru")) == render(plan, Words("ru"))


def test_a_plan_stored_by_a_newer_release_is_refused():
    with pytest.raises(OperationError):
        load_plan((FORMAT + 1).to_bytes(2) + b"anything")
