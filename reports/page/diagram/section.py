"""The diagrams of a plan: which are shown, what leaves each, and what the labels say."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

from markupsafe import Markup

from remplan.reports.page.blocks import Cell
from remplan.reports.page.context import BANDS, Page, rows
from remplan.reports.page.diagram.draw import Label, draw
from remplan.reports.page.diagram.grid import Mark
from remplan.reports.page.diagram.layout import lay_out
from remplan.reports.page.diagram.network import Item, Network, items_of, natural
from remplan.reports.page.diagram.sheets import Sheet, split_into_sheets
from remplan.reports.page.svg import shorten

# The most items drawn. Beyond that, the sheets with the highest priorities are kept.
MAX_DRAWN = 4000
_MAX_LEAVES = 4
_MAX_OUTLETS = 8
_LETTERS = 22
_NARROW = 6
# A breaker that closes within a minute does so by itself.
_AUTOMATIC_HOURS = 1 / 60
SYMBOLS = (
    "overhead_line", "cable", "transformer", "breaker", "fuse", "disconnector", "switchgear",
    "lightning_protection", "motor", "pump", "gas_compressor", "electric_drill", "other",
)  # fmt: skip


@dataclass(frozen=True)
class Diagram:
    """One sheet, with how many of its items are in each band.

    open: it is unfolded when the page loads. narrow: two such print side by side.
    """

    anchor: str
    title: str
    site: str
    bands: list[Cell]
    figure: Markup
    open: bool
    narrow: bool


@dataclass(frozen=True)
class Diagrams:
    """``anchors`` gives, by tag, the diagram that an item is on. ``symbols`` are those in use."""

    sheets: list[Diagram]
    anchors: dict[str, str]
    symbols: list[str]
    any_open: bool
    cut: str


def diagrams(page: Page) -> Diagrams:
    """A diagram per substation."""
    atlas = _Atlas(page)
    shown = [atlas.diagram(number) for number in atlas.shown]
    drawn = [(item, number) for number in atlas.shown for item in atlas.sheets[number].items]
    used = {_symbol_of(item) for item, _ in drawn}
    total = len(atlas.sheets)
    return Diagrams(
        shown,
        {item.tag: _anchor(number) for item, number in drawn},
        [symbol for symbol in SYMBOLS if symbol in used],
        any(item.open for item, _ in drawn),
        page.words("page.diagram.cut", shown=len(shown), total=total) if len(shown) < total else "",
    )


def _anchor(number: int) -> str:
    return f"diagram-{number + 1}"


def _likes(types: object) -> dict[str, str]:
    """A user's type is drawn as the one that it is like."""
    own = types if isinstance(types, Mapping) else {}
    likes = {name: entry["like"] for name, entry in own.items() if entry.get("like")}
    return {"drill_transformer": "transformer", "drill_cable": "cable"} | likes


def _symbol_of(item: Item) -> str:
    if item.type == "busbar" and not item.end:
        return "busbar"
    return item.type if item.type in SYMBOLS else item.role or "other"


