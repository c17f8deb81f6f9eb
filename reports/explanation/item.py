"""The path from an item's readings to its money, and whom it cuts."""

import pandas as pd

from remplan.reliability.condition.result import DischargeChannel, ItemCondition, ItemDoubt, PartScore
from remplan.reliability.economics.result import Deferred, JobWorth, Weighed
from remplan.reliability.forecast.steps import rate_steps
from remplan.reliability.lifetime.result import ItemRate
from remplan.reliability.network.events import item_effects
from remplan.reliability.network.outages import outages_of
from remplan.reliability.network.result import Bottleneck, ItemRisk, Transfer
from remplan.reliability.planning.result import DatedJob, UnscheduledJob
from remplan.reliability.tables import TABLES
from remplan.reliability.upkeep.result import ItemUpkeep
from remplan.reports.explanation.passages import (
    Explainer,
    Passage,
    TextTable,
    declared_about,
    rows_about,
    titled,
)
from remplan.reports.outage_effects import outage_effects
from remplan.reports.worth import worth_notes, worth_terms


def explain_item(explainer: Explainer, tag: str) -> list[Passage]:
    """Readings, J, failure rate, interruptions, money, and the work planned."""
    plan, words = explainer.plan, explainer.words
    number = int((explainer.network.fleet["equipment"] == tag).argmax())
    (item,), (risk,) = (
        rows_about(plan.fleet, "equipment", tag),
        declared_about(plan.supply.items, ItemRisk, tag),
    )
    place: str = "explain.item.at_node" if pd.isna(item["to_node"]) else "explain.item.between"
    about: list[str | TextTable] = [
        words(place, **item),
        words("explain.item.summary", unit=explainer.unit, **risk),
    ]
    doubts = tuple(doubt["message"] for doubt in declared_about(plan.condition.doubts, ItemDoubt, tag))
    title = words("explain.item.title", name=titled(tag, item["name"]))
    return [
        Passage(title, about if plan.has_scheme else [words.term("type", item["type"])]),
        Passage(words("explain.condition"), _condition(explainer, tag)),
        Passage(words("explain.rate"), _rate(explainer, tag, number)),
        *(_supply(explainer, risk, number) if plan.has_scheme else ()),
        Passage(words("explain.work"), _work(explainer, tag)),
        explainer.doubts(tag, set(TABLES) - {"consumers", "sources", "crews"}, doubts),
    ]


def _condition(explainer: Explainer, tag: str) -> list[str | TextTable]:
    words, condition = explainer.words, explainer.plan.condition
    (item,) = declared_about(condition.items, ItemCondition, tag)
    if item["its"] is None:
        return [words("explain.condition.unknown")]
    lines: list[str | TextTable] = []
    if parts := declared_about(condition.parts, PartScore, tag):
        header = tuple(words(f"explain.column.{name}") for name in ("part", "date", "score", "weight"))
        whole = words("explain.condition.whole")
        cells = [
            tuple(map(words.show, (part["part"] or whole, part["date"], part["score"], part["weight"])))
            for part in parts
        ]
        lines += [TextTable(header, cells, 2), words("explain.condition.parts", **item)]
    for channel in declared_about(condition.discharge, DischargeChannel, tag):
        unit = words.term("condition_unit", channel["unit"]) if channel["unit"] else ""
        level = f"{words.show(channel['level'])} {unit}".strip()
        key = "explain.condition.channel" if channel["channel"] else "explain.condition.discharge"
        lines.append(words(key, **{**channel, "level": level}))
    if item["pd_score"] is not None:
        lines.append(words("explain.condition.discharge_score", **item))
    if item["wear_score"] is not None:
        lines.append(words("explain.condition.wear", **item))
    return [*lines, words("explain.condition.index", **item)]


def _rate(explainer: Explainer, tag: str, number: int) -> list[str | TextTable]:
    words, network = explainer.words, explainer.network
    (rate,) = declared_about(explainer.plan.rates.items, ItemRate, tag)
    steps = rate_steps(rate, explainer.plan.rates.default_steepness)
    lines: list[str | TextTable] = [f"{words.show(formula)}. {words.show(note)}" for formula, note in steps]
    lines.append(words("explain.rate.repair", **rate))
    if network.wiring.switch[number] and (sticking := network.items.sticking[number]):
        factor, hours = network.settings.sticking_factor, network.items.stuck_hours[number]
        wear = network.items.excess_sticking[number] / factor if factor else 0.0
        values = {"sticking": sticking, "factor": factor, "wear": wear, "hours": hours}
        lines.append(
            words(
                "explain.rate.sticking",
                fail_to_operate=network.fleet["fail_to_operate"].iloc[number],
                **values,
            )
        )
    return lines


def _supply(explainer: Explainer, risk: ItemRisk, number: int) -> list[Passage]:
    words, effects = explainer.words, item_effects(explainer.network, number)
    table: str | TextTable = words("explain.risk.none")
    if len(effects):
        table = explainer.damage_table(effects, words("explain.column.effect"), "explain.effect")
    return [
        Passage(words("explain.cuts"), _cuts(explainer, risk, effects)),
        Passage(words("explain.risk"), [table]),
        Passage(words("explain.avoided"), _avoided(explainer, risk, number)),
    ]


def _cuts(explainer: Explainer, risk: ItemRisk, effects: pd.DataFrame) -> list[str | TextTable]:
    words, outages, tag = explainer.words, outages_of(explainer.network), risk["equipment"]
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
    for transfer in declared_about(explainer.plan.supply.transfers, Transfer, tag):
        needed = transfer["load_kw"] is not None
        lines.append(words("explain.cuts.transfer" if needed else "explain.cuts.spare_tie", **transfer))
    if risk["shed_kw"]:
        lines.append(words("explain.cuts.shed", **risk))
    for limit in declared_about(explainer.plan.supply.bottlenecks, Bottleneck, tag):
        lines.append(words("explain.cuts.bottleneck", unit=explainer.unit, **limit))
    return lines or [words("explain.cuts.nobody")]


def _avoided(explainer: Explainer, row: ItemRisk, number: int) -> list[str | TextTable]:
    words, items, unit = explainer.words, explainer.network.items, explainer.unit
    if not (items.excess_rate[number] or items.excess_sticking[number]):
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


def _work(explainer: Explainer, tag: str) -> list[str | TextTable]:
    words, plan = explainer.words, explainer.plan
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
    left_out = declared_about(plan.schedule.unscheduled, UnscheduledJob, tag)
    lines += [words("explain.work.unscheduled", **job) for job in left_out]
    (upkeep,) = declared_about(plan.upkeep.items, ItemUpkeep, tag)
    if upkeep["next_diagnosis"]:
        lines.append(words("explain.work.diagnosis", **upkeep))
    return lines


def _worth(explainer: Explainer, job: Weighed, *, required: bool) -> list[str | TextTable]:
    words, plan = explainer.words, explainer.plan
    *terms, total = ((words.show(name), words.money(value)) for name, value in worth_terms(job, plan))
    table = TextTable((words.term("kind", job["kind"]), explainer.unit), list(terms), total=total)
    return [table, " ".join(map(words.show, worth_notes(job, plan, required=required)))]
