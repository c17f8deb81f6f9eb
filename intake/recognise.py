"""Which table a file or sheet holds: by the settings, else by its name, else by its headers."""

import re
from dataclasses import replace
from functools import cache, cached_property
from pathlib import PurePath

from remplan.intake import limits
from remplan.intake.cells.dates import PERIOD
from remplan.intake.description import Description, describe, key_of, wildcard
from remplan.intake.grid import Grid
from remplan.intake.lazy_pattern import lazy_pattern
from remplan.intake.settings import InputSettings
from remplan.intake.spelling import bare_words, fold, nearest, squeeze, words_of
from remplan.intake.structure.implied import with_implied, with_settings
from remplan.intake.structure.layout import Layout, find_layout
from remplan.intake.words.headers import match_header, names_of
from remplan.intake.words.vocabulary import TABLE_NAMES
from remplan.reliability.frozen import frozen
from remplan.reliability.messages import Message, say
from remplan.reliability.tables import TABLES
from remplan.reliability.tables.declaration import REJECT_NUMBER
from remplan.reliability.tables.work import JOB_SHEET_ENTRIES, JOB_SHEET_KEYS, JOB_SHEET_MARKS, JOBS

JOB_SHEET = replace(JOBS, columns=(*JOB_SHEET_KEYS, *JOB_SHEET_ENTRIES))
COUNTS = {"hours", "starts", "operations", "period_hours", "period_starts", "period_operations"}
# Their headers tell these apart. Those of the rest do not: planned work looks like finished work.
_BY_HEADERS = ("equipment", "consumers", "its_scores", "pd_readings", "counters", "trips")
_ANY_LIST = (squeeze("наименование"), squeeze("name"))
# Headers that name a reading only where the table is known already.
_VAGUE = lazy_pattern(
    r"(значение|value|reading|показани\w|всего|итого|total|балл|индекс|количество"
    r"|за \w+|\w|на|за|(месяц\w* |months? )?([ivx]+|\d\d?))? ?(факт|actual)?"
)
_MONTH = lazy_pattern(PERIOD, re.IGNORECASE)


@frozen
class Verdict:
    """The layout, if the table is known, and what to tell the user. ``suspect``: it looks like input."""

    layout: Layout | None
    remark: Message | None = None
    suspect: bool = False


