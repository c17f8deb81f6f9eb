"""Recognising that a rejected row has since been put right.

A reject is settled when:

- it comes back in the workbook of rejected rows;
- a row with its key arrives;
- its key was at fault, and a new row arrives that agrees with it in all else;
- its file comes again, repeating stored rows and covering its date, without it;
- a pull reads its place again and no longer finds it, or its table is replaced.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import field
from datetime import date, datetime, timedelta
from functools import cache
from pathlib import PureWindowsPath
from typing import cast

import pandas as pd

from remplan.intake.batch import Batch, Reject
from remplan.intake.cells.dates import read_dates
from remplan.intake.cells.numbers import read_numbers
from remplan.intake.merge import REPEATABLE
from remplan.intake.settings import InputSettings
from remplan.intake.spelling import Speller, clean, fold, is_empty
from remplan.intake.words.headers import Header, match_header, own_headers
from remplan.intake.words.vocabulary import KINDS
from remplan.reliability.frozen import frozen
from remplan.reliability.tables import TABLES
from remplan.reliability.tables.declaration import Table
from remplan.sql.imports.matching import Difference
from remplan.sql.imports.remarks import KeptReject, returned_labels, row_of

CHANGED_AT = "changed_at"
_EPOCH = datetime(1970, 1, 1)


@frozen
class PullScope:
    """What a pull has read. since: by table, from which day; None for all of it.

    changed_at: by table and row number, when each rejected row was last changed at the source.
    """

    since: Mapping[str, date | None]
    changed_at: Mapping[tuple[str | None, int | None], datetime] = field(default_factory=dict)

    def covers(self, reject: KeptReject) -> bool:
        """Whether the pull would have met this row again."""
        since, moment = self.since[reject.problem.table or ""], last_change(reject)
        return reject.pulled and (since is None or (moment is not None and moment.date() > since))


def last_change(reject: KeptReject) -> datetime | None:
    """The time by which an incremental query finds the row."""
    moment = reject.readable.get(CHANGED_AT) or reject.readable.get("date")
    return moment if isinstance(moment, datetime) else None


def describe(rejects: Sequence[Reject], settings: InputSettings, scope: PullScope | None) -> list[KeptReject]:
    """The rejects, each with its row's readable key and sound numbers, and the key's column at fault."""
    kinds = Speller(KINDS.terms, settings.kinds)

    @cache
    def header_of(table: str, text: str) -> Header | None:
        return match_header(text, TABLES[table], own_headers(settings.columns.get(table, {})))

    @cache
    def value_of(table: str, text: str, cell: str) -> dict[str, object]:
        header = header_of(table, text)
        if header is None or is_empty(clean(cell)):
            return {}
        column = header.column
        if column.kind == "number":
            number = float(read_numbers([cell], column).values[0]) * header.factor
            return {column.name: number} if math.isfinite(number) else {}
        if column.name not in TABLES[table].key:
            return {}
        if column.kind in ("date", "moment"):
            read = read_dates([cell])
            seconds = (read.month_first if settings.date_order == "mdy" else read.day_first)[0]
            seconds = seconds // 86400 * 86400 if column.kind == "date" else seconds
            return {column.name: _EPOCH + timedelta(seconds=seconds)} if math.isfinite(seconds) else {}
        return {column.name: fold((column.name == "kind" and kinds.find(cell)) or cell)}

    faulty: defaultdict[tuple[object, ...], set[str]] = defaultdict(set)
    for reject in rejects:
        table = reject.problem.table or ""
        if reject.at_fault:
            faulty[row_of(reject)].add(reject.at_fault)
        elif table in TABLES and (header := header_of(table, reject.problem.column or "")):
            faulty[row_of(reject)].add(header.column.name)
    kept = []
    for reject in rejects:
        problem, readable = reject.problem, dict[str, object]()
        if problem.table in TABLES:
            for text, cell in reject.cells.items():
                readable = value_of(problem.table, text, cell) | readable
            key, wrong = TABLES[problem.table or ""].key, faulty[row_of(reject)]
            readable = {name: value for name, value in readable.items() if name in key or name not in wrong}
            readable["at_fault"] = next((name for name in key if name in wrong), None)
            if len(reject.values) == 1:  # The reader knows best: an inventory number is a tag by now.
                readable |= {
                    name: fold(value) if isinstance(value, str) else value
                    for name, value in reject.values[0].items()
                    if value is not None and name not in wrong and (name in key or isinstance(value, float))
                }
        if scope and (problem.table, problem.row) in scope.changed_at:
            readable[CHANGED_AT] = scope.changed_at[problem.table, problem.row]
        kept.append(KeptReject(problem, reject.cells, readable, reject.values, reject.at_fault))
    return kept


def corrected(
    table: Table, waiting: list[KeptReject], difference: Difference, batch: Batch, again: list[KeptReject]
) -> list[KeptReject]:
    """The table's open rejects that a batch puts right. ``again``: its new rejects, which supersede too."""
    fresh, returned = difference.fresh(), returned_labels(batch, table.name)
    arrived = fresh if table.name in REPEATABLE else batch.tables[table.name]
    keys = {
        _key(each.readable, table.key) for each in again if each.readable.get("at_fault") not in table.key
    }
    keys |= set(_rows_like(arrived, table.key, waiting))
    files = {(_file_name(each.file), each.sheet) for each in batch.sheets if each.table == table.name}
    span = _span(batch.tables[table.name]) if len(difference.unchanged) else None

    @cache
    def fresh_without(at_fault: str) -> dict[tuple[object, ...], list[dict[str, object]]]:
        return _rows_like(fresh, tuple(name for name in table.key if name != at_fault), waiting)

    def settled(reject: KeptReject) -> bool:
        values, problem = reject.readable, reject.problem
        if reject.label in returned or _key(values, table.key) in keys:
            return True
        same_file = (_file_name(problem.file or ""), problem.sheet) in files and not reject.pulled
        day = values.get("date")
        if same_file and span and (not isinstance(day, datetime) or span[0] <= day <= span[1]):
            return True
        if (at_fault := str(values.get("at_fault"))) not in table.key or len(table.key) == 1:
            return False
        others = tuple(name for name in table.key if name != at_fault)
        candidates = fresh_without(at_fault).get(_key(values, others), [])
        for row in candidates:
            if _numbers_agree(values, row):
                candidates.remove(row)  # One new row mends one bad one.
                return True
        return False

    rows = {row_of(reject): reject for reject in waiting}
    mended = {row for row, reject in rows.items() if settled(reject)}
    return [reject for reject in waiting if row_of(reject) in mended]


