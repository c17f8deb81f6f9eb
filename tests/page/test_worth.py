"""What the reports say of the worth of work: the verdict, deferred work, the programme and the cards."""

import json
import re
import zlib
from dataclasses import replace
from functools import cache
from io import BytesIO

import openpyxl
import pytest

from remplan.flows.cli.common import console
from remplan.flows.cli.headlines import show_plan
from remplan.reliability.economics.result import Economics
from remplan.reliability.forecast.result import Forecast
from remplan.reliability.messages import say
from remplan.reports.explanation.item import explain_item
from remplan.reports.explanation.passages import Explainer, TextTable, network_of
from remplan.reports.plan_json import render_json
from remplan.reports.sites import for_sites
from remplan.reports.snapshot import dump_plan
from remplan.reports.workbook.write import write_workbook
from remplan.templates.words import Words
from tests.page.choices import choices_plan
from tests.page.plans import assert_sound, case_plan, read

EN = Words("en")


@cache
def page(language="en", **field):
    reading = read(choices_plan(**field), language)
    assert_sound(reading)
    return reading.texts


def sheets(plan):
    write_workbook(plan, EN, content := BytesIO())
    tables = {
        sheet.title: list(sheet.iter_rows(values_only=True)) for sheet in openpyxl.load_workbook(content)
    }
    return {
        name: [dict(zip(head, row, strict=True)) for row in body] for name, (head, *body) in tables.items()
    }


def terminal(plan, monkeypatch):
    monkeypatch.setattr(console, "_width", 300)
    with console.capture() as printed:
        show_plan(plan, EN)
    return " ".join(printed.get().split())


def figures(text, title, count):
    found = re.search(re.escape(title) + r" (-?[\d,.]+)" * count, text)
    return [float(number.replace(",", "")) for number in found.groups()]


def card(tag):
    return next(
        text
        for key, text in page().items()
        if key.startswith("item-") and f"{tag} overhead line J " in text[:40]
    )


def test_the_verdict_adds_up_in_one_unit_on_the_page_and_at_the_terminal(monkeypatch):
    titles = (
        "Required work, with its outages",
        "Work by choice",
        "Outages for work by choice",
        "emergency repairs",
    )
    for text in (page()["verdict"], terminal(choices_plan(), monkeypatch)):
        assert "Is this plan worth its cost? Yes." in text
        assert "million ₽ This plan Mend only what is critical Repair everything listed" in text
        lines, total = [figures(text, title, 3) for title in titles], figures(text, "Total", 3)
        assert [sum(way) for way in zip(*lines, strict=True)] == pytest.approx(total, abs=0.25)
        assert total[0] < total[1] and lines[1][2] > 800  # Everything listed includes the repair for 900 M.


def test_deferred_work_says_so_where_a_date_would_be():
    plan = choices_plan()
    book, document = sheets(plan), json.loads(render_json(plan, EN))
    assert re.search(r"load dear [\d,]+ -[\d,]+ under 5% deferred", page()["priority-list"])
    assert "dear" not in page()["first-screen"] and "1 job is deferred" in page()["first-screen"]
    assert "900 M" in page()["deferred"] and "Why it is deferred" in card("dear")
    assert [row["Equipment"] for row in book["Priorities"] if row["Start"] == "deferred"] == ["dear"]
    assert [row["Equipment"] for row in book["Deferred"]] == ["dear"]
    (deferred,) = document["deferred"]
    assert (deferred["equipment"], deferred["best_year"], deferred["net_benefit"] < 0) == ("dear", None, True)
    assert {"kind", "reason"} < deferred.keys()


@pytest.mark.parametrize("tag", ["pays", "unlisted", "with-set"])
def test_a_card_shows_why_its_job_pays_and_how_sure_that_is(tag):
    titles = ("Failures avoided", "Other work and outages spared", "The work", "Its outage", "Net benefit")
    *terms, total = (figures(card(tag), title, 1)[0] for title in titles)
    assert sum(terms) == pytest.approx(total, abs=3) and total > 0
    assert "The chance that it pays" in card(tag)
    assert (f"load {tag}" in page()["unlisted"]) == (tag == "unlisted")


def test_explain_gives_the_same_sum_as_the_card():
    plan = choices_plan()
    work = next(
        p for p in explain_item(Explainer(plan, network_of(plan), EN, 5), "pays") if p.title == "In the plan"
    )
    (table,) = (block for block in work.body if isinstance(block, TextTable))
    assert ("The work", "-200,000") in table.rows and " ".join(table.total) in card("pays")


