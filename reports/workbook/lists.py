"""The sheets after the annual form: what each one lists."""

import pandas as pd

from remplan.reliability.columns import rows_of
from remplan.reliability.messages import Message, say
from remplan.reliability.plan import Plan
from remplan.reliability.planning.result import DatedJob
from remplan.reliability.tables.work import JOB_SHEET_ENTRIES, JOB_SHEET_KEYS, JOB_SHEET_MARKS
from remplan.reports.assumptions import assumptions
from remplan.reports.views import (
    damage_unit,
    deferred_work,
    each_of,
    equipment_figures,
    interval_decisions,
    labelled,
    repairs,
    weighed_jobs,
)
from remplan.reports.workbook.notices import outage_notices
from remplan.reports.workbook.summary import forecast_sheet, summary_sheet
from remplan.reports.workbook.table_sheet import TableSheet
from remplan.templates.words import Words

_MOST_NAMED = 20
_TERMS = ["failures_saved", "later_work_saved", "outage_cost"]
_WORTH = "net_benefit:money chance_pays:chance diagnose_first"


def standing_sheets(plan: Plan, words: Words) -> list[TableSheet]:
    """The sheets that are there even with no rows. Those on supply need a scheme."""
    supply = [
        TableSheet(
            "notices",
            outage_notices(plan),
            "consumer consumer_name site effect:@book.effect load_kw:count limit_kw:count start:date "
            "end:date outage_hours:tenths equipment kind crew",
        ),
        TableSheet(
            "consumers",
            plan.supply.consumers.rename(columns={"outage_hours": "forced_hours"}),
            "rank:count consumer name site load_kw:count expected_damage:money failure_rate:rate "
            "failure_probability:percent restoration_hours:hundredths forced_hours:hundredths "
            "planned_hours:hundredths annual_hours:hundredths max_annual_hours:hundredths over_annual "
            "longest_hours:hundredths max_interruption_hours:hundredths over_longest shortfall_damage:money",
            frozen_columns=2,
        ),
    ]
    return [
        TableSheet(
            "priorities",
            repairs(plan).drop(columns="start").rename(columns={"when": "start"}),
            "rank:count equipment name type:@type site its:hundredths critical avoided_damage:money "
            "risk:money work_cost:money start:date crew consumer risk_rank:count condition_rank:count "
            "benefit_rank:count reason net_benefit:money no_date",
            frozen_columns=2,
        ),
        _jobs(plan, words),
        *(supply if plan.has_scheme else ()),
        TableSheet(
            "equipment",
            equipment_figures(plan),
            "equipment name type:@type site its:hundredths band:@band evidence:@book.evidence assessed:date "
            "data_age_days:count its_trend:hundredths "
            "unverified pd_state:@pd_state switching_wear:percent operating_hours:count "
            "base_failure_rate:rate failure_rate:rate rate_source:@book.source repair_hours:tenths "
            "risk:money avoided_damage:money extension_hours:count next_diagnosis:date diagnosis_reason "
            "routine_years:tenths fixed_routine_years:tenths overhaul_years:tenths run_to_failure "
            "fixed_overhaul_years:tenths replacement_age_years:tenths interval_reason "
            "law:@forecast.name law_reason shed_kw:count bottleneck",
        ),
        TableSheet("findings", _findings(plan), "table:@table id remark"),
    ]


def occasional_sheets(plan: Plan, words: Words) -> list[TableSheet]:
    """The sheets that are left out when they have no rows, and the assumptions."""
    economics, supply = plan.economics, plan.supply
    programme = economics.programme.rename(
        columns={"failures": "expected_failures", "critical": "its_critical"}
    )
    sheets = [
        summary_sheet(plan, words),
        TableSheet(
            "deferred",
            labelled(deferred_work(plan), plan).rename(columns={"reason": "why_deferred"}),
            "equipment name site kind:@kind best_year:year best_kind:@kind why_deferred "
            f"remaining_risk:money {_WORTH} failures_saved:money later_work_saved:money "
            "work_cost:money outage_cost:money",
        ),
        TableSheet(
            "programme",
            programme,
            "variant:@page.programme.way year:year jobs:count repairs:count overhauls:count "
            "replacements:count "
            "spending:money required_spending:money budget:money unfunded:money expected_failures:tenths "
            "emergency_cost:money outage_cost:money damage:money its_critical:count poor:count fair:count "
            "good:count very_good:count not_assessed:count",
            frozen_columns=2,
            note=say("page.programme.lead", start=plan.schedule.period.start, end=plan.schedule.period.end),
        ),
        TableSheet(
            "programme_jobs",
            labelled(economics.programme_jobs, plan).rename(columns={"its": "forecast_its"}),
            "year:year equipment name site kind:@kind required forecast_its:hundredths work_cost:money",
            frozen_columns=2,
        ),
        TableSheet(
            "decisions",
            labelled(interval_decisions(plan), plan).assign(decision=None),
            "equipment name type:@type site kind:@kind computed_years:tenths fixed_years:tenths "
            "planned_years:tenths reason decision",
            note=say("page.decisions.lead"),
        ),
        TableSheet(
            "changes",
            plan.changes.rows if plan.changes else pd.DataFrame(),
            "equipment change:@change kind:@kind old_start:date new_start:date old_its:hundredths "
            "new_its:hundredths cause",
        ),
        TableSheet(
            "bottlenecks",
            labelled(supply.bottlenecks, plan).rename(columns={"outage": "first_outage"}),
            "equipment source name site capacity_kw:count needed_kw:count shed_kw:count "
            "ens_mwh:hundredths expected_damage:money first_outage second_outage consumer next_limit",
        ),
        TableSheet(
            "transfers",
            labelled(supply.transfers, plan),
            "equipment name site load_kw:count peak_kw:count capacity_kw:count available_kw:count "
            "other_ties_kw:count shed_kw:count bottleneck",
        ),
        TableSheet(
            "diesel",
            supply.diesel,
            "consumer case:@book.case hours:tenths tonnes_per_hour:tenths saving:money "
            "calls_per_year:hundredths yearly_saving:money",
        ),
        forecast_sheet(plan),
        TableSheet(
            "fleets",
            plan.rates.fleets.dropna(subset="failures"),
            "type:@type model items:count failures:count catalogue_rate:rate updated_rate:rate "
            "repair_hours:tenths shape:hundredths scale_years:tenths turn_age_years:tenths weak_link_part "
            "weak_link_hours:count note",
            frozen_columns=2,
        ),
        TableSheet(
            "assumptions", pd.DataFrame({"assumption": [*plan.notices, *assumptions(plan)]}), "assumption", 0
        ),
    ]
    return [sheet for sheet in sheets if not sheet.frame.empty]


