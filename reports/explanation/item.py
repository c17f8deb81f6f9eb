"""The path from an item's readings to its money, and whom it cuts."""

from typing import Any

import pandas as pd

from remplan.reliability.economics.result import Deferred, JobWorth, Weighed
from remplan.reliability.forecast.steps import rate_steps
from remplan.reliability.lifetime.result import ItemRate
from remplan.reliability.network.events import item_effects
from remplan.reliability.network.outages import outages_of
from remplan.reliability.network.result import Bottleneck, ItemRisk
from remplan.reliability.planning.result import DatedJob
from remplan.reliability.tables import TABLES
from remplan.reports.explanation.passages import (
    Explainer,
    Passage,
    TextTable,
    declared_about,
    rows_about,
    titled,
)
from remplan.reports.outage_effects import outage_effects
from remplan.reports.views import equipment_figures
from remplan.reports.worth import worth_notes, worth_terms


def explain_item(explainer: Explainer, tag: str) -> list[Passage]:
    """Readings, J, failure rate, interruptions, money, and the work planned."""
    plan, words = explainer.plan, explainer.words
    (row,) = rows_about(equipment_figures(plan), "equipment", tag)
    number = int((explainer.network.fleet["equipment"] == tag).argmax())
    effects = item_effects(explainer.network, number)
    place = "explain.item.at_node" if pd.isna(row["to_node"]) else "explain.item.between"
    summary = words("explain.item.summary", unit=explainer.unit, **row)
    doubts = tuple(doubt["message"] for doubt in rows_about(plan.condition.doubts, "equipment", tag))
    table: list[str | TextTable] = [words("explain.risk.none")]
    if len(effects):
        table = [explainer.damage_table(effects, words("explain.column.effect"), "explain.effect")]
    supply = [
        Passage(words("explain.cuts"), _cuts(explainer, tag, effects)),
        Passage(words("explain.risk"), table),
        Passage(words("explain.avoided"), _avoided(explainer, row, number)),
    ]
    about = [words(place, **row), summary] if plan.has_scheme else []
    return [
        Passage(
            words("explain.item.title", name=titled(tag, row["name"])),
            [*about] or [words.term("type", row["type"])],
        ),
        Passage(words("explain.condition"), _condition(explainer, row)),
        Passage(words("explain.rate"), _rate(explainer, row, number)),
        *(supply if plan.has_scheme else ()),
        Passage(words("explain.work"), _work(explainer, row)),
        explainer.doubts(tag, set(TABLES) - {"consumers", "sources", "crews"}, doubts),
    ]


def _text(cell: Any) -> str:
    return cell if isinstance(cell, str) else ""


def _condition(explainer: Explainer, row: dict[str, Any]) -> list[str | TextTable]:
    words, condition, tag = explainer.words, explainer.plan.condition, row["equipment"]
    if pd.isna(row["its"]):
        return [words("explain.condition.unknown")]
    lines: list[str | TextTable] = []
    if parts := rows_about(condition.parts, "equipment", tag):
        header = tuple(words(f"explain.column.{name}") for name in ("part", "date", "score", "weight"))
        cells = [
            (
                _text(part["part"]) or words("explain.condition.whole"),
                *(words.show(part[name]) for name in ("date", "score", "weight")),
            )
            for part in parts
        ]
        lines += [TextTable(header, cells, 2), words("explain.condition.parts", **row)]
    for channel in rows_about(condition.discharge, "equipment", tag):
        unit = words.term("condition_unit", channel["unit"]) if _text(channel["unit"]) else ""
        level = f"{words.show(channel['level'])} {unit}".strip()
        key = "explain.condition.channel" if _text(channel["channel"]) else "explain.condition.discharge"
        lines.append(words(key, **{**channel, "level": level}))
    if pd.notna(row["pd_score"]):
        lines.append(words("explain.condition.discharge_score", **row))
    if pd.notna(row["wear_score"]):
        lines.append(words("explain.condition.wear", **row))
    return [*lines, words("explain.condition.index", **row)]


def _rate(explainer: Explainer, row: dict[str, Any], number: int) -> list[str | TextTable]:
    words, network = explainer.words, explainer.network
    (rate,) = declared_about(explainer.plan.rates.items, ItemRate, row["equipment"])
    steps = rate_steps(rate, explainer.plan.rates.default_steepness)
    lines: list[str | TextTable] = [f"{words.show(formula)}. {words.show(note)}" for formula, note in steps]
    lines.append(words("explain.rate.repair", **row))
    if network.wiring.switch[number] and (sticking := network.items.sticking[number]):
        factor, hours = network.settings.sticking_factor, network.items.stuck_hours[number]
        wear = network.items.excess_sticking[number] / factor if factor else 0.0
        values = {"sticking": sticking, "factor": factor, "wear": wear, "hours": hours}
        lines.append(words("explain.rate.sticking", **values, **row))
    return lines


