"""One-line diagrams: what is drawn is wired as the data says, whatever the network."""

from collections import Counter
from random import Random

import igraph
import pandas as pd
import pytest

from remplan.flows.demo.field import demo_field
from remplan.flows.settings import Settings
from remplan.flows.stages import compute_plan
from remplan.reliability.catalogue.fleet import fleet_in_service
from remplan.reliability.tables import Tables
from remplan.reports.page.context import Page
from remplan.reports.page.diagram.atlas import Atlas
from remplan.reports.page.diagram.layout import lay_out
from remplan.reports.page.diagram.network import Item, Network, items_of
from remplan.reports.page.diagram.overview import overview_of
from remplan.reports.page.diagram.panels import MAX_ITEMS, MAX_ROWS, STATION_COLUMNS, panels_of
from remplan.reports.page.diagram.section import diagrams
from remplan.reports.page.diagram.sheets import split_into_sheets
from remplan.templates.words import Words
from tests.support import AS_OF, CASES, clean_tables

SWITCHES = ("breaker", "disconnector", "fuse")


def item(tag, type_, start, end="", *, is_open=False, substation=""):
    return Item(tag, type_, type_ if type_ in SWITCHES else "", start, end, is_open, "", substation)


def network_of(tables, **columns):
    fleet = fleet_in_service(tables.equipment, {}, AS_OF).assign(**columns)
    return Network(items_of(fleet), tables.sources["node"])


def case(name):
    network = network_of(clean_tables(CASES / name / "data"))
    grid = lay_out(network, network.order, {})
    return grid, {mark.name: mark for mark in grid.marks}


