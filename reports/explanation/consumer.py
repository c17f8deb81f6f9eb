"""A consumer's supply chains, and its events by damage."""

from remplan.reliability.columns import rows_of
from remplan.reliability.network.chains import supply_chains, without_reserve
from remplan.reliability.network.events import consumer_events, consumer_shortfalls
from remplan.reliability.network.result import ConsumerSupply, DieselAdvice
from remplan.reliability.network.survival import supply_survival
from remplan.reliability.network.topology import first_few
from remplan.reports.explanation.passages import Explainer, Passage, TextTable, titled

_MOST_LIMITS = 3


def explain_consumer(explainer: Explainer, tag: str) -> list[Passage]:
    """From what an hour costs and how it is fed, to its expected damage."""
    plan, words, number = explainer.plan, explainer.words, _number(explainer, tag)
    row = _row(explainer, tag)
    events = consumer_events(explainer.network, number)
    summary = words("explain.consumer.summary", unit=explainer.unit, count=len(plan.supply.consumers), **row)
    table: list[str | TextTable] = [words("explain.events.none")]
    if len(events):
        table = [explainer.damage_table(events, words("explain.column.event"), "explain.event")]
    if events["kind"].str.contains("overlap").any() and row["backup_start_hours"] is not None:
        table.append(words("explain.events.pooled"))
    limits = words("capacity.explain.limits" if explainer.network.shortfalls else "explain.events.limits")
    return [
        Passage(words("explain.consumer.title", name=titled(tag, row["name"])), [summary]),
        Passage(words("explain.loss"), _loss(explainer, row)),
        Passage(words("explain.chains"), _chains(explainer, number)),
        Passage(words("explain.interruptions"), _interruptions(explainer, row)),
        Passage(words("explain.events"), [*table, limits]),
        Passage(words("capacity.explain.title"), _shortfalls(explainer, number)),
        Passage(words("explain.diesel"), _diesel(explainer, tag)),
        explainer.doubts(tag, {"consumers"}),
    ]


def explain_survival(explainer: Explainer, tag: str) -> Passage:
    """The exact probability without repair, beside the plan's."""
    words, lasts = explainer.words, supply_survival(explainer.network, _number(explainer, tag))
    exact = words("explain.survival.exact", lasts=lasts, fails=1 - lasts)
    beside = words("explain.survival.beside", probability=_row(explainer, tag)["failure_probability"])
    return Passage(words("explain.survival"), [exact, beside])


def _row(explainer: Explainer, tag: str) -> ConsumerSupply:
    consumers = explainer.plan.supply.consumers
    return rows_of(consumers[consumers["consumer"] == tag], ConsumerSupply)[0]


def _number(explainer: Explainer, tag: str) -> int:
    return int((explainer.network.consumers["id"] == tag).argmax())


def _loss(explainer: Explainer, row: ConsumerSupply) -> list[str | TextTable]:
    words, values = explainer.words, {**row, "unit": explainer.unit}
    if row["tonnes_per_kwh"] is not None and row["price_per_tonne"] is not None:
        lines: list[str | TextTable] = [words("explain.loss.by_output", **values)]
    elif row["cost_per_kwh"] is not None:
        lines = [words("explain.loss.by_cost", **values)]
    else:
        lines = [words("explain.loss.by_energy", **values)]
    if row["backup_start_hours"] is not None:
        sometimes = row["backup_availability"] not in (None, 1)
        lines.append(words("explain.loss.some_backup" if sometimes else "explain.loss.backup", **values))
    if row["restart_hours"]:
        lines.append(words("explain.loss.restart", **values))
    return lines


def _chains(explainer: Explainer, number: int) -> list[str | TextTable]:
    words, most, lines = explainer.words, explainer.most, list[str | TextTable]()
    for count, chain in enumerate(supply_chains(explainer.network, number)):
        items = chain.items
        if most and len(items) > 2 * most + 1:
            items = (*items[:most], words("explain.chains.gap", count=len(items) - 2 * most), *items[-most:])
        way = " > ".join((words("explain.chains.source", node=chain.source), *items))
        if chain.ties:
            lines.append(words("explain.chains.reserve", ties=chain.ties, hours=chain.hours, way=way))
        else:
            lines.append(words("explain.chains.parallel" if count else "explain.chains.normal", way=way))
    if alone := without_reserve(explainer.network, number):
        return [*lines, words("explain.chains.unreserved", tags=explainer.some(alone))]
    return [*lines, words("explain.chains.reserved")]


def _interruptions(explainer: Explainer, row: ConsumerSupply) -> list[str | TextTable]:
    words = explainer.words

    def judged(text: str, limit: float | None, over: bool) -> str:
        key = "explain.limit.over" if over else "explain.limit.within"
        return text if limit is None else f"{text} {words(key, limit=limit)}"

    annual = words("explain.interruptions.annual", weight=explainer.network.settings.planned_weight, **row)
    return [
        *([words("explain.interruptions.forced", **row)] if row["failure_rate"] else []),
        judged(annual, row["max_annual_hours"], row["over_annual"]),
        judged(
            words("explain.interruptions.longest", **row), row["max_interruption_hours"], row["over_longest"]
        ),
    ]


def _shortfalls(explainer: Explainer, number: int) -> list[str | TextTable]:
    words, shortfalls = explainer.words, consumer_shortfalls(explainer.network, number)
    if not shortfalls:
        return []
    rows: list[tuple[str, ...]] = [
        (
            " + ".join(each.outage),
            words.show(first_few(each.limits, explainer.most and _MOST_LIMITS)),
            *map(words.show, (each.capacity_kw, each.shed_kw, each.damage)),
        )
        for each in shortfalls[: explainer.most]
    ]
    if rest := shortfalls[len(rows) :]:
        damage = sum(each.damage for each in rest)
        rows.append((words("explain.rest", count=len(rest)), "", "", "", words.show(damage)))
    header = (
        *(words(f"capacity.explain.{name}") for name in ("outage", "bottleneck", "capacity", "shed")),
        words("explain.column.damage", unit=explainer.unit),
    )
    peak, damage = explainer.network.loads.peak_kw[number], sum(each.damage for each in shortfalls)
    lead = words("capacity.explain.lead", peak=peak, damage=damage, unit=explainer.unit)
    return [lead, TextTable(header, rows, text_columns=2)]


def _diesel(explainer: Explainer, tag: str) -> list[str | TextTable]:
    diesel, lines = explainer.plan.supply.diesel, list[str | TextTable]()
    for row in rows_of(diesel[diesel["consumer"] == tag], DieselAdvice):
        # The first release stored the saving of one outage only.
        prefix = "explain.diesel" if row["yearly_saving"] is None else "capacity.explain.diesel"
        lines.append(explainer.words(f"{prefix}.{row['case']}", unit=explainer.unit, **row))
    return lines
