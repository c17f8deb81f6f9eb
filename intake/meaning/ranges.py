"""The plausible range of each column, by type. A number far outside it is in some other unit."""

from collections.abc import Mapping
from functools import cached_property

import pandas as pd

from remplan.intake.sheet import Sheet
from remplan.reliability.catalogue.listing import catalogue_frame
from remplan.reliability.catalogue.resolve import lineage
from remplan.reliability.catalogue.settings import TypeSettings
from remplan.reliability.frozen import frozen
from remplan.reliability.messages import Finding, say
from remplan.reliability.tables import TABLES, Tables
from remplan.reliability.tables.declaration import UNITS_RU
from remplan.reliability.tables.scheme import some_of


@frozen
class Range:
    """A bound on one side: ``limit``, or ``times`` the type's default if that is nearer to the usual.

    unit: the one that numbers beyond it are likely in. typical: one such number may be true, so only most
    of a column count. default: the catalogue's name for the value, if not the column's.
    """

    unit: str
    limit: float
    times: float | None = None
    above: bool = True
    typical: bool = False
    default: str | None = None


_THOUSANDS = Range("тыс. руб", 5000, 1 / 200, above=False, typical=True)
_MINUTES = Range("min", 1500, 8, typical=True, default="repair_hours")
_REPAIR = Range("тыс. руб", 1000, 1 / 200, above=False, typical=True, default="repair_cost")
_MEGAWATTS = Range("MW", 5, above=False, typical=True)
_WATTS = Range("W", 500_000)
RANGES: Mapping[str, Mapping[str, tuple[Range, ...]]] = {
    "equipment": {
        "length_km": (Range("m", 200),),
        "voltage_kv": (Range("V", 379, typical=True),),
        "capacity_kw": (Range("MW", 20, above=False, typical=True),),
        "failure_rate": (Range("", 200, 500, typical=True),),
        "repair_hours": (_MINUTES,),
        "switching_hours": (Range("min", 12, typical=True),),
        "rated_life_hours": (Range("thousand h", 500, above=False, typical=True),),
        "work_days": (Range("", 120, typical=True),),
        "work_cost": (_REPAIR,),
        "overhaul_cost": (_THOUSANDS,),
        "emergency_cost": (_THOUSANDS,),
        "diagnosis_years": (Range("months", 10, 5),),
        "routine_years": (Range("months", 11, 5),),
        "overhaul_years": (Range("months", 45, 5),),
        "wearout_mean_years": (Range("months", 100),),
    },
    "sources": {"capacity_kw": (Range("MW", 100, above=False, typical=True),)},
    "consumers": {
        "load_kw": (_WATTS, _MEGAWATTS),
        "peak_kw": (_WATTS, _MEGAWATTS),
        "backup_start_hours": (Range("min", 9, typical=True),),
    },
    "counters": {"hours": (Range("min", 700_000, typical=True),)},
    "failures": {"restoration_hours": (_MINUTES,)},
    "jobs": {"work_cost": (_REPAIR,), "work_days": (Range("", 120, typical=True),)},
}
_LONGEST_CABLE_KM = 30
# No type is restored so quickly that this many hours would be strange.
_LONG_REPAIR_HOURS = 48
# Databases write their own first day for no date.
_NO_DATE_UNTIL = pd.Timestamp("1901-01-01")


