"""Which items an import makes critical, or no longer so, and by which row.

The condition stage is run on the items that the import touches, without its rows and with them.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date, timedelta

import pandas as pd
import sqlalchemy as sa

from remplan.intake.assemble import no_tables
from remplan.intake.batch import Origin
from remplan.reliability.catalogue.fleet import fleet_in_service
from remplan.reliability.catalogue.resolve import resolve_types
from remplan.reliability.catalogue.settings import TypeSettings
from remplan.reliability.columns import frame_of, rows_of
from remplan.reliability.condition.assess import assess_condition
from remplan.reliability.condition.result import ItemCondition
from remplan.reliability.condition.settings import ConditionSettings
from remplan.reliability.messages import Message, say
from remplan.reliability.tables import TABLES
from remplan.reliability.work_kinds import MENDING
from remplan.sql.imports.matching import Difference
from remplan.sql.imports.remarks import IDS_AT_ONCE
from remplan.sql.store.frames import read_rows
from remplan.sql.store.schema import LIVE

_EVIDENCE = {"parts": ("its_scores",), "discharge": ("pd_readings",), "wear": ("trips", "counters")}
_MEASURED = tuple(name for names in _EVIDENCE.values() for name in names)
_BEARING = (*_MEASURED, "equipment", "work_done", "jobs")
# The register's columns that bear on condition.
_LIMITS = "^(id|type|commissioned|retired|pd_.*|rated_.*|breaking_.*)$"
# Of one day's rows, the one that tells most: its column, and whether the largest.
_TELLING = {"its_scores": ("score", False), "pd_readings": ("level", True), "trips": ("current_ka", True)}

Items = Mapping[str, ItemCondition]


def effects_of(
    connection: sa.Connection | None,
    differences: Mapping[str, Difference],
    origins: Sequence[Origin],
    types: Mapping[str, TypeSettings],
    settings: ConditionSettings,
    as_of: date,
) -> tuple[Message, ...]:
    """A line for each such item, before anything is written. Those that stop being critical come first."""
    fresh = {name: differences[name].fresh() for name in _BEARING if name in differences}
    gone = {name: differences[name].removed for name in fresh}
    bearing = dict(fresh)
    if "equipment" in fresh:
        bearing["equipment"] = _with_other_limits(fresh["equipment"], read_rows(connection, "equipment"))
    tags = {
        tag for each in (bearing, gone) for name, rows in each.items() for tag in rows[_tag(name)].unique()
    }
    if not tags:
        return ()
    before = {name: _stored(connection, name, tags) for name in _BEARING}
    after = dict(before)
    for name, rows in fresh.items():
        replaced = pd.concat([differences[name].changed["row_id"], gone[name]["row_id"]])
        kept = before[name][~before[name]["row_id"].isin(replaced)]
        after[name] = pd.concat([kept, rows], ignore_index=True) if len(kept) else rows
    old, new = (_assessed(frames, types, settings, as_of) for frames in (before, after))
    critical = [set(items["equipment"][items["critical"]]) & tags for items in (old, new)]
    stopped, started = sorted(critical[0] - critical[1]), sorted(critical[1] - critical[0])
    if not (turned := stopped + started):
        return ()
    was, now = (
        {row["equipment"]: row for row in rows_of(items[items["equipment"].isin(turned)], ItemCondition)}
        for items in (old, new)
    )
    telling = {tag: was[tag] for tag in stopped} | {tag: now[tag] for tag in started}
    places = {
        name: _places(name, _telling_rows(name, rows, telling, as_of), origins)
        for name, rows in bearing.items()
    }
    removed = {name: set(rows[_tag(name)]) for name, rows in gone.items()}

    def cause(tag: str) -> Message:
        names = list(_likely_tables(telling[tag], was.get(tag), now.get(tag)))
        for group in (names, _BEARING):
            if place := next((places[name][tag] for name in group if tag in places.get(name, ())), None):
                return place
            if table := next((name for name in group if tag in removed.get(name, ())), None):
                return say("effect.row_removed", table=table)
        return say("effect.these_rows")

    return (
        *(
            say("effect.stops", equipment=tag, cause=cause(tag), reason=now[tag]["reason"])
            if tag in now
            else say("effect.leaves", equipment=tag, cause=cause(tag))
            for tag in stopped
        ),
        *(
            say("effect.starts", equipment=tag, cause=cause(tag), reason=now[tag]["reason"])
            for tag in started
        ),
    )


def _tag(name: str) -> str:
    return "id" if name == "equipment" else "equipment"


def _with_other_limits(fresh: pd.DataFrame, stored: pd.DataFrame) -> pd.DataFrame:
    limits = pd.concat([stored.filter(regex=_LIMITS), fresh.filter(regex=_LIMITS)])
    return fresh[~limits.duplicated().to_numpy()[len(stored) :]]


def _stored(connection: sa.Connection | None, name: str, tags: set[str]) -> pd.DataFrame:
    where = [LIVE[name].c[_tag(name)].in_(sorted(tags))] if len(tags) <= IDS_AT_ONCE else []
    return read_rows(connection, name, *where)


def _assessed(
    frames: Mapping[str, pd.DataFrame],
    types: Mapping[str, TypeSettings],
    settings: ConditionSettings,
    as_of: date,
) -> pd.DataFrame:
    if frames["equipment"].empty:
        return frame_of((), ItemCondition)
    tables = replace(no_tables(), **frames).until(as_of)
    known = tables.equipment[tables.equipment["type"].isin(list(resolve_types(types)))]
    return assess_condition(tables, fleet_in_service(known, types, as_of), settings, as_of).items


def _likely_tables(
    telling: ItemCondition, was: ItemCondition | None, now: ItemCondition | None
) -> Iterator[str]:
    if now is None:
        yield "equipment"
    elif was and was["critical"] and was["mended"] != now["mended"]:
        yield "work_done"
    yield from _EVIDENCE.get(telling["evidence"] or "", ())
    yield from ("equipment", "work_done")


def _telling_rows(name: str, rows: pd.DataFrame, telling: Items, as_of: date) -> pd.DataFrame:
    """Each item's one row: of the part or the day that makes it critical, else the latest and worst."""
    rows = rows[rows[_tag(name)].isin(list(telling))]
    if "date" not in rows:
        return rows.drop_duplicates(_tag(name))
    rows = rows[rows["date"] < pd.Timestamp(as_of + timedelta(days=1))]
    if name == "work_done":
        rows = rows[rows["kind"].isin(MENDING)]
    order = pd.DataFrame({"part": False, "day": False, "date": rows["date"].dt.normalize()})
    if name == "its_scores":
        order["part"] = rows["part"] == rows["equipment"].map(
            {tag: row["part"] for tag, row in telling.items()}
        )
    if name == "pd_readings":
        days = {tag: pd.Timestamp(row["evidence_date"] or as_of) for tag, row in telling.items()}
        order["day"] = order["date"] == pd.to_datetime(rows["equipment"].map(days))
    if name in _TELLING:
        column, largest = _TELLING[name]
        order["worst"] = rows[column] if largest else -rows[column]
    return rows.loc[order.sort_values(list(order.columns)).index].drop_duplicates("equipment", keep="last")


def _places(name: str, rows: pd.DataFrame, origins: Sequence[Origin]) -> dict[str, Message]:
    """By item, the file and number of its row. A later sheet corrects an earlier one."""
    places, tag = {}, _tag(name)
    for origin in origins if len(rows) else ():
        frame = origin.rows
        if (origin.table, name) == ("jobs", "work_done") and "completed" in frame:
            frame = frame.rename(columns={"completed": "date"})
        elif origin.table != name:
            continue
        columns = [each for each in (*TABLES[name].key, *_TELLING.get(name, ())[:1]) if each in frame]
        near = ~origin.bad & frame["date" if "date" in rows else tag].isin(
            rows["date" if "date" in rows else tag]
        )
        found = frame[columns][near].assign(number=origin.numbers[near]).merge(rows[columns])
        file = say("intake.place", file=origin.file, sheet=origin.sheet) if origin.sheet else origin.file
        for item, number in zip(found[tag], found["number"], strict=True):
            places[item] = say("effect.row", place=file, row=str(number))
    return places
