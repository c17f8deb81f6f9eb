"""The list of repairs."""

from dataclasses import dataclass, replace

from remplan.reliability.work_kinds import MENDING
from remplan.reports.page.blocks import Cell, Head, Line, Table
from remplan.reports.page.context import Page, Row, rows
from remplan.reports.page.diagram.network import natural
from remplan.reports.page.tables import Column, Columns, noted

_FIRST = 5


@dataclass(frozen=True)
class Priorities:
    """The table, and the choices of its filters."""

    table: Table
    sites: list[str]
    types: list[str]


def first_repairs(page: Page) -> Table:
    """The top of the list, for the first screen."""
    words, make = page.words, Columns(page)
    columns = [
        make.number(words("column.rank"), "rank"),
        make.item(),
        make.its(),
        _why(page),
        make.money(words("page.column.avoided"), "avoided_damage", page.a_year),
        _when(page),
    ]
    return make.table(page.plan.priorities.head(_FIRST), columns, css="repairs")


def priorities(page: Page) -> Priorities:
    """The whole list, with both ranks."""
    words, make = page.words, Columns(page)

    def facets(row: Row) -> dict[str, str]:
        item = page.item(row["equipment"])
        return {"site": item["site"] or "", "type": words.term("type", item["type"])}

    ranks = [
        make.number(words("page.column.risk_rank"), "risk_rank"),
        make.number(words("page.column.condition_rank"), "condition_rank"),
    ]
    if page.plan.strategy == "benefit":
        ranks.insert(0, make.number(words("page.column.benefit_rank"), "benefit_rank"))
    elif page.plan.strategy == "condition":
        ranks.reverse()
    columns = [
        *ranks,
        make.item(),
        Column(
            Head(words("page.column.type_site"), css="kind"),
            lambda row: Cell(facets(row)["type"], facets(row)["site"]),
        ),
        make.its(),
        _why(page),
        make.money(words("column.risk"), "risk", page.a_year),
        make.money(words("page.column.avoided"), "avoided_damage", page.a_year),
        _when(page, crew=True),
    ]

    def line(row: Row, plain: Line) -> Line:
        return replace(plain, facets=facets(row))

    table = make.table(
        page.plan.priorities, columns, most=len(page.listed), sortable=True, css="repairs", line=line
    )
    sites, types = ({line.facets[name] for line in table.lines} - {""} for name in ("site", "type"))
    return Priorities(table, sorted(sites, key=natural), sorted(types))


def _why(page: Page) -> Column:
    def at_stake(row: Row) -> str:
        return page.words("page.priorities.affects", consumer=row["consumer"]) if row["consumer"] else ""

    return noted(Columns(page).text(page.words("page.column.why"), "reason", "wide"), at_stake)


def _when(page: Page, *, crew: bool = False) -> Column:
    """The first day of the job that mends the item, or that there is none."""
    words, schedule = page.words, page.plan.schedule
    mending = schedule.jobs[schedule.jobs["kind"].isin(MENDING)].drop_duplicates("equipment")
    jobs = {
        row["equipment"]: row
        for row in rows(mending[mending["equipment"].isin([row["equipment"] for row in page.listed])])
    }
    left_out = set(schedule.unscheduled["equipment"])

    def cell(row: Row) -> Cell:
        if (job := jobs.get(row["equipment"])) is None:
            if row["equipment"] in left_out:
                return Cell(words("page.does_not_fit"), css="alarm", anchor="unscheduled")
            return Cell(words.show(None))
        late = words("page.late_by", days=job["days_late"]) if job["days_late"] else ""
        note = late or (page.crew(job["crew"]) if crew else "")
        return Cell(words.date(job["start"]), note, "late" if late else "", order=job["start"].toordinal())

    return Column(Head(words("page.column.repair_start"), css="date"), cell)
