"""Cheaper outages and optional work: the solver uses each means, and the checker sees it abused."""

from dataclasses import replace
from datetime import date

import pytest

from remplan.reliability.planning.analysis.left_out import deferrals
from remplan.reliability.planning.check import check_schedule
from remplan.reliability.planning.problem import Crew, Slot, Stoppage
from remplan.reliability.planning.result import Period
from tests.planning.field import said
from tests.planning.synthetic import Load, day, job, planned, problem

# Zones 1 and 2 lie on one radial feeder. A shift costs 800, or with a set 16 of fuel and 100 to deploy.
FEEDER = [Load("P", ((1, 2),), 100)]
# Either transformer carries 60% of the load.
HALVES = [Load("P", ((1,), (2,)), 100, load_kw=2, branch_share=0.6)]


def solved(case):
    """Each job's start in days after the first Monday, or None; the sets of each; and the cost."""
    solution, slots = planned(case)
    assert check_schedule(case, slots) == []
    starts = [(slots[own.id].start - day(0)).days if own.id in slots else None for own in case.jobs]
    return starts, [slots[own.id].sets for own in case.jobs if own.id in slots], solution.state.cost


def broken(case, *places):
    slots = {
        own.id: Slot(day(a), day(b), *rest) for own, (a, b, *rest) in zip(case.jobs, places, strict=False)
    }
    return {breach.rule for breach in check_schedule(case, slots)}


def why_deferred(case):
    (own,) = deferrals(planned(case)[0].state)
    assert said(own.reason)
    return own.rule, own.outage_cost


def test_a_consumer_pays_once_for_two_zones():
    starts, _, cost = solved(problem(job(1, saves=1), job(2, earliest=day(8)), crews=2, loads=FEEDER))
    assert (starts, cost) == ([8, 8], pytest.approx(800 + 9))


def test_work_waits_for_a_stoppage_and_pays_only_for_its_days_outside():
    case = problem(job(1, days=3, saves=1), loads=FEEDER, stoppages=(Stoppage("P", day(13), day(15)),))
    assert solved(case)[::2] == ([11], pytest.approx(800 + 16))


def test_a_stoppage_takes_away_the_risk_to_a_consumer_with_a_reserve():
    case = problem(job(1), loads=[Load("P", ((1,), (2,)), 100)], failure_rates={"Z2": (50, 50)})
    assert solved(replace(case, stoppages=(Stoppage("P", day(9), day(9)),)))[::2] == ([9], pytest.approx(0))


def test_one_set_carries_one_consumer_at_a_time_and_two_jobs_share_it():
    loads = [*FEEDER, Load("Q", ((3,),), 50)]
    case = problem(job(1, saves=3), job(2, saves=2), job(3, saves=1), crews=3, loads=loads, sets=1)
    assert solved(case) == ([0, 0, 1], [("P",), ("P",), ("Q",)], pytest.approx(2 * 116 + 3 + 2 + 2))
    assert broken(case, (0, 0, "C0", ("P",)), (0, 0, "C1", ("P",)), (0, 0, "C2", ("Q",))) == {"mobile_sets"}


@pytest.mark.parametrize(
    ("own", "load", "allowed"),
    [
        (job(1, machine=True), FEEDER[0], False),
        (job(1), replace(FEEDER[0], load_kw=1.1), False),
        (job(1), Load("P", ((2,),), 100), False),
        (job(1), replace(FEEDER[0], loss_per_hour=14), True),
    ],
)
def test_no_set_for_a_machine_a_larger_load_another_consumer_or_where_it_does_not_pay(own, load, allowed):
    case = problem(own, loads=[load], sets=1)
    assert solved(case)[1] == [()]
    assert broken(case, (0, 0, "C0", ("P",))) == (set() if allowed else {"set_can_carry"})


def test_what_one_job_sheds_is_its_outage_and_two_never_shed_more_together():
    case = problem(job(1, saves=2), job(2, saves=1), crews=2, loads=HALVES)
    assert solved(case)[::2] == ([0, 1], pytest.approx(2 * 0.4 * 800 + 2 + 2))
    assert broken(case, (0, 0, "C0"), (0, 0, "C1")) == {"reserve"}


def test_a_set_covers_a_shortfall_of_a_load_that_it_could_not_carry_whole():
    assert solved(problem(job(1), loads=HALVES, sets=1))[1:] == ([("P",)], pytest.approx(100 + 0.8 * 8 * 2))


