"""What each part of the lower bound proves, on cases that can be worked by hand."""

import numpy as np
import pytest

from remplan.reliability.planning.problem import Crew, Hold
from remplan.reliability.planning.solver.closing import thorough_bound
from remplan.reliability.planning.solver.columns import Columns
from remplan.reliability.planning.solver.local_search import improve
from remplan.reliability.planning.solver.meetings import with_meeting
from remplan.reliability.planning.solver.sparse import Sparse
from remplan.reliability.planning.solver.state import Place, State
from remplan.reliability.planning.solver.stop import SafetyStop
from tests.planning.brute import aim_of
from tests.planning.synthetic import Load, day, fixed, job, planned, problem

# What a consumer that loses 100 an hour pays for a shift.
SHIFT = 800


def radial(*zones, loss=100, name="L"):
    return Load(name, (zones,), loss)


def dated(case, *starts):
    """The jobs on these working days, with no mobile sets."""
    return State(fixed(case).model, {j: Place(start, 0) for j, start in enumerate(starts)})


def assert_proves(state, least):
    assert state.cost > 1.1 * least
    assert 0.99 * least <= thorough_bound(state, SafetyStop(600)) <= least * (1 + 1e-9)


def test_four_jobs_of_two_days_take_three_crews_four_days_not_three():
    case = problem(*(job(zone, days=2) for zone in range(4)), crews=3, loads=[radial(0, 1, 2, 3)])
    assert_proves(dated(case, 0, 2, 4, 6), 4 * SHIFT)


def test_a_job_cannot_join_two_outages_that_have_no_crews_to_coincide():
    """A's six days of work fill both crews for three, and B needs one; but job 0 is in both, so 3 + 2."""
    loads = [radial(0, 1, 2, name="A"), radial(0, 3, name="B")]
    case = problem(job(0), job(1, days=3), job(2, days=2), job(3), crews=2, loads=loads)
    assert_proves(dated(case, 0, 1, 4, 6), 5 * SHIFT)


def test_two_jobs_that_coincide_leave_no_crew_for_a_longer_one_beside_them():
    """Jobs 0 and 1 together cost A three days and B one; one after the other, beside job 2, two each."""
    loads = [radial(0, 1, 2, name="A"), radial(0, 1, name="B")]
    case = problem(job(0), job(1), job(2, days=2), crews=2, loads=loads)
    assert_proves(dated(case, 0, 1, 2), 4 * SHIFT)


def test_an_overdue_job_cannot_wait_for_a_later_outage_on_days_that_the_queue_has_used_up():
    """Four overdue jobs fill one crew's first four days, so job 4 cannot join job 0. Job 5 can join job 1."""
    overdue = [job(zone, deadline=day(-1), skill="lines") for zone in range(4)]
    late_start = job(4, earliest=day(4), skill="cables")
    crews, loads = (Crew("C0", "lines"), Crew("C1", "cables")), [radial(0, 4), radial(1, 5, name="M")]
    model = fixed(problem(*overdue, late_start, job(5, skill="cables"), crews=crews, loads=loads)).model
    pools = [next(iter(task.starts)) for task in model.tasks]
    assert_proves(State(model, {j: Place(j, pool) for j, pool in enumerate(pools)}), 3 * SHIFT)


def test_a_set_bears_its_whole_deployment_beside_long_work_that_is_not_chosen():
    """One shift on a set: 100 to deploy it, and 8 hours of 1 kW at 2."""
    case = problem(job(0), job(1, "replacement", days=9, gain=1.0), loads=[radial(0, 1)], sets=1)
    solution, _ = planned(case)
    assert solution.state.cost == pytest.approx(100 + 16 + 1)
    assert solution.bound == pytest.approx(100 + 16 + 1, rel=0.01)


def test_a_meeting_takes_options_that_pay_only_all_together():
    options = (job(zone, gain=0.3 * SHIFT, mends=True) for zone in range(4))
    case = problem(*options, crews=4, loads=[radial(0, 1, 2, 3)])
    state = with_meeting(fixed(case), dict.fromkeys(range(4), 0b1100), SafetyStop(600))
    assert len(set(state.start)) == 1
    assert state.cost == pytest.approx(SHIFT)


def test_a_pinned_option_is_not_joined_by_another_of_its_item():
    pinned = job(0, gain=900.0, mends=True, hold=Hold("pinned", day(1), day(1)))
    other = job(0, "replacement", gain=9000.0, mends=True)
    case = problem(pinned, other, job(1, saves=10), crews=2, loads=[radial(0, 1)], sets=1)
    state = improve(fixed(case), 300, [1.0] * 3, lambda _: False, 0)
    assert set(state.slots()) == {pinned.id, "Z1/repair"}
    assert state.cost == pytest.approx(aim_of(case, state.slots())[-1])


def test_sums_over_a_jobs_days_are_those_of_plain_loops():
    columns = Columns(fixed(problem(*(job(days, days=days) for days in (1, 2, 3, 3, 6, 7, 8, 13)), crews=8)))
    by_day, picks = np.random.default_rng(0).random((2, *columns.allowed.shape))
    by_day[:, -1], picks = 0, picks * columns.allowed
    sums, under_way = columns.over_days(by_day), np.zeros(picks.shape)
    for row, start in zip(*np.nonzero(columns.allowed[:, :-1]), strict=True):
        days = slice(start, start + columns.length[row])
        assert sums[row, start] == pytest.approx(by_day[row, days].sum())
        under_way[row, days] += picks[row, start]
    assert columns.under_way(picks) == pytest.approx(under_way)


@pytest.mark.parametrize("size", [20, 400])
def test_sparse_products_equal_dense_ones(size):
    chance = np.random.default_rng(size)
    dense = chance.random((size, size))
    dense *= chance.random((size, size)) < 0.2 * chance.random((size, 1)) ** 4
    sparse, other = Sparse(*np.nonzero(dense), dense[dense > 0], dense.shape), chance.random((size, 3))
    assert sparse @ other == pytest.approx(dense @ other)
    assert sparse.transposed @ other[:, 0] == pytest.approx(dense.T @ other[:, 0])
