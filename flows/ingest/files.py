"""Files into a batch, with the checks that need the network as a whole."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path

import pandas as pd

from remplan.flows.settings import Settings
from remplan.intake.assemble import NETWORK
from remplan.intake.batch import Batch
from remplan.intake.read import Progress, read_input
from remplan.reliability.catalogue.fleet import fleet_in_service
from remplan.reliability.messages import Finding, Problem, say
from remplan.reliability.network.topology import check_topology
from remplan.reliability.tables import RECORDS, TABLES, Tables


def read_files(
    paths: Iterable[Path],
    settings: Settings,
    as_of: date,
    *,
    known: Tables | None = None,
    score_scale: float | None = None,
    progress: Progress | None = None,
) -> Batch:
    """Read and check the files. Without ``known`` registers they must be enough to plan from."""
    batch = read_input(
        paths, settings.input, settings.types, known=known, score_scale=score_scale, progress=progress
    )
    batch = replace(batch, findings=(*batch.findings, *future_records(batch.tables, as_of)))
    if known is not None:
        return batch
    return replace(batch, problems=(*batch.problems, *_network_problems(batch, settings, as_of)))


def future_records(tables: Tables, as_of: date) -> list[Finding]:
    """Records after the plan's day are not used, and are often a mistyped year."""
    end = pd.Timestamp(as_of + timedelta(days=1))
    late = {table.name: tables[table.name]["date"][tables[table.name]["date"] >= end] for table in RECORDS}
    return [
        Finding(
            name,
            None,
            say("intake.future", table=name, count=len(dates), as_of=as_of, latest=dates.max().date()),
        )
        for name, dates in late.items()
        if len(dates)
    ]


def _network_problems(batch: Batch, settings: Settings, as_of: date) -> list[Problem]:
    """Missing tables, else faults of the scheme. Rejected rows count, so that no fault is told twice."""
    present = {sheet.table for sheet in batch.sheets if sheet.rows}
    if missing := [name for name in NETWORK if name not in present]:
        # A file that could not be read or recognised may well be the missing one.
        excused = {problem.table for problem in batch.problems}
        return [
            Problem(say("intake.table_needed", table=name, name=name, russian=TABLES[name].ru[0]), name)
            for name in missing
            if not {name, None} & excused
        ]
    if any(problem.table in NETWORK and problem.row is None for problem in batch.problems):
        return []
    left_out = batch.left_out
    if all(frame.empty for frame in left_out.values()):
        return with_places(_topology(batch.tables, settings, as_of), batch)
    whole = Tables.of(
        equipment=_with(
            batch.tables.equipment, left_out["equipment"].fillna({"type": "other"}), "id", "from_node"
        ),
        sources=batch.tables.sources,
        consumers=_with(batch.tables.consumers, left_out["consumers"].fillna({"load_kw": 0}), "id", "node"),
    )
    # A row without its nodes, or a second one with the same id, may be the very link that is missing.
    judged = left_out["sources"].empty and len(whole.equipment) == len(batch.tables.equipment) + len(
        left_out["equipment"]
    )
    unknown_nodes = {r.problem.id for r in batch.rejects if r.problem.message.key == "intake.unknown_node"}
    whole = replace(whole, consumers=whole.consumers[~whole.consumers["id"].isin(unknown_nodes)])
    faults = list(_topology(whole, settings, as_of)) if not whole.sources.empty else []
    if faults:
        return with_places(faults if judged else [_perhaps(fault) for fault in faults], batch)
    good = batch.tables
    if any(good[name].empty for name in NETWORK) or _topology(good, settings, as_of):
        return [Problem(say("intake.cannot_skip"))]
    return []


def _perhaps(fault: Problem) -> Problem:
    return replace(fault, message=say("intake.perhaps_rejects", fault=fault.message))


def _with(good: pd.DataFrame, rejected: pd.DataFrame, *needed: str) -> pd.DataFrame:
    return pd.concat([good, rejected.dropna(subset=list(needed))]).drop_duplicates("id")


def _topology(tables: Tables, settings: Settings, as_of: date) -> tuple[Problem, ...]:
    if any(tables[name].empty for name in NETWORK):
        return ()
    fleet = fleet_in_service(tables.equipment, settings.types, as_of)
    return check_topology(fleet, tables.sources, tables.consumers.reset_index(drop=True))


def with_places(problems: Iterable[Problem], batch: Batch) -> list[Problem]:
    """With the file and row of the item or consumer that each one names."""
    placed = []
    for problem in problems:
        place = batch.places.get((problem.table or "", problem.id or ""))
        if place:  # The user's header for our column is not known here, and the row says enough.
            problem = replace(problem, file=place[0], sheet=place[1], row=place[2], column=None)
        placed.append(problem)
    return placed
