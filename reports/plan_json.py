"""plan.json: the plan for other programs. Its keys are a public contract: add to them, never rename."""

import json
import math
from collections.abc import Mapping
from dataclasses import asdict
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from remplan.reliability.messages import Message
from remplan.reliability.plan import Plan
from remplan.reports.views import each_of, equipment_figures
from remplan.templates.words import Words

FORMAT = 1

# The keys of each list. An ``id`` comes from the frame's column of tags.
KEYS: Mapping[str, str] = {
    "consumers": "id rank failure_rate outage_hours restoration_hours failure_probability planned_hours "
    "expected_damage annual_hours longest_hours over_longest over_annual",
    "equipment": "id its base_failure_rate failure_rate operating_hours switching_wear pd_state "
    "extension_hours next_diagnosis risk avoided_damage band critical evidence unverified rate_source "
    "repair_hours availability operations_left wear_out_date diagnosis_reason overhaul_years routine_years "
    "downtime_ratio replacement_age_years its_trend data_age_days",
    "priorities": "rank equipment consumer avoided_damage reason its critical risk_rank condition_rank "
    "benefit_rank",
    "schedule": "equipment kind start end crew part work_days work_cost outage_hours outage deadline "
    "days_late do_now overdue fixed cuts unreserved reason",
    "unscheduled": "equipment kind reason deadline remaining_risk",
    "outcomes": "variant expected_damage spending jobs urgent_days_late days_late cost",
    "budget_curve": "budget spending expected_damage",
    "crew_worth": "skill saving days_late_saved",
    "transfers": "equipment load_kw",
    "diesel": "consumer case hours tonnes_per_hour saving",
    "changes": "equipment kind change old_start new_start old_its new_its cause",
}


def plan_document(plan: Plan, words: Words) -> dict[str, Any]:
    """The content of plan.json. Dates are ISO, and what is unknown is None."""
    schedule = plan.schedule
    frames = {
        "consumers": plan.supply.consumers.rename(columns={"consumer": "id"}),
        "equipment": equipment_figures(plan).rename(columns={"equipment": "id"}),
        "priorities": plan.priorities,
        "schedule": schedule.jobs,
        "unscheduled": schedule.unscheduled,
        "outcomes": schedule.outcomes,
        "budget_curve": schedule.budget_curve,
        "crew_worth": schedule.crew_worth,
        "transfers": plan.supply.transfers,
        "diesel": plan.supply.diesel,
        "changes": plan.changes.rows if plan.changes else pd.DataFrame(columns=KEYS["changes"].split()),
    }
    document = {
        "format": FORMAT,
        "as_of": plan.as_of,
        "period": asdict(schedule.period),
        "title": plan.title or None,
        "strategy": plan.strategy,
        "damage_unit": "kWh" if plan.supply.by_energy else plan.currency,
        "notices": plan.notices,
        "system": asdict(plan.supply.system),
        **{name: frame[KEYS[name].split()] for name, frame in frames.items()},
        "search": {
            "lower_bound": schedule.lower_bound,
            "gap": schedule.gap,
            "stopped_by_clock": schedule.stopped_by_clock,
        },
        "findings": [vars(finding) for finding in plan.findings],
        "rejects": [vars(problem) for problem in plan.rejects],
    }
    return {key: _plain(value, words) for key, value in document.items()}


def render_json(plan: Plan, words: Words) -> str:
    """The text of plan.json, with a line for each row of a list."""
    encode = json.JSONEncoder(ensure_ascii=False, allow_nan=False, check_circular=False).encode

    def lines(value: object) -> str:
        if isinstance(value, list) and value:
            return "[\n  " + ",\n  ".join(map(encode, value)) + "\n ]"
        return encode(value)

    entries = (f" {encode(key)}: {lines(value)}" for key, value in plan_document(plan, words).items())
    return "{\n" + ",\n".join(entries) + "\n}\n"


def _plain(value: object, words: Words) -> object:
    if isinstance(value, str):
        return value
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if value is pd.NaT or value is pd.NA:
        return None
    if isinstance(value, pd.DataFrame):
        names = list(value.columns)
        columns = [each_of(value[name], lambda cell: _plain(cell, words)) for name in names]
        return [dict(zip(names, row, strict=True)) for row in zip(*columns, strict=True)]
    if isinstance(value, dict):
        return {key: _plain(inner, words) for key, inner in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(inner, words) for inner in value]
    if isinstance(value, date):
        return f"{value:%Y-%m-%d}"
    if isinstance(value, Message):
        return words.show(value)
    return value.item() if isinstance(value, np.generic) else value
