"""The three stages with the real network: the validation case, the drill example, and the demo field."""

import json
import math
from dataclasses import is_dataclass, replace

import pandas as pd
import pytest
from scipy.optimize import brentq

from remplan.flows.demo.field import demo_field
from remplan.flows.settings import Settings
from remplan.reliability.catalogue.fleet import fleet_in_service
from remplan.reliability.condition.assess import assess_condition
from remplan.reliability.lifetime.rates import estimate_rates
from remplan.reliability.network.damage import expected_damage
from remplan.reliability.network.solve import solve_network
from remplan.reliability.tables import TABLES
from remplan.reliability.upkeep.stage import plan_upkeep
from tests.diagnostics.build import Seen, ago, day, stages, tables_of, upkeep
from tests.support import AS_OF, CASES, ROOT, clean_tables, remplan

# Each part's α, b and published mean hours.
DRILL = {
    "T1": (19729.2, 1.33, 1559),
    "CS1": (1039.3, 1.17, 358.198),
    "CC1": (263.5, 1.05, 198.006),
    "IM1": (168.7, 1.35, 40.926),
    "TM1": (115.0, 1.25, 41.465),
    "ED1": (132.06, 1.55, 21.016),
    "CB1": (151.8, 1.72, 16.53),
}


def run(tables):
    settings, tables = Settings(), tables.until(AS_OF)
    fleet = fleet_in_service(tables.equipment, settings.types, AS_OF)
    condition = assess_condition(tables, fleet, settings.condition, AS_OF)
    rates = estimate_rates(tables, fleet, condition, settings.rates, AS_OF)
    network = solve_network(fleet, tables.sources, tables.consumers, rates.items, settings.network)
    due = plan_upkeep(
        tables, fleet, condition, rates, expected_damage(network), settings.intervals, AS_OF, network
    )
    return Seen(condition), Seen(rates), Seen(due)


@pytest.fixture(scope="module")
def drill():
    return run(clean_tables(ROOT / "examples" / "electric-drill"))[2]


@pytest.fixture(scope="module")
def field():
    tables = demo_field(1, AS_OF)
    return tables, run(tables)


def test_the_validation_case():
    expected = json.loads((CASES / "diagnostics" / "expected.json").read_text(encoding="utf-8"))
    results = run(clean_tables(CASES / "diagnostics" / "data"))
    for tag, figures in expected["equipment"].items():
        got = {name: value for result in results for name, value in result[tag].items() if name in figures}
        if "pd_state" in figures:
            assert got.pop("pd_state") == figures.pop("pd_state")
        assert got == pytest.approx(figures, rel=expected["tolerance"])


def test_the_drills_published_downtime_ratios(drill):
    points = drill.result.downtime_curves.query("equipment == 'ED1' and own").set_index("confidence")
    assert points.loc[[0.9, 0.99], "ratio"].tolist() == pytest.approx([0.1425, 0.0494], abs=5e-5)
    assert drill["ED1"].downtime_ratio == pytest.approx(0.1425, abs=5e-5)


