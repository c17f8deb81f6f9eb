"""Decisions with wide margins, on synthetic fields."""

import math
from datetime import date
from pathlib import Path

import pytest

from remplan.flows.api import plan_files
from remplan.templates.words import UNKNOWN, Words
from tests.economics.fields import (
    REPAIRS_ONLY,
    TODAY,
    appraisal_of,
    lines,
    mended,
    plan_of,
    tables_of,
    totals,
)
from tests.support import AS_OF

WHAT_PAYS = Path(__file__).parent / "what-pays"


def said(message):
    assert UNKNOWN not in Words("ru").show(message)
    return Words("en").show(message)


def test_what_pays():
    """Eight feeders, each with one worn line whose name says why it is or is not worth repairing."""
    plan = plan_files(WHAT_PAYS / "data", as_of=AS_OF, year=2027, config=WHAT_PAYS / "remplan.toml")
    jobs = {job["equipment"]: job for job in plan["schedule"] if job["kind"] != "diagnosis"}
    chosen = {"worth-it", "in-stoppage", "with-diesel", "live", "shared-line", "shared-unit"}
    assert {tag: job["kind"] for tag, job in jobs.items()} == dict.fromkeys({*chosen, "critical"}, "repair")
    assert all(jobs[tag]["net_benefit"] > 0 and jobs[tag]["chance_pays"] > 0.7 for tag in chosen)
    assert jobs["critical"]["end"] <= jobs["critical"]["deadline"] == "2027-01-09"
    assert "2027-06-01" <= jobs["in-stoppage"]["start"] <= jobs["in-stoppage"]["end"] <= "2027-06-11"
    assert {tag: job["mobile_sets"] for tag, job in jobs.items() if job["mobile_sets"]} == {
        "with-diesel": ["C-with-diesel"]
    }
    assert not jobs["live"]["cuts"]
    assert jobs["shared-line"]["start"] == jobs["shared-unit"]["start"]
    deferred = {row["equipment"]: row for row in plan["deferred"]}
    assert set(deferred) == {"too-dear", "outage-too-long"}
    assert all(row["net_benefit"] < 0 and row["best_year"] is None for row in deferred.values())


def test_a_cards_terms_add_up_and_agree_with_plain_arithmetic():
    """With a horizon of one year there is no later time. A failure costs 100 h · 100 kW · 100 + 50,000."""
    plan = plan_of(lines(0.5), economics={"horizon_years": 1, "discount_rate": 0})
    job = plan.economics.jobs.iloc[0]
    saving = 1_050_000 * math.log(0.9 / 0.5)
    assert (job.work_cost, job.outage_cost, job.later_work_saved) == (200_000, 80_000, 0)
    assert job.yearly_saving == pytest.approx(saving, rel=1e-3)
    assert job.net_benefit == pytest.approx(saving * 364 / 365 - 280_000, rel=1e-3)
    assert job.net_benefit == pytest.approx(job.failures_saved - job.work_cost - job.outage_cost)
    assert totals(plan)["critical_only"] == pytest.approx(1_050_000 * (0.1 - math.log(0.5)), rel=1e-3)
    assert totals(plan)["critical_only"] - totals(plan)["plan"] == pytest.approx(job.net_benefit, rel=1e-3)


def test_deferred_work_says_why_and_until_when():
    field = lines(0.8, 0.8, 0.8, 0.7)
    field["equipment"][0] |= {"work_cost": 9e6}
    field["equipment"][1] |= {"work_days": 60}
    field["equipment"][2] |= {"work_cost": 9e6}
    field["its_scores"][2]["score"] = 0.32
    field["consumers"][2]["load_kw"] = 1
    field["equipment"][3] |= {"overhaul_years": 10, "commissioned": date(2018, 2, 1), "work_cost": 1e6}
    plan = plan_of(field, REPAIRS_ONLY | {"overhaul_cost": 3e7})
    rows = plan.economics.deferred.set_index("equipment")
    assert not mended(plan) and (rows["net_benefit"] < 0).all() and (rows["remaining_risk"] > 0).all()
    assert rows["cause"].to_dict() == {"L1": "work", "L2": "outage", "L3": "work", "L4": "work"}
    # L3 falls from 0.32 to 0.24 in four years, and the overhaul of L4 restores it anyway.
    assert rows["best_year"].dropna().to_dict() == {"L3": 2031, "L4": 2028}
    assert said(rows["reason"]["L1"]).endswith("does not pay within 10 years")
    assert said(rows["reason"]["L4"]).endswith("overhaul will be required in 2028")


def test_work_above_the_threshold_may_pay_and_work_with_no_score_is_not_guessed():
    plan = plan_of(lines(0.86, None, load_kw=20_000, live_work=True))
    assert plan.priorities.empty and mended(plan) == {"L1": "repair"}


