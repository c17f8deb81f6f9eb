"""The first screen: what is at risk, what to repair first, what the plan saves, and what needs a decision."""

from collections import Counter
from dataclasses import dataclass

import pandas as pd

from remplan.reliability.work_kinds import KINDS
from remplan.reports.page.blocks import Cell, Table
from remplan.reports.page.context import Page, rows
from remplan.reports.page.priorities import first_repairs

_NAMED = 2


@dataclass(frozen=True)
class Tile:
    """One headline figure, and the lines that explain it."""

    title: str
    value: str
    unit: str
    lines: list[str]
    anchor: str
    css: str = ""


@dataclass(frozen=True)
class Summary:
    """``repairs`` is None where nothing is listed, and ``no_repairs`` then says what that means."""

    tiles: list[Tile]
    repairs: Table | None
    no_repairs: str
    alerts: list[Cell]
    changes_title: str
    changes: list[Cell]


def summary(page: Page) -> Summary:
    """Everything on the first screen."""
    plan, words = page.plan, page.words
    unassessed, items = int(page.figures["its"].isna().sum()), len(page.figures)
    if unassessed == items:
        no_repairs = words("page.summary.nothing_assessed")
    else:
        no_repairs = words("page.summary.no_repairs", assessed=items - unassessed, items=items)
    against = words("page.changes.against", against=plan.changes.against) if plan.changes else ""
    return Summary(
        [_at_risk(page), _saving(page), _work(page), _slipping(page)],
        first_repairs(page) if len(plan.priorities) else None,
        no_repairs,
        _alerts(page, unassessed),
        against,
        _changes(page),
    )


def _at_risk(page: Page) -> Tile:
    plan, words = page.plan, page.words
    total, consumers = plan.supply.system.expected_damage, plan.supply.consumers
    lines = [words("page.tile.risk_now")]
    if total > 0 and len(consumers) > 1:
        worst = rows(consumers.nlargest(1, "expected_damage"))[0]
        lines.append(
            words("page.tile.risk_worst", consumer=worst["consumer"], share=worst["expected_damage"] / total)
        )
    if plan.supply.by_energy:
        lines = [words("page.tile.risk_energy")]
    return Tile(words("page.tile.risk"), words.rounded(total), page.a_year, lines, "risk")


def _effect(page: Page) -> tuple[float, float] | None:
    """Over the period: the damage that repairs avoid, and the damage of the outages for all the work."""
    outcomes = {row["variant"]: row for row in rows(page.plan.schedule.outcomes)}
    if page.plan.schedule.jobs.empty:
        return None
    planned = outcomes["plan"]
    outages = planned["interruption"] + planned["exposure"]
    return outcomes["no_work"]["expected_damage"] - planned["expected_damage"] + outages, outages


def _saving(page: Page) -> Tile:
    words = page.words
    if (effect := _effect(page)) is None:
        why = words("page.tile.no_work")
        return Tile(words("page.tile.saves"), words.show(None), "", [why], "effect")
    avoided, outages = effect
    lines = [words("page.tile.saves_how", failures=page.sum(avoided), outages=page.sum(outages))]
    title = words("page.tile.saves") if avoided >= outages else words("page.tile.adds")
    unit = words("page.in_period", unit=page.unit)
    return Tile(title, words.rounded(abs(avoided - outages)), unit, lines, "effect")


def _work(page: Page) -> Tile:
    words, jobs = page.words, page.plan.schedule.jobs
    kinds = Counter(jobs["kind"])
    lines = []
    if len(jobs):
        counts = [
            f"{words.term('page.kinds', kind)}\N{NO-BREAK SPACE}{words.number(kinds[kind])}"
            for kind in KINDS
            if kinds[kind]
        ]
        lines = [
            words(
                "page.tile.work_cost",
                cost=page.sum(jobs["work_cost"].sum(), page.plan.currency),
                kinds=counts,
            )
        ]
    count = len(jobs)
    return Tile(
        words("page.tile.work"), words.number(count), words("page.jobs", count=count), lines, "schedule"
    )


