"""``remplan check``."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import Annotated

import typer
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

from remplan.flows.cli.commands.imports import SHOWN, effect_lines
from remplan.flows.cli.common import (
    DEFAULT_DB,
    AsOfOption,
    ConfigOption,
    DbOption,
    LangOption,
    ScoreScaleOption,
    begin,
    console,
    show_problems,
)
from remplan.flows.ingest.files import read_files
from remplan.flows.ingest.into_store import faults_brought
from remplan.intake.batch import Batch
from remplan.intake.network import NETWORK
from remplan.reliability.messages import Message, say
from remplan.reliability.tables import Tables
from remplan.reliability.tables.scheme import has_scheme
from remplan.reports.problems import printable
from remplan.sql.imports.writing import Terms, foresee_effects
from remplan.sql.pull.stage import check_pulls
from remplan.sql.store.migrate import NoStoreError
from remplan.sql.store.store import open_store
from remplan.templates.words import Words

_FINDINGS = 30


def check(
    paths: Annotated[list[Path], typer.Argument(metavar="PATH...")],
    score_scale: ScoreScaleOption = None,
    everything: Annotated[bool, typer.Option("--all")] = False,
    as_of: AsOfOption = None,
    db: DbOption = DEFAULT_DB,
    config: ConfigOption = None,
    lang: LangOption = None,
) -> None:
    """List every problem in the input, taking the store into account if there is one. Stores nothing."""
    settings, words = begin(config, lang)
    as_of = as_of or date.today()
    check_pulls(settings.pull)
    known, store = _registers(db)
    columns = (TextColumn(words("intake.check.reading")), BarColumn(), TaskProgressColumn())
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task("")
        batch = read_files(
            paths, settings, as_of, known=known, score_scale=score_scale,
            progress=lambda done, total: bar.update(task, completed=done, total=total),
        )  # fmt: skip
    faults = batch.faults
    if known is not None and not any(fault.table in NETWORK for fault in faults):
        faults += tuple(faults_brought(batch, known, settings, as_of))
    _print(_summary(batch, words) + [words("intake.check.against", store=store)] * (known is not None))
    _print(_warnings(batch, words, None if everything else _FINDINGS))
    if not batch.problems:
        terms = Terms("", settings.types, as_of, condition=settings.condition)
        effects = _effects(batch, terms, None if known is None else db)
        title = words("effect.title_would" if not batch.rejects else "effect.title_would_skipping")
        if effects:
            _print(effect_lines(effects, title, words, None if everything else SHOWN))
        elif known is not None and not faults:
            _print([words("effect.none_would")])
    if faults:
        show_problems(faults, words, everything=everything)
        raise typer.Exit(2)
    if known is None and not has_scheme(batch.tables):
        _print([words("scheme.none")])
    console.print(words("intake.check.sound"), soft_wrap=True)


def _effects(batch: Batch, terms: Terms, db: str | None) -> tuple[Message, ...]:
    if db is None:
        return foresee_effects(None, batch, terms)
    with open_store(db) as store, store.reading() as connection:
        return foresee_effects(connection, batch, terms)


def _registers(db: str) -> tuple[Tables | None, str]:
    """The store's registers and name. A store that is absent or empty gives none, and is not created."""
    try:
        with open_store(db) as store:
            registers = store.registers()
            return None if registers.equipment.empty else registers, store.name
    except NoStoreError:
        return None, ""


def _summary(batch: Batch, words: Words) -> list[str]:
    return [
        words(
            "intake.check.sheet",
            place=say("intake.place", file=read.file, sheet=read.sheet) if read.sheet else read.file,
            table=read.table,
            rows=read.rows,
        )
        for read in batch.sheets
    ]


def _warnings(batch: Batch, words: Words, limit: int | None) -> list[str]:
    lines = [f"  {words.show(finding.message)}" for finding in batch.findings[:limit]]
    if more := len(batch.findings) - len(lines):
        lines.append(f"  {words('intake.check.more_findings', count=more)}")
    return [words("intake.check.findings"), *lines] if lines else []


def _print(lines: Sequence[str]) -> None:
    if lines:
        console.out("\n".join(map(printable, lines)) + "\n", highlight=False)
