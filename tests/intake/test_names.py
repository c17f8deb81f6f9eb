"""Look-alike names, references, duplicates and corrections."""

from pathlib import Path

import pytest

from remplan.flows.ingest.files import read_files
from remplan.flows.settings import Settings
from remplan.intake import limits
from remplan.templates.words import Words
from tests.intake.support import (
    CLEAN,
    FILES,
    REGISTERS,
    assert_same,
    keys,
    places,
    read,
    read_text,
    values,
    write,
)
from tests.support import AS_OF, clean_tables

ITEMS = "id,type,from_node,to_node\n"
TRIPS = "equipment,date,current_ka\n"


def field(folder, **files):
    for name, text in files.items():
        write(folder, f"{name}.csv", text)
    return folder


def said(remark):
    return Words("en").show(remark.message)


@pytest.mark.parametrize("written", ["T-1", "т-1", "Т – 1", "Т‑1"])
def test_a_look_alike_tag_is_matched_with_a_finding(tmp_path, written):
    batch = read(field(tmp_path, equipment=ITEMS + "Т-1,fuse,a,b", trips=f"{TRIPS}{written},2026-01-01,1"))
    assert values(batch, "trips", "equipment") == ["Т-1"]
    assert [(finding.id, *keys([finding])) for finding in batch.findings] == [("Т-1", "respelt")]


def test_where_two_items_fit_only_the_exact_tag_is_taken(tmp_path):
    trips = f"{TRIPS}T-1,2026-01-01,1\nт-1,2026-01-01,1"
    batch = read(field(tmp_path, equipment=ITEMS + "Т-1,fuse,a,b\nT-1,fuse,a,c", trips=trips))
    assert list(batch.tables.trips["equipment"]) == ["T-1"]
    assert (places(batch), keys(batch.findings)) == ([(3, "equipment", "т-1", "several_fit")], ["twins"])


def test_tags_and_names_stay_text(tmp_path):
    tags = ["007", "7", "1-2", "1e3", "NA", "=1+1", "<script>", "1 1", "11"]
    batch = read(field(tmp_path, equipment=ITEMS + "".join(f"{tag},motor,a,\n" for tag in tags)))
    assert (values(batch, "equipment", "id"), batch.findings) == (tags, ())


def test_nodes_sites_crews_skills_and_parts_are_matched_too(tmp_path):
    batch = read(
        field(
            tmp_path,
            equipment="id,type,from_node,to_node,site,skill\nQ,breaker,ПС,Ф-1,Север,ВЛ\nL,cable,ф–1,КТП,Cевер,\n"
            "M,motor,КТП,,Север,ВЛ\nN,motor,Ф-1,,,",
            sources="node\nПC",
            consumers="id,node,load_kw\nП,ктп,1",
            crews="id,site,skill\nБ-1,СЕВЕР,BЛ",
            blackouts="start,end,crew,site\n2027-01-01,2027-01-02,б-1,север",
            its_scores="equipment,date,score,part\nL,2026-01-01,1,муфтa\n"
            "L,2026-01-02,1,Муфта\nM,2026-01-02,1,муфта",
        )
    )
    assert values(batch, "equipment", "from_node") == ["ПС", "Ф-1", "КТП", "Ф-1"]
    assert values(batch, "sources", "node") + values(batch, "consumers", "node") == ["ПС", "КТП"]
    assert {
        *values(batch, "equipment", "site")[:3],
        *values(batch, "crews", "site"),
        *values(batch, "blackouts", "site"),
    } == {"Север"}
    assert values(batch, "crews", "skill") + values(batch, "blackouts", "crew") == ["ВЛ", "Б-1"]
    assert set(values(batch, "its_scores", "part")) == {"муфта"}


@pytest.mark.parametrize(
    "rows", ["Q,breaker,a1,A1", "Q,breaker,s,a1\nL,cable,a1,x\nR,breaker,s,A1\nK,cable,A1,y"]
)
def test_nodes_that_are_plainly_two_stay_two(tmp_path, rows):
    batch = read(field(tmp_path, equipment=ITEMS + rows))
    assert {"a1", "A1"} <= {*values(batch, "equipment", "from_node"), *values(batch, "equipment", "to_node")}
    assert keys(batch.findings) == ["twins"]


def test_the_store_s_spelling_wins(tmp_path):
    batch = read_text(tmp_path, "equipment.csv", ITEMS + "BЛ-1,ВЛ,ф1,ДHC")
    assert [values(batch, "equipment", name) for name in ("id", "from_node", "to_node")] == [
        ["ВЛ-1"],
        ["Ф1"],
        ["ДНС"],
    ]


@pytest.mark.parametrize(
    ("name", "text", "nearest"),
    [
        ("equipment", ITEMS + "Т,трансфоматор,a,b", "трансформатор"),
        ("work_done", "equipment,date,kind\nВ-1,2026-01-01,overhall", "overhaul"),
        ("trips", TRIPS + "ВЛ-22,2026-01-01,1", "ВЛ-2"),
        ("consumers", "id,node,load_kw\nП,Кусты,1", "Куст"),
    ],
)
def test_a_misspelling_is_an_error_with_the_nearest_match(tmp_path, name, text, nearest):
    (fault,) = read_text(tmp_path, f"{name}.csv", text).faults
    assert f"Did you mean “{nearest}”?" in said(fault)