def siblings(
    table: Table, waiting: list[KeptReject], stored: pd.DataFrame, incoming: pd.DataFrame
) -> list[int]:
    """The index labels of stored events that came with a rejected one of the same key.

    Of two trips on one day, one was rejected. If that one now comes alone, it must not overwrite the other.
    """
    if not waiting:
        return []
    rows = {(_key(each.readable, table.key), each.import_number, each.problem.row) for each in waiting}
    rejected = Counter((key, number) for key, number, _ in rows)
    arriving = _rows_like(incoming, table.key, waiting)
    return [
        cast(int, row["label"])
        for key, same in _rows_like(stored.assign(label=stored.index), table.key, waiting).items()
        for row in same
        if len(arriving.get(key, ())) <= rejected[key, cast(int, row["import_number"])]
    ]


def _key(values: Mapping[str, object], columns: tuple[str, ...]) -> tuple[object, ...]:
    return tuple(values.get(name) for name in columns)


def _rows_like(
    frame: pd.DataFrame, columns: tuple[str, ...], rejects: list[KeptReject]
) -> dict[tuple[object, ...], list[dict[str, object]]]:
    """The rows that may match a reject on these columns, by their values there in a reject's form."""
    for name in columns:
        values = frame[name]
        if values.dtype.kind != "M":
            values = values.map({text: fold(text) for text in values.dropna().unique()})
        wanted = [each.readable[name] for each in rejects if name in each.readable]
        frame = frame.assign(**{name: values})[values.isna() | values.isin(pd.array(wanted, dtype=object))]
    found: dict[tuple[object, ...], list[dict[str, object]]] = {}
    for cells in frame.itertuples(index=False):
        row = {name: cell for name, cell in zip(frame.columns, cells, strict=True) if not pd.isna(cell)}
        found.setdefault(_key(row, columns), []).append(row)
    return found


def _numbers_agree(values: Mapping[str, object], row: Mapping[str, object]) -> bool:
    """A share may have been written out of 100."""
    return all(
        any(math.isclose(value, cast(float, row.get(name, math.nan)) * scale) for scale in (1, 100))
        for name, value in values.items()
        if isinstance(value, float)
    )


def _span(frame: pd.DataFrame) -> tuple[datetime, datetime]:
    return (frame["date"].min(), frame["date"].max()) if "date" in frame else (datetime.min, datetime.max)


def _file_name(path: str) -> str:
    return PureWindowsPath(path).name.casefold()  # It parts on either slash.
