"""Where the failure rates come from, what the failure log shows, and the repair intervals."""

import pandas as pd
from markupsafe import Markup

from remplan.reports.page.blocks import Block, Cell, Head, Key, Line, Table
from remplan.reports.page.charts import Chart, linear_axis
from remplan.reports.page.context import Page, Row, rows
from remplan.reports.page.decisions import decision_blocks
from remplan.reports.page.svg import shorten
from remplan.reports.page.tables import Column, Columns, noted

_OF_INTERVALS = [
    "equipment", "failure_damage", "overhaul_years", "fixed_overhaul_years", "routine_years",
    "fixed_routine_years", "run_to_failure", "interval_reason",
]  # fmt: skip
_MAX_INTERVALS = 25
_MAX_CHARTS = 8
_SERIES = 5
_SMALL = (290, 160)
_TITLE_LETTERS = 46


def lifetime_blocks(page: Page) -> list[Block]:
    """Only the blocks that the data gives something to say in."""
    return [
        *_forecast(page),
        *_sources(page),
        *_interruptions(page),
        *_fleets(page),
        *_flow(page),
        *_intervals(page),
        *decision_blocks(page),
        *_downtime(page),
    ]


def _forecast(page: Page) -> list[Block]:
    """Next year's failures beside each logged year's."""
    words, forecast = page.words, page.plan.rates.forecast
    if forecast.summary is None:
        return []
    lines = [
        Line([Cell(words("page.forecast.logged", **year)), Cell(words.number(year["failures"]))])
        for year in rows(forecast.years)
    ]
    lines.append(
        Line([Cell(words("page.forecast.expected")), Cell(words.number(forecast.expected, 1))], "total")
    )
    table = Table([Head(""), Head(words("page.column.failures"), css="number")], lines, css="compact")
    lead, note = words.show(forecast.warning or forecast.summary), words("page.forecast.note")
    return [Block(words("page.forecast.title"), lead, table=table, note=note, half=True)]


def _sources(page: Page) -> list[Block]:
    words, make, items = page.words, Columns(page), page.figures
    if items.empty:
        return []
    risks = items["risk"].groupby(items["rate_source"])
    counts = pd.DataFrame({"count": risks.size(), "risk": risks.sum()}).reset_index()
    counts = counts.assign(share=counts["count"] / len(items), risk=counts["risk"] / counts["risk"].sum())
    columns = [
        make.term(words("page.column.source"), "rate_source", "page.source"),
        make.number(words("page.column.items"), "count"),
        make.percent(words("page.column.share"), "share"),
        make.percent(words("page.column.risk_share"), "risk"),
    ][: 4 if page.plan.has_scheme else 3]
    on_catalogue = int((items["rate_source"] == "catalogue").sum())
    note = words("page.sources.note", count=on_catalogue, items=len(items)) if on_catalogue else ""
    table = make.table(counts.sort_values("count", ascending=False, kind="stable"), columns)
    return [Block(words("page.sources.title"), table=table, note=note, half=True)]


def _interruptions(page: Page) -> list[Block]:
    words, make, log = page.words, Columns(page), page.plan.upkeep.interruptions
    if not log["count"].sum():
        return []
    log = log[(log["duration"] != "unknown") | (log["count"] > 0)]
    columns = [
        make.term(words("page.column.duration"), "duration", "page.duration"),
        make.number(words("page.column.failures"), "count", 0),
        make.number(words("page.column.hours"), "hours", 1),
        make.money(words("page.column.damage"), "damage", page.unit),
        make.percent(words("page.column.share"), "share"),
    ]
    note = words("page.log.note", start=page.plan.rates.log_start, end=page.plan.rates.log_end)
    table = make.table(log.assign(share=log["damage"] / log["damage"].sum()), columns)
    return [Block(words("page.log.title"), table=table, note=note, half=True)]


def _fleets(page: Page) -> list[Block]:
    words, make, fleets = page.words, Columns(page), page.plan.rates.fleets
    fleets = fleets[fleets["exposure_years"] > 0].sort_values("failures", ascending=False, kind="stable")
    if fleets.empty:
        return []

    def estimate(title: str, name: str, ends: str, decimals: int | None, unit: str = "") -> Column:
        def interval(row: Row) -> str:
            low, high = (words.number(row[f"{ends}_{end}"], decimals) for end in ("low", "high"))
            return "" if row[name] is None else f"{low} – {high}"

        return noted(make.number(title, name, decimals, unit), interval)

    years, rate = words("page.unit.years"), words("page.unit.per_year")
    columns = [
        noted(make.term(words("page.column.type_model"), "type", "type"), lambda row: row["model"] or ""),
        make.number(words("page.column.items"), "items", 0),
        make.number(words("page.column.failures"), "failures", 0),
        make.number(words("page.column.catalogue_rate"), "catalogue_rate", 4, rate),
        estimate(words("page.column.updated_rate"), "updated_rate", "rate", 4, rate),
        make.number(words("page.column.restoration"), "repair_hours", 1, words("page.unit.hours")),
        estimate(words("page.column.shape"), "shape", "shape", 2),
        estimate(words("page.column.scale"), "scale_years", "scale", 1, years),
        make.number(words("page.column.turn"), "turn_age_years", 1, years),
        make.text(words("page.column.note"), "note", "wide small"),
    ]
    return [
        Block(
            words("page.fleets.title"),
            table=make.table(fleets, columns, in_workbook=False),
            note=words("page.fleets.note"),
        )
    ]


