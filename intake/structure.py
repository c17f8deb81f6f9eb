"""Which columns and rows of a sheet are its data."""

import re
from collections.abc import Mapping

import numpy as np

from remplan.intake.grid import Mask, Rows, cell_text
from remplan.intake.headers import nearest_header
from remplan.intake.recognise import COUNTS, JOB_SHEET
from remplan.intake.sheet import Sheet
from remplan.intake.spelling import clean, is_empty, squeeze
from remplan.intake.vocabulary import ROW_NUMBERS
from remplan.reliability.messages import Message, say
from remplan.reliability.tables.declaration import UNITS_RU, Column
from remplan.reliability.tables.work import JOB_SHEET_ENTRIES

_TOTAL = re.compile(
    r"\s*((общий |под)?ит[оo]г[оo]?|всего|(grand |sub)?totals?|sum)(\s.*|:.*|\.)?", re.IGNORECASE | re.DOTALL
)
_FOOTER = re.compile(
    r"___|^#(?!\d|\S+[!?]$|N/A$|Н/Д$)"
    r"|^\(\d+ (rows?|строк)|^(исполнитель|исп\.|составил|проверил|утвер[жд]|согласова"
    r"|ответственн|подпись|главный|гл\. |начальник|примечани|сформирован|выгружен"
    r"|дата (формирования|выгрузки|печати)|страница|стр\."
    r"|м\.п\.|prepared|approved|checked by|signed|generated|exported|printed|source:|notes?\b|page \d|chief)",
    re.IGNORECASE,
)
# So many incomplete rows are looked at one by one. Beyond them only totals are told from faulty data.
_LOOKED_AT = 5000


def choose_columns(sheet: Sheet, own: Mapping[str, str]) -> bool:
    """Settle which header is which column. False if the sheet cannot be read."""
    layout = sheet.layout
    if not layout.matches:
        required = tuple(_named(column) for column in layout.table.columns if column.required)
        sheet.stop(say("intake.no_header", table=sheet.table, columns=required, key=sheet.table))
        return False
    for position, header in sorted(layout.matches.items(), key=lambda entry: entry[1].rank):
        name = header.column.name
        if sheet.positions.setdefault(name, position) == position:
            if header.doubtful:
                sheet.stop(_unknown_unit(sheet, name), name)
            continue
        chosen = sheet.header(name)
        rivals = (header.rank < 0) == (chosen.rank < 0) and bool(header.remark) == bool(chosen.remark)
        if rivals and (header.rank == chosen.rank or header.column.kind in ("number", "date", "moment")):
            sheet.stop(say("intake.two_columns", other=header.text, key=sheet.table), name)
    unread = [
        position
        for position, text in enumerate(layout.texts)
        if position not in sheet.positions.values()
        and text not in ROW_NUMBERS
        and own.get(squeeze(text) or text) != ""
    ]
    for name in layout.missing:
        sheet.stop(_missing(sheet, layout.table.column(name), [layout.texts[p] for p in unread]))
    if sheet.table == "counters" and not layout.names & COUNTS:
        sheet.stop(say("intake.no_counter"))
    if layout.table is not JOB_SHEET:
        _warn_of(sheet, unread)
    return not layout.missing


def _named(column: Column) -> Message:
    return say("intake.column", name=column.name, russian=column.ru[0])


def _unknown_unit(sheet: Sheet, name: str) -> Message:
    header = sheet.header(name)
    unit = header.column.unit
    ours = say("intake.unit", name=unit, russian=UNITS_RU[unit]) if unit else say("intake.no_unit")
    return say(
        "intake.unknown_unit", unit=header.remark, ours=ours, header=header.text, key=sheet.table, name=name
    )


def _missing(sheet: Sheet, column: Column, unread: list[str]) -> Message:
    near = next((text for text in unread if text and nearest_header(text, [column])), None)
    place = {"column": _named(column), "key": sheet.table, "name": column.name}
    if near:
        return say("intake.missing_column_near", header=near, **place)
    return say("intake.missing_column", **place)


def _warn_of(sheet: Sheet, unread: list[int]) -> None:
    layout, place, others = sheet.layout, sheet.grid.place, []
    absent = [column for column in layout.table.columns if column.name not in sheet.positions]
    for position in unread:
        text = layout.texts[position]
        if not text:
            below = sheet.grid.columns[position].test(_filled)[layout.last + 1 :]
            if below.any() and position > min(sheet.positions.values()) and _inside(sheet, position):
                sheet.doubt(say("intake.no_name", place=place, number=position + 1))
        elif near := nearest_header(text, absent):
            sheet.doubt(say("intake.unknown_column_near", place=place, header=text, nearest=near))
        else:
            others.append(text)
    if others:
        sheet.doubt(say("intake.unknown_columns", place=place, headers=tuple(others), key=sheet.table))


def _inside(sheet: Sheet, position: int) -> bool:
    return sheet.grid.lengths is None or position < sheet.grid.lengths[sheet.layout.last]


def _filled(cell: object) -> bool:
    return not isinstance(cell, str) or cell[:1].isalnum() or not is_empty(clean(cell))


