"""A whole plan as bytes and back, for the store.

The format is compressed JSON. Whatever JSON lacks is an object tagged under ``$``. The tags, the names of
fields and columns, and the keys of messages are all part of the stored format: add to them, with
defaults, and never rename them.
"""

import json
import zlib
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from datetime import date, datetime
from typing import Any, get_args, get_type_hints

import numpy as np
import pandas as pd

from remplan.reliability.columns import completed, declared_frames
from remplan.reliability.messages import OperationError, say
from remplan.reliability.plan import Plan

FORMAT = 2


def _records_within(hint: object) -> dict[str, type]:
    """The dataclasses that a value of this type can hold, by name."""
    if isinstance(hint, type) and is_dataclass(hint):
        found, inner = {hint.__name__: hint}, tuple(get_type_hints(hint).values())
    else:
        found, inner = {}, get_args(hint)
    for each in inner:
        found |= _records_within(each)
    return found


_RECORDS = _records_within(Plan)


def dump_plan(plan: Plan) -> bytes:
    """The plan as bytes."""
    text = json.dumps(plan, default=_tagged, ensure_ascii=False, separators=(",", ":"))
    return FORMAT.to_bytes(2) + zlib.compress(text.encode("utf-8"))


def load_plan(snapshot: bytes) -> Plan:
    """The plan that ``dump_plan`` stored, in this release or an earlier one."""
    if int.from_bytes(snapshot[:2]) > FORMAT:
        raise OperationError(say("run.newer_snapshot"))
    plan: Plan = json.loads(zlib.decompress(snapshot[2:]), object_hook=_untagged)
    return plan


def _tagged(value: Any) -> Any:
    if value is pd.NaT or value is pd.NA:
        return None
    if isinstance(value, pd.DataFrame):
        return {
            "$": "frame",
            "columns": [[name, str(column.dtype), _cells(column)] for name, column in value.items()],
        }
    if is_dataclass(value):
        return {"$": type(value).__name__} | {
            field.name: getattr(value, field.name) for field in fields(value)
        }
    if isinstance(value, date):
        return {"$": "moment" if isinstance(value, datetime) else "date", "iso": value.isoformat()}
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, Mapping):
        return dict(value)
    raise TypeError(f"a plan cannot hold {type(value).__name__}")


def _cells(column: "pd.Series[Any]") -> list[Any]:
    if column.dtype.kind == "M":
        return list(np.datetime_as_string(column.to_numpy()).tolist())
    return column.tolist()


def _frozen(value: Any) -> Any:
    return tuple(map(_frozen, value)) if isinstance(value, list) else value


def _column(dtype: str, cells: list[Any]) -> "pd.Series[Any]":
    if dtype.startswith("datetime64"):
        return pd.Series(np.array(cells, dtype=dtype))
    return pd.Series([_frozen(cell) for cell in cells] if dtype == "object" else cells, dtype=dtype)


def _untagged(value: dict[str, Any]) -> Any:
    tag = value.get("$")
    if not isinstance(tag, str):
        return value
    del value["$"]
    if tag == "frame":
        return pd.DataFrame({name: _column(dtype, cells) for name, dtype, cells in value["columns"]})
    if tag in ("date", "moment"):
        return (date if tag == "date" else datetime).fromisoformat(value["iso"])
    if tag == "Message":
        value["params"] = {name: _frozen(param) for name, param in value["params"].items()}
    given = {name: _frozen(field) for name, field in value.items()}
    for name, row in declared_frames(_RECORDS[tag]).items():
        given[name] = completed(given.get(name, pd.DataFrame()), row)
    return _RECORDS[tag](**given)
