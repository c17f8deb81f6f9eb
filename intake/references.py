"""Names that must agree between rows, files and the store: tags, nodes, sites, crews and parts."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping
from functools import cache

import pandas as pd

from remplan.intake.sheet import Sheet
from remplan.intake.spelling import fold, nearest
from remplan.reliability.messages import Message, say
from remplan.reliability.tables import TABLES, Tables

_NODES = (("equipment", "from_node"), ("equipment", "to_node"))
_SITES = (("equipment", "site"), ("consumers", "site"))
# Names that no table lists: each kind is spelt one way across all its columns.
_FREE = (
    _SITES,
    (("equipment", "substation"),),
    (("equipment", "model"),),
    (("equipment", "skill"), ("crews", "skill")),
    tuple((table, "part") for table in ("its_scores", "failures", "work_done", "jobs")),
    (("pd_readings", "channel"),),
)
# Findings about spellings for one column, and comparisons spent on suggestions for one kind of name.
_TOLD = 30
_COMPARISONS = 300_000

Places = Iterable[tuple[str, str]]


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


class Resolver:
    """Respells the names in a batch's sheets, and rejects the rows that refer to nothing."""

    def __init__(self, sheets: list[Sheet], known: Tables, unread: set[str]) -> None:
        """``unread``: tables that are missing or unreadable; references to them cannot be judged."""
        self.sheets, self.known, self.unread = sheets, known, unread

    def settle_names(self, own_names: Mapping[str, Iterable[str]]) -> None:
        """Spell each name one way. ``own_names``: by column, spellings from the settings, which win."""
        for table in ("equipment", "consumers", "crews"):
            self._settle_ids(table)
        self._unify(_NODES, apart=self._distinct_nodes)
        for places in _FREE:
            self._unify(places, own_names.get(places[0][1], ()))

    def check_references(self) -> None:
        """Match what refers to an item, node, site or crew."""
        targets: Mapping[str, tuple[Places, str, Callable[[Message | str], Message]]] = {
            "equipment": ([("equipment", "id")], "equipment", lambda g: say("intake.unknown_item", guess=g)),
            "node": (_NODES, "equipment", lambda g: say("intake.unknown_node", guess=g)),
            "site": (_SITES, "equipment", lambda g: say("intake.unknown_site", guess=g)),
            "crew": ([("crews", "id")], "crews", lambda g: say("intake.unknown_crew", guess=g)),
        }
        for kind, (places, table, unknown) in targets.items():
            users = [(t.name, c.name) for t in TABLES.values() for c in t.columns if c.refers_to == kind]
            if table in self.unread or not self._columns(users):
                continue
            stored = self._stored(places)
            names = Names(stored | set(self._counts(places)))
            sound = names.exact if kind in ("node", "site") else stored | set(self._counts(places, good=True))
            for sheet, column in self._columns(users):
                self._refer(sheet, column, names, sound, unknown)

    def _refer(
        self,
        sheet: Sheet,
        column: str,
        names: Names,
        sound: set[str],
        unknown: Callable[[Message | str], Message],
    ) -> None:
        written = sheet.frame[column]
        fits = {name: names.fitting(name) for name in written.dropna().unique()}
        _respell(sheet, column, {name: found[0] for name, found in fits.items() if len(found) == 1})
        wrong = [name for name, found in fits.items() if len(found) != 1 or found[0] not in sound]
        if not wrong:
            return

        @cache
        def why(name: str) -> Message:
            if len(fits[name]) > 1:
                return say("intake.several_fit", names=tuple(fits[name]))
            return say("intake.target_rejected") if fits[name] else unknown(names.guess(name))

        if sheet.table == "crews":  # A crew at a site with no equipment does no harm: it gets no work.
            for name in wrong:
                sheet.doubt(
                    say("intake.idle_crew", place=sheet.grid.place, site=name, guess=names.guess(name))
                )
            return
        if sheet.table == "sources" and len(written) > 1 and written[0] == "1" and "1" in wrong:
            sheet.frame.loc[0, column] = written[1]  # The number of the only column, under its header.
            wrong.remove("1")
        texts = written.to_numpy(object)
        sheet.reject(written.isin(wrong), column, lambda index: why(texts[index]))

    def _settle_ids(self, table: str) -> None:
        """An id that looks like just one from the store or an earlier file is that one."""
        seen = self._stored([(table, "id")])
        for sheet, _ in self._columns([(table, "id")]):
            earlier, own = Names(seen), Names(sheet.frame["id"].dropna())
            fits = {name: earlier.fitting(name) for name in own.exact if len(own.alike[fold(name)]) == 1}
            _respell(sheet, "id", {name: found[0] for name, found in fits.items() if len(found) == 1})
            for name in sorted(name for name, found in fits.items() if len(found) > 1):
                sheet.reject(
                    sheet.frame["id"] == name, "id", say("intake.several_fit", names=tuple(fits[name]))
                )
            for twins in [twins for twins in own.alike.values() if len(twins) > 1][:_TOLD]:
                sheet.doubt(say("intake.twins", place=sheet.grid.place, names=tuple(twins)), twins[0])
            _reject_duplicates(sheet)
            seen |= set(sheet.frame["id"][~sheet.bad])

    def _unify(
        self, places: Places, preferred: Iterable[str] = (), apart: Callable[[list[str]], bool] | None = None
    ) -> None:
        """Of look-alike spellings keep the stored one, else the commonest."""
        counts = self._counts(places)
        if not counts:
            return
        stored = self._stored(places)
        fixed = stored | set(preferred)
        chosen: dict[str, str] = {}
        for group in Names(fixed | set(counts)).alike.values():
            if len(group) == 1 or not (
                new := [name for name in group if name in counts and name not in stored]
            ):
                continue
            if apart and (apart(group) or len(stored.intersection(group)) > 1):
                sheet = next(s for s, column in self._columns(places) if s.frame[column].isin(new).any())
                sheet.doubt(say("intake.twins", place=sheet.grid.place, names=tuple(group)))
                continue
            best = min(
                group,
                key=lambda name: (name not in stored, name not in fixed, -counts[name], _oddity(name), name),
            )
            chosen |= dict.fromkeys(new, best)
        for sheet, column in self._columns(places):
            _respell(sheet, column, chosen)

    def _distinct_nodes(self, group: list[str]) -> bool:
        """Look-alike nodes are distinct if an item joins them, or if a1 and A1 each work as a node."""
        for sheet, _ in self._columns([("equipment", "to_node")]):
            start, end = sheet.frame["from_node"], sheet.frame["to_node"]
            if (start.isin(group) & end.isin(group) & (start != end)).any():
                return True
        uses = self._counts([*_NODES, ("sources", "node"), ("consumers", "node")], among=group)
        return len({name.casefold() for name in group}) == 1 and all(uses[name] > 1 for name in group)

    def _columns(self, places: Places) -> list[tuple[Sheet, str]]:
        return [
            (s, column)
            for s in self.sheets
            for table, column in places
            if s.table == table and column in s.frame
        ]

    def _counts(self, places: Places, *, good: bool = False, among: list[str] | None = None) -> Counter[str]:
        counts: Counter[str] = Counter()
        for sheet, column in self._columns(places):
            names = sheet.frame[column][~sheet.bad] if good else sheet.frame[column]
            found = (names[names.isin(among)] if among else names).value_counts()
            counts.update({str(name): count for name, count in found.items()})
        return counts

    def _stored(self, places: Places) -> set[str]:
        return {name for table, column in places for name in self.known[table][column].dropna().unique()}


