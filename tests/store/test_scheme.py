"""A register with no nodes, and items named by their other keys."""

import json
import random
from pathlib import Path

import pandas as pd
import pytest

from remplan.flows.ingest.files import read_files
from remplan.flows.ingest.into_store import import_paths
from remplan.flows.settings import Settings
from remplan.reliability.messages import InputError, say
from remplan.reliability.tables import Tables
from remplan.reliability.tables.scheme import scheme_notices, with_scheme
from remplan.reports.problems import problem_lines
from remplan.sql.store.store import open_store
from remplan.templates.words import Words
from tests.store.support import batch, rows, write
from tests.support import AS_OF, DATES

SOURCES = "node\nПС\n"
FEEDERS = """id;type;fed_from;from_node;to_node;normally_open
В-0;breaker;ПС;;;
СШ;busbar;В-0;;;
В-1;breaker;СШ;;;
ВЛ-1;overhead_line;В-1;;;
В-2;breaker;сш;;;
ВЛ-2;overhead_line;B-2;;;
ЭД;motor;ВЛ-2;;;
"""
LOADS = "id;fed_from;load_kw;cost_per_kwh\nКуст;ВЛ-1;400;150\nКНС;ЭД;250;300\n"
NODES = """id;type;from_node;to_node;normally_open
В-0;breaker;ПС;ш;
СШ;busbar;ш;;
В-1;breaker;ш;1;
ВЛ-1;overhead_line;1;2;
В-2;breaker;ш;3;
ВЛ-2;overhead_line;3;4;
ЭД;motor;4;;
СР;disconnector;2;4;да
"""
REGISTER = """Обозначение;Тип;Наименование;Инвентарный номер
Т-1;трансформатор;Трансформатор ДНС;000101
101;ВЛ;Фидер;000102
ВЛ-2;ВЛ;Фидер;000103
"""


def read(folder, **files):
    return read_files([write(folder, **files)], Settings(), AS_OF)


def keys(problems):
    for language in ("en", "ru"):
        problem_lines(problems, Words(language))
    return [(each.id, each.message.key) for each in problems]


def wiring(tables):
    """Each node as what is joined to it, so that its name does not matter."""
    tables, joined = with_scheme(tables, {}), {}
    for frame, tag, column in (
        (tables.equipment, "id", "from_node"),
        (tables.equipment, "id", "to_node"),
        (tables.consumers, "id", "node"),
        (tables.sources.assign(id="source"), "id", "node"),
    ):
        for name, node in frame[[tag, column]].dropna().itertuples(index=False):
            joined.setdefault(node, set()).add(name)
    return sorted(map(sorted, joined.values()))


def planned(cli, *options):
    status, printed = cli("plan", "--direct", "--out", "out", *DATES, *options)
    assert status == 0, printed
    return json.loads(Path("out/plan.json").read_text(encoding="utf-8")), printed


@pytest.fixture
def load(tmp_path):
    """Imports files into one store, and gives its tables."""
    with open_store(f"sqlite:///{tmp_path / 'store.db'}", create=True) as store:

        def run(replace=(), **files):
            folder = write(tmp_path / str(len(list(tmp_path.iterdir()))), **files)
            import_paths(store, [folder], Settings(), replace=replace)
            return store.read().tables

        run.store = store
        yield run


@pytest.mark.parametrize(
    "tie",
    ["СР;disconnector;;ВЛ-1;вл-2;да", "СР;disconnector;ВЛ-1;;ВЛ-2;да", "СР;disconnector;ВЛ-1 и ВЛ-2;;;да"],
)
def test_feeders_and_a_tie_give_the_scheme_that_nodes_give(tmp_path, tie):
    fed = read(tmp_path / "fed", equipment=FEEDERS + tie, sources=SOURCES, consumers=LOADS)
    loads = "id;node;load_kw\nКуст;2;400\nКНС;4;250\n"
    drawn = read(tmp_path / "drawn", equipment=NODES, sources=SOURCES, consumers=loads)
    assert (fed.faults, wiring(fed.tables)) == ((), wiring(drawn.tables))
    assert {each.message.key for each in fed.findings} == {"intake.respelt"}


