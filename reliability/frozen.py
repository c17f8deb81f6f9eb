"""Dataclasses that are never changed, and are quick to declare and to make.

``dataclass(frozen=True)`` compiles six methods for each class, and a run declares some 150 classes before it
starts. Here only ``__init__`` is compiled, and it is mypy that refuses an assignment to a field.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, fields
from functools import cache
from operator import attrgetter
from typing import Any, TypeVar, dataclass_transform

T = TypeVar("T")


@dataclass_transform(frozen_default=True, field_specifiers=(field,))
def frozen(cls: type[T]) -> type[T]:
    """It compares, hashes and prints as under ``@dataclass(frozen=True)``."""
    for name, method in (("__eq__", _equal), ("__hash__", _hash), ("__repr__", _text)):
        if name not in vars(cls):
            setattr(cls, name, method)
    return dataclass(eq=False, repr=False)(cls)


@cache
def _values(cls: Any, *, hashed: bool) -> Callable[[object], tuple[object, ...]]:
    names = [
        own.name for own in fields(cls) if (own.hash if hashed and own.hash is not None else own.compare)
    ]
    return attrgetter("__class__", *names)


def _equal(one: Any, other: object) -> bool:
    values = _values(one.__class__, hashed=False)
    return values(one) == values(other) if type(other) is type(one) else NotImplemented


def _hash(own: Any) -> int:
    return hash(_values(own.__class__, hashed=True)(own)[1:])


def _text(own: Any) -> str:
    shown = (f"{each.name}={getattr(own, each.name)!r}" for each in fields(own) if each.repr)
    return f"{type(own).__qualname__}({', '.join(shown)})"
