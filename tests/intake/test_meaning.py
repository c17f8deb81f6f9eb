"""What files mean, in the many ways that plants write it. The cases are in ``forms``."""

import tomllib
from pathlib import Path

import pytest

from tests.intake.support import REGISTERS, answered, keys, lines, read, write

WORK, ITEMS = "выполненные работы", "Обозначение;Тип;Узел начала"
CASES = {
    f"{file.stem}-{number}": case
    for file in sorted((Path(__file__).parent / "forms").iterdir())
    for number, case in enumerate(tomllib.loads(file.read_text(encoding="utf-8"))["case"], 1)
}


def saved(folder, name, text):
    write(folder, f"{name}.csv", text.replace("|", "\n"))
    return read(folder, known=REGISTERS)


@pytest.mark.parametrize("name", [name for name, case in CASES.items() if "rows" in case])
def test_what_a_person_reads_at_a_glance_needs_no_settings(tmp_path, name):
    case = CASES[name]
    assert lines(saved(tmp_path, case["file"], case["text"]), case["table"]) == case["rows"]


@pytest.mark.parametrize("name", [name for name, case in CASES.items() if "asks" in case])
def test_each_line_that_a_question_offers_answers_it(tmp_path, name):
    case = CASES[name]
    batch = saved(tmp_path, case["file"], case["text"])
    assert (keys(batch.faults), batch.rejects) == ([f"ask.{case['asks']}"], ())
    for choice, expected in enumerate(case["answers"]):
        assert lines(answered(batch, tmp_path, choice, known=REGISTERS), case["table"]) == expected


@pytest.mark.parametrize(
    ("name", "text", "fault"),
    [
        ("ИТС", "Оборудование;Дата;ИТС|В-1;10.11.2026;20|В-1;11.11.2026;20|;12.11.2026;30", "required"),
        ("ИТС", "ИТС на 10.11.2026|Оборудование;Дта;ИТС|В-1;01.03.2026;20", "missing_column_near"),
        ("оборудование", f"{ITEMS}|Л-1;КЛ;а|Л-2;;|Л-3;КЛ;а", "required"),
        ("оборудование", f"{ITEMS};Объект|Л-1;КЛ;а;-//-", "nothing_above"),
        ("ИТС", "Оборудование;Дата;Износ, %|В-1;10.11.2026;80", "unlike.score"),
        ("отказы", "Оборудование;2024;2025|В-1;2;1", "unlike.date"),
        ("потребители", "Обозначение;Узел;Pуст, кВт|К;ДНС;800", "unlike.load_kw"),
        (WORK, "Оборудование;Вид;Дата (факт);Статус|В-1;ТР;;Выполнен", "required"),
        ("отказы", "Оборудование;Начало;Конец|ВЛ-1;03.02.2025 08:10;02.02.2025 10:10", "earlier_than"),
    ],
)
def test_a_slip_is_not_taken_for_a_form(tmp_path, name, text, fault):
    assert keys(saved(tmp_path, name, text).faults)[0] == fault


@pytest.mark.parametrize(
    ("name", "header"),
    [
        ("оборудование", f"{ITEMS};Статус;Последний КР"),
        ("работы", "Оборудование;Вид;Статус"),
        ("отказы", "Оборудование;Дата;Время;Время включения;Вид отключения"),
        ("ЧР", "Оборудование;Дата;ф.А, пКл;ф.В, нКл"),
    ],
)
def test_a_form_that_is_not_filled_in_gives_no_rows(tmp_path, name, header):
    batch = saved(tmp_path, name, header)
    assert (batch.faults, [sheet.rows for sheet in batch.sheets]) == ((), [0])
