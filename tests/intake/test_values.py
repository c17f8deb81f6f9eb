"""Numbers, dates, scores and flags in each of their spellings."""

from datetime import date, datetime
from decimal import Decimal

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from remplan.intake.pulled import check_rows
from remplan.intake.settings import InputSettings
from tests.intake.support import (
    REGISTERS,
    keys,
    places,
    read_text,
    values,
)

MONTHS = "января февраля марта апреля мая июня июля августа сентября октября ноября декабря"
ENGLISH = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec"


def column(table, name, cells, **settings):
    """The cells as one column of otherwise sound rows."""
    rows = {
        "equipment": {"id": [f"M{n}" for n in range(len(cells))], "type": "motor", "from_node": "a"},
        "pd_readings": {"equipment": "В-1", "date": "2026-01-01", "level": 1},
        "its_scores": {"equipment": "В-1", "date": "2026-01-01", "part": [str(n) for n in range(len(cells))]},
    }[table] | {name: pd.Series(cells, dtype=object)}
    return check_rows(table, pd.DataFrame(rows), "query", InputSettings(**settings), {}, known=REGISTERS)


def levels(cells, **settings):
    return values(column("pd_readings", "level", cells, **settings), "pd_readings", "level")


def moments(cells, **settings):
    return values(column("pd_readings", "date", cells, **settings), "pd_readings", "date")


MARKS = [("", "."), ("", ","), (" ", ","), ("\xa0", ","), ("\u202f", ","), ("'", "."), (",", "."), (".", ",")]


@given(st.lists(st.integers(-(10**13), 10**13), max_size=8), st.integers(0, 6), st.sampled_from(MARKS))
def test_numbers_round_trip(digits, places, marks):
    numbers = [Decimal(each).scaleb(-places) for each in digits] + [Decimal("1234.5")]
    spelt = [f"{number:,f}".translate(str.maketrans({",": marks[0], ".": marks[1]})) for number in numbers]
    assert levels(spelt) == [float(number) for number in numbers]


@given(st.lists(st.floats(-1e14, 1e14), min_size=1, max_size=8), st.sampled_from(".,"))
def test_exponents_round_trip(numbers, mark):
    assert levels([f"{number:.16E}".replace(".", mark) for number in numbers]) == numbers


@given(st.datetimes(datetime(1950, 1, 1), datetime(2049, 12, 31)))
def test_dates_round_trip(moment):
    moment = moment.replace(microsecond=0)
    day, serial = datetime(*moment.timetuple()[:3]), (moment - datetime(1899, 12, 30)).total_seconds() / 86400
    russian, english = MONTHS.split()[day.month - 1], ENGLISH.split()[day.month - 1]
    days = [
        f"{day:%d.%m.%Y}", f"{day:%d.%m.%y}", f"{day.day}.{day.month}.{day.year} г.", f"{day:%Y-%m-%d}",
        f"{day:%Y/%m/%d}", f"{day:%Y%m%d}", f"{day.day} {russian} {day.year}",
        f"«{day:%d}» {russian} {day.year} года",
        f"{day.day}-{english}-{day:%y}", f"{english} {day.day}, {day.year}",
        str(int(serial)), int(serial), day.date(),
    ]  # fmt: skip
    times = [
        f"{day:%d.%m.%Y} {moment.hour}:{moment:%M:%S}", moment.isoformat(), f"{moment.isoformat()}.250+05:00",
        f"{moment.isoformat()}Z", f"{moment:%Y-%m-%d %I:%M:%S} {'PM' if moment.hour > 11 else 'AM'}",
        serial, f"{serial:.8f}".replace(".", ","), moment,
    ]  # fmt: skip
    assert moments(days + times) == [day] * len(days) + [moment] * len(times)
    assert (
        moments([f"{day:%d/%m/%Y}", "31/01/2026"])[0] == moments([f"{day:%m/%d/%Y}", "1/31/2026"])[0] == day
    )


