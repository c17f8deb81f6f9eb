"""Our own laws of chance and root finder, against SciPy's."""

import math

import numpy as np
import pytest
from scipy import special, stats

from remplan.reliability import distributions
from remplan.reliability.forecast.fit.weighing import log_total, weights_of
from remplan.reliability.roots import root_between

SHAPES = [0.001, 0.3, 1, 2, 3.7, 40, 901.5, 1e5]


@pytest.mark.parametrize("shape", SHAPES)
def test_both_tails_of_the_gamma_law_hold_however_small(shape):
    near = shape + 1 + math.sqrt(shape) * np.array([-1e-9, 0, 0.1, 1, 5, 20])
    for x in [0, 1e-9, *(shape * np.geomspace(0.01, 30, 25)), *near]:
        expected = special.gammainc(shape, x), special.gammaincc(shape, x)
        assert distributions.gamma_tails(shape, x) == pytest.approx(expected, rel=1e-8, abs=1e-290)


@pytest.mark.parametrize("shape", SHAPES)
def test_the_gamma_quantile(shape):
    for chance in (5e-7, 0.025, 0.4999, 0.5, 0.975, 1 - 5e-7):
        expected = special.gammaincinv(shape, chance)
        assert distributions.gamma_quantile(shape, chance) == pytest.approx(expected, rel=1e-7, abs=1e-290)


@pytest.mark.parametrize("mean", [0, 0.01, 3, 250])
def test_the_poisson_tails(mean):
    for count in (0, 1, 3, 200):
        assert distributions.poisson_at_least(count, mean) == pytest.approx(stats.poisson.sf(count - 1, mean))
        assert distributions.poisson_at_most(count, mean) == pytest.approx(stats.poisson.cdf(count, mean))


def test_the_terms_of_a_likelihood():
    counts, means = np.array([[0, 0, 2], [2.5, 1e6, 2]]), np.array([0, 3, 0.1])
    assert distributions.count_times_log(counts, means) == pytest.approx(special.xlogy(counts, means))
    assert distributions.log_gamma(counts + 0.5) == pytest.approx(special.gammaln(counts + 0.5))
    logs = np.array([[-5000, -5001, -np.inf], [800, 0, 799]])
    assert log_total(logs) == pytest.approx(special.logsumexp(logs, axis=1))
    assert weights_of(logs[0]) == pytest.approx(special.softmax(logs[0]))


def test_a_root_is_found_from_either_side():
    assert root_between(lambda x: x * x - 2, 0, 100) == pytest.approx(math.sqrt(2), rel=1e-12)
    assert root_between(math.cos, 3, 0) == pytest.approx(math.pi / 2, rel=1e-12)
