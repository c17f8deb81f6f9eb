"""The demo, run as a newcomer runs it: through Prefect, in an empty folder."""

import json
import sqlite3
from contextlib import closing
from datetime import date

import pytest

from remplan.flows.demo.field import demo_field
from remplan.reliability.tables import TABLES
from tests.support import remplan

CONTRACT = {
    "consumers": "id rank failure_rate outage_hours restoration_hours failure_probability "
    "planned_hours expected_damage",
    "equipment": "id its base_failure_rate failure_rate operating_hours switching_wear pd_state "
    "extension_hours next_diagnosis risk avoided_damage",
    "priorities": "rank equipment consumer avoided_damage reason",
    "schedule": "equipment kind start end crew",
    "findings": "table id message",
}


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    (folder / "remplan.db").write_bytes(b"the user's own")
    (folder / "remplan.toml").write_text("[priorities]\nrepair_below = 0.1\n", encoding="utf-8")
    done = remplan(
        "demo", "--write-input", "input", cwd=folder, env={"PREFECT_HOME": str(folder / "prefect")}
    )
    assert done.returncode == 0, done.stderr
    return folder, done, json.loads((folder / "remplan-demo" / "plan.json").read_text(encoding="utf-8"))


def test_it_is_a_field_of_real_size_and_says_that_it_is_synthetic(demo):
    _, _, plan = demo
    assert len(plan["equipment"]) >= 500
    assert len(plan["priorities"]) >= 20
    assert len(plan["schedule"]) >= 50
    assert "synthetic" in plan["title"]
    assert "synthetic" in plan["notices"][0]
    assert {"parts", "discharge", "wear"} <= {item["evidence"] for item in plan["equipment"]}


def test_the_terminal_shows_five_repairs_and_the_reports_without_noise(demo):
    _, done, plan = demo
    assert done.stderr == ""
    shown = {line.split("  ")[0] for line in done.stdout.splitlines()}
    assert len(shown & {row["equipment"] for row in plan["priorities"]}) == 5
    assert all(name in done.stdout for name in ("plan.html", "plan.xlsx", "plan.json"))
    assert "INFO" not in done.stdout


def test_its_scores_are_ordinary_and_its_forecast_agrees_with_its_log(demo):
    _, done, plan = demo
    scores = [item["its"] for item in plan["equipment"] if item["its"] is not None]
    assert sum(0.78 <= its <= 0.96 for its in scores) > 0.8 * len(scores)
    assert scores.count(1) < 0.05 * len(scores)
    assert plan["forecast"]["warning"] is None
    assert plan["forecast"]["summary"] in " ".join(done.stdout.split())


def test_its_plan_uses_every_way_to_a_cheap_outage(demo):
    for means in ("mobile_sets", "stopped", "live_work"):
        assert any(job[means] for job in demo[2]["schedule"]), means


def test_its_schedule_keeps_to_lead_times_and_to_crews_that_have_other_work(demo):
    field, plan = demo_field(), demo[2]
    assert (field.crews["availability"] < 1).any()
    lead_days = field.equipment.set_index("id")["lead_days"].dropna()
    chosen = [job for job in plan["schedule"] if not job["required"] and job["equipment"] in lead_days]
    assert chosen
    for job in chosen:
        waited = date.fromisoformat(job["start"]) - date.fromisoformat(plan["as_of"])
        assert waited.days >= lead_days[job["equipment"]], job["equipment"]


def test_every_stage_is_a_task_of_one_flow_run(demo):
    with closing(sqlite3.connect(demo[0] / "prefect" / "prefect.db")) as records:
        flows = records.execute("select state_type from flow_run").fetchall()
        tasks = {name.rpartition("-")[0] for (name,) in records.execute("select name from task_run")}
    assert flows == [("COMPLETED",)]
    assert {"read", "condition", "rates", "supply", "damage", "priorities", "schedule"} <= tasks


def test_it_leaves_the_users_database_alone(demo):
    assert (demo[0] / "remplan.db").read_bytes() == b"the user's own"


def test_the_json_has_the_keys_of_the_contract_and_null_for_the_unknown(demo):
    _, _, plan = demo
    assert (plan["format"], plan["as_of"]) == (1, "2026-12-15")
    assert plan["period"] == {"start": "2026-12-16", "end": "2027-12-31"}
    assert set(plan["system"]) >= {"saifi", "saidi", "ens_mwh", "expected_damage"}
    for table, keys in CONTRACT.items():
        assert set(keys.split()) <= set(plan[table][0])
    assert {item["its"] for item in plan["equipment"] if item["band"] == "not_assessed"} == {None}


def test_its_input_files_planned_directly_give_the_same_plan(demo):
    folder, _, plan = demo
    done = remplan("plan", "--direct", "--from", ".", "--as-of", "2026-12-15", cwd=folder / "input")
    assert done.returncode == 0, done.stderr
    again = json.loads((folder / "input" / "remplan-reports" / "plan.json").read_text(encoding="utf-8"))
    for key in ("system", *CONTRACT):
        assert again[key] == plan[key]


def test_a_seed_gives_one_field_and_another_seed_another():
    first, second, other = demo_field(7), demo_field(7), demo_field(8)
    assert all(first[name].equals(second[name]) for name in TABLES)
    assert not first.its_scores.equals(other.its_scores)
