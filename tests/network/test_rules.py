"""One small scheme for each rule, with its figures worked by hand."""

import math
from dataclasses import replace

import pandas as pd
import pytest

from remplan.reliability.blocks import Block, parallel, series
from remplan.reliability.messages import InputError
from remplan.reliability.network.damage import expected_damage
from remplan.reliability.network.outages import outages_of
from remplan.reliability.network.settings import DieselSettings, NetworkSettings
from remplan.reliability.network.survival import supply_survival
from remplan.reliability.network.topology import check_topology
from remplan.templates.words import Words
from tests.network.brute_force import BruteForce
from tests.network.frames import Item, Scheme, case_scheme, consumer
from tests.support import CASES

IDEAL = NetworkSettings(protection="ideal")


def feeder(*consumers, **line):
    items = [Item("Q", "breaker", "S", "a"), Item("L", "line", "a", "C", 0.5, 20, site="North", **line)]
    return Scheme(items, ["S"], list(consumers) or [consumer("C")])


def only(frame):
    (row,) = frame.to_dict("records")
    return row


def worded(remarks):
    assert all(Words("ru").show(remark.message) for remark in remarks)
    return [(remark.id, remark.message.key.removeprefix("network.")) for remark in remarks]


def test_ideal_protection_gives_the_block_diagram():
    items = [
        *(Item(f"L{n}", "line", "S", f"m{n}", 0.5 * n, 10) for n in (1, 2)),
        *(Item(f"T{n}", "transformer", f"m{n}", "C", 0.01, 100) for n in (1, 2)),
        Item("B", "busbar", "C", None, 0.03, 2),
    ]
    arms = (series(Block(0.5 * n, 10), Block(0.01, 100)) for n in (1, 2))
    expected = series(parallel(*arms), Block(0.03, 2))
    row = only(Scheme(items, ["S"], [consumer("C")], IDEAL).supply().consumers)
    assert (row["failure_rate"], row["restoration_hours"]) == pytest.approx(
        (expected.failure_rate, expected.repair_hours), rel=1e-12
    )


def test_a_sick_item_on_the_reserve_raises_the_risk():
    scheme = case_scheme(CASES / "automatic-transfer" / "data")
    damage = [
        s.supply().consumers.set_index("consumer").loc["station", "expected_damage"]
        for s in (scheme, scheme.changed("L2", its=0.3))
    ]
    assert damage[1] > damage[0] * 1.01


def test_a_backup_that_is_not_always_there():
    load = consumer("C", load_kw=10, backup_start_hours=1, backup_availability=0.75, restart_hours=2)
    supply = feeder(load).supply()
    assert supply.system.expected_damage == pytest.approx(10 * 0.5 * (0.75 * 1 + 0.25 * 20 + 2))
    assert (supply.by_energy, only(supply.consumers)["longest_hours"]) == (True, 20)


def test_avoided_damage_follows_the_pooled_overlap_across_the_backups_start():
    items = [
        Item("A", "breaker", "S", "C", 1, 100),
        Item("B1", "breaker", "S", "m", 1, 1),
        Item("B2", "breaker", "m", "C", 0.001, 100, its=0.5),
    ]
    scheme = Scheme(items, ["S"], [consumer("C", backup_start_hours=5)])
    row = scheme.supply().items.iloc[2]
    assert row["avoided_damage"] == pytest.approx(BruteForce(scheme).avoided_damage("B2"))
    assert row["avoided_damage"] > 1.1 * math.log(2) * row["failure_damage"]


def test_limits_are_checked_against_tau_and_the_longest_interruption():
    loads = [
        consumer("at", "C", max_interruption_hours=30, max_annual_hours=40),
        consumer("backed", "C", max_interruption_hours=1, backup_start_hours=0.1),
        consumer("over", "C", max_interruption_hours=29, max_annual_hours=39),
    ]
    scheme = replace(
        feeder(*loads, planned_per_year=2, planned_hours=30), settings=NetworkSettings(planned_weight=0.5)
    )
    rows = scheme.supply().consumers.sort_values("consumer")
    assert rows["annual_hours"].tolist() == [10 + 0.5 * 60] * 3
    assert rows["longest_hours"].tolist() == [30, 0.1, 30]
    assert rows["longest_single_hours"].tolist() == [20, 0.1, 20]
    assert rows["over_longest"].tolist() == rows["over_annual"].tolist() == [False, False, True]
    assert rows["site"].tolist() == ["North"] * 3


