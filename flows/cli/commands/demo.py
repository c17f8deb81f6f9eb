"""``remplan demo``."""

from pathlib import Path
from typing import Annotated

import typer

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
from remplan.flows.cli.planning import Progress, execute
from remplan.flows.demo.field import AS_OF, demo_field
from remplan.flows.run import Request
from remplan.flows.settings import Settings
from remplan.intake.batch import Batch
from remplan.reliability.messages import InputError, OperationError, Problem, say
from remplan.reliability.tables import TABLES, Tables
from remplan.sql.store.store import open_store

DATABASE = "remplan-demo.db"


def demo(
    out: Annotated[
        Path,
        typer.Option(
            metavar="DIR", file_okay=False, help="Where the reports and the demo's own database go."
        ),
    ] = Path("remplan-demo"),
    seed: Annotated[int, typer.Option(help="Another seed gives another field.")] = 1,
    write_input: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR", file_okay=False, help="Also write the input here as CSV files to start from."
        ),
    ] = None,
    direct: Annotated[bool, typer.Option("--direct", help="Run the same stages without Prefect.")] = False,
    as_of: AsOfOption = None,
    year: YearOption = None,
    db: DbOption = DEFAULT_DB,
    config: ConfigOption = None,
    lang: LangOption = None,
) -> None:
    """Plan a synthetic oil field, as of 2026-12-15 by default. It has its own database and ignores --db."""
    given, words = begin(config, lang)
    # Only a file named on purpose changes the demo's methods, and nothing makes it pull from a plant.
    base = given if config else Settings(language=given.language)
    settings = base.model_copy(update={"title": words("demo.title"), "pull": {}})
    as_of = as_of or AS_OF
    tables = demo_field(seed, as_of, settings.language)
    url = f"sqlite:///{(out / DATABASE).as_posix()}"
    try:
        if write_input:
            _write_csv(tables, write_input)
        Progress(words)("demo", _store)(tables, out, url)
    except OSError as error:
        raise OperationError(
            say("demo.cannot_write", path=str(error.filename), cause=error.strerror)
        ) from error
    request = Request(
        settings, url, as_of, out, year, trigger="demo", notices=(say("demo.synthetic", seed=str(seed)),)
    )
    plan = execute(request, words, direct=direct).plan
    if write_input:
        console.print(
            words("demo.input_written", folder=str(write_input), as_of=as_of.isoformat()), soft_wrap=True
        )
    for tag in plan.priorities["equipment"].head(1):
        console.print(words("demo.next", equipment=tag, db=url), soft_wrap=True)


def _store(tables: Tables, folder: Path, url: str) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for suffix in ("", "-wal", "-shm", "-journal"):
        (folder / f"{DATABASE}{suffix}").unlink(missing_ok=True)
    given = {name: tuple(tables[name].columns) for name in TABLES}
    with open_store(url, create=True) as store:
        store.import_batch(Batch(tables, given), "demo")


def _write_csv(tables: Tables, folder: Path) -> None:
    """A file per table, with a byte-order mark for Excel. A file with other content is never replaced."""
    contents = {
        folder / f"{name}.csv": tables[name]
        .dropna(axis="columns", how="all")
        .to_csv(index=False, float_format="%.10g")
        .encode("utf-8-sig")
        for name in TABLES
        if not tables[name].empty
    }
    if taken := [
        path for path, content in contents.items() if path.exists() and path.read_bytes() != content
    ]:
        raise InputError(Problem(say("demo.would_overwrite"), file=str(path)) for path in taken)
    folder.mkdir(parents=True, exist_ok=True)
    for path, content in contents.items():
        path.write_bytes(content)
