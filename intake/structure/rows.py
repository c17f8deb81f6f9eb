"""Which rows of a sheet are its data."""

import re
from collections.abc import Mapping

import numpy as np

from remplan.intake.grid import Mask, Rows
from remplan.intake.lazy_pattern import lazy_pattern
from remplan.intake.recognise import JOB_SHEET
from remplan.intake.sheet import Sheet
from remplan.intake.spelling import clean, is_empty
from remplan.intake.structure.groups import group_headings, heading_of
from remplan.intake.structure.layout import BY_HEADINGS
from remplan.reliability.messages import say
from remplan.reliability.tables.work import JOB_SHEET_ENTRIES

_TOTAL = lazy_pattern(
    r"\s*((общий |под|промежуточный )?ит[оo]г[оoи]?|всего|в т\. ?ч\.|в том числе|средне+|в среднем"
    r"|(grand |sub-?)?totals?|sum|average)(\s.*|:.*|\.)?|.* (итог|total)",
    re.IGNORECASE | re.DOTALL,
)
_FOOTER = lazy_pattern(
    r"___|^\*|^#(?!\d|\S+[!?]$|N/A$|Н/Д$)"
    r"|^\(\d+ (rows?|строк)|^(исполнитель|исп\.|составил|проверил|утвер[жд]|согласова"
    r"|ответственн|подпись|главный|гл\. |начальник|примечани|сформирован|выгружен"
    r"|дата (формирования|выгрузки|печати)|страница|стр\."
    r"|м\.п\.|prepared|approved|checked by|signed|generated|exported|printed|source:|notes?\b|page \d|chief)",
    re.IGNORECASE,
)
# So many incomplete rows are looked at one by one. Beyond them only totals are told from faulty data.
_LOOKED_AT = 5000


def choose_rows(sheet: Sheet) -> None:
    """Leave out empty rows, column numbers, repeated headers, totals, headings and signatures."""
    grid, layout = sheet.grid, sheet.layout
    sheet.remarks = [text for row in grid.head(layout.first) for text in map(clean, row) if text]
    filled = {
        position: grid.columns[position].filled for position in {*sheet.positions.values(), *sheet.used}
    }
    counts = np.sum(list(filled.values()), axis=0)
    wanted = counts > 0
    if layout.table is JOB_SHEET:
        entries = [sheet.positions[c.name] for c in JOB_SHEET_ENTRIES if c.name in sheet.positions]
        wanted &= np.any([filled[position] for position in entries], axis=0)
    wanted[: layout.last + 1] = False
    required = [
        sheet.positions[c.name] for c in layout.table.columns if c.required and c.name in sheet.positions
    ]
    required = required or [min(filled)]
    wide = [at for at in sheet.used if not layout.matches[at].table]
    needs = [filled[at] for at in required] + ([np.any([filled[at] for at in wide], axis=0)] if wide else [])
    complete, lone = (
        np.all(needs, axis=0),
        len(needs) == 1 and sum(c.required for c in layout.table.columns) == 1,
    )
    if BY_HEADINGS in layout.implied.values():
        complete &= counts > 1
    _drop_headers(sheet, wanted, required[0])

    # With one required column every row is complete, so only its words can tell.
    totals = np.any([grid.columns[at].test(_is_total) for at in _worded(sheet, required[0])], axis=0)
    doubtful = np.flatnonzero(wanted & (~complete | lone))[-_LOOKED_AT:]
    last_whole = int(np.flatnonzero(wanted & complete).max(initial=-1))
    skipped = []
    for row in np.union1d(doubtful, np.flatnonzero(wanted & totals)).tolist():
        texts = [text for text in map(clean, grid.row(row)) if not is_empty(text)]
        if any(map(_is_total, texts[:2])) and not _has_references(sheet, filled, row, required):
            wanted[row] = False
        elif _is_remark(
            sheet, row, texts, lone=lone, below=row > last_whole, apart=_apart(counts, last_whole, row)
        ):
            wanted[row] = False
            skipped.append(row)
            sheet.remarks += texts if row > last_whole else []
    if not lone and layout.table is not JOB_SHEET:
        headings = group_headings(sheet, wanted, complete, counts, skipped)
        wanted[headings] = False
        skipped += headings
        sheet.headings = {row: heading_of(sheet, row) for row in skipped}
    if skipped:
        sheet.doubt(say("intake.rows_skipped", place=grid.place, rows=sheet.numbers(sorted(skipped))))
    sheet.keep(np.flatnonzero(wanted))
    _check_lengths(sheet)


