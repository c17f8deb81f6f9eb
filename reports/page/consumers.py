"""Consumers with their indices and limits, the load on each transfer, and where a diesel set would pay."""

from dataclasses import replace

from remplan.reports.page.blocks import Block, Cell, Head, Line
from remplan.reports.page.context import Page, Row
from remplan.reports.page.tables import Column, Columns

_MAX_CONSUMERS = 1000
_MAX_ADVICE = 25


def consumer_blocks(page: Page) -> list[Block]:
    """Everything on supply reliability but the matrix."""
    return [_consumers(page), *_transfers(page), *_diesel(page)]


def _consumer(page: Page) -> Column:
    consumers = page.plan.supply.consumers.dropna(subset="name")
    names = dict(zip(consumers["consumer"], consumers["name"], strict=True))
    head = Head(page.words("column.consumer"))
    return Column(head, lambda row: Cell(row["consumer"], names.get(row["consumer"], ""), "tag"))


def _limited(page: Page, title: str, name: str, limit: str, over: str) -> Column:
    """Hours, with the consumer's limit under them."""
    words = page.words

    def cell(row: Row) -> Cell:
        key = "page.consumers.over" if row[over] else "page.consumers.limit"
        note = "" if row[limit] is None else words(key, limit=row[limit])
        return Cell(words.number(row[name], 2), note, "alarm" if row[over] else "", order=row[name])

    return Column(Head(title, words("page.unit.hours"), "number"), cell)


def _consumers(page: Page) -> Block:
    words, make, supply = page.words, Columns(page), page.plan.supply
    hours = words("page.unit.hours")
    columns = [
        make.number(words("column.rank"), "rank"),
        _consumer(page),
        make.number(words("page.column.load"), "load_kw", 0, words("page.unit.kw")),
        make.number(words("page.column.interruptions"), "failure_rate", 3, words("page.unit.per_year")),
        make.number(words("page.column.mean"), "restoration_hours", 2, hours),
        make.percent(words("page.column.probability"), "failure_probability"),
        make.number(words("page.column.planned"), "planned_hours", 2, words("page.unit.hours_a_year")),
        _limited(page, words("page.column.annual"), "annual_hours", "max_annual_hours", "over_annual"),
        _limited(
            page, words("page.column.longest"), "longest_hours", "max_interruption_hours", "over_longest"
        ),
        make.money(words("column.expected_damage"), "expected_damage", page.a_year),
    ]

    def line(row: Row, plain: Line) -> Line:
        return replace(plain, css="urgent") if row["over_longest"] or row["over_annual"] else plain

    system = supply.system
    lead = words("page.consumers.lead", saifi=system.saifi, saidi=system.saidi, ens=system.ens_mwh)
    # Those over a limit come first, so that they are never cut off with the end of a long list.
    within = ~(supply.consumers["over_longest"].astype(bool) | supply.consumers["over_annual"].astype(bool))
    ordered = supply.consumers.loc[within.sort_values(kind="stable").index]
    if not within.all():
        lead += " " + words("page.consumers.over_first")
    table = make.table(ordered, columns, most=_MAX_CONSUMERS, sortable=True, css="dense", line=line)
    return Block(
        words("page.consumers.title"), lead, table=table if table.lines else None, anchor="consumers"
    )


def _transfers(page: Page) -> list[Block]:
    words, make, transfers = page.words, Columns(page), page.plan.supply.transfers
    if transfers.empty:
        return []
    columns = [make.item(), make.number(words("page.column.moved"), "load_kw", 0, words("page.unit.kw"))]
    table = make.table(
        transfers.sort_values("load_kw", ascending=False, kind="stable"),
        columns,
        in_workbook=False,
        css="dense",
    )
    return [Block(words("page.transfers.title"), words("page.transfers.lead"), table=table, half=True)]


def _diesel(page: Page) -> list[Block]:
    words, make, diesel = page.words, Columns(page), page.plan.supply.diesel
    if diesel.empty:
        return []
    columns = [
        _consumer(page),
        make.term(words("page.column.outage"), "case", "page.diesel.case"),
        make.number(words("page.column.lasts"), "hours", 1, words("page.unit.hours")),
        make.number(words("page.column.loss"), "tonnes_per_hour", 1, words("page.unit.tonnes_an_hour")),
        make.money(words("page.column.saving"), "saving", page.unit),
    ]
    table = make.table(
        diesel.sort_values("saving", ascending=False, kind="stable"),
        columns,
        most=_MAX_ADVICE,
        in_workbook=False,
        css="dense",
    )
    return [Block(words("page.diesel.title"), words("page.diesel.lead"), table=table, half=True)]
