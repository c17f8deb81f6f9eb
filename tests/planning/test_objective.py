"""The cost function against arithmetic done by hand."""

import pytest

from remplan.reliability.planning.objective import Objective
from remplan.reliability.planning.problem import Slot
from tests.planning.synthetic import Load, day, job, problem

RADIAL = [Load("P", ((1,),), loss_per_hour=100, restart_hours=2)]


def cost(case, *spans):
    slots = {own.id: Slot(day(a), day(b), "C0") for own, (a, b) in zip(case.jobs, spans, strict=False)}
    return Objective(case).evaluate(slots)


def test_waiting_counts_calendar_days_to_the_end():
    assert cost(problem(job(1, days=2, saves=50)), (4, 7)).total == pytest.approx(8 * 50)


def test_each_shift_is_an_outage_and_shared_days_count_once():
    case = problem(job(1, days=2), job(1, "routine", days=2), loads=RADIAL)
    assert cost(case, (3, 4), (4, 7)).outages.interruption == 3 * 100 * (8 + 2)


def test_an_overhaul_is_one_outage_through_the_weekend_and_hides_the_shifts_inside_it():
    case = problem(job(1, "overhaul", days=2), job(1, "routine", days=2), loads=RADIAL)
    assert cost(case, (4, 7), (7, 8)).outages.interruption == 100 * (96 + 2) + 100 * (8 + 2)


def test_exposure_uses_the_partners_rate_on_that_day():
    case = problem(
        job(1, saves=1), job(2, saves=1), loads=[Load("P", ((1,), (2,)), 876)],
        failure_rates={"Z1": (3.0, 1.0), "Z2": (5.0, 2.0)},
    )  # fmt: skip
    one_a_year = 8 / 8760 * 876 * (8 * 10 / 18)
    assert cost(case, (0, 0), (1, 1)).outages.exposure == pytest.approx((5 + 1) * one_a_year)
    assert cost(case, (1, 1), (0, 0)).outages.exposure == pytest.approx((3 + 2) * one_a_year)


def test_a_job_left_out_waits_to_the_end_of_the_next_year_and_bears_its_outage():
    left = cost(problem(job(1, days=2, saves=10, deadline=day(9), urgent=True), loads=RADIAL))
    days = 306 + 366
    assert (left.total, left.outages.interruption) == (pytest.approx(10 * days + 2000), 0)
    assert (left.urgent_days_late, left.days_late) == (days - 10, 0)


def test_leaving_the_approved_start_costs_the_threshold():
    case = problem(job(1, approved=Slot(day(2), day(2), "C0")), move_threshold=70)
    assert [cost(case, (2, 2)).total, cost(case, (3, 3)).total, cost(case).total] == [0, 70, 70]