def test_diesel_is_advised_where_the_load_fits_and_the_loss_is_great():
    def pad(tag, load_kw, tonnes_per_hour, **values):
        return consumer(
            tag, "C", load_kw, tonnes_per_kwh=tonnes_per_hour / load_kw, price_per_tonne=20_000, **values
        )

    pads = [
        pad("both", 1000, 1.9),
        pad("forced", 100, 1.7),
        pad("heavy", 1001, 50),
        pad("small", 100, 1.6),
        pad("has_own", 100, 50, backup_start_hours=0.1),
    ]
    scheme = feeder(*pads, planned_per_year=1, planned_hours=8)
    advice = scheme.supply().diesel.set_index(["consumer", "case"])["saving"].to_dict()
    assert advice == pytest.approx(
        {
            ("both", "planned"): (38_000 - 25 * 1000) * (8 - 3) - 50_000,
            ("both", "forced"): (38_000 - 25 * 1000) * (20 - 3) - 50_000,
            ("forced", "forced"): (34_000 - 25 * 100) * (20 - 3) - 50_000,
        }
    )
    later = replace(
        scheme, settings=NetworkSettings(diesel=DieselSettings(forced_hours=20, least_yearly_saving=0))
    )
    assert later.supply().diesel["case"].tolist() == ["planned"]


def test_diesel_is_ranked_by_yearly_saving_and_a_rare_outage_is_not_worth_a_set():
    items = []
    for tag, rate, hours in (("often", 0.5, 20), ("long", 0.05, 100), ("rare", 0.005, 200), ("short", 9, 10)):
        items += [
            Item(f"Q-{tag}", "breaker", "S", f"{tag}0"),
            Item(f"L-{tag}", "line", f"{tag}0", tag, rate, hours),
        ]
    loads = [consumer(tag, load_kw=500, cost_per_kwh=125) for tag in ("often", "long", "rare", "short")]
    advice = Scheme(items, ["S"], loads).supply().diesel
    assert advice["consumer"].tolist() == ["often", "long"]
    assert advice["calls_per_year"].tolist() == [0.5, 0.05]
    assert advice["yearly_saving"].tolist() == pytest.approx(
        [0.5 * (50_000 * 17 - 50_000), 0.05 * (50_000 * 97 - 50_000)]
    )


def test_each_tie_states_the_most_load_that_it_picks_up():
    scheme = case_scheme(CASES / "automatic-transfer" / "data")
    slower = Item("TIE2", "disconnector", "f2", "g1", switching_hours=5, normally_open=True)
    cold = [
        Item(f"X{n}", "breaker", end, "spare", normally_open=True) for n, end in enumerate(("PUMP", "SEC2"))
    ]
    loads = (
        replace(scheme, items=[*scheme.items, slower, *cold])
        .supply()
        .transfers.set_index("equipment")["load_kw"]
    )
    assert loads.dropna().to_dict() == {"ATS": 400 + 800 + 1250, "TIE": 800, "X0": 1250, "X1": 1250}
    assert loads.index[loads.isna()].tolist() == ["TIE2"]


def test_a_main_sections_load_is_not_fed_back_through_an_equally_quick_transfer_below():
    items = [
        *(Item(f"Q{n}", "breaker", "S", f"main{n}") for n in (1, 2)),
        *(Item(f"F{n}", "breaker", f"main{n}", f"small{n}") for n in (1, 2)),
        Item("A", "breaker", "small1", "small2", switching_hours=0.001, normally_open=True),
        Item("Z", "breaker", "main1", "main2", switching_hours=0.001, normally_open=True),
    ]
    scheme = Scheme(items, ["S"], [consumer("main1", load_kw=9000), consumer("small1", load_kw=100)])
    assert scheme.supply().transfers["load_kw"].tolist() == [100, 9100]


