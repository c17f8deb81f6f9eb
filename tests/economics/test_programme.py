"""The verdict and the years after the period."""

from datetime import date
from itertools import pairwise

import numpy as np
import pytest

from tests.economics.closed_loop import THRESHOLDS, by_the_product, by_threshold, field_of, follow, least_cost
from tests.economics.fields import REPAIRS_ONLY, lines, mended, plan_of, totals

PARTS = ["required_work", "required_outages", "work", "outages", "failures"]
BANDS = ["critical", "poor", "fair", "good", "very_good", "not_assessed"]


def mixed_field():
    """Lines of very different worth, one critical and one not assessed, with routine repairs."""
    field, random = lines(0.2, None, *np.linspace(0.4, 0.9, 10)), np.random.default_rng(1)
    for line, consumer in zip(field["equipment"], field["consumers"], strict=True):
        line |= {"work_cost": int(random.integers(1, 9)) * 100_000, "routine_years": 2}
        line["commissioned"] = date(2025 + int(random.integers(2)), 6, 1)
        consumer["load_kw"] = int(random.choice([5, 100, 400]))
    return field


def of_plan(frame):
    return frame[frame["variant"] == "plan"].set_index("year")


def test_the_plan_beats_both_simple_rules_and_its_programme_adds_up():
    plan = plan_of(mixed_field())
    economics, total = plan.economics, totals(plan)
    assert total["plan"] < min(total["critical_only"], total["all_listed"])
    assert economics.answer.key == "economics.pays"
    assert economics.verdict[PARTS].sum(axis=1).tolist() == pytest.approx(total.tolist())
    years, without = of_plan(economics.programme), economics.programme.query("variant == 'critical_only'")
    assert years.index.tolist() == [2027, 2028, 2029, 2030, 2031]
    assert (years[BANDS].sum(axis=1) == 12).all() and (years["not_assessed"] == 1).all()
    assert years["spending"][2027] == plan.schedule.jobs["work_cost"].sum()
    assert (years["failures"].to_numpy() < without["failures"].to_numpy()).all()
    assert (without["spending"] == without["required_spending"]).all()
    counted = economics.programme_jobs.groupby("year").size().reindex(years.index, fill_value=0)
    assert counted.tolist() == years["repairs"].tolist()


def test_required_work_alone_costs_what_plain_arithmetic_says():
    """Two routine repairs in five years, a critical repair in the fourth, each with 80,000 of outage."""
    field = lines(0.3, routine_years=3, commissioned=date(2025, 6, 1))
    row = (
        plan_of(field, economics={"horizon_years": 5})
        .economics.verdict.set_index("variant")
        .loc["critical_only"]
    )
    assert row["required_work"] == pytest.approx(60_000 * (1.1**-1 + 1.1**-4) + 200_000 * 1.1**-3, rel=1e-3)
    assert row["required_outages"] == pytest.approx(80_000 * (1.1**-1 + 1.1**-4 + 1.1**-3), rel=1e-3)
    assert row["work"] == row["outages"] == 0


def test_every_year_keeps_to_its_budget_and_more_money_is_never_worse():
    budgets, results = (0, 300_000, 800_000, 4_000_000), []
    for budget in budgets:
        plan = plan_of(mixed_field(), schedule={"budget": budget})
        years, jobs = of_plan(plan.economics.programme), plan.economics.programme_jobs
        assert (years["spending"] <= budget).all() and (years["budget"] == budget).all()
        assert (jobs.groupby("year")["work_cost"].sum() <= budget).all()
        results.append(
            (totals(plan)["plan"], years["unfunded"].any(), "budget" in set(plan.economics.deferred["cause"]))
        )
    costs, unfunded, short = zip(*results, strict=True)
    assert all(more <= less for less, more in pairwise(costs)) and costs[-1] < 0.8 * costs[0]
    assert (unfunded[0], unfunded[-1], short[2], short[-1]) == (True, False, True, False)


def test_the_curve_of_budgets_falls_to_the_plan_itself():
    plan = plan_of(mixed_field(), what_if=True)
    curve = plan.economics.budget_curve
    assert curve["budget"].is_monotonic_increasing and curve["total"].is_monotonic_decreasing
    assert curve["total"].nunique() > 3
    assert curve["total"].iloc[-1] == pytest.approx(totals(plan)["plan"], rel=0.01)


def test_repairing_everything_listed_on_request_is_told_that_it_does_not_pay():
    plan = plan_of(lines(0.8, load_kw=1), schedule={"select": "all"})
    assert mended(plan) == {"L1": "repair"} and plan.economics.jobs["net_benefit"].item() < 0
    assert plan.economics.answer.key == "economics.does_not_pay"
    assert totals(plan)["plan"] == pytest.approx(totals(plan)["all_listed"])


def test_a_job_asked_for_a_later_year_is_in_the_programme_and_is_waited_for():
    field = lines(0.7) | {"jobs": [{"equipment": "L1", "kind": "replacement", "earliest": date(2028, 3, 1)}]}
    plan = plan_of(field, REPAIRS_ONLY | {"repair_cost": 400_000})
    first = plan.economics.programme_jobs.iloc[0]
    assert not mended(plan) and (first.year, first.kind, first.required) == (2028, "replacement", True)


def test_four_years_of_plans_come_near_the_least_possible_cost():
    field = field_of("additive", seed=0, items=100, varied=True)
    least, (_, cost) = least_cost(field), follow(field, by_the_product)
    assert least < cost < 1.015 * least
    assert cost < min(follow(field, by_threshold(threshold))[1] for threshold in THRESHOLDS[6:-2])


def test_the_notes_name_assumed_prices_and_money_that_is_short():
    field = lines(0.2, load_kw=0.1, type="pump", repair_hours=1)
    notes = {note.key: note.params for note in plan_of(field, schedule={"budget": 0}).economics.notes}
    assert (notes["economics.note_assumed"]["share"], notes["economics.note_assumed"]["type"]) == (1, "pump")
    assert (notes["economics.note_unfunded"]["year"], notes["economics.note_unfunded"]["cost"]) == (
        "2027",
        300_000 + 15_000,  # A repair and a diagnosis.
    )


def test_later_jobs_share_an_outage_only_as_far_as_the_crews_go():
    """Four lines in a row pay only inside the one day of 2028 that a routine repair takes, with 2 crews."""
    field = lines(None, 0.6, 0.6, 0.6, 0.6, repair_hours=0.1, emergency_cost=1e6, load_kw=10_000)
    for n, line in enumerate(field["equipment"]):
        line |= {"from_node": f"b{n}"}
    field["equipment"][0] |= {"routine_years": 20, "commissioned": date(2008, 6, 1)}
    field |= {
        "sources": [{"node": "b0"}],
        "consumers": field["consumers"][-1:],
        "crews": [{"id": "A"}, {"id": "B"}],
    }
    economics = plan_of(field).economics
    year = of_plan(economics.programme).loc[2028]
    assert (year["repairs"], year["outage_cost"]) == (1, 8 * 10_000 * 100)
