"""The whole network at a glance: a line for each sheet, under the one that feeds it, and the ties between."""

from collections import defaultdict
from dataclasses import dataclass, field

from markupsafe import Markup

from remplan.reports.page.diagram.atlas import Atlas
from remplan.reports.page.svg import LETTER, Canvas, shorten

MAX_LINES = 400
_LINE, _INDENT, _LANE, _LETTERS = 22, 16, 12, 44
_DEEPEST = 12


@dataclass
class Overview:
    """The sheets in reading order. ``ties`` holds, for two sheets, the items that join them besides.

    parent: the sheet that feeds each; a top one has none.
    """

    order: list[int] = field(default_factory=list)
    parent: dict[int, int] = field(default_factory=dict)
    depth: dict[int, int] = field(default_factory=dict)
    ties: dict[tuple[int, int], list[str]] = field(default_factory=lambda: defaultdict(list))


def overview_of(atlas: Atlas) -> Overview:
    """Which sheet feeds which, and which are tied."""
    network, view = atlas.network, Overview()
    children: dict[int | None, list[int]] = defaultdict(list)
    for item in network.order:
        number, upper = atlas.sheet_of[item.tag], network.upper[item.tag]
        if number not in view.depth:
            above = network.feeder.get(upper)
            parent = atlas.sheet_of[above.tag] if above else None
            view.depth[number] = 0 if parent is None else view.depth[parent] + 1
            children[parent].append(number)
            if parent is not None:
                view.parent[number] = parent
    for item in network.order:
        number = atlas.sheet_of[item.tag]
        for node in {item.start, item.end} - network.sources - {""}:
            other = atlas.home(node)
            feeds = view.parent.get(number) == other or view.parent.get(other) == number
            if other != number and not feeds:
                view.ties[min(number, other), max(number, other)].append(item.tag)

    def last_first(numbers: list[int]) -> list[int]:
        return sorted(numbers, key=lambda number: (not atlas.sheets[number].feeder, number), reverse=True)

    stack = last_first(children[None])
    while stack:
        view.order.append(number := stack.pop())
        stack += last_first(children[number])
    return view


def draw_overview(atlas: Atlas) -> Markup:
    """The tree on the left, then each sheet's figures, then the ties, each between two dots."""
    view, canvas, words = overview_of(atlas), Canvas(), atlas.words
    order = view.order[:MAX_LINES]
    ys = {number: _LINE * (line + 1.5) for line, number in enumerate(order)}
    xs = {number: 14 + _INDENT * min(view.depth[number], _DEEPEST) for number in order}
    titles = {number: shorten(_title(atlas, view, number), _LETTERS) for number in order}
    load_x = max(xs[number] + 1.1 * LETTER * len(titles[number]) for number in order) + 110
    its_x, limit_x = load_x + 110, load_x + 130
    limits = {number: atlas.page.few(atlas.bottlenecks(number), 2) for number in order}
    ties_x = limit_x + (26 + LETTER * max(12, *map(len, limits.values())) if any(limits.values()) else 0)
    canvas.text(load_x, 14, words("diagram.load"), "end soft")
    canvas.text(its_x, 14, words("diagram.worst"), "end soft")
    canvas.text(limit_x, 14, words("diagram.bottlenecks") * any(limits.values()), "soft")
    feeding = [(view.parent[number], number) for number in order if number in view.parent]
    canvas.lines(([(xs[a], ys[a]), (xs[a], ys[b]), (xs[b], ys[b])] for a, b in feeding), "wire")
    loads = _loads(atlas, view)
    for number in order:
        x, y, sheet = xs[number], ys[number], atlas.sheets[number]
        with canvas.group("way", atlas.title(number), atlas.anchor(number)):
            fed = not atlas.nodes(number).isdisjoint(atlas.network.sources)
            canvas.symbol("source" if fed else "stub" if sheet.feeder else "station", x, y)
            canvas.text(x + 15, y + 4, titles[number], "" if sheet.feeder else "strong")
        canvas.text(load_x, y + 4, words.number(loads[number], 0) if loads[number] else "", "end")
        scored = [row for item in sheet.items if (row := atlas.page.item(item.tag))["its"] is not None]
        if scored:
            worst = min(scored, key=lambda row: row["its"] or 0)
            with canvas.group(worst["band"] or "", worst["equipment"]):
                canvas.text(its_x, y + 4, words.number(worst["its"], 2), "end note")
        canvas.text(limit_x, y + 4, limits[number], "late")
    lanes = _draw_ties(canvas, atlas, view, ys, ties_x)
    canvas.text(ties_x, 14, words("diagram.ties") * bool(lanes), "soft")
    width, height = ties_x + max(60, _LANE * lanes + 30), _LINE * (len(order) + 1.2)
    canvas.lines(([(0, y + _LINE / 2), (width, y + _LINE / 2)] for y in ys.values()), "grid")
    return canvas.finish(width, height, words("diagram.overview"), "diagram overview")


def _title(atlas: Atlas, view: Overview, number: int) -> str:
    sheet, parent = atlas.sheets[number], atlas.sheets[view.parent.get(number, number)]
    return atlas.title(number, with_station=(parent.substation, parent.bus) != (sheet.substation, sheet.bus))


def _loads(atlas: Atlas, view: Overview) -> dict[int, float]:
    """A sheet's own consumers, and a station's with those of its feeders."""
    loads: dict[int, float] = defaultdict(float)
    for row in atlas.consumers.values():
        if row["node"] in atlas.network.depth:
            loads[atlas.home(row["node"])] += row["load_kw"]
    for number in reversed(view.order):
        if atlas.sheets[number].feeder and number in view.parent:
            loads[view.parent[number]] += loads[number]
    return loads


def _draw_ties(canvas: Canvas, atlas: Atlas, view: Overview, ys: dict[int, float], x: float) -> int:
    """Each in the innermost free lane, the shortest first. Gives the number of lanes."""
    is_open = {item.tag for item in atlas.network.order if item.open}
    spans = {pair: sorted(ys[number] for number in pair) for pair in view.ties if ys.keys() >= set(pair)}
    lanes: list[list[list[float]]] = []
    for pair in sorted(spans, key=lambda pair: (spans[pair][1] - spans[pair][0], pair)):
        top, bottom = spans[pair]
        free = (at for at, used in enumerate(lanes) if all(b < top or a > bottom for a, b in used))
        if (lane := next(free, len(lanes))) == len(lanes):
            lanes.append([])
        lanes[lane].append(spans[pair])
        tags, edge = view.ties[pair], x + 6 + _LANE * lane
        hint = f"{atlas.title(pair[0])} ↔ {atlas.title(pair[1])}: {atlas.page.few(tags)}"
        css = "tie open" if is_open.issuperset(tags) else "tie"
        canvas.line((edge, top), (edge, bottom), css=css, hint=hint)
        canvas.lines(([(edge, y)] * 2 for y in (top, bottom)), "dots")
    return len(lanes)
