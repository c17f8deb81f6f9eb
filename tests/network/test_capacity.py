"""Capacity on small schemes that can be worked by hand, and on the published test system."""

from dataclasses import replace

import numpy as np
import pytest

from remplan.reliability.network.damage import DamageAtRates
from remplan.reliability.network.events import consumer_events, item_effects
from tests.network.frames import Item, Scheme, case_scheme, consumer
from tests.support import CASES

TWO = case_scheme(CASES / "two-transformers" / "data")


def findings(scheme):
    return [(each.message.key, each.id) for each in scheme.supply().findings]


def figures(scheme, tag):
    return scheme.supply().consumers.set_index("consumer").loc[tag]


def limited_rbts(tie_kw):
    scheme = case_scheme(CASES / "rbts-bus2" / "data")
    return replace(
        scheme, items=[replace(i, capacity_kw=tie_kw) if i.normally_open else i for i in scheme.items]
    )


@pytest.mark.parametrize(
    ("tie_kw", "mwh"), [(None, 37.75), (2500, 37.77), (2000, 38.07), (1500, 38.40), (1000, 39.03)]
)
def test_the_published_system_with_limited_ties(tie_kw, mwh):
    assert limited_rbts(tie_kw).supply().system.ens_mwh == pytest.approx(mwh, abs=0.005)


def test_a_shortfall_reaches_the_items_the_bottlenecks_and_the_transfer():
    supply = TWO.supply()
    item = supply.items.set_index("equipment").loc["T1"]
    assert (item["shed_kw"], item["bottleneck"]) == (400, "T2")
    assert item["failure_damage"] == pytest.approx(400 * 80 * 50, rel=0.003)
    assert item["shortfall_risk"] == pytest.approx(0.02 * 400 * 80 * 50)
    columns = ["equipment", "capacity_kw", "needed_kw", "shed_kw", "outage", "consumer"]
    assert supply.bottlenecks[columns].to_numpy().tolist() == [
        ["T2", 1000, 1400, 400, "T1", "cheap"],
        ["T1", 1000, 1400, 400, "T2", "cheap"],
    ]
    assert supply.bottlenecks["expected_damage"].tolist() == pytest.approx([32_000, 400 * 79.999 * 50 * 0.02])
    assert supply.transfers[["peak_kw", "available_kw", "shed_kw"]].to_numpy().tolist() == [[800, 400, 400]]
    # T2 interrupts it anyway; T1 adds two thirds of its rate.
    assert figures(TWO, "cheap")["failure_rate"] == pytest.approx(0.02 + 0.02 * 2 / 3, rel=0.001)


def test_the_needed_capacity_removes_the_shortfall_unless_a_next_limit_is_named():
    raised = TWO.changed("T1", capacity_kw=1400).changed("T2", capacity_kw=1400)
    assert raised.supply().bottlenecks.empty
    behind = TWO.changed("QH2", capacity_kw=1200)
    assert behind.supply().bottlenecks["next_limit"].fillna("").tolist() == ["QH2", ""]
    row = behind.changed("T2", capacity_kw=1400).supply().bottlenecks.set_index("equipment").loc["QH2"]
    assert (row["needed_kw"], row["shed_kw"]) == (1400, 200)


def test_a_transfer_is_not_blamed_for_a_shortfall_elsewhere():
    items = [Item(f"M{n}", "breaker", "S", f"main{n}") for n in (1, 2)] + [
        Item("BUS", "busbar", "main1", None, 1, 5)
    ]
    for name, kw in (("small", 1000), ("large", 2000)):
        items.append(Item(f"ATS-{name}", "breaker", f"{name}1", f"{name}2", normally_open=True))
        items += [Item(f"{name}-{n}", "breaker", f"main{n}", f"{name}{n}", capacity_kw=kw) for n in (1, 2)]
    loads = [consumer(f"{name}{n}", load_kw=700) for name in ("small", "large") for n in (1, 2)]
    transfers = Scheme(items, ["S"], loads).supply().transfers.fillna({"bottleneck": ""})
    rows = transfers[["equipment", "available_kw", "shed_kw"]].to_numpy().tolist()
    assert rows == [["ATS-large", 1300, 0], ["ATS-small", 300, 400]]
    assert transfers["bottleneck"].tolist() == ["", "small-2"]


def test_substations_in_series_shed_the_same_consumer_each_for_itself():
    items = []
    for level, (start, end) in enumerate((("S", "middle"), ("middle", "C"))):
        for n, kw in ((f"{level}a", 700), (f"{level}b", 400)):
            items += [
                Item(f"H{n}", "breaker", start, f"h{n}"),
                Item(f"T{n}", "transformer", f"h{n}", f"l{n}", 0.1, 10, capacity_kw=kw),
                Item(f"L{n}", "breaker", f"l{n}", end),
            ]
    row = figures(Scheme(items, ["S"], [consumer("C", load_kw=1000)]), "C")
    assert row["shortfall_damage"] == pytest.approx(2 * 0.1 * 10 * (600 + 300))


