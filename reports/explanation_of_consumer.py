"""A consumer's supply chains, and its events by damage."""

import math
from typing import Any

import pandas as pd

from remplan.reliability.network.chains import supply_chains, without_reserve
from remplan.reliability.network.events import consumer_events
from remplan.reliability.network.survival import supply_survival
from remplan.reports.explanation import Explainer, Passage, TextTable, rows_about, titled


def explain_consumer(explainer: Explainer, tag: str) -> list[Passage]:
    """From what an hour costs and how it is fed, to its expected damage."""
    plan, words, number = explainer.plan, explainer.words, _number(explainer, tag)
    (row,) = rows_about(plan.supply.consumers, "consumer", tag)
    events = consumer_events(explainer.network, number)
    summary = words("explain.consumer.summary", unit=explainer.unit, count=len(plan.supply.consumers), **row)
    table: list[str | TextTable] = [words("explain.events.none")]
    if len(events):
        table = [explainer.damage_table(events, words("explain.column.event"), "explain.event")]
    if events["kind"].str.contains("overlap").any() and pd.notna(row["backup_start_hours"]):
        table.append(words("explain.events.pooled"))
    return [
        Passage(words("explain.consumer.title", name=titled(tag, row["name"])), [summary]),
        Passage(words("explain.loss"), _loss(explainer, row)),
        Passage(words("explain.chains"), _chains(explainer, number)),
        Passage(words("explain.interruptions"), _interruptions(explainer, row)),
        Passage(words("explain.events"), [*table, words("explain.events.limits")]),
        Passage(words("explain.diesel"), _diesel(explainer, tag)),
        explainer.doubts(tag, {"consumers"}),
    ]


def explain_survival(explainer: Explainer, tag: str) -> Passage:
    """The exact probability without repair, beside the plan's."""
    words, lasts = explainer.words, supply_survival(explainer.network, _number(explainer, tag))
    (row,) = rows_about(explainer.plan.supply.consumers, "consumer", tag)
    exact = words("explain.survival.exact", lasts=lasts, fails=1 - lasts)
    beside = words("explain.survival.beside", probability=row["failure_probability"])
    return Passage(words("explain.survival"), [exact, beside])


def _number(explainer: Explainer, tag: str) -> int:
    return int((explainer.network.consumers["id"] == tag).argmax())


def _loss(explainer: Explainer, row: dict[str, Any]) -> list[str | TextTable]:
    words, values = explainer.words, {**row, "unit": explainer.unit}
    if not math.isnan(row["tonnes_per_kwh"] * row["price_per_tonne"]):
        lines: list[str | TextTable] = [words("explain.loss.by_output", **values)]
    elif pd.notna(row["cost_per_kwh"]):
        lines = [words("explain.loss.by_cost", **values)]
    else:
        lines = [words("explain.loss.by_energy", **values)]
    if pd.notna(row["backup_start_hours"]):
        sometimes = row["backup_availability"] < 1
        lines.append(words("explain.loss.some_backup" if sometimes else "explain.loss.backup", **values))
    if row["restart_hours"] > 0:
        lines.append(words("explain.loss.restart", **values))
    return lines


def _chains(explainer: Explainer, number: int) -> list[str | TextTable]:
    words, most, lines = explainer.words, explainer.most, list[str | TextTable]()
    for count, chain in enumerate(supply_chains(explainer.network, number)):
        items = chain.items
        if most and len(items) > 2 * most + 1:
            items = (*items[:most], words("explain.chains.gap", count=len(items) - 2 * most), *items[-most:])
        way = " > ".join((words("explain.chains.source", node=chain.source), *items))
        if chain.ties:
            lines.append(words("explain.chains.reserve", ties=chain.ties, hours=chain.hours, way=way))
        else:
            lines.append(words("explain.chains.parallel" if count else "explain.chains.normal", way=way))
    if alone := without_reserve(explainer.network, number):
        return [*lines, words("explain.chains.unreserved", tags=explainer.some(alone))]
    return [*lines, words("explain.chains.reserved")]


def _interruptions(explainer: Explainer, row: dict[str, Any]) -> list[str | TextTable]:
    words = explainer.words

    def judged(text: str, limit: float, over: bool) -> str:
        key = "explain.limit.over" if over else "explain.limit.within"
        return text if math.isnan(limit) else f"{text} {words(key, limit=limit)}"

    annual = words("explain.interruptions.annual", weight=explainer.network.settings.planned_weight, **row)
    return [
        *([words("explain.interruptions.forced", **row)] if row["failure_rate"] else []),
        judged(annual, row["max_annual_hours"], row["over_annual"]),
        judged(
            words("explain.interruptions.longest", **row), row["max_interruption_hours"], row["over_longest"]
        ),
    ]


def _diesel(explainer: Explainer, tag: str) -> list[str | TextTable]:
    return [
        explainer.words(f"explain.diesel.{row['case']}", unit=explainer.unit, **row)
        for row in rows_about(explainer.plan.supply.diesel, "consumer", tag)
    ]
