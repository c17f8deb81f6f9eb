"""Settings of supply reliability."""

from typing import Literal

from remplan.reliability.section import Section, setting


class DieselSettings(Section):
    """The mobile diesel sets, and when one is advised."""

    sets: int = setting(
        0,
        "How many sets the schedule may book for planned outages",
        "Сколько передвижных ДЭС график может занять на время плановых отключений",
        ge=0,
    )
    power_kw: float = setting(
        1000,
        "The set's power, kW; 0 gives no advice",
        "Мощность передвижной ДЭС, кВт; 0 — не предлагать",
        ge=0,
    )
    planned_tonnes_per_hour: float = setting(
        1.9,
        "Advise it for a planned outage that loses at least this, t/h",
        "Предлагать при плановом отключении с потерями не менее, т/ч",
        ge=0,
    )
    forced_tonnes_per_hour: float = setting(
        1.7,
        "Advise it for a long forced outage that loses at least this, t/h",
        "Предлагать при длительном аварийном отключении с потерями не менее, т/ч",
        ge=0,
    )
    forced_hours: float = setting(
        12,
        "A forced outage is long when it lasts over this, h",
        "Аварийное отключение считается длительным, если длится дольше, ч",
        ge=0,
    )
    least_yearly_saving: float = setting(
        100_000,
        "Advise it where it saves at least this a year: what it costs to keep a connection point ready",
        "Предлагать при экономии за год не менее этой суммы — затрат на содержание точки подключения",
        ge=0,
    )
    deployment_hours: float = setting(
        3, "Time to bring and connect the set, h", "Время доставки и подключения ДЭС, ч", ge=0
    )
    deployment_cost: float = setting(
        50_000, "Cost of bringing and connecting it once", "Стоимость одной доставки с подключением", ge=0
    )
    cost_per_kwh: float = setting(
        25, "Cost of each kWh that it generates", "Стоимость 1 кВт·ч, выработанного ДЭС", ge=0
    )


class NetworkSettings(Section):
    """Settings of supply reliability."""

    protection: Literal["switchgear", "ideal"] = setting(
        "switchgear",
        "switchgear: a fault spreads to the nearest switches; ideal: items fail alone, as in a block diagram",
        "switchgear — повреждение отключают ближайшие аппараты; ideal — каждый элемент отказывает отдельно, "
        "как в структурной схеме",
    )
    sticking_factor: float = setting(
        0.2,
        "A worn switch sticks on demand with this probability times (1 − J)",
        "Вероятность несрабатывания изношенного аппарата равна этому числу, умноженному на (1 − ИТС)",
        ge=0,
        le=1,
    )
    manual_hours: float = setting(
        2,
        "The least time to operate a stuck switch by hand, h",
        "Наименьшее время ручного переключения несработавшего аппарата, ч",
        ge=0,
    )
    planned_weight: float = setting(
        1,
        "κ: how an hour of planned outage weighs against a forced one",
        "κ: вес часа планового отключения по сравнению с аварийным",
        ge=0,
    )
    implausible_tonnes_per_hour: float = setting(
        1000,
        "A consumer that loses this much or more is reported as a likely wrong unit, t/h",
        "Потери потребителя от этого значения считаются вероятной ошибкой в единицах, т/ч",
        gt=0,
    )
    implausible_overload: float = setting(
        100,
        "A capacity this many times below its load is reported as a wrong unit, and is not counted",
        "Допустимая нагрузка, во столько раз меньшая фактической, — ошибка в единицах; она не учитывается",
        gt=1,
    )
    diesel: DieselSettings = setting(DieselSettings(), "The mobile diesel set", "Передвижная ДЭС")
