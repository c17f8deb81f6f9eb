"""The page's first screen, at the terminal."""

from rich import box
from rich.table import Table

from remplan.flows.cli.common import console
from remplan.reliability.plan import Plan
from remplan.reports import headlines
from remplan.reports.views import damage_unit, flagged
from remplan.templates.words import Words

_STYLES = {"alarm": "bold red", "warn": "yellow", "info": ""}


def show_plan(plan: Plan, words: Words) -> None:
    """Print whether the plan is worth its cost, what to do first, and what needs a decision."""
    console.print()
    for warning in headlines.warnings(plan):
        console.print(words.show(warning), style="bold yellow")
    _show_worth(plan, words)
    _show_points(words("page.summary.period"), headlines.facts(plan), words)
    _show_repairs(plan, words)
    _show_points(words("page.summary.decide"), headlines.decisions(plan), words)
    console.print()


def _heading(title: str) -> None:
    console.print(f"\n{title}", style="bold")


def _table() -> Table:
    return Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)


def _show_worth(plan: Plan, words: Words) -> None:
    if answer := headlines.answer(plan):
        _heading(words("page.summary.worth"))
        console.print(words.show(answer))
    if costs := headlines.cost_table(plan, words):
        table = _table()
        for index, title in enumerate(costs.header):
            table.add_column(title, justify="right" if index else "left", min_width=12, overflow="fold")
        for name, cells in costs.lines.items():
            table.add_row(*cells, style="bold" if name == "total" else None)
        console.print(table)
    for note in plan.economics.notes:
        console.print(words.show(note), style="dim")


def _show_points(title: str, points: list[headlines.Point], words: Words) -> None:
    if points:
        _heading(title)
    for point in points:
        console.print(point.line(words), style=_STYLES[point.level])


def _show_repairs(plan: Plan, words: Words) -> None:
    first, unit = headlines.first_repairs(plan), damage_unit(plan, words)
    _heading(words("page.summary.first"))
    if first.empty:
        console.print(words.show(headlines.no_repairs(plan)))
        return
    gains = first["net_benefit"].map(words.money).mask(flagged(first, "required"), words("page.required"))
    table = _table()
    table.add_column(words("column.equipment"), overflow="fold")
    table.add_column(words("column.its"), justify="right", no_wrap=True)
    table.add_column(f"{words('column.net_benefit')}, {unit}", justify="right", min_width=12)
    table.add_column(words("column.start"), min_width=11)
    table.add_column(words("column.reason"), overflow="fold")
    scores = [words.number(its, 2) for its in first["its"]]
    for cells in zip(first["equipment"], scores, gains, first["when"], first["reason"], strict=True):
        table.add_row(*map(words.show, cells))
    console.print(table)
