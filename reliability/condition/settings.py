"""Settings of the condition index. The defaults are this project's choice, not a standard's."""

from typing import Self

from pydantic import model_validator

from remplan.reliability.messages import InputError, Problem, say
from remplan.reliability.section import Section, setting

BANDS = ("critical", "poor", "fair", "good", "very_good")


class ConditionSettings(Section):
    """Bands, and the scores that discharge and wear give."""

    critical_up_to: float = setting(
        0.25,
        "J, or any part's score, up to this is critical",
        "ИТС или оценка узла до этого значения включительно — критическое состояние",
        ge=0,
        lt=1,
    )
    poor_up_to: float = setting(
        0.5, "The upper end of the poor band", "Верхняя граница неудовлетворительного состояния", gt=0, lt=1
    )
    fair_up_to: float = setting(
        0.7, "The upper end of the fair band", "Верхняя граница удовлетворительного состояния", gt=0, lt=1
    )
    good_up_to: float = setting(
        0.85, "The upper end of the good band", "Верхняя граница хорошего состояния", gt=0, lt=1
    )
    critical_part_cap: float = setting(
        0.5,
        "The highest J of an item with a critical part",
        "Наибольший ИТС элемента, у которого есть узел в критическом состоянии",
        ge=0,
        le=1,
    )
    stale_days: int = setting(
        730,
        "Scores older than this many days are reported as stale",
        "Оценки старше этого числа дней считаются устаревшими",
        gt=0,
    )
    pd_critical_score: float = setting(
        0.25, "The score for discharge at its limit", "Оценка при предельном уровне ЧР", ge=0, le=1
    )
    pd_rapid_score: float = setting(
        0.5, "The score for discharge that rises fast", "Оценка при быстром росте ЧР", ge=0, le=1
    )
    pd_warning_score: float = setting(
        0.7, "The score for discharge at its warning level", "Оценка при повышенном уровне ЧР", ge=0, le=1
    )
    pd_doubling_days: float = setting(
        183,
        "Discharge rises fast if it doubles within this many days",
        "Рост ЧР считается быстрым при удвоении за это число дней",
        gt=0,
    )
    wear_warning: float = setting(
        0.8,
        "The share of switching life from which a breaker is worn",
        "Доля коммутационного ресурса, с которой выключатель считается изношенным",
        gt=0,
        le=1,
    )
    wear_warning_score: float = setting(
        0.7, "The score of a worn breaker", "Оценка изношенного выключателя", ge=0, le=1
    )
    worn_out_score: float = setting(
        0.25,
        "The score once switching life is used up",
        "Оценка при исчерпанном коммутационном ресурсе",
        ge=0,
        le=1,
    )
    insulation_parts: tuple[str, ...] = setting(
        (),
        "Your own names for the insulation: repairing it resets the discharge history",
        "Ваши названия узла «изоляция»: его ремонт обнуляет историю ЧР",
    )
    contact_parts: tuple[str, ...] = setting(
        (),
        "Your own names for the contacts: repairing them resets the wear",
        "Ваши названия узла «контакты»: его ремонт обнуляет коммутационный износ",
    )

    @property
    def band_ends(self) -> tuple[float, ...]:
        """The upper end of each of the ``BANDS`` but the last."""
        return (self.critical_up_to, self.poor_up_to, self.fair_up_to, self.good_up_to)

    @model_validator(mode="after")
    def _bands_rise(self) -> Self:
        if list(self.band_ends) != sorted(set(self.band_ends)):
            raise InputError([Problem(say("condition.bands_out_of_order"))])
        return self
