"""The catalogue, users' types and the fleet."""

import pandas as pd
import pytest
from pydantic import ValidationError

from remplan.reliability.catalogue.fleet import fleet_in_service
from remplan.reliability.catalogue.listing import catalogue_frame
from remplan.reliability.catalogue.names import type_names
from remplan.reliability.catalogue.settings import TypeSettings
from remplan.reliability.condition.units import discharge_unit
from remplan.reliability.messages import InputError
from remplan.templates.words import Words, all_texts
from tests.diagnostics.build import ago, rates, tables_of
from tests.support import AS_OF


def fleet(items, **types):
    types = {name: TypeSettings(**values) for name, values in types.items()}
    return fleet_in_service(tables_of(items).equipment, types, AS_OF).set_index("equipment")


def test_handbook_values_fill_empty_cells_and_a_zero_stays():
    items = {
        name: {"type": name, "length_km": 5}
        for name in ("overhead_line", "cable", "transformer", "breaker", "busbar", "motor")
    }
    got = fleet(items | {"zero": {"failure_rate": 0, "repair_hours": 0}})
    assert got["failure_rate"].to_dict() == pytest.approx(
        {
            "overhead_line": 0.1,
            "cable": 0.15,
            "transformer": 0.02,
            "breaker": 0.01,
            "busbar": 0.03,
            "motor": 0.1,
            "zero": 0,
        }
    )
    assert got.loc[[*items, "zero"], "repair_hours"].tolist() == [10, 44, 80, 15, 2, 160, 0]
    assert (got["planned_per_year"] == 0).all() and (got["switching_hours"] == 1).all()
    assert got["skill"].isna().all()


def test_an_item_leaves_the_fleet_on_the_day_it_is_retired():
    assert list(fleet({"gone": {"retired": ago(0)}, "stays": {"retired": ago(-1)}}).index) == ["stays"]


def test_own_type_inherits_the_changed_parent_but_not_its_names():
    types = {
        "breaker": {"repair_hours": 7},
        "recloser": {"like": "Выключатель", "names": ["реклоузер"], "failure_rate": 0.03},
        "old_recloser": {"like": "recloser", "repair_cost": 5},
    }
    row = fleet({"R": {"type": "old_recloser"}}, **types).loc["R"]
    assert (row["role"], row["repair_hours"], row["failure_rate"], row["work_cost"]) == (
        "breaker",
        7,
        0.03,
        5,
    )
    names = type_names({name: TypeSettings(**values) for name, values in types.items()})
    assert (names["recloser"], names["old_recloser"]) == (("реклоузер",), ())


def test_own_type_may_take_a_second_name_of_a_built_in_one():
    names = type_names({"ОПН": TypeSettings(like="lightning_protection")})
    assert "ОПН" in names and "ОПН" not in names["lightning_protection"]


def test_a_value_drops_its_alternative():
    got = fleet(
        {"L": {"type": "cable", "length_km": 9}, "T": {"wearout_sd_years": 5, "work_days": 4}},
        cable={"failure_rate": 0.5, "overhaul_cost": 100},
    )
    assert (got.loc["L", "failure_rate"], got.loc["L", "overhaul_cost"]) == (0.5, 100)
    assert pd.isna(got.loc["T", "wearout_shape"]) and got.loc["T", "repair_days"] == 4


def test_a_types_discharge_limits_follow_the_rows_unit():
    got = fleet(
        {"n": {"pd_unit": "нКл"}, "v": {"pd_unit": "mV"}}, transformer={"pd_limit": 2500, "pd_unit": "пКл"}
    )
    assert got.loc["n", "pd_limit"] == pytest.approx(2.5) and pd.isna(got.loc["v", "pd_limit"])


def test_every_fault_in_the_types_comes_at_once():
    types = {
        "braeker": TypeSettings(failure_rate=1),
        "a": TypeSettings(like="b"),
        "b": TypeSettings(like="a"),
        "cable": TypeSettings(like="fuse"),
        "mine": TypeSettings(like="cable", names=("вл",)),
    }
    with pytest.raises(InputError) as raised:
        type_names(types)
    texts = [Words("en").show(problem.message) for problem in raised.value.problems]
    assert len(texts) == 5 and "[types.breaker]" in texts[2] and "overhead_line" in texts[4]


@pytest.mark.parametrize(
    "values",
    [{"failure_rate": 1, "failure_rate_per_km": 1}, {"pd_unit": "V"}, {"pd_warning": 2, "pd_limit": 1}],
)
def test_contradictory_type_settings_are_refused(values):
    with pytest.raises(ValidationError):
        TypeSettings(**values)


def test_a_stored_type_that_left_the_settings_is_a_clear_error():
    with pytest.raises(InputError) as raised:
        fleet({"R": {"type": "recloser"}})
    assert "[types.recloser]" in Words("en").show(raised.value.problems[0].message)


def test_a_line_with_neither_length_nor_rate_is_reported():
    got = rates({"bare": {"type": "cable"}, "rated": {"type": "cable", "failure_rate": 0.2}})
    assert (got.doubts("bare"), got.doubts("rated")) == ({"length_assumed"}, set())
    assert "length is not given" in Words("en").show(got["bare"].rate_reason)


def test_the_listing_marks_every_value_and_every_type_has_a_name():
    table = catalogue_frame({"motor": TypeSettings(repair_hours=100)}).set_index("type")
    assert (table.loc["motor", "sourced"], table.loc["motor", "own"]) == (
        ("failure_rate",),
        ("repair_hours",),
    )
    for name, row in table.iterrows():
        assert {*row.sourced, *row.assumed, *row.own} == set(
            table.select_dtypes(float).loc[name].dropna().index
        )
        assert all_texts()[f"type.{name}"]["ru"] == row["names"][0]


def test_discharge_units_in_any_spelling():
    spellings = {
        "pc": "pC",
        " пКл ": "pC",
        "рС": "pC",
        "НКЛ": "nC",
        "мВ.": "mV",
        "дБ": "dB",
        "dBm": None,
        "": None,
    }
    assert {text: discharge_unit(text) for text in spellings} == spellings
