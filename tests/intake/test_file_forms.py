"""Encodings, delimiters, workbooks and layouts all give the clean tables."""

import csv
import io
import shutil
import zipfile
from datetime import date, datetime, time

import pytest

from remplan.intake import limits
from remplan.intake.read import read_input
from remplan.intake.settings import InputSettings
from remplan.reliability.catalogue.settings import TypeSettings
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
    workbook,
    write,
)
from tests.support import CASES, clean_tables

TWO_DEFECTS = clean_tables(CLEAN)
CONSUMER = "П1;ДНС;1000"


@pytest.mark.parametrize("case", sorted(CASES.glob("*/data")), ids=lambda path: path.parent.name)
def test_clean_files_are_read_as_they_are(case):
    batch = read(case)
    assert_same(batch, clean_tables(case))
    assert batch.findings == ()


@pytest.mark.parametrize("name", ["two-defects-1c", "field.xlsx", "field.xls", "field.ods"])
def test_an_export_with_titles_merged_cells_units_and_totals(name):
    assert_same(read(FILES / name), TWO_DEFECTS)


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1251", "cp866"]
)
@pytest.mark.parametrize(
    ("delimiter", "first", "end"), [(",", "", "\n"), (";", "sep=;\r\n", "\r\n"), ("\t", "", "\r")]
)
def test_encodings_and_delimiters(tmp_path, encoding, delimiter, first, end):
    for file in CLEAN.iterdir():
        text = io.StringIO()
        rows = csv.reader(file.read_text(encoding="utf-8").splitlines())
        csv.writer(text, delimiter=delimiter, lineterminator=end).writerows(rows)
        write(tmp_path, file.name, first + text.getvalue(), encoding)
    assert_same(read(tmp_path), TWO_DEFECTS)


@pytest.mark.parametrize(
    ("name", "encoding", "stated"), [("Pétrole Süd", "cp1252", None), ("Южный куст", "koi8-r", "koi8-r")]
)
def test_other_code_pages(tmp_path, name, encoding, stated):
    file = write(tmp_path, "crews.csv", f"id\n{name}\n", encoding)
    assert values(read(file, known=REGISTERS, encoding=stated), "crews", "id") == [name]


def test_two_encodings_in_one_file_are_refused_at_their_row(tmp_path):
    (tmp_path / "crews.csv").write_bytes("id\nПервая\n".encode() + "Вторая\n".encode("cp1251"))
    assert places(read(tmp_path, known=REGISTERS)) == [(3, None, None, "encoding")]


def repacked(source, target, change):
    with zipfile.ZipFile(source) as old, zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            new.writestr(*change(name, old.read(name)))
    return target


def test_shared_strings_with_a_capital_as_1c_writes(tmp_path):
    def as_1c(name, content):
        return name.replace("sharedStrings", "SharedStrings"), content

    assert_same(read(repacked(FILES / "field.xlsx", tmp_path / "1c.xlsx", as_1c)), TWO_DEFECTS)


@pytest.mark.parametrize("suffix", ["xlsx", "xls", "ods"])
def test_a_failed_formula_is_not_an_empty_cell(suffix):
    assert places(read(FILES / f"formula-error.{suffix}")) == [(2, "failure_rate", "#DIV/0!", "excel_error")]


def test_a_formula_that_was_never_calculated_is_not_an_empty_cell(tmp_path):
    import openpyxl

    book = openpyxl.Workbook()
    for row in (["id", "type", "from_node", "failure_rate", "name"], ["M", "motor", "a", "=1/4", "Pump"]):
        book.active.append(row)
    book.save(tmp_path / "equipment.xlsx")
    assert keys(read(tmp_path).faults) == ["excel_error"]


