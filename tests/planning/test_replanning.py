"""Planning again against an approved plan, and what the comparison says."""

from datetime import date

import pytest

from remplan.reliability.planning.cells import records
from remplan.reliability.planning.replanning.diff import compare_plans
from remplan.reports.snapshot import dump_plan, load_plan
from tests.planning.field import (
    TODAY,
    done,
    feeders,
    findings,
    jobs,
    march,
    plan,
    row,
    said,
    score_of,
    starts,
)

FIELD = feeders(0.5, 0.5, 0.5, 0.5, None, days=5)
WEEKLY = {"L1": march(1), "L2": march(8), "L3": march(15), "L4": march(22)}


@pytest.fixture(scope="module")
def approved():
    made = plan(FIELD)
    assert starts(made) == WEEKLY
    return load_plan(dump_plan(made))


def changes(old, new):
    return {
        (change["equipment"], change["change"]): said(change["cause"])
        for change in records(compare_plans(old, new))
    }


@pytest.mark.parametrize("as_of", [TODAY, march(1), march(3), march(5)])
def test_unchanged_data_moves_nothing(approved, as_of):
    again = plan(FIELD, as_of, approved=approved)
    assert starts(again) == WEEKLY
    assert changes(approved, again) == {}


def test_started_work_and_the_frozen_days_stay_put(approved):
    made = plan(FIELD, march(2), approved=approved, its_scores=[score_of("L5", 0.26, march(2))])
    assert [jobs(made)[tag]["fixed"] for tag in WEEKLY] == ["started", "frozen", "frozen", None]
    assert starts(made) == WEEKLY | {"L5": march(22), "L4": march(29)}
    found = changes(approved, made)
    assert list(found) == [("L5", "condition"), ("L5", "new"), ("L4", "moved")]
    assert "made room for the repair of L5" in found["L4", "moved"]
    assert all("2 Mar 2027" in cause for cause in found.values())


@pytest.mark.parametrize(("threshold", "start"), [(18_000, march(22)), (19_000, march(29))])
def test_a_job_moves_only_to_save_more_than_the_threshold(approved, threshold, start):
    """The swap saves 7 days × (2,000,000 × −ln 0.26 − 2,500,000 × −ln 0.5)/365 = 18,436."""
    worse = [score_of("L5", 0.26, TODAY)]
    made = plan(
        FIELD, approved=approved, its_scores=worse, schedule={"move_threshold": threshold, "frozen_days": 20}
    )
    assert starts(made)["L5"] == start


def test_an_item_that_turns_critical_breaks_the_freeze_but_not_started_work(approved):
    made = plan(FIELD, march(2), approved=approved, its_scores=[score_of("L5", 0.02, march(2))])
    assert (starts(made)["L1"], starts(made)["L5"], starts(made)["L3"]) == (march(1), march(8), march(15))
    assert next(iter(changes(approved, made))) == ("L5", "critical")
    assert "had to give way" in findings(made)


def test_finished_work_drops_out(approved):
    made = plan(FIELD, march(7), approved=approved, work_done=[done("L1", "repair", march(5))])
    assert starts(made) == {tag: start for tag, start in WEEKLY.items() if tag != "L1"}
    assert changes(approved, made)["L1", "done"] == "repair recorded on 5 Mar 2027"


def test_overdue_work_is_flagged_and_placed_again(approved):
    made = plan(FIELD, march(7), approved=approved)
    assert [tag for tag, job in jobs(made).items() if job["overdue"]] == ["L1"]
    assert (starts(made)["L1"], starts(made)["L2"]) == (march(22), march(8))
    assert "not recorded as done" in changes(approved, made)["L1", "moved"]


def test_a_new_blackout_thaws_a_frozen_job(approved):
    made = plan(FIELD, approved=approved, blackouts=[{"start": march(9), "end": march(9), "equipment": "L2"}])
    assert starts(made)["L1"] == march(1)
    assert "a new blackout, 9 Mar 2027" in changes(approved, made)["L2", "moved"]


def test_a_pin_outranks_a_frozen_job(approved):
    made = plan(FIELD, approved=approved, jobs=[row("L4", pinned_start=march(8))])
    found = changes(approved, made)
    assert "pinned" in found["L4", "moved"]
    assert "made room for the repair of L4" in found["L2", "moved"]


def test_dropped_jobs_name_the_reading_or_the_rule(approved):
    made = plan(FIELD, approved=approved, its_scores=[score_of("L3", 0.95, TODAY)], schedule={"budget": 200})
    found = changes(approved, made)
    assert "no longer listed" in found["L3", "dropped"]
    assert "26 Feb 2027" in found["L3", "dropped"]
    assert "over budget" in found["L4", "dropped"]


def test_one_turn_of_recurring_work_is_done_and_the_others_stay():
    tables = feeders(None, diagnosis_years=100 / 365) | {
        "work_done": [done("L1", "diagnosis", date(2027, 1, 1))]
    }
    old = plan(tables)
    new = plan(tables, date(2027, 4, 12), approved=old, work_done=[done("L1", "diagnosis", date(2027, 4, 9))])
    assert list(changes(old, new)) == [("L1", "done")]


def test_approved_work_that_falls_due_undone_is_not_presumed_done():
    tables = feeders(None, commissioned=date(2020, 4, 1))
    old = plan(tables)
    new = plan(tables, date(2027, 6, 1), approved=old)
    missed = jobs(new, "routine")["L1"]
    assert missed["due"] == jobs(old, "routine")["L1"]["due"] < new.upkeep.items["next_routine"][0].date()
    assert (missed["start"], missed["overdue"], missed["do_now"]) == (date(2027, 6, 2), True, True)


def test_an_undated_row_stays_closed_in_later_years():
    tables = feeders(None) | {"jobs": [row("L1")], "work_done": [done("L1", "repair", march(2))]}
    assert jobs(plan(tables, date(2028, 2, 1), approved=plan(tables, march(5)))) == {}


def test_a_due_date_that_drifts_past_the_years_end_drops_nothing():
    def field(days):
        return feeders(None, diagnosis_years=days / 365) | {
            "work_done": [done("L1", "routine", date(2027, 2, 20))]
        }

    old = plan(field(312))
    assert starts(plan(field(317)), "diagnosis") == {}
    assert starts(plan(field(317), approved=old), "diagnosis") == starts(old, "diagnosis") != {}
