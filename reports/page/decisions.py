"""The intervals for the chief engineer's decision: by type, as they are decided, and then by item."""

from collections import defaultdict
from dataclasses import replace

from remplan.reliability.columns import rows_of
from remplan.reliability.upkeep.result import Decision
from remplan.reports.page.blocks import Block, Cell, Head, Line, Table
from remplan.reports.page.context import Page
from remplan.reports.page.tables import Columns
from remplan.reports.views import interval_decisions
from remplan.templates.words import UNKNOWN, Words

_MOST_ITEMS = 25


def decision_blocks(page: Page) -> list[Block]:
    """None where nothing is to be decided. A list that is shown whole needs no summary."""
    words, make, decisions = page.words, Columns(page), interval_decisions(page.plan)
    if decisions.empty:
        return []
    columns = [
        make.item(),
        make.term(words("column.kind"), "kind", "kind"),
        *(
            make.text(words(f"column.{name}_years"), f"{name}_years", "number")
            for name in ("computed", "fixed", "planned")
        ),
        make.text(words("column.reason"), "reason", "wide small"),
    ]
    items = make.table(decisions, columns, most=_MOST_ITEMS)
    whole = Block(
        words("page.decisions.title"), words("page.decisions.lead"), table=items, anchor="intervals"
    )
    if not items.cut:
        return [whole]
    return [replace(whole, table=_by_type(page)), Block(words("page.decisions.costliest"), table=items)]


def _by_type(page: Page) -> Table:
    words, groups = page.words, defaultdict[tuple[str, str], list[Decision]](list)
    for row in rows_of(page.plan.upkeep.decisions, Decision):
        groups[page.item(row["equipment"])["type"], row["kind"]].append(row)
    lines = []
    for (type_name, kind), own in sorted(groups.items(), key=lambda group: (-len(group[1]), group[0])):
        computed = [row["computed_years"] for row in own]
        texts = (
            words.term("type", type_name),
            words.term("kind", kind),
            words.number(len(own)),
            _span([row["fixed_years"] for row in own], words),
            _span(computed, words),
            words.number(computed.count(None)),
        )
        lines.append(Line([*map(Cell, texts)]))
    figures = ("column.items", "column.fixed_years", "column.computed_years", "page.decisions.dropped")
    heads = [Head(words("column.type")), Head(words("column.kind"))]
    return Table([*heads, *(Head(words(key), css="number") for key in figures)], lines)


def _span(years: list[float | None], words: Words) -> str:
    """From the least to the greatest."""
    known = sorted(each for each in years if each)
    return "–".join(dict.fromkeys(map(words.number, known[:1] + known[-1:]))) or UNKNOWN