def test_typed_cells(tmp_path):
    header = ["id", "type", "from_node", "normally_open", "repair_hours", "commissioned"]
    rows = [header, [7, "fuse", 1, True, time(1, 30), 2005], ["007", "fuse", 1.5, 0, 1, date(2005, 3, 4)]]
    batch = read(workbook(tmp_path / "book.xlsx", equipment=rows))
    assert [values(batch, "equipment", name) for name in header if name != "type"] == [
        ["7", "007"], ["1", "1.5"], [True, False], [1.5, 1], [datetime(2005, 1, 1), datetime(2005, 3, 4)],
    ]  # fmt: skip


def test_what_excel_turned_into_dates_is_refused(tmp_path):
    rows = [["id", "type", "from_node", "length_km"], [date(2026, 2, 1), "cable", "a", date(2026, 5, 1)]]
    assert keys(read(workbook(tmp_path / "book.xlsx", equipment=rows)).faults) == [
        "date_for_tag",
        "date_for_number",
    ]


@pytest.mark.parametrize(
    "text",
    [
        f"УТВЕРЖДАЮ;;\nГлавный энергетик;;\n\nПотребители;;\nОбозначение;Узел;Мощность\n1;2;3\n{CONSUMER}\n",
        f'ОБОЗНАЧЕНИЕ ;узел*;"Мощность,\nкВт"\n;;\n{CONSUMER}\nИТОГО по цеху:;;1000\n\nИсполнитель;Иванов;\n',
        f"id;node;load_kw\nid;node;load_kw\n{CONSUMER};;\nTotal;;1000\n",
        "№ п/п;Обозначение;Узел;Мощность\n;;;МВт\n1;П1;ДНС;1\n;Всего;;1\n",
        "Обозначение;Узел;Нагрузка (Вт)\nП1;ДНС;1 000 000\n",
        'ID, Node, Load [MW]\nП1, "ДНС", 1\n',
        "id|node|load_mw\nП1|ДНС|1\n",
        'id;node;load_kw\n="П1";\u200bДНС\xa0;1 МВт',
    ],
)
def test_layouts(tmp_path, text):
    batch = read_text(tmp_path, "потребители.csv", text)
    assert [values(batch, "consumers", name) for name in ("id", "node", "load_kw")] == [
        ["П1"],
        ["ДНС"],
        [1000],
    ]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("id,node,load_kw,customers\nП1,ДНС,1,5,\nП2,ДНС,2,\n", (2, None, None, "long_row")),
        ('id;node;load_kw;name\nП1;ДНС;1;"Север\nП2;ДНС;2;Юг\n', (2, None, None, "open_quote")),
        ("id;node;Мощность, квар\nП1;ДНС;1\n", (None, "Мощность, квар", None, "unknown_unit")),
        ("id;node;Мощность\n;;квар\nП1;ДНС;1\n", (None, "Мощность, квар", None, "unknown_unit")),
        ("id;node;Мощность;Нагрузка\nП1;ДНС;1;2\n", (None, "Мощность", None, "two_columns")),
        ("id;node;Мощнсть\nП1;ДНС;1\n", (None, None, None, "missing_column_near")),
        ("id;node;load_kw\nП1;ДНС;1\nГлавный насос;;5\n", (3, "node", None, "required")),
        ("id;node;load_kw\nП1;ДНС;1\nП2\n", (3, "node", None, "required")),
        (f"{CONSUMER}\n", (None, None, None, "no_header")),
        ("", (None, None, None, "empty_file")),
        ("<html><table>", (None, None, None, "not_table")),
        ("PK\x03\x04 and no more", (None, None, None, "damaged")),
    ],
)
def test_what_would_be_misread_is_refused(tmp_path, text, expected):
    assert places(read_text(tmp_path, "consumers.csv", text))[0] == expected


def test_a_signature_is_not_a_crew(tmp_path):
    batch = read_text(tmp_path, "Бригады.csv", "Бригада\nГлавный участок\nИтого\n\nГлавный энергетик\n")
    assert (values(batch, "crews", "id"), keys(batch.findings)) == (["Главный участок"], ["rows_skipped"])