@pytest.mark.parametrize("seed", range(2))
def test_any_radial_network_comes_back_from_its_feeders(seed):
    choose, rows, ends = random.Random(seed).choice, [], {"ПС": "ПС"}
    for number in range(60):
        tag, kind, feeder = f"e{number}", choose(["cable", "breaker", "busbar", "motor"]), choose(list(ends))
        end = None if kind in ("busbar", "motor") else f"n{number}"
        rows.append({"id": tag, "type": kind, "fed_from": feeder, "from_node": ends[feeder], "to_node": end})
        ends[tag] = end or ends[feeder]
    items, sources = pd.DataFrame(rows).sample(frac=1, random_state=seed), pd.DataFrame({"node": ["ПС"]})
    fed = Tables.of(equipment=items[["id", "type", "fed_from"]], sources=sources)
    assert wiring(fed) == wiring(Tables.of(equipment=items.drop(columns="fed_from"), sources=sources))


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("overhead_line;В-1", "overhead_line;В-11", ("ВЛ-1", "scheme.unknown_feeder")),
        ("В-1;breaker;СШ", "В-1;breaker;ВЛ-1", ("В-1", "scheme.loop")),
        ("В-1;breaker;СШ", "В-1;breaker;", ("Куст", "scheme.chain_ends")),
        ("overhead_line;В-1", "overhead_line;В-1, В-2", ("ВЛ-1", "scheme.two_feeders")),
        ("overhead_line;В-1", "overhead_line;В-0, В-1, В-2", ("ВЛ-1", "scheme.many_feeders")),
    ],
)
def test_a_broken_chain_is_named_once(tmp_path, old, new, expected):
    batch = read(tmp_path, equipment=FEEDERS.replace(old, new), sources=SOURCES, consumers=LOADS)
    assert [each for each in keys(batch.faults) if each[1] != "intake.cannot_skip"] == [expected]


def test_a_tie_to_nothing_and_an_item_off_the_scheme_are_told(tmp_path):
    more = "СР;disconnector;ВЛ-1;;ВЛ-22;да\nЗапас;motor;;;;\n"
    batch = read(tmp_path, equipment=FEEDERS + more, sources=SOURCES, consumers=LOADS)
    assert [each.id for each in batch.findings if each.message.key == "scheme.loose_end"] == ["СР"]
    assert scheme_notices(batch.tables, AS_OF) == (say("scheme.partial", count=1, tags=("Запас",)),)


def test_the_scheme_follows_separate_imports_corrections_and_undo(load):
    load(equipment=FEEDERS)
    load(sources="node\nпс\n")
    first = load(consumers=LOADS)
    assert ["ВЛ-1", "Куст"] in wiring(first)
    load(sources="node\nДЭС\n")
    load(equipment="id;type;fed_from\nВ-3;breaker;ДЭС\n")
    moved = wiring(load(equipment="id;type;fed_from\nВЛ-1;overhead_line;В-3\n"))
    assert ["В-3", "ВЛ-1"] in moved and ["В-1"] in moved
    with pytest.raises(InputError) as refusal:
        load.store.undo(5)
    assert ("ВЛ-1", "scheme.feeder_gone") in keys(refusal.value.problems)
    with pytest.raises(InputError) as refusal:
        load(equipment="id;type;retired\nВ-3;breaker;2020-01-01\n")
    assert keys(refusal.value.problems) == [("Куст", "scheme.feeder_retired")]
    load.store.undo(6)
    assert ["В-1", "ВЛ-1"] in wiring(load.store.read().tables)


def test_a_feeder_corrects_a_stored_node_but_not_one_beside_it(load):
    load(equipment=NODES, sources=SOURCES, consumers="id;node;load_kw\nКуст;2;400\n")
    beside = load(equipment="id;type;from_node;fed_from\nЭД;motor;4;цех № 2\n")
    assert ["ВЛ-2", "СР", "ЭД"] in wiring(beside)
    alone = load(equipment="id;type;fed_from\nЭД;motor;ВЛ-1\n")
    assert ["ВЛ-1", "Куст", "СР", "ЭД"] in wiring(alone)


def test_a_register_with_no_scheme_plans_by_condition_under_a_notice(cli):
    write(
        Path("in"),
        equipment=REGISTER,
        its_scores="equipment;date;score\nТ-1;2026-11-10;0,2\n101;2026-11-10;0,95\n",
    )
    assert cli("import", "in")[0] == 0
    plan, printed = planned(cli)
    assert "supply damage is left out" in printed
    assert (plan["priorities"][0]["equipment"], plan["consumers"]) == ("Т-1", [])
    assert any(job["equipment"] == "Т-1" and job["kind"] != "diagnosis" for job in plan["schedule"])


def test_consumers_that_name_their_supply_need_a_scheme(tmp_path):
    batch = read(tmp_path, equipment=REGISTER, sources=SOURCES, consumers="id;node;load_kw\nКуст;2;400\n")
    assert keys(batch.faults) == [(None, "scheme.none_for_consumers")]


