"""Messages and problems as JSON values, so that the store holds them in no one language."""

import math
from dataclasses import fields
from datetime import date, datetime
from typing import Any

import numpy as np
import pandas as pd

from remplan.reliability.messages import Message, Problem


def dump(value: Any) -> Any:
    """A message, or the value of one of its blanks, as a JSON value."""
    if isinstance(value, Message):
        return {"key": value.key, "params": {name: dump(each) for name, each in value.params.items()}}
    if isinstance(value, tuple | list):
        return [dump(each) for each in value]
    if pd.isna(value):
        return None
    if isinstance(value, np.generic):
        return dump(value.item())
    if isinstance(value, date):
        return {"moment" if isinstance(value, datetime) else "date": value.isoformat()}
    if isinstance(value, float) and math.isinf(value):
        return {"number": str(value)}
    return value if isinstance(value, str | int | float) else str(value)


def load(value: Any) -> Any:
    """The reverse of ``dump``."""
    match value:
        case {"key": key, "params": params}:
            return Message(key, {name: load(each) for name, each in params.items()})
        case {"moment": text}:
            return datetime.fromisoformat(text)
        case {"date": text}:
            return date.fromisoformat(text)
        case {"number": text}:
            return float(text)
        case list():
            return tuple(map(load, value))
    return value


def dump_problem(problem: Problem) -> dict[str, Any]:
    """A problem as a JSON object."""
    return {field.name: dump(getattr(problem, field.name)) for field in fields(Problem)}


def load_problem(values: dict[str, Any]) -> Problem:
    """The reverse of ``dump_problem``."""
    return Problem(**{name: load(value) for name, value in values.items()})
