"""A card for each item that is listed or weighed: the evidence, the work, why it pays, and the arithmetic."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from datetime import date
from typing import TypeVar

import pandas as pd
from markupsafe import Markup

from remplan.reliability.columns import rows_of
from remplan.reliability.condition.result import DischargeChannel, DischargePoint, ItemDoubt, PastIndex
from remplan.reliability.economics.result import Deferred, JobWorth
from remplan.reliability.frozen import frozen
from remplan.reliability.planning.result import DatedJob, UnscheduledJob
from remplan.reliability.units import YEAR_DAYS
from remplan.reports.page.arithmetic import arithmetic
from remplan.reports.page.blocks import Block, Cell, Head, Line, Table
from remplan.reports.page.card_work import outcome, work_facts, worth_blocks
from remplan.reports.page.charts import Axis, Chart, date_axis, linear_axis, log_axis
from remplan.reports.page.context import Page, Row, rows
from remplan.reports.views import mending

R = TypeVar("R", bound=Mapping[str, object])

_MAX_CHANNELS = 2
_MAX_POINTS = 120
_MAX_PARTS = 20


@frozen
class Card:
    """``facts`` pairs a title with a value; ``diagram`` is the anchor of the diagram that the item is on."""

    anchor: str
    rank: str
    item: Cell
    its: Cell
    outcome: str
    about: str
    reason: str
    diagram: str | None
    parts: Table | None
    history: Markup | None
    discharge: list[Block]
    facts: list[tuple[str, Cell]]
    worth: list[Block]
    steps: list[Cell]


def cards(page: Page, diagrams: Mapping[str, str]) -> list[Card]:
    """The cards in the order of the priorities, then those of other jobs."""
    words, plan = page.words, page.plan

    def by_item(frame: pd.DataFrame, read: Callable[[pd.DataFrame], list[R]]) -> dict[str, list[R]]:
        groups, own = (
            defaultdict(list),
            frame[[tag in page.cards for tag in frame["equipment"].tolist()]] if len(frame) else frame,
        )
        for tag, row in zip(own["equipment"].tolist(), read(own), strict=True):
            groups[tag].append(row)
        return groups

    def declared(frame: pd.DataFrame, row: type[R]) -> dict[str, list[R]]:
        return by_item(frame, lambda own: rows_of(own, row))

    condition, schedule, economics = plan.condition, plan.schedule, plan.economics
    figures, parts = by_item(page.figures, rows), by_item(condition.parts, rows)
    ranks, plans = by_item(plan.priorities, rows), by_item(mending(plan), rows)
    history, doubts = declared(condition.history, PastIndex), declared(condition.doubts, ItemDoubt)
    channels = declared(condition.discharge, DischargeChannel)
    series = declared(condition.discharge_series, DischargePoint)
    jobs, left_out = declared(schedule.jobs, DatedJob), declared(schedule.unscheduled, UnscheduledJob)
    weighed, deferred = declared(economics.jobs, JobWorth), declared(economics.deferred, Deferred)
    made = []
    for tag, anchor in page.cards.items():
        item, scored = figures[tag][0], sorted(parts[tag], key=lambda part: part["score"])
        about = (words.term("type", item["type"]), item["model"], item["site"])
        doubted = [(words("column.remark"), Cell(words.show(doubt["message"]))) for doubt in doubts[tag]]
        made.append(
            Card(
                anchor,
                "".join(str(listed["rank"]) for listed in ranks[tag]),
                page.tag(tag),
                page.its(item["its"], item["band"]),
                "".join(outcome(page, job) for job in plans[tag]),
                ", ".join(filter(None, about)),
                words.show(item["reason"]),
                diagrams.get(tag),
                _parts(page, scored),
                _history(page, history[tag]),
                _discharge(page, channels[tag], series[tag]),
                [*_usage(page, item), *work_facts(page, jobs[tag], left_out[tag]), *doubted],
                worth_blocks(page, weighed[tag], deferred[tag]),
                arithmetic(page, item, scored),
            )
        )
    return made


def _parts(page: Page, parts: list[Row]) -> Table | None:
    words = page.words
    mended = words("page.card.mended")
    worst = parts[:_MAX_PARTS]
    lines = [
        Line([
            Cell(part["part"] or words("page.card.whole_item"), mended if part["mended"] else ""),
            Cell(words.number(part["score"], 2)),
            Cell(words.number(part["weight"])),
            Cell(words.date(part["date"])),
        ])
        for part in worst
    ]  # fmt: skip
    heads = [
        Head(words("page.column.part")),
        Head(words("page.column.score"), css="number"),
        Head(words("page.column.weight"), css="number"),
        Head(words("page.column.date"), css="date"),
    ]
    cut = words("page.card.cut_parts", shown=len(worst), total=len(parts)) if len(parts) > len(worst) else ""
    return Table(heads, lines, cut, css="compact") if lines else None


def _points(readings: Iterable[tuple[date, float]]) -> list[tuple[float, float]]:
    """At most ``_MAX_POINTS``, evenly taken, and always the last."""
    points = sorted((float(day.toordinal()), value) for day, value in readings)
    return points[:: -math.ceil(len(points) / _MAX_POINTS)][::-1] if points else []


def _history(page: Page, history: list[PastIndex]) -> Markup | None:
    words, points = page.words, _points((past["date"], past["its"]) for past in history)
    if len(points) < 2:
        return None
    x = date_axis(date.fromordinal(int(points[0][0]) - 20), page.plan.as_of, words, 6)
    title = words("page.card.history")
    chart = Chart(x, Axis(0, 1, [(tick, words.number(tick)) for tick in (0, 0.5, 1)], title), 280, 105)
    chart.curve(points, "series-0")
    chart.dots(points, "series-0")
    return chart.finish(title)


def _discharge(page: Page, channels: list[DischargeChannel], series: list[DischargePoint]) -> list[Block]:
    """The worst channels' levels against their limits, with the trend carried on to the limit."""
    words, blocks = page.words, []
    gravity = {"critical": 0, "rapid": 1, "warning": 2, "normal": 3}
    channels = sorted(
        channels, key=lambda channel: (gravity.get(channel["state"] or "", 4), -(channel["level"] or 0))
    )
    for channel in channels[:_MAX_CHANNELS]:
        points = _points(
            (row["date"], row["level"]) for row in series if row["channel"] == channel["channel"]
        )
        if not points:
            continue
        trend: list[tuple[float, float]] = []
        reached, limit = channel["limit_date"], channel["limit"]
        today = page.plan.as_of.toordinal()
        if reached and limit is not None and points[-1][0] < reached.toordinal() <= today + 2 * YEAR_DAYS:
            trend = [(channel["date"].toordinal(), channel["level"]), (reached.toordinal(), limit)]
        limits = {
            name: at for name, at in (("warning", channel["warning"]), ("limit", limit)) if at is not None
        }
        levels = [level for _, level in points] + list(limits.values())
        unit = words.term("condition_unit", channel["unit"]) if channel["unit"] else ""
        title = ", ".join(filter(None, (words("page.card.level_axis"), channel["channel"], unit)))
        # Decibels are logarithmic already.
        if channel["unit"] == "dB" or min(levels) <= 0:
            y = linear_axis(max(levels), words.number, title, min(0, *levels))
        else:
            y = log_axis(min(levels), max(levels), words.number, title)
        last = int(max([today, *(day for day, _ in trend)]))
        chart = Chart(
            date_axis(date.fromordinal(int(points[0][0]) - 20), date.fromordinal(last), words, 6), y, 280, 170
        )
        for name, level in limits.items():
            chart.level(level, f"{words.term('page.card.level', name)} {words.number(level)}", name)
        chart.curve(points, "series-0")
        chart.dots(points if len(points) < 40 else points[-1:], "series-0")
        chart.curve(trend, "trend")
        note = words("page.card.discharge", level=channel["level"], unit=unit, day=channel["date"])
        if channel["state"]:
            note += f": {words.term('pd_state', channel['state'])}"
        if trend:
            note += ". " + words("page.card.trend", day=reached)
        blocks.append(Block(figure=chart.finish(title), note=note))
    if len(channels) > _MAX_CHANNELS:
        blocks.append(Block(note=words("page.card.cut_channels", shown=_MAX_CHANNELS, total=len(channels))))
    return blocks


def _usage(page: Page, item: Row) -> list[tuple[str, Cell]]:
    words, facts = page.words, []

    def note(*pairs: tuple[str, str]) -> str:
        return "; ".join(words(key, value=item[name]) for key, name in pairs if item[name] is not None)

    if item["switching_wear"] is not None:
        left = note(("page.card.operations_left", "operations_left"), ("page.card.wear_out", "wear_out_date"))
        facts.append((words("page.card.wear"), Cell(words.percent(item["switching_wear"]), left)))
    if item["operating_hours"] is not None:
        life = note(("page.card.rated_life", "rated_life_hours"), ("page.card.starts", "starts_per_1000h"))
        facts.append(
            (words("page.card.hours"), Cell(words("page.hours", value=item["operating_hours"]), life))
        )
    if item["last_repair"] is not None:
        done = Cell(words.date(item["last_repair"]), words.term("kind", item["last_repair_kind"]))
        facts.append((words("page.card.last_repair"), done))
    why = words.show(item["diagnosis_reason"]) if item["diagnosis_reason"] else ""
    return [*facts, (words("page.card.next_diagnosis"), Cell(words.date(item["next_diagnosis"]), why))]
