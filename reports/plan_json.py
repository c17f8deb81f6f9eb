"""plan.json: the plan for other programs. Its keys are a public contract: add to them, never rename."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from datetime import date
from functools import partial
from itertools import repeat
from typing import Any

import numpy as np
import pandas as pd
from pydantic_core import to_json

from remplan.reliability.columns import cells_of, dtypes_of
from remplan.reliability.economics.result import Year
from remplan.reliability.lifetime.settings import RateSettings
from remplan.reliability.messages import Message
from remplan.reliability.plan import Plan
from remplan.reports.assumptions import section_of
from remplan.reports.views import each_of, equipment_figures, finite_cells, weighed_jobs
from remplan.templates.words import Words

FORMAT = 1

# The keys of each list. An ``id`` comes from the frame's column of tags.
KEYS: Mapping[str, str] = {
    "consumers": "id rank failure_rate outage_hours restoration_hours failure_probability planned_hours "
    "expected_damage annual_hours longest_hours over_longest over_annual peak_kw shortfall_damage",
    "equipment": "id its base_failure_rate failure_rate operating_hours switching_wear pd_state "
    "extension_hours next_diagnosis risk avoided_damage band critical evidence unverified rate_source "
    "repair_hours availability operations_left wear_out_date diagnosis_reason overhaul_years routine_years "
    "downtime_ratio replacement_age_years its_trend data_age_days law law_reason "
    "steepness shortfall_risk shed_kw bottleneck",
    "priorities": "rank equipment consumer avoided_damage reason its critical risk_rank condition_rank "
    "benefit_rank deferred",
    "schedule": "equipment kind start end crew part work_days work_cost outage_hours outage deadline "
    "days_late do_now overdue fixed cuts unreserved reason required net_benefit chance_pays diagnose_first "
    "mobile_sets stopped limits live_work",
    "unscheduled": "equipment kind reason deadline remaining_risk",
    "deferred": "equipment kind net_benefit best_year reason cause best_kind chance_pays diagnose_first "
    "work_cost remaining_risk listed",
    "programme": " ".join(dtypes_of(Year)),
    "programme_jobs": "year equipment kind required work_cost its",
    "interval_decisions": "equipment kind computed_years fixed_years planned_years reason",
    "outcomes": "variant expected_damage spending jobs urgent_days_late days_late cost",
    "budget_curve": "budget spending expected_damage total saving",
    "crew_worth": "skill saving days_late_saved",
    "set_worth": "sets saving jobs_carried",
    "bottlenecks": "equipment source capacity_kw needed_kw shed_kw ens_mwh expected_damage outage "
    "second_outage consumer next_limit",
    "transfers": "equipment load_kw peak_kw capacity_kw available_kw other_ties_kw shed_kw bottleneck",
    "diesel": "consumer case hours tonnes_per_hour saving calls_per_year yearly_saving",
    "changes": "equipment kind change old_start new_start old_its new_its cause",
}
_FORECAST = ("summary", "warning", "expected", "expected_logged", "logged_low", "logged_high", "years")
_VERDICT = ("answer", "basis", "horizon_years", "discount_rate", "notes")


def plan_document(plan: Plan, words: Words) -> dict[str, Any]:
    """The content of plan.json. Dates are ISO, and what is unknown is None."""
    schedule, economics, forecast = plan.schedule, plan.economics, plan.rates.forecast
    jobs, put_off = weighed_jobs(plan), plan.priorities["equipment"].isin(economics.deferred["equipment"])
    limits = [each and [{"consumer": tag, "kw": kw} for tag, kw in each] for each in jobs["limits"]]
    totals = economics.budget_curve[["budget", "total", "saving"]]
    frames = {
        "consumers": plan.supply.consumers.rename(columns={"consumer": "id"}),
        "equipment": equipment_figures(plan).rename(columns={"equipment": "id"}),
        "priorities": plan.priorities.assign(deferred=put_off),
        "schedule": jobs.assign(limits=pd.Series(limits, dtype=object)),
        "unscheduled": schedule.unscheduled,
        "deferred": economics.deferred.astype({"best_year": "Int64"}),
        "programme": economics.programme,
        "programme_jobs": economics.programme_jobs,
        "interval_decisions": plan.upkeep.decisions,
        "outcomes": schedule.outcomes,
        "budget_curve": schedule.budget_curve.drop(columns="saving").merge(totals, on="budget", how="left"),
        "crew_worth": schedule.crew_worth,
        "set_worth": schedule.set_worth,
        "bottlenecks": plan.supply.bottlenecks,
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
        "has_scheme": plan.has_scheme,
        "system": {
            name: value if plan.has_scheme else None for name, value in asdict(plan.supply.system).items()
        },
        "forecast": forecast.summary
        and {name: getattr(forecast, name) for name in _FORECAST}
        | {"model": section_of(plan, "rates", RateSettings).condition_model},
        "verdict": economics.answer
        and {name: getattr(economics, name) for name in _VERDICT} | {"variants": economics.verdict},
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

    encode = partial(to_json, inf_nan_mode="null")

    def lines(value: object) -> bytes:
        if isinstance(value, list) and value:
            return b"[\n  " + b",\n  ".join(map(encode, value)) + b"\n ]"
        return encode(value)

    entries = (b" %s: %s" % (encode(key), lines(value)) for key, value in plan_document(plan, words).items())
    return (b"{\n" + b",\n".join(entries) + b"\n}\n").decode("utf-8")


def _column(column: pd.Series, words: Words) -> Sequence[object]:
    if column.dtype == float:
        return finite_cells(column)
    if column.dtype != object and column.dtype.kind != "M":
        return cells_of(column)
    return each_of(column, lambda cell: _plain(cell, words))


def _plain(value: object, words: Words) -> object:
    if isinstance(value, str):
        return value
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if value is pd.NaT or value is pd.NA:
        return None
    if isinstance(value, pd.DataFrame):
        names = list(value.columns)
        columns = [_column(value[name], words) for name in names]
        return list(map(dict, map(zip, repeat(names), zip(*columns, strict=True))))
    if isinstance(value, dict):
        return {key: _plain(inner, words) for key, inner in value.items()}
    if isinstance(value, list | tuple):
        return [inner if type(inner) is str else _plain(inner, words) for inner in value]
    if isinstance(value, date):
        return date.isoformat(value)
    if isinstance(value, Message):
        return words.show(value)
    return value.item() if isinstance(value, np.generic) else value
