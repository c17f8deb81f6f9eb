"""``remplan imports``."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import fields
from datetime import datetime, time
from itertools import islice
from typing import Annotated

import numpy as np
import sqlalchemy as sa
import typer
from rich import box
from rich.table import Column, Table

from remplan.flows.cli.common import DEFAULT_DB, ConfigOption, DbOption, LangOption, begin, console
from remplan.flows.ingest.rejects import place_of
from remplan.reliability.messages import Finding, Message
from remplan.reliability.tables import TABLES
from remplan.reports.problems import printable
from remplan.sql.imports.ledger import ImportRecord, Replacement, read_import, read_imports, replacements
from remplan.sql.imports.remarks import OPEN, KeptReject, count_rows, read_findings, read_rejects
from remplan.sql.imports.writing import Counts
from remplan.sql.store import schema
from remplan.sql.store.store import open_store
from remplan.templates.words import Words

SHOWN = 30


def imports(
    number: Annotated[
        int | None,
        typer.Argument(metavar="[IMPORT]"),
    ] = None,
    everything: Annotated[bool, typer.Option("--all")] = False,
    db: DbOption = DEFAULT_DB,
    config: ConfigOption = None,
    lang: LangOption = None,
) -> None:
    """List the imports and pulls, or show what one of them did."""
    _, words = begin(config, lang)
    limit = None if everything else SHOWN
    with open_store(db) as store:
        # Everything is read first, so that a slow terminal does not keep writers waiting.
        with store.reading() as connection:
            parts = (
                _list(connection, words, limit)
                if number is None
                else _details(connection, number, words, limit)
            )
        for part in parts:
            console.print(part, soft_wrap=isinstance(part, str))


def counts_table(heads: Sequence[str], rows: Sequence[tuple[Sequence[str], Counts]], words: Words) -> Table:
    """Rows of counts under these leading columns. Removed and rejected rows show only if there are any."""
    names = [field.name for field in fields(Counts)]
    names = names[:3] + [name for name in names[3:] if any(getattr(counts, name) for _, counts in rows)]
    table = _table(heads, words)
    for name in names:
        table.add_column(words(f"store.head.{name}"), justify="right", overflow="fold")
    for cells, counts in rows:
        table.add_row(*cells, *(words.number(getattr(counts, name)) for name in names))
    return table


def counts_by_table(counts: Mapping[str, Counts], words: Words) -> Table:
    """What became of each table's rows."""
    return counts_table(
        ["table"], [([words.term("table", name)], each) for name, each in counts.items()], words
    )


def finding_lines(findings: Sequence[Finding], words: Words, limit: int | None) -> list[str]:
    """The doubts about an import, under their heading."""
    lines = [f"  {words.show(each.message)}" for each in findings[:limit]]
    return [words("store.findings_title"), *lines] if lines else []


def effect_lines(
    effects: Sequence[Message], title: str, words: Words, limit: int | None, number: str | None = None
) -> list[str]:
    """The items that start or stop being critical. ``number``: the import whose record has them all."""
    lines = [title, *(f"  {printable(words.show(each))}" for each in effects[:limit])]
    if more := len(effects) + 1 - len(lines):
        rest = words("effect.more", count=more, number=number) if number else words("store.more", count=more)
        lines.append(f"  {rest}")
    return lines


def _table(heads: Iterable[str], words: Words) -> Table:
    columns = (Column(words(f"store.head.{head}"), overflow="fold") for head in heads)
    return Table(*columns, box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)


def _more(count: int, limit: int | None, words: Words) -> list[str]:
    return [words("store.more", count=count - limit)] if limit is not None and count > limit else []


def _list(connection: sa.Connection, words: Words, limit: int | None) -> list[Table | str]:
    records = read_imports(connection)
    if not records:
        return [words("store.no_imports")]

    def cells(record: ImportRecord) -> list[str]:
        origin = words("store.origin_undone", origin=record.origin) if record.undone else record.origin
        return [str(record.number), words.moment(record.made), origin]

    table = counts_table(
        ["number", "made", "origin"], [(cells(each), each.total) for each in records[:limit]], words
    )
    lines = _more(len(records), limit, words)
    if waiting := read_rejects(connection, *OPEN):
        numbers = tuple(map(str, sorted({each.import_number for each in waiting})))
        lines.append(words("store.open_rejects", count=count_rows(waiting), numbers=numbers))
    return [table, "", *lines, words("store.list_hint")]


def _details(connection: sa.Connection, number: int, words: Words, limit: int | None) -> list[Table | str]:
    record = read_import(connection, number)
    parts: list[Table | str] = [
        words("store.import_title", number=str(number), made=record.made, origin=record.origin),
        counts_by_table(record.counts, words),
    ]
    if record.undone:
        return [*parts, "", words("store.undone_on", when=record.undone)]
    if record.effects:
        parts += ["", *effect_lines(record.effects, words("effect.title"), words, limit)]
    if replaced := record.total.changed + record.total.removed:
        table = _replacements(islice(replacements(connection, record), limit), words)
        parts += ["", words("store.replaced_title"), table, *_more(replaced, limit, words)]
    if rejects := read_rejects(connection, schema.rejects.c.import_number == number):
        rejects.sort(key=lambda each: bool(each.closed_by or each.dismissed))
        parts += ["", words("store.rejects_title")]
        parts += [line for each in rejects[:limit] for line in _reject_lines(each, words)]
        parts += _more(len(rejects), limit, words)
    if findings := read_findings(connection, schema.findings.c.import_number == number):
        parts += ["", *finding_lines(findings, words, limit), *_more(len(findings), limit, words)]
    return parts


def _reject_lines(reject: KeptReject, words: Words) -> list[str]:
    problem = reject.problem
    status = f" ({words('store.reject_settled', number=str(reject.closed_by))})" if reject.closed_by else ""
    if reject.dismissed:
        status = f" ({words('rejects.dismissed_on', when=reject.dismissed)})"
    cells = "; ".join(f"{header} = {cell}" for header, cell in reject.cells.items() if cell)
    heading = ", ".join(filter(None, (place_of(reject, words), problem.column)))
    return [f"  {heading}{status}: {words.show(problem.message)}", *([f"    {cells}"] if cells else [])]


def _replacements(rows: Iterable[Replacement], words: Words) -> Table:
    table = _table(["table", "row", "column", "old", "new"], words)
    for row in rows:
        declared = TABLES[row.table]
        key = ", ".join(_exact(row.old[name], words) for name in declared.key if row.old[name] is not None)
        names = {each.name: each.ru[0] if words.language == "ru" else each.name for each in declared.columns}
        place = (words.term("table", row.table), key)
        if row.new is None:
            rest = (name for name, value in row.old.items() if value is not None and name not in declared.key)
            was = "; ".join(f"{names[name]} = {_exact(row.old[name], words)}" for name in rest)
            table.add_row(*place, "", was, words("store.row_removed"))
            continue
        for name in row.changed:
            table.add_row(*place, names[name], _exact(row.old[name], words), _exact(row.new[name], words))
    return table


def _exact(value: object, words: Words) -> str:
    """A stored value with all its digits, for a correction may lie in the last one."""
    if isinstance(value, bool | np.bool_):
        return words("store.yes") if value else words("store.no")
    if isinstance(value, float):
        return words.number(
            value, len(np.format_float_positional(value, 15, fractional=False).partition(".")[2].rstrip("0"))
        )
    return (
        words.moment(value) if isinstance(value, datetime) and value.time() != time() else words.show(value)
    )
