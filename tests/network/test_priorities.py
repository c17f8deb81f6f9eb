"""The three orders of the list of repairs."""

from types import SimpleNamespace

import pandas as pd
import pytest

from remplan.reliability.messages import say
from remplan.reliability.priorities import PrioritySettings, rank_repairs

ITEMS = [
    # equipment, J, critical, consumer, avoided damage
    ("small", 0.8, False, "first", 10),
    ("large", 0.7, False, "first", 50),
    ("second", 0.75, False, "second", 90),
    ("spare", 0.6, False, None, 0),
    ("spare_worse", 0.3, False, None, 0),
    ("critical", 0.5, True, "second", 1),
    ("at_limit", 0.1 + 0.35 + 0.4 - 1e-16, False, "first", 999),
    ("unknown", None, False, "first", 0),
]


def ranked(items, **settings):
    frame = pd.DataFrame(items, columns=["equipment", "its", "critical", "consumer", "avoided_damage"])
    frame = frame.astype({"its": float, "critical": bool}).assign(
        risk=1.0, reason=say("condition.by_nothing")
    )
    supply = SimpleNamespace(
        items=frame, consumers=pd.DataFrame({"consumer": ["first", "second"], "rank": [1, 2]})
    )
    return rank_repairs(SimpleNamespace(items=frame), supply, PrioritySettings(**settings))


@pytest.mark.parametrize(
    ("strategy", "order"),
    [
        ("risk", "critical large small second spare_worse spare"),
        ("condition", "critical spare_worse spare large second small"),
        ("benefit", "critical second large small spare_worse spare"),
    ],
)
def test_each_order_puts_critical_items_first(strategy, order):
    listed = ranked(ITEMS, strategy=strategy)
    assert listed["equipment"].tolist() == order.split()
    assert listed["rank"].tolist() == listed[f"{strategy}_rank"].tolist() == [1, 2, 3, 4, 5, 6]
    assert ranked(ITEMS[::-1], strategy=strategy)["equipment"].tolist() == order.split()


def test_a_critical_item_is_listed_whatever_the_threshold():
    assert ranked(ITEMS, repair_below=0.1)["equipment"].tolist() == ["critical"]


def test_rounding_error_does_not_part_equals():
    twins = [("a", 0.5, False, "first", 0.3), ("b", 0.5, False, "first", 0.1 + 0.2)]
    assert ranked(twins)["equipment"].tolist() == ["a", "b"]


def test_nothing_to_repair_gives_an_empty_list_with_its_columns():
    empty = ranked(ITEMS[-1:])
    assert (len(empty), list(empty)) == (0, list(ranked(ITEMS)))
