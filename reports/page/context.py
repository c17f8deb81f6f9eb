"""A plan and a language, with the look-ups and forms that every part of the page needs."""

from collections.abc import Callable, Sequence
from itertools import repeat
from typing import Any

import pandas as pd

from remplan.reliability.plan import Plan
from remplan.reports.page.blocks import Cell
from remplan.reports.views import damage_unit, deferred_work, equipment_figures, few, flagged
from remplan.templates.words import Words

# So many listed items have a row, and so many items a card. The workbook has the rest.
MAX_LISTED = 300
BANDS = ("critical", "poor", "fair", "good", "very_good", "not_assessed")

Row = dict[str, Any]


def rows(frame: pd.DataFrame) -> list[Row]:
    """A frame's rows, with None for whatever is missing."""
    cells = frame.to_numpy(object, copy=True)
    cells[pd.isna(cells)] = None
    names = [str(name) for name in frame.columns]
    return list(map(dict, map(zip, repeat(names), cells.tolist())))


def _deserving_cards(plan: Plan) -> list[str]:
    """Critical items; those with a job, by its gain; the rest of the list; other deferred work."""
    listed, jobs = (
        plan.priorities,
        plan.economics.jobs.sort_values("net_benefit", ascending=False, kind="stable"),
    )
    frames = (listed[flagged(listed, "critical")], jobs, listed, deferred_work(plan))
    return list(dict.fromkeys(tag for frame in frames for tag in frame["equipment"].tolist()))


class Page:
    """``weighed`` is False for a run stored without the worth of its work."""

    def __init__(self, plan: Plan, words: Words) -> None:
        self.plan, self.words = plan, words
        self.unit = damage_unit(plan, words)
        self.a_year = words("page.a_year", unit=self.unit)
        figures = equipment_figures(plan)
        # One critical part makes the item critical, although its J may lie in the band above.
        self.figures = figures.assign(band=figures["band"].mask(figures["critical"].eq(True), "critical"))
        self.listed = rows(plan.priorities.head(MAX_LISTED))
        brief = self.figures[["equipment", "name", "type", "site", "its", "band"]]
        self._items = {row["equipment"]: row for row in rows(brief)}
        self.weighed = plan.economics.horizon_years is not None
        wanted = _deserving_cards(plan)
        chosen, self.cards_cut = set(wanted[:MAX_LISTED]), len(wanted) > MAX_LISTED
        in_order = (tag for tag in dict.fromkeys([*plan.priorities["equipment"], *wanted]) if tag in chosen)
        self.cards = {tag: f"item-{number}" for number, tag in enumerate(in_order, 1)}

    def item(self, tag: str) -> Row:
        """An item's name, type, site, its and band."""
        return self._items[tag]

    def tag(self, tag: str) -> Cell:
        """An item's tag over its name or else its type, leading to its card if it has one."""
        # A change may name an item that has left the fleet.
        item = self._items.get(tag)
        name = item["name"] or self.words.term("type", item["type"]) if item else ""
        return Cell(tag, name, anchor=self.cards.get(tag))

    def its(self, value: float | None, band: str | None) -> Cell:
        """J with its band in words."""
        band = band or "not_assessed"
        name = self.words.term("page.band", band)
        return Cell(self.words.number(value, 2), name, f"its {band}", order=value)

    def crew(self, name: str) -> str:
        """A crew's name; a bare number would not read as one."""
        return self.words("page.crew", number=name) if name.isdigit() else name

    def sum(self, value: float, unit: str | None = None) -> str:
        """A rounded sum with its unit: that of damage unless another is given."""
        return f"{self.words.rounded(value)}\N{NO-BREAK SPACE}{self.unit if unit is None else unit}"

    def few(self, names: Sequence[str], most: int = 3) -> str:
        """The first names of a list, and how many more there are."""
        return self.words.show(few(names, most))

    def axis_sums(self, top: float, unit: str) -> tuple[str, Callable[[float], str]]:
        """An axis's unit for sums up to ``top``, and the form of its ticks."""
        sizes = {1e9: "page.unit.billions", 1e6: "page.unit.millions", 1e3: "page.unit.thousands"}
        size = next((size for size in sizes if top >= 2 * size), 1.0)
        title = self.words(sizes[size], unit=unit) if size in sizes else unit
        return title, lambda value: self.words.number(value / size)
