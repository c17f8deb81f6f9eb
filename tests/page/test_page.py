"""What the page says, read from its HTML. The figures of two-defects are those worked out in its case."""

import math
import re
from dataclasses import replace

import pandas as pd
import pytest

from remplan.flows.settings import Settings
from remplan.flows.stages import compute_plan
from remplan.reliability.messages import Finding, say
from remplan.reports.assumptions import assumptions
from remplan.reports.page import context
from remplan.reports.page.diagram import atlas
from remplan.templates.words import Words, all_texts
from tests.page.plans import (
    MARKUP,
    Reading,
    assert_sound,
    case_plan,
    demo_page,
    demo_plan,
    hostile_plan,
    read,
    tables_of,
    troubled_plan,
)
from tests.support import AS_OF, CASES, ROOT, clean_tables


@pytest.mark.parametrize("language", ["en", "ru"])
def test_the_demo_has_every_part_and_needs_nothing_outside_its_file(language):
    page = demo_page(language)
    reading = Reading(page)
    assert_sound(reading)
    parts = (
        "priorities",
        "schedule",
        "effect",
        "risk",
        "diagrams",
        "cards",
        "lifetimes",
        "quality",
        "assumptions",
    )
    assert set(parts) <= reading.texts.keys()
    assert re.findall(r"https?:|\bsrc=|url\(|@import", page) == []
    for number, tag in enumerate(demo_plan().priorities["equipment"], 1):
        assert reading.texts[f"item-{number}"].startswith(f"{number}. {tag} ")
    assert [tag for tag in demo_plan().fleet["equipment"] if tag not in reading.texts["diagrams"]] == []


@pytest.mark.parametrize("case", sorted(folder.name for folder in CASES.iterdir()))
def test_every_case_reads_cleanly(case):
    reading = read(case_plan(case), "ru")
    assert_sound(reading)
    assert "План ремонтов на 2027 год" in reading.texts["summary"]


def test_a_card_goes_from_scores_to_money_in_local_numbers():
    english, russian = (read(case_plan("two-defects"), language).texts for language in ("en", "ru"))
    for step in (
        "0.37·0.666 + 1·0.334 = 0.58",
        "ω = 0.9760 − ln 0.58 = 1.5200 a year",
        "Risk = 1.5200 × 511,500 ≈ 777,480 ₽ a year",  # 1000 kW · 0.01 t/kWh · 15,000 ₽/t · 3.41 h
        "Avoided = 0.5440 × 511,500 ≈ 278,258 ₽ a year",
        "10 Nov 2026",
    ):
        assert step in english["item-2"]
    assert "Риск = 1,5200 × 511 500 ≈ 777 480 ₽ в год" in russian["item-2"]
    assert "10.11.2026" in russian["item-2"]
    assert "Expected damage today: 2.24 M ₽ a year" in english["first-screen"]  # 777,480 + 1,458,001
    assert "1 2 ВЛ-2" in english["priority-list"] and "2 1 ВЛ-1" in english["priority-list"]


@pytest.mark.parametrize("plan", [demo_plan, lambda: case_plan("worn-switches")])
def test_every_sum_on_a_card_can_be_checked_on_a_calculator(plan):
    cards = read(plan()).texts["cards"].replace(",", "").replace("−", "-")
    sums = re.findall(r"= ([\d.]+) × (\d+)(?: ([+-]) (\d+))? ≈ (\d+)", cards)
    assert len(sums) >= 2 * len(plan().priorities) > 0
    for rate, each, sign, rest, total in sums:
        worked = float(rate) * float(each) + float(sign + rest or 0)
        assert math.isclose(worked, float(total), rel_tol=2e-3, abs_tol=2 + 1e-4 * float(each))


