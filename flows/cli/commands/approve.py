"""``remplan approve``."""

from typing import Annotated

import typer

from remplan.flows.cli.common import DEFAULT_DB, ConfigOption, DbOption, LangOption, begin, console
from remplan.sql.store.runs import approve_run, get_run
from remplan.sql.store.store import open_store


def approve(
    run: Annotated[int | None, typer.Argument()] = None,
    db: DbOption = DEFAULT_DB,
    config: ConfigOption = None,
    lang: LangOption = None,
) -> None:
    """Approve a plan, so that re-planning holds to it."""
    _, words = begin(config, lang)
    with open_store(db) as store:
        chosen = get_run(store, run)
        approve_run(store, chosen.number)
    console.print(words("runs.approved", number=str(chosen.number), as_of=chosen.as_of))
