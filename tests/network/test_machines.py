"""Working and standby machines, and generating sets, as the manual's recipe enters them."""

from dataclasses import replace

import pytest

from remplan.reliability.network.chains import supply_chains
from remplan.reliability.network.outages import outages_of
from remplan.reliability.network.topology import check_topology
from tests.network.frames import Item, Scheme, consumer

RATE, HOURS = 0.5, 48
PAIR_RATE = RATE * RATE * 2 * HOURS / 8760


def station(pumps=4, load_kw=3000):
    """Pumps of 1000 kW on two sections with automatic transfer, and a light on the first section."""
    items = [Item("ATS", "breaker", "bus0", "bus1", switching_hours=0.001, normally_open=True)]
    for n in (0, 1):
        items += [
            Item(f"H{n}", "breaker", "S", f"h{n}"),
            Item(f"L{n}", "cable", f"h{n}", f"l{n}"),
            Item(f"IN{n}", "breaker", f"l{n}", f"bus{n}"),
            Item(f"BUS{n}", "busbar", f"bus{n}"),
        ]
    for n in range(pumps):
        items += [
            Item(f"Q{n}", "breaker", f"bus{n % 2}", f"m{n}"),
            Item(f"M{n}", "motor", f"m{n}"),
            Item(f"P{n}", "pump", f"m{n}", "header", RATE, HOURS, capacity_kw=1000),
        ]
    return Scheme(items, ["S"], [consumer("oil", "header", load_kw), consumer("light", "bus0", 10)])


def only_failing(scheme, tag, hours):
    sound = replace(scheme, items=[replace(item, base_failure_rate=0) for item in scheme.items])
    return sound.changed(tag, base_failure_rate=1, repair_hours=hours)


def figures(scheme, tag):
    row = scheme.supply().consumers.set_index("consumer").loc[tag]
    return pytest.approx((row["failure_rate"], row["outage_hours"]))


def zones(network, *tags):
    return frozenset(network.zones.element[network.fleet["equipment"].isin(tags)].tolist())


@pytest.mark.parametrize("protection", ["switchgear", "ideal"])
def test_three_pumps_of_four_lose_a_third_to_each_of_six_pairs(protection):
    scheme = station()
    scheme = replace(scheme, settings=scheme.settings.model_copy(update={"protection": protection}))
    assert figures(scheme, "oil") == (6 * PAIR_RATE / 3, 6 * PAIR_RATE * HOURS / 2 / 3)
    supply = scheme.supply()
    assert not supply.findings
    assert supply.items.set_index("equipment").loc["P0", "risk"] == pytest.approx(3 * PAIR_RATE * 24 * 1000)
    assert supply.bottlenecks["needed_kw"].tolist() == pytest.approx([1500] * 4)


def test_without_a_standby_each_failure_costs_its_share_and_pairs_add_nothing():
    assert figures(station(load_kw=4000), "oil") == (RATE, RATE * HOURS)


def test_a_machine_may_be_entered_either_way_round_or_after_its_motor():
    usual = (2 * PAIR_RATE, 2 * PAIR_RATE * 24)
    assert figures(station().changed("P1", from_node="header", to_node="m1"), "oil") == usual
    scheme = station()
    for n in range(4):
        scheme = scheme.changed(f"M{n}", to_node=f"shaft{n}").changed(f"P{n}", from_node=f"shaft{n}")
    assert figures(scheme, "oil") == usual
    assert figures(only_failing(scheme, "BUS0", 6), "oil") == (1 / 3, 2)


def test_nothing_is_fed_backwards_through_a_station():
    scheme = only_failing(station(), "L0", 6)
    assert figures(scheme, "light") == (1, 0.001)
    assert figures(scheme.changed("ATS", fail_to_operate=1), "light") == (1, 2)
    no_transfer = replace(scheme, items=scheme.items[1:])
    assert figures(no_transfer, "light") == (1, 6)
    assert figures(no_transfer, "oil") == (1 / 3, 2)
    network = no_transfer.solve()
    assert len(supply_chains(network, network.consumers["id"].tolist().index("light"))) == 1
    fleet, sources, consumers, _ = scheme.changed("IN0", normally_open=True).frames()
    assert [problem.id for problem in check_topology(fleet, sources, consumers)] == ["light"]


