"""Settings of the working calendar and the schedule."""

import math
from datetime import date
from typing import Literal, Self

from holidays.registry import COUNTRIES
from pydantic import field_validator, model_validator

from remplan.reliability.messages import InputError, Problem, say
from remplan.reliability.section import Section, setting


class CalendarSettings(Section):
    """Which days are worked."""

    country: str = setting(
        "RU",
        'The country whose holidays apply, such as RU, BY or KZ; "none" for no holidays',
        'Страна, чьи праздники и переносы учитываются: RU, BY, KZ и др.; "none" — без праздников',
    )
    days_per_week: int = setting(
        5,
        "Working days a week: 6 or 7 for crews that work weekends; holidays stay off",
        "Рабочих дней в неделе: 6 или 7 для вахтовых бригад; праздники остаются нерабочими",
        ge=5,
        le=7,
    )
    days_off: tuple[date, ...] = setting((), "Your own days off", "Дополнительные нерабочие дни")
    working_days: tuple[date, ...] = setting((), "Your own working days", "Дополнительные рабочие дни")

    @field_validator("country")
    @classmethod
    def _known_country(cls, name: str) -> str:
        code = name.strip().upper()
        if code == "NONE":
            return "none"
        if not any(code in codes[1:] for codes in COUNTRIES.values()):
            raise InputError([Problem(say("planning.unknown_country", country=name))])
        return code

    @model_validator(mode="after")
    def _not_both(self) -> Self:
        if both := sorted(set(self.days_off) & set(self.working_days)):
            raise InputError([Problem(say("planning.day_both_ways", days=tuple(both)))])
        return self


class ScheduleSettings(Section):
    """The schedule's limits, and how it holds to an approved plan."""

    select: Literal["benefit", "all"] = setting(
        "benefit",
        "benefit: work that is not required is scheduled only where it gains; all: every listed repair",
        "benefit — необязательные работы включаются в график, только если окупаются; "
        "all — включаются все ремонты из перечня",
    )
    budget: float | dict[int, float] | None = setting(
        None,
        "Money for each calendar year, finished work included: one sum, or sums by year as "
        "{ 2027 = 9000000 }; no limit if absent",
        "Бюджет на каждый календарный год, включая выполненные работы: одна сумма или суммы по годам, "
        "например { 2027 = 9000000 }; если не задан — без ограничения",
    )
    shift_hours: float = setting(
        8,
        "Hours that a zone is out on each day of work",
        "Длительность отключения за один рабочий день, ч",
        gt=0,
        le=24,
    )
    critical_days: int = setting(
        30,
        "Days to repair a critical item, from the first evidence",
        "Срок ремонта при критическом состоянии, дней с первого подтверждения",
        ge=0,
        le=3650,
    )
    early_share: float = setting(
        0.2,
        "Recurring work may start this share of its interval before it is due",
        "Доля межремонтного интервала, на которую периодическую работу можно начать раньше срока",
        ge=0,
        le=1,
    )
    frozen_days: int = setting(
        14,
        "Approved work that starts within these days stays put",
        "Утверждённые работы, начинающиеся в эти ближайшие дни, не переносятся",
        ge=0,
        le=3650,
    )
    move_threshold: float = setting(
        10_000,
        "An approved job moves only to save more damage than this, or to meet a deadline",
        "Утверждённая работа переносится, только если это снижает ущерб больше чем на эту сумму "
        "или нужно для соблюдения срока",
        ge=0,
    )
    time_limit_seconds: float = setting(
        300,
        "A safety stop for the search; a plan that hits it says so",
        "Предельное время оптимизации, с; если оно исчерпано, в плане будет отметка",
        gt=0,
    )

    @field_validator("budget", mode="before")
    @classmethod
    def _sums(cls, budget: object) -> object:
        if budget is None:
            return None
        by_year = budget if isinstance(budget, dict) else {2000: budget}
        for year, money in by_year.items():
            is_sum = isinstance(money, int | float) and not isinstance(money, bool) and 0 <= money < math.inf
            if not (is_sum and str(year).isdecimal() and len(str(year)) == 4):
                raise InputError([Problem(say("planning.bad_budget"))])
        return budget

    def budget_of(self, year: int) -> float | None:
        """This year's budget; None for no limit."""
        return self.budget.get(year) if isinstance(self.budget, dict) else self.budget
