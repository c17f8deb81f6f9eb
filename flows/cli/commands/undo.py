"""``remplan undo``."""

from dataclasses import asdict
from typing import Annotated

import typer

from remplan.flows.cli.common import DEFAULT_DB, ConfigOption, DbOption, LangOption, begin, console
from remplan.sql.store.store import open_store


def undo(
    number: Annotated[
        int | None,
        typer.Argument(metavar="[IMPORT]"),
    ] = None,
    db: DbOption = DEFAULT_DB,
    config: ConfigOption = None,
    lang: LangOption = None,
) -> None:
    """Take an import back: its new rows go, and the values that it replaced return."""
    settings, words = begin(config, lang)
    with open_store(db) as store:
        record = store.undo(number, settings.types)
    console.print(
        words(
            "store.undone",
            number=str(record.number),
            origin=record.origin,
            made=record.made,
            **asdict(record.total),
        ),
        soft_wrap=True,
    )
    if record.pulled:
        console.print(words("store.undone_pull"), soft_wrap=True)
