"""A pattern that is compiled late must not hide a mistake until a user's file needs it."""

import gc
import re

import remplan.intake.read  # noqa: F401
from remplan.intake.lazy_pattern import lazy_pattern


def test_a_lazy_pattern_keeps_its_flags():
    assert lazy_pattern(r"т-(\d)", re.IGNORECASE).findall("Т-1, т-2") == ["1", "2"]


def test_every_pattern_of_the_readers_compiles():
    gc.unfreeze()
    kind = type(lazy_pattern(""))
    sources = [own.pattern for own in gc.get_objects() if type(own) is kind]
    gc.freeze()
    assert len(sources) > 50 and all(sources)
