"""Which rows count: by the settings, by how they look, and by the words in columns that are not stored."""

import re
from collections.abc import Iterable

import numpy as np

from remplan.intake.description import key_of, wildcard
from remplan.intake.grid import Cells, Mask, cell_text
from remplan.intake.headers import Header
from remplan.intake.sheet import Sheet
from remplan.intake.spelling import bare_words, clean, fold, is_empty
from remplan.intake.words.patterns import HELPERS
from remplan.intake.words.states import DONE, STATES, tick_of
from remplan.reliability.messages import say
from remplan.reliability.tables.scheme import some_of

# A column with more different cells than this holds numbers or keys, and only its words are looked at.
_MANY = 20_000


def apply_filters(sheet: Sheet) -> None:
    """Leave out the rows that the settings do."""
    for wanted, filters in ((True, sheet.given.only), (False, sheet.given.skip)):
        for header, values in filters.items():
            if (position := _position(sheet, header)) is None:
                sheet.doubt(say("intake.filter_unused", place=sheet.grid.place, header=header))
            else:
                why = say("intake.why.settings", header=sheet.layout.texts[position])
                sheet.leave_out(_among(sheet.column(position), values) != wanted, why)


def _position(sheet: Sheet, header: str) -> int | None:
    return next((at for at, text in enumerate(sheet.layout.texts) if key_of(text) == key_of(header)), None)


def _among(cells: Cells, values: Iterable[object]) -> Mask:
    patterns = [wildcard(cell_text(value)) for value in values]
    return cells.test(lambda cell: any(pattern.fullmatch(fold(cell_text(cell))) for pattern in patterns))


def apply_looks(sheet: Sheet) -> None:
    """A row that is struck out does not count. One hidden by a filter or in a closed group does."""
    looks, given = sheet.grid.looks, sheet.given
    read = [*sheet.positions.values(), *sheet.used]
    marked = [(at, rows) for (at, style), rows in looks.styled.items() if style.struck and at in read]
    if marked and given.struck_rows != "read":
        filled = sum(sheet.grid.columns[at].filled[sheet.rows].astype(int) for at in set(read))
        struck = sum(
            (np.isin(sheet.rows, rows) & sheet.grid.columns[at].filled[sheet.rows]) * 1 for at, rows in marked
        )
        some, whole = np.asarray(struck > 0), np.asarray(2 * struck > filled)
        for at, rows in marked:
            whole |= np.isin(sheet.rows, rows) & (
                at in (sheet.positions.get("id"), sheet.positions.get("equipment"))
            )
        if (some & ~whole).any() and not given.struck_rows:
            _ask_of_looks(sheet, "struck_rows", some & ~whole)
        sheet.leave_out(some if given.struck_rows else some & whole, say("intake.why.struck"))
    if not looks.hidden and not looks.folded:
        return
    by_hand, hidden = (
        np.isin(sheet.rows, list(looks.hidden)),
        np.isin(sheet.rows, [*looks.hidden, *looks.folded]),
    )
    line = sheet.line("hidden_rows", to="read")
    if given.hidden_rows:
        return sheet.leave_out(hidden & (given.hidden_rows == "skip"), say("intake.why.hidden", line=line))
    if (folded := hidden & ~by_hand).any():
        shown, skip = sheet.numbers(sheet.rows[folded].tolist()), sheet.line("hidden_rows", to="skip")
        sheet.doubt(say("intake.folded_read", place=sheet.grid.place, rows=shown, line=skip))
    if sheet.table == "work_done":  # Work that is left out can make no item look better than it is.
        sheet.leave_out(by_hand, say("intake.why.hidden", line=line))
    elif by_hand.any():
        _ask_of_looks(sheet, "hidden_rows", by_hand)


def _ask_of_looks(sheet: Sheet, setting: str, where: Mask) -> None:
    lines = {"read": sheet.line(setting, to="read"), "skip": sheet.line(setting, to="skip")}
    sheet.stop(say(f"intake.ask.{setting}", rows=sheet.numbers(sheet.rows[where].tolist()), **lines))