def _intervals(page: Page) -> list[Block]:
    words, make, items = page.words, Columns(page), page.figures[_OF_INTERVALS]
    computed = items["overhaul_years"].notna() | items["routine_years"].notna() | items["run_to_failure"]
    items = items[computed].sort_values("failure_damage", ascending=False, kind="stable")
    if items.empty:
        return []
    years = words("page.unit.years")
    overhaul = make.number(words("page.column.overhaul"), "overhaul_years", 1, years)

    def or_never(row: Row) -> Cell:
        return Cell(words("page.run_to_failure")) if row["run_to_failure"] else overhaul.cell(row)

    columns = [
        make.item(),
        make.money(words("page.column.failure_damage"), "failure_damage", page.unit),
        Column(overhaul.head, or_never),
        make.number(words("page.column.fixed_overhaul"), "fixed_overhaul_years", 1, years),
        make.number(words("page.column.routine"), "routine_years", 1, years),
        make.number(words("page.column.fixed_routine"), "fixed_routine_years", 1, years),
        Column(
            Head(words("column.reason"), css="wide small"),
            lambda row: Cell(words.show(row["interval_reason"])),
        ),
    ]
    lead = words(
        "page.intervals.lead",
        shorter=int((items["overhaul_years"] < items["fixed_overhaul_years"]).sum()),
        longer=int((items["overhaul_years"] > items["fixed_overhaul_years"]).sum()),
        never=int(items["run_to_failure"].sum()),
    )
    rest = items[~items["equipment"].isin(page.plan.upkeep.decisions["equipment"])]
    table = make.table(rest, columns, most=_MAX_INTERVALS, sortable=True) if len(rest) else None
    note = words("page.intervals.rest") if len(rest) < len(items) else ""
    return [Block(words("page.intervals.title"), lead, table=table, note=note)]


def _flow(page: Page) -> list[Block]:
    """The failure flow by age, for the fleets with enough history; those with a turn come first."""
    words, flow = page.words, page.plan.rates.flow
    if flow.empty:
        return []
    by_fleet: dict[tuple[str, str | None], list[Row]] = {}
    for row in rows(flow.dropna(subset="rate").sort_values("age_years")):
        by_fleet.setdefault((row["type"], row["model"]), []).append(row)
    turns = {(row["type"], row["model"]): row["turn_age_years"] for row in rows(page.plan.rates.fleets)}
    charts = []
    for fleet in sorted(by_fleet, key=lambda fleet: turns.get(fleet) is None)[:_MAX_CHARTS]:
        points = [(year["age_years"] - 0.5, year["rate"]) for year in by_fleet[fleet]]
        oldest, top = points[-1][0] + 1, max(rate for _, rate in points)
        title = shorten(", ".join(filter(None, (words.term("type", fleet[0]), fleet[1]))), _TITLE_LETTERS)
        x = linear_axis(oldest, words.number, words("page.flow.x"))
        chart = Chart(x, linear_axis(top, words.number, title), *_SMALL)
        bars = [((age, 0), (age, rate), (age + 0.85, rate), (age + 0.85, 0)) for age, rate in points]
        chart.area([corner for bar in bars for corner in bar], "bars")
        if (turn := turns.get(fleet)) is not None:
            chart.moment(turn, words("page.flow.turn", years=turn))
        charts.append(chart.finish(title))
    lead, note = words("page.flow.lead"), _cut(page, len(by_fleet))
    return [Block(words("page.flow.title"), lead, multiples=charts, note=note)]


def _cut(page: Page, total: int) -> str:
    return page.words("page.charts_cut", shown=_MAX_CHARTS, total=total) if total > _MAX_CHARTS else ""


def _downtime(page: Page) -> list[Block]:
    """A chart per chain of equipment that works in cycles, and per item."""
    words, upkeep = page.words, page.plan.upkeep
    if upkeep.downtime_curves.empty:
        return []
    sets = []
    if not upkeep.downtime_chains.empty:
        for tag, curves in upkeep.downtime_chains.groupby("equipment", sort=False):
            sets.append((words("page.downtime.chain", equipment=tag), curves))
    for tag, curves in upkeep.downtime_curves.groupby("equipment", sort=False):
        sets.append((", ".join(filter(None, (str(tag), page.item(str(tag))["name"]))), curves))
    levels = sorted(set(upkeep.downtime_curves["confidence"]))
    styles = {level: f"series-{number % _SERIES}" for number, level in enumerate(levels)}
    charts = [_ratio_chart(page, title, curves, styles) for title, curves in sets[:_MAX_CHARTS]]
    legend = [Key(f"curve {css}", f"P = {words.number(level)}") for level, css in styles.items()]
    title, lead = words("page.downtime.title"), words("page.downtime.lead")
    return [Block(title, lead, legend=legend, multiples=charts, note=_cut(page, len(sets)))]


def _ratio_chart(page: Page, title: str, curves: pd.DataFrame, styles: dict[float, str]) -> Markup:
    words = page.words
    x = linear_axis(curves["restoration_hours"].max(), words.number, words("page.downtime.x"))
    chart = Chart(
        x, linear_axis(curves["ratio"].max(), words.number, shorten(title, _TITLE_LETTERS)), *_SMALL
    )
    for level, css in styles.items():
        points = rows(curves[curves["confidence"] == level].sort_values("restoration_hours"))
        chart.curve([(point["restoration_hours"], point["ratio"]) for point in points], css)
        chart.dots([(point["restoration_hours"], point["ratio"]) for point in points if point["own"]], css)
    return chart.finish(title)
