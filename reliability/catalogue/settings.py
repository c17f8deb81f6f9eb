"""Settings of one equipment type."""

from typing import Literal, Self

from pydantic import NonNegativeFloat, field_validator, model_validator

from remplan.reliability.condition.units import discharge_unit
from remplan.reliability.messages import InputError, Problem, say
from remplan.reliability.section import Section, setting

# Two ways to state one thing: giving either drops the other.
ALTERNATIVES = (("failure_rate", "failure_rate_per_km"), ("wearout_sd_years", "wearout_shape"))


class TypeSettings(Section):
    """One type's defaults. What is left out comes from the catalogue, or from the type named in ``like``."""

    like: str | None = setting(
        None,
        "The type whose defaults your own type starts from",
        "Тип, значения которого берёт за основу ваш собственный тип",
    )
    names: tuple[str, ...] = setting(
        (), "Other names for it in your files", "Другие названия типа в ваших файлах"
    )
    role: Literal["breaker", "fuse", "disconnector", "none"] | None = setting(
        None,
        "What kind of switch it is in the network",
        "Роль в схеме: выключатель (breaker), предохранитель (fuse), разъединитель (disconnector) или none",
    )
    always_on: bool | None = setting(
        None,
        "It works round the clock, so without a counter its age stands for its operating hours",
        "Работает круглосуточно: без счётчика наработка равна сроку службы",
    )
    failure_rate: float | None = setting(
        None, "Failures of one item a year", "Параметр потока отказов элемента, 1/год", ge=0
    )
    failure_rate_per_km: float | None = setting(
        None, "Failures per km a year", "Параметр потока отказов на километр, 1/(км·год)", ge=0
    )
    repair_hours: float | None = setting(
        None, "Hours to restore it after a failure", "Время восстановления после отказа, ч", ge=0
    )
    switching_hours: float | None = setting(
        None, "Hours to operate a switch after a fault", "Время переключения после отказа, ч", ge=0
    )
    fail_to_operate: float | None = setting(
        None,
        "Probability that a sound switch sticks on demand",
        "Вероятность несрабатывания исправного аппарата",
        ge=0,
        le=1,
    )
    planned_per_year: float | None = setting(
        None, "Planned outages a year", "Плановых отключений в год", ge=0
    )
    planned_hours: float | None = setting(
        None, "Hours of one planned outage", "Длительность планового отключения, ч", ge=0
    )
    rated_life_hours: float | None = setting(
        None, "Rated life in operating hours", "Назначенный ресурс, ч", gt=0
    )
    weak_link_hours: float | None = setting(
        None,
        "Mean hours between failures of its weakest part",
        "Наработка на отказ самого слабого узла, ч",
        gt=0,
    )
    rated_current_ka: float | None = setting(
        None, "A breaker's rated current, kA", "Номинальный ток выключателя, кА", gt=0
    )
    rated_operations: float | None = setting(
        None, "Operations permitted at the rated current", "Ресурс коммутаций при номинальном токе", gt=0
    )
    breaking_current_ka: float | None = setting(
        None, "A breaker's rated breaking current, kA", "Номинальный ток отключения, кА", gt=0
    )
    breaking_operations: float | None = setting(
        None, "Operations permitted at the breaking current", "Ресурс коммутаций при токе отключения", gt=0
    )
    pd_warning: float | None = setting(
        None, "The discharge level that calls for attention", "Предупредительный уровень ЧР"
    )
    pd_limit: float | None = setting(None, "The discharge level that is critical", "Предельный уровень ЧР")
    pd_unit: str | None = setting(
        None, "The unit of both levels: pC, nC, mV or dB", "Единица обоих уровней: пКл, нКл, мВ или дБ"
    )
    part_weights: dict[str, NonNegativeFloat] | None = setting(
        None, "Each part's weight in the condition index", "Веса функциональных узлов в ИТС"
    )
    skill: str | None = setting(None, "The skill that its crew needs", "Требуемая специализация бригады")
    diagnosis_outage: bool | None = setting(
        None, "A diagnosis takes it out of service", "Диагностирование требует отключения"
    )
    diagnosis_days: float | None = setting(
        None, "Working days of a diagnosis", "Рабочих дней на диагностирование", gt=0
    )
    diagnosis_cost: float | None = setting(None, "Cost of a diagnosis", "Стоимость диагностирования", ge=0)
    routine_days: float | None = setting(
        None, "Working days of a routine repair", "Рабочих дней на текущий ремонт", gt=0
    )
    routine_cost: float | None = setting(None, "Cost of a routine repair", "Стоимость текущего ремонта", ge=0)
    repair_days: float | None = setting(
        None, "Working days of a repair by condition", "Рабочих дней на ремонт по состоянию", gt=0
    )
    repair_cost: float | None = setting(
        None, "Cost of a repair by condition", "Стоимость ремонта по состоянию", ge=0
    )
    overhaul_days: float | None = setting(
        None, "Working days of an overhaul", "Рабочих дней на капитальный ремонт", gt=0
    )
    overhaul_cost: float | None = setting(None, "Cost of an overhaul", "Стоимость капитального ремонта", ge=0)
    overhaul_cost_per_km: float | None = setting(
        None,
        "Further cost of an overhaul for each km",
        "Добавка к стоимости капитального ремонта на каждый километр",
        ge=0,
    )
    replacement_days: float | None = setting(
        None, "Working days of a replacement", "Рабочих дней на замену", gt=0
    )
    replacement_cost: float | None = setting(None, "Cost of a replacement", "Стоимость замены", ge=0)
    replacement_cost_per_km: float | None = setting(
        None,
        "Further cost of a replacement for each km",
        "Добавка к стоимости замены на каждый километр",
        ge=0,
    )
    emergency_cost: float | None = setting(
        None, "Cost of a repair after a failure", "Стоимость аварийного ремонта", ge=0
    )
    diagnosis_years: float | None = setting(
        None,
        "The longest interval between diagnoses, years",
        "Наибольший интервал между диагностированиями, лет",
        gt=0,
    )
    routine_years: float | None = setting(
        None, "The fixed interval between routine repairs, years", "Нормативная периодичность ТР, лет", gt=0
    )
    overhaul_years: float | None = setting(
        None, "The fixed interval between overhauls, years", "Нормативная периодичность КР, лет", gt=0
    )
    wearout_mean_years: float | None = setting(
        None, "Mean years to a wear-out failure", "Средний срок до износового отказа, лет", gt=0
    )
    wearout_sd_years: float | None = setting(
        None, "Its standard deviation, for the normal law", "Его СКО (нормальный закон), лет", gt=0
    )
    wearout_shape: float | None = setting(
        None, "Its shape, for the Weibull law", "Параметр формы (закон Вейбулла)", gt=0
    )
    required_reliability: float | None = setting(
        None,
        "The reliability to keep between routine repairs",
        "Требуемая вероятность безотказной работы между ТР",
        gt=0,
        le=1,
    )
    cycle_alpha: float | None = setting(
        None,
        "For equipment that works in cycles: α in P(t) = exp(−t^b/α), t in hours",
        "Для оборудования циклического действия: α в P(t) = exp(−t^b/α), t в часах",
        gt=0,
    )
    cycle_shape: float | None = setting(None, "The b of that law", "Параметр b этого закона", ge=0.1)
    cycle_mean_hours: float | None = setting(
        None,
        "Its mean hours between failures; by default the mean of that law",
        "Наработка на отказ, ч; по умолчанию — среднее этого закона",
        gt=0,
    )

    @field_validator("pd_unit")
    @classmethod
    def _known_unit(cls, text: str | None) -> str | None:
        if text is not None and discharge_unit(text) is None:
            raise InputError([Problem(say("catalogue.unknown_unit"))])
        return text and discharge_unit(text)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        faults = [
            say("catalogue.one_of", keys=pair)
            for pair in ALTERNATIVES
            if all(getattr(self, key) is not None for key in pair)
        ]
        if self.pd_warning is not None and self.pd_limit is not None and self.pd_warning > self.pd_limit:
            faults.append(say("catalogue.warning_over_limit"))
        if faults:
            raise InputError(map(Problem, faults))
        return self