def apply_states(sheet: Sheet) -> Mask:
    """Leave out the rows whose status voids them. Gives, by row of the grid, those that it says are done."""
    states, given = STATES[sheet.table], sheet.given
    confirmed = np.zeros(len(sheet.grid), bool)
    for position in sheet.unread():
        text, cells = sheet.layout.texts[position], sheet.column(position)
        header = bare_words(text)
        said = {name: _said(getattr(given, name), text) for name in ("only", "skip", "keep")}
        heads = any(re.fullmatch(pattern, header) for pattern in (states.heading, states.yes, states.no))
        if heads or any(values is not None for values in said.values()):
            sheet.used.add(position)
        if said["only"] is not None:
            confirmed[sheet.rows] = True
            continue
        texts = _worded(cells, many=not heads)
        verdicts = np.array([states.verdict(header, each) if each else "counts" for each in texts])[
            cells.codes
        ]
        blank = np.array([not each for each in texts])[cells.codes]
        if sheet.table == "work_done" and heads and not re.fullmatch(states.no, header):
            dated = "date" in sheet.headers and sheet.header("date").fact
            ticks = re.fullmatch(states.yes, header) and not blank.all()
            verdicts = np.where(blank & (not dated), "void" if ticks else "unclear", verdicts)
            if blank.all() and not re.fullmatch(states.yes, header):
                verdicts[:] = "counts"
            confirmed[sheet.rows[(verdicts == "counts") & ~blank]] = True
        if sheet.table == "jobs" and heads:
            verdicts = np.where(_finished_undated(sheet, texts, cells), "void", verdicts)
        if said["keep"] is not None:
            verdicts = np.where(kept := _among(cells, said["keep"]), "counts", verdicts)
            confirmed[sheet.rows[kept]] = True
        _follow(sheet, position, cells, verdicts == "void", verdicts == "unclear")
    return confirmed


def _said(filters: dict[str, tuple[object, ...]], text: str) -> tuple[object, ...] | None:
    return next((values for header, values in filters.items() if key_of(header) == key_of(text)), None)


def _worded(cells: Cells, *, many: bool) -> list[str]:
    """The distinct cells as text, "" for an empty one."""
    if many and len(cells.distinct) > _MANY:
        worded = (
            isinstance(c, str) and c[:1].isalpha() and (" " in c or c.isalpha()) for c in cells.distinct
        )
        return [clean(cell) if is_text else "" for cell, is_text in zip(cells.distinct, worded, strict=True)]
    return ["" if is_empty(text) else text for text in cells.texts()]


def _finished_undated(sheet: Sheet, texts: list[str], cells: Cells) -> Mask:
    """A job that is marked as done, but with no date, would be planned again."""
    done = np.array([DONE.match(bare_words(text)) is not None and tick_of(text) is None for text in texts])
    dated = sheet.cells("completed").filled if "completed" in sheet.headers else False
    return np.asarray(done[cells.codes] & ~np.asarray(dated))


def _follow(sheet: Sheet, position: int, cells: Cells, void: Mask, unclear: Mask) -> None:
    header = sheet.layout.texts[position]

    def values(where: Mask) -> list[str]:
        return sorted(set(cells.take(np.flatnonzero(where)).texts()))

    if (unclear := unclear & ~sheet.bad).any():
        sheet.used.add(position)
        lines = {
            name: sheet.line(
                name,
                header,
                to=[*map(cell_text, _said(getattr(sheet.given, name), header) or ()), *values(unclear)],
            )
            for name in ("keep", "skip")
        }
        shown = tuple(f"“{value}”" for value in some_of(values(unclear)))
        sheet.stop_at(
            say("intake.ask.state", values=shown, table=sheet.table, **lines), position, int(unclear.argmax())
        )
    if not void.any():
        return
    sheet.used.add(position)
    why = say(
        "intake.why.state", header=header, values=tuple(f"“{value}”" for value in some_of(values(void)))
    )
    if sheet.table != "equipment":
        return sheet.leave_out(void, why)
    # The item stays in the register, for the sake of its records and of a store that holds it.
    before = sheet.cells("gone").filled if "gone" in sheet.headers else False
    sheet.make(Header(header, HELPERS["gone"]), Cells.listed(["", "1"], (void | before).astype(np.intp)))
    rows = sheet.numbers(sheet.rows[void].tolist())
    sheet.doubt(say("intake.taken_as_retired", place=sheet.grid.place, rows=rows, why=why))
