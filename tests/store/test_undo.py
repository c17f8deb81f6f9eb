"""An undone import leaves the store as if it had never been made."""

import random

import pytest

from remplan.reliability.messages import InputError
from tests.store.support import assert_same, batch, rows, scores, trips


def refusal(store, number):
    before = store.read()
    with pytest.raises(InputError) as error:
        store.undo(number)
    assert_same(store.read().tables, before.tables)
    assert store.input_state() == before.state
    return error.value.problems[0].message


def test_random_imports_follow_a_dictionary_and_unwind_exactly(store):
    chance = random.Random(6)
    keys = [(tag, f"2026-05-0{day}", part) for tag in ("L1", "M1") for day in (1, 2) for part in (None, "a")]
    model, earlier = {}, []
    for _ in range(10):
        new = {key: chance.choice([0.25, 0.5, 0.75]) for key in chance.sample(keys, 4)}
        whole = chance.random() < 0.3
        data = scores(*((tag, day, score, part) for (tag, day, part), score in new.items()))
        before = store.read().tables
        if store.import_batch(data, "random", replace=["its_scores"] * whole).number:
            earlier.append(before)
        model = new if whole else model | new
        stored = store.read().tables.its_scores.fillna({"part": ""})
        assert len(stored) == len(model)
        assert {
            (row.equipment, f"{row.date:%Y-%m-%d}", row.part or None): row.score
            for row in stored.itertuples()
        } == model
    for before in reversed(earlier):
        state = store.input_state()
        store.undo()
        assert_same(store.read().tables, before)
        assert store.input_state() > state


def test_an_earlier_import_goes_while_an_unrelated_later_one_stays(store):
    mistake = store.import_batch(scores(("L1", "2026-05-01", 0.1, None)), "mistake").number
    store.import_batch(scores(("L1", "2026-06-01", 0.9, None)), "good")
    assert store.undo(mistake).origin == "mistake"
    assert list(store.read().tables.its_scores["score"]) == [0.9]
    assert refusal(store, mistake).key == "store.already_undone"


@pytest.mark.parametrize("later", [trips(6), trips(5, 9)], ids=["corrected", "repeated"])
def test_an_import_whose_rows_came_again_waits_for_the_later_one(store, later):
    store.import_batch(trips(5), "second")
    store.import_batch(later, "third")
    assert refusal(store, 2).params["later"] == ("3",)


def test_undo_never_doubles_a_row_that_was_removed_and_added_again(store):
    store.import_batch(batch(crews=rows("id", ("A",), ("B",))), "second")
    store.import_batch(batch(crews=rows("id", ("A",))), "third", replace=["crews"])
    store.import_batch(batch(crews=rows("id skill", ("B", "lines"))), "fourth")
    assert refusal(store, 3).params["later"] == ("4",)


def test_undo_leaves_no_reading_without_its_item_and_no_consumer_without_supply(store):
    store.import_batch(
        batch(equipment=rows("id type from_node to_node", ("L2", "cable", "bus", "far"))), "line"
    )
    store.import_batch(scores(("L2", "2026-05-01", 0.9, None)), "score")
    assert refusal(store, 2).key == "store.undo_breaks"
    store.undo()
    store.import_batch(batch(consumers=rows("id node load_kw", ("C2", "far", 10))), "consumer")
    assert refusal(store, 2).key == "store.undo_breaks"


def test_there_may_be_nothing_to_undo(store):
    store.undo()
    assert store.read().tables.equipment.empty
    assert refusal(store, None).key == "store.nothing_to_undo"
    assert refusal(store, 10**30).key == "store.no_import"
