"""From sheets whose columns and rows are chosen to a batch: the steps that files and pulls share."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cache

import pandas as pd

from remplan.intake.batch import Batch, SheetRead
from remplan.intake.cells.values import Reading
from remplan.intake.merge import merge_sheets
from remplan.intake.network import NETWORK
from remplan.intake.origins import origins_of, rejects_of
from remplan.intake.references import Resolver
from remplan.intake.rules import check_cells_agree, check_ends
from remplan.intake.settings import InputSettings
from remplan.intake.sheet import Sheet
from remplan.intake.spelling import Speller
from remplan.intake.words.vocabulary import KINDS
from remplan.reliability.catalogue.names import type_names
from remplan.reliability.catalogue.settings import TypeSettings
from remplan.reliability.messages import Finding, Problem
from remplan.reliability.tables import TABLES, Tables


@cache
def _empty() -> Tables:
    return Tables.of()


def no_tables() -> Tables:
    """Empty tables, made far more quickly than by ``Tables.of``."""
    return Tables(**{name: _empty()[name].copy(deep=False) for name in TABLES})


def reading_for(
    settings: InputSettings, types: Mapping[str, TypeSettings], score_scale: float | None
) -> Reading:
    """How values are read under these settings."""
    kinds = Speller(KINDS.terms, settings.kinds)
    return Reading(settings, Speller(type_names(types)), kinds, score_scale or settings.score_scale)


def assemble(
    sheets: list[Sheet],
    types: Mapping[str, TypeSettings],
    known: Tables,
    *,
    unread: Iterable[str] = (),
    problems: Iterable[Problem] = (),
    findings: Iterable[Finding] = (),
) -> Batch:
    """Check the sheets against each other and the known registers.

    Their values have been read, except in those that lack a required column. ``unread`` names the tables
    that could not be read at all; ``problems`` and ``findings`` are those met so far.
    """
    usable = [sheet for sheet in sheets if not sheet.layout.missing]
    resolver = Resolver(usable, known, {*unread, *(sheet.table for sheet in sheets if sheet.layout.missing)})
    for sheet in usable:
        check_cells_agree(sheet)
    resolver.settle_names(
        {
            "part": [part for entry in types.values() for part in entry.part_weights or ()],
            "skill": [entry.skill for entry in types.values() if entry.skill],
        }
    )
    for sheet in usable:
        check_ends(sheet)
    resolver.check_references()

    by_table = {name: own for name in TABLES if (own := [sheet for sheet in usable if sheet.table == name])}
    frames = {name: merge_sheets(TABLES[name], own, known[name]) for name, own in by_table.items()}
    given = {
        name: tuple(c.name for c in TABLES[name].columns if any(c.name in sheet.frame for sheet in own))
        for name, own in by_table.items()
    }
    _add_finished_jobs(frames, given)
    rejects = tuple(reject for sheet in sheets for reject in rejects_of(sheet))
    network = {name: own for name, own in by_table.items() if name in NETWORK}
    return Batch(
        replace(no_tables(), **frames),
        given,
        (*problems, *(problem for sheet in sheets for problem in sheet.problems)),
        rejects,
        tuple(dict.fromkeys((*findings, *(finding for sheet in sheets for finding in sheet.findings)))),
        tuple(SheetRead(s.grid.file, s.grid.sheet, s.table, len(s.rows)) for s in usable),
        {
            (name, tag): (sheet.grid.file, sheet.grid.sheet, sheet.number(index))
            for name, own in network.items()
            for sheet in own
            for index, tag in reversed(list(enumerate(sheet.frame[TABLES[name].key[0]])))
        },
        {
            name: pd.concat(
                [TABLES[name].conform(sheet.frame[sheet.bad]) for sheet in own], ignore_index=True
            )
            for name, own in network.items()
        },
        origins_of(usable),
    )


def _add_finished_jobs(frames: dict[str, pd.DataFrame], given: dict[str, tuple[str, ...]]) -> None:
    """A job with a completion date is also work done."""
    if "jobs" not in frames or (finished := frames["jobs"].dropna(subset="completed")).empty:
        return
    table = TABLES["work_done"]
    done = table.conform(finished.rename(columns={"completed": "date"}))
    frames["work_done"] = pd.concat([frames.get("work_done"), done]).drop_duplicates(ignore_index=True)
    given["work_done"] = tuple(column.name for column in table.columns)
