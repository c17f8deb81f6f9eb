"""The list of repairs."""

from dataclasses import replace

import pandas as pd

from remplan.reliability.frozen import frozen
from remplan.reports.page.blocks import Block, Cell, Head, Line, Table
from remplan.reports.page.context import Page, Row
from remplan.reports.page.diagram.network import natural
from remplan.reports.page.tables import Column, Columns, noted
from remplan.reports.views import repairs, unlisted_repairs


@frozen
class Priorities:
    """The table and the choices of its filters; then the repairs that pay although they are not listed."""

    table: Table
    sites: list[str]
    types: list[str]
    others: list[Block]


def first_table(page: Page, first: pd.DataFrame) -> Table:
    """The first repairs, for the first screen."""
    make = Columns(page)
    gain = _gain(page) if page.weighed else _avoided(page)

    def reason(row: Row) -> Cell:
        """It is cut to two lines on the screen."""
        return Cell(page.words.show(row["reason"]), hint=page.words.show(row["reason"]))

    why = Column(Head(page.words("page.column.why"), css="wide"), reason)
    return make.table(first, [make.item(), make.its(), why, *gain, _when(page)], css="repairs")


def priorities(page: Page) -> Priorities:
    """The whole list, with both ranks."""
    words, make = page.words, Columns(page)

    def facets(row: Row) -> dict[str, str]:
        return {"site": row["site"] or "", "type": words.term("type", row["type"])}

    def line(row: Row, plain: Line) -> Line:
        return replace(plain, facets=facets(row))

    ranks = [
        make.number(words("page.column.risk_rank"), "risk_rank"),
        make.number(words("page.column.condition_rank"), "condition_rank"),
    ]
    if not page.plan.has_scheme:
        ranks = [make.number(words("column.rank"), "rank")]
    elif page.plan.strategy == "benefit":
        ranks.insert(0, make.number(words("page.column.benefit_rank"), "benefit_rank"))
    elif page.plan.strategy == "condition":
        ranks.reverse()
    columns = [
        make.item(),
        Column(
            Head(words("page.column.type_site"), css="kind"),
            lambda row: Cell(facets(row)["type"], facets(row)["site"]),
        ),
        make.its(),
        _why(page),
        *_avoided(page),
        *_gain(page),
        _when(page, crew=True),
    ]
    table = make.table(
        repairs(page.plan), [*ranks, *columns], most=len(page.listed), sortable=True, css="repairs", line=line
    )
    sites, types = ({line.facets[name] for line in table.lines} - {""} for name in ("site", "type"))
    others = []
    if len(unlisted := unlisted_repairs(page.plan)):
        more = make.table(unlisted, columns, sortable=True, css="repairs")
        others = [
            Block(words("page.unlisted.title"), words("page.unlisted.lead"), table=more, anchor="unlisted")
        ]
    return Priorities(table, sorted(sites, key=natural), sorted(types), others)


def _why(page: Page) -> Column:
    def at_stake(row: Row) -> str:
        return page.words("page.priorities.affects", consumer=row["consumer"]) if row["consumer"] else ""

    return noted(Columns(page).text(page.words("page.column.why"), "reason", "wide"), at_stake)


def _avoided(page: Page) -> list[Column]:
    column = Columns(page).money(page.words("page.column.avoided"), "avoided_damage", page.a_year)
    return [column] if page.plan.has_scheme else []


def _gain(page: Page) -> list[Column]:
    """Required work is not weighed, so the word stands in place of a sum."""
    weighed = Columns(page).net_benefit()

    def cell(row: Row) -> Cell:
        return Cell(page.words("page.required"), css="soft") if row["required"] else weighed.cell(row)

    return [Column(weighed.head, cell)] if page.weighed else []


def _when(page: Page, *, crew: bool = False) -> Column:
    """The first day of the job that mends the item, or that there is none."""
    words = page.words

    def cell(row: Row) -> Cell:
        text = words.show(row["when"])
        if row["no_date"]:
            css, anchor = ("soft", "deferred") if row["deferred"] else ("alarm", "unscheduled")
            return Cell(text, css=css, anchor=anchor, hint=words.show(row["no_date"]))
        if row["start"] is None:
            return Cell(text)
        late = words("page.late_by", days=row["days_late"]) if row["days_late"] else ""
        kind = words.term("page.short_kind", row["kind"]) if row["kind"] != "repair" else ""
        note = ", ".join(filter(None, (kind, late or (page.crew(row["crew"]) if crew else ""))))
        return Cell(text, note, "late" if late else "", order=row["start"].toordinal())

    return Column(Head(words("page.column.repair_start"), css="date"), cell)
