"""``remplan backtest``."""

from datetime import date
from functools import partial
from pathlib import Path
from typing import Annotated

import typer
from rich import box
from rich.progress import track
from rich.table import Table

from remplan.flows.cli.common import (
    DEFAULT_DB,
    AsOfOption,
    ConfigOption,
    DbOption,
    LangOption,
    ScoreScaleOption,
    begin,
    console,
)
from remplan.flows.ingest.files import read_files
from remplan.flows.settings import Settings
from remplan.reliability.catalogue.fleet import fleet_in_service
from remplan.reliability.condition.assess import assess_condition
from remplan.reliability.forecast.backtest import Backtest, run_backtest
from remplan.reliability.lifetime.rates import estimate_rates
from remplan.reliability.messages import InputError, Message, Problem, say
from remplan.reliability.tables import Tables
from remplan.reports.backtest.tables import level_table
from remplan.reports.backtest.write import REPORTS, write_backtest
from remplan.reports.problems import printable
from remplan.sql.store.store import open_store
from remplan.templates.words import Words


def backtest(
    files: Annotated[list[Path] | None, typer.Option("--from", metavar="PATH")] = None,
    as_of: AsOfOption = None,
    out: Annotated[Path, typer.Option(metavar="DIR", file_okay=False)] = Path("remplan-reports"),
    score_scale: ScoreScaleOption = None,
    db: DbOption = DEFAULT_DB,
    config: ConfigOption = None,
    lang: LangOption = None,
) -> None:
    """Compare past years' forecasts of failures with what happened. Nothing is stored."""
    settings, words = begin(config, lang)
    as_of = as_of or date.today()
    if files:
        batch = read_files(files, settings, as_of, score_scale=score_scale)
        if batch.faults:
            raise InputError(batch.faults)
        tables = batch.tables
    else:
        with open_store(db) as store:
            tables = store.read().tables
        if tables.equipment.empty:
            raise InputError([Problem(say("run.empty_store"))])
    progress = partial(
        track,
        description=words("backtest.title"),
        console=console,
        transient=True,
        disable=not console.is_terminal,
    )
    result = run_backtest(tables, settings.types, settings.condition, settings.rates, as_of, progress)
    next_year = _next_year(tables.until(as_of), settings, as_of)
    write_backtest(result, next_year, settings.title, words, out)
    _show(result, next_year, words)
    console.print(words("run.reports"))
    for name in REPORTS:
        console.print(f"  {out.resolve() / name}", soft_wrap=True)


def _next_year(tables: Tables, settings: Settings, as_of: date) -> tuple[Message, ...]:
    fleet = fleet_in_service(tables.equipment, settings.types, as_of)
    condition = assess_condition(tables, fleet, settings.condition, as_of)
    forecast = estimate_rates(tables, fleet, condition, settings.rates, as_of).forecast
    return tuple(message for message in (forecast.summary, forecast.warning) if message)


def _show(result: Backtest, next_year: tuple[Message, ...], words: Words) -> None:
    years, table = level_table(result, "year", words), Table(box=box.SIMPLE_HEAD)
    for head in years.heads:
        table.add_column(head.text, justify="right" if head.css else "left")
    for line in years.lines:
        table.add_row(*(cell.text for cell in line.cells), style="bold" if line.css else None)
    console.print(words("backtest.period", start=result.start, end=result.end), style="bold")
    console.print(table)
    console.print(words("backtest.table_note", confidence=result.confidence), style="dim")
    console.print()
    for message in (*result.verdict, *next_year, *(each.message for each in result.findings if not each.id)):
        console.print(printable(words.show(message)))
    console.print()
