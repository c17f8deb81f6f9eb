"""Files into a batch, with the checks that need the network as a whole."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import date
from pathlib import Path

import pandas as pd

from remplan.flows.ingest.findings import passing_doubts
from remplan.flows.settings import Settings
from remplan.intake.batch import Batch
from remplan.intake.network import NETWORK, network_faults
from remplan.intake.read import Progress, read_input
from remplan.reliability.messages import Problem, say
from remplan.reliability.tables import TABLES, Tables
from remplan.reliability.tables.scheme import has_scheme

# A row rejected for one of these has no known place in the scheme.
_NOWHERE = ("intake.unknown_node", "scheme.unknown_feeder", "scheme.many_feeders")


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
    batch = replace(batch, findings=(*batch.findings, *passing_doubts(batch.tables, settings, as_of)))
    if known is not None:
        return batch
    return replace(batch, problems=(*batch.problems, *_network_problems(batch, settings, as_of)))


def _network_problems(batch: Batch, settings: Settings, as_of: date) -> list[Problem]:
    """Missing tables, else faults of the scheme. Rejected rows count, so that no fault is told twice."""
    good, left_out = batch.tables, batch.left_out
    present = {sheet.table for sheet in batch.sheets if sheet.rows}
    drawn = has_scheme(good) or has_scheme(replace(good, **left_out))
    if missing := [name for name in (NETWORK if drawn else ("equipment",)) if name not in present]:
        # A file that could not be read or recognised may well be the missing one.
        excused = {problem.table for problem in batch.problems}
        return [
            Problem(say("intake.table_needed", table=name, name=name, russian=TABLES[name].ru[0]), name)
            for name in missing
            if not {name, None} & excused
        ]
    if any(problem.table in NETWORK and problem.row is None for problem in batch.problems):
        return []
    if not drawn or all(frame.empty for frame in left_out.values()):
        return with_places(network_faults(good, settings.types, as_of), batch)
    lost = {(r.problem.table, r.problem.id) for r in batch.rejects if r.problem.message.key in _NOWHERE}
    whole = Tables.of(
        equipment=_with(good, "equipment", left_out["equipment"].fillna({"type": "other"}), lost),
        sources=good.sources,
        consumers=_with(good, "consumers", left_out["consumers"].fillna({"load_kw": 0}), lost),
    )
    # A row without its nodes, or a second one with the same id, may be the very link that is missing.
    judged = left_out["sources"].empty and len(whole.equipment) == len(good.equipment) + len(
        left_out["equipment"]
    )
    faults = [] if whole.sources.empty else list(network_faults(whole, settings.types, as_of))
    if faults := [each for each in faults if ("equipment", each.message.params.get("feeder")) not in lost]:
        return with_places(faults if judged else [_perhaps(fault) for fault in faults], batch)
    if any(good[name].empty for name in NETWORK) or network_faults(good, settings.types, as_of):
        return [Problem(say("intake.cannot_skip"))]
    return []


def _perhaps(fault: Problem) -> Problem:
    return replace(fault, message=say("intake.perhaps_rejects", fault=fault.message))


def _with(
    good: Tables, name: str, rejected: pd.DataFrame, lost: set[tuple[str | None, str | None]]
) -> pd.DataFrame:
    """The good rows, and the rejected ones whose place in the scheme is known."""
    placed = rejected.dropna(subset="id").dropna(subset=list(TABLES[name].placed_by), how="all")
    placed = placed[~placed["id"].isin([tag for table, tag in lost if table == name])]
    return pd.concat([good[name], placed]).drop_duplicates("id")


def with_places(problems: Iterable[Problem], batch: Batch) -> list[Problem]:
    """With the file and row of the item or consumer that each one names."""
    placed = []
    for problem in problems:
        place = batch.places.get((problem.table or "", problem.id or ""))
        if place:  # The user's header for our column is not known here, and the row says enough.
            problem = replace(problem, file=place[0], sheet=place[1], row=place[2], column=None)
        placed.append(problem)
    return placed