def test_all_errors_come_at_once(tmp_path):
    field(
        tmp_path,
        equipment="id,type,from_node,to_node,failure_rate\nQ,breaker,s,a,-1\nL,cable,x,y,\nL,cable,x,z,",
        sources="node\ns",
        consumers="id,node,load_kw\nfed,a,1\ncut,y,1",
        trips=TRIPS + "ghost,2026-01-01,1\nQ,2026-01-01,1",
    )
    faults = read_files([tmp_path], Settings(), AS_OF).faults
    assert sorted((Path(fault.file).stem, fault.row, fault.id) for fault in faults) == [
        ("consumers", 3, "cut"), ("equipment", 2, "Q"), ("equipment", 4, "L"),
        ("trips", 2, "ghost"), ("trips", 3, "Q"),
    ]  # fmt: skip


def test_a_row_that_carries_supply_cannot_be_skipped(tmp_path):
    field(tmp_path, sources="node\ns", consumers="id,node,load_kw\nC,a,1")
    field(tmp_path, equipment=ITEMS + "Q,breaker,s,a\nM,motr,a,")
    assert read_files([tmp_path], Settings(), AS_OF).problems == ()
    field(tmp_path, equipment=ITEMS + "Q,braker,s,a\nM,motor,a,")
    assert keys(read_files([tmp_path], Settings(), AS_OF).problems) == ["cannot_skip"]


def test_a_plan_needs_three_tables_and_is_told_of_future_records(tmp_path):
    field(tmp_path, equipment=ITEMS + "Q,breaker,s,a", trips=TRIPS + "Q,2062-01-01,1")
    batch = read_files([tmp_path], Settings(), AS_OF)
    assert ([fault.table for fault in batch.faults], keys(batch.findings)) == (
        ["sources", "consumers"],
        ["future"],
    )


def test_readings_without_any_equipment_are_one_problem(tmp_path):
    assert keys(read(field(tmp_path, trips=TRIPS + "A,2026-01-01,1\nB,2026-01-01,1")).faults) == [
        "no_equipment"
    ]


@pytest.mark.parametrize(
    ("name", "text", "key"),
    [
        ("blackouts", "start,end\n2027-02-01,2027-01-01", "earlier_than"),
        ("equipment", "id,type,from_node,pd_warning,pd_limit\nM,motor,a,5,1", "less_than"),
        ("equipment", ITEMS + "L,cable,a,a", "same_nodes"),
        ("counters", "equipment,date,hours\nВ-1,2026-01-01,", "no_count"),
        ("blackouts", "start,end,site\n2027-01-01,2027-01-01,Юг", "unknown_site"),
    ],
)
def test_rows_that_cannot_be_right(tmp_path, name, text, key):
    assert keys(read_text(tmp_path, f"{name}.csv", text).faults) == [key]


def test_the_same_files_twice_give_no_duplicates():
    assert_same(read(CLEAN, FILES / "two-defects-1c", FILES / "field.xlsx", CLEAN), clean_tables(CLEAN))


def test_a_later_file_corrects_an_earlier_one(tmp_path):
    header = "equipment;date;score\n"
    write(tmp_path, "ИТС 30.11.2026.csv", header + "В-1;01.11.2026;90\nВ-2;01.11.2026;80")
    write(tmp_path, "ИТС 02.12.2026.csv", header + "В-1;01.11.2026;60\nВ-2;01.11.2026;80\nВ-2;01.12.2026;70")
    batch = read(tmp_path, known=REGISTERS)
    assert values(batch, "its_scores", "score") == [0.6, 0.8, 0.7]
    assert ["“60” in “score” replaces “90”" in said(finding) for finding in batch.findings] == [True]


@pytest.mark.parametrize(
    ("exports", "expected"),
    [
        ([[10, 10, 5]], [5, 10, 10]),
        ([[10, 10, 5], [10, 10, 5]], [5, 10, 10]),
        ([[10, 5], [5]], [5, 10]),
        ([[10], [5, 10]], [5, 10]),
        ([[10, 5], [10, 6]], [6, 10]),
        ([[10], [11], [10]], [10]),
    ],
)
def test_events_of_one_day_in_overlapping_exports(tmp_path, exports, expected):
    for number, currents in enumerate(exports):
        write(
            tmp_path, f"trips {number}.csv", TRIPS + "".join(f"В-1,2026-01-01,{each}\n" for each in currents)
        )
    assert sorted(values(read(tmp_path, known=REGISTERS), "trips", "current_ka")) == expected


def test_a_file_without_a_column_does_not_empty_it(tmp_path):
    write(tmp_path, "equipment 1.csv", "id,type,from_node,repair_hours\nM,motor,a,7")
    write(tmp_path, "equipment 2.csv", "id,type,from_node\nM,motor,a\nВЛ-1,ВЛ,Ф1")
    write(tmp_path, "counters.csv", "equipment,date,hours,starts\nM,2026-01-01,5,\nM,2026-01-01,,2")
    batch = read(tmp_path, known=REGISTERS)
    assert values(batch, "equipment", "repair_hours") == [7, 3.41]
    assert (values(batch, "counters", "hours"), values(batch, "counters", "starts"), batch.findings) == (
        [5],
        [2],
        (),
    )


def test_one_id_for_two_items_in_a_folder_is_an_error_but_a_later_path_corrects(tmp_path):
    north = write(tmp_path, "equipment north.csv", ITEMS + "Q,breaker,s,a")
    south = write(tmp_path, "equipment south.csv", ITEMS + "Q,breaker,s,b")
    assert keys(read(tmp_path).faults) == ["duplicate_across"]
    assert values(read(south, north), "equipment", "to_node") == ["a"]


def test_past_the_limit_of_faults_nothing_can_be_skipped(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "FAULTS", 2)
    batch = read_text(tmp_path, "trips.csv", TRIPS + "В-1,never,1\n" * 5)
    assert (keys(batch.problems), len(batch.rejects), len(batch.tables.trips)) == (["too_many_faults"], 2, 0)
