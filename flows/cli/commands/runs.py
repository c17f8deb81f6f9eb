"""``remplan runs``."""

from typing import Annotated

import typer
from rich import box
from rich.table import Table

from remplan.flows.cli.common import DEFAULT_DB, ConfigOption, DbOption, LangOption, begin, console
from remplan.sql.store.runs import approved_run, list_runs
from remplan.sql.store.store import open_store

_FIGURES = ("expected_damage", "priorities", "jobs")


def runs(
    limit: Annotated[int, typer.Option(min=1)] = 20,
    db: DbOption = DEFAULT_DB,
    config: ConfigOption = None,
    lang: LangOption = None,
) -> None:
    """List the stored runs, newest first."""
    _, words = begin(config, lang)
    with open_store(db) as store:
        shown, approved = list(list_runs(store, limit)), approved_run(store)
    if not shown:
        console.print(words("runs.none"))
        return
    if approved and approved.number < shown[-1].number:
        shown.append(approved)
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for name in ("number", "started", "as_of", "status", *_FIGURES):
        table.add_column(
            words(f"runs.column.{name}"), justify="right" if name in ("number", *_FIGURES) else "left"
        )
    for run in shown:
        status = "approved" if approved and run.number == approved.number else run.status
        figures = map(
            words.money,
            (run.summary.get("expected_damage"), run.summary.get("priorities"), run.summary.get("jobs")),
        )
        table.add_row(
            str(run.number),
            words.moment(run.started.astimezone()),
            words.date(run.as_of),
            words(f"runs.status.{status}"),
            *figures,
        )
    console.print(table)
    if shown[0].error:
        console.print(words("runs.last_failed", number=str(shown[0].number), cause=shown[0].error))
