"""What check and import say of the items that start or stop being critical."""

from pathlib import Path

import pytest

from remplan.flows.ingest.into_store import import_paths
from remplan.flows.settings import Settings
from remplan.sql.imports.ledger import effects_between
from remplan.templates.words import Words
from tests.store.support import scores, write

CRITICAL = "equipment,date,score\nL1,2025-01-10,0.9\nM1,2025-01-10,0.2\nM1,2024-01-10,0.6\n"


def effects(store, folder, replace=(), **files):
    """Each as its kind, item, and file and row."""
    found = import_paths(store, [write(folder, **files)], Settings(), replace=replace).effects
    for each in found:
        Words("ru").show(each)
    return [
        (each.key[7:], each.params["equipment"], Words("en").show(each.params["cause"]).split("/")[-1])
        for each in found
    ]


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        (
            {"work_done": "equipment,date,kind\nM1,2025-03-01,routine\nM1,2025-02-01,overhaul\n"},
            [("stops", "M1", "work_done.csv, row 3")],
        ),
        ({"jobs": "equipment,kind,completed\nM1,repair,2025-02-01\n"}, [("stops", "M1", "jobs.csv, row 2")]),
        (
            {
                "its_scores": "equipment,date,score,part\n"
                "L1,2025-02-01,0.1,a\nL1,2025-03-01,0.9,b\nM1,2025-01-10,0.8,\n"
            },
            [("stops", "M1", "its_scores.csv, row 4"), ("starts", "L1", "its_scores.csv, row 2")],
        ),
        (
            {
                "equipment": "id,type,pd_warning,pd_limit\nL1,cable,300,1000\n",
                "pd_readings": "equipment,date,level,channel\n"
                "L1,2025-02-01,90,A\nL1,2025-02-01,1500,C\nL1,2025-02-02,80,B\n",
            },
            [("starts", "L1", "pd_readings.csv, row 3")],
        ),
        (
            {"equipment": "id,type,retired\nL1,cable,\nM1,motor,2025-06-01\n"},
            [("leaves", "M1", "equipment.csv, row 3")],
        ),
        (
            {"its_scores": "equipment,date,score\nM1,2025-02-01,0.1\nL1,2020-01-01,0.1\nL1,2099-01-01,0.1\n"},
            [],
        ),
    ],
)
def test_the_item_and_its_row_are_named(local, tmp_path, files, expected):
    local.import_batch(scores(("L1", "2025-01-10", 0.9, None), ("M1", "2025-01-10", 0.2, None)), "first")
    assert effects(local, tmp_path / "next", **files) == expected


def test_a_removed_row_counts_and_the_effects_are_kept_for_the_mail(store, tmp_path):
    before = store.input_state()
    effects(store, tmp_path / "first", its_scores=CRITICAL)
    between = store.input_state()
    rest = CRITICAL.replace("M1,2025-01-10,0.2\n", "")
    assert effects(store, tmp_path / "next", ["its_scores"], its_scores=rest) == [
        ("stops", "M1", "a row removed from its_scores")
    ]
    assert [each.key for each in effects_between(store, before, between + 1)] == [
        "effect.starts",
        "effect.stops",
    ]
    assert [each.key for each in effects_between(store, between, between + 1)] == ["effect.stops"]
    store.undo()
    assert effects_between(store, between, store.input_state()) == ()


def test_check_foretells_what_import_then_says(cli):
    write(Path("in"), equipment="id,type\nL1,cable\nM1,motor\n", its_scores=CRITICAL)
    write(Path("more"), work_done="equipment,date,kind\nM1,2025-02-01,overhaul\n")
    for folder, told in (
        ("in", f"M1 becomes critical ({Path('in/its_scores.csv')}, row 3): scored 0.20 on 10 Jan 2025."),
        ("more", f"M1 stops being critical ({Path('more/work_done.csv')}, row 2): mended on 1 Feb 2025"),
    ):
        assert told in cli("check", folder)[1] and told in cli("import", folder)[1]
    assert told in cli("imports", 2)[1]
    assert "No item would start or stop" in cli("check", "more")[1]
