"""``remplan explain``."""

from dataclasses import replace
from datetime import date
from pathlib import Path
from textwrap import fill
from typing import Annotated

import typer
from rich import box
from rich.padding import Padding
from rich.table import Table

from remplan.flows.cli.common import (
    DEFAULT_DB,
    AsOfOption,
    ConfigOption,
    DbOption,
    LangOption,
    YearOption,
    begin,
    console,
)
from remplan.flows.run import Request, plan_from_files
from remplan.flows.settings import Settings
from remplan.flows.stages import compute_plan
from remplan.flows.stored_run import name_of, stored_plan
from remplan.intake.spelling import fold, nearest
from remplan.reliability.messages import InputError, Message, Problem, say
from remplan.reliability.plan import Plan
from remplan.reports.explanation.consumer import explain_consumer, explain_survival
from remplan.reports.explanation.item import explain_item
from remplan.reports.explanation.passages import Explainer, Passage, TextTable, network_of
from remplan.sql.store.runs import approved_run, list_runs
from remplan.sql.store.store import open_store

MOST_LISTED = 15


def explain(
    tag: Annotated[str, typer.Argument(metavar="ID")],
    files: Annotated[
        list[Path] | None,
        typer.Option("--from", metavar="PATH"),
    ] = None,
    as_of: AsOfOption = None,
    year: YearOption = None,
    non_repairable: Annotated[
        bool,
        typer.Option("--non-repairable"),
    ] = False,
    everything: Annotated[bool, typer.Option("--all")] = False,
    db: DbOption = DEFAULT_DB,
    config: ConfigOption = None,
    lang: LangOption = None,
) -> None:
    """Show why an item or a consumer has its figures, from readings to money.

    It explains the latest stored run. With --from, --as-of or --year it plans anew, and stores nothing.
    """
    settings, words = begin(config, lang)
    with console.status(words("explain.working"), spinner="line"):
        if files:
            plan = plan_from_files(Request(settings, db, as_of or date.today(), Path(), year, tuple(files)))
            origin = [say("explain.from_files", as_of=plan.as_of)]
        else:
            plan, origin = _plan_of_store(db, settings, as_of, year)
        consumers, items = set(plan.supply.consumers["consumer"]), set(plan.fleet["equipment"])
        tag = _known(tag, consumers | items)
        if non_repairable and tag not in consumers:
            raise InputError([Problem(say("explain.not_a_consumer", tag=tag))])
        explainer = Explainer(plan, network_of(plan), words, None if everything else MOST_LISTED)
    for message in (*origin, *plan.notices):
        console.print(words.show(message), style="dim")
    if tag in items:
        _show(*explain_item(explainer, tag))
    if tag in consumers:
        _show(*explain_consumer(explainer, tag))
    if non_repairable:
        _show(explain_survival(explainer, tag))


def _plan_of_store(
    db: str, settings: Settings, as_of: date | None, year: int | None
) -> tuple[Plan, list[Message]]:
    """The latest run's plan, or a new one from the stored data; and what to say about that."""
    with open_store(db) as store:
        run = next((run for run in list_runs(store) if run.status == "done"), None)
        if run and not as_of and not year:
            origin = [say("explain.from_run", run=name_of(run))]
            if run.input_state != store.input_state():
                origin.append(say("explain.newer_data"))
            return stored_plan(store, run), origin
        stored, approved = store.read(), approved_run(store)
        held = stored_plan(store, approved) if approved else None
    if stored.tables.equipment.empty:
        raise InputError([Problem(say("run.empty_store"))])
    plan = compute_plan(stored.tables, settings, as_of or date.today(), year, approved=held)
    return replace(plan, input_findings=stored.findings), [say("explain.from_store", as_of=plan.as_of)]


def _known(tag: str, tags: set[str]) -> str:
    """The tag as the data spells it."""
    alike = [tag] if tag in tags else sorted(known for known in tags if fold(known) == fold(tag))
    if len(alike) == 1:
        return alike[0]
    near = tuple(alike) or nearest(tag, tags)
    message = say("explain.unknown_near", tag=tag, near=near) if near else say("explain.unknown", tag=tag)
    raise InputError([Problem(message)])


def _show(*passages: Passage) -> None:
    for passage in passages:
        if passage.body:
            console.print(f"\n{passage.title}", style="bold")
        for block in passage.body:
            if isinstance(block, TextTable):
                console.print(Padding(_table(block), (0, 0, 0, 2), expand=False))
            else:
                lines = fill(
                    block,
                    console.width,
                    initial_indent="  ",
                    subsequent_indent="    ",
                    break_on_hyphens=False,
                )
                console.print(lines, soft_wrap=True)


def _table(grid: TextTable) -> Table:
    table = Table(
        box=box.SIMPLE, show_edge=False, pad_edge=False, collapse_padding=True, show_footer=bool(grid.total)
    )
    total = grid.total or ("",) * len(grid.header)
    for index, (header, footer) in enumerate(zip(grid.header, total, strict=True)):
        if index < grid.text_columns:
            table.add_column(header, footer, overflow="fold")
        else:  # A narrow terminal must never clip a number.
            width = max(
                len(cell) for cell in (footer, *header.splitlines(), *(row[index] for row in grid.rows))
            )
            table.add_column(header, footer, justify="right", no_wrap=True, min_width=width)
    for row in grid.rows:
        table.add_row(*row)
    return table
