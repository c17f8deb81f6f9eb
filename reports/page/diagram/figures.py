"""One sheet as figures, a panel each: what leaves each panel, and what the labels say."""

from collections.abc import Mapping
from functools import partial
from typing import TypedDict

from markupsafe import Markup

from remplan.reliability.network.result import Bottleneck
from remplan.reports.page.diagram.atlas import Atlas
from remplan.reports.page.diagram.draw import Label, draw
from remplan.reports.page.diagram.layout import lay_out
from remplan.reports.page.diagram.marks import Mark
from remplan.reports.page.diagram.network import Item
from remplan.reports.page.diagram.panels import panels_of
from remplan.reports.page.svg import shorten

_MAX_LEAVES = 4
_MAX_OUTLETS = 8
_LETTERS = 22
# A breaker that closes within a minute does so by itself.
_AUTOMATIC_HOURS = 1 / 60
SYMBOLS = (
    "overhead_line", "cable", "transformer", "breaker", "fuse", "disconnector", "switchgear",
    "lightning_protection", "generator", "motor", "pump", "gas_compressor", "electric_drill", "other",
)  # fmt: skip

# A sheet, and a panel of it. The panels of other sheets are not told apart.
Place = tuple[int, int]


class Details(TypedDict):
    """What labels need of the fleet."""

    equipment: str
    voltage_kv: float | None
    switching_hours: float | None


def symbol_of(item: Item) -> str:
    """The symbol that stands for an item."""
    if item.type == "busbar" and not item.end:
        return "busbar"
    return item.type if item.type in SYMBOLS else item.role or "other"


