"""The engine against the brute force, and the laws that hold on any network."""

import random
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from remplan.reliability.network import ranges, stays
from remplan.reliability.network.damage import DamageAtRates
from remplan.reliability.network.outages import outages_of
from tests.network.brute_force import BruteForce
from tests.network.frames import random_scheme


def close(expected, scale=1):
    return pytest.approx(expected, rel=1e-9, abs=1e-12 * scale)


def compare_figures(scheme, rules=BruteForce):
    brute, supply = rules(scheme), scheme.supply()
    expected, risk, concerns = brute.figures()
    consumers, total = supply.consumers.set_index("consumer"), 1 + supply.system.expected_damage
    for tag, figures in expected.items():
        assert consumers.loc[tag, list(figures)].to_dict() == close(figures), tag
    for item, row in zip(scheme.items, supply.items.to_dict("records"), strict=True):
        tag = item.equipment
        assert row["risk"] == close(risk[tag], total), tag
        assert row["avoided_damage"] == close(brute.avoided_damage(tag) if item.its < 1 else 0, total), tag
        first = min(concerns[tag], key=consumers["rank"].get, default=None)
        assert (None if pd.isna(row["consumer"]) else row["consumer"]) == first, tag


def compare_outages(scheme, rng):
    brute, outages = BruteForce(scheme), outages_of(scheme.solve())
    for item in scheme.items:
        zone, alone = outages.zone(item.equipment), brute.cut([item])
        assert outages.cut(frozenset([zone])) == alone
        assert sum(outages.damage(c, 8) for c in alone) == close(
            0.5 * sum(brute.damage_of(c, 8) for c in alone)
        )
        partners = {
            other: cut
            for other in scheme.items
            if (cut := brute.cut([item, other]) - alone - brute.cut([other]))
        }
        assert outages.unreserved(zone) == set().union(*partners.values())
        exposure = {
            other.equipment: sum(
                brute.damage_of(c, 8 * other.repair_hours / (8 + other.repair_hours)) for c in cut
            )
            for other, cut in partners.items()
        }
        assert outages.exposure(zone, 8) == close(exposure, 1e5)
    for _ in range(20):
        out = rng.sample(scheme.items, rng.randint(0, min(5, len(scheme.items))))
        zones = {item: outages.zone(item.equipment) for item in out}
        assert outages.cut(frozenset(zones.values())) == brute.cut(out)
        groups = {}
        for item, zone in zones.items():
            groups.setdefault(item if outages.group(zone) is None else outages.group(zone), []).append(item)
        assert set().union(*map(brute.cut, groups.values())) == brute.cut(out)


@pytest.mark.parametrize("seed", range(100))
def test_every_figure_equals_the_brute_force(seed):
    compare_figures(random_scheme(seed))


@pytest.mark.parametrize("seed", range(1000, 1020))
def test_small_batches_and_rare_backups_change_nothing(seed, monkeypatch):
    monkeypatch.setattr(ranges, "BATCH_CELLS", 20)
    monkeypatch.setattr(stays, "_COMMON_BACKUPS", 1)
    monkeypatch.setattr(stays, "_KEPT_WINDOWS", 3)
    compare_figures(random_scheme(seed))


@pytest.mark.parametrize("seed", range(3000, 3016))
def test_the_damage_at_other_rates_equals_the_brute_force(seed, monkeypatch):
    if seed % 2:
        monkeypatch.setattr(ranges, "BATCH_CELLS", 20)
    scheme = random_scheme(seed)
    damage = DamageAtRates(scheme.solve())
    for factor in (3, 0.5):
        worse = [
            replace(item, base_failure_rate=item.base_failure_rate * (factor if at % 2 else 1))
            for at, item in enumerate(scheme.items)
        ]
        other = replace(scheme, items=worse)
        network, (expected, _, _) = other.solve(), BruteForce(other).figures()
        rate, sticking = network.items.rate[network.given_order], network.items.sticking[network.given_order]
        total = sum(figures["expected_damage"] for figures in expected.values())
        assert damage.total(rate, sticking) == close(total)


@pytest.mark.parametrize("count", [5, 400])
def test_ranges_combine_as_slices_do(count):
    rng = np.random.default_rng(count)
    (lo, hi), cells, values = np.sort(rng.integers(0, 301, (2, count)), 0), rng.random(300), rng.random(count)
    own = ranges.Ranges(lo, hi, len(cells))
    for how, none in ((np.add, 0), (np.maximum, -np.inf)):
        gathered = [how.reduce(cells[a:b], initial=none) for a, b in zip(lo, hi, strict=True)]
        spread = [how.reduce(values[(lo <= at) & (at < hi)], initial=none) for at in range(len(cells))]
        assert own.gather(cells, how) == close(gathered)
        assert own.spread(values, how) == close(spread)


@pytest.mark.parametrize("seed", range(2000, 2040))
def test_the_schedulers_answers_equal_the_brute_force(seed):
    compare_outages(random_scheme(seed), random.Random(seed))


@pytest.mark.parametrize("seed", range(15))
def test_row_order_changes_nothing(seed):
    scheme, rng = random_scheme(seed, 40), random.Random(seed)
    tables = {name: getattr(scheme, name) for name in ("items", "sources", "consumers")}
    shuffled = replace(scheme, **{name: rng.sample(rows, len(rows)) for name, rows in tables.items()})
    first, second = scheme.supply(), shuffled.supply()
    assert (first.system, first.findings) == (second.system, second.findings)
    assert first.consumers.equals(second.consumers)
    assert first.transfers.equals(second.transfers)
    assert second.items["equipment"].tolist() == [item.equipment for item in shuffled.items]
    assert (
        first.items.set_index("equipment")
        .sort_index()
        .equals(second.items.set_index("equipment").sort_index())
    )


@pytest.mark.parametrize("seed", range(15))
def test_a_worse_index_never_lowers_damage(seed):
    scheme = random_scheme(seed, 40)
    before = scheme.supply().consumers.set_index("consumer")["expected_damage"].sort_index()
    for item in random.Random(seed).sample(scheme.items, min(3, len(scheme.items))):
        worse = scheme.changed(item.equipment, its=item.its / 2).supply()
        after = worse.consumers.set_index("consumer")["expected_damage"].sort_index()
        assert (after >= before * (1 - 1e-12)).all()
