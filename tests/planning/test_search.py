"""Seeded problems: valid by the checker, equal to exhaustive search, and truly bounded."""

from dataclasses import replace
from itertools import count
from random import Random

import pytest

from remplan.reliability.planning.check import check_schedule
from remplan.reliability.planning.construct import baseline
from remplan.reliability.planning.cost import schedule_cost
from remplan.reliability.planning.holds import place_holds
from remplan.reliability.planning.problem import Hold, Slot
from remplan.reliability.planning.solve import SafetyStop, solve
from remplan.reliability.planning.staffing import name_crews
from tests.planning.brute import every_aim
from tests.planning.synthetic import a_year_of_repairs, planned, tangled


@pytest.mark.parametrize("seed", range(24))
def test_tiny_problems_equal_exhaustive_search_and_no_schedule_beats_the_bound(seed):
    posed = tangled(seed, 4, 9) if seed % 4 else tangled(seed, 3, 8, crews=3)
    solution, slots = planned(posed)
    aim, aims = schedule_cost(posed, slots).aim, every_aim(posed)
    assert aim == pytest.approx(min(aims))
    as_punctual = [cost for urgent, late, cost in aims if urgent <= aim[0] and late <= aim[1]]
    assert solution.bound <= min(as_punctual) * (1 + 1e-9)


def with_holds(posed, slots, chance):
    """The problem again, with some of a valid schedule's jobs pinned or frozen and the rest approved."""
    jobs = []
    for own in posed.jobs:
        if slot := slots.get(own.id):
            why = chance.choice(("pinned", "frozen", None, None, None))
            own = replace(own, approved=slot, hold=why and Hold(why, slot.start, slot.end))
        jobs.append(replace(own, avoided_damage=own.avoided_damage * chance.uniform(0.2, 5)))
    return replace(posed, jobs=tuple(jobs), move_threshold=300)


@pytest.mark.parametrize("seed", range(8))
def test_every_schedule_is_valid_priced_as_defined_and_leaves_out_only_what_cannot_fit(seed):
    posed = tangled(seed, 8 + seed, 20, crews=1 + seed % 4)
    if seed % 2:
        posed = with_holds(posed, planned(posed)[1], Random(seed))
    solution, slots = planned(posed)
    cost = schedule_cost(posed, slots)
    assert check_schedule(posed, slots) == []
    assert solution.board.score == pytest.approx(cost.aim)
    assert solution.bound <= cost.total * (1 + 1e-9)

    model, held = place_holds(posed)
    by_hand = name_crews(model, baseline(model, held, {}).layout())
    assert check_schedule(posed, by_hand) == []
    assert cost.aim <= schedule_cost(posed, by_hand).aim

    days = posed.calendar.between(posed.period.start, posed.period.end)
    additions = (
        {own.id: Slot(first, last, crew.id)}
        for own in posed.jobs
        if own.id not in slots
        for first, last in zip(days, days[own.work_days - 1 :], strict=False)
        for crew in posed.crews
    )
    assert all(check_schedule(posed, slots | addition) for addition in additions)


def test_a_year_of_repairs_comes_within_one_percent_of_its_bound_and_repeats_exactly():
    solution, slots = planned(a_year_of_repairs(1, 40))
    assert check_schedule(a_year_of_repairs(1, 40), slots) == []
    assert solution.bound <= solution.board.cost <= 1.01 * solution.bound
    assert planned(a_year_of_repairs(1, 40))[1] == slots


@pytest.mark.parametrize("ticks", [1, 30, 300])
def test_the_safety_stop_leaves_a_valid_schedule_and_bound_and_is_reported(ticks):
    posed, clock = a_year_of_repairs(2, 40), count()
    model, held = place_holds(posed)
    expired = SafetyStop(ticks, lambda: next(clock))
    solution = solve(model, held, [], expired)
    assert expired.used
    assert check_schedule(posed, name_crews(model, solution.board.layout())) == []
    assert 0 < solution.bound <= solution.board.cost
