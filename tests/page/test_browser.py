"""The page in Chromium, opened as a file."""

import os
import shutil

import pytest
from playwright.sync_api import sync_playwright

from remplan.reports.page.write import render_page
from remplan.templates.words import Words
from tests.page.plans import MARKUP, demo_page, demo_plan, hostile_plan

ROWS = "#priority-list tbody tr:visible"


@pytest.fixture(scope="module")
def browser():
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if path is None:
        assert os.environ.get("CI") != "true", "CI must have chromium on PATH"
        pytest.skip("there is no chromium on PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture
def visit(browser, tmp_path):
    """Opens a page. Whatever a test does with it, the console stays empty and nothing is fetched."""
    noise, tabs, file = [], [], tmp_path / "plan.html"

    def open_page(html, width=1366, **options):
        file.write_text(html, encoding="utf-8")
        tabs.append(
            tab := browser.new_page(viewport={"width": width, "height": 768}, offline=True, **options)
        )
        tab.set_default_timeout(120_000)
        for event in ("console", "pageerror", "dialog"):
            tab.on(event, noise.append)
        tab.on("request", lambda request: request.url == file.as_uri() or noise.append(request.url))
        tab.goto(file.as_uri())
        return tab

    yield open_page
    for tab in tabs:
        tab.close()
    assert noise == []


def shown(tab):
    return tab.locator(f"{ROWS} td.tag a").all_inner_texts()


def test_priorities_sort_by_number_and_by_text(visit):
    tab, listed = visit(demo_page("ru")), demo_plan().priorities
    assert shown(tab) == list(listed["equipment"][:10])
    tab.click("#priorities .more")
    assert shown(tab) == list(listed["equipment"])
    head = tab.locator("#priority-list th")
    head.get_by_role("button", name="Место по ИТС").click()
    assert shown(tab) == list(listed.sort_values("condition_rank")["equipment"])
    for ascending in (True, False):
        head.get_by_role("button", name="Снижение").press("Enter")
        values = list(listed.set_index("equipment").loc[shown(tab), "avoided_damage"])
        assert values == sorted(listed["avoided_damage"], reverse=not ascending)
    head.get_by_role("button", name="Оборудование").click()
    initials = [tag[0] for tag in shown(tab)]
    assert initials == sorted(initials)


def test_priorities_filter_by_site_type_and_text(visit):
    tab, plan = visit(demo_page("en")), demo_plan()
    listed = plan.priorities[["equipment"]].merge(plan.fleet, on="equipment")
    tab.click("#priorities .more")
    site = listed.loc[listed["type"] == "transformer", "site"].iloc[0]
    tab.select_option("select[name=site]", site)
    listed = listed[listed["site"] == site]
    assert shown(tab) == list(listed["equipment"])
    tab.select_option("select[name=type]", "transformer")
    tags = list(listed.loc[listed["type"] == "transformer", "equipment"])
    assert shown(tab) == tags
    tab.fill("input[name=text]", f" {tags[-1].upper()} ")
    assert shown(tab) == [tag for tag in tags if tags[-1] in tag]
    tab.fill("input[name=text]", "no such thing")
    assert shown(tab) == []
    assert tab.inner_text("#filtered") == f"Filtered: 0 of {len(plan.priorities)}"


def test_a_tag_leads_to_its_card_and_the_card_to_its_diagram(visit):
    tab, last = visit(demo_page("en")), demo_plan().priorities["equipment"].iloc[-1]
    tab.click("#priorities .more")
    tab.locator(f"{ROWS} td.tag a").last.click()
    card = tab.locator(".card:target")
    assert last in card.locator("summary").inner_text() and card.locator(".steps").is_visible()
    card.get_by_text("(diagram)").click()
    assert last in tab.locator(".sheet:target svg:visible").text_content()


@pytest.mark.parametrize("language", ["en", "ru"])
def test_the_answers_fit_a_laptop_screen_and_nothing_overflows_a_phone(visit, language):
    tab = visit(demo_page(language))
    box = tab.locator("#first-screen").bounding_box()
    assert box["y"] + box["height"] <= 768
    tab.set_viewport_size({"width": 360, "height": 740})
    tab.evaluate("document.querySelectorAll('details').forEach(details => details.open = true)")
    assert tab.evaluate("document.documentElement.scrollWidth") == 360


def test_labels_of_the_diagrams_do_not_overlap(visit):
    script = """sheets => sheets.flatMap(sheet => {
        sheet.open = true;
        const texts = [...sheet.querySelectorAll("text")].map(text => [text.textContent, text.getBBox()]);
        const meet = (a, b) => a.x < b.x + b.width && b.x < a.x + a.width && Math.abs(a.y - b.y) < 10;
        return texts.filter(([, a], i) => texts.slice(0, i).some(([, b]) => meet(a, b)));
    })"""
    clashes = visit(demo_page("ru")).locator(".sheet").evaluate_all(script)
    assert clashes == []


def test_printing_opens_every_card_and_row_and_then_closes_them_again(visit):
    tab, count = visit(demo_page("en")), len(demo_plan().priorities)
    tab.emulate_media(media="print")
    tab.evaluate("window.dispatchEvent(new Event('beforeprint'))")
    assert (len(shown(tab)), tab.locator(".steps:visible").count()) == (count, tab.locator(".card").count())
    assert tab.is_visible(".signature") and not tab.is_visible("nav")
    tab.evaluate("window.dispatchEvent(new Event('afterprint'))")
    assert tab.locator(".card[open]").count() == 1


def test_without_scripts_every_row_is_there(visit):
    tab = visit(demo_page("en"), java_script_enabled=False)
    assert shown(tab) == list(demo_plan().priorities["equipment"])
    assert not tab.is_visible(".filters")


def test_markup_in_names_is_shown_and_not_run(visit):
    tab = visit(render_page(hostile_plan(), Words("en")))
    assert tab.title().endswith(MARKUP)
    tab.select_option("select[name=site]", MARKUP)
    assert shown(tab) == [f"line {MARKUP}"]