@pytest.mark.parametrize(
    ("header", "cell", "expected"),
    [
        ("Оборудование", "000101", "Т-1"),
        ("Оборудование", "103", "ВЛ-2"),
        ("Оборудование", "трансформатор  ДНС", "Т-1"),
        ("Оборудование", "101", "101"),
        ("Инвентарный номер", "101", "Т-1"),
        ("Оборудование", "Фидер", "intake.several_fit"),
        ("Инвентарный номер", "104", "store.unknown_number"),
    ],
)
def test_a_record_names_its_item_by_tag_number_or_unique_name(tmp_path, header, cell, expected):
    batch = read(tmp_path, equipment=REGISTER, its_scores=f"{header};Дата;ИТС\n{cell};10.11.2026;0,4\n")
    assert [*batch.tables.its_scores["equipment"], *(key for _, key in keys(batch.faults))] == [expected]


def test_a_stoppage_needs_its_consumer_and_its_dates_in_order(load):
    load(equipment=FEEDERS, sources=SOURCES, consumers=LOADS)
    load(consumers="id;fed_from;load_kw;name\nДНС;ВЛ-1;100;Дожимная станция\n")
    with pytest.raises(InputError) as refusal:
        load(stoppages="consumer;start;end\nКуст-9;2027-01-01;2027-01-02\nКуст;2027-01-02;2027-01-01\n")
    assert [key for _, key in keys(refusal.value.problems)] == [
        "store.unknown_consumer",
        "intake.earlier_than",
    ]
    stored = load(stoppages="consumer;start;end\nдожимная станция;2027-01-01;2027-01-01\n")
    assert list(stored.stoppages["consumer"]) == ["ДНС"]
    for removal in (lambda: load.store.undo(2), lambda: load(replace=["consumers"], consumers=LOADS)):
        with pytest.raises(InputError) as refusal:
            removal()
        assert refusal.value.problems[-1].message.key == "store.consumer_in_use"
    load.store.undo()
    assert load.store.read().tables.stoppages.empty


def test_new_shares_may_be_given_as_percent(tmp_path):
    batch = read(
        tmp_path,
        equipment="id;type;cos φ\nТ-1;transformer;92%\n",
        crews="Бригада;Доля плановых работ, %\nА;60\nБ;100\n",
    )
    assert (list(batch.tables.equipment["power_factor"]), list(batch.tables.crews["availability"])) == (
        [0.92],
        [0.6, 1],
    )


def test_amounts_per_period_add_to_the_last_total():
    counters = pd.DataFrame(
        {
            "equipment": ["M", "M", "M", "M", "N"],
            "date": ["2026-03-01", "2026-01-01", "2026-02-01", "2026-04-01", "2026-01-01"],
            "hours": [None, None, 5000, None, None],
            "period_hours": [700, 100, 600, 300, 40],
        }
    )
    totals = Tables.of(counters=counters).until(AS_OF).counters
    assert list(totals["hours"]) == [100, 5000, 5700, 6000, 40]


def test_the_scheme_may_follow_the_register_as_tags_and_feeders_alone(load):
    load(equipment=REGISTER)
    with pytest.raises(InputError) as refusal:
        load(equipment="Обозначение;Питается от\nТ-1;ПС\nТ-9;ПС\n")
    assert keys(refusal.value.problems) == [("Т-9", "store.not_known")]
    feeders = "Обозначение;Питается от\nТ-1;000103\nВЛ-2;ПС\n"
    tables = load(
        equipment=feeders, sources=SOURCES, consumers="id;fed_from;load_kw\nДНС;Трансформатор ДНС;90\n"
    )
    assert wiring(tables) == [["101"], ["source", "ВЛ-2"], ["ВЛ-2", "Т-1"], ["ДНС", "Т-1"]]


def test_a_store_with_doubtful_values_plans_with_findings(cli, local):
    doubtful = rows(
        "id type length_km retired", ("L1", "cable", 4500, None), ("M1", "motor", None, "1900-01-01")
    )
    local.import_batch(batch(equipment=doubtful), "an older release")
    address = f"sqlite:///{local.file}"
    assert cli("import", write(Path("in"), equipment="id,name\nL1,Feeder\n"), "--db", address)[0] == 0
    told = json.dumps(planned(cli, "--db", address)[0]["findings"], ensure_ascii=False)
    assert "4,500" in told and "retired" in told