def _reject_duplicates(sheet: Sheet) -> None:
    ids = sheet.frame["id"]
    tags = ids.tolist()
    first = {tag: index for index, tag in reversed(list(enumerate(tags)))}
    sheet.reject(
        ids.duplicated() & ids.notna(),
        "id",
        lambda index: say("intake.duplicate", row=str(sheet.number(first[tags[index]]))),
    )


def _oddity(name: str) -> tuple[bool, bool, int]:
    """Smaller for the more careful spelling: one alphabet, a plain dash, ё."""
    latin = {char.isascii() for char in name if char.isalpha()}
    return len(latin) > 1, any(not char.isalnum() and not char.isascii() for char in name), -name.count("ё")


def _respell(sheet: Sheet, column: str, spellings: Mapping[str, str]) -> None:
    changes = {old: new for old, new in spellings.items() if old != new}
    written: pd.Series[str] = sheet.frame[column]
    if not changes or not (changed := written.isin(changes)).any():
        return
    sheet.frame[column] = written.mask(changed, written[changed].map(changes))
    firsts = written[changed].drop_duplicates()
    place, tagged = sheet.grid.place, column in ("id", "equipment")
    for index, old in zip(firsts.index[:_TOLD], firsts, strict=False):
        row, new = str(sheet.number(index)), changes[old]
        sheet.doubt(
            say("intake.respelt", place=place, row=row, written=old, name=new), new if tagged else None
        )
    if len(firsts) > _TOLD:
        sheet.doubt(say("intake.respelt_more", place=place, count=len(firsts) - _TOLD))
