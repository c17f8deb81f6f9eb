"""Planning again against an approved plan, and what the comparison says."""

from datetime import date, timedelta

import pytest

from remplan.reliability.columns import rows_of
from remplan.reliability.planning.replanning.diff import Change, compare_plans
from remplan.reliability.planning.replanning.earlier import Earlier, period_notices
from remplan.reports.mail.news import news_of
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
        for change in rows_of(compare_plans(old, new), Change)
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
    assert (starts(made)["L1"], starts(made)["L2"]) == (march(29), march(8))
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
    tables = feeders(None, commissioned=date(2020, 4, 1), routine_years=1)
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


DECEMBER = date(2026, 12, 15)
DAY = timedelta(days=1)


def december(*scores):
    field = feeders(*scores, days=5)
    return field | {"its_scores": [each | {"date": DECEMBER} for each in field["its_scores"]]}


def notices(made, **earlier):
    return " ".join(map(said, period_notices(made, None, Earlier(**earlier))))


def test_an_approved_year_keeps_its_period_and_only_new_or_urgent_work_goes_before_it():
    field = december(0.5, 0.5, None, None)
    approved = plan(field, DECEMBER, year=2027)
    again = plan(field, DECEMBER + DAY, approved=approved)
    assert (again.schedule.period, changes(approved, again)) == (approved.schedule.period, {})
    news = [score_of("L3", 0.6, DECEMBER + DAY), score_of("L4", 0.1, DECEMBER + DAY)]
    made = plan(field, DECEMBER + DAY, approved=approved, its_scores=news)
    assert starts(made) == starts(approved) | {"L4": date(2026, 12, 17), "L3": date(2026, 12, 24)}
    assert "Only new or urgent work goes before" in notices(made, approved=approved)
    # Not even a search of the whole schedule uses the open days for approved work.
    crews = [{"id": "A"}, {"id": "B"}]
    searched = plan(field, DECEMBER + DAY, approved=approved, its_scores=news, crews=crews)
    assert min(starts(searched)["L1"], starts(searched)["L2"]) == date(2027, 1, 1)


@pytest.mark.parametrize(("days", "start"), [(14, march(8)), (60, march(29))])
def test_urgent_work_displaces_frozen_work_only_if_it_would_be_late(days, start):
    field, settings = feeders(0.1, 0.5, 0.5, 0.5, days=5), {"critical_days": days}
    approved = plan(field, schedule=settings)
    assert starts(approved) == WEEKLY
    made = plan(field, march(6), approved=approved, schedule=settings)
    assert starts(made) == WEEKLY | {"L1": start} | ({"L2": march(29)} if start == march(8) else {})
    assert not news_of(made, approved).notable


def test_an_urgent_job_with_time_in_hand_makes_way_for_one_with_none():
    """L1 must end by 12 March and L2 by the 19th, so L1 takes L2's week, and L2 takes L3's."""
    field, settings = feeders(None, None, 0.5, 0.5, days=5), {"critical_days": 21}
    field["its_scores"] += [score_of("L1", 0.1, date(2027, 2, 19)), score_of("L2", 0.1, TODAY)]
    approved = plan(field, schedule=settings)
    made = plan(field, march(6), approved=approved, schedule=settings)
    assert starts(made) == {"L1": march(8), "L2": march(15), "L3": march(29), "L4": march(22)}
    assert "made room for the repair of L2" in changes(approved, made)["L3", "moved"]


def test_a_critical_repair_takes_its_money_from_the_job_that_gives_least():
    settings = {"budget": 400, "select": "benefit", "frozen_days": 0}
    field = feeders(0.4, 0.4, 0.4, 0.4, None, days=1, repair_hours=200)
    approved = plan(field, schedule=settings)
    made = plan(field, approved=approved, schedule=settings, its_scores=[score_of("L5", 0.1, TODAY)])
    assert (set(starts(approved)), set(starts(made))) == (set(WEEKLY), {"L1", "L2", "L3", "L5"})
    assert "made room for the repair of" in changes(approved, made)["L4", "dropped"]


