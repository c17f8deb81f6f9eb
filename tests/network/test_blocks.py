"""Block diagrams, and the exact probability without repair."""

import doctest
import math
from dataclasses import replace
from itertools import combinations, product

import pytest

from remplan.reliability import blocks
from remplan.reliability.blocks import (
    Block,
    meshed_survival,
    parallel,
    parallel_survival,
    series,
    series_survival,
)
from remplan.reliability.messages import InputError
from remplan.reliability.network import survival
from tests.network.brute_force import BruteForce
from tests.network.frames import random_scheme
from tests.support import ROOT


def test_the_examples_hold():
    assert doctest.testmod(blocks) == (0, 4)
    page = ROOT / "docs" / "methods" / "supply.md"
    assert doctest.testfile(str(page), module_relative=False, encoding="utf-8") == (0, 5)


def test_repairable_blocks():
    assert series(Block(0.5, 10), Block(0.25, 40)) == Block(0.75, 20)
    assert series(Block(0, 10), Block(0, 40)) == Block(0, 0)
    three = parallel(Block(1, 10), Block(2, 20), Block(3, 30))
    assert three.failure_rate == pytest.approx(6 * (200 + 600 + 300) / 8760**2)
    assert three.repair_hours == pytest.approx(1 / (1 / 10 + 1 / 20 + 1 / 30))
    assert Block(2, 20).availability == pytest.approx((1 / 20) / (2 / 8760 + 1 / 20))


def test_blocks_without_repair():
    assert parallel_survival(series_survival(0.9, 0.8), 0.5) == pytest.approx(1 - 0.28 * 0.5)
    assert Block(0.5, 1).survival(2) == pytest.approx(1 / math.e)


@pytest.mark.parametrize(
    "wrong",
    [
        lambda: Block(-1, 1),
        lambda: Block(1, math.nan),
        lambda: series_survival(99),
        lambda: meshed_survival([("a", "b", 0.5)], "a", "c"),
    ],
)
def test_impossible_figures_are_refused(wrong):
    with pytest.raises(ValueError, match=r"block|probability|link"):
        wrong()


def test_a_complete_graph_of_five():
    links = [(a, b, 0.3 + 0.05 * (a + 2 * b)) for a, b in combinations(range(5), 2)]
    expected = 0
    for works in product((False, True), repeat=len(links)):
        reached = {0}
        for _ in range(4):
            for (a, b, _), up in zip(links, works, strict=True):
                reached |= {a, b} if up and reached & {a, b} else set()
        chance = math.prod(p if up else 1 - p for (_, _, p), up in zip(links, works, strict=True))
        expected += chance * (4 in reached)
    assert meshed_survival(links, 0, 4) == pytest.approx(expected)


def test_a_mesh_beyond_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr(survival, "MOST_STATES", 1000)
    with pytest.raises(InputError, match="too_meshed"):
        meshed_survival([(a, b, 0.9) for a, b in combinations(range(12), 2)], 0, 11)


@pytest.mark.parametrize("seed", range(30))
def test_a_consumers_survival_equals_the_sum_over_all_states(seed):
    scheme = random_scheme(seed, 9)
    items = [
        item if n < 8 else replace(item, base_failure_rate=0, its=1)
        for n, item in enumerate(scheme.items[::-1])
    ]
    scheme = replace(scheme, items=items)
    brute, network = BruteForce(scheme), scheme.solve()
    expected = dict.fromkeys(brute.consumers, 0.0)
    for failed in product((False, True), repeat=len(items[:8])):
        states = list(zip(items, failed, strict=False))
        chance = math.prod(abs(down - math.exp(-item.failure_rate)) for item, down in states)
        for tag in expected.keys() - brute.cut([item for item, down in states if down]):
            expected[tag] += chance
    found = {tag: survival.supply_survival(network, n) for n, tag in enumerate(network.consumers["id"])}
    assert found == pytest.approx(expected)