class SheetFigures:
    """Draws one sheet. ``ranks`` are the listed items' places in the priority list."""

    def __init__(
        self, atlas: Atlas, number: int, details: Mapping[str, Details], ranks: Mapping[str, int]
    ) -> None:
        self.atlas, self.number, self.details, self.ranks = atlas, number, details, ranks
        self.page, self.words, self.network = atlas.page, atlas.words, atlas.network
        self.sheet = atlas.sheets[number]
        self.panels = panels_of(self.network, self.sheet.items, station=not self.sheet.feeder)
        self.panel_of = {item.tag: panel for panel, items in enumerate(self.panels) for item in items}
        self.items = {item.tag: item for item in self.sheet.items}
        self.assessed = any(self.page.item(tag)["its"] is not None for tag in self.items)
        self.columns = 0

    def draw(self) -> list[Markup]:
        """A figure for each panel. ``columns`` is then the width of them all."""
        figures = []
        for panel, items in enumerate(self.panels):
            layout = lay_out(self.network, items, self._leaves(panel))
            self.columns += layout.columns
            figures.append(draw(layout, partial(self._label, panel), self.atlas.title(self.number)))
        return figures

    def _place(self, item: Item) -> Place:
        return self.atlas.sheet_of[item.tag], self.panel_of.get(item.tag, 0)

    def _home(self, node: str) -> Place:
        feeder = self.network.feeder.get(node)
        return self._place(feeder) if feeder else min(map(self._place, self.network.at[node]))

    def _leaves(self, panel: int) -> dict[str, list[Mark]]:
        """Under each node that is at home here: its consumers, and the other places that start from it."""
        leaves, here = {}, (self.number, panel)
        for node in {node for item in self.panels[panel] for node in (item.start, item.end) if node}:
            if self._home(node) != here:
                continue
            others = set() if node in self.network.sources else set(map(self._place, self.network.at[node]))
            outlets = [
                Mark("outlet", f"{sheet} {at} {node}", stance="end") for sheet, at in sorted(others - {here})
            ]
            loads = [Mark("consumer", tag, stance="end") for tag in self.atlas.loads.get(node, ())]
            leaves[node] = _at_most(loads, _MAX_LEAVES) + _at_most(outlets, _MAX_OUTLETS)
        return leaves

    def _label(self, panel: int, mark: Mark) -> Label:
        name, words = mark.name, self.words
        short = shorten(_local(name, self.sheet.substation), _LETTERS)
        if mark.kind == "item":
            return self._item(self.items[name], short)
        if mark.kind == "bus" and name in self.network.sources:
            return Label("busbar", "", css="plain")
        if mark.kind == "consumer":
            consumer = self.atlas.consumers[name]
            load = words("page.kw", value=consumer["load_kw"])
            return Label(
                "consumer", short, load, "load", ", ".join(filter(None, (name, consumer["name"], load)))
            )
        if mark.kind == "more":
            return Label("outlet", words("diagram.more", count=int(name)), css="plain")
        if mark.kind == "outlet":
            sheet, at, node = name.split(" ", 2)
            return self._way("outlet", (int(sheet), int(at)), node if int(sheet) == self.number else "")
        if mark.kind in ("inlet", "far") and self._home(name) != (self.number, panel):
            return self._way("outlet" if mark.kind == "far" else "inlet", self._home(name), name)
        if mark.kind == "source" and (limit := self.atlas.source_limits.get(name)):
            hint = f"{name}\n{self._limit(limit, 'diagram.limit_hint')}"
            return Label("source", short, self._limit(limit, "diagram.limit"), "plain", hint, ringed=True)
        return Label(
            {"bus": "busbar", "far": "outlet"}.get(mark.kind, mark.kind), short, css="plain", hint=name
        )

    def _way(self, symbol: str, place: Place, node: str) -> Label:
        """An arrow to or from another panel or sheet."""
        number, panel = place
        other = self.atlas.sheets[number]
        note = shorten(_local(node, other.substation), _LETTERS)
        if number == self.number:
            return Label(symbol, self.words("diagram.panel", number=str(panel + 1)), note, "plain", node)
        same = (other.site, other.substation, other.bus) == (
            self.sheet.site,
            self.sheet.substation,
            self.sheet.bus,
        )
        title = shorten(self.atlas.title(number, with_station=not same and not other.feeder), _LETTERS)
        hint = f"{self.atlas.title(number)} {node}".strip()
        return Label(symbol, title, note, "way", hint, self.atlas.anchor(number))

    def _limit(self, limit: Bottleneck, key: str) -> str:
        return self.words(key, capacity=limit["capacity_kw"], needed=limit["needed_kw"])

    def _item(self, item: Item, text: str) -> Label:
        """An unknown J is marked, except on a sheet where none is known: its heading says that."""
        words, figures, details = self.words, self.page.item(item.tag), self.details[item.tag]
        symbol, band, notes = symbol_of(item), figures["band"] or "not_assessed", []
        state = words.term("band", band)
        if symbol == "busbar" and details["voltage_kv"]:
            notes.append(words("page.kv", value=details["voltage_kv"]))
        if item.open:
            hours = details["switching_hours"]
            automatic = item.role == "breaker" and hours is not None and hours <= _AUTOMATIC_HOURS
            notes.append(words("diagram.automatic") if automatic else words("diagram.open"))
            symbol = "breaker-open" if symbol == "breaker" else "open"
        if figures["its"] is None:
            notes += [words("diagram.unknown")] * self.assessed
        else:
            its = words("page.its_value", its=figures["its"])
            state = f"{its}, {state}"
            if item.tag in self.ranks:
                notes.append(f"{its} ({self.ranks[item.tag]})")
            elif band != "very_good":
                notes.append(its)
        hint = [item.tag, figures["name"], state]
        if limit := self.atlas.limits.get(item.tag):
            notes.append(self._limit(limit, "diagram.limit"))
            hint.append(self._limit(limit, "diagram.limit_hint"))
        css, anchor = f"{band} open" if item.open else band, self.page.cards.get(item.tag)
        return Label(symbol, text, " · ".join(notes), css, "\n".join(filter(None, hint)), anchor, bool(limit))


def _local(name: str, substation: str) -> str:
    """A name without the substation's, where it begins with that."""
    rest = name.removeprefix(substation)
    return rest[1:].strip() or name if substation and rest != name and rest[:1] in tuple(" ./:_") else name


def _at_most(marks: list[Mark], most: int) -> list[Mark]:
    if len(marks) <= most:
        return marks
    return [*marks[: most - 1], Mark("more", str(len(marks) - most + 1), stance="end")]
