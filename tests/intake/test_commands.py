"""init, check, the report of problems, and our own workbooks coming back."""

import json
import re
import shutil
import tomllib
from datetime import date, datetime
from pathlib import Path

import openpyxl
import pytest

from remplan.flows.demo.example import example_field
from remplan.flows.demo.field import demo_field
from remplan.flows.settings import Settings
from remplan.flows.settings.file import load_settings, section_of
from remplan.flows.settings.template import settings_template
from remplan.reliability.messages import Problem, say
from remplan.reports.input_workbook import write_input_workbook
from remplan.reports.problems import problem_lines
from remplan.templates.words import Words
from tests.intake.support import (
    CLEAN,
    FILES,
    REGISTERS,
    assert_same,
    read,
    workbook,
    write,
)
from tests.support import DATES, clean_tables

LANGUAGES = pytest.mark.parametrize("language", ["en", "ru"])


def planned(cli, source, *options):
    status, printed = cli("plan", "--direct", "--from", source, "--out", "out", *options)
    assert status == 0, printed
    return json.loads(Path("out/plan.json").read_text(encoding="utf-8"))


def test_the_1c_export_gives_the_published_damage(cli):
    plan = planned(cli, FILES / "two-defects-1c", *DATES)
    expected = json.loads((CLEAN.parent / "expected.json").read_text(encoding="utf-8"))
    assert {each["id"]: each["expected_damage"] for each in plan["consumers"]} == pytest.approx(
        {tag: each["expected_damage"] for tag, each in expected["consumers"].items()},
        rel=expected["tolerance"],
    )


@pytest.mark.parametrize(("language", "years"), [("en", 0), ("ru", 7)])
def test_the_examples_plan_as_they_stand(cli, language, years):
    assert cli("init", "--lang", language)[0] == 0
    status, printed = cli("check", ".")
    assert (status, "Warnings" in printed or "Предупреждения" in printed) == (0, False)
    plan = planned(cli, "input.xlsx", *(("--as-of", f"{date.today().year + years}-12-01") if years else ()))
    assert plan["priorities"][0]["equipment"] == {"en": "L-1", "ru": "ВЛ-1"}[language]
    assert plan["schedule"]
    assert {tuple(job["cuts"]) for job in plan["schedule"] if job["kind"] == "repair"} == {()}


def test_init_never_overwrites(cli):
    Path("field").mkdir()
    Path("field/input.xlsx").write_bytes(b"mine")
    Path("field/remplan.toml").write_bytes(b"title = 'mine'")
    status, printed = cli("init", "field")
    assert (status, printed.count("already exists")) == (0, 2)
    assert all(b"mine" in file.read_bytes() for file in Path("field").iterdir())


@LANGUAGES
def test_the_workbook_reads_back_and_has_hints_and_lists(tmp_path, language):
    tables = example_field(Words(language), date(2026, 12, 15))
    tables.equipment.loc[:2, "name"] = ["=1+1", "<script>", "007"]
    tables.equipment.loc[1, "normally_open"] = False
    write_input_workbook(tables, Words(language), tmp_path / "input.xlsx")
    assert_same(read(tmp_path), tables)
    book = openpyxl.load_workbook(tmp_path / "input.xlsx")
    sheet = book.worksheets[1]
    rules = sheet.data_validations.dataValidation
    assert all(any(cell.coordinate in rule.sqref and rule.prompt for rule in rules) for cell in sheet[2])
    name, area = next(rule.formula1 for rule in rules if "B2" in rule.sqref).split("!")
    assert {"en": "breaker", "ru": "выключатель"}[language] in [
        row[0].value for row in book[name.strip("'")][area]
    ]
    first, line = (dict(zip(tables.equipment.columns, sheet[row], strict=True)) for row in (2, 4))
    assert (first["id"].number_format, first["name"].value, first["name"].data_type) == ("@", "=1+1", "s")
    assert (line["length_km"].number_format, line["length_km"].value) == ("General", 7.5)


def test_a_whole_field_reads_back(tmp_path):
    tables = demo_field()
    write_input_workbook(tables, Words("ru"), tmp_path / "field.xlsx")
    batch = read(tmp_path)
    assert_same(batch, tables)
    assert batch.findings == ()


