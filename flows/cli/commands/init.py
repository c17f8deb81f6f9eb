"""``remplan init``."""

from datetime import date
from io import BytesIO
from pathlib import Path
from typing import Annotated

import typer

from remplan.flows.cli.common import DEFAULT_DB, ConfigOption, DbOption, LangOption, begin, console
from remplan.flows.demo.example import example_field
from remplan.flows.language import DEFAULT_FILE
from remplan.flows.settings.template import settings_template
from remplan.reliability.messages import OperationError, say
from remplan.reports.input_workbook import write_input_workbook

WORKBOOK = "input.xlsx"


def init(
    folder: Annotated[
        Path,
        typer.Argument(metavar="[DIR]", file_okay=False, show_default=False),
    ] = Path(),
    db: DbOption = DEFAULT_DB,
    config: ConfigOption = None,
    lang: LangOption = None,
) -> None:
    """Write commented settings and an input workbook with example rows. No file is ever replaced."""
    own = folder / DEFAULT_FILE
    settings, words = begin(config or (own if own.is_file() else None), lang)
    workbook = BytesIO()
    write_input_workbook(example_field(words, date.today()), words, workbook, settings.types)
    for path, content in (
        (own, settings_template(words).encode("utf-8")),
        (folder / WORKBOOK, workbook.getvalue()),
    ):
        said = (
            say("intake.init.written", path=str(path))
            if _create(path, content)
            else say("intake.init.kept", path=str(path))
        )
        console.print(words.show(said), soft_wrap=True)
    console.print()
    if folder.resolve() != Path.cwd().resolve():
        console.print(words("intake.init.go", folder=str(folder)), soft_wrap=True)
    console.print(words("intake.init.next", workbook=WORKBOOK), soft_wrap=True)


def _create(path: Path, content: bytes) -> bool:
    """Write a new file. False if one is there already."""
    created = False
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        if path.exists():
            return False
        with path.open("xb") as file:
            created = True
            file.write(content)
    except OSError as error:
        if created:
            path.unlink(missing_ok=True)
        raise OperationError(say("intake.init.cannot_write", path=str(path), cause=error.strerror)) from error
    return True
