"""The first screen: whether the plan is worth its cost, what to do first, and what needs a decision."""

from remplan.reliability.frozen import frozen
from remplan.reports import headlines
from remplan.reports.page.blocks import Cell, Head, Line, Table
from remplan.reports.page.context import Page
from remplan.reports.page.priorities import first_table
from remplan.reports.views import flagged


@frozen
class Summary:
    """``repairs`` is None where there are none to do, and ``no_repairs`` then says what that means."""

    warnings: list[str]
    answer: str
    costs: Table | None
    notes: str
    facts: list[Cell]
    repairs: Table | None
    no_repairs: str
    decisions: list[Cell]
    changes_title: str
    changes: list[Cell]


def summary(page: Page) -> Summary:
    """Everything on the first screen."""
    plan, words = page.plan, page.words

    def cell(point: headlines.Point) -> Cell:
        detail = words.show(point.detail) if point.detail else ""
        return Cell(words.show(point.text), detail, point.level, point.anchor)

    first = headlines.first_repairs(plan)
    return Summary(
        list(map(words.show, headlines.warnings(plan))),
        words.show(headlines.answer(plan) or ""),
        _costs(page),
        " ".join(map(words.show, plan.economics.notes)),
        list(map(cell, headlines.facts(plan))),
        first_table(page, first) if len(first) else None,
        words.show(headlines.no_repairs(plan)),
        list(map(cell, headlines.decisions(plan))),
        words("page.changes.against", against=plan.changes.against) if plan.changes else "",
        _changes(page),
    )


def _costs(page: Page) -> Table | None:
    """The plan beside the two other ways of working."""
    if not (grid := headlines.cost_table(page.plan, page.words)):
        return None
    heads = [Head(grid.header[0]), *(Head(title, css="number") for title in grid.header[1:])]
    lines = [
        Line(list(map(Cell, cells)), "total" if name == "total" else "") for name, cells in grid.lines.items()
    ]
    return Table(heads, lines, css="costs")


def _changes(page: Page) -> list[Cell]:
    words, changes = page.words, page.plan.changes
    if changes is None:
        return []
    news = changes.rows[~flagged(changes.rows, "by_date")] if "by_date" in changes.rows else changes.rows
    if news.empty:
        return [Cell(words("page.changes.none"), css="quiet")]
    return [
        Cell(
            f"{words.term('page.changed', change)}: {words.number(len(tags))}",
            page.few(tags.unique().tolist(), 2) if change == "critical" else "",
            "alarm" if change == "critical" else "info",
            "changes",
        )
        for change, tags in news.groupby("change", sort=False)["equipment"]
    ]
