"""The whole synthetic field as input tables."""

from datetime import date, timedelta
from itertools import product
from random import Random

import pandas as pd

from remplan.flows.demo.history import Records
from remplan.flows.demo.plants import lay_out
from remplan.flows.demo.scheme import Row
from remplan.reliability.tables import Tables
from remplan.templates.words import Language, Words

AS_OF = date(2026, 12, 15)
# What the field sets apart from the defaults.
SETTINGS = {"network": {"diesel": {"sets": 2}}}
# The share of a crew's days that is not kept for emergencies.
_AVAILABILITY = 0.85


def demo_field(seed: int = 1, as_of: date = AS_OF, language: Language = "en") -> Tables:
    """The field that this seed gives, with its records up to ``as_of`` and its names in this language."""
    words, chance = Words(language), Random(seed)
    scheme = lay_out(words, chance, as_of.year)
    history = Records(words, chance, as_of)
    history.record(scheme.equipment)
    rows = {
        "equipment": scheme.equipment,
        "sources": scheme.sources,
        "consumers": scheme.consumers,
        "crews": _crews(words),
        "blackouts": _floods(words, as_of.year),
        "stoppages": _stoppages(words, chance, scheme.consumers, as_of),
        **history.rows,
    }
    return Tables.of(**{name: pd.DataFrame(table) for name, table in rows.items()})


def _crews(words: Words) -> list[Row]:
    sites = words("demo.site_1"), words("demo.site_2")
    trades = [*product(("lines", "substations"), sites), ("machines", None)]
    return [
        {
            "id": words(f"demo.crew.{skill}", number=number),
            "skill": words(f"demo.skill.{skill}"),
            "site": site,
            "availability": _AVAILABILITY,
        }
        for number, (skill, site) in enumerate(trades, 1)
    ]


def _stoppages(words: Words, chance: Random, consumers: list[Row], as_of: date) -> list[Row]:
    """Workovers on a third of the pads in the coming year, and the compressor station's summer turnaround."""
    pads = [consumer["id"] for consumer in consumers if consumer["name"] == words("demo.name.well_pad")]
    summer = date(as_of.year + (as_of.month >= 7), 7, 12)
    stops = [(words("demo.tag.compressors"), summer, 12, "demo.turnaround")]
    for pad in sorted(chance.sample(pads, len(pads) // 3)):
        stops.append(
            (pad, as_of + timedelta(chance.randrange(30, 350)), chance.randrange(5, 12), "demo.workover")
        )
    return [
        {"consumer": tag, "start": start, "end": start + timedelta(days - 1), "name": words(name)}
        for tag, start, days, name in stops
    ]


def _floods(words: Words, year: int) -> list[Row]:
    """The spring flood cuts the roads to the lines."""
    return [
        {
            "start": date(flooded, 4, 20),
            "end": date(flooded, 6, 5),
            "type": type_,
            "name": words("demo.flood"),
        }
        for flooded in (year, year + 1)
        for type_ in ("overhead_line", "disconnector")
    ]
