"""Columns that are really rows: one for each phase, part, date, kind of work or item."""

from dataclasses import replace

import numpy as np

from remplan.intake import limits
from remplan.intake.description import constant
from remplan.intake.grid import Cells, cell_text
from remplan.intake.meaning.months import settle_dates
from remplan.intake.meaning.stated_units import with_units
from remplan.intake.sheet import Sheet
from remplan.intake.spelling import clean, is_no_value
from remplan.intake.structure.implied import date_in
from remplan.intake.structure.layout import BY_HEADINGS, Layout
from remplan.intake.words.headers import Header
from remplan.intake.words.phrases import column_named
from remplan.reliability.messages import say
from remplan.reliability.tables import TABLES

Facets = tuple[tuple[str, str], ...]


def split_off(sheet: Sheet) -> list[Sheet]:
    """Sheets for the facts that stand in another table's rows, such as last repairs in a register."""
    layout, lodgers = sheet.layout, dict[str, dict[int, Header]]()
    marked = sheet.table == "work_done" and any(
        h.facets and h.column.name == "kind" for h in layout.matches.values()
    )
    for position, header in layout.matches.items():
        # In a ППР form the marks under the months may be plans, while the last repairs are facts.
        if table := header.table or (sheet.table if marked and header.column.name == "date" else None):
            lodgers.setdefault(table, {})[position] = replace(header, table=None)
    key = next((sheet.positions[name] for name in ("id", "equipment") if name in sheet.positions), None)
    if not lodgers or key is None:
        return []
    moved = {position for headers in lodgers.values() for position in headers}
    sheet.layout = replace(layout, matches={at: h for at, h in layout.matches.items() if at not in moved})
    sheet.used |= moved
    sheets = []
    for table, headers in lodgers.items():
        headers[key] = Header(layout.texts[key], TABLES[table].column("equipment"))
        own = Layout(TABLES[table], layout.first, layout.last, layout.texts, headers, layout.description)
        lodger = Sheet(
            sheet.grid, own, sheet.source, remarks=sheet.remarks, used=set(range(len(layout.texts)))
        )
        for position, header in headers.items():
            if not header.facets:
                lodger.positions[header.column.name], lodger.headers[header.column.name] = position, header
        facts = [
            at
            for at, header in headers.items()
            if header.column.kind == ("date" if table == "work_done" else "number")
        ]
        present = np.any(
            [sheet.grid.columns[at].filled[sheet.rows] for at in facts] or [np.zeros(len(sheet.rows), bool)],
            axis=0,
        )
        lodger.keep(sheet.rows[present & ~sheet.bad])
        if len(lodger.rows) and _completed(lodger, facts):
            sheets.append(lodger)
        else:
            sheet.problems += lodger.problems
    return sheets


def _completed(sheet: Sheet, facts: list[int]) -> bool:
    """Ask for the date of a register's readings, or the kind of its repairs, unless something gives it."""
    layout = sheet.layout
    name = "kind" if sheet.table == "work_done" else "date"
    lacking = [
        at for at in facts if name not in dict(layout.matches[at].facets) and name not in sheet.headers
    ]
    if not lacking:
        return True
    if value := sheet.given.fill.get(name) or (name == "date" and date_in(sheet.remarks)):
        sheet.layout = replace(layout, implied={name: value})
        return True
    text = layout.texts[lacking[0]]
    ignore = sheet.line("columns", text, to="")
    if name == "kind":
        lines = {kind: sheet.line("unpivot", text, to={"kind": kind}) for kind in ("overhaul", "routine")}
        sheet.stop_at(say("intake.ask.kind", ignore=ignore, **lines), lacking[0])
    else:
        sheet.stop_at(
            say("intake.ask.date", line=sheet.line("fill", "date", to="2026-01-31"), ignore=ignore),
            lacking[0],
        )
    return False