def test_a_replacement_is_chosen_where_it_costs_least():
    plan = plan_of(lines(0.5, load_kw=1000, work_cost=3e6), {"overhaul_cost": 1e9, "replacement_cost": 4e6})
    assert mended(plan) == {"L1": "replacement"}


def test_a_critical_item_may_be_replaced_in_place_of_its_repair_and_is_weighed_against_that():
    line = {"overhaul_cost": 1e9, "replacement_cost": 3.5e6}
    field = lines(0.2, load_kw=1000, work_cost=3e6, live_work=True)
    plan = plan_of(field, line, economics={"horizon_years": 1, "discount_rate": 0})
    assert mended(plan) == {"L1": "replacement"} and not plan.schedule.jobs["days_late"].any()
    gain = 10_050_000 * math.log(1 / 0.9) - 500_000
    assert plan.economics.jobs["net_benefit"].item() == pytest.approx(gain, rel=0.01)
    assert totals(plan)["critical_only"] - totals(plan)["plan"] == pytest.approx(gain, rel=0.01)


def test_no_overhaul_is_proposed_on_a_catalogue_price_below_the_users_own_repair():
    field = lines(0.5, load_kw=1000, live_work=True, work_cost=1e9, type="transformer")
    assert not appraisal_of(tables_of(field)).options["offered"].any()


def test_of_two_lines_that_reserve_each_other_the_gain_is_claimed_once():
    """Only both out at once cuts the consumer: 8760 h · 100,000 · (ω₁·r/8760)·(ω₂·r/8760) a year."""
    field = lines(0.4, 0.4, repair_hours=500, live_work=True)
    for n in (1, 2):
        tie = {"id": f"Q{n}", "type": "breaker", "from_node": f"b{n}", "to_node": "bus", "failure_rate": 0}
        field["equipment"].append(tie)
    field["consumers"] = [{"id": "P", "node": "bus", "load_kw": 1000, "cost_per_kwh": 100}]
    line = REPAIRS_ONLY | {"emergency_cost": 0, "repair_cost": 800_000}
    plan = plan_of(field, line, economics={"horizon_years": 1, "discount_rate": 0})
    worn, sound, both = 0.1 - math.log(0.4), 0.1 - math.log(0.9), 1e5 * 500**2 / 8760
    first, second = both * worn * (worn - sound), both * sound * (worn - sound)
    assert second < 800_000 < first
    assert len(mended(plan)) == 1
    assert plan.economics.jobs["net_benefit"].sum() == pytest.approx(first - 800_000, rel=0.05)


def test_an_old_score_near_the_margin_calls_for_a_diagnosis_and_a_clear_case_does_not():
    """Six years take 0.82 to 0.70, where a year's saving, 105 M · ln(0.9/0.7), just pays for the work."""
    field = lines(0.82, 0.4, load_kw=10_000, live_work=True, scored=TODAY.replace(year=2020))
    field["equipment"][0]["work_cost"] = 26e6
    field["its_scores"][1]["date"] = TODAY
    plan = plan_of(field, economics={"horizon_years": 1})
    rows = {
        row.equipment: row
        for frame in (plan.economics.jobs, plan.economics.deferred)
        for row in frame.itertuples()
    }
    assert 0.3 <= rows["L1"].chance_pays <= 0.7 and rows["L1"].diagnose_first
    assert rows["L2"].chance_pays == 1 and not rows["L2"].diagnose_first


def test_with_no_prices_a_listed_repair_must_save_more_energy_than_its_outage_loses():
    field = lines(0.5, 0.5, 0.88, work_cost=1e9)
    field["equipment"][1] |= {"work_days": 100}
    for consumer in field["consumers"]:
        del consumer["cost_per_kwh"]
    plan = plan_of(field)
    assert plan.economics.basis == "energy" and mended(plan) == {"L1": "repair"}
    assert "80,000 kWh" in said(plan.economics.deferred["reason"].item())
    assert said(plan.economics.answer).startswith("Without prices that cannot be said")
    assert totals(plan)["plan"] < min(1e6, totals(plan)["critical_only"])


def test_with_no_scheme_a_failure_costs_its_emergency_repair():
    equipment = [
        {"id": f"L{n}", "type": "overhead_line", "emergency_cost": cost} for n, cost in ((1, 5e6), (2, 1e3))
    ]
    plan = plan_of(
        {"equipment": equipment, "its_scores": lines(0.5, 0.5)["its_scores"]},
        REPAIRS_ONLY | {"failure_rate": 0.1},
    )
    assert plan.economics.basis == "no_scheme" and mended(plan) == {"L1": "repair"}
    assert not plan.economics.verdict[["outages", "required_outages"]].to_numpy().any()
    assert "no scheme" in " ".join(map(said, plan.economics.notes))
