"""Which quantity a column of values holds, where another column or a lesser header must tell."""

import numpy as np
from numpy.typing import NDArray

from remplan.intake.grid import Cells
from remplan.intake.meaning.stated_units import with_units
from remplan.intake.sheet import Sheet
from remplan.intake.spelling import bare_words
from remplan.intake.structure.columns import TELLS_APART
from remplan.intake.words.headers import Header
from remplan.intake.words.patterns import COUNTERS, HELPERS, MEASURES, PER_PERIOD
from remplan.reliability.messages import say
from remplan.reliability.tables import TABLES


def take_stand_ins(sheet: Sheet) -> None:
    """A score before a repair serves for a missing one after it, and hours since an overhaul for a total."""
    table = sheet.layout.table
    if "before" in sheet.headers and "score" in sheet.headers:
        after = sheet.cells("score")
        sheet.make(sheet.header("score"), after.where(after.filled, sheet.cells("before")))
        del sheet.headers["before"]
        sheet.used.add(sheet.positions.pop("before"))
    for name in ("before", "value") if sheet.table == "its_scores" else ():
        if name in sheet.headers and "score" not in sheet.headers:
            sheet.rename(name, table.column("score"))
    if "since_overhaul" in sheet.headers and not sheet.headers.keys() & {"hours", "period_hours", "value"}:
        sheet.doubt(
            say("intake.since_overhaul", place=sheet.grid.place, header=sheet.header("since_overhaul").text)
        )
        sheet.rename("since_overhaul", table.column("hours"))
    for name in {"since_overhaul", "value" if sheet.table == "its_scores" else ""} & sheet.headers.keys():
        del sheet.headers[name], sheet.positions[name]
    if "measure" in sheet.headers and sheet.table != "counters":
        _keep_own_measure(sheet)


def _keep_own_measure(sheet: Sheet) -> None:
    """In a list of all kinds of quantities, only the table's own count. A row may name its part or phase."""
    cells, header = sheet.cells("measure"), sheet.header("measure")
    read = [sheet.layout.description.header(text, sheet.layout.table) for text in cells.texts()]
    own = [
        each if each and each.column.name == MEASURES[sheet.table] and not each.remark else None
        for each in read
    ]
    facet = TELLS_APART[sheet.table]
    if facet not in sheet.headers:
        facets = [dict(each.facets).get(facet, "") if each else "" for each in own]
        sheet.make(Header(facet, sheet.layout.table.column(facet)), Cells.listed(facets, cells.codes))
    if sheet.table == "pd_readings" and any(each and each.has_unit for each in own):
        units = Cells.listed([each.unit if each else "" for each in own], cells.codes)
        sheet.make(sheet.header("level"), with_units(sheet.cells("level"), units))
    others = np.array([each is None for each in own], bool)[cells.codes]
    sheet.leave_out(others, say("intake.why.other_measure", header=header.text))


def part_counters(sheet: Sheet) -> None:
    """One column of values, and another that says which counter each is of."""
    names = [name for name in ("value", "hours") if name in sheet.headers]
    if sheet.table != "counters" or not names or ("measure" not in sheet.headers and names[-1] == "hours"):
        return
    if "measure" not in sheet.headers:
        return sheet.rename("value", TABLES["counters"].column("hours"))
    header, counters = sheet.header(names[0]), _counters(sheet)
    if (counters == "").all() and names[0] == "hours":  # It names the meter, not what is counted.
        return sheet.rename("measure", HELPERS["meter"])
    sheet.leave_out(counters == "", say("intake.why.no_counter", header=sheet.header("measure").text))
    counters, values = _counters(sheet), sheet.cells(names[0])
    position = sheet.positions.pop(names[0])
    del sheet.headers[names[0]]
    for name in sorted(set(counters) - {""}):
        own = values.where(counters == name, Cells.alike("", len(counters)))
        sheet.make(Header(header.text, TABLES["counters"].column(name), header.rank), own)
        sheet.positions[name] = position
        if names[0] in sheet.spots:
            sheet.spots[name] = sheet.spots[names[0]]


def _counters(sheet: Sheet) -> NDArray[np.object_]:
    measures = sheet.cells("measure")
    return np.array([_counter(text) for text in measures.texts()], object)[measures.codes]


def _counter(text: str) -> str:
    words = bare_words(text)
    name = next((name for name, pattern in reversed(COUNTERS.items()) if pattern.search(words)), "")
    return f"period_{name}" if name and PER_PERIOD.search(words) else name