def test_every_consumer_without_supply_is_refused_with_its_cause():
    scheme = feeder(
        consumer("C"), consumer("open"), consumer("away"), consumer("typo", "opem"), consumer("zzzz")
    )
    more = [Item("T", "breaker", "C", "open", normally_open=True), Item("I", "line", "x", "away")]
    scheme = replace(scheme, items=scheme.items + more)
    with pytest.raises(InputError) as refusal:
        scheme.solve()
    assert refusal.value.problems == check_topology(*scheme.frames()[:3])
    assert worded(refusal.value.problems) == [
        ("away", "no_supply"),
        ("open", "behind_open_switch"),
        ("typo", "unknown_node_near"),
        ("zzzz", "unknown_node"),
    ]
    assert worded(check_topology(*replace(scheme, sources=[]).frames()[:3])) == [(None, "no_sources")]
    assert worded(check_topology(*replace(feeder(), sources=["s1"]).frames()[:3]))[0] == (
        "s1",
        "unknown_node",
    )


@pytest.mark.parametrize(
    ("item", "doubt"),
    [
        (Item("X", "line", "p", "q"), "island"),
        (Item("X", "line", "S", "C", normally_open=True), "open_non_switch"),
        (Item("X", "breaker", "C"), "switch_at_node"),
        (Item("X", "line", "C", "C"), "same_ends"),
        (Item("X", "disconnector", "a", "C"), "bypassed_switch"),
        (Item("X", "line", "S", "p"), "unprotected_source"),
    ],
)
def test_doubtful_wiring_is_a_finding(item, doubt):
    assert feeder().supply().findings == ()
    assert worded(replace(feeder(), items=[*feeder().items, item]).supply().findings) == [("X", doubt)]


def test_doubtful_consumers_and_sources_are_findings():
    loads = [
        consumer("huge", "C", 1000, tonnes_per_kwh=10, price_per_tonne=1),
        consumer("half", "C", tonnes_per_kwh=0.01, backup_availability=0.5),
    ]
    supply = replace(feeder(*loads), sources=["S", "gone"]).supply()
    assert not supply.by_energy
    assert worded(supply.findings) == [
        ("gone", "idle_source"),
        ("half", "unpriced"),
        ("half", "half_priced"),
        ("half", "backup_without_start"),
        ("huge", "implausible_loss"),
    ]


@pytest.mark.parametrize("items", [[], feeder().items])
def test_no_consumers_give_empty_frames_with_all_their_columns(items):
    supply, usual = Scheme(items, ["S"], []).supply(), feeder().supply()
    assert (supply.system.saifi, supply.system.expected_damage) == (None, 0)
    for name in ("consumers", "items", "transfers", "diesel"):
        assert list(getattr(supply, name)) == list(getattr(usual, name))


def test_a_consumer_at_a_source_has_exactly_no_risk():
    row = feeder(consumer("C", load_kw=1e9), consumer("S")).supply().consumers.iloc[1]
    assert (row["failure_rate"], row["expected_damage"], pd.isna(row["restoration_hours"])) == (0, 0, True)


def test_three_feeders_must_not_all_be_out_and_other_meshes_are_apart():
    items = [Item(f"{end}{n}", "breaker", start, end) for start, end in ("SA", "AB", "SC") for n in range(3)]
    outages = outages_of(
        Scheme([*items, Item("D", "breaker", "B", "D")], ["S"], [consumer("D"), consumer("C")]).solve()
    )
    zones = [outages.zone(f"A{n}") for n in range(3)]
    assert (outages.cut(frozenset(zones[:2])), outages.cut(frozenset(zones))) == (set(), {"D"})
    assert len({outages.group(outages.zone(tag)) for tag in ("A0", "A1", "B0", "C0")}) == 3
    assert outages.group(outages.zone("D")) is None


@pytest.mark.parametrize("tied", [False, True])
def test_a_chain_50_000_deep(tied):
    depth, rate = 50_000, 1e-5
    items = [
        Item(f"{n:05}", ("disconnector", "line")[n % 2], f"n{n}", f"n{n + 1}", rate * (n % 2), 5)
        for n in range(depth)
    ]
    tie = Item("tie", "breaker", "n0", f"n{depth}", switching_hours=2, normally_open=True)
    network = Scheme(items + [tie] * tied, ["n0"], [consumer("C", f"n{depth}")]).solve()
    row, total = only(expected_damage(network).consumers), rate * depth / 2
    assert row["failure_rate"] == pytest.approx(total)
    assert row["outage_hours"] == pytest.approx(2 * (total - rate) + 5 * rate if tied else 5 * total)
    assert supply_survival(network, 0) == pytest.approx(math.exp(-rate if tied else -total))