def test_planned_work_never_counts_on_the_header_as_a_way_between_sections():
    network = station(load_kw=2000).solve()
    outages = outages_of(network)
    for first, second in (("IN0", "ATS"), ("IN0", "IN1"), ("L0", "L1")):
        both = zones(network, first, second)
        assert outages.clash(outages.zone(first), {outages.zone(second)}) == both
        assert outages.shares(both)["light"] == 1
    assert not outages.clash(outages.zone("IN0"), {outages.zone("P0")})


def test_a_station_stops_when_all_its_machines_lose_supply():
    scheme = (
        station().changed("ATS", normally_open=False).changed("IN1", normally_open=True, switching_hours=0.5)
    )
    assert figures(only_failing(scheme, "L0", 6), "oil") == (1, 0.5)
    both = only_failing(station(), "L0", 6).changed("L1", base_failure_rate=1, repair_hours=6)
    assert figures(both, "oil") == (12 / 8760, 3 * 12 / 8760)


def test_a_transfer_picks_up_its_sections_share_of_the_station():
    assert station().supply().transfers["load_kw"].tolist() == [1500 + 10]


def test_a_standby_behind_an_open_breaker_takes_that_breakers_time():
    scheme = station(2, 1000).changed("Q1", normally_open=True, switching_hours=0.5)
    assert figures(scheme, "oil") == (RATE + PAIR_RATE, RATE * 0.5 + PAIR_RATE * 24)


def test_one_machine_may_be_out_for_work_but_not_two_and_the_others_are_exposed():
    network = station().solve()
    shedding, oil = network.shedding, network.consumers["id"].tolist().index("oil")
    assert not shedding.shed(zones(network, "P0", "M0", "Q0"))
    assert shedding.shed(zones(network, "P0", "Q1")) == pytest.approx({oil: 1 / 3})
    assert shedding.sheds_more(zones(network, "P0", "Q1"))
    (zone,) = zones(network, "P0")
    exposure = {
        network.fleet["equipment"][item]: lost for item, lost in shedding.exposure(zone, 96).items() if lost
    }
    assert exposure == pytest.approx(dict.fromkeys(["P1", "P2", "P3"], 1000 * 96 * 48 / (96 + 48)))


@pytest.mark.parametrize("rated", ["sets", "sources"])
def test_a_power_station_sheds_its_cheapest_load_when_two_sets_are_out(rated):
    items = []
    for n in range(4):
        items += [
            Item(
                f"G{n}",
                "generator",
                f"g{n}",
                None,
                RATE,
                HOURS,
                capacity_kw=1000 if rated == "sets" else None,
            ),
            Item(f"Q{n}", "breaker", f"g{n}", "bus"),
        ]
    loads = [consumer("wells", "bus", 1900, cost_per_kwh=200), consumer("camp", "bus", 800, cost_per_kwh=60)]
    sources = {f"g{n}": 1000 if rated == "sources" else None for n in range(4)}
    scheme = Scheme(items, list(sources), loads, source_kw=sources)
    assert figures(scheme, "wells") == (0, 0)
    assert figures(scheme, "camp") == (6 * PAIR_RATE * 7 / 8, 6 * PAIR_RATE * 24 * 7 / 8)
    named = scheme.supply().bottlenecks["equipment" if rated == "sets" else "source"]
    assert named.str.lower().tolist() == list(sources)


def test_machines_that_are_entered_otherwise_are_named():
    def findings(scheme):
        return [(each.message.key, each.id) for each in scheme.supply().findings]

    assert findings(station().changed("P2", capacity_kw=None)) == [("network.machine_unrated", "P2")]
    on_bus = station().changed("M0", from_node="bus0", capacity_kw=1000)
    assert findings(on_bus) == [("network.machine_on_shared_node", "M0")]
    assert on_bus.supply().system == station().supply().system


@pytest.mark.parametrize("tag", ["P0", "P3"])
def test_one_machine_in_megawatts_is_named_whichever_it_is(tag):
    scheme = station().changed(tag, capacity_kw=1)
    for loads in (scheme.consumers, scheme.consumers[:1]):
        assert tag in [finding.id for finding in replace(scheme, consumers=loads).supply().findings]
