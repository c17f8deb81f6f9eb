"""Finding what a cell names, among the names that exist."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import cached_property

import pandas as pd

from remplan.intake.sheet import Sheet
from remplan.intake.spelling import fold, nearest
from remplan.reliability.messages import Message, say

# Findings about spellings for one column, and comparisons spent on suggestions for one kind of name.
TOLD = 30
_COMPARISONS = 300_000


class Names:
    """The names that exist, found by any look-alike spelling."""

    def __init__(self, names: Iterable[str]) -> None:
        self.exact = set(names)
        self.alike: dict[str, list[str]] = defaultdict(list)
        for name in sorted(self.exact):
            self.alike[fold(name)].append(name)
        self._suggestions = max(10, _COMPARISONS // (len(self.exact) + 100))

    def fitting(self, name: str) -> list[str]:
        """The name itself if it exists, else all that look like it."""
        return [name] if name in self.exact else self.alike.get(fold(name), [])

    def guess(self, name: str) -> Message | str:
        """ "Did you mean…?", while that stays quick."""
        self._suggestions -= 1
        if self._suggestions < 0:
            return ""
        zeros = (other for other in sorted(self.exact) if other.lstrip("0") == name.lstrip("0"))
        near = (name.isdigit() and next(zeros, None)) or nearest(name, self.exact, 0.5)
        return say("intake.guess", nearest=near) if near else ""


class Register(Names):
    """The tags of a register's rows, found also by inventory number or by name."""

    def __init__(self, rows: pd.DataFrame) -> None:
        super().__init__(rows["id"])
        self._rows = rows

    def tagged(self, text: str) -> list[str]:
        """The tags that look like the text."""
        return super().fitting(text)

    def numbered(self, text: str) -> list[str]:
        """The tags with this inventory number. Excel drops the zeros that lead one."""
        number = fold(text)
        return self._numbers.get(number) or self._bare_numbers.get(number.lstrip("0"), [])

    def named(self, text: str) -> list[str]:
        """The tags with this name."""
        return self._names.get(fold(text), [])

    def fitting(self, name: str) -> list[str]:
        """By tag, else by inventory number, else by name."""
        return self.tagged(name) or self.numbered(name) or self.named(name)

    def has(self, column: str) -> bool:
        """Whether any row has a value in this column."""
        return column in self._rows and bool(self._rows[column].notna().any())

    @cached_property
    def _numbers(self) -> Mapping[str, list[str]]:
        return self._by("inventory_number")

    @cached_property
    def _bare_numbers(self) -> Mapping[str, list[str]]:
        bare: dict[str, list[str]] = defaultdict(list)
        for number, tags in self._numbers.items():
            bare[number.lstrip("0")] += tags
        return bare

    @cached_property
    def _names(self) -> Mapping[str, list[str]]:
        return self._by("name")

    def _by(self, column: str) -> Mapping[str, list[str]]:
        found = defaultdict(list)
        if column in self._rows:
            for tag, text in sorted(self._rows[["id", column]].dropna().itertuples(index=False)):
                found[fold(text)].append(tag)
        return found


def register_after(stored: pd.DataFrame, sheets: Iterable[Sheet], columns: Iterable[str]) -> pd.DataFrame:
    """These columns of a register, with ``id``, once the sheets' rows are in it, good or bad."""
    columns = list(columns)
    rows = stored.set_index("id")[columns]
    for sheet in sheets:
        new = sheet.frame.dropna(subset="id").drop_duplicates("id").set_index("id")
        kept = {name: new[name] if name in new else rows[name].reindex(new.index) for name in columns}
        rows = pd.concat([rows[~rows.index.isin(new.index)], pd.DataFrame(kept, index=new.index)])
    return rows.reset_index()


def respell(sheet: Sheet, column: str, spellings: Mapping[str, str]) -> None:
    """Put the right names in the column. Only a look-alike spelling is told: a second key is no slip."""
    changes = {old: new for old, new in spellings.items() if old != new}
    written: pd.Series[str] = sheet.frame[column]
    if not changes or not (changed := written.isin(changes)).any():
        return
    sheet.frame[column] = written.mask(changed, written[changed].map(changes))
    firsts = written[changed].drop_duplicates()
    firsts = firsts[[fold(old) == fold(changes[old]) for old in firsts]]
    place, tagged = sheet.grid.place, column in ("id", "equipment")
    for index, old in zip(firsts.index[:TOLD], firsts, strict=False):
        row, new = str(sheet.number(index)), changes[old]
        sheet.doubt(
            say("intake.respelt", place=place, row=row, written=old, name=new), new if tagged else None
        )
    if len(firsts) > TOLD:
        sheet.doubt(say("intake.respelt_more", place=place, count=len(firsts) - TOLD))
