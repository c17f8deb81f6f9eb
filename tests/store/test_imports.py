"""What an import stores, counts and refuses, on both databases."""

from dataclasses import replace
from datetime import date

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from remplan.reliability.messages import Finding, InputError, say
from remplan.reliability.tables import TABLES
from remplan.sql.imports.ledger import read_import, replacements
from remplan.sql.imports.writing import Counts
from tests.store.support import assert_same, batch, network, rows, scores, trips


def history(store, number):
    with store.reading() as connection:
        return list(replacements(connection, read_import(connection, number)))


def test_rows_come_back_as_they_went_in_and_a_repeat_changes_nothing(store):
    assert_same(store.read().tables, network().tables)
    state = store.input_state()
    again = store.import_batch(network(), "again")
    assert (again.number, again.total, store.input_state()) == (None, Counts(unchanged=5), state)


def test_any_value_survives_the_store_exactly(store):
    text = st.text(st.characters(codec="utf-8", exclude_characters="\0"), min_size=1) | st.sampled_from(
        ["007", "1-2", "\\N", "NULL", "a\tb\nc", "'); DROP TABLE equipment; --", "100%s :x", "nan"]
    )
    line = st.tuples(
        st.datetimes(pd.Timestamp("1900").to_pydatetime(), pd.Timestamp("2300").to_pydatetime()).map(
            lambda moment: moment.replace(microsecond=0)
        ),
        st.floats(allow_nan=False, allow_infinity=False),
        st.none() | text,
    )

    @settings(max_examples=5)
    @given(
        st.lists(line, min_size=10, max_size=30), st.dates(date(1900, 1, 1), date(2300, 1, 1)), st.booleans()
    )
    def check(lines, day, flag):
        data = batch(
            pd_readings=rows("date level channel", *lines).assign(equipment="L1"),
            equipment=rows("id type from_node commissioned normally_open", ("M1", "motor", "pad", day, flag)),
        )
        number = store.import_batch(data, "values").number
        tables = store.read().tables
        pd.testing.assert_frame_equal(tables.pd_readings, data.tables.pd_readings, check_exact=True)
        motor = tables.equipment.iloc[2]
        assert (motor["commissioned"].date(), motor["normally_open"]) == (day, flag)
        assert store.import_batch(data, "again").number is None
        store.undo(number)

    check()


def test_a_correction_wins_and_the_old_value_is_kept(store):
    store.import_batch(scores(("L1", "2026-05-01", 0.9, None), ("L1", "2026-05-01", 0.8, "муфта")), "may")
    overlap = scores(
        ("L1", "2026-05-01", 0.8, "муфта"), ("L1", "2026-05-01", 0.5, None), ("L1", "2026-06-01", 0.4, None)
    )
    second = store.import_batch(overlap, "june")
    third = store.import_batch(scores(("L1", "2026-05-01", 0.6, None)), "mended")
    assert second.total == Counts(added=1, changed=1, unchanged=1)
    assert list(store.read().tables.its_scores["score"]) == [0.6, 0.8, 0.4]
    steps = [row for each in (second, third) for row in history(store, each.number)]
    assert [(row.changed, row.old["score"], row.new["score"]) for row in steps] == [
        (["score"], 0.9, 0.5),
        (["score"], 0.5, 0.6),
    ]


def test_keys_with_empty_dates_and_tags_match(store):
    def work(cost):
        return batch(
            jobs=rows(
                "equipment kind due work_cost",
                ("L1", "routine", None, cost),
                ("L1", "routine", "2027-03-01", 7),
            ),
            blackouts=rows(
                "start end type", ("2027-04-01", "2027-05-01", None), ("2027-04-01", "2027-05-01", "cable")
            ),
        )

    store.import_batch(work(5), "first")
    assert store.import_batch(work(6), "second").counts == {
        "blackouts": Counts(unchanged=2),
        "jobs": Counts(changed=1, unchanged=1),
    }


@pytest.mark.parametrize(
    ("incoming", "counts", "stored"),
    [
        ((5, 5, 7), Counts(unchanged=3), [5, 5, 7]),
        ((7, 5, 5), Counts(unchanged=3), [5, 5, 7]),
        ((7,), Counts(unchanged=1), [5, 5, 7]),
        ((5, 6, 7), Counts(changed=1, unchanged=2), [5, 6, 7]),
        ((5, 5, 7, 5), Counts(added=1, unchanged=3), [5, 5, 7, 5]),
    ],
)
def test_several_trips_on_one_day(store, incoming, counts, stored):
    store.import_batch(trips(5, 5, 7), "first")
    assert store.import_batch(trips(*incoming), "second").total == counts
    assert list(store.read().tables.trips["current_ka"]) == stored


