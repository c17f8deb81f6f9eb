"""The items in service, with their types' defaults filled in."""

from collections.abc import Mapping
from datetime import date

import numpy as np
import pandas as pd

from remplan.reliability.catalogue.listing import catalogue_frame
from remplan.reliability.catalogue.resolve import lineage
from remplan.reliability.catalogue.settings import TypeSettings
from remplan.reliability.condition.units import conversion, discharge_unit
from remplan.reliability.messages import InputError, Problem, say

# Stands in for a line's length where it has neither a length nor a rate. The rates stage reports it.
ASSUMED_LENGTH_KM = 1.0
_NOT_DEFAULTS = ("role", "like", "names", "sourced", "assumed", "own")
_PER_KM = ("failure_rate_per_km", "overhaul_cost_per_km", "replacement_cost_per_km")


def fleet_in_service(equipment: pd.DataFrame, types: Mapping[str, TypeSettings], as_of: date) -> pd.DataFrame:
    """The items not retired by ``as_of``, sorted by tag. An empty cell takes the type's default.

    It has every column of the equipment table (``id`` as ``equipment``; ``failure_rate`` is the whole
    item's), and:

    family (the built-in type that it is, or is like);
    role (breaker, fuse, disconnector, or missing); always_on and diagnosis_outage (bool); <kind>_days and
    <kind>_cost for each kind of work; the three cycle_ values; part_weights (see ``part_weights``);
    the type's catalogue_rate (per km where per_km is true) and catalogue_repair_hours; and, all bool,
    own_rate and own_repair_hours (given in the row), own_wearout, own_reliability, own_overhaul_years,
    own_routine_years, own_overhaul_cost, own_replacement_cost and own_emergency_cost (given in the row or
    the settings) and length_assumed.
    """
    catalogue = catalogue_frame(types).set_index("type")
    rows = _in_service(equipment, types, as_of, catalogue)
    kind = catalogue.index.get_indexer(pd.Index(rows["type"]))
    default = catalogue.take(kind).reset_index(drop=True)

    per_km = default["failure_rate_per_km"].notna()
    length = rows["length_km"].fillna(ASSUMED_LENGTH_KM)
    catalogue_rate = default["failure_rate"].fillna(default["failure_rate_per_km"])
    default["failure_rate"] = catalogue_rate * length.where(per_km, 1.0)
    for cost in ("overhaul_cost", "replacement_cost"):
        default[cost] = default[cost].fillna(0) + default[f"{cost}_per_km"].fillna(0) * length
    default["work_days"], default["work_cost"] = default["repair_days"], default["repair_cost"]
    default.loc[rows["wearout_sd_years"].notna(), "wearout_shape"] = float("nan")
    default.loc[rows["wearout_shape"].notna(), "wearout_sd_years"] = float("nan")
    rows["pd_unit"] = rows["pd_unit"].map(lambda text: discharge_unit(text) or text, "ignore").astype("str")
    for level in ("pd_warning", "pd_limit"):
        default[level] *= _unit_factors(default["pd_unit"], rows["pd_unit"])

    def given(*columns: str) -> pd.Series:
        in_settings = np.array([any(column in own for column in columns) for own in catalogue["own"]], bool)
        in_row = [rows[column].notna().to_numpy() for column in columns if column in rows]
        return pd.Series(np.any([in_settings[kind], *in_row], axis=0), dtype=bool)

    filled = {
        str(name): _filled(rows[name], values) if name in rows else values
        for name, values in default.items()
        if name not in (*_NOT_DEFAULTS, *_PER_KM)
    }
    derived: dict[str, pd.Series] = {
        "repair_days": filled["work_days"],
        "repair_cost": filled["work_cost"],
        "catalogue_rate": catalogue_rate,
        "catalogue_repair_hours": default["repair_hours"],
        "per_km": per_km,
        "own_rate": rows["failure_rate"].notna(),
        "own_repair_hours": rows["repair_hours"].notna(),
        "own_wearout": given("wearout_mean_years", "wearout_sd_years", "wearout_shape"),
        "own_reliability": given("required_reliability"),
        "own_overhaul_years": given("overhaul_years"),
        "own_routine_years": given("routine_years"),
        "own_overhaul_cost": given("overhaul_cost", "overhaul_cost_per_km"),
        "own_replacement_cost": given("replacement_cost", "replacement_cost_per_km"),
        "own_emergency_cost": given("emergency_cost"),
        "length_assumed": per_km & rows["length_km"].isna() & rows["failure_rate"].isna(),
    }
    return pd.DataFrame({name: rows[name] for name in rows.columns} | filled | derived)


def fleet_wiring(equipment: pd.DataFrame, types: Mapping[str, TypeSettings], as_of: date) -> pd.DataFrame:
    """The same items, with just the columns that say how they are connected."""
    wiring = equipment[["id", "type", "retired", "from_node", "to_node", "normally_open", "capacity_kw"]]
    return _in_service(wiring, types, as_of, catalogue_frame(types).set_index("type"))


def _in_service(
    equipment: pd.DataFrame, types: Mapping[str, TypeSettings], as_of: date, catalogue: pd.DataFrame
) -> pd.DataFrame:
    tags = equipment["id"].reset_index(drop=True)[~(equipment["retired"] <= pd.Timestamp(as_of)).to_numpy()]
    rows = equipment.take(tags.sort_values().index.to_numpy()).reset_index(drop=True)
    rows = rows.rename(columns={"id": "equipment"})
    kind = catalogue.index.get_indexer(pd.Index(rows["type"]))
    if (kind < 0).any():
        raise InputError(
            Problem(say("catalogue.type_gone", name=name, count=len(own)), "equipment", own.iloc[0])
            for name, own in rows[kind < 0].groupby("type")["equipment"]
        )
    return rows.assign(
        family=pd.array([lineage(name, types)[-1] for name in catalogue.index], "str").take(kind),
        role=catalogue["role"].array.take(kind),
        normally_open=rows["normally_open"].fillna(False).astype(bool),
    )


def _filled(given: pd.Series, default: pd.Series) -> pd.Series:
    if given.dtype == default.dtype == float:
        own = given.to_numpy()
        return pd.Series(np.where(np.isnan(own), default.to_numpy(), own))
    return given.fillna(default)


def part_weights(cell: tuple[str, ...]) -> dict[str, float]:
    """The weights in a fleet's ``part_weights`` cell, by part."""
    return {part: float(weight) for part, _, weight in (text.rpartition(" = ") for text in cell)}


def _unit_factors(of_type: "pd.Series[str]", of_row: "pd.Series[str]") -> "pd.Series[float]":
    """From the type's discharge unit to the row's; missing where the type's levels cannot serve the row."""
    factors, both = pd.Series(1.0, of_row.index), of_type.notna() & of_row.notna()
    factors[both] = np.array([*map(conversion, of_type[both], of_row[both])], float)
    return factors
