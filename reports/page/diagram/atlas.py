"""All the sheets of a plan: which are drawn, what they are called, and what is on each."""

from collections import defaultdict
from collections.abc import Mapping
from typing import TypedDict

from remplan.reliability.columns import rows_of
from remplan.reliability.network.result import Bottleneck
from remplan.reports.page.context import Page
from remplan.reports.page.diagram.network import Network, items_of, natural
from remplan.reports.page.diagram.sheets import split_into_sheets

# The most items drawn. Beyond that, the sheets with bottlenecks and the highest priorities are kept.
MAX_DRAWN = 4000
_FIRST_BOTTLENECKS = 10


class Load(TypedDict):
    """What a diagram needs of a consumer."""

    consumer: str
    name: str | None
    node: str
    load_kw: float


class Atlas:
    """A sheet is known by its number. The bottlenecks are ``limits`` by tag and ``source_limits`` by node."""

    def __init__(self, page: Page) -> None:
        self.page, self.words, plan = page, page.words, page.plan
        self.network = Network(items_of(plan.fleet, _likes(plan.settings.get("types"))), plan.sources["node"])
        self.sheets = split_into_sheets(self.network)
        self.sheet_of = {item.tag: number for number, sheet in enumerate(self.sheets) for item in sheet.items}
        self.consumers = {row["consumer"]: row for row in rows_of(plan.supply.consumers, Load)}
        self.loads: dict[str, list[str]] = defaultdict(list)
        for tag in sorted(self.consumers, key=natural):
            self.loads[self.consumers[tag]["node"]].append(tag)
        bottlenecks = rows_of(plan.supply.bottlenecks, Bottleneck)
        self.limits = {
            item: row for row in bottlenecks if (item := row["equipment"]) and item in self.sheet_of
        }
        self.source_limits = {node: row for row in bottlenecks if (node := row["source"])}
        chosen = self._choose()
        self.shown, self.foremost = set(chosen), chosen[0] if chosen else None

    def _choose(self) -> list[int]:
        listed = self.page.plan.priorities["equipment"].tolist()
        tags = [*listed[:1], *list(self.limits)[:_FIRST_BOTTLENECKS], *listed]
        first = [self.sheet_of[tag] for tag in tags if tag in self.sheet_of]
        chosen, drawn = [], 0
        for number in dict.fromkeys([*first, *range(len(self.sheets))]):
            drawn += len(self.sheets[number].items)
            if drawn > MAX_DRAWN:
                break
            chosen.append(number)
        return chosen

    def anchor(self, number: int) -> str | None:
        """Where the sheet is on the page, if it is drawn."""
        return f"diagram-{number + 1}" if number in self.shown else None

    def home(self, node: str) -> int:
        """The sheet on which a node is fed; for a root, the first that it is on."""
        feeder = self.network.feeder.get(node)
        return (
            self.sheet_of[feeder.tag] if feeder else min(self.sheet_of[i.tag] for i in self.network.at[node])
        )

    def nodes(self, number: int) -> set[str]:
        """The nodes that the sheet's items touch."""
        return {node for item in self.sheets[number].items for node in (item.start, item.end) if node}

    def bottlenecks(self, number: int) -> list[str]:
        """The items and sources on the sheet whose capacity binds."""
        items = [item.tag for item in self.sheets[number].items if item.tag in self.limits]
        return items + sorted(self.nodes(number).intersection(self.source_limits))

    def title(self, number: int, *, with_station: bool = True) -> str:
        """The sheet's name. A feeder's may go without its station's."""
        sheet, words = self.sheets[number], self.words
        derived = sheet.bus and words("diagram.station", bus=sheet.bus)
        name = sheet.substation or derived or sheet.site or words("diagram.network")
        if sheet.feeder:
            feeder = words("diagram.feeder", head=sheet.feeder)
            name = f"{name} · {feeder}" if with_station else feeder
        return f"{name} ({sheet.part}/{sheet.parts})" if sheet.parts > 1 else name


def _likes(types: object) -> dict[str, str]:
    """A user's type is drawn as the one that it is like."""
    own = types if isinstance(types, Mapping) else {}
    likes = {name: entry["like"] for name, entry in own.items() if entry.get("like")}
    return {"drill_transformer": "transformer", "drill_cable": "cable"} | likes
