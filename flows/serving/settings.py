"""Settings of unattended running."""

from pathlib import Path
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import field_validator
from tzlocal import get_localzone_name

from remplan.reliability.messages import InputError, Problem, say
from remplan.reliability.section import Section, SettingsPath, setting


class ServeSettings(Section):
    """When ``remplan serve`` plans, what it watches and what it keeps."""

    cron: str = setting(
        "0 2 * * *",
        "When the nightly plan runs: minute, hour, day, month, day of the week",
        "Расписание ночного расчёта: минута, час, число, месяц, день недели",
    )
    timezone: str | None = setting(
        None,
        "The field's time zone, such as Asia/Yekaterinburg; this machine's by default",
        "Часовой пояс месторождения, например Asia/Yekaterinburg; по умолчанию — пояс компьютера",
    )
    inbox: SettingsPath = setting(
        Path("remplan-inbox"), "Files dropped here are imported", "Папка, файлы из которой загружаются сами"
    )
    port: int = setting(
        4200, "The port of Prefect's page on this machine", "Порт страницы Prefect", ge=1, le=65535
    )
    quiet_seconds: float = setting(
        5,
        "Files and imports are acted on after this long without a change",
        "Через сколько секунд без изменений обрабатывать файлы и новые данные",
        gt=0,
        le=3600,
    )
    time_limit_minutes: float = setting(
        240,
        "A run that takes longer, as on a query that hangs, is ended and reported",
        "Через сколько минут прерывать расчёт (например, при зависшем запросе) и сообщать о сбое",
        gt=0,
        le=10_080,
    )
    keep_runs: int = setting(
        60,
        "How many finished runs are kept, with their reports; approved ones are always kept",
        "Сколько последних расчётов хранить вместе с отчётами; утверждённые хранятся всегда",
        ge=1,
    )

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str | None) -> str | None:
        try:
            return name if name is None else ZoneInfo(name).key
        except (ZoneInfoNotFoundError, ValueError, OSError):
            raise InputError([Problem(say("serve.bad_timezone", zone=name))]) from None

    @property
    def zone(self) -> ZoneInfo:
        """The time zone in force."""
        try:
            return ZoneInfo(self.timezone or get_localzone_name() or "UTC")
        except (ZoneInfoNotFoundError, ValueError):
            raise InputError([Problem(say("serve.no_timezone"))]) from None
