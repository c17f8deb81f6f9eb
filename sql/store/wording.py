"""Messages and problems as JSON values, so that the store holds them in no one language."""

import math
from collections.abc import Callable, Mapping
from datetime import date, datetime
from typing import cast

import numpy as np
import pandas as pd

from remplan.reliability.messages import Message, Problem


def dump(value: object) -> object:
    """A message, or the value of one of its blanks, as a JSON value."""
    if isinstance(value, Message):
        return {"key": value.key, "params": dump_values(value.params)}
    if isinstance(value, tuple | list):
        return [dump(each) for each in value]
    if isinstance(value, np.generic):
        return dump(value.item())
    if value is None or value is pd.NA or value is pd.NaT:
        return None
    if isinstance(value, date):
        return {"moment" if isinstance(value, datetime) else "date": value.isoformat()}
    if isinstance(value, float) and not math.isfinite(value):
        return {"number": str(value)} if math.isinf(value) else None
    return value if isinstance(value, str | int | float) else str(value)


def load(value: object) -> object:
    """The reverse of ``dump``."""
    match value:
        case {"key": key, "params": params}:
            return Message(key, load_values(params))
        case {"moment": text}:
            return datetime.fromisoformat(text)
        case {"date": text}:
            return date.fromisoformat(text)
        case {"number": text}:
            return float(text)
        case list():
            return tuple(map(load, value))
    return value


def dump_values(values: Mapping[str, object]) -> dict[str, object]:
    """Named values as a JSON object."""
    return {name: dump(value) for name, value in values.items()}


def load_values(values: Mapping[str, object]) -> dict[str, object]:
    """The reverse of ``dump_values``."""
    return {name: load(value) for name, value in values.items()}


def load_message(value: object) -> Message:
    """A message that ``dump`` wrote."""
    return cast(Message, load(value))


def dump_problem(problem: Problem) -> dict[str, object]:
    """A problem as a JSON object."""
    return dump_values(vars(problem))


def load_problem(values: Mapping[str, object]) -> Problem:
    """The reverse of ``dump_problem``."""
    problem: Callable[..., Problem] = Problem
    return problem(**load_values(values))