def test_a_header_of_groups_names_and_units_over_column_numbers_with_gaps(tmp_path):
    text = "Обозначение;Тип;Узел;;Длина\n;;начала;конца;\n;;;;м\n1;2;5;6;9\nЛ;КЛ;а;б;250\n"
    batch = read_text(tmp_path, "Оборудование.csv", text)
    assert [values(batch, "equipment", name) for name in ("to_node", "length_km")] == [["б"], [0.25]]


def test_an_unknown_column_is_a_warning_with_the_nearest(tmp_path):
    batch = read_text(tmp_path, "equipment.csv", "id,type,from_node,failure_rte\nM,motor,a,1\n")
    assert values(batch, "equipment", "failure_rate") == [None]
    assert batch.findings[0].message.params["nearest"] == "failure_rate"
    assert batch.given == {"equipment": ("id", "type", "from_node")}


@pytest.mark.parametrize(
    ("name", "told"),
    [("СЧЕТЧИКИ.CSV", []), ("Счётчики за ноябрь (2).txt", []), ("export17.csv", ["by_headers"])],
)
def test_a_table_is_known_by_its_name_or_its_headers(tmp_path, name, told):
    batch = read_text(tmp_path, name, "Оборудование;Дата;Наработка, тыс. ч\nВ-1;01.02.2026;1,5\n")
    assert (values(batch, "counters", "hours"), keys(batch.findings)) == ([1500], told)


@pytest.mark.parametrize("name", ["график.csv", "Работы 2025.csv"])
def test_work_is_never_taken_as_done_or_planned_on_a_guess(tmp_path, name):
    assert keys(read_text(tmp_path, name, "equipment,date,kind\nВ-1,2026-01-01,КР\n").faults) == [
        "which_table_near"
    ]


def test_the_settings_map_files_sheets_headers_types_and_kinds(tmp_path):
    workbook(
        tmp_path / "1С.xlsx",
        ОС=[["Инв. №", "Класс", "Откуда", "L", "Длина"], ["Л1", "Линия 6", "a", 1500, "x"]],
        Оборудование=[["old"]],
    )
    write(tmp_path, "Акты 2026.csv", "Объект ремонта;Дата;Вид\nЛ1;01.02.2026;ТО-2\n")
    batch = read(
        tmp_path,
        types={"overhead_line": TypeSettings(names=("линия 6",))},
        tables={"ос": "оборудование", "Оборудование": "", "акты *": "work_done"},
        columns={
            "equipment": {
                "Инв. №": "id",
                "Класс": "тип",
                "Откуда": "from_node",
                "L": "length_km, m",
                "Длина": "",
            },
            "выполненные работы": {"Объект ремонта": "equipment"},
        },
        kinds={"ТО-2": "ТР"},
    )
    assert [values(batch, "equipment", name) for name in ("type", "length_km")] == [["overhead_line"], [1.5]]
    assert (values(batch, "work_done", "kind"), batch.findings) == (["routine"], ())


@pytest.mark.parametrize(
    "settings",
    [{"tables": {"a": "equipmnt"}}, {"columns": {"equipment": {"a": "lenght"}}}, {"kinds": {"a": "b"}},
     {"encoding": "hex"}, {"timezone": "Mars/Base"}],
)  # fmt: skip
def test_a_wrong_mapping_is_refused(settings):
    with pytest.raises(ValueError, match=next(iter(settings))):
        InputSettings(**settings)


def test_other_files_in_a_folder_do_no_harm(tmp_path):
    folder = shutil.copytree(CLEAN, tmp_path / "in")
    for name in ("remplan.toml", "remplan.db", "plan.html", "plan.json", "~$equipment.xlsx", "._sources.csv"):
        write(folder, name, "\x01\x02\x03")
    write(folder, "readme.txt", "Exported on Monday.")
    write(folder, "Отказы.mxl", "MOXCEL")
    batch = read(folder)
    assert_same(batch, TWO_DEFECTS)
    assert keys(batch.findings) == ["other_format", "skipped"]


