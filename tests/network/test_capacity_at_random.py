"""Capacities on random networks, against a linear program for each outage."""

import random
from dataclasses import replace

import pytest

from remplan.reliability.network.damage import sum_events
from tests.network.frames import Item, consumer, random_scheme
from tests.network.linear_program import WithCapacity, rated_scheme
from tests.network.test_random_meshes import close, compare_figures

SEEDS = range(18)


def by_tag(network, shares):
    return {network.consumers["id"][consumer]: share for consumer, share in shares.items()}


@pytest.mark.parametrize("seed", SEEDS)
def test_every_figure_equals_the_linear_programs(seed):
    compare_figures(rated_scheme(seed), WithCapacity)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_schedulers_answers_equal_the_linear_programs(seed):
    scheme, rng = rated_scheme(seed + 5000, 16), random.Random(seed)
    network, brute = scheme.solve(), WithCapacity(scheme)
    zone = dict(zip(network.fleet["equipment"], network.zones.element.tolist(), strict=True))
    for _ in range(6):
        out = rng.sample(scheme.items, rng.randint(1, min(5, len(scheme.items))))
        groups = {}
        for item in out:
            groups.setdefault(network.shedding.group(zone[item.equipment]), []).append(item)
        for group, items in groups.items():
            zones = frozenset(zone[item.equipment] for item in items)
            together, apart = brute.shed(items), [brute.shed([item]) for item in items]
            more = {tag for tag, u in together.items() if all(u > each.get(tag, 0) + 1e-7 for each in apart)}
            assert by_tag(network, network.shedding.shed(zones)) == close(together)
            assert network.shedding.sheds_more(zones) == bool(more)
            assert group is not None or not together
        shed = by_tag(network, network.shedding.shed(frozenset(zone[item.equipment] for item in out)))
        assert all(shed.get(tag, 0) > share - 1e-7 for tag, share in brute.shed(out).items())


@pytest.mark.parametrize("seed", SEEDS)
def test_the_bottlenecks_add_up_to_what_unlimited_capacities_would_save(seed):
    scheme = rated_scheme(seed + 9000, 16)
    # A backup is applied to all of a consumer's overlaps as one, so it would blur the difference.
    scheme = replace(scheme, consumers=[row | {"backup_start_hours": None} for row in scheme.consumers])
    ample = replace(scheme, items=[replace(item, capacity_kw=None) for item in scheme.items], source_kw={})
    limited, free = scheme.supply(), ample.supply()
    scale, bottlenecks = 1e3 * (1 + limited.system.expected_damage), limited.bottlenecks
    damage = close(limited.system.expected_damage - free.system.expected_damage, scale)
    assert bottlenecks["expected_damage"].sum() == damage
    assert limited.consumers["shortfall_damage"].sum() == damage
    assert bottlenecks["ens_mwh"].sum() == close(limited.system.ens_mwh - free.system.ens_mwh, scale)
    sure = limited.items["sticking_risk"] + free.items["sticking_risk"] == 0
    more = (limited.items["risk"] - free.items["risk"])[sure]
    assert limited.items["shortfall_risk"][sure].tolist() == close(more.tolist(), scale)
    assert not [finding for finding in limited.findings if "overloaded" in finding.message.key]


def with_stations(seed):
    """Stations of pumps on random nodes; and the same with a perfect valve after each pump."""
    scheme, rng = random_scheme(seed, 7), random.Random(seed)
    buses, pumps, valved, loads = [row["node"] for row in scheme.consumers], [], [], []
    for header in ("east", "west")[: rng.randint(1, 2)]:
        count = rng.randint(1, 4)
        loads.append(consumer(header, load_kw=100 * rng.randint(1, count), restart_hours=1))
        for tag in (f"{header}{number}" for number in range(count)):
            switch = Item(
                f"Q-{tag}", rng.choice(["breaker", "disconnector"]), rng.choice(buses), tag, 0.1, 5, its=0.8
            )
            pump = Item(f"P-{tag}", "pump", tag, header, 0.5, 48, capacity_kw=100)
            pumps += [switch, pump]
            valved += [
                switch,
                replace(pump, to_node=f"{tag}/"),
                Item(f"V-{tag}", "breaker", f"{tag}/", header),
            ]
    return (
        replace(scheme, items=scheme.items + new, consumers=scheme.consumers + loads)
        for new in (pumps, valved)
    )


@pytest.mark.parametrize("seed", range(8))
def test_single_failures_with_stations_equal_those_of_one_way_machines(seed):
    scheme, valved = with_stations(seed)
    network, events = scheme.solve(), WithCapacity(valved).single_events()
    singles = sum_events(network)[0]
    for number, tag in enumerate(network.consumers["id"]):
        own = [event for event in events if event.consumer == tag]
        expected = [sum(event.rate for event in own), sum(event.rate * event.hours for event in own)]
        assert [singles.rate[number], singles.hours[number]] == close(expected), tag