def money_units(plan: Plan, words: Words) -> dict[str, str]:
    """The unit of each money column."""
    unit = damage_unit(plan, words)
    money = ("work_cost", "saving", "yearly_saving", "spending", "required_spending", "budget", "unfunded")
    yearly = ("avoided_damage", "risk", "expected_damage", "remaining_risk", "shortfall_damage")
    return (
        dict.fromkeys((*money, "emergency_cost"), plan.currency)
        | dict.fromkeys(("net_benefit", "damage", *_TERMS), unit)
        | dict.fromkeys(yearly, words("book.a_year", unit=unit))
    )


def _jobs(plan: Plan, words: Words) -> TableSheet:
    """Dated jobs, then those that do not fit. The columns that import back are headed as declared."""
    schedule = plan.schedule
    standing = pd.Series([_standing(job) for job in rows_of(schedule.jobs, DatedJob)], dtype=object)
    dated = weighed_jobs(plan).drop(columns="outage_cost").assign(standing=standing)
    dated = dated.merge(plan.economics.jobs[["job", *_TERMS]], on="job", how="left")
    for name in ("cuts", "unreserved", "limits", "mobile_sets", "stopped"):
        dated[name] = pd.Series(each_of(dated[name], _named), dtype=object)
    left_out = schedule.unscheduled.assign(standing=words("book.unscheduled"), required=True)
    jobs = pd.concat([dated, left_out], ignore_index=True).rename(
        columns={"start": "planned_start", "end": "planned_end", "outage": "shared_outage"}
    )
    jobs["shared_outage"] = jobs["shared_outage"].where(jobs["shared_outage"].duplicated(keep=False))
    jobs = labelled(jobs, plan).assign(**dict.fromkeys((column.name for column in JOB_SHEET_ENTRIES), None))
    declared = (*JOB_SHEET_KEYS, *JOB_SHEET_MARKS, *JOB_SHEET_ENTRIES)
    russian = words.language == "ru"
    return TableSheet(
        "jobs",
        jobs,
        "equipment name site kind:@kind part planned_start:date planned_end:date crew pinned_start:date "
        "started:date completed:date standing deadline:date due:date work_days:count outage_hours:count "
        f"work_cost:money cuts unreserved reason required {_WORTH} failures_saved:money "
        "later_work_saved:money outage_cost:money shared_outage:year limits mobile_sets stopped",
        headers={
            column.name: (column.ru[0] if russian else column.name.replace("_", " ")).capitalize()
            for column in declared
        },
        entries={column.name: words(f"book.hint.{column.name}") for column in JOB_SHEET_ENTRIES},
    )


def _named(consumers: object) -> object:
    """The first of a job's consumers, with their limits where they have them. The notices name them all."""
    assert isinstance(consumers, tuple)
    names = tuple(
        each if isinstance(each, str) else say("page.limit", consumer=each[0], kw=each[1] // 1)
        for each in consumers[:_MOST_NAMED]
    )
    rest = len(consumers) - len(names)
    return say("book.more_in_notices", names=names, count=rest) if rest else names


def _standing(job: DatedJob) -> tuple[Message, ...]:
    """What is special about a job's date and its outage."""
    marks = {
        "book.do_now": job["do_now"],
        "book.overdue": job["overdue"],
        "book.late": job["days_late"] > 0,
        f"fixed.{job['fixed']}": job["fixed"],
        "page.live": job["live_work"],
    }
    return tuple(say(key, days=job["days_late"]) for key, holds in marks.items() if holds)


def _findings(plan: Plan) -> pd.DataFrame:
    """Rows that were rejected, then doubts."""
    rejects = [
        (
            fault.table,
            fault.id,
            say(
                "book.reject",
                place=tuple(filter(None, (fault.file, fault.sheet, fault.column, fault.value))),
                row=fault.row,
                cause=fault.message,
            ),
        )
        for fault in plan.rejects
    ]
    doubts = [(finding.table, finding.id, finding.message) for finding in plan.findings]
    return pd.DataFrame([*rejects, *doubts], columns=["table", "id", "remark"])