def test_an_absent_column_keeps_its_values_and_an_empty_cell_clears_one(store):
    narrow = rows("id type from_node name", ("Q1", "breaker", "grid", None), ("L1", "cable", "bus", "Фидер"))
    assert store.import_batch(batch(equipment=narrow), "names").total == Counts(changed=2)
    equipment = store.registers().equipment.set_index("id")
    assert list(equipment.loc["L1", ["to_node", "length_km", "name"]]) == ["pad", 2.5, "Фидер"]
    assert pd.isna(equipment.loc["Q1", "name"])


@pytest.mark.parametrize(
    "change",
    [
        {"equipment": rows("id type from_node retired", ("L1", "cable", "bus", "2020-01-01"))},
        {"equipment": rows("id type from_node to_node", ("L1", "cable", "bus", "elsewhere"))},
        {"consumers": rows("id node load_kw", ("C1", "nowhere", 500))},
    ],
)
def test_an_import_that_cuts_a_consumer_off_changes_nothing(store, change):
    before = store.read()
    with pytest.raises(InputError) as refusal:
        store.import_batch(batch(**change, crews=rows("id", ("A",))), "bad")
    assert "C1" in {problem.id for problem in refusal.value.problems}
    assert_same(store.read().tables, before.tables)
    assert store.input_state() == before.state


def test_registers_may_arrive_one_by_one(empty_store):
    whole = network()
    for name in ("equipment", "sources", "consumers"):
        empty_store.import_batch(replace(whole, given={name: whole.given[name]}), name)
    assert_same(empty_store.read().tables, whole.tables)


def test_replace_removes_what_is_absent_and_undo_brings_it_back(store):
    flood = batch(blackouts=rows("start end", ("2027-04-01", "2027-05-01")), crews=rows("id", ("A",), ("B",)))
    store.import_batch(flood, "first")
    before = store.read().tables
    later = batch(blackouts=rows("start end", ("2027-04-10", "2027-05-10")), crews=rows("id", ("A",)))
    summary = store.import_batch(later, "second", replace=["blackouts"])
    assert summary.counts == {"crews": Counts(unchanged=1), "blackouts": Counts(added=1, removed=1)}
    assert list(store.registers().blackouts["start"]) == [pd.Timestamp("2027-04-10")]
    assert [(row.old["start"], row.new) for row in history(store, summary.number)] == [
        (pd.Timestamp("2027-04-01"), None)
    ]
    store.undo()
    assert_same(store.read().tables, before)


def test_an_item_with_history_cannot_be_removed(store):
    store.import_batch(scores(("M1", "2026-05-01", 0.9, None)), "scores")
    without_motor = batch(equipment=network().tables.equipment.iloc[:2])
    with pytest.raises(InputError) as refusal:
        store.import_batch(without_motor, "short", replace=["equipment"])
    assert [(each.message.params["tag"], each.message.key) for each in refusal.value.problems] == [
        ("M1", "store.item_in_use")
    ]


def test_a_reading_on_an_item_undone_since_the_check_is_refused(store):
    with pytest.raises(InputError):
        store.import_batch(scores(("gone", "2026-05-01", 0.9, None)), "late")
    assert store.read().tables.its_scores.empty


def test_findings_last_until_their_table_comes_again(store):
    message = say(
        "store.import_title", number="7", made=date(2026, 1, 2), origin=(say("kind.repair"), 1.5, None)
    )
    data = scores(("L1", "2026-05-01", 0.9, None))
    doubtful = replace(data, findings=(Finding("its_scores", "L1", message),))
    store.import_batch(doubtful, "first")
    assert store.import_batch(doubtful, "again").number is None
    store.import_batch(trips(5), "other table")
    assert store.read().findings == doubtful.findings
    state = store.input_state()
    store.import_batch(data, "clean")
    assert (store.read().findings, store.input_state()) == ((), state)


def test_registers_leave_the_records_out(store):
    store.import_batch(trips(5), "trips")
    assert [name for name in TABLES if len(store.registers()[name])] == ["equipment", "sources", "consumers"]
