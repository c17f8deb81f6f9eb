"""``remplan import``."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer
from rich import progress as bars

from remplan.flows.cli.commands.imports import SHOWN, counts_by_table, effect_lines, finding_lines
from remplan.flows.cli.common import (
    DEFAULT_DB,
    ConfigOption,
    DbOption,
    LangOption,
    ScoreScaleOption,
    begin,
    console,
    error_console,
)
from remplan.flows.ingest.into_store import BadRowsError, checked_batch, store_batch, table_names
from remplan.intake.network import NETWORK
from remplan.reliability.messages import InputError, say
from remplan.reliability.tables import Tables
from remplan.reliability.tables.scheme import has_scheme
from remplan.reports.problems import problem_lines
from remplan.sql.imports.writing import ImportSummary, Progress
from remplan.sql.store.migrate import NoStoreError
from remplan.sql.store.store import open_store
from remplan.templates.words import Words


def import_files(
    paths: Annotated[list[Path], typer.Argument(metavar="PATH...")],
    skip_bad_rows: Annotated[
        bool,
        typer.Option("--skip-bad-rows"),
    ] = False,
    score_scale: ScoreScaleOption = None,
    replace: Annotated[
        list[str] | None,
        typer.Option(metavar="TABLE"),
    ] = None,
    db: DbOption = DEFAULT_DB,
    config: ConfigOption = None,
    lang: LangOption = None,
) -> None:
    """Load files into the store, all or nothing. A row with a known key corrects the stored one."""
    settings, words = begin(config, lang)
    replaced = table_names(replace or ())
    known = _registers(db)
    try:
        with _bar(words("store.reading")) as progress:
            batch = checked_batch(
                paths, settings, known,
                skip_bad_rows=skip_bad_rows, score_scale=score_scale, replace=replaced, progress=progress,
            )  # fmt: skip
        # Only now is the store created, so a refused first import leaves nothing behind.
        with open_store(db, create=True) as store, _bar(words("store.storing")) as progress:
            summary = store_batch(store, batch, paths, settings, replace=replaced, progress=progress)
            registers = store.registers()
    except InputError as error:
        skippable = isinstance(error, BadRowsError)
        error_console.print(
            words("store.refused_skippable" if skippable else "store.refused"), "", sep="\n", soft_wrap=True
        )
        raise
    console.print(counts_by_table(summary.counts, words))
    console.print("\n".join(_lines(summary, registers, words)), soft_wrap=True)


def _registers(db: str) -> Tables:
    try:
        with open_store(db) as store:
            return store.registers()
    except NoStoreError:
        return Tables.of()


@contextmanager
def _bar(title: str) -> Iterator[Progress]:
    """A progress bar, on a terminal only."""
    columns = (bars.TextColumn(title), bars.BarColumn(), bars.TaskProgressColumn(), bars.TimeElapsedColumn())
    with bars.Progress(
        *columns, console=error_console, transient=True, disable=not error_console.is_terminal
    ) as bar:
        task = bar.add_task(title, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)


def _lines(summary: ImportSummary, registers: Tables, words: Words) -> Iterator[str]:
    total, number = summary.total, str(summary.number)
    if summary.findings:
        yield from ("", *finding_lines(summary.findings, words, SHOWN))
        if len(summary.findings) > SHOWN:
            yield words("store.more_findings", count=len(summary.findings) - SHOWN)
    if summary.rejects:
        yield from (
            "",
            words("store.set_aside", count=total.rejected),
            *problem_lines(summary.rejects, words),
        )
    if summary.effects:
        yield from ("", *effect_lines(summary.effects, words("effect.title"), words, SHOWN, number))
    yield ""
    if summary.settled:
        yield words("store.settled", count=summary.settled)
    if summary.number is None:
        yield words("store.nothing_new", unchanged=total.unchanged)
    else:
        yield words("store.imported", number=number, **asdict(total))
    if total.removed:
        yield words("store.removed", count=total.removed)
    if total.changed or total.removed:
        yield words("store.see_replaced", number=number)
    if not has_scheme(registers):
        yield words("scheme.none")
    elif missing := [name for name in NETWORK if registers[name].empty]:
        yield words(
            "store.still_needed", tables=tuple(say("store.table_name", table=name) for name in missing)
        )