@pytest.mark.parametrize(
    ("cells", "settings", "expected"),
    [
        (["11230,80", "15 000", "1,5E-03", "−2", ",5"], {}, [11230.8, 15000, 0.0015, -2, 0.5]),
        (["1,234", "0,5"], {}, [1.234, 0.5]),
        (["1,234", "0.5"], {}, [1234, 0.5]),
        (["1,234", "2,000,000"], {}, [1234, 2e6]),
        (["1.234"], {}, [1.234]),
        (["1,234"], {"decimal_mark": ","}, [1.234]),
        (["1,234"], {"decimal_mark": "."}, [1234]),
    ],
)
def test_the_decimal_mark(cells, settings, expected):
    assert levels(cells, **settings) == expected


@pytest.mark.parametrize(
    ("name", "cells", "key"),
    [
        ("level", ["1,234", 0.5], "comma_doubt"),
        ("level", ["1,234", "0,5", "0.5"], "comma_doubt"),
        ("level", ["1.234", "0,5"], "point_doubt"),
        ("date", ["03/04/2026", "10.11.2026"], "order_doubt"),
        ("date", ["03/04/2026", "13/04/2026", "04/13/2026"], "orders_mixed"),
    ],
)
def test_what_is_ambiguous_is_asked_about_and_cannot_be_skipped(name, cells, key):
    (problem,) = column("pd_readings", name, cells).problems
    assert (problem.row, problem.column, problem.value, *keys([problem])) == (1, name, cells[0], key)


def test_a_clue_may_be_in_another_column(tmp_path):
    header = "id;node;load_kw;restart_hours\n"
    assert values(
        read_text(tmp_path, "consumers.csv", header + "П;ДНС;1,234;0,5"), "consumers", "load_kw"
    ) == [1.234]
    assert keys(read_text(tmp_path, "consumers.csv", header + "П;ДНС;65.000;1").faults) == ["point_doubt"]


@pytest.mark.parametrize(
    "cell", ["1 2", "1,2,3", "12,34.5", "1-2", "10.11.2026", "inf", "1e999", "5<", "5 кВ", "5%", "1_0"]
)
def test_not_numbers(cell):
    assert places(column("pd_readings", "level", [cell])) == [(1, "level", cell, "not_number")]


@pytest.mark.parametrize(
    "cell", ["31.02.2026", "2026", "10.11", "26-11-10", "10.11.2026 25:00", "10.11.226", "5", "вчера"]
)
def test_not_dates(cell):
    assert places(column("pd_readings", "date", [cell])) == [(1, "date", cell, "not_date")]


def test_date_settings():
    assert moments(["03/04/2026"], date_order="mdy") == [datetime(2026, 3, 4)]
    assert moments(["03/04/2026"], date_order="dmy") == [datetime(2026, 4, 3)]
    assert moments(["03/03/2026"]) == [datetime(2026, 3, 3)]
    assert moments(["2026-11-09T21:00:00Z", "2026-11-09 21:00"], timezone="Asia/Yekaterinburg") == [
        datetime(2026, 11, 10, 2),
        datetime(2026, 11, 9, 21),
    ]


def test_commissioning_may_be_a_year_and_1c_has_its_own_empty_date():
    cells = ["1987", 1987, "1987 г.", date(1905, 6, 9), "01.01.87", "01.01.0001 0:00:00", "  .  .    ", "—"]
    batch = column("equipment", "commissioned", cells)
    assert values(batch, "equipment", "commissioned") == [datetime(1987, 1, 1)] * 5 + [None] * 3


@pytest.mark.parametrize(
    ("header", "name", "cell", "expected"),
    [
        ("Длина, м", "length_km", "1100", 1.1),
        ("Время восстановления (мин.)", "repair_hours", "90", 1.5),
        ("Время восстановления, сут", "repair_hours", "2", 48),
        ("Время восстановления, мин", "repair_hours", "1:30", 1.5),
        ("Стоимость ремонта, тыс. руб. без НДС", "work_cost", "11,23", 11230),
        ("Стоимость ремонта, млн ₽", "work_cost", "1,1", 1_100_000),
        ("Номинальный ток, А", "rated_current_ka", "630", 0.63),
        ("Поток отказов, 1/ч", "failure_rate", "1E-05", 0.0876),
        ("Поток отказов, отказов в год", "failure_rate", "0,1", 0.1),
        ("Периодичность ТР, мес", "routine_years", "18", 1.5),
        ("Вероятность несрабатывания, %", "fail_to_operate", "0,5", 0.005),
        ("fail_to_operate", "fail_to_operate", "58%", 0.58),
        ("failure_rate", "failure_rate", "-", None),
        ("failure_rate", "failure_rate", "0", 0),
    ],
)
def test_units(header, name, cell, expected):
    assert values(column("equipment", header, [cell]), "equipment", name) == [expected]


