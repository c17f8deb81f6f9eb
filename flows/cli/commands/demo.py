"""``remplan demo``."""

from collections.abc import Iterator, Mapping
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
from remplan.flows.demo.field import AS_OF, SETTINGS, demo_field
from remplan.flows.language import DEFAULT_FILE
from remplan.flows.orchestration.environment import configure_prefect
from remplan.flows.orchestration.temporary_server import start_early
from remplan.flows.run import Request
from remplan.flows.settings import Settings
from remplan.flows.settings.template import toml_value
from remplan.intake.batch import Batch
from remplan.reliability.messages import InputError, OperationError, Problem, say
from remplan.reliability.tables import TABLES, Tables
from remplan.sql.store.store import open_store

DATABASE = "remplan-demo.db"


def demo(
    out: Annotated[
        Path,
        typer.Option(metavar="DIR", file_okay=False),
    ] = Path("remplan-demo"),
    seed: Annotated[int, typer.Option()] = 1,
    write_input: Annotated[
        Path | None,
        typer.Option(metavar="DIR", file_okay=False),
    ] = None,
    direct: Annotated[bool, typer.Option("--direct")] = False,
    as_of: AsOfOption = None,
    year: YearOption = None,
    db: DbOption = DEFAULT_DB,
    config: ConfigOption = None,
    lang: LangOption = None,
) -> None:
    """Plan a synthetic oil field, as of 2026-12-15 by default. It has its own database and ignores --db."""
    given, words = begin(config, lang)
    if not direct:
        configure_prefect(quiet=True)
        start_early()
    # Only a file named on purpose changes the demo's methods, and nothing makes it pull from a plant.
    base = given if config else Settings(language=given.language)
    own = {"language": given.language, "title": words("demo.title"), "currency": base.currency}
    chosen = own | _merged(SETTINGS, base.model_dump(include=set(base.methods()), exclude_unset=True))
    settings = Settings.model_validate(chosen)
    as_of = as_of or AS_OF
    tables = demo_field(seed, as_of, settings.language)
    url = f"sqlite:///{(out / DATABASE).as_posix()}"
    try:
        if write_input:
            _write_input(tables, chosen, write_input)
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
        dates = f"--as-of {as_of.isoformat()}" + (f" --year {year}" if year else "")
        paths = {"folder": str(write_input), "config": str(write_input / DEFAULT_FILE)}
        console.print(words("demo.input_written", dates=dates, **paths), soft_wrap=True)
    for tag in plan.priorities["equipment"].head(1):
        console.print(words("demo.next", equipment=tag, db=url), soft_wrap=True)


def _store(tables: Tables, folder: Path, url: str) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for suffix in ("", "-wal", "-shm", "-journal"):
        (folder / f"{DATABASE}{suffix}").unlink(missing_ok=True)
    given = {name: tuple(tables[name].columns) for name in TABLES}
    with open_store(url, create=True) as store:
        store.import_batch(Batch(tables, given), "demo")


def _merged(under: Mapping[str, object], over: Mapping[str, object]) -> dict[str, object]:
    """Settings laid over others, section by section."""
    merged = {**under, **over}
    for name, inner in under.items():
        if isinstance(inner, Mapping) and isinstance(outer := over.get(name), Mapping):
            merged[name] = _merged(inner, outer)
    return merged


def _toml(values: Mapping[str, object], path: tuple[str, ...] = ()) -> Iterator[str]:
    """A section's own lines, then its sections'."""
    names = {name: name if name.isascii() and name.isidentifier() else toml_value(name) for name in values}
    plain = {name: value for name, value in values.items() if not isinstance(value, Mapping | None)}
    if plain and path:
        yield f"\n[{'.'.join(path)}]"
    yield from (f"{names[name]} = {toml_value(value)}" for name, value in plain.items())
    for name, inner in values.items():
        if isinstance(inner, Mapping):
            yield from _toml(inner, (*path, names[name]))


def _write_input(tables: Tables, settings: Mapping[str, object], folder: Path) -> None:
    """The settings, and a file per table with a byte-order mark for Excel. No other content is replaced."""
    contents = {
        folder / f"{name}.csv": tables[name]
        .dropna(axis="columns", how="all")
        .to_csv(index=False, float_format="%.10g")
        .encode("utf-8-sig")
        for name in TABLES
        if not tables[name].empty
    }
    contents[folder / DEFAULT_FILE] = "\n".join([*_toml(settings), ""]).encode("utf-8")
    if taken := [
        path for path, content in contents.items() if path.exists() and path.read_bytes() != content
    ]:
        raise InputError(Problem(say("demo.would_overwrite"), file=str(path)) for path in taken)
    folder.mkdir(parents=True, exist_ok=True)
    for path, content in contents.items():
        path.write_bytes(content)