def test_the_first_screen_names_what_is_late_left_out_changed_and_set_aside():
    reading = read(troubled_plan())
    assert_sound(reading)
    first = reading.texts["first-screen"]
    assert first.startswith("1 fault in rejected input rows")
    for answer in (
        "ВЛ-1 ВЛ 6 кВ на ДНС 0.40 critical",
        "1 urgent repair misses its deadline ВЛ-1",
        "15 days late",  # critical on 20 December, so due on 19 January; it ends on 3 February
        "1 job does not fit",
        "against approved run 7 of 15 Dec 2026 Turned critical: 1 ВЛ-1",
    ):
        assert answer in first
    assert "budget" in reading.texts["unscheduled"] and "446,021" in reading.texts["unscheduled"]
    assert "J 0.58 J 0.40" in reading.texts["changes"]
    assert "scores.xlsx ИТС 1234 ВЛ-9 score 7" in reading.texts["rejects"]
    assert "паводок, 20 Apr 2027 – 5 Jun 2027" in reading.texts["schedule"]
    assert "Spending, thousand ₽ 100 0 0" in reading.texts["schedule"]
    for part in ("Worst condition first", "No work", "Cost against budget", "What one more crew would buy"):
        assert part in reading.texts["effect"]


def test_jobs_in_one_zone_are_drawn_as_a_shared_outage():
    pinned = pd.DataFrame(
        {"equipment": ["LA", "TA"], "kind": "repair", "work_days": 1, "pinned_start": "2027-03-01"}
    )
    tables = tables_of("dual-feeder", jobs=pinned, crews=pd.DataFrame({"id": ["one", "two"]}))
    schedule = read(compute_plan(tables, Settings(), AS_OF, 2027)).texts["schedule"]
    assert "Shared outages 1 Mar 2027 – 1 Mar 2027: LA, TA" in schedule


def test_a_plan_with_no_readings_does_not_read_as_good_news():
    texts = read(case_plan("dual-feeder")).texts
    assert "This does not mean that the equipment is sound" in texts["first-screen"]
    assert "8 items are not assessed" in texts["first-screen"]
    assert "No work is scheduled" in texts["schedule"]
    assert not {"priorities", "cards", "effect", "slipping"} & texts.keys()


def test_without_prices_damage_is_energy():
    consumers = tables_of("two-defects").consumers[["id", "node", "load_kw"]]
    texts = read(compute_plan(tables_of("two-defects", consumers=consumers), Settings(), AS_OF, 2027)).texts
    assert (
        "Expected damage today: 7,607 kWh a year" in texts["first-screen"]
    )  # 1000 kW · (1.52 · 3.41 + 0.648 · 3.74) h
    assert "₽ a year" not in texts["page"] and "₽ over the period" not in texts["page"]


def test_transfers_diesel_advice_limits_and_open_points_are_shown():
    consumers = tables_of("automatic-transfer").consumers.assign(max_annual_hours=[None, 0.5, None, None])
    plan = compute_plan(tables_of("automatic-transfer", consumers=consumers), Settings(), AS_OF, 2027)
    texts = read(plan).texts
    assert "1 consumer is over its interruption limit pad" in texts["first-screen"]
    assert "> limit 0.5" in texts["consumers"]
    assert re.search(r"ATS breaker [\d,]+ .*TIE \w+ [\d,]+", texts["risk"])
    assert re.search(r"pad planned 8\.0 0\.25 [\d,]+", texts["risk"])  # a shift, once in four years
    assert "ATS ATS, open" in texts["diagrams"] and "TIE open" in texts["diagrams"]


def test_the_matrix_places_items_by_probability_and_by_the_damage_of_one_failure():
    # Both lines fail with over 30%; one failure of the first costs 2.25 M, and of the second 511,500.
    risk = read(case_plan("two-defects")).texts["risk"]
    assert "≥ 30% ≥ 1 M 1 item 1 100,000 – 1 M" in risk
    assert "1 item 2 10,000 – 100,000" in risk