class Ranges:
    """The bounds for the items of one register."""

    def __init__(self, equipment: pd.DataFrame, types: Mapping[str, TypeSettings]) -> None:
        self._types = types
        self._type_of = (
            equipment.dropna(subset="id").drop_duplicates("id", keep="last").set_index("id")["type"]
        )

    @cached_property
    def _catalogue(self) -> pd.DataFrame:
        return catalogue_frame(self._types).set_index("type")

    def outside(self, rows: pd.DataFrame, name: str, bounds: Range) -> "pd.Series[bool]":
        """The rows beyond the bound, if enough of them are. A 0 is in any unit."""
        given = rows[name].to_numpy(float)
        given = given[given > 0]
        if not len(given) or (not bounds.above and given.min() >= bounds.limit):
            return pd.Series(False, rows.index)
        values = rows[name].where(rows[name] > 0)
        limit = pd.Series(bounds.limit, rows.index, float)
        if bounds.times or name == "length_km":
            types = (
                rows["type"]
                if "type" in rows
                else rows["id" if "id" in rows else "equipment"].map(self._type_of)
            )
        if bounds.times:
            usual = types.map(self._catalogue[bounds.default or name]).astype(float) * bounds.times
            usual = usual.clip(lower=_LONG_REPAIR_HOURS) if bounds is _MINUTES else usual
            limit = limit.mask((usual > 0) & (usual < limit), usual)
        elif name == "length_km":
            cables = [each for each in types.dropna().unique() if lineage(each, self._types)[-1] == "cable"]
            limit = limit.mask(types.isin(cables), _LONGEST_CABLE_KM)
        beyond = values > limit if bounds.above else values < limit
        if bounds is _MEGAWATTS:  # Small loads are real, but not a field of nothing else, in fractions.
            return beyond & bool(beyond.sum() == values.count() and (values.dropna() % 1 > 0).any())
        if bounds is _MINUTES and values.count() < 3:
            beyond = values > 4 * limit
        return beyond & bool(not bounds.typical or 2 * beyond.sum() > values.count())


def check_ranges(sheet: Sheet, ranges: Ranges) -> None:
    """Ask for the unit of a column that states none, if its numbers are not plausible in ours."""
    for name, each in RANGES.get(sheet.table, {}).items():
        if name not in sheet.frame or sheet.header(name).settled:
            continue
        bare = pd.isna(sheet.bases[name]) if name in sheet.bases else True
        rows, header = sheet.frame[~sheet.bad & bare], sheet.header(name)
        for bounds in each:
            if not (beyond := ranges.outside(rows, name, bounds)).any():
                continue
            unit = header.column.unit or ""
            ours = {
                "ours": say("intake.unit", name=unit, russian=UNITS_RU[unit]),
                "same": sheet.line("columns", header.text, to=name),
            }
            other = sheet.line("columns", header.text, to=f"{name}, {bounds.unit}")
            message = (
                say("intake.ask.unit", other=other, **ours) if bounds.unit else say("intake.ask.size", **ours)
            )
            sheet.stop(message, name, int(rows.index[beyond][0]))


def doubtful_values(tables: Tables, types: Mapping[str, TypeSettings]) -> list[Finding]:
    """Findings for the values that are outside their ranges, whatever unit they were given in."""
    ranges, findings = Ranges(tables.equipment, types), []
    for table, columns in RANGES.items():
        rows, key = tables[table], TABLES[table].key[0]
        for name, bounds in ((name, bounds) for name, each in columns.items() for bounds in each):
            if (beyond := ranges.outside(rows, name, bounds)).any():
                column, tags = TABLES[table].column(name), rows[key][beyond].drop_duplicates().tolist()
                message = say(
                    "intake.doubtful_value",
                    column=say("intake.column", name=name, russian=column.ru[0]),
                    value=float(rows[name][beyond].iloc[0]),
                    unit=say("intake.unit", name=column.unit, russian=UNITS_RU[column.unit or ""]),
                    tags=some_of(tags),
                )
                findings.append(Finding(table, tags[0] if len(tags) == 1 else None, message))
    items = tables.equipment
    for name in ("commissioned", "retired"):
        if tags := items["id"][items[name] < _NO_DATE_UNTIL].tolist():
            named = say("intake.column", name=name, russian=TABLES["equipment"].column(name).ru[0])
            message = say("intake.doubtful_date", column=named, tags=some_of(tags))
            findings.append(Finding("equipment", tags[0] if len(tags) == 1 else None, message))
    return findings
