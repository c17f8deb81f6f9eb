"""Consumers with their indices and limits, bottlenecks, transfers, and where a diesel set would pay."""

from collections.abc import Callable
from dataclasses import replace

from remplan.reliability.network.capacity.limits import has_capacities
from remplan.reports.page.blocks import Block, Cell, Head, Line
from remplan.reports.page.context import Page, Row
from remplan.reports.page.tables import Column, Columns, noted

_MAX_CONSUMERS = 1000
_MAX_ADVICE = 25
_MAX_BOTTLENECKS = 100


def consumer_blocks(page: Page) -> list[Block]:
    """Everything on supply reliability but the matrix."""
    if has_capacities(page.plan.fleet, page.plan.sources):
        return [_consumers(page), _bottlenecks(page), *_rated_transfers(page), *_diesel(page)]
    return [_consumers(page), *_transfers(page), *_diesel(page)]


def _consumer(page: Page, title: str = "") -> Column:
    consumers = page.plan.supply.consumers.dropna(subset="name")
    names = dict(zip(consumers["consumer"], consumers["name"], strict=True))
    head = Head(title or page.words("column.consumer"))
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


def _bottlenecks(page: Page) -> Block:
    words, make, bottlenecks = page.words, Columns(page), page.plan.supply.bottlenecks
    title, note, kw = (
        words("capacity.bottlenecks.title"),
        words("capacity.bottlenecks.note"),
        words("page.unit.kw"),
    )
    if bottlenecks.empty:
        return Block(title, words("capacity.bottlenecks.none"), note=note, anchor="bottlenecks")

    def limit(row: Row) -> Cell:
        return (
            Cell(row["source"], words("capacity.bottlenecks.source"))
            if row["source"]
            else page.tag(row["equipment"])
        )

    def naming(key: str, name: str) -> Callable[[Row], str]:
        return lambda row: words(key, tag=row[name]) if row[name] else ""

    columns = [
        Column(Head(words("capacity.column.limit"), css="tag"), limit),
        make.number(words("capacity.column.capacity"), "capacity_kw", 0, kw),
        noted(
            make.number(words("capacity.column.needed"), "needed_kw", 0, kw),
            naming("capacity.bottlenecks.next", "next_limit"),
        ),
        noted(
            make.text(words("capacity.column.outage"), "outage", "tag"),
            naming("capacity.bottlenecks.with", "second_outage"),
        ),
        make.number(words("capacity.column.shed"), "shed_kw", 0, kw),
        _consumer(page, words("capacity.column.loser")),
        make.money(words("column.expected_damage"), "expected_damage", page.a_year),
    ]
    table = make.table(bottlenecks, columns, most=_MAX_BOTTLENECKS, sortable=True, css="dense")
    lead = words("capacity.bottlenecks.lead", damage=page.sum(bottlenecks["expected_damage"].sum()))
    return Block(title, lead, table=table, note=note, anchor="bottlenecks")


def _rated_transfers(page: Page) -> list[Block]:
    words, make, transfers = page.words, Columns(page), page.plan.supply.transfers
    if transfers.empty:
        return []
    kw = words("page.unit.kw")

    def own(row: Row) -> str:
        differs = row["capacity_kw"] not in (None, row["available_kw"])
        return words("capacity.transfers.own", capacity=row["capacity_kw"]) if differs else ""

    def line(row: Row, plain: Line) -> Line:
        return replace(plain, css="urgent") if row["shed_kw"] else plain

    columns = [
        make.item(),
        make.number(words("capacity.column.peak"), "peak_kw", 0, kw),
        noted(make.number(words("capacity.column.available"), "available_kw", 0, kw), own),
        make.number(words("capacity.column.other_ties"), "other_ties_kw", 0, kw),
        make.number(words("capacity.column.shed"), "shed_kw", 0, kw),
        make.text(words("capacity.column.limit"), "bottleneck", "tag"),
    ]
    ordered = transfers.sort_values(["shed_kw", "peak_kw"], ascending=False, kind="stable")
    table = make.table(ordered, columns, sortable=True, css="dense", line=line)
    return [
        Block(
            words("page.transfers.title"), words("capacity.transfers.lead"), table=table, anchor="transfers"
        )
    ]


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
    ]
    lead = words("capacity.diesel.lead")
    if diesel["calls_per_year"].isna().all():  # The first release stored the saving of one outage only.
        lead = words("page.diesel.lead")
        columns.append(make.money(words("page.column.saving"), "saving", page.unit))
    else:
        columns.append(
            make.number(words("capacity.column.calls"), "calls_per_year", 2, words("page.unit.per_year"))
        )
        columns.append(make.money(words("page.column.saving"), "yearly_saving", page.a_year))
    table = make.table(diesel, columns, most=_MAX_ADVICE, css="dense")
    return [Block(words("page.diesel.title"), lead, table=table, half=True, anchor="diesel")]