def test_the_damage_is_summed_anew_for_other_rates_with_its_shortfalls():
    rate = np.array([{"T1": 0.5, "T2": 0.1}.get(item.equipment, 0) for item in TWO.items])
    damage, sticking = DamageAtRates(TWO.solve()), np.zeros(len(rate))
    total, (per_failure, _) = damage.total(rate, sticking), damage.slopes(rate, sticking)
    both_out = 80 * 80 / 8760 * (800 * 200 + 600 * 50)
    assert total == pytest.approx(0.6 * 400 * 80 * 50 + 0.5 * 0.1 * both_out, rel=1e-3)
    assert per_failure[rate > 0] == pytest.approx(400 * 80 * 50 + np.array([0.1, 0.5]) * both_out, rel=1e-3)


def test_a_register_with_no_scheme_has_no_damage():
    supply = Scheme(
        [Item("P", "pump", "P", None, 1, 10, capacity_kw=5), Item("Q", "breaker", "Q")], [], []
    ).supply()
    assert (supply.system.expected_damage, supply.by_energy, supply.findings) == (0, False, ())
    assert supply.items["risk"].tolist() == [0, 0]


def test_capacities_carry_the_peak_and_the_mean_load_is_lost():
    scheme = replace(TWO, consumers=[TWO.consumers[0], TWO.consumers[1] | {"peak_kw": 1000}])
    assert figures(scheme, "cheap")["shortfall_damage"] == pytest.approx(0.04 * 80 * 0.8 * 600 * 50, rel=1e-4)


def test_a_mobile_set_is_advised_for_the_share_that_is_shed():
    scheme = TWO.changed("T1", base_failure_rate=0.5)
    (row,) = scheme.supply().diesel.to_dict("records")
    assert (row["consumer"], row["calls_per_year"]) == ("cheap", pytest.approx(0.52))
    assert row["yearly_saving"] == pytest.approx(0.52 * (400 * (50 - 25) * (80 - 3) - 50_000))


def test_the_explanation_adds_up_with_shortfalls():
    network = TWO.changed("ATS", fail_to_operate=0.1).solve()
    supply = TWO.changed("ATS", fail_to_operate=0.1).supply()
    for number, tag in enumerate(network.consumers["id"]):
        damage = supply.consumers.set_index("consumer").loc[tag, "expected_damage"]
        assert consumer_events(network, number)["damage"].sum() == pytest.approx(damage)
    for number, tag in enumerate(network.fleet["equipment"]):
        risk = supply.items.set_index("equipment").loc[tag, "risk"]
        assert item_effects(network, number)["damage"].sum() == pytest.approx(risk)


def test_an_overload_in_the_normal_scheme_is_named_and_cuts_nobody():
    scheme = TWO.changed("T1", capacity_kw=500)
    assert findings(scheme) == [("network.overloaded", "T1")]
    assert scheme.supply().consumers.equals(TWO.changed("T1", capacity_kw=800).supply().consumers)


def test_parallel_units_share_an_overload_and_a_source_is_named_too():
    closed = (
        TWO.changed("ATS", normally_open=False).changed("T1", capacity_kw=300).changed("T2", capacity_kw=400)
    )
    loads = {each.id: each.message.params["load"] for each in closed.supply().findings}
    assert loads == pytest.approx({"T1": 600, "T2": 800})
    (finding,) = replace(TWO, source_kw={"S": 1300}).supply().findings
    assert (finding.table, finding.id, finding.message.params["load"]) == ("sources", "S", 1400)


@pytest.mark.parametrize("tag", ["T1", "ATS"])
def test_a_capacity_in_megawatts_is_named_and_not_counted(tag):
    scheme = TWO.changed(tag, capacity_kw=1.6)
    assert findings(scheme) == [("network.capacity_too_small", tag)]
    assert scheme.supply().system == TWO.changed(tag, capacity_kw=None).supply().system


def test_other_doubtful_figures_are_named():
    assert findings(TWO.changed("T1", capacity_kw=6.3e6)) == [("network.capacity_too_great", "T1")]
    assert findings(TWO.changed("ATS", capacity_kw=20)) == [("network.capacity_doubtful", "ATS")]
    scheme = replace(TWO, consumers=[TWO.consumers[0], TWO.consumers[1] | {"peak_kw": 0.7}])
    assert findings(scheme) == [("network.peak_below_mean", "cheap")]
    assert scheme.supply().system == TWO.supply().system


def test_a_pair_of_lines_is_judged_by_connection_alone():
    items = [Item("BUS", "breaker", "S", "main")]
    for n in range(3):
        items += [
            Item(f"A{n}", "breaker", "main", f"a{n}"),
            Item(f"L{n}", "cable", f"a{n}", f"b{n}", 1, 10, capacity_kw=500),
            Item(f"B{n}", "breaker", f"b{n}", "C"),
        ]
    lines = Scheme(items, ["S"], [consumer("C", load_kw=1000)])
    assert lines.supply().system.ens_mwh == 0
    transformers = replace(
        lines, items=[replace(i, family="transformer") if i.capacity_kw else i for i in items]
    )
    assert transformers.supply().system.ens_mwh == pytest.approx(3 * (20 / 8760) * 5 * 0.5)
