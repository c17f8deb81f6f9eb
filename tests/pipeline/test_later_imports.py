"""What a later import does to the plan."""

import json
from pathlib import Path

import pytest

from tests.support import CASES, DATES


def plan_after(cli, rows):
    cli("import", CASES / "two-defects" / "data")
    Path("its_scores.csv").write_text(f"equipment,date,part,score,weight\n{rows}\n", encoding="utf-8")
    assert cli("import", "its_scores.csv")[0] == 0
    assert cli("plan", "--direct", "--out", "out", *DATES)[0] == 0
    return json.loads(Path("out/plan.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("part", ["Пролет", "пpoлёт"], ids=["no ё", "Latin letters"])
@pytest.mark.parametrize("day", ["2026-11-10", "2026-12-01"], ids=["corrected", "newer"])
def test_a_part_spelt_another_way_is_the_same_part(cli, part, day):
    plan = plan_after(cli, f"ВЛ-1,{day},{part},0.9,0.666")
    assert {item["id"]: item["its"] for item in plan["equipment"]}["ВЛ-1"] == pytest.approx(
        0.334 + 0.9 * 0.666
    )


def test_a_record_from_the_future_is_reported_and_not_used(cli):
    plan = plan_after(cli, "ВЛ-1,2062-11-10,пролёт,0.1,0.666")
    assert {item["id"]: item["its"] for item in plan["equipment"]}["ВЛ-1"] == pytest.approx(0.58042)
    assert any("2062" in finding["message"] for finding in plan["findings"])


def test_a_failed_formula_in_the_last_row_is_no_footnote(cli):
    cli("import", CASES / "two-defects" / "data")
    Path("crews.csv").write_text("id\nA\n#REF!\n", encoding="utf-8")
    status, printed = cli("import", "crews.csv", "--replace", "crews")
    assert (status, "#REF!" in printed) == (2, True)
