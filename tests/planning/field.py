"""Small fields, planned through the whole pipeline."""

from datetime import date

import pandas as pd

from remplan.flows.settings import Settings
from remplan.flows.stages import compute_plan
from remplan.reliability.tables import Tables
from remplan.templates.words import Words

# A Friday. With no holidays, the period starts on Saturday and work on Monday 1 March.
TODAY = date(2027, 2, 26)
NO_UPKEEP = {"diagnosis_years": 50, "routine_years": 50, "overhaul_years": 50}


def records(frame):
    """The rows, with None for what is missing and ``date`` for dates."""
    dates = {name: frame[name].dt.date for name in frame.select_dtypes("datetime")}
    return frame.assign(**dates).astype(object).where(frame.notna(), None).to_dict("records")


def march(day):
    return date(2027, 3, day)


def feeders(*scores, days=2, **columns):
    """Lines L1, L2... with these scores, each alone feeding its own consumer; P1 is the dearest."""
    equipment, consumers, its = [], [], []
    for n, score in enumerate(scores, 1):
        equipment += [
            {"id": f"Q{n}", "type": "breaker", "from_node": "S", "to_node": f"a{n}", "failure_rate": 0},
            {"id": f"L{n}", "type": "overhead_line", "from_node": f"a{n}", "to_node": f"b{n}"}
            | {"failure_rate": 0.5, "repair_hours": 10, "work_days": days, "work_cost": 100}
            | NO_UPKEEP
            | columns,
        ]
        consumers.append({"id": f"P{n}", "node": f"b{n}", "load_kw": 1000, "cost_per_kwh": 1000 / n})
        its += [score_of(f"L{n}", score)] if score is not None else []
    return {"equipment": equipment, "sources": [{"node": "S"}], "consumers": consumers, "its_scores": its}


def twin_lines(*scores, **columns):
    """Lines L1 and L2, either of which feeds P1."""
    tables = feeders(*scores, **columns)
    tables["equipment"] += [
        {"id": f"R{n}", "type": "breaker", "from_node": f"b{n}", "to_node": "BUS", "failure_rate": 0}
        for n in (1, 2)
    ]
    return tables | {"consumers": [tables["consumers"][0] | {"node": "BUS"}]}


def score_of(tag, score, day=date(2027, 2, 20)):
    return {"equipment": tag, "date": day, "score": score}


def done(tag, kind, day):
    return {"equipment": tag, "kind": kind, "date": day}


def row(tag, kind="repair", **cells):
    return {"equipment": tag, "kind": kind, **cells}


def plan(
    tables,
    as_of=TODAY,
    *,
    year=None,
    approved=None,
    last=None,
    what_if=False,
    country="none",
    schedule=None,
    **more,
):
    """Plan these tables, with the rows of ``more`` added to them. By default, every listed repair."""
    frames = {name: pd.DataFrame(tables.get(name, []) + more.get(name, [])) for name in {*tables, *more}}
    settings = Settings.model_validate(
        {
            "calendar": {"country": country},
            "schedule": {"select": "all"} | (schedule or {}),
            "intervals": {"follow_up_days": 365},
        }
    )
    return compute_plan(
        Tables.of(**frames), settings, as_of, year, approved=approved, last=last, what_if=what_if
    )


def jobs(made, kind="repair"):
    """The dated jobs of one kind, by item."""
    return {job["equipment"]: job for job in records(made.schedule.jobs) if job["kind"] == kind}


def starts(made, kind="repair"):
    return {tag: job["start"] for tag, job in jobs(made, kind).items()}


def said(message):
    """The message in English, once it has also been worded in Russian."""
    assert Words("ru").show(message)
    return Words("en").show(message)


def findings(made):
    return " ".join(said(finding.message) for finding in made.schedule.findings)