def test_absent_paths_and_empty_folders_are_named(tmp_path):
    assert keys(read(tmp_path / "typo.csv", tmp_path).faults) == ["not_found", "empty_folder"]


@pytest.mark.parametrize(
    ("limit", "name", "key"),
    [
        ("FILE_BYTES", "two-defects-1c/ИТС.csv", "too_large"),
        ("ROWS", "two-defects-1c/ИТС.csv", "too_many_rows"),
        ("COLUMNS", "two-defects-1c/ИТС.csv", "too_many_cells"),
        ("UNPACKED_BYTES", "field.xlsx", "unpacks_too_large"),
        ("ROWS", "field.ods", "too_many_rows"),
        ("ROWS", "field.xls", "too_many_rows"),
    ],
)
def test_limits(monkeypatch, limit, name, key):
    monkeypatch.setattr(limits, limit, 3)
    assert set(keys(read(FILES / name).faults)) == {key}


def test_a_stray_cell_in_the_far_corner_is_refused_before_the_sheet_is_laid_out(tmp_path):
    def stray(name, content):
        return name, content.replace(
            b"</sheetData>", b'<row r="1048576"><c r="XFD1048576"><v>1</v></c></row></sheetData>'
        )

    file = repacked(FILES / "formula-error.xlsx", tmp_path / "book.xlsx", stray)
    assert keys(read(file).faults) == ["too_many_cells"]


def test_a_long_file_keeps_its_row_numbers_and_reports_progress(tmp_path):
    rows = [f"В-1,2026-01-01,{number}" for number in range(45_000)]
    rows[44_000] += ",spilt"
    file, told = write(tmp_path, "pd_readings.csv", "\n".join(["equipment,date,level", *rows])), []
    batch = read_input([file], InputSettings(), {}, known=REGISTERS, progress=lambda *at: told.append(at))
    assert places(batch) == [(44_002, None, None, "long_row")]
    assert batch.tables.pd_readings["level"].sum() == 44_999 * 45_000 / 2 - 44_000
    assert len(told) > 3 and told == sorted(told) and told[-1] == (file.stat().st_size,) * 2


@pytest.mark.parametrize(
    ("text", "tags"),
    [
        ("id,node,load_kw\nП1,ДНС,1000\n", ["П1"]),
        ('id,node,load_kw\n"П1; резерв",ДНС,1000\n', ["П1; резерв"]),
        ("Потребители, 2026 год\nid;node;load_kw\nП1, П2;ДНС;1000,0\n", ["П1, П2"]),
    ],
)
def test_the_headers_tell_the_delimiter_whatever_else_the_file_holds(tmp_path, text, tags):
    assert values(read_text(tmp_path, "consumers.csv", text), "consumers", "id") == tags


def test_commas_stay_in_the_names_of_a_single_column(tmp_path):
    batch = read_text(tmp_path, "crews.csv", "id\nБригада 1, север\n")
    assert values(batch, "crews", "id") == ["Бригада 1, север"]


@pytest.mark.parametrize("day", ["2026-11-20", "2024-02-29", "2026-02-30", "2026-13-01", "0001-01-01"])
def test_an_iso_day_is_read_as_the_same_day_with_dots(tmp_path, day):
    def outcome(written):
        batch = read_text(tmp_path, "its_scores.csv", f"equipment;date;score\nВЛ-1;{written};0.5\n")
        return keys(batch.faults), batch.tables.its_scores["date"].tolist()

    assert outcome(day) == outcome(".".join(reversed(day.split("-"))))


def test_a_first_row_of_data_is_not_taken_for_more_of_the_header(tmp_path):
    batch = read_text(tmp_path, "work_done.csv", "equipment;date;kind;part\nВЛ-1;01.03.2026;ремонт;дата\n")
    assert values(batch, "work_done", "date") == [datetime(2026, 3, 1)]
