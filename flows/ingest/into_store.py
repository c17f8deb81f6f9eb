"""Files into the store: the one path that ``remplan import`` and the inbox share."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace as with_changes
from datetime import date
from pathlib import Path

from remplan.flows.ingest.files import read_files, with_places
from remplan.flows.ingest.findings import PASSING
from remplan.flows.settings import Settings
from remplan.intake.batch import Batch
from remplan.intake.network import NETWORK
from remplan.intake.words.vocabulary import TABLE_NAMES
from remplan.reliability.messages import InputError, Problem, say
from remplan.reliability.tables import TABLES, Tables
from remplan.sql.imports.quarantine import with_batch
from remplan.sql.imports.soundness import new_network_faults
from remplan.sql.imports.writing import ImportSummary, Progress
from remplan.sql.store.store import Store

_NAMES_TOLD = 3


class BadRowsError(InputError):
    """Only single rows are at fault, so the others could be imported without them."""


def import_paths(
    store: Store,
    paths: Iterable[Path],
    settings: Settings,
    *,
    skip_bad_rows: bool = False,
    score_scale: float | None = None,
    replace: Collection[str] = (),
    progress: Progress | None = None,
) -> ImportSummary:
    """Import the files whole, or raise InputError with every problem. ``progress`` follows the reading."""
    paths = list(paths)
    batch = checked_batch(
        paths, settings, store.registers(),
        skip_bad_rows=skip_bad_rows, score_scale=score_scale, replace=replace, progress=progress,
    )  # fmt: skip
    return store_batch(store, batch, paths, settings, replace=replace)


def table_names(names: Iterable[str]) -> list[str]:
    """The English names of tables named in either language."""
    found = {name: TABLE_NAMES.find(name) for name in names}
    if unknown := [name for name, table in found.items() if table is None]:
        raise InputError(
            Problem(say("store.replace_unknown", name=name, tables=tuple(TABLES))) for name in unknown
        )
    return [table for table in found.values() if table]


def checked_batch(
    paths: Sequence[Path],
    settings: Settings,
    known: Tables,
    *,
    skip_bad_rows: bool = False,
    score_scale: float | None = None,
    replace: Collection[str] = (),
    progress: Progress | None = None,
) -> Batch:
    """The files' rows if they may join these registers, else InputError. It needs no store."""
    today, first = date.today(), known.equipment.empty
    batch = read_files(
        paths, settings, today, known=None if first else known, score_scale=score_scale, progress=progress
    )
    # A first import is checked as `remplan check` does it, except that its tables may come one by one.
    problems = [each for each in batch.problems if each.message.key != "intake.table_needed"]
    rejected = {each.problem.table for each in batch.rejects}
    if not problems:
        problems += [
            Problem(say("store.replace_absent", table=name)) for name in replace if name not in batch.given
        ]
    if skip_bad_rows:
        problems += [
            Problem(say("store.replace_skipping", table=name)) for name in replace if name in rejected
        ]
    # The store checks the network again under its lock. Here it is so that all problems come at once.
    judged = (first or not set(replace) & set(NETWORK)) and (skip_bad_rows or not rejected & set(NETWORK))
    if judged and not problems:
        problems += faults_brought(batch, known, settings, today)
    batch = with_changes(batch, problems=tuple(problems))
    if problems or (rejected and not skip_bad_rows):
        raise (InputError if problems else BadRowsError)(batch.faults)
    return batch


def faults_brought(batch: Batch, known: Tables, settings: Settings, as_of: date) -> list[Problem]:
    """The faults of the scheme that the batch would bring to these registers."""
    if not set(batch.given) & set(NETWORK):
        return []
    return with_places(new_network_faults(known, with_batch(known, batch), settings.types, as_of), batch)


def store_batch(
    store: Store,
    batch: Batch,
    paths: Sequence[Path],
    settings: Settings,
    *,
    replace: Collection[str] = (),
    progress: Progress | None = None,
) -> ImportSummary:
    """Store what ``checked_batch`` gave for these paths."""
    names = [Path(path).resolve().name for path in paths]
    origin = ", ".join(names[:_NAMES_TOLD] + ["…"] * (len(names) > _NAMES_TOLD))
    lasting = tuple(each for each in batch.findings if each.message.key not in PASSING)
    try:
        summary = store.import_batch(
            with_changes(batch, findings=lasting),
            origin.encode(errors="replace").decode(),
            types=settings.types,
            replace=replace,
            reading=settings.input,
            condition=settings.condition,
            progress=progress,
        )
    except InputError as error:
        raise InputError(with_places(error.problems, batch)) from None
    return with_changes(summary, findings=batch.findings)
