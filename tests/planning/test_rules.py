"""One small case per rule: the solver keeps it, and the checker sees it broken."""

import ast
from datetime import date

import pytest

from remplan.reliability.messages import InputError, OperationError
from remplan.reliability.planning.analysis.left_out import why_left_out
from remplan.reliability.planning.check import check_schedule
from remplan.reliability.planning.problem import Blackout, Crew, Hold, Slot
from remplan.reliability.planning.result import Period
from remplan.reliability.planning.solver.model import Model
from remplan.reliability.planning.solver.state import Place, State
from remplan.reliability.planning.stage import checked
from tests.planning.field import said
from tests.planning.synthetic import WEEKDAYS, Load, day, job, planned, problem
from tests.support import ROOT

TWO_OF_TWO = [Load("P", ((1,), (2,)))]


def starts(case):
    """Each placed job's start, in days after the first Monday; None for one left out."""
    slots = planned(case)[1]
    assert check_schedule(case, slots) == []
    return [(slots[own.id].start - day(0)).days if own.id in slots else None for own in case.jobs]


def broken(case, *places):
    slots = {own.id: Slot(day(a), day(b), crew) for own, (a, b, crew) in zip(case.jobs, places, strict=False)}
    return {breach.rule for breach in check_schedule(case, slots)}


def held(zone, first, days=1, why="pinned", **fields):
    return job(zone, days=days, hold=Hold(why, day(first), WEEKDAYS.last_day(day(first), days)), **fields)


def test_a_crew_does_one_job_a_day_and_the_best_ratio_first():
    case = problem(job(1, days=4, saves=30), job(2, days=1, saves=10))
    assert starts(case) == [1, 0]
    assert broken(case, (0, 3, "C0"), (3, 3, "C0")) == {"one_job_a_day"}


def test_work_skips_days_off():
    case = problem(job(1, days=3, saves=1, earliest=day(3)))
    assert planned(case)[1]["Z1/repair"][:2] == (day(3), day(7))
    assert broken(case, (3, 5, "C0")) == broken(case, (5, 9, "C0")) == {"working_days"}


def test_skill_and_site_match_whatever_the_case():
    crews = [Crew("far", "Линии", "Юг"), Crew("other", "ПС", "Север"), Crew("right", "ЛИНИИ", "север")]
    case = problem(job(1, skill="линии", site="Север"), crews=crews)
    assert planned(case)[1]["Z1/repair"].crew == "right"
    for wrong in ("far", "other", "nobody"):
        assert broken(case, (0, 0, wrong)) == {"skill_and_site"}


def test_a_job_with_no_skill_takes_any_crew_and_leaves_the_specialist_free():
    case = problem(job(1, saves=9), job(2, saves=1, skill="a"), crews=[Crew("A", "a"), Crew("B", "b")])
    assert starts(case) == [0, 0]


@pytest.mark.parametrize(
    ("scope", "start"),
    [({}, 3), ({"equipment": "Z1"}, 3), ({"type": "cable"}, 3), ({"site": "NORTH"}, 3), ({"crew": "C0"}, 3),
     ({"equipment": "Z2"}, 0), ({"type": "cable", "site": "south"}, 0)],
)  # fmt: skip
def test_a_blackout_bars_the_jobs_that_match_all_its_cells(scope, start):
    own = job(1, days=2, saves=1, type="cable", site="north")
    case = problem(own, blackouts=(Blackout(day(1), day(2), **scope),))
    assert starts(case) == [start]
    assert broken(case, (0, 1, "C0")) == ({"blackouts"} if start else set())


def test_a_job_waits_for_its_earliest_day_and_ends_within_the_period():
    case = problem(job(1, days=2, saves=1, earliest=day(9)))
    assert starts(case) == [9]
    assert broken(case, (8, 9, "C0")) == broken(case, (25, 28, "C0")) == {"window"}


def test_a_pin_stays_and_other_work_goes_round_it():
    case = problem(held(1, 1), job(2, days=2, saves=100))
    assert starts(case) == [1, 2]
    assert broken(case, (0, 0, "C0")) == broken(case) == {"holds"}


def test_pins_are_shared_among_crews_so_that_all_fit():
    crews = [Crew("A", "a"), Crew("B", "b")]
    assert starts(problem(held(1, 0, 3), held(2, 1, skill="a"), crews=crews)) == [0, 1]


def test_the_budget_buys_the_best_set_not_the_best_job():
    case = problem(
        job(1, saves=10, cost=6), job(2, saves=7, cost=5), job(3, saves=6, cost=5), budgets={2027: 10}
    )
    assert starts(case) == [None, 0, 1]
    assert broken(case, (0, 0, "C0"), (1, 1, "C0")) == {"budget"}


def test_each_year_has_its_own_budget():
    period = Period(date(2027, 12, 27), date(2028, 1, 31))
    case = problem(
        job(1, saves=2, cost=5), job(2, saves=1, cost=5), period=period, budgets={2027: 5, 2028: 5}
    )
    assert [slot.start for slot in planned(case)[1].values()] == [date(2027, 12, 27), date(2028, 1, 3)]


def test_two_of_two_feeders_are_never_out_together():
    case = problem(job(1, days=2, saves=2), job(2, days=2, saves=1), crews=2, loads=TWO_OF_TWO)
    assert starts(case) == [0, 2]
    assert broken(case, (0, 1, "C0"), (1, 2, "C1")) == {"reserve"}


def test_two_of_three_feeders_may_be_out_but_not_three():
    jobs = (job(zone, saves=9 - zone) for zone in (1, 2, 3))
    case = problem(*jobs, crews=3, loads=[Load("P", ((1,), (2,), (3,)))])
    assert starts(case) == [0, 0, 1]
    assert broken(case, (0, 0, "C0"), (0, 0, "C1"), (0, 0, "C2")) == {"reserve"}