def random_mesh(chance):
    count = chance.randint(2, 30)
    types = (*SWITCHES, "breaker", "cable", "overhead_line", "transformer")
    pairs = [(chance.randrange(max(0, node - 4), node), node) for node in range(1, count)]
    pairs += [chance.sample(range(count), 2) for _ in range(chance.choice((0, 1, 2, 4, 12)))]
    items = []
    for number, ends in enumerate(pairs):
        start, end = ends if chance.random() < 0.9 else ends[::-1]
        type_, place = chance.choice(types), chance.choice(("", "", "", "", "A", "B"))
        is_open = type_ in SWITCHES and chance.random() < (0.6 if number >= count else 0.05)
        items.append(item(f"e{number}", type_, f"n{start}", f"n{end}", is_open=is_open, substation=place))
    for number in range(count // 2):
        type_ = chance.choice(("busbar", "busbar", "motor", "lightning_protection"))
        items.append(item(f"s{number}", type_, f"n{chance.randrange(count)}"))
    return Network(items, [f"n{node}" for node in chance.sample(range(count), chance.randint(0, 2))])


def traced(grid, items):
    """Follow the wires as a reader would. Gives the nodes found on each item's sides."""
    between = {one.tag for one in items if one.end}
    upright = [mark for mark in grid.marks if mark.stance != "across"]
    cuts = {(mark.column, mark.row) for mark in upright if mark.name in between or mark.stance == "end"}
    wires = [
        ((x, y), (x, y + 1))
        for x, top, bottom in grid.drops
        for y in range(top, bottom)
        if (x, y) not in cuts
    ]
    names = [((mark.column, mark.row), mark.name) for mark in grid.marks if mark.kind == "far"]
    for node, joint in grid.joints.items():
        wires += [((x, joint.row), (joint.left, joint.row)) for x in range(joint.left, joint.right + 1)]
        names.append(((joint.left, joint.row), node))
    sides = {}
    for mark in (mark for mark in grid.marks if mark.kind == "item"):
        if mark.stance == "across":
            ((row, left, right),) = [s for s in grid.spans if s[0] == mark.row and s[1] <= mark.column < s[2]]
            sides[mark.name] = [(left, row), (right, row)]
        else:
            sides[mark.name] = [(mark.column, mark.row), (mark.column, mark.row + (mark.stance != "end"))]
    points = sorted({point for pair in (*wires, *sides.values()) for point in pair} | {at for at, _ in names})
    index = {point: number for number, point in enumerate(points)}
    net = igraph.Graph(len(points), [(index[a], index[b]) for a, b in wires]).components().membership
    return {
        tag: sorted({node for at, node in names for end in ends if net[index[at]] == net[index[end]]})
        for tag, ends in sides.items()
    }


def check(network):
    sheets = split_into_sheets(network)
    everything = {one.tag for node in network.at.values() for one in node}
    panels = [
        panel for sheet in sheets for panel in panels_of(network, sheet.items, station=not sheet.feeder)
    ]
    assert sorted(one.tag for panel in panels for one in panel) == sorted(everything)
    for panel in panels:
        grid = lay_out(network, panel, {})
        assert grid.columns <= STATION_COLUMNS and grid.rows <= MAX_ROWS and len(panel) <= MAX_ITEMS
        assert max(Counter((mark.column, mark.row) for mark in grid.marks).values()) == 1
        assert all(mark.column < grid.columns and mark.row < grid.rows for mark in grid.marks)
        assert traced(grid, panel) == {one.tag: sorted({one.start, one.end} - {""}) for one in panel}
    return sheets


@pytest.mark.parametrize("batch", range(4))
def test_random_meshes_are_wired_as_the_data_says(batch):
    for seed in range(100 * batch, 100 * batch + 100):
        assert check(random_mesh(Random(seed)))


def test_two_sections_stand_level_with_their_breaker_between_and_the_sources_on_top():
    grid, marks = case("automatic-transfer")
    first, second = grid.joints["SEC1"], grid.joints["SEC2"]
    assert first.bar and second.bar
    assert (marks["ATS"].stance, marks["ATS"].row, second.row) == ("across", first.row, first.row)
    assert first.right < marks["ATS"].column < second.left
    assert (marks["S1"].kind, marks["S1"].row, marks["S2"].row) == ("source", 0, 0)
    assert marks["TIE"].row == max(mark.row for mark in grid.marks)


def test_two_closed_feeders_run_down_side_by_side():
    _, marks = case("dual-feeder")
    assert [marks[tag].row for tag in ("QA1", "LA", "TA", "QA2")] == [
        marks[tag].row for tag in ("QB1", "LB", "TB", "QB2")
    ]


def test_the_demo_has_a_diagram_per_substation_and_finds_them_where_none_is_named():
    tables = demo_field()
    named = check(network_of(tables))
    assert sorted(sheet.substation for sheet in named) == sorted(set(tables.equipment["substation"]))
    truth = dict(zip(tables.equipment["id"], tables.equipment["substation"], strict=True))
    with_buses = set(tables.equipment.loc[tables.equipment["type"] == "busbar", "substation"])
    derived = check(network_of(tables, substation=None))
    assert {sheet.substation or sheet.bus for sheet in derived} == with_buses - {"PP"} | {"PP bus-6"}
    found = [{truth[one.tag] for one in sheet.items if one.type == "busbar"} for sheet in derived]
    assert sorted(map(sorted, filter(None, found))) == [[name] for name in sorted(with_buses)]


@pytest.mark.parametrize("shape", ["chain", "star", "lattice"])
def test_a_huge_group_is_split_into_sheets_that_can_be_read(shape):
    pairs = {
        "chain": [(node, node + 1) for node in range(1500)],
        "star": [(0, node) for node in range(1, 400)],
        "lattice": [(node, node + step) for node in range(144) for step in (1, 12)],
    }[shape]
    items = [item(f"c{n}", "cable", f"n{a}", f"n{b}", substation="one") for n, (a, b) in enumerate(pairs)]
    network = Network(items, ["n0"])
    sheets = check(network)
    assert [sheet.part for sheet in sheets] == list(range(1, sheets[0].parts + 1))


def two_stations():
    """Station A has two transformers, a section each, and 16 feeders. B's feeder ties to A's first."""
    items = [item("HV", "busbar", "S"), item("coupler", "breaker", "A1", "A2", is_open=True)]
    for side in "12":
        items += [
            item(f"QT{side}", "breaker", "S", f"t{side}"),
            item(f"T{side}", "transformer", f"t{side}", f"A{side}"),
            item(f"BB{side}", "busbar", f"A{side}"),
        ]
    items += [item("TB", "transformer", "R", "B"), item("BB", "busbar", "B"), item("QX", "breaker", "B", "x")]
    for name, bus in [*((f"F{n}", f"A{1 + n % 2}") for n in range(16)), ("G", "B")]:
        items.append(item(f"Q{name}", "breaker", bus, f"{name}-0"))
        for step in range(0, 60 if name in ("F0", "G") else 8, 2):
            items.append(item(f"{name}c{step}", "cable", f"{name}-{step}", f"{name}-{step + 1}"))
            items.append(item(f"{name}s{step}", "disconnector", f"{name}-{step + 1}", f"{name}-{step + 2}"))
    return [*items, item("tie", "disconnector", "F0-60", "G-60", is_open=True)]


def test_a_station_stays_on_one_sheet_and_each_long_feeder_on_one_of_its_own():
    sheets = check(Network(two_stations(), ["S", "R"]))
    tags = {(sheet.bus, sheet.feeder): {one.tag for one in sheet.items} for sheet in sheets}
    assert len(sheets) == len(tags) == 2 + 17
    assert tags["A1", ""] == {"HV", "coupler", "QT1", "QT2", "T1", "T2", "BB1", "BB2"} | {
        f"QF{n}" for n in range(16)
    }
    assert tags["B", "QG"] == {f"G{kind}{step}" for kind in "cs" for step in range(0, 60, 2)}


def test_the_overview_shows_what_feeds_what_the_loads_the_ties_and_the_bottleneck():
    rows = [(one.tag, one.type, one.start, one.end or None, one.open) for one in two_stations()]
    equipment = pd.DataFrame(rows, columns=["id", "type", "from_node", "to_node", "normally_open"])
    tables = Tables.of(
        equipment=equipment.assign(length_km=0.1, capacity_kw=equipment["id"].map({"TB": 1000})),
        sources=pd.DataFrame({"node": ["S", "R"]}),
        consumers=pd.DataFrame({"id": ["a", "b"], "node": ["F0-60", "G-60"], "load_kw": [700, 600]}),
    )
    page = Page(compute_plan(tables, Settings(), AS_OF, 2027), Words("en"))
    atlas = Atlas(page)
    view, title = overview_of(atlas), atlas.title
    assert {title(n): title(view.parent[n]) for n in view.parent} == {
        **{f"Station A1 · feeder QF{n}": "Station A1" for n in range(16)},
        "Station B · feeder QG": "Station B",
    }
    assert [({*map(title, pair)}, tags) for pair, tags in view.ties.items()] == [
        ({"Station A1 · feeder QF0", "Station B · feeder QG"}, ["tie"])
    ]
    drawn = diagrams(page)
    assert all(text in drawn.overview.figures[0] for text in (">700<", ">600<", ">TB<", 'class="tie open"'))
    marked = [sheet for sheet in drawn.sheets if "#s-bottleneck" in "".join(sheet.figures)]
    assert [sheet.title for sheet in marked] == ["Station B"]
    assert "1,000 &lt; 1,300 kW" in marked[0].figures[0]