def unpivot(sheet: Sheet) -> None:
    """Make a row of each filled cell under a header that has facets."""
    groups = _groups(sheet)
    if not groups:
        return
    grid, plain = sheet.grid, dict(sheet.positions)
    filled = [
        np.any([grid.columns[at].test(_has_value)[sheet.rows] for at in group.values()], axis=0)
        for group in groups.values()
    ]
    if sum(int(each.sum()) for each in filled) > limits.ROWS:
        sheet.stop(say("intake.too_many_rows", limit=limits.ROWS))
        filled = [np.zeros(len(sheet.rows), bool)] * len(filled)
    indices, number = np.nonzero(np.array(filled).T)
    sheet.take(indices)
    spread = {
        name: sheet.layout.matches[at] for group in reversed(groups.values()) for name, at in group.items()
    }
    for name, header in spread.items():
        shared = -1 if header.column.kind in ("number", "choice") else plain.get(name, -1)
        sheet.spots[name] = np.array([group.get(name, shared) for group in groups.values()])[number]
        headers = [sheet.layout.matches[group[name]] for group in groups.values() if name in group]
        sheet.make(next((each for each in headers if each.has_unit), header), _gathered(sheet, name, headers))
        sheet.positions.setdefault(name, next(group[name] for group in groups.values() if name in group))
    for name in {name for facets in groups for name, _ in facets if name}:
        values = Cells.listed([dict(facets).get(name, "") for facets in groups], number)
        if name in sheet.headers:  # A column of its own gives what a header does not.
            values = values.where(values.filled, sheet.cells(name))
        else:
            sheet.spots[name] = np.full(len(number), -1)
        sheet.make(
            sheet.headers.get(name) or Header(name, column_named(name, sheet.table)),
            values.take(np.arange(len(number))),
        )


def _has_value(cell: object) -> bool:
    return not isinstance(cell, str) or not is_no_value(clean(cell))


def _groups(sheet: Sheet) -> dict[Facets, dict[str, int]]:
    """For each set of facets, the columns whose cells make one row."""
    wide = {at: header for at, header in sheet.layout.matches.items() if header.facets and not header.table}
    if not wide:
        return {}
    wide = settle_dates(sheet, wide)
    sheet.layout = replace(sheet.layout, matches={**sheet.layout.matches, **wide})
    groups: dict[Facets, dict[str, int]] = {}
    for position, header in wide.items():
        # Two kinds of test are both diagnoses, each with its own date.
        apart = (("", str(position)),) if header.column.name == "date" else ()
        first = groups.setdefault((*sorted(header.facets), *apart), {}).setdefault(
            header.column.name, position
        )
        if first != position:
            sheet.stop_at(say("intake.two_columns", other=header.text, key=sheet.table), first)
    facets = {name for header in wide.values() for name, _ in header.facets}
    spread = {header.column.name for header in wide.values()}
    for name, header in list(sheet.headers.items()):
        by_date = "date" in facets and header.column.kind == "number" and name != "weight"
        if name not in spread and not by_date:
            continue
        # Beside the parts stands the whole item's score. Beside months, a total that has no date.
        if facets <= {"part", "kind", "channel", "phase"} or "date" in sheet.headers:
            groups.setdefault((), {})[name] = sheet.positions[name]
        else:
            del sheet.headers[name], sheet.positions[name]
    return groups


def _gathered(sheet: Sheet, name: str, headers: list[Header]) -> Cells:
    """The cells at each row's own spot, with their headers' units if those differ."""
    spots, distinct, codes = sheet.spots[name], [np.array([""], object)], np.zeros(len(sheet.rows), np.intp)
    for position in np.unique(spots[spots >= 0]).tolist():
        here = spots == position
        cells = sheet.grid.columns[position].take(sheet.rows[here])
        codes[here] = cells.codes + sum(map(len, distinct))
        distinct.append(cells.distinct)
    whole = Cells.of(np.concatenate(distinct))
    cells = Cells(whole.codes[codes], whole.distinct).take(np.arange(len(codes)))
    if len({(each.factor, each.discharge) for each in headers if each.has_unit}) < 2:
        return cells
    units = [
        sheet.layout.matches[at].unit if at in sheet.layout.matches else ""
        for at in range(len(sheet.layout.texts))
    ]
    return with_units(cells, Cells.listed([*units, ""], np.where(spots < 0, len(units), spots)))


def fill_in(sheet: Sheet) -> None:
    """Give every row what the settings, the title or the sheet's name say, unless it has its own."""
    for name, value in sheet.layout.implied.items():
        if value is BY_HEADINGS:
            column = sheet.layout.table.column(name)
            sheet.make(Header(name, column), sheet.groups())
            continue
        cells = Cells.alike(value, len(sheet.rows))
        if name in sheet.headers:
            own = sheet.cells(name)
            sheet.make(sheet.header(name), own.where(own.filled, cells))
        elif header := constant(name, sheet.table):
            sheet.make(header, cells)
        if name not in sheet.given.fill and not any(
            str(value) == str(each) for each in sheet.given.fill.values()
        ):
            column = sheet.header(name).column
            named = say("intake.column", name=column.name, russian=column.ru[0])
            sheet.doubt(say("intake.implied", place=sheet.grid.place, column=named, value=cell_text(value)))
