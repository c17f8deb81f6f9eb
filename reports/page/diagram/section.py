"""The diagrams of a plan, as the page shows them: the overview, then a sheet per station or feeder."""

from collections import Counter

from markupsafe import Markup

from remplan.reliability.columns import rows_of
from remplan.reliability.frozen import frozen
from remplan.reports.page.blocks import Cell
from remplan.reports.page.context import BANDS, Page
from remplan.reports.page.diagram.atlas import Atlas
from remplan.reports.page.diagram.figures import SYMBOLS, Details, SheetFigures, symbol_of
from remplan.reports.page.diagram.overview import MAX_LINES, draw_overview

_NARROW = 6
# A longer overview starts folded.
_SHORT_OVERVIEW = 40


@frozen
class Diagram:
    """One sheet, with how many of its items are in each band and how many are bottlenecks.

    open: it is unfolded when the page loads. narrow: two such print side by side.
    """

    anchor: str
    title: str
    site: str
    bands: list[Cell]
    figures: list[Markup]
    open: bool
    narrow: bool


@frozen
class Diagrams:
    """``anchors`` gives, by tag, the diagram that an item is on. ``symbols`` are those in use."""

    overview: Diagram | None
    sheets: list[Diagram]
    anchors: dict[str, str]
    symbols: list[str]
    any_open: bool
    any_bottleneck: bool
    cut: str


def diagrams(page: Page) -> Diagrams:
    """The diagrams that fit on the page."""
    atlas, words = Atlas(page), page.words
    details = {row["equipment"]: row for row in rows_of(page.plan.fleet, Details)}
    ranks = {row["equipment"]: row["rank"] for row in page.listed}
    shown = {number: _diagram(SheetFigures(atlas, number, details, ranks)) for number in sorted(atlas.shown)}
    drawn = [(item, diagram) for number, diagram in shown.items() for item in atlas.sheets[number].items]
    used = {symbol_of(item) for item, _ in drawn}
    total = len(atlas.sheets)
    return Diagrams(
        _overview(atlas) if total > 1 else None,
        list(shown.values()),
        {item.tag: diagram.anchor for item, diagram in drawn},
        [symbol for symbol in SYMBOLS if symbol in used],
        any(item.open for item, _ in drawn),
        bool(atlas.limits or atlas.source_limits),
        words("diagram.cut", shown=len(shown), total=total) if len(shown) < total else "",
    )


def _overview(atlas: Atlas) -> Diagram:
    words, total = atlas.words, len(atlas.sheets)
    about = words("diagram.overview_key")
    if total > MAX_LINES:
        about += " " + words("diagram.overview_cut", shown=MAX_LINES, total=total)
    figures = [draw_overview(atlas)]
    return Diagram(
        "diagram-overview", words("diagram.overview"), about, [], figures, total <= _SHORT_OVERVIEW, False
    )


def _diagram(drawing: SheetFigures) -> Diagram:
    atlas, number, sheet, words = drawing.atlas, drawing.number, drawing.sheet, drawing.words
    counts = Counter(atlas.page.item(item.tag)["band"] for item in sheet.items)
    bands = [
        Cell(f"{words.term('band', band)}: {counts[band]}", css=f"its {band}")
        for band in BANDS
        if counts[band]
    ]
    if limits := atlas.bottlenecks(number):
        bands.insert(0, Cell(words("diagram.bottleneck_count", count=len(limits)), css="bottleneck"))
    title, figures = atlas.title(number), drawing.draw()
    site, first = "" if sheet.site == title else sheet.site, number == atlas.foremost
    return Diagram(atlas.anchor(number) or "", title, site, bands, figures, first, drawing.columns <= _NARROW)
