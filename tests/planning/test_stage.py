"""From tables to a schedule, on the real network: which jobs there are, and what the plan says of them."""

from datetime import date, timedelta
from math import log

import pandas as pd
import pytest

from remplan.reliability.network.settings import NetworkSettings
from remplan.reliability.network.solve import solve_network
from remplan.reliability.planning.analysis.residual import after_each, residual_of
from remplan.reliability.tables import Tables
from tests.planning.field import (
    TODAY,
    done,
    feeders,
    findings,
    jobs,
    march,
    plan,
    records,
    row,
    said,
    score_of,
    starts,
    twin_lines,
)


def test_the_figures_of_a_plan_with_two_repairs():
    made = plan(feeders(0.5, 0.6))
    assert starts(made) == {"L1": march(1), "L2": march(3)}
    assert (jobs(made)["L1"]["cuts"], jobs(made)["L1"]["outage_hours"]) == (("P1",), 16)
    assert made.schedule.jobs["outage_damage"].tolist() == pytest.approx([16 * 1e6, 16 * 5e5])
    failure = 1e6 * 10, 5e5 * 10
    avoided = -log(0.5) * failure[0], -log(0.6) * failure[1]
    idle = (0.5 * sum(failure) + sum(avoided)) * 308 / 365
    waiting, interruption = (avoided[0] * 4 + avoided[1] * 6) / 365, 16 * 1.5e6
    outcomes = made.schedule.outcomes.set_index("variant")
    assert outcomes.loc["no_work", "expected_damage"] == pytest.approx(idle)
    assert outcomes.loc["plan", ["expected_damage", "cost", "spending"]].tolist() == pytest.approx(
        [idle - sum(avoided) * 308 / 365 + waiting + interruption, waiting + interruption, 200]
    )
    assert made.schedule.damage_curve["with_plan"].iloc[-1] == pytest.approx(0.5 * sum(failure))
    assert made.schedule.lower_bound <= waiting + interruption + 1e-6
    assert made.schedule.gap < 0.001
    assert made.schedule.crew_load.set_index("month").loc["2027-03-01"].tolist() == ["1", 4, 23]


def test_the_plan_beats_both_baselines():
    tables = feeders(0.5, 0.3, 0.6)
    tables["equipment"][1]["work_days"] = 10
    outcomes = plan(tables).schedule.outcomes.set_index("variant")["cost"]
    assert outcomes["plan"] < min(outcomes["condition_first"], outcomes["priority_order"])
    assert outcomes["condition_first"] != outcomes["priority_order"]


def test_reserving_lines_are_mended_in_turn_the_worse_first():
    made = plan(twin_lines(0.7, 0.4), crews=[{"id": "A"}, {"id": "B"}])
    assert starts(made) == {"L2": march(1), "L1": march(3)}
    assert (jobs(made)["L1"]["cuts"], jobs(made)["L1"]["unreserved"]) == ((), ("P1",))


def test_what_two_reserving_lines_avoid_is_not_counted_twice():
    tables = twin_lines(0.3, 0.3)
    made = plan(tables)
    consumers = Tables.of(consumers=pd.DataFrame(tables["consumers"])).consumers
    network = solve_network(made.fleet, made.sources, consumers, made.rates.items, NetworkSettings())
    avoided = dict(zip(made.priorities["equipment"], made.priorities["avoided_damage"], strict=True))
    levels = after_each(["L1", "L2"], made.supply.system.expected_damage, avoided, residual_of(network))
    overlap = 20 / 8760 * 5 * 1e6
    assert levels == pytest.approx([0.5 * (0.5 - log(0.3)) * overlap, 0.5 * 0.5 * overlap])


def test_a_critical_items_deadline_runs_from_the_first_evidence():
    tables = feeders(0.2, None)
    later = plan(tables, march(25), its_scores=[score_of("L1", 0.15, march(20))])
    assert jobs(plan(tables))["L1"]["deadline"] == jobs(later)["L1"]["deadline"] == march(22)
    assert [jobs(later)["L1"][name] for name in ("urgent", "do_now", "days_late")] == [True, True, 7]


