"""All the settings, as in ``remplan.toml``. Each section is declared beside the code that uses it."""

from remplan.flows.serving.settings import ServeSettings
from remplan.intake.settings import InputSettings
from remplan.reliability.catalogue.settings import TypeSettings
from remplan.reliability.condition.settings import ConditionSettings
from remplan.reliability.economics.settings import EconomicsSettings
from remplan.reliability.lifetime.settings import RateSettings
from remplan.reliability.network.settings import NetworkSettings
from remplan.reliability.planning.settings import CalendarSettings, ScheduleSettings
from remplan.reliability.priorities import PrioritySettings
from remplan.reliability.section import Section, setting
from remplan.reliability.upkeep.settings import IntervalSettings
from remplan.reports.mail.settings import MailSettings
from remplan.sql.pull.settings import PullSettings
from remplan.templates.words import Language


class Settings(Section):
    """The whole settings file."""

    language: Language = setting("en", "Language of reports and messages", "Язык отчётов и сообщений")
    title: str = setting("", "The field's name, shown on reports", "Название месторождения для отчётов")
    currency: str = setting(
        "₽", "The label for money; nothing is converted", "Обозначение валюты; суммы не пересчитываются"
    )
    input: InputSettings = setting(InputSettings(), "How your files are read", "Чтение ваших файлов")
    types: dict[str, TypeSettings] = setting(
        {}, "Changes to the catalogue, and your own types", "Правки каталога и собственные типы оборудования"
    )
    condition: ConditionSettings = setting(
        ConditionSettings(), "The condition index", "Индекс технического состояния"
    )
    rates: RateSettings = setting(RateSettings(), "Failure rates", "Параметры потока отказов")
    intervals: IntervalSettings = setting(
        IntervalSettings(), "Diagnosis and repair intervals", "Периодичность диагностирования и ремонтов"
    )
    network: NetworkSettings = setting(NetworkSettings(), "Supply reliability", "Надёжность электроснабжения")
    priorities: PrioritySettings = setting(PrioritySettings(), "The list of repairs", "Перечень ремонтов")
    economics: EconomicsSettings = setting(
        EconomicsSettings(), "What work is worth", "Экономическая оценка работ"
    )
    calendar: CalendarSettings = setting(CalendarSettings(), "Working days", "Производственный календарь")
    schedule: ScheduleSettings = setting(ScheduleSettings(), "The annual schedule", "Годовой график")
    pull: dict[str, PullSettings] = setting(
        {}, "Tables read from the plant's databases", "Таблицы, читаемые из баз данных предприятия"
    )
    mail: MailSettings = setting(MailSettings(), "Mail", "Рассылка")
    serve: ServeSettings = setting(ServeSettings(), "Unattended running", "Работа по расписанию")

    def methods(self) -> dict[str, object]:
        """The sections that decide a plan's figures, as JSON values. They hold no secret or address."""
        sections = {
            "types",
            "condition",
            "rates",
            "intervals",
            "network",
            "priorities",
            "economics",
            "calendar",
            "schedule",
        }
        return self.model_dump(mode="json", include=sections)