def test_the_demo_shows_rate_sources_fleets_the_log_and_both_intervals():
    text, plan = Reading(demo_page("en")).texts["lifetimes"], demo_plan()
    on_catalogue = list(plan.rates.items["rate_source"]).count("catalogue")
    assert f"Resting on the catalogue alone: {on_catalogue} of {len(plan.fleet)}" in text
    for part in (
        "under 1 h",
        "over 6 h",
        "Weibull shape",
        "Failure intensity by age",
        "Overhaul, computed years Overhaul, fixed",
    ):
        assert part in text


def test_the_turn_in_a_failure_flow_is_marked():
    plan = demo_plan()
    rates = replace(plan.rates, fleets=plan.rates.fleets.assign(turn_age_years=17.0))
    assert "wear-out from 17" in read(replace(plan, rates=rates)).texts["lifetimes"]


def test_the_electric_drill_has_its_downtime_curves():
    plan = compute_plan(clean_tables(ROOT / "examples" / "electric-drill"), Settings(), AS_OF, 2027)
    reading = read(plan)
    assert_sound(reading)
    for part in ("Downtime ratio", "P = 0.9 ", "P = 0.99", "The whole chain"):
        assert part in reading.texts["lifetimes"]
    assert reading.texts["lifetimes"].count("Restoration time, h") == 7 + 1


def test_users_text_stays_text():
    reading = read(hostile_plan())
    names = [tag for tag, _ in reading.elements]
    assert "img" not in names and names.count("script") == 1
    for part in (
        "summary",
        "first-screen",
        "priorities",
        "schedule",
        "consumers",
        "diagrams",
        "cards",
        "quality",
    ):
        assert MARKUP in reading.texts[part]


def test_a_list_that_is_cut_says_so(monkeypatch):
    monkeypatch.setattr(context, "MAX_LISTED", 7)
    monkeypatch.setattr(atlas, "MAX_DRAWN", 150)
    plan = demo_plan()
    doubts = tuple(Finding("equipment", f"E{number}", say("page.assumed")) for number in range(900))
    reading = read(replace(plan, input_findings=doubts))
    assert_sound(reading)
    assert f"The first 7 of {len(plan.priorities)} are shown" in reading.texts["priorities"]
    assert "item-7" in reading.texts and "item-8" not in reading.texts
    assert "diagrams are shown" in reading.texts["diagrams"]
    assert plan.priorities["equipment"][0] in reading.texts["diagrams"]
    assert f"of {900 + len(plan.findings)} are shown" in reading.texts["findings"]
    assert Words("en").show(plan.findings[-1].message) in reading.texts["findings"]


def test_assumptions_give_the_values_in_force():
    settings = Settings(
        network={"protection": "ideal", "planned_weight": 0.4},
        schedule={"budget": {2027: 5_000_000}, "shift_hours": 10},
        calendar={"country": "none"},
    )
    plan = compute_plan(tables_of("two-defects"), settings, AS_OF, 2027)
    text = " ".join(map(Words("en").show, assumptions(plan)))
    for part in (
        "Protection is ideal",
        "κ = 0.4",
        "for 2027 is 5,000,000",
        "for 10 h",
        "no public holidays",
        "one crew per site",
        "Three or more",
        "any load",
    ):
        assert part in text
    assert "sticks" not in text and "Partial discharge" not in text


def test_a_plan_stored_before_a_setting_existed_has_its_assumptions():
    plan = case_plan("two-defects")
    assert assumptions(replace(plan, settings={"network": {"retired_setting": 1}})) == assumptions(plan)


def test_every_text_of_the_reports_is_used():
    """A text is named whole, or by its group, as in ``page.alert.{name}`` or ``@book.effect``."""
    folders = ("reports", "flows", "templates", "reliability")
    files = [file for name in folders for file in (ROOT / name).rglob("*") if file.suffix in (".py", ".html")]
    source = "".join(file.read_text(encoding="utf-8") for file in files)
    named = {name.rstrip(".") for name in re.findall(r"""["'@]((?:page|assumption|book)\.[\w.]+)""", source)}
    texts = {key for key in all_texts() if key.startswith(("page.", "assumption.", "book."))}
    assert {key for key in texts - named if key.rpartition(".")[0] not in named} == set()