class _Atlas:
    """All the sheets, and the ways from one to another."""

    def __init__(self, page: Page) -> None:
        self.page, self.words, plan = page, page.words, page.plan
        self.network = Network(items_of(plan.fleet, _likes(plan.settings.get("types"))), plan.sources["node"])
        self.sheets = split_into_sheets(self.network)
        self.items = {item.tag: item for item in self.network.order}
        self.sheet_of = {item.tag: number for number, sheet in enumerate(self.sheets) for item in sheet.items}
        details = plan.fleet[["equipment", "voltage_kv", "switching_hours"]]
        self.details = {row["equipment"]: row for row in rows(details)}
        self.consumers = {
            row["consumer"]: row
            for row in rows(plan.supply.consumers[["consumer", "name", "node", "load_kw"]])
        }
        self.loads: dict[str, list[str]] = defaultdict(list)
        for tag in sorted(self.consumers, key=natural):
            self.loads[self.consumers[tag]["node"]].append(tag)
        self.ranks = {row["equipment"]: row["rank"] for row in page.listed}
        self.assessed = {number for tag, number in self.sheet_of.items() if page.item(tag)["its"] is not None}
        chosen = self._choose()
        self.shown, self.foremost = sorted(chosen), chosen[0] if chosen else None

    def _choose(self) -> list[int]:
        """The sheets to draw, those with the highest priorities first."""
        first = [self.sheet_of[tag] for tag in self.page.plan.priorities["equipment"] if tag in self.sheet_of]
        chosen, drawn = [], 0
        for number in dict.fromkeys([*first, *range(len(self.sheets))]):
            drawn += len(self.sheets[number].items)
            if drawn > MAX_DRAWN:
                break
            chosen.append(number)
        return chosen

    def _home(self, node: str) -> int:
        """The sheet on which a node is fed; for a root, the first that it is on."""
        feeder = self.network.feeder.get(node)
        return (
            self.sheet_of[feeder.tag] if feeder else min(self.sheet_of[i.tag] for i in self.network.at[node])
        )

    def _title(self, number: int) -> str:
        sheet = self.sheets[number]
        around = sheet.bus and self.words("page.diagram.around", bus=sheet.bus)
        name = sheet.substation or around or sheet.site or self.words("page.diagram.network")
        return f"{name} ({sheet.part}/{sheet.parts})" if sheet.parts > 1 else name

    def _leaves(self, number: int) -> dict[str, list[Mark]]:
        """Under each node that is at home here: its consumers, and the other sheets that start from it."""
        leaves = {}
        nodes = {node for item in self.sheets[number].items for node in (item.start, item.end) if node}
        for node in nodes:
            if self._home(node) != number:
                continue
            others = {self.sheet_of[item.tag] for item in self.network.at[node]} - {number}
            others = set() if node in self.network.sources else others
            outlets = [Mark("outlet", str(other), pose="end") for other in sorted(others)]
            loads = [Mark("consumer", tag, pose="end") for tag in self.loads.get(node, ())]
            leaves[node] = _at_most(loads, _MAX_LEAVES) + _at_most(outlets, _MAX_OUTLETS)
        return leaves

    def diagram(self, number: int) -> Diagram:
        sheet, title = self.sheets[number], self._title(number)
        grid = lay_out(self.network, sheet.items, self._leaves(number))
        counts = Counter(self.page.item(item.tag)["band"] for item in sheet.items)
        bands = [
            Cell(f"{self.words.term('band', band)}: {counts[band]}", css=f"its {band}")
            for band in BANDS
            if counts[band]
        ]
        figure = draw(grid, lambda mark: self._label(mark, sheet, number), title)
        site = "" if sheet.site == title else sheet.site
        return Diagram(
            _anchor(number), title, site, bands, figure, number == self.foremost, grid.columns <= _NARROW
        )

    def _label(self, mark: Mark, sheet: Sheet, number: int) -> Label:
        name, words = mark.name, self.words
        short = shorten(_local(name, sheet.substation), _LETTERS)
        if mark.kind == "item":
            return self._item(self.items[name], short, number in self.assessed)
        if mark.kind == "bus" and name in self.network.sources:
            return Label("busbar", "", css="plain")
        if mark.kind == "consumer":
            consumer = self.consumers[name]
            load = words("page.kw", value=consumer["load_kw"])
            return Label(
                "consumer", short, load, "load", ", ".join(filter(None, (name, consumer["name"], load)))
            )
        if mark.kind == "more":
            return Label("outlet", words("page.diagram.more", count=int(name)), css="plain")
        if mark.kind == "outlet":
            return self._way("outlet", int(name), "")
        if mark.kind in ("inlet", "far") and self._home(name) != number:
            home = self._home(name)
            return self._way("outlet" if mark.kind == "far" else "inlet", home, name)
        return Label(
            {"bus": "busbar", "far": "outlet"}.get(mark.kind, mark.kind), short, css="plain", hint=name
        )

    def _way(self, symbol: str, number: int, node: str) -> Label:
        """An arrow to or from another sheet."""
        title, anchor = self._title(number), _anchor(number) if number in self.shown else None
        note = shorten(_local(node, self.sheets[number].substation), _LETTERS)
        return Label(symbol, shorten(title, _LETTERS), note, "way", f"{title} {node}".strip(), anchor)

    def _item(self, item: Item, text: str, among_assessed: bool) -> Label:
        """An unknown J is marked, except on a sheet where none is known: its heading says that."""
        words, figures, details = self.words, self.page.item(item.tag), self.details[item.tag]
        symbol, band, notes = _symbol_of(item), figures["band"] or "not_assessed", []
        state = words.term("band", band)
        if symbol == "busbar" and details["voltage_kv"]:
            notes.append(words("page.kv", value=details["voltage_kv"]))
        if item.open:
            hours = details["switching_hours"]
            automatic = item.role == "breaker" and hours is not None and hours <= _AUTOMATIC_HOURS
            notes.append(words("page.diagram.automatic") if automatic else words("page.diagram.open"))
            symbol = "breaker-open" if symbol == "breaker" else "open"
        if figures["its"] is None:
            notes += [words("page.diagram.unknown")] * among_assessed
        else:
            its = words("page.its_value", its=figures["its"])
            state = f"{its}, {state}"
            if item.tag in self.ranks:
                notes.append(f"{its} ({self.ranks[item.tag]})")
            elif band != "very_good":
                notes.append(its)
        hint = "\n".join(filter(None, (item.tag, figures["name"], state)))
        css = f"{band} open" if item.open else band
        return Label(symbol, text, " · ".join(notes), css, hint, self.page.cards.get(item.tag))


def _local(name: str, substation: str) -> str:
    """A name without the substation's, where it begins with that."""
    rest = name.removeprefix(substation)
    return rest[1:].strip() or name if substation and rest != name and rest[:1] in tuple(" ./:_") else name


def _at_most(marks: list[Mark], most: int) -> list[Mark]:
    if len(marks) <= most:
        return marks
    return [*marks[: most - 1], Mark("more", str(len(marks) - most + 1), pose="end")]
