"""Outage notices, against a plain count of who loses what on which day."""

import random
from dataclasses import replace
from datetime import date, timedelta

import pandas as pd
import pytest

from remplan.reliability.columns import completed
from remplan.reliability.network.result import ConsumerSupply
from remplan.reliability.planning.result import DatedJob
from remplan.reports.workbook import notices
from tests.page.plans import case_plan

TAGS = [f"C{number:02}" for number in range(30)]


def told(*jobs):
    plan, blank = case_plan("two-defects"), {"kind": "repair", "crew": "one", "cuts": (), "unreserved": ()}
    given = pd.DataFrame([blank | job for job in jobs]).astype(
        dict.fromkeys(("start", "end"), "datetime64[s]")
    )
    consumers = completed(pd.DataFrame({"consumer": TAGS, "load_kw": 100.0}), ConsumerSupply)
    plan = replace(
        plan,
        schedule=replace(plan.schedule, jobs=completed(given, DatedJob)),
        supply=replace(plan.supply, consumers=consumers),
    )
    return notices.outage_notices(plan).to_dict("records")


def job(tag, first, days, **more):
    start = date(2027, 3, 1) + timedelta(first)
    return {
        "equipment": tag,
        "start": start,
        "end": start + timedelta(days - 1),
        "outage_hours": 8 * days,
    } | more


def test_jobs_within_one_outage_are_one_notice():
    rows = told(
        job("short", 1, 1, cuts=("C01", "C02")),
        job("long", 0, 3, cuts=("C01",)),
        job("nights", 1, 1, cuts=("C01",), kind="overhaul", outage_hours=24),
    )
    assert [(*row["consumer"], row["equipment"], row["outage_hours"]) for row in rows] == [
        ("C01", ("long", "short"), 24),
        ("C01", ("nights",), 24),
        ("C02", ("short",), 8),
    ]


def test_a_limited_consumer_is_told_the_kw_that_it_may_draw():
    (row,) = told(job("T1", 0, 2, limits=(("C03", 62.7),)))
    assert (row["consumer"], row["effect"], row["load_kw"], row["limit_kw"]) == (("C03",), "limited", 100, 62)


@pytest.mark.parametrize("most", [0, 150, 5000])
def test_shared_rows_lose_nothing(monkeypatch, most):
    monkeypatch.setattr(notices, "MOST_ROWS", most)
    draw = random.Random(1)
    jobs = [
        job(
            f"E{n}",
            draw.randrange(20),
            draw.randint(1, 4),
            cuts=tuple(TAGS[n % 6 : n % 9]),
            unreserved=tuple(TAGS[9 + n % 7 :]),
        )
        for n in range(40)
    ]

    def days(row):
        return pd.date_range(row["start"], row["end"])

    rows, effects = told(*jobs), ("cuts", "unreserved")
    assert {(tag, row["effect"], day) for row in rows for tag in row["consumer"] for day in days(row)} == {
        (tag, effect, day)
        for each in jobs
        for effect in effects
        for tag in each[effect]
        for day in days(each)
    }
    assert {(tag, item) for row in rows for tag in row["consumer"] for item in row["equipment"]} == {
        (tag, each["equipment"]) for each in jobs for effect in effects for tag in each[effect]
    }
    shared = {row["effect"] for row in rows if len(row["consumer"]) > 1}
    assert shared == {0: set(effects), 150: {"unreserved"}, 5000: set()}[most]