@pytest.mark.parametrize(
    ("header", "cell", "key"),
    [
        ("Поток отказов, 1/(км·год)", "0,02", "unknown_unit"),
        ("Длительность ремонта, ч", "16", "unknown_unit"),
        ("Номинальный ток", "630", "implausible"),
        ("failure_rate", "-0,1", "negative"),
        ("rated_life_hours", "0", "zero"),
        ("fail_to_operate", "5", "over_one"),
        ("fail_to_operate, %", 0.02, "percent_doubt"),
        ("normally_open", "может быть", "not_flag"),
        ("pd_unit", "В", "not_discharge_unit"),
    ],
)
def test_refused_values(header, cell, key):
    assert keys(column("equipment", header, [cell]).faults) == [key]


def test_the_unit_of_discharge_may_be_in_the_header(tmp_path):
    batch = read_text(tmp_path, "ЧР.csv", "Оборудование;Дата;Уровень, нКл;Фаза\nВ-1;01.02.2026;1,5;в\n")
    assert [values(batch, "pd_readings", name) for name in ("level", "unit", "channel")] == [
        [1.5],
        ["nC"],
        ["B"],
    ]


def test_flags():
    cells = ["да", "ДА ", "+", "1", "TRUE", "Истина", True, b"\x01", "нет", "0", "false", False, "-", None]
    batch = column("equipment", "normally_open", cells)
    assert values(batch, "equipment", "normally_open") == [True] * 8 + [False] * 4 + [None] * 2


@pytest.mark.parametrize(
    ("header", "cells", "settings", "expected"),
    [
        ("score", ["1", "0,58"], {}, [1, 0.58]),
        ("score", ["100", "58", "0"], {}, [1, 0.58, 0]),
        ("score", ["3%", "0,58"], {}, [0.03, 0.58]),
        ("score", ["4", "1"], {"score_scale": 4}, [1, 0.25]),
        ("score", ["4", "1"], {"score_scale": 100}, [0.04, 0.01]),
        ("Оценка (0–4)", ["3"], {}, [0.75]),
        ("Оценка, %", ["3"], {}, [0.03]),
    ],
)
def test_scales_of_scores(header, cells, settings, expected):
    assert values(column("its_scores", header, cells, **settings), "its_scores", "score") == expected


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1", "4"], (2, "score", "4", "ask.scale")),
        (["1", "0,73", "37"], (3, "score", "37", "scales_mixed")),
        (["90", "101"], (2, "score", "101", "score_too_high")),
    ],
)
def test_doubtful_scores(cells, expected):
    assert places(column("its_scores", "score", cells)) == [expected]


def test_database_types_and_a_chunk_s_row_numbers():
    rows = pd.DataFrame(
        {
            "equipment": ["в-1", "X", "В-2"],
            "date": pd.to_datetime(["2026-01-01 10:30", "2026-01-02 00:00", None], utc=True),
            "level": [Decimal("1.234"), 2, 3],
        }
    )
    batch = check_rows("pd_readings", rows, "plant", InputSettings(), {}, known=REGISTERS, first_row=501)
    assert batch.tables.pd_readings.iloc[:, :3].to_numpy().tolist() == [
        ["В-1", datetime(2026, 1, 1, 10, 30), 1.234]
    ]
    assert places(batch) == [(502, "equipment", "X", "unknown_item"), (503, "date", None, "required")]
    assert batch.rejects[1].cells == {"equipment": "В-2", "level": "3"}
