"""A card for each listed item: the evidence, the dates, the planned work and the arithmetic."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

import pandas as pd
from markupsafe import Markup

from remplan.reliability.units import YEAR_DAYS
from remplan.reliability.work_kinds import MENDING
from remplan.reports.page.arithmetic import arithmetic
from remplan.reports.page.blocks import Block, Cell, Head, Line, Table
from remplan.reports.page.charts import Axis, Chart, date_axis, linear_axis, log_axis
from remplan.reports.page.context import Page, Row, rows

_MAX_CHANNELS = 2
_MAX_POINTS = 120
_MAX_PARTS = 20


@dataclass(frozen=True)
class Card:
    """``facts`` pairs a title with a value; ``diagram`` is the anchor of the diagram that the item is on."""

    anchor: str
    rank: str
    item: Cell
    its: Cell
    avoided: str
    about: str
    reason: str
    diagram: str | None
    parts: Table | None
    history: Markup | None
    discharge: list[Block]
    facts: list[tuple[str, Cell]]
    steps: list[Cell]


def cards(page: Page, diagrams: Mapping[str, str]) -> list[Card]:
    """The cards in the order of the priorities."""
    words, plan = page.words, page.plan

    def by_item(frame: pd.DataFrame) -> dict[str, list[Row]]:
        groups = defaultdict(list)
        for row in rows(frame[frame["equipment"].isin(list(page.cards))]):
            groups[row["equipment"]].append(row)
        return groups

    condition = plan.condition
    figures, parts, history = by_item(page.figures), by_item(condition.parts), by_item(condition.history)
    channels, series = by_item(condition.discharge), by_item(condition.discharge_series)
    jobs, left_out, doubts = (
        by_item(plan.schedule.jobs),
        by_item(plan.schedule.unscheduled),
        by_item(condition.doubts),
    )
    made = []
    for listed in page.listed:
        if not figures[tag := listed["equipment"]]:
            continue
        item, scored = figures[tag][0], sorted(parts[tag], key=lambda part: part["score"])
        about = (words.term("type", item["type"]), item["model"], item["site"])
        doubted = [(words("column.remark"), Cell(words.show(doubt["message"]))) for doubt in doubts[tag]]
        made.append(
            Card(
                page.cards[tag],
                str(listed["rank"]),
                page.tag(tag),
                page.its(item["its"], item["band"]),
                words("page.card.avoided", sum=page.sum(listed["avoided_damage"], page.a_year)),
                ", ".join(filter(None, about)),
                words.show(listed["reason"]),
                diagrams.get(tag),
                _parts(page, scored),
                _history(page, history[tag]),
                _discharge(page, channels[tag], series[tag]),
                [*_usage(page, item), *_work(page, jobs[tag], left_out[tag]), *doubted],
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


def _points(readings: list[Row], name: str) -> list[tuple[float, float]]:
    """At most ``_MAX_POINTS``, evenly taken, and always the last."""
    points = sorted((reading["date"].toordinal(), reading[name]) for reading in readings)
    return points[:: -math.ceil(len(points) / _MAX_POINTS)][::-1] if points else []


def _history(page: Page, history: list[Row]) -> Markup | None:
    words, points = page.words, _points(history, "its")
    if len(points) < 2:
        return None
    x = date_axis(date.fromordinal(int(points[0][0]) - 20), page.plan.as_of, words, 6)
    title = words("page.card.history")
    chart = Chart(x, Axis(0, 1, [(tick, words.number(tick)) for tick in (0, 0.5, 1)], title), 280, 105)
    chart.curve(points, "series-0")
    chart.dots(points, "series-0")
    return chart.finish(title)


def _discharge(page: Page, channels: list[Row], series: list[Row]) -> list[Block]:
    """The worst channels' levels against their limits, with the trend carried on to the limit."""
    words, blocks = page.words, []
    gravity = {"critical": 0, "rapid": 1, "warning": 2, "normal": 3}
    channels = sorted(
        channels, key=lambda channel: (gravity.get(channel["state"], 4), -(channel["level"] or 0))
    )
    for channel in channels[:_MAX_CHANNELS]:
        points = _points([row for row in series if row["channel"] == channel["channel"]], "level")
        if not points:
            continue
        trend, reached = [], channel["limit_date"]
        today = page.plan.as_of.toordinal()
        if reached is not None and points[-1][0] < reached.toordinal() <= today + 2 * YEAR_DAYS:
            trend = [(channel["date"].toordinal(), channel["level"]), (reached.toordinal(), channel["limit"])]
        limits = {name: channel[name] for name in ("warning", "limit") if channel[name] is not None}
        levels = [level for _, level in points] + list(limits.values())
        unit = words.term("condition_unit", channel["unit"]) if channel["unit"] else ""
        title = ", ".join(filter(None, (words("page.card.level_axis"), channel["channel"], unit)))
        # Decibels are logarithmic already.
        if channel["unit"] == "dB" or min(levels) <= 0:
            y = linear_axis(max(levels), words.number, title, min(0, *levels))
        else:
            y = log_axis(min(levels), max(levels), words.number, title)
        last = max([today, *(day for day, _ in trend)])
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


def _work(page: Page, jobs: list[Row], left_out: list[Row]) -> list[tuple[str, Cell]]:
    """The job that mends the item, and whom it affects; or why there is none."""
    words, title = page.words, page.words("page.card.work")
    job = next((job for job in jobs if job["kind"] in MENDING), None)
    if job is None:
        stopped = [job for job in left_out if job["kind"] in MENDING][:1]
        return [
            (title, Cell(words("page.does_not_fit"), words.show(job["reason"]), "alarm")) for job in stopped
        ]
    dates = " – ".join(dict.fromkeys(words.date(job[end]) for end in ("start", "end")))
    what = [
        words.term("kind", job["kind"]),
        job["part"] and words.term("part", job["part"]),
        page.crew(job["crew"]),
    ]
    if job["work_cost"] is not None:
        what.append(page.sum(job["work_cost"], page.plan.currency))
    facts = [(title, Cell(dates, ", ".join(filter(None, what))))]
    if job["deadline"] is not None:
        late = words("page.late_by", days=job["days_late"]) if job["days_late"] else ""
        facts.append(
            (words("column.deadline"), Cell(words.date(job["deadline"]), late, "late" if late else ""))
        )
    for name, heading in (("cuts", words("page.card.cuts")), ("unreserved", words("page.card.unreserved"))):
        if job[name]:
            facts.append((heading, Cell(page.few(job[name]))))
    return facts