def test_a_rapid_discharge_has_until_its_limit_date_and_its_check_comes_no_later():
    """Doubling each 30 days, 800 reaches 3200 in 60; the diagnosis that the repair covers is due in 30."""
    readings = [
        {"equipment": "L1", "date": TODAY - timedelta(days=30 * age), "level": 800 / 2**age}
        for age in range(4)
    ]
    tables = feeders(None, pd_warning=1000, pd_limit=3200, pd_unit="pC") | {"pd_readings": readings}
    for rows, days in (([], 30), ([row("L1", "diagnosis")], 60)):
        repair = jobs(plan(tables, jobs=rows))["L1"]
        assert (repair["urgent"], (repair["deadline"] - TODAY).days) == (True, pytest.approx(days, abs=1))


def test_recurring_work_comes_each_time_and_within_the_last_fifth_of_its_interval():
    made = plan(
        feeders(None, diagnosis_years=100 / 365), work_done=[done("L1", "diagnosis", date(2027, 1, 1))]
    )
    turns = records(made.schedule.jobs)
    assert [turn["due"] for turn in turns] == [date(2027, 4, 11), date(2027, 7, 20), date(2027, 10, 28)]
    assert all(turn["due"] - timedelta(days=20) <= turn["start"] <= turn["due"] for turn in turns)
    assert {turn["outage_hours"] for turn in turns} == {0}


def test_overdue_work_is_marked_do_now_and_placed_first():
    tables = feeders(0.5, None, diagnosis_years=1)
    made = plan(tables, work_done=[done("L2", "diagnosis", date(2025, 12, 1))])
    assert (starts(made, "diagnosis")["L2"], jobs(made, "diagnosis")["L2"]["do_now"]) == (march(1), True)


def test_larger_work_covers_smaller_and_takes_the_earlier_deadline():
    made = plan(feeders(0.2), jobs=[row("L1", "overhaul", work_days=3, deadline=date(2027, 9, 1))])
    (overhaul,) = records(made.schedule.jobs)
    assert (overhaul["covers"], overhaul["deadline"], overhaul["urgent"]) == (("repair",), march(22), True)
    assert overhaul["outage_hours"] == 72
    assert overhaul["avoided_damage"] == pytest.approx(-log(0.2) * 1e7)
    assert "also mends" in said(overhaul["reason"])


@pytest.mark.parametrize("cells", [{"earliest": date(2027, 9, 1)}, {"work_cost": 1e9}])
def test_a_critical_repair_does_not_wait_for_an_overhaul_that_is_later_or_does_not_fit(cells):
    made = plan(feeders(0.2), jobs=[row("L1", "overhaul", **cells)], schedule={"budget": 1e6})
    assert starts(made) == {"L1": march(1)}


def test_a_row_changes_the_generated_job_or_adds_one():
    rows = [
        row("L1", work_days=2.5, work_cost=7, earliest=march(10)),
        row("L2", "routine", pinned_start=march(2)),
    ]
    made = plan(feeders(0.5, None), jobs=rows)
    assert [jobs(made)["L1"][name] for name in ("start", "end", "work_cost")] == [march(10), march(12), 7]
    assert [jobs(made, "routine")["L2"][name] for name in ("start", "fixed")] == [march(2), "pinned"]


@pytest.mark.parametrize(
    ("cells", "work"),
    [
        ({"pinned_start": march(1), "completed": march(2)}, []),
        ({"pinned_start": march(1)}, [done("L1", "repair", march(2))]),
        ({"started": march(1)}, [done("L1", "overhaul", march(2))]),
        ({}, [done("L1", "repair", march(2))]),
    ],
)
def test_a_finished_row_neither_comes_back_nor_hides_the_next_repair(cells, work):
    tables = feeders(0.5) | {"jobs": [row("L1", **cells)], "work_done": work}
    assert jobs(plan(tables, march(5))) == {}
    again = jobs(plan(tables, march(19), its_scores=[score_of("L1", 0.6, march(18))]))["L1"]
    assert (again["start"], again["fixed"], again["overdue"]) == (march(22), None, False)


def test_old_work_does_not_close_a_new_row():
    made = plan(feeders(None), jobs=[row("L1")], work_done=[done("L1", "repair", date(2026, 5, 1))])
    assert list(jobs(made)) == ["L1"]


