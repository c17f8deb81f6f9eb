"""The sheets after the annual form: what each one lists."""

import pandas as pd

from remplan.reliability.messages import say
from remplan.reliability.plan import Plan
from remplan.reliability.tables.work import JOB_SHEET_ENTRIES, JOB_SHEET_KEYS, JOB_SHEET_MARKS
from remplan.reports.assumptions import assumptions
from remplan.reports.views import damage_unit, equipment_figures, labelled, repairs
from remplan.reports.workbook.table_sheet import TableSheet
from remplan.templates.words import Words

_MOST_RESERVE_NOTICES = 10_000


def list_sheets(plan: Plan, words: Words) -> list[TableSheet]:
    """The sheets in order."""
    return [
        TableSheet(
            "priorities",
            repairs(plan),
            "rank:count equipment name type:@type site its:hundredths critical avoided_damage:money "
            "risk:money work_cost:money start:date crew consumer risk_rank:count condition_rank:count "
            "benefit_rank:count reason",
            frozen_columns=2,
        ),
        _jobs(plan, words),
        TableSheet(
            "notices",
            _outage_notices(plan),
            "consumer consumer_name site effect:@book.effect start:date end:date outage_hours:tenths "
            "equipment kind:@kind crew",
        ),
        TableSheet(
            "consumers",
            plan.supply.consumers.rename(columns={"outage_hours": "forced_hours"}),
            "rank:count consumer name site load_kw:count expected_damage:money failure_rate:rate "
            "failure_probability:percent restoration_hours:hundredths forced_hours:hundredths "
            "planned_hours:hundredths annual_hours:hundredths max_annual_hours:hundredths over_annual "
            "longest_hours:hundredths max_interruption_hours:hundredths over_longest",
            frozen_columns=2,
        ),
        TableSheet(
            "equipment",
            equipment_figures(plan),
            "equipment name type:@type site its:hundredths band:@band evidence:@book.evidence assessed:date "
            "data_age_days:count its_trend:hundredths "
            "unverified pd_state:@pd_state switching_wear:percent operating_hours:count "
            "base_failure_rate:rate failure_rate:rate rate_source:@book.source repair_hours:tenths "
            "risk:money avoided_damage:money extension_hours:count next_diagnosis:date diagnosis_reason "
            "routine_years:tenths fixed_routine_years:tenths overhaul_years:tenths run_to_failure "
            "fixed_overhaul_years:tenths replacement_age_years:tenths interval_reason",
        ),
        TableSheet("findings", _findings(plan), "table:@table id remark"),
        *(sheet for sheet in _occasional(plan) if not sheet.frame.empty),
        TableSheet(
            "assumptions", pd.DataFrame({"assumption": [*plan.notices, *assumptions(plan)]}), "assumption", 0
        ),
    ]


def _occasional(plan: Plan) -> list[TableSheet]:
    """The sheets that are left out when they have no rows."""
    return [
        TableSheet(
            "changes",
            plan.changes.rows if plan.changes else pd.DataFrame(),
            "equipment change:@change kind:@kind old_start:date new_start:date old_its:hundredths "
            "new_its:hundredths cause",
        ),
        TableSheet("transfers", labelled(plan.supply.transfers, plan), "equipment name site load_kw:count"),
        TableSheet(
            "diesel",
            plan.supply.diesel,
            "consumer case:@book.case hours:tenths tonnes_per_hour:tenths saving:money",
        ),
        TableSheet(
            "fleets",
            plan.rates.fleets.dropna(subset="failures"),
            "type:@type model items:count failures:count catalogue_rate:rate updated_rate:rate "
            "repair_hours:tenths shape:hundredths scale_years:tenths turn_age_years:tenths weak_link_part "
            "weak_link_hours:count note",
            frozen_columns=2,
        ),
    ]


def money_units(plan: Plan, words: Words) -> dict[str, str]:
    """The unit of each money column."""
    yearly = words("book.a_year", unit=damage_unit(plan, words))
    return {"work_cost": plan.currency, "saving": plan.currency} | dict.fromkeys(
        ("avoided_damage", "risk", "expected_damage", "remaining_risk"), yearly
    )


def _jobs(plan: Plan, words: Words) -> TableSheet:
    """Dated jobs, then those that do not fit. The columns that import back are headed as declared."""
    schedule = plan.schedule
    standing = pd.Series([_standing(job) for job in schedule.jobs.to_dict("records")], dtype=object)
    dated = schedule.jobs.assign(standing=standing)
    left_out = schedule.unscheduled.assign(standing=words("book.unscheduled"))
    jobs = pd.concat([dated, left_out], ignore_index=True).rename(
        columns={"start": "planned_start", "end": "planned_end"}
    )
    jobs = labelled(jobs, plan).assign(**dict.fromkeys((column.name for column in JOB_SHEET_ENTRIES), None))
    declared = (*JOB_SHEET_KEYS, *JOB_SHEET_MARKS, *JOB_SHEET_ENTRIES)
    russian = words.language == "ru"
    return TableSheet(
        "jobs",
        jobs,
        "equipment name site kind:@kind part planned_start:date planned_end:date crew pinned_start:date "
        "started:date completed:date standing deadline:date due:date work_days:count outage_hours:count "
        "work_cost:money cuts unreserved reason",
        headers={
            column.name: (column.ru[0] if russian else column.name.replace("_", " ")).capitalize()
            for column in declared
        },
        entries={column.name: words(f"book.hint.{column.name}") for column in JOB_SHEET_ENTRIES},
    )


def _standing(job: dict[object, object]) -> tuple[object, ...]:
    """What is special about a job's date."""
    marks = [say(f"book.{flag}") for flag in ("do_now", "overdue") if job[flag]]
    if isinstance(job["days_late"], int | float) and job["days_late"] > 0:
        marks.append(say("book.late", days=job["days_late"]))
    if isinstance(job["fixed"], str):
        marks.append(say(f"fixed.{job['fixed']}"))
    return tuple(marks)


def _outage_notices(plan: Plan) -> pd.DataFrame:
    """A row per consumer and job that cuts it or leaves it without reserve.

    On a large field the second kind is one row per consumer; the jobs sheet still names every one.
    """
    jobs = plan.schedule.jobs[
        ["equipment", "kind", "start", "end", "crew", "outage_hours", "cuts", "unreserved"]
    ]
    effects = [
        jobs.assign(effect=effect, consumer=jobs[effect]).explode("consumer")
        for effect in ("cuts", "unreserved")
    ]
    if len(effects[1]) > _MOST_RESERVE_NOTICES:
        spans = effects[1].groupby("consumer", as_index=False).agg(start=("start", "min"), end=("end", "max"))
        effects[1] = spans.assign(effect="often_unreserved")
    notices = pd.concat(effects).dropna(subset="consumer").astype({"consumer": "str"})
    consumers = plan.supply.consumers[["consumer", "name", "site"]].rename(columns={"name": "consumer_name"})
    return notices.merge(consumers, on="consumer").sort_values(["consumer", "start", "equipment"])


def _findings(plan: Plan) -> pd.DataFrame:
    """Rows that were set aside, then doubts."""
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
