"""Seeded problems: valid by the checker, equal to exhaustive search, and truly bounded."""

from dataclasses import replace
from itertools import combinations, count
from operator import le
from random import Random

import pytest

from remplan.reliability.planning.check import check_schedule
from remplan.reliability.planning.objective import Objective
from remplan.reliability.planning.problem import Hold, Slot, covered_by
from remplan.reliability.planning.solver.closing import thorough_bound
from remplan.reliability.planning.solver.greedy import baseline
from remplan.reliability.planning.solver.solve import SafetyStop, solve
from tests.planning.brute import aim_of, every_schedule
from tests.planning.synthetic import a_year_of_repairs, fixed, job, planned, problem, tangled, with_choices


def compare_with_exhaustive_search(case):
    solution, slots = planned(case)
    schedules = every_schedule(case)
    needed = sum(task.job.work_cost for task in solution.state.tasks if task.job.required and task.window)
    if needed > case.budgets.get(2027, needed):
        schedules = [own for own in schedules if all(job.required for job in case.jobs if job.id in own)]
    aim, aims = aim_of(case, slots), [aim_of(case, own) for own in schedules]
    assert check_schedule(case, slots) == []
    assert aim == pytest.approx(min(aims))
    assert solution.state.cost == pytest.approx(aim[-1])

    def least_cost(state):
        """Of the schedules that the bound of this one speaks for."""
        late = aim_of(case, state.slots())[:-1]
        due = {
            task.job.id for task in state.tasks if task.required and task.window and not state.leaves_out()
        }
        return min(
            its_aim[-1]
            for own, its_aim in zip(schedules, aims, strict=True)
            if all(map(le, its_aim[:-1], late)) and {*own, *covered_by(case, own)} >= due
        )

    assert solution.bound <= least_cost(solution.state) * (1 + 1e-9)
    # A bound stops at the cost of the schedule that it is found for, so a poor one tests it harder.
    poor = baseline(fixed(case), [j for j, own in enumerate(case.jobs) if own.required], {})
    assert thorough_bound(poor, SafetyStop(600)) <= least_cost(poor) * (1 + 1e-9)
    for own, its_aim in list(zip(schedules, aims, strict=True))[:: 1 + len(aims) // 20]:
        assert solution.state.objective.evaluate(own).aim == pytest.approx(its_aim)


@pytest.mark.parametrize("seed", range(12))
def test_tiny_problems_equal_exhaustive_search_and_no_schedule_beats_the_bound(seed):
    compare_with_exhaustive_search(tangled(seed, 4, 9) if seed % 4 else tangled(seed, 3, 8, crews=3))


@pytest.mark.parametrize("seed", range(24))
def test_so_do_those_with_optional_jobs_shared_outages_and_mobile_sets(seed):
    compare_with_exhaustive_search(with_choices(seed, 3, 4 if seed % 4 == 0 else 8 if seed % 4 == 1 else 5))


@pytest.mark.parametrize("seed", range(6))
def test_so_do_those_whose_money_pays_for_only_some_of_the_options(seed):
    case = with_choices(seed + 100, 4, 4)
    required, optional = (sum(j.work_cost for j in case.jobs if j.required == own) for own in (True, False))
    compare_with_exhaustive_search(replace(case, budgets={2027: required + 0.45 * optional}))


def test_a_budget_buys_the_best_set_of_whole_jobs_and_the_bound_knows_it():
    chance = Random(1)
    prices = [chance.randint(20, 60) for _ in range(12)]
    gains = [100 * price + chance.randint(0, 400) for price in prices]
    jobs = [job(n, days=1, gain=gains[n], cost=prices[n]) for n in range(12)]
    # Other work, and a long period, make the problem too large to be solved whole.
    jobs += [job(n) for n in range(12, 70)]
    solution, slots = planned(problem(*jobs, days=300, budgets={2027: 100}))
    subsets = (own for size in range(6) for own in combinations(range(12), size))
    best = max(sum(gains[n] for n in own) for own in subsets if sum(prices[n] for n in own) <= 100)
    assert sum(own.gain for own in jobs[:12] if own.id in slots) == best
    assert solution.bound == pytest.approx(solution.state.cost, rel=1e-4)


def with_holds(case, slots, chance):
    """The problem again, with some of a valid schedule's jobs pinned or frozen and the rest approved."""
    jobs = []
    for own in case.jobs:
        if slot := slots.get(own.id):
            why = chance.choice(("pinned", "frozen", None, None, None))
            own = replace(own, approved=slot, hold=why and Hold(why, slot.start, slot.end))
        jobs.append(replace(own, avoided_damage=own.avoided_damage * chance.uniform(0.2, 5)))
    return replace(case, jobs=tuple(jobs), move_threshold=300)


@pytest.mark.parametrize("seed", range(8))
def test_every_schedule_is_valid_priced_as_defined_and_leaves_out_only_what_cannot_fit(seed):
    case = (with_choices if seed > 3 else tangled)(seed, 8 + seed, 20, crews=1 + seed % 4)
    if seed % 2:
        case = with_holds(case, planned(case)[1], Random(seed))
    solution, slots = planned(case)
    state, aim = solution.state, aim_of(case, slots)
    assert check_schedule(case, slots) == []
    assert (*state.days_late, 0, state.cost) == pytest.approx(aim)
    assert Objective(case).evaluate(slots).aim == pytest.approx(aim)
    assert solution.bound <= state.cost * (1 + 1e-9)

    by_hand = baseline(fixed(case), range(len(case.jobs)), {}).slots()
    assert check_schedule(case, by_hand) == []
    assert aim <= aim_of(case, by_hand)

    days = case.calendar.between(case.period.start, case.period.end)
    additions = (
        {own.id: Slot(first, last, crew.id)}
        for j, own in enumerate(case.jobs)
        if own.required and state.is_open(j)
        for first, last in zip(days, days[own.work_days - 1 :], strict=False)
        for crew in case.crews
    )
    assert all(check_schedule(case, slots | addition) for addition in additions)


def test_a_year_of_repairs_comes_within_one_percent_of_its_bound_and_repeats_exactly():
    solution, slots = planned(a_year_of_repairs(1, 40))
    assert check_schedule(a_year_of_repairs(1, 40), slots) == []
    assert solution.bound <= solution.state.cost <= 1.01 * solution.bound
    assert planned(a_year_of_repairs(1, 40))[1] == slots


@pytest.mark.parametrize("ticks", [1, 30, 300])
def test_the_safety_stop_leaves_a_valid_schedule_and_bound_and_is_reported(ticks):
    case, clock = a_year_of_repairs(2, 40), count()
    expired = SafetyStop(ticks, lambda: next(clock))
    solution = solve(fixed(case), expired)
    assert expired.used
    assert check_schedule(case, solution.state.slots()) == []
    assert 0 < solution.bound <= solution.state.cost
