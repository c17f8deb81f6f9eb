"""Settings of intervals. The defaults are this project's choice, not a standard's."""

from typing import Literal

from remplan.reliability.section import Section, setting


class IntervalSettings(Section):
    """When diagnoses, routine repairs and overhauls fall due."""

    basis: Literal["computed", "fixed"] = setting(
        "computed",
        "Which intervals create routine repairs and overhauls; both are always shown",
        "Периодичность ТР и КР в графике: расчётная (computed) или заданная (fixed)",
    )
    shortest_years: float = setting(
        1,
        "The shortest interval between repairs, where it rests on assumed or fitted values",
        "Наименьшая периодичность ТР и КР, если расчёт опирается на допущения или статистику, лет",
        gt=0,
    )
    follow_up_days: int = setting(
        30,
        "Days from a repair to the diagnosis that verifies it",
        "Через сколько дней после ремонта нужно контрольное диагностирование",
        gt=0,
    )
    start_hours: float = setting(
        20, "The operating hours that one start counts as", "Эквивалентная наработка одного пуска, ч", ge=0
    )
    discount_rate: float = setting(
        0,
        "The continuous yearly discount rate for the age of replacement",
        "Годовая непрерывная ставка дисконтирования для расчёта срока замены",
        ge=0,
        le=1,
    )
    downtime_confidence: float = setting(
        0.9,
        "The confidence level P of the downtime ratio of equipment that works in cycles",
        "Доверительная вероятность P для коэффициента простоя при циклической работе",
        gt=0,
        lt=1,
    )
