"""plan.xlsx, read back by another library."""

import json
import shutil
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import openpyxl
import pytest
from python_calamine import CalamineWorkbook

from remplan.reports.workbook.write import write_workbook
from remplan.templates.words import Words
from tests.page.plans import case_plan
from tests.support import CASES, DATES

PLAN = ("plan", "--direct", "--out", "out", *DATES)
DATA = CASES / "two-defects" / "data"


def rows(sheet):
    header, *body = sheet.iter_rows(values_only=True)
    return [dict(zip(header, row, strict=True)) for row in body]


def planned(cli, *args):
    status, printed = cli(*PLAN, *args)
    assert status == 0, printed
    return openpyxl.load_workbook("out/plan.xlsx"), json.loads(
        Path("out/plan.json").read_text(encoding="utf-8")
    )


def schedule_all():
    Path("remplan.toml").write_text('[schedule]\nselect = "all"\n', encoding="utf-8")


def with_files(**files):
    folder = Path(shutil.copytree(DATA, "input"))
    for name, text in files.items():
        (folder / f"{name}.csv").write_text(text, encoding="utf-8")
    return folder


def test_the_first_sheet_is_the_annual_form(cli):
    jobs = "equipment,kind,pinned_start,work_days,work_cost\n"
    jobs += "ВЛ-1,repair,2027-03-15,2,70000\nВЛ-2,repair,2027-07-05,3,5000\n"
    book, _ = planned(cli, "--from", with_files(jobs=jobs), "--lang", "ru")
    form = book.worksheets[0]
    lines = list(form.iter_rows(values_only=True))
    assert [cell for cell in lines[0] if cell] == ["СОГЛАСОВАНО", "УТВЕРЖДАЮ"]
    months = lines[10][8:20]
    assert (months[0], months[-1]) == ("янв", "дек")
    line = next(line for line in lines if line[2] == "ВЛ-1")
    assert line[1] == "ВЛ 6 кВ на ДНС"
    assert {month: mark for month, mark in zip(months, line[8:20], strict=True) if mark} == {"март": "Р"}
    assert line[20:] == (2 * 8, 70_000)
    hours, cost = (
        next(line for line in lines if str(line[0]).startswith(title))
        for title in ("Итого простой", "Итого стоимость")
    )
    assert (hours[20], cost[21], cost[10], cost[14]) == (5 * 8, 75_000, 70, 5)
    assert (form.page_setup.orientation, form.page_setup.paperSize) == ("landscape", 8)
    assert form.print_title_rows == "$10:$11"


def test_lists_hold_real_numbers_and_dates_under_frozen_filtered_headers(cli):
    schedule_all()
    book, _ = planned(cli, "--from", DATA)
    assert book.sheetnames[1:7] == [
        "Priorities",
        "Jobs",
        "Outage notices",
        "Consumers",
        "Equipment",
        "Findings",
    ]
    assert all(sheet.freeze_panes and sheet.auto_filter.ref for sheet in book)
    first = rows(book["Priorities"])[0]
    assert first["Equipment"] == "ВЛ-2"
    assert first["Damage avoided at J = 1, ₽ a year"] == pytest.approx(446_021, rel=1e-3)
    assert isinstance(first["Start"], datetime)
    notices = {(row["Consumer"], row["Equipment"], row["Effect"]) for row in rows(book["Outage notices"])}
    assert notices == {("П1", "ВЛ-1", "supply is cut"), ("П2", "ВЛ-2", "supply is cut")}
    assert {row["Equipment"]: row["J"] for row in rows(book["Equipment"])}["В-1"] is None


@pytest.mark.parametrize("name", ["=1+1", "{=SUM(A1)}", "<r><script></r>", "007", "https://example.com"])
def test_users_text_stays_text(cli, name):
    equipment = (DATA / "equipment.csv").read_text(encoding="utf-8").replace("ВЛ 6 кВ на ДНС", name)
    book, _ = planned(cli, "--from", with_files(equipment=equipment))
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert [cell for cell in cells if cell.data_type == "f" or cell.hyperlink] == []
    assert sum(isinstance(cell.value, str) and cell.value.strip() == name for cell in cells) >= 4


def test_a_plan_with_nothing_to_do_still_has_every_sheet(cli):
    book, plan = planned(cli, "--from", CASES / "dual-feeder" / "data")
    assert plan["schedule"] == plan["priorities"] == rows(book["Jobs"]) == rows(book["Priorities"]) == []
    assert len(rows(book["Equipment"])) == 8


@pytest.mark.parametrize(
    ("language", "sheet", "pin", "done"),
    [("en", "Jobs", "Pinned start", "Completed"), ("ru", "Работы", "Закреплённое начало", "Дата выполнения")],
)
def test_the_jobs_sheet_imports_back(cli, language, sheet, pin, done):
    schedule_all()
    cli("import", DATA)
    book, _ = planned(cli, "--lang", language)
    header = [cell.value for cell in book[sheet][1]]
    entries = {"ВЛ-1": (pin, datetime(2027, 6, 7)), "ВЛ-2": (done, datetime(2026, 12, 14))}
    for row in book[sheet].iter_rows(min_row=2):
        if row[3].value in ("repair", "ремонт по состоянию"):
            column, day = entries[row[0].value]
            row[header.index(column)].value = day
    book.save("filled.xlsx")

    status, printed = cli("import", "filled.xlsx")
    assert status == 0, printed
    _, plan = planned(cli)
    repairs = [(job["equipment"], job["start"]) for job in plan["schedule"] if job["kind"] == "repair"]
    assert repairs == [("ВЛ-1", "2027-06-07")]
    assert [row["equipment"] for row in plan["priorities"]] == ["ВЛ-1"]


def test_long_sheets_keep_their_formats_and_any_text(tmp_path):
    plan, names = case_plan("two-defects"), ["a & b <c>", " two\nlines ", "bell\x07", "_x0041_"]
    years = [2.26, 0.2, 7.74, 7.75]
    upkeep = replace(plan.upkeep, items=plan.upkeep.items.assign(planned_overhaul_years=years))
    write_workbook(
        replace(plan, fleet=plan.fleet.assign(name=names), upkeep=upkeep), Words("en"), tmp_path / "a.xlsx"
    )
    read = CalamineWorkbook.from_path(tmp_path / "a.xlsx").get_sheet_by_name("Equipment").to_python()
    assert [row[1] for row in read[1:]] == names
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    form = {row[2]: row[5] for row in book.worksheets[0].iter_rows(values_only=True)}
    assert [form[tag] for tag in plan.fleet["equipment"]] == [2.5, 0.2, 7.5, 8]
    first = {head.value: cell for head, cell in zip(*book["Priorities"][1:2], strict=True)}
    assert (first["J"].number_format, first["Name"].number_format) == ("#,##0.00", "@")
    assert first["J"].border.left.style == "thin"


def test_a_filled_in_workbook_of_the_first_release_imports(cli):
    """Its Russian workbook for two-defects, with the repair of ВЛ-2 pinned to 7 June."""
    cli("import", DATA)
    status, printed = cli("import", Path(__file__).with_name("released-plan.xlsx"))
    assert status == 0, printed
    _, plan = planned(cli)
    assert ("ВЛ-2", "repair", "2027-06-07") in {
        (job["equipment"], job["kind"], job["start"]) for job in plan["schedule"]
    }
