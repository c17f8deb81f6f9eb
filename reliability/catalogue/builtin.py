"""The built-in equipment types. Money is in roubles; sizes are those of a 6–35 kV field network.

Only the values listed in ``SOURCED`` come from handbooks. The rest are this project's assumptions.
No type has a default skill, rated life, weak link, switching life or discharge limit: those depend on
the crews' own words and on each item's nameplate.
"""

from collections.abc import Mapping

from remplan.reliability.catalogue.settings import TypeSettings
from remplan.reliability.work_kinds import KINDS

# Turns the drill chain's mean hours between failures into failures a year.
DRILLING_HOURS_A_YEAR = 1000


def _type(
    names: str,
    *,
    days: tuple[float, ...],
    thousands: tuple[float, ...],
    years: tuple[float | None, float | None, float | None],
    wearout: tuple[float, float] | None = None,
    **values: object,
) -> TypeSettings:
    """A catalogue entry.

    days: of each of the ``KINDS``. thousands: the cost of each, then of an emergency repair.
    years: between diagnoses, routine repairs and overhauls. wearout: mean years and Weibull shape.
    """
    defaults: dict[str, object] = {
        "names": tuple(names.split("|")),
        "role": "none",
        "always_on": True,
        "switching_hours": 1,
        "fail_to_operate": 0,
        "planned_per_year": 0,
        "planned_hours": 8,
        "diagnosis_outage": False,
    }
    defaults |= {f"{kind}_days": value for kind, value in zip(KINDS, days, strict=True)}
    defaults |= {f"{kind}_cost": 1000 * k for kind, k in zip((*KINDS, "emergency"), thousands, strict=True)}
    defaults |= {
        f"{kind}_years": y for kind, y in zip(("diagnosis", "routine", "overhaul"), years, strict=True)
    }
    if wearout:
        defaults |= {"wearout_mean_years": wearout[0], "wearout_shape": wearout[1]}
    return TypeSettings.model_validate(defaults | values)


def _drill_part(
    names: str, alpha: float, shape: float, mean_hours: float, price_thousands: float
) -> TypeSettings:
    """A part of the electric drill's supply chain. It is mended between runs, so it has no intervals."""
    return _type(
        names,
        failure_rate=round(DRILLING_HOURS_A_YEAR / mean_hours, 2),
        repair_hours=5,
        always_on=False,
        cycle_alpha=alpha,
        cycle_shape=shape,
        cycle_mean_hours=mean_hours,
        days=(1, 1, 2, 5, 2),
        thousands=tuple(price_thousands * percent / 100 for percent in (1, 2, 5, 25, 100, 5)),
        years=(1, None, None),
    )