def test_the_drill_example_runs_and_its_report_has_the_curves(tmp_path):
    example = ROOT / "examples" / "electric-drill"
    done = remplan("plan", "--from", example, "--as-of", AS_OF, "--out", "out", "--direct", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    plan = json.loads((tmp_path / "out" / "plan.json").read_text(encoding="utf-8"))
    ratios = {item["id"]: item["downtime_ratio"] for item in plan["equipment"]}
    assert ratios["ED1"] == pytest.approx(0.1425, abs=5e-5)
    assert "P = 0.99" in (tmp_path / "out" / "plan.html").read_text(encoding="utf-8")


def test_every_part_and_the_chain_follow_the_published_laws(drill):
    def ratio(mean, hours, r):
        return r / (mean + r) * (1 - math.exp(-(1 / mean + 1 / r) * hours))

    for tag, (alpha, shape, mean) in DRILL.items():
        assert drill[tag].downtime_ratio == pytest.approx(
            ratio(mean, (-alpha * math.log(0.9)) ** (1 / shape), 5), rel=2e-3
        )
    hours = brentq(
        lambda t: math.prod(math.exp(-(t**b) / alpha) for alpha, b, _ in DRILL.values()) - 0.95, 0, 9
    )
    chain = drill.result.downtime_chains.query("confidence == 0.95 and restoration_hours == 8").iloc[0]
    assert (chain.equipment, set(chain.members)) == ("ED1", set(DRILL))
    assert chain.ratio == pytest.approx(
        ratio(1 / sum(1 / mean for *_, mean in DRILL.values()), hours, 8), rel=2e-3
    )


def test_without_a_published_mean_the_laws_own_is_used():
    types = {
        tag: {"like": "electric_drill", "cycle_alpha": a, "cycle_shape": b}
        for tag, (a, b, _) in DRILL.items()
    }
    got = upkeep(
        {tag: {"type": tag} for tag in DRILL}, {"types": types, "intervals": {"downtime_confidence": 1e-9}}
    )
    means = {tag: 5 / got[tag].downtime_ratio - 5 for tag in DRILL}
    assert means == pytest.approx({tag: mean for tag, (*_, mean) in DRILL.items()}, rel=2e-3)


def test_two_rigs_on_one_bus_are_two_chains():
    items = {"feeder": {"type": "breaker", "to_node": "bus"}}
    for rig in "AB":
        items[f"cable {rig}"] = {"type": "drill_cable", "from_node": "bus", "to_node": rig}
        items[f"drill {rig}"] = {"type": "electric_drill", "from_node": rig}
    assert set(upkeep(items).result.downtime_chains["members"]) == {
        ("cable A", "drill A"),
        ("cable B", "drill B"),
    }


def test_the_steady_downtime_ratio():
    assert upkeep({"A": {"failure_rate": 2, "repair_hours": 72}})["A"].downtime_ratio == pytest.approx(
        72 / (4380 + 72)
    )


def test_logged_failures_are_priced_with_restarts_and_backups():
    tables = tables_of(
        {"L": {"to_node": "n", "repair_hours": 2}},
        sources=[("S",)],
        consumers=pd.DataFrame(
            [
                {
                    "id": "C",
                    "node": "n",
                    "load_kw": 10,
                    "cost_per_kwh": 10,
                    "restart_hours": 2,
                    "backup_start_hours": 8,
                }
            ]
        ),
        failures=[("L", ago(n), hours) for n, hours in enumerate([0.2, 0.5, 1, 3, 20, 30, None])],
    )
    log = run(tables)[2].result.interruptions.set_index("duration")
    assert log["count"].to_dict() == {"under_1h": 2, "1_3h": 2, "3_6h": 0, "over_6h": 2, "unknown": 1}
    assert log["hours"].tolist()[:4] == pytest.approx([0.7, 4, 0, 50])
    assert log["damage"].tolist() == pytest.approx(
        [100 * (0.7 + 4), 100 * (4 + 4), 0, 100 * (16 + 4), 100 * (2 + 2)]
    )


def assert_same(first, second):
    if isinstance(first, pd.DataFrame):
        pd.testing.assert_frame_equal(first, second, check_exact=True)
    elif is_dataclass(first):
        for name, value in vars(first).items():
            assert_same(value, getattr(second, name))
    else:
        assert first == second


def test_the_order_of_rows_changes_nothing(field):
    tables, results = field
    shuffled = replace(
        tables, **{name: tables[name].sample(frac=1, random_state=1, ignore_index=True) for name in TABLES}
    )
    for first, second in zip(results, run(shuffled), strict=True):
        assert_same(first.result, second.result)


def test_empty_results_have_the_columns_and_types_of_full_ones(field):
    for upto, full in zip(("condition", "rates", "upkeep"), field[1], strict=True):
        for name, frame in vars(stages(tables_of({"A": {"retired": ago(1)}}), upto=upto).result).items():
            if isinstance(frame, pd.DataFrame):
                assert frame.empty and frame.dtypes.equals(getattr(full.result, name).dtypes), name
                assert isinstance(getattr(full.result, name).index, pd.RangeIndex), name


def test_a_field_known_only_by_its_commissioning_dates_gets_a_believable_year(field):
    tables = field[0]
    bare = replace(
        tables,
        **{
            name: tables[name][:0] for name in ("its_scores", "pd_readings", "counters", "trips", "work_done")
        },
    )
    results = run(bare)
    due = results[2].result.due
    assert (due["due"] >= ago(0)).all()
    assert 0.2 < (due["due"] <= day("2027-12-31")).sum() / len(tables.equipment) < 1
    assert sum(len(seen.result.findings) for seen in results) < 15
