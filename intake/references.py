"""Names that must agree between rows, files and the store: tags, nodes, sites, crews and parts."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from functools import cache, partial

from remplan.intake.names import TOLD, Names, Register, register_after, respell
from remplan.intake.places import Places
from remplan.intake.sheet import Sheet
from remplan.intake.spelling import fold
from remplan.intake.words.headers import match_header
from remplan.reliability.messages import Message, say
from remplan.reliability.tables import TABLES, Tables
from remplan.reliability.tables.equipment import EQUIPMENT
from remplan.reliability.tables.scheme import some_of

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

Columns = Iterable[tuple[str, str]]
Fitting = Callable[[str], list[str]]


class Resolver:
    """Respells the names in a batch's sheets, and rejects the rows that refer to nothing."""

    def __init__(self, sheets: list[Sheet], known: Tables, unread: set[str]) -> None:
        """``unread``: tables that are missing or unreadable; references to them cannot be judged."""
        self.sheets, self.known, self.unread = sheets, known, unread

    def settle_names(self, own_names: Mapping[str, Iterable[str]]) -> None:
        """Spell each name one way. ``own_names``: by column, spellings from the settings, which win."""
        for table in ("equipment", "consumers", "crews"):
            self._settle_ids(table)
            self._complete(table)
        self._unify(_NODES, apart=self._distinct_nodes)
        for places in _FREE:
            self._unify(places, own_names.get(places[0][1], ()))

    def check_references(self) -> None:
        """Match what refers to an item, consumer, node, site or crew."""
        if "equipment" not in self.unread:
            scheme = Places(self.sheets, self.known)
            scheme.check(sources_unread="sources" in self.unread)
            for sheet, column in self._users("equipment"):
                self._refer_to_item(sheet, column, scheme.items)
            if scheme.drawn and (users := self._users("node")):
                nodes = Names(scheme.nodes())
                for sheet, column in users:
                    self._refer_to_node(sheet, column, nodes, feeders=scheme.fed["fed_from"].count() > 0)
            if users := self._users("site"):
                sites = Names(self._stored(_SITES) | set(self._counts(_SITES)))
                for sheet, column in users:
                    self._refer_to_site(sheet, column, sites)
        for kind, table, key in (
            ("consumer", "consumers", "store.unknown_consumer"),
            ("crew", "crews", "intake.unknown_crew"),
        ):
            if table not in self.unread and (users := self._users(kind)):
                sheets = [sheet for sheet in self.sheets if sheet.table == table]
                names = Register(register_after(self.known[table], sheets, {"name"} & {*self.known[table]}))
                for sheet, column in users:
                    _refer(sheet, column, names.fitting, partial(_unknown, key, names), self._sound(table))

    def _refer_to_item(self, sheet: Sheet, column: str, items: Register) -> None:
        """Under a header that says inventory number, 102 is that number even if it is also a tag."""
        fitting: Fitting = items.fitting
        unknown = partial(_unknown, "intake.unknown_item", items)
        header = match_header(sheet.header(column).text, EQUIPMENT) if column in sheet.positions else None
        if header and header.column.name == "inventory_number":
            if items.has("inventory_number"):
                fitting, unknown = items.numbered, partial(_unknown, "store.unknown_number", None)
            else:
                unknown = partial(_unknown, "store.no_numbers", None)
        _refer(sheet, column, fitting, unknown, self._sound("equipment"))

    def _refer_to_node(self, sheet: Sheet, column: str, nodes: Names, *, feeders: bool) -> None:
        written = sheet.frame[column]
        if sheet.table == "sources" and len(written) > 1 and written[0] == "1" and not nodes.fitting("1"):
            sheet.frame.loc[0, column] = written[1]  # The number of the only column, under its header.
        if sheet.table == "sources" and feeders:  # It may come before the items that it feeds.
            for name in _match(sheet, column, nodes.fitting):
                sheet.doubt(
                    say("scheme.idle_source", place=sheet.grid.place, node=name, guess=nodes.guess(name))
                )
            return
        _refer(sheet, column, nodes.fitting, partial(_unknown, "intake.unknown_node", nodes))

    def _refer_to_site(self, sheet: Sheet, column: str, sites: Names) -> None:
        if sheet.table != "crews":
            _refer(sheet, column, sites.fitting, partial(_unknown, "intake.unknown_site", sites))
            return
        # A crew at a site with no equipment does no harm: it gets no work.
        for name in _match(sheet, column, sites.fitting):
            sheet.doubt(say("intake.idle_crew", place=sheet.grid.place, site=name, guess=sites.guess(name)))

    def _users(self, kind: str) -> list[tuple[Sheet, str]]:
        return self._columns(
            [(t.name, c.name) for t in TABLES.values() for c in t.columns if c.refers_to == kind]
        )

    def _sound(self, table: str) -> set[str]:
        return self._stored([(table, "id")]) | set(self._counts([(table, "id")], good=True))

    def _settle_ids(self, table: str) -> None:
        """An id that looks like just one from the store or an earlier file is that one."""
        seen = self._stored([(table, "id")])
        for sheet, _ in self._columns([(table, "id")]):
            earlier, own = Names(seen), Names(sheet.frame["id"].dropna())
            fits = {name: earlier.fitting(name) for name in own.exact if len(own.alike[fold(name)]) == 1}
            respell(sheet, "id", {name: found[0] for name, found in fits.items() if len(found) == 1})
            for name in sorted(name for name, found in fits.items() if len(found) > 1):
                sheet.reject(
                    sheet.frame["id"] == name, "id", say("intake.several_fit", names=tuple(fits[name]))
                )
            for twins in [twins for twins in own.alike.values() if len(twins) > 1][:TOLD]:
                sheet.doubt(say("intake.twins", place=sheet.grid.place, names=tuple(twins)), twins[0])
            _reject_duplicates(sheet)
            seen |= set(sheet.frame["id"][~sheet.bad])

    def _complete(self, table: str) -> None:
        """A sheet that only corrects known rows may lack a required column, such as the type."""
        sheets = [sheet for sheet in self.sheets if sheet.table == table]
        for column in (column for column in TABLES[table].columns if column.required):
            if not (lacking := [sheet for sheet in sheets if column.name not in sheet.frame]):
                continue
            whole = [sheet for sheet in sheets if column.name in sheet.frame]
            known = register_after(self.known[table], whole, [column.name]).set_index("id")[column.name]
            why = say("store.not_known", column=say("intake.column", name=column.name, russian=column.ru[0]))
            for sheet in lacking:
                sheet.frame[column.name] = known.reindex(sheet.frame["id"]).array
                sheet.reject(sheet.frame[column.name].isna() & sheet.frame["id"].notna(), "id", why)

    def _unify(
        self, places: Columns, preferred: Iterable[str] = (), apart: Callable[[list[str]], bool] | None = None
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
            respell(sheet, column, chosen)

    def _distinct_nodes(self, group: list[str]) -> bool:
        """Look-alike nodes are distinct if an item joins them, or if a1 and A1 each work as a node."""
        for sheet, _ in self._columns([("equipment", "to_node")]):
            end = sheet.frame["to_node"]
            start = sheet.frame.get("from_node", end)
            if (start.isin(group) & end.isin(group) & (start != end)).any():
                return True
        uses = self._counts([*_NODES, ("sources", "node"), ("consumers", "node")], among=group)
        return len({name.casefold() for name in group}) == 1 and all(uses[name] > 1 for name in group)

    def _columns(self, places: Columns) -> list[tuple[Sheet, str]]:
        return [
            (s, column)
            for s in self.sheets
            for table, column in places
            if s.table == table and column in s.frame
        ]

    def _counts(self, places: Columns, *, good: bool = False, among: list[str] | None = None) -> Counter[str]:
        counts: Counter[str] = Counter()
        for sheet, column in self._columns(places):
            names = sheet.frame[column][~sheet.bad] if good else sheet.frame[column]
            found = (names[names.isin(among)] if among else names).value_counts()
            counts.update(dict(zip(found.index.tolist(), found.tolist(), strict=True)))
        return counts

    def _stored(self, places: Columns) -> set[str]:
        columns = (self.known[table][column] for table, column in places if len(self.known[table]))
        return {name for column in columns for name in column.dropna().unique().tolist()}


def _match(sheet: Sheet, column: str, fitting: Fitting) -> dict[str, list[str]]:
    """Put in the one name that fits each cell. Gives the other cells, with all that fit them."""
    fits = {name: fitting(name) for name in sheet.frame[column].dropna().unique().tolist()}
    respell(sheet, column, {name: found[0] for name, found in fits.items() if len(found) == 1})
    return {name: found for name, found in fits.items() if len(found) != 1}


def _refer(
    sheet: Sheet,
    column: str,
    fitting: Fitting,
    unknown: Callable[[str], Message],
    sound: set[str] | None = None,
) -> None:
    """Reject the rows that name nothing, several things, or a row that is not among the ``sound`` ones."""
    written = sheet.frame[column]
    wrong = _match(sheet, column, fitting)

    @cache
    def why(name: str) -> Message:
        return say("intake.several_fit", names=some_of(wrong[name])) if wrong[name] else unknown(name)

    if wrong:
        texts = written.to_numpy(object)
        sheet.reject(written.isin(wrong), column, lambda index: why(texts[index]))
    matched = sheet.frame[column]
    if sound is not None and (rejected := set(matched.dropna().unique()) - sound - set(wrong)):
        sheet.reject(matched.isin(rejected), column, say("intake.target_rejected"))


def _unknown(key: str, names: Names | None, name: str) -> Message:
    return say(key, guess=names.guess(name)) if names else say(key)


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
