"""Where the failure rates come from, what the failure log shows, and the repair intervals."""

from remplan.reports.page.blocks import Block, Cell, Head, Key
from remplan.reports.page.charts import Chart, linear_axis
from remplan.reports.page.context import Page, Row
from remplan.reports.page.tables import Column, Columns, noted

_MAX_INTERVALS = 60
_MAX_CURVES = 8
_SERIES = 5


def lifetime_blocks(page: Page) -> list[Block]:
    """Only the blocks that the data gives something to say in."""
    return [*_sources(page), *_interruptions(page), *_fleets(page), *_intervals(page), *_downtime(page)]


def _sources(page: Page) -> list[Block]:
    words, make, items = page.words, Columns(page), page.figures
    if items.empty:
        return []
    counts = items.groupby("rate_source").agg(count=("risk", "size"), risk=("risk", "sum")).reset_index()
    counts = counts.assign(share=counts["count"] / len(items), risk=counts["risk"] / counts["risk"].sum())
    columns = [
        make.term(words("page.column.source"), "rate_source", "page.source"),
        make.number(words("page.column.items"), "count"),
        make.percent(words("page.column.share"), "share"),
        make.percent(words("page.column.risk_share"), "risk"),
    ]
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
    table = make.table(log.assign(share=log["damage"] / log["damage"].sum()), columns)
    return [Block(words("page.log.title"), table=table, note=words("page.log.note"), half=True)]


def _fleets(page: Page) -> list[Block]:
    words, make, fleets = page.words, Columns(page), page.plan.rates.fleets
    fleets = fleets[fleets["exposure_years"] > 0].sort_values("failures", ascending=False, kind="stable")
    if fleets.empty:
        return []

    def estimate(title: str, name: str, ends: str, decimals: int, unit: str = "") -> Column:
        def interval(row: Row) -> str:
            low, high = (words.number(row[f"{ends}_{end}"], decimals) for end in ("low", "high"))
            return "" if row[name] is None else f"{low} – {high}"

        return noted(make.number(title, name, decimals, unit), interval)

    years, rate = words("page.unit.years"), words("page.unit.per_year")
    columns = [
        noted(make.term(words("page.column.type_model"), "type", "type"), lambda row: row["model"] or ""),
        make.number(words("page.column.items"), "items", 0),
        make.number(words("page.column.failures"), "failures", 0),
        make.number(words("page.column.catalogue_rate"), "catalogue_rate", None, rate),
        make.number(words("page.column.updated_rate"), "updated_rate", None, rate),
        make.number(words("page.column.restoration"), "repair_hours", 1, words("page.unit.hours")),
        estimate(words("page.column.shape"), "shape", "shape", 2),
        estimate(words("page.column.scale"), "scale_years", "scale", 1, years),
        make.number(words("page.column.turn"), "turn_age_years", 1, years),
        make.text(words("page.column.note"), "note", "wide small"),
    ]
    return [
        Block(words("page.fleets.title"), table=make.table(fleets, columns), note=words("page.fleets.note"))
    ]


def _intervals(page: Page) -> list[Block]:
    words, make, items = page.words, Columns(page), page.figures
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
    table = make.table(items, columns, most=_MAX_INTERVALS, sortable=True)
    return [Block(words("page.intervals.title"), lead, table=table)]


def _downtime(page: Page) -> list[Block]:
    """A small chart per item that works in cycles, all on one scale."""
    words, curves = page.words, page.plan.upkeep.downtime_curves
    if curves.empty:
        return []
    x = linear_axis(curves["restoration_hours"].max(), words.number, words("page.downtime.x"))
    y = linear_axis(curves["ratio"].max(), words.number, words("page.downtime.y"))
    tags, blocks = list(dict.fromkeys(curves["equipment"])), []
    for tag in tags[:_MAX_CURVES]:
        chart, legend = Chart(x, y, height=190), []
        for number, (confidence, curve) in enumerate(
            curves[curves["equipment"] == tag].groupby("confidence")
        ):
            css, curve = f"series-{number % _SERIES}", curve.sort_values("restoration_hours")
            chart.curve(list(zip(curve["restoration_hours"], curve["ratio"], strict=True)), css)
            legend.append(Key(f"curve {css}", f"P = {words.show(confidence)}"))
        title = words("page.downtime.title", equipment=tag)
        last = len(blocks) == _MAX_CURVES - 1 and len(tags) > _MAX_CURVES
        note = words("page.downtime.cut", shown=_MAX_CURVES, total=len(tags)) if last else ""
        blocks.append(
            Block(title, page.item(tag)["name"] or "", chart.finish(title), legend, note=note, half=True)
        )
    return blocks