def test_only_pins_may_rely_on_a_consumer_being_shut_down_anyway():
    loads = [Load("P", ((1, 3), (2, 3)))]
    assert starts(problem(held(1, 0), held(2, 0), held(3, 0), crews=3, loads=loads)) == [0, 0, 0]
    assert starts(problem(job(1, saves=2), job(2, saves=1), held(3, 0), crews=3, loads=loads)) == [0, 1, 0]


def test_jobs_in_one_zone_share_an_outage():
    jobs = job(1, saves=1), job(1, "routine", earliest=day(8))
    assert starts(problem(*jobs, crews=2, loads=[Load("P", ((1,),), 100)])) == [8, 8]


def test_an_overhaul_keeps_off_the_weekend():
    case = problem(job(1, "overhaul", 3, saves=1, earliest=day(3)), loads=[Load("P", ((1,),), 100)])
    assert starts(case) == [7]


def test_of_two_reserving_lines_the_worse_is_mended_first():
    rates = {"Z1": (0.5, 0.1), "Z2": (1.5, 0.1)}
    jobs = job(1, saves=1.1), job(2, saves=1)
    assert starts(problem(*jobs, loads=[Load("P", ((1,), (2,)), 1000)], failure_rates=rates)) == [1, 0]


def test_urgent_deadlines_come_first_then_others_then_money():
    jobs = job(1, saves=1e6), job(2, deadline=day(-50)), job(3, days=3, deadline=day(2), urgent=True)
    assert starts(problem(*jobs)) == [4, 3, 0]


def test_a_job_is_not_left_out_to_save_its_outage():
    assert starts(problem(job(1, saves=1), loads=[Load("P", ((1,),), 1e9)])) == [0]


def test_started_work_is_excused_but_keeps_its_crew_and_zone():
    started = held(1, -3, 3, "started")
    bans = (Blackout(day(0), day(0), "Z1"),)
    assert starts(problem(started, job(2, saves=1), crews=2, loads=TWO_OF_TWO, blackouts=bans)) == [-3, 2]
    assert starts(problem(started, held(2, -3, 2, "started"), job(3, saves=1), loads=TWO_OF_TWO)) == [
        -3,
        -3,
        2,
    ]


@pytest.mark.parametrize(
    ("case", "rule", "words"),
    [
        (problem(job(1, skill="welding"), crews=[Crew("A", "a")]), "crew", "skill (welding)"),
        (problem(job(1, days=21)), "window", "needs 21 working days"),
        (problem(job(1, earliest=day(40))), "window", "10 Apr 2027, is after the period"),
        (problem(held(1, 42)), "window", "pinned to 12 Apr 2027"),
        (problem(job(1), blackouts=(Blackout(day(0), day(30), name="flood"),)), "blackout", '"flood"'),
        (problem(job(1, cost=9), budgets={2027: 4}), "budget", "costs 9, and 4 is left for 2027"),
        (problem(job(1), held(2, 0, 20)), "crews_busy", "C0"),
        (problem(job(1), held(2, 0, 20), crews=2, loads=TWO_OF_TWO), "reserve", "Z2 it would cut off P"),
    ],
)
def test_what_does_not_fit_names_the_rule_that_stopped_it(case, rule, words):
    solution, slots = planned(case)
    name, reason = why_left_out(solution.state, 0)
    assert (name, "Z1/repair" in slots, check_schedule(case, slots)) == (rule, False, [])
    assert words in said(reason)


@pytest.mark.parametrize(
    ("case", "sides"),
    [
        (problem(held(1, 5)), ("Z1", "day off", "8 Mar 2027")),
        (problem(held(1, 1, earliest=day(3))), ("2 Mar 2027", "4 Mar 2027")),
        (problem(held(1, 1, skill="welding"), crews=[Crew("A", "a")]), ("Z1", "welding")),
        (problem(held(1, 1), blackouts=(Blackout(day(0), day(3), name="flood"),)), ("Z1", "flood")),
        (problem(held(1, 0, 2), held(2, 1)), ("Z1", "Z2", "No crew is free")),
        (problem(held(1, 0, 2), held(2, 1), crews=2, loads=TWO_OF_TWO), ("Z1", "Z2", "cut off P")),
        (problem(held(1, 0, cost=6), held(2, 1, cost=6), budgets={2027: 10}), ("Z1", "Z2", "12", "is 10")),
    ],
)
def test_a_pin_that_contradicts_a_rule_is_refused_with_both_sides(case, sides):
    with pytest.raises(InputError) as refusal:
        planned(case)
    (fault,) = refusal.value.problems
    assert [side for side in sides if side not in said(fault.message)] == []


def test_all_bad_pins_are_named_at_once():
    with pytest.raises(InputError) as refusal:
        planned(problem(held(1, 5), held(2, 12), held(3, 14), held(4, 14)))
    assert len(refusal.value.problems) == 3


def test_a_schedule_that_fails_the_check_is_not_published():
    state = State(Model(problem(job(1), job(2))), {0: Place(0, 0), 1: Place(0, 0)})
    with pytest.raises(OperationError) as refusal:
        checked(state)
    assert "one_job_a_day" in said(refusal.value.message)


def test_the_checker_shares_only_the_problem_with_the_solver():
    tree = ast.parse((ROOT / "reliability" / "planning" / "check.py").read_text(encoding="utf-8"))
    modules = {node.module for node in ast.walk(tree) if isinstance(node, ast.ImportFrom)}
    assert {name for name in modules if "remplan" in name} == {
        "remplan.reliability.planning.problem",
        "remplan.reliability.sites",
    }