def test_required_work_that_is_pushed_into_a_full_year_takes_its_money_from_work_by_choice():
    settings = {"budget": {2027: 100, 2028: 100}, "select": "benefit"}
    field = feeders(None, 0.4, days=1, repair_hours=200) | {"jobs": [row("L1", deadline=date(2027, 12, 31))]}
    last = plan(field, date(2027, 12, 30), schedule=settings)
    assert starts(last) == {"L1": date(2027, 12, 31), "L2": date(2028, 1, 3)}
    assert list(starts(plan(field, date(2028, 1, 1), last=last, schedule=settings))) == ["L1"]


def test_a_repair_that_is_done_is_not_offered_again():
    field, settings = feeders(0.1, days=1, work_cost=1e6), {"select": "benefit"}
    last = plan(field, schedule=settings)
    made = plan(field, march(1), last=last, schedule=settings, work_done=[done("L1", "repair", march(1))])
    assert (starts(made), made.schedule.deferred.empty) == ({}, True)


def test_deferred_work_comes_in_once_it_can_be_done_live():
    field = feeders(0.8, days=200)
    last = plan(field, schedule={"select": "benefit"})
    made = plan(
        feeders(0.8, days=200, live_work=True), TODAY + DAY, last=last, schedule={"select": "benefit"}
    )
    assert (starts(last), changes(last, made)) == ({}, {("L1", "new"): "it can now be done live"})


def test_with_no_approval_only_what_the_date_pushes_moves_and_that_is_no_news(approved):
    last = approved
    for day in (1, 2, 8):
        made = plan(FIELD, march(day), last=last)
        moved = {tag for tag, start in starts(last).items() if starts(made)[tag] != start}
        assert moved == {tag for tag, start in starts(last).items() if start <= march(day)}
        assert not any(job["fixed"] or job["overdue"] for job in jobs(made).values())
        assert not news_of(made, approved).notable
        last = made


def test_a_cause_is_kept_from_run_to_run_and_a_job_returns_when_it_is_gone(approved):
    ban = [{"start": march(22), "end": march(22), "equipment": "L4"}]
    first = plan(FIELD, approved=approved, blackouts=ban)
    second = plan(FIELD, TODAY + DAY, approved=approved, last=first, blackouts=ban)
    assert changes(first, second) == {}
    assert changes(approved, second) == {("L4", "moved"): "a new blackout, 22 Mar 2027 – 22 Mar 2027"}
    assert starts(plan(FIELD, TODAY + DAY, approved=approved, last=second)) == WEEKLY


def test_more_crews_have_the_schedule_searched_again_and_the_cause_says_so(approved):
    made = plan(FIELD, last=approved, crews=[{"id": "1"}, {"id": "2"}])
    assert set(changes(approved, made).values()) == {
        "the whole schedule was searched again: the crews changed"
    }


def test_work_chosen_by_its_worth_comes_or_goes_only_for_more_than_the_threshold():
    def night(score, last=None, threshold=0):
        field = feeders(score, days=1, repair_hours=200, work_cost=400e6)
        return plan(field, last=last, schedule={"select": "benefit", "move_threshold": threshold})

    for threshold, flickers in ((1e9, False), (1, True)):
        dated, deferred = night(0.5, None, threshold), night(0.84, None, threshold)
        assert (list(starts(dated)), starts(deferred)) == (["L1"], {})
        gone, come = not starts(night(0.84, dated, threshold)), bool(starts(night(0.5, deferred, threshold)))
        assert (gone, come) == (flickers, flickers)


def test_the_longer_period_and_the_end_of_the_approved_plan_are_explained():
    field = feeders(None, diagnosis_years=0.5) | {"work_done": [done("L1", "diagnosis", date(2027, 6, 1))]}
    approved = plan(field, date(2027, 9, 29))
    assert notices(plan(field, date(2027, 9, 30), approved=approved), approved=approved) == ""
    october = plan(field, date(2027, 10, 1), approved=approved)
    assert "From 1 October" in notices(october, approved=approved)
    found = rows_of(compare_plans(approved, october), Change)
    assert {
        (each["change"], each["new_start"].year, "from 1 October" in said(each["cause"])) for each in found
    } == {("new", 2028, True)}
    january = plan(field, date(2028, 1, 1), approved=approved, last=october)
    assert "ended on 31 Dec 2027" in notices(january, approved=approved, last=october)