class Recogniser:
    """Knows the names of tables and headers, the user's own included."""

    def __init__(self, settings: InputSettings) -> None:
        self.settings = settings
        tables = settings.tables | {
            key: own.table for key, own in settings.source.items() if own.table is not None
        }
        self._patterns = [(wildcard(key), tables[key]) for key in sorted(tables, key=lambda key: "*" in key)]

    @cached_property
    def _headers(self) -> set[str]:
        ours = {squeeze(name) for t in TABLES.values() for column in t.columns for name in names_of(column)}
        own = [*self.settings.columns.values(), *(source.columns for source in self.settings.source.values())]
        return ours | {key_of(text) for headers in own for text in headers}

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
        head, marks = grid.head(10), replace(JOBS, columns=JOB_SHEET_MARKS)
        for row in head:
            if len({found.column for text in row if (found := match_header(text, marks))}) == len(
                JOB_SHEET_MARKS
            ):
                layout = find_layout(head, JOB_SHEET, Description())
                # A user's own list of jobs may have planned dates too, but not our columns to fill in.
                return layout if layout.names & {column.name for column in JOB_SHEET_ENTRIES} else None
        return None

    def recognise(self, grid: Grid, *, only_sheet: bool = True, folders: tuple[str, ...] = ()) -> Verdict:
        """The table in this grid. The file's name counts for a sheet only where the sheet's says nothing.

        ``folders``: those that it was found in, the innermost first. Their names count last.
        """
        path, head = PurePath(grid.file), grid.head(limits.HEADER_ROWS)
        names = [name for name in (grid.sheet, path.stem) if name]
        within = f"{path.name}/{grid.sheet}"
        returned = any(text in REJECT_NUMBER for row in head[:10] for text in row)

        @cache
        def layout(table: str) -> Layout:
            aliases = [*names, path.name, within, *folders]
            said = describe(self.settings, table, path.name if only_sheet else within, aliases)
            return with_settings(
                find_layout(head, TABLES[table], Description(said.name) if returned else said)
            )

        def known(table: str) -> Layout:
            # A log of outages is called as that of fault currents is.
            if (
                table == "trips"
                and "current_ka" in layout(table).missing
                and _has_duration(layout("failures"))
            ):
                table = "failures"
            return with_implied(layout(table), head, grid.sheet, path.stem)

        if grid.sheet and (table := self.mapped(within, grid.sheet)):
            return Verdict(known(table))
        by_file = self.mapped(path.name, path.stem)
        exact = TABLE_NAMES.find(names[0])
        if sure := (by_file or exact) if only_sheet else exact:
            return Verdict(known(sure))
        named = [by_file, *(table for name in (*names, *folders) for table in named_in(name))]
        hinted = [known(table) for table in dict.fromkeys(filter(None, [*named, self.mapped(*folders)]))]
        fitting = [found for found in map(layout, TABLES) if _complete(found) and _stands_alone(found)]
        # A sheet of readings may give each item's type too. A register with no scheme says more than that.
        rival = max(
            (len(found.names) for found in fitting if _is_telling(found) and _is_placed(found)), default=0
        )
        fitting = [found for found in fitting if _is_placed(found) or len(found.names) > rival + bool(rival)]
        fitting.sort(key=lambda found: -len(found.names))
        # "Работы 2025" with dates may be finished work: a word of the name does not outweigh the headers.
        for found in filter(_complete, hinted):
            if found.table.name == by_file or not fitting or len(found.names) >= len(fitting[0].names):
                return Verdict(found)
        hinted = [found for found in hinted if not _complete(found)]
        telling = list(filter(_is_telling, fitting))
        if len(telling) == 1 and len(telling[0].names) == len(fitting[0].names):
            table = telling[0].table.name
            return Verdict(known(table), say("intake.by_headers", place=grid.place, table=table))
        if partial := [found for found in hinted if len(found.names) > (0 if only_sheet else 1)]:
            return Verdict(partial[0])
        if only_sheet and (table := TABLE_NAMES.find(path.stem)):
            return Verdict(known(table))
        fitting = [found for found in fitting if len(found.names) > 1 or len(grid.columns) == 1]
        near = nearest(names[0], TABLE_NAMES.names, 0.8) or (fitting[0].table.name if fitting else None)
        if near:
            table = TABLE_NAMES.names[near]
            name = path.stem if only_sheet else names[0]
            return Verdict(None, say("intake.which_table_near", name=name, table=table, key=table), True)
        return Verdict(
            None, say("intake.which_table", name=names[0], tables=tuple(say(f"table.{t}") for t in TABLES))
        )


def _complete(layout: Layout) -> bool:
    return not layout.missing and (layout.table.name != "counters" or bool(layout.names & COUNTS))


def _stands_alone(layout: Layout) -> bool:
    """Whether its headers alone say enough. Any list has names, dates and values."""
    keys = [header for header in layout.matches.values() if header.column.name in ("id", "equipment")]
    keyed = any(squeeze(header.text) not in _ANY_LIST for header in keys)
    if "equipment" in layout.names and layout.table.name not in ("blackouts", "jobs"):
        plain = [header for header in layout.matches.values() if header.column.kind == "number"]
        vague = bool(plain) and all(
            _VAGUE.fullmatch(bare_words(_MONTH.sub("", header.text))) for header in plain
        )
        return not vague and (keyed or len(layout.named) > 2)
    return "id" not in layout.names or keyed or "inventory_number" in layout.named or len(layout.named) > 3


def _is_placed(layout: Layout) -> bool:
    return not layout.table.placed_by or bool(layout.names.intersection(layout.table.placed_by))


def _has_duration(layout: Layout) -> bool:
    return _complete(layout) and bool(layout.named & {"restoration_hours", "end", "end_time"})


def _is_telling(layout: Layout) -> bool:
    """Work is known to be done only where a header says so."""
    if layout.table.name == "work_done":
        return any(header.fact for header in layout.matches.values())
    return layout.table.name in _BY_HEADERS


def named_in(name: str) -> list[str]:
    """The tables whose names are among these words, as in "ИТС за ноябрь", longer names first."""
    words = words_of(re.sub(r"(?<=\D)(?=\d)", " ", name))
    spans = [(size, start) for size in (3, 2, 1) for start in range(len(words) - size + 1)]
    found = (TABLE_NAMES.find(" ".join(words[start : start + size])) for size, start in spans)
    return [table for table in found if table]
