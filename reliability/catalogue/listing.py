"""The catalogue as a table, for the reference page."""

from collections.abc import Mapping
from functools import cache

import pandas as pd

from remplan.reliability.catalogue.builtin import SOURCED
from remplan.reliability.catalogue.resolve import lineage, resolve_types, user_values
from remplan.reliability.catalogue.settings import TypeSettings


def catalogue_frame(types: Mapping[str, TypeSettings]) -> pd.DataFrame:
    """A row per type: ``type``, a column per setting, and three tuples that name its numeric values.

    sourced: from handbooks. assumed: this project's choice. own: from the user's settings.
    ``part_weights`` is a tuple of texts such as "winding = 0.4".
    """
    return _frame(types) if types else _built_in().copy()


@cache
def _built_in() -> pd.DataFrame:
    return _frame({})


def _frame(types: Mapping[str, TypeSettings]) -> pd.DataFrame:
    rows = []
    for name, entry in resolve_types(types).items():
        values = entry.model_dump()
        numbers = [key for key, value in values.items() if isinstance(value, float)]
        own = user_values(name, types)
        sourced = SOURCED.get(name, ()) if len(lineage(name, types)) == 1 else ()
        rows.append(
            {
                "type": name,
                **values,
                "role": None if entry.role == "none" else entry.role,
                "part_weights": tuple(f"{part} = {w:g}" for part, w in (entry.part_weights or {}).items()),
                "sourced": tuple(key for key in numbers if key in sourced and key not in own),
                "assumed": tuple(key for key in numbers if key not in sourced and key not in own),
                "own": tuple(key for key in numbers if key in own),
            }
        )
    fields = TypeSettings.model_fields
    numeric = [key for key, field in fields.items() if field.annotation == float | None]
    dtypes = dict.fromkeys(numeric, "float64") | dict.fromkeys(("role", "skill", "pd_unit"), "str")
    return pd.DataFrame(
        {key: pd.Series([row[key] for row in rows], dtype=dtypes.get(key)) for key in rows[0]}
    )