@LANGUAGES
def test_the_settings_file_has_every_setting_with_its_default(tmp_path, language):
    text = settings_template(Words(language))
    assert load_settings(write(tmp_path, "remplan.toml", text)) == Settings(language=language)

    def compare(model, shown):
        assert set(shown) == set(model.model_fields)
        for name, field in model.model_fields.items():
            if section := section_of(field.annotation):
                compare(section, next(iter(shown[name].values())) if field.default == {} else shown[name])
            elif isinstance(field.default, int | float | str) and name != "language":
                assert shown[name] == field.default

    in_force = re.sub(r"(?m)^#(?=[\w\[])", "", text)
    compare(Settings, tomllib.loads(re.sub(r"(?m) =$", ' = ""', in_force)))
    assert Settings.model_validate(tomllib.loads(re.sub(r"(?m)^\w+ =$", "", in_force))).input.kinds


def test_check_names_place_value_cause_and_remedy_and_creates_nothing(cli):
    workbook(
        Path("book.xlsx"), Оборудование=[["Обозначение", "Тип", "Узел начала"], ["Т-1", "трансфоматор", "a"]]
    )
    status, printed = cli("check", "book.xlsx", "--lang", "ru")
    assert status == 2
    assert (
        "book.xlsx, лист «Оборудование»\n  строка 2 (Т-1), столбец «Тип», значение «трансфоматор»: "
        in printed
    )
    assert "«трансформатор»? Исправьте" in printed
    assert [path.name for path in Path().iterdir()] == ["book.xlsx"]


def test_check_takes_the_store_into_account_and_leaves_it_alone(cli):
    write(Path(), "ИТС.csv", "Оборудование;Дата;Оценка\nвл-1;01.12.2026;3")
    write(Path(), "equipment.csv", "id,type,from_node,retired\nВЛ-1,ВЛ,Ф1,2020-01-01")
    assert cli("check", "ИТС.csv", "--score-scale", "4")[0] == 2
    assert cli("import", CLEAN)[0] == 0
    before = Path("remplan.db").read_bytes()
    assert cli("check", "ИТС.csv", "--score-scale", "4")[0] == 0
    for file, named in (("ИТС.csv", "--score-scale"), ("equipment.csv", "П1")):
        status, printed = cli("check", file)
        assert (status, named in printed) == (2, True)
    assert Path("remplan.db").read_bytes() == before


@LANGUAGES
def test_our_own_plan_comes_back_as_jobs_and_work_done(cli, language):
    folder = Path(shutil.copytree(CLEAN, "in"))
    planned(cli, folder, *DATES, "--lang", language)
    returned = shutil.copy("out/plan.xlsx", folder)
    assert_same(read(folder), clean_tables(CLEAN))
    book = openpyxl.load_workbook(returned)
    sheet = book["Jobs" if language == "en" else "Работы"]
    headers = [cell.value for cell in sheet[1]]
    row = next(
        row for row in sheet.iter_rows(min_row=2) if row[0].value == "ВЛ-1" and row[4].value == "пролёт"
    )
    row[headers.index("Completed" if language == "en" else "Дата выполнения")].value = "10.12.2026"
    book.save(returned)
    batch = read(returned, known=REGISTERS)
    assert batch.tables.work_done.to_numpy().tolist() == [
        ["ВЛ-1", datetime(2026, 12, 10), "repair", "пролёт"]
    ]
    assert batch.given["jobs"] == ("equipment", "kind", "pinned_start", "due", "started", "completed", "part")
    assert (set(batch.given), len(batch.tables.jobs), batch.findings) == ({"jobs", "work_done"}, 1, ())


def test_a_hundred_thousand_problems_fit_a_screen():
    message = say("intake.not_date")
    problems = [
        Problem(message, "trips", None, "trips.csv", None, row, "date", f"x{row % 500}")
        for row in range(100_000)
    ]
    lines = problem_lines(problems, Words("en"))
    assert len(lines) < 30 and max(map(len, lines)) < 120
    assert "and 96,000 more" in lines[-3] and lines[-1] == "100,000 problems in all."
    assert len(problem_lines(problems, Words("en"), everything=True)) == 504


def test_rows_are_told_as_ranges_and_values_cannot_steer_the_terminal():
    problems = [
        Problem(say("intake.negative"), file="f", row=row, column="c", value="\x1b[2J")
        for row in (2, 3, 4, 9)
    ]
    assert problem_lines(problems, Words("en"))[:2] == [
        "f",
        "  rows 2–4, 9, column “c”, value “ [2J”: It cannot be negative. Correct it.",
    ]
