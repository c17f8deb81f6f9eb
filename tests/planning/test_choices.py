"""From tables to a schedule that weighs its work, on the real network."""

from datetime import date

import pandas as pd
import pytest

from remplan.flows.settings import Settings
from remplan.flows.stages import compute_plan
from remplan.reliability.tables import Tables
from tests.planning.field import TODAY, done, feeders, findings, jobs, march, plan, records, row, twin_lines

BENEFIT = {"select": "benefit"}


def with_sets(tables, sets, **options):
    settings = Settings.model_validate(
        {"calendar": {"country": "none"}, "network": {"diesel": {"sets": sets}}}
    )
    frames = {name: pd.DataFrame(rows) for name, rows in tables.items()}
    return compute_plan(Tables.of(**frames), settings, TODAY, **options)


def test_a_deferred_repair_is_not_late_and_its_routine_is_still_done():
    tables = feeders(0.8, repair_hours=0.1, days=20, routine_years=1, work_cost=1e7)
    made = plan(tables, work_done=[done("L1", "routine", date(2026, 6, 1))], schedule=BENEFIT)
    assert [(job["kind"], job["days_late"]) for job in records(made.schedule.jobs)] == [("routine", 0)]
    assert (made.schedule.deferred["job"].tolist(), len(made.schedule.unscheduled)) == (["L1/repair"], 0)


def test_live_work_lead_days_and_a_rows_own_values():
    tables = feeders(0.5, 0.5, 0.2, repair_hours=100, live_work=True, lead_days=10)
    rows = [row("L2", live_work=False, lead_days=0)]
    found = jobs(plan(tables, jobs=rows, crews=[{"id": name} for name in "ABC"], schedule=BENEFIT))
    assert [
        (found[tag]["start"], found[tag]["cuts"], found[tag]["outage_hours"]) for tag in ("L1", "L2", "L3")
    ] == [
        (march(8), (), 0),
        (march(1), ("P2",), 16),
        (march(1), (), 0),
    ]


def test_a_job_in_a_stoppage_names_the_consumer_and_costs_nothing():
    stop = {"consumer": "P1", "start": march(13), "end": march(16)}
    repair = jobs(plan(feeders(0.5), stoppages=[stop], schedule=BENEFIT))["L1"]
    assert [repair[name] for name in ("start", "stopped", "outage_cost")] == [march(15), ("P1",), 0]


def test_a_shortfall_is_priced_and_given_as_a_limit():
    made = plan(twin_lines(0.5, None, capacity_kw=600))
    assert (jobs(made)["L1"]["cuts"], jobs(made)["L1"]["limits"]) == ((), (("P1", 600),))
    assert made.schedule.outcomes["interruption"][0] == pytest.approx(400 * 1000 * 16)


def test_what_one_more_set_and_more_money_would_buy():
    """Two repairs are critical and due at once, so they need a set each on the same days."""
    tables = feeders(0.2, 0.2, 0.5, 0.6, repair_hours=100) | {"crews": [{"id": "A"}, {"id": "B"}]}
    tables["its_scores"][0]["date"] = tables["its_scores"][1]["date"] = date(2027, 1, 1)
    schedule = with_sets(tables, 1, what_if=True).schedule
    carried = 50_000 + 25 * 1000 * 16
    assert [job["mobile_sets"] for job in records(schedule.jobs)] == [("P1",), (), ("P3",), ("P4",)]
    assert schedule.jobs["outage_cost"].tolist() == pytest.approx([carried, 16 * 5e5, carried, carried])
    assert schedule.outcomes["diesel"][0] == pytest.approx(3 * carried)
    (worth,) = records(schedule.set_worth)
    assert (worth["sets"], worth["jobs_carried"]) == (2, 4)
    assert worth["saving"] == pytest.approx(16 * 5e5 - carried, rel=0.05)
    curve = schedule.budget_curve
    assert curve["saving"].is_monotonic_increasing and curve["saving"].iloc[-1] > 0
    assert (curve["spending"] <= curve["budget"]).all()


def test_an_urgent_repair_that_waits_for_next_years_money_says_so():
    tables = feeders(0.2)
    tables["its_scores"][0]["date"] = date(2026, 11, 15)
    made = plan(tables, date(2026, 12, 1), schedule={"budget": {2026: 99, 2027: 100}})
    assert "late because the 2026 budget" in findings(made)


def test_a_plan_that_hits_the_time_limit_says_so():
    made = plan(feeders(0.5, 0.6, 0.7), schedule={"time_limit_seconds": 1e-9})
    assert (made.schedule.stopped_by_clock, len(made.schedule.jobs)) == (True, 3)