def test_only_one_of_four_machines_may_be_out_when_three_are_needed():
    station = Load("P", ((1,), (2,), (3,), (4,)), 100, branch_share=0.34)
    case = problem(*(job(zone, saves=9 - zone) for zone in (1, 2, 3)), crews=3, loads=[station])
    assert solved(case)[0] == [0, 1, 2]


def test_a_job_waits_for_its_lead_time_unless_it_is_urgent_or_was_approved_sooner():
    waiting = job(1, saves=1, ready=day(9))
    assert solved(problem(waiting))[0] == [9]
    assert broken(problem(waiting), (8, 8, "C0")) == {"lead_time"}
    assert solved(problem(replace(waiting, urgent=True)))[0] == [0]
    assert solved(problem(replace(waiting, approved=Slot(day(3), day(3), "C0"))))[0] == [3]


def test_a_crew_keeps_to_its_share_of_each_month():
    """March 2027 has 23 working days, of which 0.3 are 6; so four days can begin on its last two."""
    period = Period(day(0), date(2027, 4, 30))
    case = problem(
        job(1, days=4, saves=2), job(2, days=4, saves=1), crews=[Crew("A", availability=0.3)], period=period
    )
    assert solved(case)[0] == [0, 29]
    assert broken(case, (0, 3, "A"), (28, 31, "A")) == {"availability"}


def test_a_crew_may_have_several_skills():
    case = problem(job(1, skill="вл"), job(2, skill="КЛ"), crews=[Crew("A", "ПС, ВЛ")])
    assert solved(case)[0] == [0, None]
    assert broken(case, (0, 0, "A"), (1, 1, "A")) == {"skill_and_site"}


def test_optional_work_is_done_only_if_it_gains_more_than_its_outage():
    assert solved(problem(job(1, gain=801), loads=FEEDER))[0] == [0]
    assert why_deferred(problem(job(1, gain=799), loads=FEEDER)) == ("outage", 800)
    assert why_deferred(problem(job(1, gain=-1), loads=FEEDER)) == ("no_gain", 800)
    assert why_deferred(problem(job(1, saves=10, gain=850, earliest=day(9)), loads=FEEDER)) == ("delay", 800)


def test_two_options_that_pay_only_together_are_both_done_if_two_crews_can():
    jobs = job(1, gain=500), job(2, gain=500)
    starts, _, cost = solved(problem(*jobs, crews=2, loads=FEEDER))
    assert (starts[0], cost) == (starts[1], pytest.approx(800))
    assert solved(problem(*jobs, loads=FEEDER))[::2] == ([None, None], pytest.approx(1000))


def test_an_item_gets_its_best_option_and_no_other():
    case = problem(job(1, gain=1000), job(1, "replacement", gain=2700), crews=2, loads=FEEDER)
    assert solved(case)[0] == [None, 0]
    assert broken(case, (0, 0, "C0"), (1, 1, "C0")) == {"one_option"}


@pytest.mark.parametrize(("gain", "starts"), [(790, [0, None]), (700, [None, 0])])
def test_an_option_covers_due_work_which_stays_if_the_option_is_deferred(gain, starts):
    """The repair takes one day more than the routine, whose price of 50 it saves."""
    due = job(1, "routine", cost=50, deadline=day(4))
    case = problem(job(1, days=2, gain=gain, replaces=(due.id,)), due, loads=FEEDER)
    assert solved(case)[0] == starts
    assert broken(case, (0, 1, "C0"), (2, 2, "C0")) == {"one_option"}


def test_required_work_has_the_money_first_and_the_rest_buys_the_most_gain():
    options = job(1, gain=100, cost=6), job(2, gain=70, cost=5), job(3, gain=60, cost=5)
    case = problem(*options, job(4, cost=3, requested=True), crews=4, budgets={2027: 13})
    assert solved(case)[0] == [None, 0, 0, 0]
    assert why_deferred(replace(case, jobs=case.jobs[::3], budgets={2027: 8})) == ("budget", 0)


def test_no_option_spends_money_that_required_work_is_short_of():
    case = problem(job(1, gain=100, cost=1), job(2, cost=5, deadline=day(9)), budgets={2027: 4})
    assert (solved(case)[0], why_deferred(case)) == ([None, None], ("budget", 0))


def test_optional_work_never_makes_due_work_late():
    case = problem(job(1, days=5, gain=1e9), job(2, deadline=day(4)), days=5)
    assert solved(case)[0] == [None, 0]
    assert why_deferred(case) == ("crews_busy", 0)
