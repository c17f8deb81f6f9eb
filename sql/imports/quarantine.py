"""Rejecting the pulled rows with which the network could not be planned, and keeping the rest."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date

import pandas as pd

from remplan.intake.batch import Batch, Reject
from remplan.intake.grid import cell_text
from remplan.intake.network import NETWORK
from remplan.reliability.catalogue.settings import TypeSettings
from remplan.reliability.messages import Problem, say
from remplan.reliability.tables import TABLES, Tables
from remplan.sql.imports.matching import compare
from remplan.sql.imports.soundness import new_network_faults

# A check of a large network takes a good part of a second. Rows still unproven after these stay aside.
_MOST_CHECKS = 100
# A new or changed row: its table and its id.
Change = tuple[str, str]


def with_batch(stored: Tables, batch: Batch) -> Tables:
    """The network's tables as they would be with the batch's rows in them."""
    merged = {
        name: compare(TABLES[name], batch.tables[name], stored[name], given).merged()
        for name, given in batch.given.items()
        if name in NETWORK
    }
    return replace(stored, **merged)


def plannable(stored: Tables, batch: Batch, types: Mapping[str, TypeSettings], as_of: date) -> Batch:
    """The batch with the rows that bring a fault into the network turned into rejects.

    Changes are tried all together first, since a re-routing needs its parts. Failing that, the consumers
    that the faults name are left out; failing that, the changes are admitted by halves.
    """

    def faults_without(changes: set[Change]) -> tuple[Problem, ...]:
        return new_network_faults(stored, with_batch(stored, _without(batch, changes)), types, as_of)

    if not (faults := faults_without(set())):
        return batch
    changes = _changes(stored, batch)
    named = {(each.table or "", each.id or ""): each for each in faults}
    aside = {change: named[change] for change in changes if change[0] == "consumers" and change in named}
    if not aside or faults_without(set(aside)):
        aside, checks = dict.fromkeys(changes, faults[0]), 0
        for _ in range(2):  # A row that failed early may rest on one that was admitted later.
            groups = [[change for change in changes if change in aside]]
            while groups and checks < _MOST_CHECKS:
                group, checks = groups.pop(), checks + 1
                if not (found := faults_without(set(aside).difference(group))):
                    for change in group:
                        del aside[change]
                elif len(group) > 1:
                    groups += [group[len(group) // 2 :], group[: len(group) // 2]]
                elif group:
                    aside[group[0]] = found[0]
    rejects = tuple(_reject(batch, change, fault) for change, fault in aside.items())
    return replace(_without(batch, set(aside)), rejects=batch.rejects + rejects)


def _ids(frame: pd.DataFrame, name: str) -> "pd.Series[str]":
    return frame[TABLES[name].key[0]]


def _changes(stored: Tables, batch: Batch) -> list[Change]:
    """New rows come before corrections, and consumers last: each may need the ones before."""
    changes: list[Change] = []
    for name in (name for name in NETWORK if name in batch.given):
        difference = compare(TABLES[name], batch.tables[name], stored[name], batch.given[name])
        for rows in (difference.added, difference.changed):
            changes += [(name, each) for each in sorted(_ids(rows, name))]
    return changes


def _without(batch: Batch, changes: set[Change]) -> Batch:
    frames = {}
    for name in batch.given:
        frame = batch.tables[name]
        frames[name] = frame[~_ids(frame, name).isin([each for table, each in changes if table == name])]
    return replace(batch, tables=replace(batch.tables, **frames))


def _reject(batch: Batch, change: Change, fault: Problem) -> Reject:
    name, tag = change
    frame = batch.tables[name]
    cells = frame[_ids(frame, name) == tag].iloc[0].dropna()
    values = {column: cells.get(column) for column in batch.given[name]}
    file, sheet, row = batch.places.get(change, (None, None, None))
    problem = Problem(say("pull.breaks_network", tag=tag, cause=fault.message), name, tag, file, sheet, row)
    return Reject(problem, {str(column): cell_text(cell) for column, cell in cells.items()}, (values,))