def _cuts(explainer: Explainer, tag: str, effects: pd.DataFrame) -> list[str | TextTable]:
    words, outages = explainer.words, outages_of(explainer.network)
    zone, rank = outages.zone(tag), explainer.plan.supply.consumers.set_index("consumer")["rank"].to_dict()
    cut = outages.cut(frozenset({zone}))
    groups = {
        "explain.cuts.until_repair": cut,
        "explain.cuts.until_switching": set(effects["consumer"][effects["kind"] == "failure"]) - cut,
        "explain.cuts.unreserved": outages.unreserved(zone),
        "explain.cuts.stuck": set(effects["consumer"][effects["kind"] == "stuck"]),
    }
    lines: list[str | TextTable] = [
        words(key, tags=explainer.some(tuple(sorted(tags, key=rank.__getitem__))))
        for key, tags in groups.items()
        if tags
    ]
    transfers = rows_about(explainer.plan.supply.transfers, "equipment", tag)
    for transfer in transfers:
        needed = pd.notna(transfer["load_kw"])
        lines.append(words("explain.cuts.transfer" if needed else "explain.cuts.spare_tie", **transfer))
    for risk in declared_about(explainer.plan.supply.items, ItemRisk, tag):
        lines += [words("explain.cuts.shed", **risk)] if risk["shed_kw"] else []
    for limit in declared_about(explainer.plan.supply.bottlenecks, Bottleneck, tag):
        lines.append(words("explain.cuts.bottleneck", unit=explainer.unit, **limit))
    return lines or [words("explain.cuts.nobody")]


def _avoided(explainer: Explainer, row: dict[str, Any], number: int) -> list[str | TextTable]:
    words, items, unit = explainer.words, explainer.network.items, explainer.unit
    if not row["its"] < 1:
        return [words("explain.avoided.nothing", damage=row["failure_damage"], unit=unit)]
    by_failures, by_sticking = items.excess_rate[number] * row["failure_damage"], 0.0
    values = {"excess": items.excess_rate[number], "each": row["failure_damage"], "unit": unit}
    lines: list[str | TextTable] = (
        [words("explain.avoided.failures", damage=by_failures, **values)] if by_failures else []
    )
    if row["sticking_risk"]:
        by_sticking = row["sticking_risk"] * items.excess_sticking[number] / items.sticking[number]
        lines.append(words("explain.avoided.sticking", damage=by_sticking, unit=unit))
    if (pooling := row["avoided_damage"] - by_failures - by_sticking) > 1e-9 * row["avoided_damage"]:
        lines.append(words("explain.avoided.pooling", damage=pooling, unit=unit))
    return [*lines, words("explain.avoided.total", damage=row["avoided_damage"], unit=unit)]


def _work(explainer: Explainer, row: dict[str, Any]) -> list[str | TextTable]:
    words, plan, tag = explainer.words, explainer.plan, row["equipment"]
    lines: list[str | TextTable] = [
        words("explain.work.listed", count=len(plan.priorities), strategy=plan.strategy, **listed)
        for listed in rows_about(plan.priorities, "equipment", tag)
    ] or [words("explain.work.not_listed")]
    weighed = {job["job"]: job for job in declared_about(plan.economics.jobs, JobWorth, tag)}
    for job in declared_about(plan.schedule.jobs, DatedJob, tag):
        lines.append(words("explain.work.job", **job))
        lines += [words("explain.work.live")] if job["live_work"] else []
        effects = outage_effects(job | {"unreserved": ()}, explainer.most)
        lines += [f"{words.show(effect)}: {words.show(whom)}." for effect, whom in effects]
        if worth := weighed.get(job["job"]):
            lines += _worth(explainer, worth, required=worth["required"])
    for deferred in declared_about(plan.economics.deferred, Deferred, tag):
        lines.append(words("explain.work.deferred", unit=explainer.unit, **deferred))
        lines += _worth(explainer, deferred, required=False)
    left_out = rows_about(plan.schedule.unscheduled, "equipment", tag)
    lines += [words("explain.work.unscheduled", **job) for job in left_out]
    if pd.notna(row["next_diagnosis"]):
        lines.append(words("explain.work.diagnosis", **row))
    return lines


def _worth(explainer: Explainer, job: Weighed, *, required: bool) -> list[str | TextTable]:
    words, plan = explainer.words, explainer.plan
    *terms, total = ((words.show(name), words.money(value)) for name, value in worth_terms(job, plan))
    table = TextTable((words.term("kind", job["kind"]), explainer.unit), list(terms), total=total)
    return [table, " ".join(map(words.show, worth_notes(job, plan, required=required)))]
