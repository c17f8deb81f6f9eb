"""Describing a source in the settings, for files and pulls alike, and judging magnitudes."""

import csv
from datetime import date

import pandas as pd
import pytest

from remplan.flows.ingest.into_store import import_paths
from remplan.flows.serving.inbox import Inbox
from remplan.flows.settings import Settings
from remplan.intake.batch import Batch
from remplan.intake.meaning.ranges import doubtful_values
from remplan.intake.pulled import check_rows
from remplan.intake.settings import InputSettings
from remplan.reliability.tables import Tables
from remplan.sql.store.store import open_store
from remplan.templates.words import Words
from tests.intake.support import CLEAN, REGISTERS, keys, lines, read, workbook, write

SOURCES = {
    "which rows count": (
        "work_done",
        "Объект;Когда;Вид;Код;Цех|В-1;20.05.2021;ТР;40;Север|В-1;15.06.2026;КР;10;Север|В-2;01.02.2026;КР;40;Юг-2",
        {
            "columns": {"Объект": "equipment", "Когда": "date"},
            "only": {"Код": [40, 50]},
            "skip": {"цех": "юг*"},
        },
        ["В-1 2021-05-20 routine"],
    ),
    "columns that are rows": (
        "pd_readings",
        "equipment;date;Верх;Низ|В-1;10.03.2026;5;900",
        {"unpivot": {"Верх": {"channel": "1"}, "Низ": {"channel": "2"}}, "fill": {"unit": "нКл"}},
        ["В-1 2026-03-10 5 nC 1", "В-1 2026-03-10 900 nC 2"],
    ),
    "amounts per period": (
        "counters",
        "equipment;H1;N1|В-1;5;2",
        {
            "unpivot": {"H1": {"date": date(2026, 1, 31)}, "N1": {"date": "31.01.2026", "column": "starts"}},
            "amounts": "per_period",
        },
        ["В-1 2026-01-31 5 2"],
    ),
    "a start and an end": (
        "failures",
        "equipment;T0;T1|ВЛ-1;2025-02-03 22:00;2025-02-04 01:30",
        {"start": "T0", "end": "T1"},
        ["ВЛ-1 2025-02-03 22:00 3.5"],
    ),
}


@pytest.mark.parametrize("case", SOURCES)
def test_one_description_serves_a_file_and_a_pull(tmp_path, case):
    table, text, source, expected = SOURCES[case]
    described = {"source": {"Выгрузка*": source | {"table": table}}}
    write(tmp_path, "выгрузка 17.csv", text.replace("|", "\n"))
    header, *rows = csv.reader(text.split("|"), delimiter=";")
    answer = pd.DataFrame(rows, columns=header)
    pulled = check_rows(table, answer, "выгрузка.sql", InputSettings(**described), {}, known=REGISTERS)
    assert lines(read(tmp_path, known=REGISTERS, **described), table) == lines(pulled, table) == expected
    if table == "counters":
        assert pulled.tables.counters["period_hours"].tolist() == [5]


def test_the_more_exact_name_wins(tmp_path):
    rows = [["equipment", "date", "score"], ["В-1", "10.11.2026", 4]]
    workbook(tmp_path / "ИТС.xlsx", Север=rows, Юг=[rows[0], ["В-2", "10.11.2026", 4]])
    source = {"ИТС.xlsx/Юг": {"score_scale": 5}, "its_scores": {"score_scale": 10}}
    batch = read(tmp_path, known=REGISTERS, source=source)
    assert lines(batch, "its_scores") == ["В-1 2026-11-10 0.4", "В-2 2026-11-10 0.8"]


@pytest.mark.parametrize(
    "source",
    [{"table": "wrok"}, {"columns": {"a": "lenght"}}, {"unpivot": {"a": {"fase": "A"}}}, {"amounts": "sum"}],
)
def test_a_wrong_description_is_refused(source):
    with pytest.raises(ValueError, match="source"):
        InputSettings(source={"a": source})


