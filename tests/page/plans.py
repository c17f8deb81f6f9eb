"""Plans to render, each computed once, and a page's text as a reader sees it."""

import re
from dataclasses import replace
from datetime import date
from functools import cache
from html.parser import HTMLParser

import pandas as pd

from remplan.flows.demo.field import SETTINGS, demo_field
from remplan.flows.settings import Settings
from remplan.flows.stages import compute_plan
from remplan.reliability.messages import Finding, Message, Problem, say
from remplan.reliability.plan import Changes
from remplan.reliability.planning.replanning.diff import compare_plans
from remplan.reliability.tables import TABLES, Tables
from remplan.reports.page.write import render_page
from remplan.templates.words import Words
from tests.support import AS_OF, CASES, clean_tables

MARKUP = '</script></title>"><img src=x onerror=alert(1)>{{7*7}}'


def tables_of(case, **frames):
    """A case's tables, with these in place of its own."""
    tables = clean_tables(CASES / case / "data")
    return Tables.of(**{name: tables[name] for name in TABLES} | frames)


@cache
def case_plan(case):
    return compute_plan(tables_of(case), Settings(), AS_OF, 2027)


@cache
def demo_plan():
    return compute_plan(demo_field(), Settings(title="Synthetic field", **SETTINGS), AS_OF, 2027)


@cache
def demo_page(language):
    return render_page(demo_plan(), Words(language))


@cache
def troubled_plan():
    """Two defects, re-planned in February: one has turned critical, and the budget pays for only one."""
    tables = tables_of("two-defects")
    worse = pd.DataFrame(
        {
            "equipment": ["ВЛ-1"],
            "date": [pd.Timestamp("2026-12-20")],
            "part": ["пролёт"],
            "score": [0.1],
            "weight": [0.666],
        }
    )
    tables = tables_of(
        "two-defects",
        its_scores=pd.concat([tables.its_scores, worse]),
        equipment=tables.equipment.assign(work_cost=100_000, work_days=2),
        blackouts=pd.DataFrame({"start": ["2027-04-20"], "end": ["2027-06-05"], "name": ["паводок"]}),
    )
    before, settings = case_plan("two-defects"), Settings(schedule={"budget": 150_000, "select": "all"})
    plan = compute_plan(tables, settings, date(2027, 2, 1), 2027, approved=before, what_if=True)
    return replace(
        plan,
        changes=Changes(say("run.name_approved", number=7, as_of=AS_OF), compare_plans(before, plan)),
        notices=(say("page.alert.rejects", count=1),),
        rejects=(
            Problem(say("run.empty_store"), "its_scores", "ВЛ-9", "scores.xlsx", "ИТС", 1234, "score", "7"),
        ),
    )


@cache
def hostile_plan():
    """Markup in every text that a user writes."""
    tag = f"line {MARKUP}"
    texts = dict.fromkeys(("name", "site", "substation", "model"), MARKUP)
    line = {"id": tag, "type": "overhead_line", "from_node": MARKUP, "to_node": "b", "length_km": 2, **texts}
    days = ["2026-03-01", "2026-06-01", "2026-09-01"]
    tables = Tables.of(
        equipment=pd.DataFrame([line | {"pd_warning": 100, "pd_limit": 900, "pd_unit": "pC"}]),
        sources=pd.DataFrame({"node": [MARKUP]}),
        consumers=pd.DataFrame(
            [{"id": MARKUP, "name": MARKUP, "node": "b", "load_kw": 9, "cost_per_kwh": 5}]
        ),
        its_scores=pd.DataFrame({"equipment": tag, "date": days, "score": [0.9, 0.7, 0.4], "part": MARKUP}),
        pd_readings=pd.DataFrame(
            {"equipment": tag, "date": days, "level": [50, 200, 500], "channel": MARKUP}
        ),
        crews=pd.DataFrame({"id": [MARKUP]}),
        blackouts=pd.DataFrame(
            [{"start": "2027-04-01", "end": "2027-05-01", "name": MARKUP, "site": MARKUP}]
        ),
    )
    plan = compute_plan(tables, Settings(title=MARKUP, currency=MARKUP), AS_OF, 2027)
    message = Message("page.priorities.affects", {"consumer": MARKUP})
    return replace(
        plan,
        notices=(message,),
        input_findings=(Finding("equipment", MARKUP, message),),
        rejects=(Problem(message, "equipment", MARKUP, MARKUP, MARKUP, 2, MARKUP, MARKUP),),
    )


class Reading(HTMLParser):
    """texts: by id, the words inside that element. elements: every element's name and attributes."""

    def __init__(self, page):
        super().__init__()
        self.elements, self._open, self._parts = [], [], {}
        self.feed(page)
        self.texts = {key: re.sub(r"\s+", " ", " ".join(parts)).strip() for key, parts in self._parts.items()}

    def handle_starttag(self, tag, attrs):
        self.elements.append((tag, dict(attrs)))
        if tag not in ("meta", "link", "input"):
            self._open.append((tag, "page" if tag == "body" else dict(attrs).get("id")))

    def handle_endtag(self, tag):
        assert self._open.pop()[0] == tag

    def handle_data(self, data):
        if self._open and self._open[-1][0] not in ("script", "style"):
            for key in filter(None, (key for _, key in self._open)):
                self._parts.setdefault(key, []).append(data)

    def dead_links(self):
        ids = {attributes.get("id") for _, attributes in self.elements}
        links = {attributes["href"] for tag, attributes in self.elements if tag in ("a", "use")}
        return {link for link in links if link[0] != "#" or link[1:] not in ids}


def read(plan, language="en"):
    return Reading(render_page(plan, Words(language)))


LEAKS = re.compile(r"\b(nan|NaN|NaT|inf|page\.\w+|Message\()|None(?![. ])|[{}]")


def assert_sound(reading):
    assert LEAKS.findall(reading.texts["page"]) == []
    assert reading.dead_links() == set()
    ids = [attributes["id"] for _, attributes in reading.elements if "id" in attributes]
    assert len(ids) == len(set(ids))
    assert not [
        value
        for _, attributes in reading.elements
        for value in attributes.values()
        if value in ("nan", "None")
    ]
