"""The synthetic example rows of the input workbook: two feeders, a tie, and rows in every table."""

from collections.abc import Mapping
from datetime import date, timedelta

import pandas as pd

from remplan.reliability.tables import Tables
from remplan.templates.words import Words


def example_field(words: Words, today: date) -> Tables:
    """Records are dated back from today, and no job has a date, so that it plans in any later year too."""
    grid, bus, feeder_1, feeder_2, end_1, end_2, station, pad, pump = words("intake.example.nodes").split("|")
    t1, q1, l1, qs1, q2, l2, qs2, tie, q3, motor = words("intake.example.tags").split("|")
    names = words("intake.example.names").split("|")
    site, crew, flood = (
        words("intake.example.site"),
        words("intake.example.crew"),
        words("intake.example.flood"),
    )
    poles, spans = words("intake.example.parts").split("|")
    first, second, first_name, second_name = words("intake.example.consumers").split("|")

    def ago(days: int) -> date:
        return today - timedelta(days=days)

    def rows(columns: str, *values: tuple[object, ...]) -> pd.DataFrame:
        return pd.DataFrame(values, columns=columns.split())

    wear = {
        "rated_current_ka": 0.63,
        "rated_operations": 30_000,
        "breaking_current_ka": 16,
        "breaking_operations": 20,
    }
    items: tuple[tuple[str, str, str, str | None, Mapping[str, object]], ...] = (
        (t1, "transformer", grid, bus, {"pd_warning": 500, "pd_limit": 2500, "pd_unit": "pC"}),
        (q1, "breaker", bus, feeder_1, wear),
        (l1, "overhead_line", feeder_1, end_1, {"length_km": 7.5}),
        (qs1, "disconnector", end_1, station, {}),
        (q2, "breaker", bus, feeder_2, wear),
        (l2, "overhead_line", feeder_2, end_2, {"length_km": 12}),
        (qs2, "disconnector", end_2, pad, {}),
        (tie, "disconnector", station, pad, {"normally_open": True, "switching_hours": 1.5}),
        (q3, "breaker", station, pump, wear),
        (motor, "motor", pump, None, {"rated_life_hours": 175_200, "weak_link_hours": 6000}),
    )
    common = {"site": site, "voltage_kv": 6, "commissioned": date(today.year - 9, 1, 1)}
    equipment = [
        {"id": tag, "type": kind, "from_node": start, "to_node": end, "name": name, **common, **rest}
        for (tag, kind, start, end, rest), name in zip(items, names, strict=True)
    ]
    year = today.year + (today.month > 4)
    return Tables.of(
        equipment=pd.DataFrame(equipment),
        sources=rows("node", (grid,)),
        consumers=rows(
            "id node load_kw name tonnes_per_kwh price_per_tonne restart_hours",
            (first, station, 1000, first_name, 0.01, 15_000, 0.5),
            (second, pad, 600, second_name, 0.02, 15_000, 1),
        ),
        its_scores=rows(
            "equipment date score part weight",
            (l1, ago(45), 1, poles, 0.4),
            (l1, ago(45), 0.4, spans, 0.6),
            (l2, ago(40), 0.8, None, None),
        ),
        pd_readings=rows(
            "equipment date level unit", *((t1, ago(40 + 90 * n), 150 - 10 * n, "pC") for n in (3, 2, 1, 0))
        ),
        counters=rows(
            "equipment date hours starts operations",
            (motor, ago(400), 52_000, 900, None),
            (motor, ago(35), 58_000, 990, None),
            (q1, ago(35), None, None, 420),
        ),
        trips=rows("equipment date current_ka", (q1, ago(200), 6.3)),
        failures=rows("equipment date restoration_hours part", (l1, ago(200), 7, spans)),
        work_done=rows("equipment date kind", (t1, ago(300), "routine")),
        crews=rows("id site", (crew, site)),
        stoppages=rows("consumer start end", (second, date(year, 7, 5), date(year, 7, 9))),
        blackouts=rows("start end site name", (date(year, 4, 20), date(year, 5, 25), site, flood)),
        jobs=rows("equipment kind work_days work_cost", (l1, "repair", 3, 180_000)),
    )