@pytest.mark.parametrize(
    ("name", "readings", "asked"),
    [
        ("hours", [700, 300, 650], True),
        ("hours", [720, 744], True),
        ("starts", [5, 2, 7, 3], True),
        ("hours", [300, 600, 900], False),
        ("hours", [300, 600, 0, 650], False),
        ("hours", [50_000, 50_010, 50_020], False),
        ("starts", [5, 5, 7, 8], False),
    ],
)
def test_counters_that_look_like_each_month_s_are_asked_about_across_files(tmp_path, name, readings, asked):
    for month, value in enumerate(readings, 1):
        write(tmp_path, f"counters {month}.csv", f"equipment,date,{name}\nВ-1,2026-0{month}-01,{value}")
    assert keys(read(tmp_path, known=REGISTERS).faults) == ["ask.amounts"] * len(readings) * asked


def test_a_fault_in_a_wide_row_names_its_own_cell_once(tmp_path):
    write(tmp_path, "ЧР.csv", "Оборудование;Дата;фаза А;фаза В\nВ-1;10.03.2026;5;много\nX;10.03.2026;5;6")
    faults = read(tmp_path, known=REGISTERS).faults
    assert [(each.row, each.column, each.value) for each in faults] == [
        (2, "фаза В", "много"),
        (3, "Оборудование", "X"),
    ]


def test_doubtful_values_that_are_stored_already_are_findings():
    equipment = pd.DataFrame(
        {"id": ["Л", "К", "М"], "type": ["overhead_line", "cable", "motor"], "from_node": "a"}
        | {"length_km": [45, 45, None], "retired": [None, None, "1900-01-01"]}
    )
    findings = doubtful_values(Tables.of(equipment=equipment), {})
    assert [(each.id, *keys([each])) for each in findings] == [
        ("К", "doubtful_value"),
        ("М", "doubtful_date"),
    ]
    assert "45 km" in Words("en").show(findings[0].message)
    assert doubtful_values(REGISTERS, {}) == []


def test_a_sheet_that_only_corrects_items_needs_no_types(tmp_path):
    write(tmp_path, "equipment.csv", "id,work_cost\nВЛ-1,70000")
    items = read(tmp_path, known=REGISTERS).tables.equipment
    assert items["work_cost"].tolist() == [70_000]
    assert keys(read(tmp_path).faults) == ["missing_column"]


@pytest.mark.parametrize(
    "text",
    [
        "Оборудование;На 01.01.2026;январь 2026;февраль\nВ-1;70000;700;650",
        "Оборудование;Дата;Наработка;За месяц\nВ-1;01.01.2026;70000;\nВ-1;31.01.2026;;700"
        "\nВ-1;28.02.2026;;650",
    ],
)
def test_months_add_to_an_opening_total(tmp_path, text):
    tables = read(write(tmp_path, "наработка.csv", text), known=REGISTERS).tables
    assert tables.until(date(2026, 3, 1)).counters["hours"].tolist() == [70_000, 70_700, 71_350]


@pytest.mark.parametrize("header", ["№ счётчика", "Зав. № счетчика", "Счётчик", "Meter serial number"])
def test_a_new_serial_number_is_a_new_meter(tmp_path, header):
    rows = ["01.09.2026;1000;A1", "11.09.2026;1200;", "16.09.2026;1310;B7", "26.09.2026;1460;B7"]
    write(tmp_path, "счётчики.csv", "\nВ-1;".join([f"Оборудование;Дата;Наработка;{header}", *rows]))
    counters = read(tmp_path, known=REGISTERS).tables.until(date(2026, 10, 1)).counters
    assert counters["hours"].tolist() == [1000, 1200, 1200 + 5 * 20, 1300 + 150]


def test_a_description_serves_the_inbox(tmp_path):
    table, text, source, expected = SOURCES["which rows count"]
    settings = Settings(input=InputSettings(source={"Выгрузка*": source | {"table": table}}))
    store, now = open_store(f"sqlite:///{tmp_path / 'remplan.db'}", create=True), [0.0]
    import_paths(store, [CLEAN], settings)
    (tmp_path / "inbox").mkdir()
    write(tmp_path / "inbox", "выгрузка 17.csv", text.replace("|", "\n") + "\n")
    inbox = Inbox(tmp_path / "inbox", lambda message: None, lambda: now[0])
    inbox.sweep(store, settings)
    now[0] += 3600
    assert inbox.sweep(store, settings)
    assert lines(Batch(store.read().tables, {}), table) == expected
