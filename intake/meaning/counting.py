"""Which rows count: by the settings, by how they look, and by the words in columns that are not stored."""

import re
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from remplan.intake.description import key_of, wildcard
from remplan.intake.grid import Cells, Mask, cell_text
from remplan.intake.sheet import Sheet
from remplan.intake.spelling import bare_words, clean, fold, is_empty
from remplan.intake.words.headers import Header
from remplan.intake.words.patterns import HELPERS
from remplan.intake.words.states import DONE, PROOF_OF_WORK, STATES, tick_of
from remplan.reliability.messages import Message, say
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
    confirmed, states = np.zeros(len(sheet.grid), bool), STATES[sheet.table]
    if void := {text for text in sheet.headings.values() if re.fullmatch(states.groups, bare_words(text))}:
        why = say("intake.why.heading", values=_quoted(sorted(void)))
        _void(sheet, sheet.groups().test(void.__contains__), why)
    for position in sheet.unread():
        text, cells = sheet.layout.texts[position], sheet.column(position)
        said = {name: _said(getattr(sheet.given, name), text) for name in ("only", "skip", "keep")}
        if any(values is not None for values in said.values()):
            sheet.used.add(position)
        if said["only"] is not None:
            confirmed[sheet.rows] = True
            continue
        verdicts = _verdicts(sheet, position, cells)
        if said["keep"] is not None:
            verdicts = np.where(_among(cells, said["keep"]), "done", verdicts)
        confirmed[sheet.rows[verdicts == "done"]] = True
        _follow(sheet, position, cells, verdicts == "void", verdicts == "unclear")
    return confirmed


def _verdicts(sheet: Sheet, position: int, cells: Cells) -> NDArray[np.str_]:
    """For each row: counts, void, unclear, or done where it is said in so many words."""
    states, header = STATES[sheet.table], bare_words(sheet.layout.texts[position])
    texts = _worded(cells, many=not states.heads(header))
    header = states.header_for(header, texts)
    verdicts = np.array([states.verdict(header, each) if each else "counts" for each in texts], "U7")[
        cells.codes
    ]
    blank = np.array([not each for each in texts], bool)[cells.codes]
    if sheet.table == "work_done" and re.fullmatch(PROOF_OF_WORK, header) and not blank.all():
        return np.where(blank, "unclear", "done")
    if not states.heads(header):
        return verdicts
    if states.strict or not re.fullmatch(states.heading, header):
        sheet.used.add(position)
    if sheet.table == "jobs":
        return np.where(_finished_undated(sheet, texts, cells), "void", verdicts)
    if sheet.table != "work_done" or re.fullmatch(states.no, header):
        return verdicts
    # Where only the exceptions are marked, a blank is the rule. Under a tick it is a no.
    done, ticks = (verdicts == "counts") & ~blank, re.fullmatch(states.yes, header)
    dated = "date" in sheet.headers and sheet.header("date").fact
    if not dated and (ticks or done.any()):
        verdicts[blank] = "void" if ticks and done.any() else "unclear"
    return np.where(done, "done", verdicts)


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
    done = np.array(
        [DONE.match(bare_words(text)) is not None and tick_of(text) is None for text in texts], bool
    )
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
        shown = _quoted(values(unclear))
        sheet.stop_at(
            say("intake.ask.state", values=shown, table=sheet.table, **lines), position, int(unclear.argmax())
        )
    if void.any():
        sheet.used.add(position)
        _void(sheet, void, say("intake.why.state", header=header, values=_quoted(values(void))))


def _quoted(texts: list[str]) -> tuple[Message, ...]:
    return tuple(say("intake.quoted", text=text) if text else say("intake.blank") for text in some_of(texts))


def _void(sheet: Sheet, void: Mask, why: Message) -> None:
    if sheet.table != "equipment":
        return sheet.leave_out(void, why)
    # The item stays in the register, for the sake of its records and of a store that holds it.
    before = sheet.cells("gone").filled if "gone" in sheet.headers else False
    sheet.make(Header("", HELPERS["gone"]), Cells.listed(["", "1"], (void | before).astype(np.intp)))
    rows = sheet.numbers(sheet.rows[void].tolist())
    sheet.doubt(say("intake.taken_as_retired", place=sheet.grid.place, rows=rows, why=why))