@pytest.mark.parametrize("completed", [date(2027, 4, 1), None])
def test_a_row_names_one_turn_of_recurring_work(completed):
    tables = feeders(None, diagnosis_years=100 / 365) | {
        "work_done": [done("L1", "diagnosis", date(2027, 1, 1))]
    }
    rows = [
        row("L1", "diagnosis", due=date(2027, 4, 11), pinned_start=date(2027, 4, 1), completed=completed),
        row("L1", "diagnosis", due=date(2027, 7, 20), pinned_start=date(2027, 7, 5)),
    ]
    assert plan(tables, jobs=rows).schedule.jobs["fixed"].notna().tolist() == [True, True, False]
    later = plan(tables, date(2027, 4, 5), jobs=rows, work_done=[done("L1", "diagnosis", date(2027, 4, 1))])
    assert [(turn["due"], turn["fixed"]) for turn in records(later.schedule.jobs)] == [
        (date(2027, 7, 10), "pinned"),
        (date(2027, 10, 18), None),
    ]


def test_a_pin_that_has_passed_is_flagged_and_placed_again():
    made = plan(feeders(0.5), march(9), jobs=[row("L1", pinned_start=march(1))])
    assert (jobs(made)["L1"]["start"], jobs(made)["L1"]["overdue"]) == (march(10), True)
    assert "was pinned to 1 Mar 2027" in findings(made)


def test_started_work_that_overruns_keeps_its_reserve_and_does_not_stop_the_plan():
    rows = [row("L1", started=march(1)), row("L2", pinned_start=march(10))]
    made = plan(twin_lines(0.5, 0.5), march(9), jobs=rows, crews=[{"id": "A"}, {"id": "B"}])
    assert [jobs(made)["L1"][name] for name in ("start", "end", "overdue")] == [march(1), march(10), True]
    assert starts(made)["L2"] == march(11)
    assert "started work has overrun" in findings(made)


def test_without_crews_each_site_has_one_and_the_plan_says_so():
    tables = feeders(0.5, 0.5)
    tables["equipment"][1]["site"], tables["equipment"][3]["site"] = "Север", "Юг"
    made = plan(tables)
    assert {job["crew"]: job["start"] for job in jobs(made).values()} == {"Север": march(1), "Юг": march(1)}
    assert "one crew per site" in findings(made)


def test_finished_work_counts_against_the_budget_and_the_risk_that_stays_is_given():
    made = plan(
        feeders(0.5, 0.5, None), work_done=[done("L3", "repair", date(2027, 1, 15))], schedule={"budget": 250}
    )
    (left,) = records(made.schedule.unscheduled)
    assert (left["equipment"], left["rule"]) == ("L2", "budget")
    assert left["remaining_risk"] == pytest.approx(-log(0.5) * 5e6)
    assert "leaves 150" in findings(made)
    assert made.schedule.outcomes["interruption"][0] == 16e6


def test_what_more_money_and_one_more_crew_would_buy():
    made = plan(
        feeders(0.3, 0.3, days=1, repair_hours=100, skill="lines"),
        crews=[{"id": "A", "skill": "Lines"}],
        what_if=True,
    )
    curve = made.schedule.budget_curve.set_index("budget")["expected_damage"]
    a_day = -log(0.3) * 1e8 / 365
    assert curve[0] - curve[100] == pytest.approx(305 * a_day - 8e6)
    assert curve[100] - curve[200] == pytest.approx(304 * a_day / 2 - 4e6)
    assert made.schedule.crew_worth["saving"].tolist() == pytest.approx([a_day / 2])


@pytest.mark.parametrize(
    ("scores", "as_of", "left_out"), [((None,), TODAY, 0), ((0.5,), date(2026, 12, 30), 1)]
)
def test_no_work_or_no_working_day_still_gives_a_plan(scores, as_of, left_out):
    tables = feeders(*scores) | {"its_scores": [score_of("L1", 0.5, date(2026, 1, 1))] * left_out}
    schedule = plan(tables, as_of, year=as_of.year, country="RU", what_if=True).schedule
    assert (len(schedule.jobs), len(schedule.unscheduled), schedule.gap) == (0, left_out, pytest.approx(0))
    assert {"start", "cuts", "reason"} <= set(schedule.jobs)


def test_the_order_of_rows_does_not_matter():
    tables = feeders(0.5, 0.5, 0.6, 0.6) | {"crews": [{"id": "A"}, {"id": "B"}]}
    backwards = {name: rows[::-1] for name, rows in tables.items()}
    pd.testing.assert_frame_equal(plan(tables).schedule.jobs, plan(backwards).schedule.jobs)