def choose_rows(sheet: Sheet) -> None:
    """Leave out empty rows, column numbers, repeated headers, totals, headings and signatures."""
    grid, layout = sheet.grid, sheet.layout
    filled = {name: grid.columns[position].test(_filled) for name, position in sheet.positions.items()}
    counts = np.sum(list(filled.values()), axis=0)
    wanted = counts > 0
    if layout.table is JOB_SHEET:
        wanted &= np.any([filled[c.name] for c in JOB_SHEET_ENTRIES if c.name in filled], axis=0)
    wanted[: layout.last + 1] = False
    required = [column.name for column in layout.table.columns if column.required]
    complete = np.all([filled[name] for name in required], axis=0)
    lead = grid.columns[sheet.positions[required[0]]]
    own_header = {
        clean(grid.text(row, sheet.positions[required[0]])) for row in (layout.first, layout.last)
    } - {""}
    repeats = lead.test(lambda cell: isinstance(cell, str) and len(cell) < 99 and clean(cell) in own_header)
    headers = [list(map(clean, grid.row(row))) for row in (layout.first, layout.last)]
    for row in np.flatnonzero(wanted & repeats)[:_LOOKED_AT].tolist():
        wanted[row] = list(map(clean, grid.row(row))) not in headers
    for row in np.flatnonzero(wanted)[:2].tolist() + (np.flatnonzero(repeats[:-1]) + 1)[:_LOOKED_AT].tolist():
        if wanted[row] and (repeats[row - 1] or not wanted[:row].any()):
            wanted[row] = not _numbers_columns(sheet, row)

    # With one required column every row is complete, so only its words can tell.
    suspects = wanted & (~complete | lead.test(_is_total) if len(required) > 1 else True)
    last_whole = int(np.flatnonzero(wanted & complete).max(initial=-1))
    skipped = []
    for row in np.flatnonzero(suspects)[-_LOOKED_AT:].tolist():
        texts = [text for text in map(clean, grid.row(row)) if not is_empty(text)]
        if any(map(_is_total, texts[:2])) and not _has_references(sheet, filled, row, required):
            wanted[row] = False
        elif _is_remark(
            sheet,
            row,
            texts,
            lone=len(required) == 1,
            below=row > last_whole,
            apart=_apart(counts, last_whole, row),
        ):
            wanted[row] = False
            skipped.append(row)
    if skipped:
        sheet.doubt(say("intake.rows_skipped", place=grid.place, rows=sheet.numbers(skipped)))
    sheet.keep(np.flatnonzero(wanted))
    _check_lengths(sheet)


def _is_total(cell: object) -> bool:
    return isinstance(cell, str) and _TOTAL.fullmatch(cell) is not None


def _has_references(sheet: Sheet, filled: Mapping[str, Mask], row: int, required: list[str]) -> bool:
    """Whether a row that starts like a total is data after all: it has its other names and dates."""
    names = [name for name in required if sheet.header(name).column.kind != "number"]
    texts = {sheet.grid.text(row, sheet.positions[name]) for name in names}
    return len(texts) > 1 and all(filled[name][row] for name in names)


def _apart(counts: Rows, last_whole: int, row: int) -> bool:
    """Whether the row is below the table, with an empty row between."""
    return 0 <= last_whole < row and bool((counts[last_whole:row] == 0).any())


def _is_remark(sheet: Sheet, row: int, texts: list[str], *, lone: bool, below: bool, apart: bool) -> bool:
    if lone:
        set_off = re.search(r"[:#(]", texts[0]) or not any(sheet.grid.row(row - 1))
        return "___" in "".join(texts) or bool(_FOOTER.search(texts[0]) and set_off)
    if len(texts) == 1 and (row in sheet.grid.banners or (apart and " " in texts[0])):
        return True
    if len(texts) > 4 or any(re.fullmatch(r"[\d ]+([.,]\d+)?", text) for text in texts):
        return False
    return "___" in "".join(texts) or (bool(_FOOTER.search(texts[0])) and (below or len(texts) == 1))


def _numbers_columns(sheet: Sheet, row: int) -> bool:
    """Whether the row is 1, 2, 3… under the headers. Where a type or date is due, any order will do."""
    texts = [text.strip("() ").removesuffix(".0") for text in map(clean, sheet.grid.row(row))]
    if any(sheet.header(name).column.kind in ("choice", "date", "moment") for name in sheet.positions):
        ours = {texts[position] for position in sheet.positions.values()}
        return len(ours) == len(sheet.positions) and all(text.isdecimal() and len(text) < 3 for text in ours)
    texts = [text for text in texts if text]
    if len(texts) < max(2, len(sheet.positions)) or texts != [str(n + 1) for n in range(len(texts))]:
        return False
    sheet.doubt(say("intake.rows_skipped", place=sheet.grid.place, rows=sheet.numbers([row])))
    return True


def _check_lengths(sheet: Sheet) -> None:
    """In a text file, a stray delimiter or quote shifts cells under the wrong headers."""
    grid, rows = sheet.grid, sheet.rows
    if grid.lengths is None or grid.delimiter is None or not len(rows):
        return
    delimiter, lengths = grid.delimiter, grid.lengths[rows]
    width = int(grid.lengths[sheet.layout.first : sheet.layout.last + 1].max())
    spilt = np.zeros(len(rows), bool)
    for cells in grid.columns[width:]:
        spilt |= cells.test(_filled)[rows]
    if delimiter == ",":  # A decimal comma pushes the cells along even where the last one is empty.
        spilt |= lengths > (width if spilt.any() else max(width, lengths.min()))
    shown = "Tab" if delimiter == "\t" else delimiter
    sheet.reject(spilt, None, say("intake.long_row", delimiter=shown))
    short = lengths <= max(sheet.positions.values())
    if short.any():
        sheet.doubt(say("intake.short_rows", place=grid.place, rows=sheet.numbers(rows[short].tolist())))

    def swallows(cell: object) -> bool:
        text = cell_text(cell)
        return (
            "\n" in text
            and text.count(delimiter) >= width - 1
            and any(line.count(delimiter) >= min(width - 1, 2) for line in text.split("\n")[1:])
        )

    for cells in grid.columns:
        if (open_quote := cells.test(swallows)[rows]).any():
            sheet.stop(say("intake.open_quote"), None, int(open_quote.argmax()))