# fmt: off
BUILT_IN: Mapping[str, TypeSettings] = {
    "overhead_line": _type(
        "ВЛ|воздушная линия|ВЛЗ|ВЛЭП|ЛЭП", failure_rate_per_km=0.02, repair_hours=10,
        days=(1, 1, 2, 8, 20), thousands=(15, 60, 180, 100, 300, 250), years=(3, 3, 12),
        overhaul_cost_per_km=150_000, replacement_cost_per_km=2_500_000,
        wearout=(35, 3), required_reliability=0.6,
    ),
    "cable": _type(
        "КЛ|кабель|кабельная линия", failure_rate_per_km=0.03, repair_hours=44, diagnosis_outage=True,
        days=(1, 1, 2, 5, 10), thousands=(20, 30, 150, 200, 200, 250), years=(3, None, 20),
        overhaul_cost_per_km=500_000, replacement_cost_per_km=4_000_000, wearout=(35, 3),
    ),
    "transformer": _type(
        "трансформатор|силовой трансформатор|тр-р", failure_rate=0.02, repair_hours=80,
        days=(1, 2, 3, 10, 5), thousands=(25, 70, 300, 900, 4000, 3500), years=(3, 4, 12),
        wearout=(40, 3.5), required_reliability=0.85,
    ),
    "breaker": _type(
        "выключатель|силовой выключатель", role="breaker", failure_rate=0.01, repair_hours=15,
        diagnosis_outage=True,
        days=(1, 1, 2, 3, 2), thousands=(10, 25, 90, 180, 700, 700), years=(4, 4, 8),
        wearout=(30, 3), required_reliability=0.9,
    ),
    "fuse": _type(
        "предохранитель", role="fuse", failure_rate=0.005, repair_hours=2,
        days=(1, 1, 1, 1, 1), thousands=(2, 3, 10, 15, 15, 15), years=(8, None, None),
    ),
    "disconnector": _type(
        "разъединитель", role="disconnector", failure_rate=0.005, repair_hours=6,
        days=(1, 1, 1, 2, 1), thousands=(5, 10, 30, 60, 120, 80), years=(6, None, 8), wearout=(35, 3),
    ),
    "busbar": _type(
        "шины|секция шин|сборные шины|СШ|шинопровод", failure_rate=0.03, repair_hours=2,
        days=(1, 1, 1, 3, 5), thousands=(10, 25, 70, 200, 800, 150), years=(4, None, 12), wearout=(45, 3),
    ),
    "switchgear": _type(
        "КРУ|КРУН|КСО|ячейка|ячейка КРУ|распредустройство|распределительное устройство",
        failure_rate=0.02, repair_hours=10,
        days=(1, 1, 2, 5, 5), thousands=(15, 40, 120, 400, 1800, 1500), years=(3, 4, 10),
        wearout=(35, 3), required_reliability=0.85,
    ),
    "lightning_protection": _type(
        "молниезащита|грозозащита|ОПН|разрядник|ограничитель перенапряжений",
        failure_rate=0.005, repair_hours=4,
        days=(1, 1, 1, 2, 1), thousands=(8, 15, 40, 90, 150, 80), years=(3, None, None),
    ),
    "motor": _type(
        "электродвигатель|двигатель|ЭД|синхронный двигатель|асинхронный двигатель|СД|АД",
        failure_rate=0.1, repair_hours=160, always_on=False,
        days=(1, 2, 5, 15, 5), thousands=(30, 100, 500, 1800, 9000, 6000), years=(2, 2, 8),
        wearout=(20, 3), required_reliability=0.8,
    ),
    "pump": _type(
        "насос|насосный агрегат", failure_rate=0.5, repair_hours=48, always_on=False,
        days=(1, 2, 4, 10, 4), thousands=(15, 80, 300, 900, 3500, 3200), years=(1, 1, 5),
        wearout=(10, 2.5), required_reliability=0.6,
    ),
    "gas_compressor": _type(
        "ГПА|газоперекачивающий агрегат|компрессор", failure_rate=1, repair_hours=72, always_on=False,
        days=(2, 4, 7, 25, 20), thousands=(100, 600, 2000, 12_000, 120_000, 40_000), years=(1, 1, 5),
        wearout=(12, 3), required_reliability=0.4,
    ),
    "generator": _type(
        "генератор|ДЭС|ДГУ|ГПЭС|ГПУ|ГТЭС|ГТУ|энергоагрегат|электроагрегат|generating set",
        failure_rate=1.5, repair_hours=48, always_on=False,
        days=(1, 3, 5, 20, 10), thousands=(40, 300, 900, 6000, 40_000, 2500), years=(1, 1, 6),
        wearout=(15, 3), required_reliability=0.2,
    ),
    "electric_drill": _drill_part("электробур", 132.06, 1.55, 21.016, 4000),
    "drill_transformer": _drill_part("трансформатор электробура", 19729.2, 1.33, 1559, 2500),
    "drill_control_station": _drill_part("станция управления электробура", 1039.3, 1.17, 358.198, 1500),
    "drill_current_collector": _drill_part("токоприёмник", 263.5, 1.05, 198.006, 400),
    "drill_insulation_monitor": _drill_part("устройство контроля изоляции|УКИ", 168.7, 1.35, 40.926, 300),
    "drill_telemetry": _drill_part("телеметрическая система|телесистема", 115.0, 1.25, 41.465, 2000),
    "drill_cable": _drill_part("кабельные секции|токоподвод", 151.8, 1.72, 16.53, 1000),
    "other": _type(
        "прочее|другое", failure_rate=0.02, repair_hours=10, always_on=False,
        days=(1, 1, 2, 5, 3), thousands=(10, 30, 100, 300, 1000, 200), years=(4, None, None),
    ),
}
# fmt: on

# Settings may define types of their own under these names, and those then take their place.
YIELDING = ("generator",)

SOURCED: Mapping[str, tuple[str, ...]] = {
    **dict.fromkeys(("overhead_line", "cable"), ("failure_rate_per_km", "repair_hours")),
    **dict.fromkeys(("transformer", "breaker", "busbar", "motor"), ("failure_rate", "repair_hours")),
    **{
        name: ("cycle_alpha", "cycle_shape", "cycle_mean_hours")
        for name, entry in BUILT_IN.items()
        if entry.cycle_alpha
    },
}
