"""Settings of failure rates. The defaults are this project's choice, not a standard's."""

from datetime import date
from typing import Literal, Self

from pydantic import model_validator

from remplan.reliability.messages import InputError, Problem, say
from remplan.reliability.section import Section, setting


class RateSettings(Section):
    """How the failure log, age and condition change the catalogue's rates."""

    condition_model: Literal["auto", "proportional", "index"] = setting(
        "auto",
        "From J to the failure rate: auto learns the law from the log and the scores; proportional is "
        "ω·exp(β·(0.85 − J)); index is ω − ln J",
        "Зависимость отказов от ИТС: auto — по журналу отказов и оценкам; proportional — "
        "ω·exp(β·(0,85 − ИТС)); index — ω − ln ИТС",
    )
    steepness: float = setting(
        4,
        "The β of the proportional law, and where the fit starts from",
        "Коэффициент β пропорционального закона; он же — исходное значение при подборе",
        ge=0.1,
        le=12,
    )
    pace: float = setting(
        0.02,
        "How far J falls in a year with no work, until the scores show otherwise",
        "Снижение ИТС за год без ремонтов, пока оценки не покажут иное",
        ge=0,
        le=1,
    )
    after_repair: float = setting(
        0.9,
        "The score that a repair leaves, until the scores show otherwise",
        "Оценка после ремонта по состоянию, пока оценки не покажут иное",
        gt=0,
        le=1,
    )
    after_overhaul: float = setting(
        0.95, "The same for an overhaul", "То же после капитального ремонта", gt=0, le=1
    )
    after_replacement: float = setting(1, "The same for a replacement", "То же после замены", gt=0, le=1)
    log_start: date | None = setting(
        None,
        "The first day that the failure log covers; by default that of its first entry",
        "Первый день, охваченный журналом отказов; по умолчанию — день первой записи",
    )
    log_end: date | None = setting(
        None,
        "The last day that it covers; by default the day of the plan",
        "Последний день, охваченный журналом; по умолчанию — дата расчёта",
    )
    prior_failures: float = setting(
        2,
        "The catalogue's value weighs as much as this many logged failures",
        "Вес справочного значения, выраженный в числе отказов из журнала",
        gt=0,
    )
    ageing: float = setting(
        0.1,
        "The k in 1 + k·H/L, the factor on a rate past rated life",
        "Коэффициент k в множителе 1 + k·H/L после выработки назначенного ресурса",
        ge=0,
    )
    weibull_failures: int = setting(
        10,
        "The fewest failures of a type and model for a Weibull fit",
        "Наименьшее число отказов типа и модели для оценки закона Вейбулла",
        ge=3,
    )
    turn_failures: int = setting(
        20,
        "The fewest failures for seeking the age at which wear-out failures begin",
        "Наименьшее число отказов для поиска начала износовых отказов",
        ge=5,
    )
    weak_link_failures: int = setting(
        5,
        "The fewest failures of one part for taking it as the weak link",
        "Наименьшее число отказов узла, чтобы считать его слабым звеном",
        ge=1,
    )
    confidence: float = setting(
        0.95,
        "The confidence level of the estimates' intervals",
        "Доверительная вероятность интервальных оценок",
        gt=0,
        lt=1,
    )

    @model_validator(mode="after")
    def _log_in_order(self) -> Self:
        if self.log_start and self.log_end and self.log_start >= self.log_end:
            raise InputError([Problem(say("lifetime.log_out_of_order"))])
        return self