def test_stoppages_sets_and_live_work_reach_the_schedule_and_the_notices():
    plan = choices_plan()
    for words in ("in a stoppage", "with a mobile set", "live work", "1 Mar 2027 – 12 Mar 2027"):
        assert words in page()["schedule"]
    assert "What one more mobile diesel set would buy" in page()["effect"]
    repairs = (row for row in sheets(plan)["Outage notices"] if row["Work"] != "diagnosis")
    assert {row["Consumer"]: row["Effect"] for row in repairs} == {
        "load critical": "supply is cut",
        "load pays": "supply is cut",
        "load in-stoppage": "outage during its stoppage",
        "load with-set": "on a mobile set, with breaks to change over",
    }
    jobs = {
        job["equipment"]: job
        for job in json.loads(render_json(plan, EN))["schedule"]
        if job["kind"] != "diagnosis"
    }
    assert (jobs["with-set"]["mobile_sets"], jobs["pays"]["mobile_sets"]) == (["load with-set"], [])
    assert jobs["pays"]["net_benefit"] > 0 and 0.5 < jobs["pays"]["chance_pays"] <= 1


def test_the_programme_is_the_same_in_all_three_reports():
    plan = choices_plan()
    years = [year for year in json.loads(render_json(plan, EN))["programme"] if year["variant"] == "plan"]
    rows = [row for row in sheets(plan)["Programme"] if row["Variant"] == "With the programme"]
    assert [year["year"] for year in years] == [row["Year"] for row in rows] == list(range(2027, 2032))
    failures = [year["failures"] for year in years]
    assert [row["Expected failures"] for row in rows] == pytest.approx(failures)
    assert figures(page()["programme"], "Expected failures", 5) == pytest.approx(failures, abs=0.05)
    assert "only it is checked against crews" in page()["programme"] and "Without it" in page()["programme"]


def test_the_forecasts_warning_and_the_time_limit_come_first(monkeypatch):
    plan, remedy = choices_plan(), say("forecast.remedy.set", model="index")
    warning = say("forecast.disagrees.high", expected=113, logged=18, remedy=remedy)
    plan = replace(
        plan,
        rates=replace(plan.rates, forecast=replace(plan.rates.forecast, warning=warning)),
        schedule=replace(plan.schedule, stopped_by_clock=True),
    )
    summary = " ".join(row["In short"] for row in sheets(plan)["Summary"])
    for text in (read(plan).texts["first-screen"], terminal(plan, monkeypatch), summary):
        assert re.match(r"The forecast .* 113 .*condition_model.* The time limit ended", text)
        assert "The forecast expects" in text
    assert "condition_model" in json.loads(render_json(plan, EN))["forecast"]["warning"]


def test_without_prices_money_is_outside_the_total():
    verdict = page(prices=False)["verdict"]
    assert "kWh This plan" in verdict and verdict.index("Total") < verdict.index("Not in the total")


@pytest.mark.parametrize("language", ["en", "ru"])
def test_without_a_scheme_no_damage_is_shown_as_zero(language):
    texts, plan = page(language, scheme=False), choices_plan(scheme=False)
    assert not {"risk", "diagrams", "effect"} & texts.keys()
    assert not re.search("Expected damage|М\\(У\\)|Risk = |Риск = |SAIFI", texts["page"])
    assert (
        "critical" in texts["first-screen"] and json.loads(render_json(plan, EN))["system"]["ens_mwh"] is None
    )


def test_a_run_stored_without_the_new_results_claims_no_verdict():
    plan = case_plan("two-defects")
    reading = read(replace(plan, economics=Economics(), rates=replace(plan.rates, forecast=Forecast())))
    assert_sound(reading)
    assert "This run did not weigh work" in reading.texts["verdict"]
    assert "Net benefit" not in reading.texts["page"] and "programme" not in reading.texts


def test_a_bottleneck_is_on_the_first_screen_in_the_workbook_and_in_json():
    plan = case_plan("two-transformers")
    assert "2 bottlenecks cost" in read(plan).texts["first-screen"]
    assert [row["Capacity, kW"] for row in sheets(plan)["Bottlenecks"]] == [1000, 1000]
    assert [row["needed_kw"] for row in json.loads(render_json(plan, EN))["bottlenecks"]] == [1400, 1400]


def test_a_site_sees_its_own_choices_and_no_sum_of_the_field():
    cut = for_sites(choices_plan(), ["East"])
    stored = zlib.decompress(dump_plan(cut)[2:]).decode("utf-8")
    assert not re.search(r'"(load |at )?(pays|dear)"|West|900000000', stored)
    assert set(cut.economics.jobs["equipment"]) == {"unlisted", "in-stoppage", "with-set"}
    assert cut.economics.answer is cut.rates.forecast.summary is cut.rates.forecast.expected is None
    whole = (
        cut.economics.verdict,
        cut.economics.programme,
        cut.economics.budget_curve,
        cut.schedule.set_worth,
    )
    assert all(frame.empty for frame in whole)
    assert not {"Programme", "Forecast", "Deferred"} & sheets(cut).keys()