def _drop_headers(sheet: Sheet, wanted: Mask, position: int) -> None:
    """The header again, as on each printed page, and the column numbers under it."""
    grid, layout = sheet.grid, sheet.layout
    headers = [list(map(clean, grid.row(row))) for row in range(layout.first, layout.last + 1)]
    own_header = {row[position] for row in headers} - {""}
    repeats = grid.columns[position].test(
        lambda cell: isinstance(cell, str) and len(cell) < 99 and clean(cell) in own_header
    )
    under = np.flatnonzero(repeats[:-1])[:_LOOKED_AT]
    near = np.unique(np.minimum(under[:, None] + np.arange(len(headers) + 1), len(wanted) - 1))
    for row in sorted({*np.flatnonzero(wanted)[:2].tolist(), *near[wanted[near]].tolist()}):
        cells = list(map(clean, grid.row(row)))
        # A header that is merged down leaves a part of itself in the row below.
        partly = row == layout.last + 1 and all(
            cell in ("", above) for cell, above in zip(cells, headers[-1], strict=True)
        )
        if partly or cells in headers:
            wanted[row] = False
        elif not wanted[row - 1] and (row in near or not wanted[:row].any()):
            wanted[row] = not _numbers_columns(sheet, row)


def _worded(sheet: Sheet, lead: int) -> set[int]:
    """The columns in which a total is named."""
    return {lead, *(at for name, at in sheet.positions.items() if sheet.header(name).column.kind == "text")}


def _is_total(cell: object) -> bool:
    return isinstance(cell, str) and _TOTAL.fullmatch(cell) is not None


def _has_references(sheet: Sheet, filled: Mapping[int, Mask], row: int, required: list[int]) -> bool:
    """Whether a row that starts like a total is data after all: it has its other names and dates."""
    places = [*(at for at in required if sheet.layout.matches[at].column.kind != "number")]
    placed = [sheet.positions[name] for name in sheet.layout.table.placed_by if name in sheet.positions]
    texts = {sheet.grid.text(row, at) for at in (*places, *placed) if filled[at][row]}
    return len(texts) > 1 and all(filled[at][row] for at in places)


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
    matches = sheet.layout.matches
    if any(
        header.facets or header.column.kind in ("choice", "date", "moment") for header in matches.values()
    ):
        ours = [texts[position] for position in sorted(matches)]
        rising = not sheet.used or ours == sorted(ours, key=lambda text: text.zfill(2))
        return (
            rising
            and len(set(ours)) == len(ours)
            and all(text.isdecimal() and len(text) < 3 for text in ours)
        )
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
        spilt |= cells.filled[rows]
    if delimiter == ",":  # A decimal comma pushes the cells along even where the last one is empty.
        spilt |= lengths > (width if spilt.any() else max(width, lengths.min()))
    shown = "Tab" if delimiter == "\t" else delimiter
    sheet.reject(spilt, None, say("intake.long_row", delimiter=shown))
    short = lengths <= max([*sheet.positions.values(), *sheet.used])
    if short.any():
        sheet.doubt(say("intake.short_rows", place=grid.place, rows=sheet.numbers(rows[short].tolist())))

    def swallows(text: str) -> bool:
        return text.count(delimiter) >= width - 1 and any(
            line.count(delimiter) >= min(width - 1, 2) for line in text.split("\n")[1:]
        )

    for cells in grid.columns:
        codes = [code for code, text in enumerate(cells.distinct.tolist()) if "\n" in text and swallows(text)]
        if codes and (open_quote := np.isin(cells.codes[rows], codes)).any():
            sheet.stop(say("intake.open_quote"), None, int(open_quote.argmax()))
