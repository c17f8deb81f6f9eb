"""``remplan explain``: its figures add up to the plan's, and it finds the plan that the user means."""

import json
import re
from collections import defaultdict

import pytest

from remplan.reliability.network import events
from remplan.reliability.network.chains import supply_chains
from remplan.reliability.network.damage import expected_damage
from tests.network.brute_force import BruteForce, spread
from tests.network.frames import random_scheme
from tests.support import CASES, DATES

WORN = CASES / "worn-switches" / "data"


def damages(printed):
    """The damage column: its rows, then its total."""
    found = re.findall(r"([\d,.]+) +[\d.]+%$", printed, re.MULTILINE)
    return [float(number.replace(",", "")) for number in found]


@pytest.mark.parametrize("seed", range(12))
def test_events_are_those_of_the_brute_force_and_add_up(seed, monkeypatch):
    scheme = random_scheme(seed, 7)
    network, expected = scheme.solve(), defaultdict(float)
    supply = expected_damage(network)
    for event in BruteForce(scheme).events():
        tags = tuple(sorted(event.tags)) if event.kind == "overlap" else event.tags[-1:]
        expected[event.consumer, event.kind.replace("single", "failure"), tags] += event.rate * event.hours
    found = {}
    for number, tag in enumerate(network.consumers["id"]):
        for row in events.consumer_events(network, number).itertuples():
            found[
                tag, row.kind, (row.equipment, row.other) if row.kind == "overlap" else (row.equipment,)
            ] = row.hours
    assert found == pytest.approx(expected)

    monkeypatch.setattr(events, "_MOST_PAIRED", 1)
    figures = supply.consumers.set_index("consumer")[["failure_rate", "outage_hours", "expected_damage"]]
    for number, tag in enumerate(network.consumers["id"]):
        total = events.consumer_events(network, number)[["rate", "hours", "damage"]].sum()
        assert total.tolist() == pytest.approx(figures.loc[tag].tolist())
    risks = [events.item_effects(network, item)["damage"].sum() for item in network.given_order]
    assert risks == pytest.approx(supply.items["risk"].tolist())


@pytest.mark.parametrize("seed", range(15))
def test_each_chain_joins_a_source_to_the_consumer(seed):
    scheme = random_scheme(seed)
    network = scheme.solve()
    for number, node in enumerate(network.consumers["node"]):
        chains = supply_chains(network, number)
        assert chains[0].ties == ()
        for chain in chains:
            links = [item for item in scheme.items if item.equipment in chain.items and item.to_node]
            assert chain.source in scheme.sources
            assert node in spread({chain.source}, links)


def test_a_consumer_from_files(cli):
    status, printed = cli("explain", "pad", "--from", WORN, *DATES, "--non-repairable")
    assert status == 0
    assert "Normal: source S1 > Q1 > L1 > T1 > QI1 > B1 > QF1 > F1a > D1 > F1b" in printed
    assert (
        "Reserve, by closing ATS in 0.001 h: source S2 > Q2 > L2 > T2 > QI2 > B2 > ATS > B1 > QF1" in printed
    )
    assert "Reserve, by closing TIE in 2 h" in printed
    assert "lasts a year with probability" in printed
    *rows, total = damages(printed)
    assert rows[0] == 800 * 0.02 * 15_000 * 0.5 * (6 + 1)
    assert sum(rows) == pytest.approx(total, abs=len(rows)) == pytest.approx(2_294_100, rel=1e-5)


@pytest.mark.parametrize("language", ["en", "ru"])
def test_a_consumers_shortfalls_name_their_bottlenecks(cli, language):
    status, printed = cli(
        "explain", "cheap", "--from", CASES / "two-transformers" / "data", *DATES, "--lang", language
    )
    rows = re.findall(r"^ *(T\d) +(T\d) +(\d+) +(\d+) +(\d+)$", re.sub("[,\xa0]", "", printed), re.MULTILINE)
    assert (status, rows) == (0, [("T1", "T2", "1000", "400", "32000"), ("T2", "T1", "1000", "400", "32000")])


def test_an_item_from_its_readings_to_its_money_in_russian(cli):
    status, printed = cli("explain", "вл-1", "--from", CASES / "two-defects" / "data", *DATES, "--lang", "ru")
    assert status == 0
    for text in (
        "пролёт",
        "0,58",
        "0,9760 − ln 0,58 = 1,5200",
        "До ввода в работу: П1",
        "777 480",
        "278 258",
    ):
        assert text in printed.replace("\xa0", " ")


@pytest.mark.parametrize("language", ["en", "ru"])
def test_discharge_and_wear_are_shown(cli, language, tmp_path):
    data = CASES / "diagnostics" / "data"
    for table, wording in (
        ("pd_readings", ("Partial discharge", "ЧР")),
        ("trips", ("switching life", "ресурса")),
    ):
        tag = (data / f"{table}.csv").read_text(encoding="utf-8").splitlines()[1].split(",")[0]
        status, printed = cli("explain", tag, "--from", data, *DATES, "--lang", language)
        assert (status, wording[language == "ru"] in printed) == (0, True)
    assert list(tmp_path.iterdir()) == []


def test_the_latest_run_is_explained_with_its_own_settings(cli, tmp_path):
    assert cli("import", WORN)[0] == 0
    assert "Planned anew" in cli("explain", "pad")[1]
    (tmp_path / "other.toml").write_text("[network]\nmanual_hours = 1\n", encoding="utf-8")
    assert cli("plan", "--direct", *DATES, "--out", "out", "--config", "other.toml")[0] == 0
    plan = json.loads((tmp_path / "out" / "plan.json").read_text(encoding="utf-8"))
    risk = next(item["risk"] for item in plan["equipment"] if item["id"] == "ATS")
    assert damages(cli("explain", "ATS")[1])[-1] == round(risk) < 100_000
    assert damages(cli("explain", "ATS", *DATES)[1])[-1] == 136_297

    (tmp_path / "its_scores.csv").write_text("equipment,date,score\nL2,2026-12-02,0.4\n", encoding="utf-8")
    assert cli("import", "its_scores.csv")[0] == 0
    printed = cli("explain", "pad", "--all")[1]
    assert ("has changed since" in printed, "see --all" in printed) == (True, False)


def test_a_wrong_id_is_refused_with_the_nearest(cli):
    status, printed = cli("explain", "statoin", "--from", WORN, *DATES)
    assert (status, "Did you mean station?" in printed) == (2, True)
    status, printed = cli("explain", "L1", "--from", WORN, *DATES, "--non-repairable")
    assert (status, "is for a consumer" in printed) == (2, True)
