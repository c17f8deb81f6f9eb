"""The schedule: its chart, crews' load and spending by month, and the work that slips or has changed."""

from collections import Counter
from dataclasses import replace
from datetime import date

import pandas as pd

from remplan.reports.page.blocks import Block, Cell, Head, Line, Table
from remplan.reports.page.charts import months
from remplan.reports.page.context import Page, Row, rows
from remplan.reports.page.diagram.network import natural
from remplan.reports.page.gantt import gantt
from remplan.reports.page.tables import Column, Columns, noted
from remplan.reports.views import change_of

_MAX_CREWS = 60


def schedule_blocks(page: Page) -> list[Block]:
    """The year's work."""
    if page.plan.schedule.jobs.empty:
        return [Block(lead=page.words("page.schedule.empty"))]
    return [gantt(page), _by_month(page)]


def slipping_blocks(page: Page) -> list[Block]:
    """What does not fit, and what is late. Empty where nothing is."""
    return [*_unscheduled(page), *_late(page)]


def _by_month(page: Page) -> Block:
    words, schedule = page.words, page.plan.schedule
    firsts = months(schedule.period.start, schedule.period.end)
    load = {(row["crew"], row["month"].date()): row for row in rows(schedule.crew_load)}
    crews = sorted(rows(schedule.crews), key=lambda crew: natural(crew["crew"]))
    lines = []
    for crew in crews[:_MAX_CREWS]:
        monthly = [load.get((crew["crew"], month)) for month in firsts]
        days = [(row["busy_days"], row["working_days"]) if row else (0, 0) for row in monthly]
        days.append((sum(busy for busy, _ in days), sum(working for _, working in days)))
        note = ", ".join(
            filter(None, (crew["skill"], crew["site"], crew["assumed"] and words("page.assumed")))
        )
        lines.append(Line([Cell(page.crew(crew["crew"]), note), *(_load(page, *pair) for pair in days)]))

    started: Counter[date] = Counter()
    spent = dict.fromkeys(firsts, 0.0)
    for job in rows(schedule.jobs[["start", "work_cost"]]):
        month = max(job["start"].date().replace(day=1), firsts[0])
        started[month] += 1
        spent[month] = spent.get(month, 0.0) + (job["work_cost"] or 0.0)
    most = max(spent.values())
    size, unit = (1e6, "page.unit.millions") if most >= 1e7 else (1e3, "page.unit.thousands")
    sums = [
        Cell(words.number(value / size, 1 if size > 1e3 else 0))
        for value in (*(spent[month] for month in firsts), sum(spent.values()))
    ]
    counts = [Cell(words.number(count)) for count in (*(started[month] for month in firsts), started.total())]
    spending = words("page.months.spending", unit=words(unit, unit=page.plan.currency))
    lines += [
        Line([Cell(words("page.months.jobs")), *counts], "total"),
        Line([Cell(spending), *sums], "total"),
    ]
    heads = [
        Head(
            words.month(month.month),
            str(month.year) if month.month == 1 or month == firsts[0] else "",
            "number",
        )
        for month in firsts
    ]
    heads = [Head(words("column.crew")), *heads, Head(words("page.total"), css="number")]
    cut = words("page.gantt.cut_crews", shown=_MAX_CREWS, total=len(crews)) if len(crews) > _MAX_CREWS else ""
    table = Table(heads, lines, cut, css="months")
    return Block(words("page.months.title"), table=table, note=words("page.months.note"))


def _load(page: Page, busy: int, working: int) -> Cell:
    if not working:
        return Cell(page.words.show(None))
    hint = page.words("page.months.days", busy=busy, working=working)
    heat = sum(busy / working > edge for edge in (0, 0.25, 0.5, 0.75, 0.95))
    return Cell(page.words.percent(round(busy / working, 2)), css=f"heat-{heat}", hint=hint)


def _kind(page: Page) -> Column:
    kind = Columns(page).term(page.words("column.kind"), "kind", "kind")
    return noted(kind, lambda row: page.words("page.urgent") if row.get("urgent") else "")


def _urgent(row: Row, line: Line) -> Line:
    return replace(line, css="urgent") if row["urgent"] else line


def _unscheduled(page: Page) -> list[Block]:
    words, make, left_out = page.words, Columns(page), page.plan.schedule.unscheduled
    if left_out.empty:
        return []
    columns = [
        make.item(),
        _kind(page),
        make.date(words("column.deadline"), "deadline"),
        make.text(words("page.column.stopped_by"), "reason", "wide"),
        make.money(words("column.work_cost"), "work_cost", page.plan.currency),
        make.money(words("column.remaining_risk"), "remaining_risk", page.a_year),
    ]
    ordered = left_out.sort_values(["urgent", "remaining_risk"], ascending=False, kind="stable")
    lead = words(
        "page.unscheduled.lead",
        count=len(left_out),
        cost=page.sum(left_out["work_cost"].sum(), page.plan.currency),
        risk=page.sum(left_out.groupby("equipment")["remaining_risk"].max().sum()),
    )
    table = make.table(ordered, columns, sortable=True, line=_urgent)
    return [Block(words("page.unscheduled.title"), lead, table=table, anchor="unscheduled")]


def _late(page: Page) -> list[Block]:
    words, make, jobs = page.words, Columns(page), page.plan.schedule.jobs
    late = jobs[(jobs["days_late"] > 0) | jobs["overdue"].astype(bool) | jobs["do_now"].astype(bool)]
    if late.empty:
        return []

    def standing(row: Row) -> str:
        return (
            words("page.late.overdue")
            if row["overdue"]
            else words("page.late.do_now")
            if row["do_now"]
            else ""
        )

    columns = [
        make.item(),
        _kind(page),
        noted(make.text(words("column.reason"), "reason", "wide"), standing),
        make.date(words("column.deadline"), "deadline"),
        make.date(words("column.start"), "start"),
        make.date(words("column.end"), "end"),
        make.number(words("page.column.days_late"), "days_late", 0),
    ]
    ordered = late.sort_values(["urgent", "overdue", "days_late"], ascending=False, kind="stable")
    table = make.table(ordered, columns, sortable=True, line=_urgent)
    return [Block(words("page.late.title"), table=table, anchor="late")]


def change_blocks(page: Page) -> list[Block]:
    """What differs from the earlier plan. Empty where nothing does."""
    words, make, changes = page.words, Columns(page), page.plan.changes
    if changes is None or changes.rows.empty:
        return []

    def side(title: str, which: int) -> Column:
        def cell(row: Row) -> Cell:
            value = change_of(row)[which]
            is_day = pd.isna(value) or isinstance(value, date)
            return Cell(words.show(value) if is_day else words("page.its_value", its=value))

        return Column(Head(title, css="date"), cell)

    columns = [
        make.item(),
        make.term(words("column.change"), "change", "change"),
        make.term(words("column.kind"), "kind", "kind"),
        side(words("column.before"), 0),
        side(words("column.after"), 1),
        make.text(words("column.cause"), "cause", "wide"),
    ]
    lead = words("page.changes.lead", against=changes.against)
    return [Block(lead=lead, table=make.table(changes.rows, columns, in_workbook=False))]
