"""Which table a file or sheet holds: by the settings, else by its name, else by its headers."""

import re
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import PurePath

from remplan.intake import limits
from remplan.intake.grid import Grid
from remplan.intake.headers import match_header, names_of, own_headers
from remplan.intake.layout import Layout, find_layout
from remplan.intake.settings import InputSettings
from remplan.intake.spelling import fold, nearest, squeeze, words_of
from remplan.intake.vocabulary import TABLE_NAMES
from remplan.reliability.messages import Message, say
from remplan.reliability.tables import TABLES
from remplan.reliability.tables.work import JOB_SHEET_ENTRIES, JOB_SHEET_KEYS, JOB_SHEET_MARKS, JOBS

JOB_SHEET = replace(JOBS, columns=(*JOB_SHEET_KEYS, *JOB_SHEET_ENTRIES))
COUNTS = {"hours", "starts", "operations"}
# Their headers tell these apart. Those of the rest do not: planned work looks like finished work.
_BY_HEADERS = ("equipment", "consumers", "its_scores", "pd_readings", "counters", "trips")


@dataclass(frozen=True)
class Verdict:
    """The layout, if the table is known, and what to tell the user. ``suspect``: it looks like input."""

    layout: Layout | None
    remark: Message | None = None
    suspect: bool = False


class Recogniser:
    """Knows the names of tables and headers, the user's own included."""

    def __init__(self, settings: InputSettings) -> None:
        self._patterns = [
            (re.compile(".*".join(map(re.escape, fold(pattern).split("*")))), table)
            for pattern, table in sorted(settings.tables.items(), key=lambda entry: "*" in entry[0])
        ]
        self.own = {name: own_headers(settings.columns.get(name, {})) for name in TABLES}

    @cached_property
    def _headers(self) -> set[str]:
        ours = {squeeze(name) for t in TABLES.values() for column in t.columns for name in names_of(column)}
        return ours.union(*self.own.values())

    def headers_in(self, row: list[str]) -> int:
        """How many cells are some table's headers, were it not for a unit after a comma."""
        return sum(
            squeeze(cell) in self._headers or squeeze(re.split(r", |\(", cell)[0]) in self._headers
            for cell in row
            if 0 < len(cell) < 100
        )

    def mapped(self, *names: str) -> str | None:
        """The table that the settings give for any of these names; "" for one to skip."""
        folded = list(map(fold, names))
        return next((table for key, table in self._patterns if any(map(key.fullmatch, folded))), None)

    def job_sheet(self, grid: Grid) -> Layout | None:
        """The layout of the jobs sheet of our own plan.xlsx, if this is one."""
        head, marks = _head(grid, 10), replace(JOBS, columns=JOB_SHEET_MARKS)
        for row in head:
            if len({found.column for text in row if (found := match_header(text, marks))}) == len(
                JOB_SHEET_MARKS
            ):
                layout = find_layout(head, JOB_SHEET, {})
                # A user's own list of jobs may have planned dates too, but not our columns to fill in.
                return layout if layout.names & {column.name for column in JOB_SHEET_ENTRIES} else None
        return None

    def recognise(self, grid: Grid, *, only_sheet: bool = True) -> Verdict:
        """The table in this grid. The file's name counts for a sheet only where the sheet's says nothing."""
        path, head = PurePath(grid.file), _head(grid, limits.HEADER_ROWS)
        names = [name for name in (grid.sheet, path.stem) if name]

        def layout(table: str) -> Layout:
            return find_layout(head, TABLES[table], self.own[table])

        if grid.sheet and (table := self.mapped(grid.sheet)):
            return Verdict(layout(table))
        by_file = self.mapped(path.name, path.stem)
        exact = TABLE_NAMES.find(names[0])
        if sure := (by_file or exact) if only_sheet else exact:
            return Verdict(layout(sure))
        named = [*filter(None, [by_file]), *(table for name in names for table in _named_in(name))]
        hinted = [layout(table) for table in dict.fromkeys(named)]
        fitting = sorted(filter(_complete, map(layout, TABLES)), key=lambda found: -len(found.names))
        # "Работы 2025" with dates may be finished work: a word of the name does not outweigh the headers.
        for found in filter(_complete, hinted):
            if found.table.name == by_file or len(found.names) >= len(fitting[0].names):
                return Verdict(found)
        hinted = [found for found in hinted if not _complete(found)]
        telling = [found for found in fitting if found.table.name in _BY_HEADERS]
        if len(telling) == 1 and len(telling[0].names) == len(fitting[0].names):
            table = telling[0].table.name
            return Verdict(telling[0], say("intake.by_headers", place=grid.place, table=table))
        if partial := [found for found in hinted if len(found.names) > (0 if only_sheet else 1)]:
            return Verdict(partial[0])
        if only_sheet and (table := TABLE_NAMES.find(path.stem)):
            return Verdict(layout(table))
        fitting = [found for found in fitting if len(found.names) > 1 or len(grid.columns) == 1]
        near = nearest(names[0], TABLE_NAMES.names, 0.8) or (fitting[0].table.name if fitting else None)
        if near:
            table = TABLE_NAMES.names[near]
            return Verdict(None, say("intake.which_table_near", name=names[0], table=table, key=table), True)
        return Verdict(
            None, say("intake.which_table", name=names[0], tables=tuple(say(f"table.{t}") for t in TABLES))
        )


def _head(grid: Grid, rows: int) -> list[list[str]]:
    return [grid.row(row) for row in range(min(rows, len(grid)))]


def _complete(layout: Layout) -> bool:
    return not layout.missing and (layout.table.name != "counters" or bool(layout.names & COUNTS))


def _named_in(name: str) -> list[str]:
    """The tables whose names are among these words, as in "ИТС за ноябрь", longer names first."""
    words = words_of(re.sub(r"(?<=\D)(?=\d)", " ", name))
    spans = [(size, start) for size in (3, 2, 1) for start in range(len(words) - size + 1)]
    found = (TABLE_NAMES.find(" ".join(words[start : start + size])) for size, start in spans)
    return [table for table in found if table]
