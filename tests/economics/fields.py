"""Small fields whose figures can be worked by hand: each line alone feeds a consumer at 100 a kWh."""

from datetime import date

import pandas as pd

from remplan.flows.settings import Settings
from remplan.flows.stages import compute_plan
from remplan.reliability.tables import Tables

TODAY = date(2026, 12, 31)
LINE = {
    "repair_cost": 200_000,
    "overhaul_cost": 300_000,
    "replacement_cost": 600_000,
    "emergency_cost": 50_000,
    **{f"{kind}_days": 1 for kind in ("repair", "overhaul", "replacement")},
    **{f"{kind}_years": 90 for kind in ("diagnosis", "routine", "overhaul")},
}
REPAIRS_ONLY = {"overhaul_cost": 1e9, "replacement_cost": 2e9}


def lines(*scores, scored=TODAY, load_kw=100, **columns):
    """L1, L2... with these scores and their own failure rate, so that ω − ln J holds."""
    field = {"equipment": [], "sources": [], "consumers": [], "its_scores": []}
    for n, score in enumerate(scores, 1):
        line = {"id": f"L{n}", "type": "overhead_line", "from_node": f"s{n}", "to_node": f"b{n}"}
        field["equipment"].append(line | {"length_km": 1, "failure_rate": 0.1, "repair_hours": 100} | columns)
        field["sources"].append({"node": f"s{n}"})
        field["consumers"].append({"id": f"P{n}", "node": f"b{n}", "load_kw": load_kw, "cost_per_kwh": 100})
        field["its_scores"] += [{"equipment": f"L{n}", "date": scored, "score": score}] if score else []
    return field


def tables_of(field):
    return Tables.of(**{name: pd.DataFrame(rows) for name, rows in field.items() if rows})


def settings_of(line=None, **sections):
    base = {"calendar": {"country": "none"}, "intervals": {"basis": "fixed"}}
    return Settings.model_validate(base | {"types": {"overhead_line": LINE | (line or {})}} | sections)


def plan_of(field, line=REPAIRS_ONLY, *, what_if=False, **sections):
    return compute_plan(tables_of(field), settings_of(line, **sections), TODAY, 2027, what_if=what_if)


def appraisal_of(tables, as_of=TODAY, line=None, **sections):
    """The pipeline as far as the options."""

    def run(name, stage):
        def stop(*args, **more):
            raise StopIteration(stage(*args, **more))

        return stop if name == "options" else stage

    try:
        compute_plan(tables, settings_of(line, **sections), as_of, run=run)
    except StopIteration as stopped:
        return stopped.value
    raise AssertionError("no options stage")


def mended(plan):
    """The kind of each item's scheduled mending."""
    jobs = plan.schedule.jobs
    jobs = jobs[jobs["kind"].isin(("repair", "overhaul", "replacement"))]
    return dict(zip(jobs["equipment"], jobs["kind"], strict=True))


def totals(plan):
    return plan.economics.verdict.set_index("variant")["total"]