def _slipping(page: Page) -> Tile:
    words, schedule = page.words, page.plan.schedule
    jobs = schedule.jobs
    late = int(((jobs["days_late"] > 0) | jobs["overdue"].astype(bool)).sum())
    count = late + len(schedule.unscheduled)
    counts = (("page.tile.late", late), ("page.tile.left_out", len(schedule.unscheduled)))
    lines = [words(key, count=number) for key, number in counts if number]
    return Tile(
        words("page.tile.slipping"),
        words.number(count),
        words("page.jobs", count=count),
        lines if count or jobs.empty else [words("page.tile.all_fits")],
        "slipping" if count else "schedule",
        "alarm" if count else "",
    )


def _alerts(page: Page, unassessed: int) -> list[Cell]:
    """What needs a decision, the gravest first."""
    plan, words = page.plan, page.words
    jobs, left_out, consumers = plan.schedule.jobs, plan.schedule.unscheduled, plan.supply.consumers
    late = jobs[jobs["days_late"] > 0].sort_values("days_late", ascending=False, kind="stable")
    urgent_late, urgent_out = late[late["urgent"].astype(bool)], left_out[left_out["urgent"].astype(bool)]
    critical = plan.priorities[plan.priorities["critical"].astype(bool)]
    over = consumers[consumers["over_longest"].astype(bool) | consumers["over_annual"].astype(bool)]
    found: list[tuple[str, pd.DataFrame, str, str, str]] = [
        ("page.alert.urgent_left_out", urgent_out, "equipment", "alarm", "unscheduled"),
        ("page.alert.urgent_late", urgent_late, "equipment", "alarm", "late"),
        ("page.alert.critical", critical, "equipment", "alarm", "priorities"),
        ("page.alert.overdue", jobs[jobs["overdue"].astype(bool)], "equipment", "warn", "late"),
        (
            "page.alert.left_out",
            left_out if len(left_out) > len(urgent_out) else left_out[:0],
            "equipment",
            "warn",
            "unscheduled",
        ),
        ("page.alert.late", late if len(late) > len(urgent_late) else late[:0], "equipment", "warn", "late"),
        ("page.alert.do_now", jobs[jobs["do_now"].astype(bool)], "equipment", "warn", "late"),
        ("page.alert.over_limit", over, "consumer", "warn", "consumers"),
    ]
    alerts = [
        Cell(words(key, count=len(frame)), page.few(list(dict.fromkeys(frame[tag])), _NAMED), css, anchor)
        for key, frame, tag, css, anchor in found
        if len(frame)
    ]
    if (effect := _effect(page)) and effect[1] > effect[0]:
        alerts.append(Cell(words("page.alert.outages"), css="warn", anchor="outages"))
    doubts = [
        ("page.alert.rejects", len(plan.rejects), "warn", "rejects"),
        ("page.alert.unassessed", unassessed, "info", "quality"),
        ("page.alert.findings", len(plan.findings), "info", "findings"),
    ]
    return alerts + [
        Cell(words(key, count=count), "", css, anchor) for key, count, css, anchor in doubts if count
    ]


def _changes(page: Page) -> list[Cell]:
    words, changes = page.words, page.plan.changes
    if changes is None:
        return [Cell(words("page.changes.nothing_to_compare"), css="quiet")]
    if changes.rows.empty:
        return [Cell(words("page.changes.none"), css="quiet")]
    return [
        Cell(
            f"{words.term('page.changed', change)}: {words.number(len(tags))}",
            page.few(list(dict.fromkeys(tags)), _NAMED),
            "alarm" if change == "critical" else "info",
            "changes",
        )
        for change, tags in changes.rows.groupby("change", sort=False)["equipment"]
    ]
