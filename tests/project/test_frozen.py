"""``frozen`` against the dataclass that it stands for."""

from dataclasses import dataclass, field, replace

from remplan.reliability.frozen import frozen


def behaviour(declare):
    @declare
    class Item:
        tag: str
        parts: dict = field(default_factory=dict, hash=False)
        note: str = field(default="", compare=False, repr=False)

    item = Item("T-1", {"tank": 1})
    others = [
        replace(item, note="old"),
        replace(item, parts={}),
        replace(item, tag="T-2"),
        ("T-1", item.parts),
    ]
    return repr(item), hash(item), [item == other for other in others]


def test_it_compares_hashes_and_prints_as_a_frozen_dataclass():
    assert behaviour(frozen) == behaviour(dataclass(frozen=True))
