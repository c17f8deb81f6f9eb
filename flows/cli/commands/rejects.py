"""``remplan rejects``."""

from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import Annotated

import typer

from remplan.flows.cli.commands.imports import SHOWN
from remplan.flows.cli.common import DEFAULT_DB, ConfigOption, DbOption, LangOption, begin, console
from remplan.flows.ingest.rejects import by_row, fault_of, place_of, rejected_rows
from remplan.reliability.messages import InputError, OperationError, Problem, say
from remplan.reports.problems import printable
from remplan.reports.rejects_workbook import rejects_workbook
from remplan.sql.imports.remarks import KeptReject
from remplan.sql.store.store import open_store
from remplan.templates.words import Words


def rejects(
    workbook: Annotated[Path | None, typer.Option("--out", metavar="FILE", dir_okay=False)] = None,
    dismiss: Annotated[list[str] | None, typer.Option(metavar="NUMBER")] = None,
    everything: Annotated[bool, typer.Option("--all")] = False,
    db: DbOption = DEFAULT_DB,
    config: ConfigOption = None,
    lang: LangOption = None,
) -> None:
    """List the rejected rows, write them out to correct, or dismiss them."""
    settings, words = begin(config, lang)
    if workbook and workbook.suffix.lower() != ".xlsx":
        workbook = workbook.with_name(f"{workbook.name}.xlsx")
    if workbook and workbook.exists():  # It may hold corrections that are not imported yet.
        raise InputError([Problem(say("rejects.exists"), file=str(workbook))])
    with open_store(db) as store:
        lines = [words("rejects.dismissed", count=store.dismiss(dismiss))] if dismiss else []
        waiting = store.open_rejects()
    count = len(by_row(waiting))
    if not waiting:
        lines.append(words("rejects.none"))
    elif workbook:
        _save(
            workbook, rejects_workbook(rejected_rows(waiting, settings.input, words), words, settings.types)
        )
        lines.append(words("rejects.written", count=count, file=str(workbook)))
        lines += [words("rejects.pulled")] * any(each.pulled for each in waiting)
    elif dismiss:
        lines.append(words("rejects.left", count=count))
    else:
        lines += _listed(waiting, words, None if everything else SHOWN)
    console.out("\n".join(map(printable, lines)), highlight=False)


def _listed(waiting: Sequence[KeptReject], words: Words, limit: int | None) -> Iterator[str]:
    rows = by_row(waiting)
    for label, faults in islice(rows.items(), limit):
        yield f"{label}  {place_of(faults[0], words)}"
        yield from (f"    {fault_of(each, words)}" for each in faults)
    if limit is not None and len(rows) > limit:
        yield words("store.more", count=len(rows) - limit)
    yield from ("", words("rejects.left", count=len(rows)), words("rejects.hint", label=waiting[0].label))


def _save(path: Path, content: bytes) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
    except OSError as error:
        raise OperationError(say("rejects.cannot_write", file=str(path), cause=error.strerror)) from None
