"""Settings of one pulled table."""

from pathlib import Path
from typing import Literal, Self

from pydantic import SecretStr, ValidationInfo, field_validator, model_validator

from remplan.reliability.messages import InputError, Problem, say
from remplan.reliability.section import Section, SettingsPath, setting

_SQLITE = "sqlite:///"


class PullSettings(Section):
    """Settings of one pulled table."""

    url: SecretStr | None = setting(
        None,
        "The database's SQLAlchemy URL; if it needs a password, use url_env",
        "Адрес базы данных в формате SQLAlchemy; если нужен пароль, используйте url_env",
    )
    url_env: str | None = setting(
        None,
        "The environment variable that holds the URL, such as REMPLAN_PLANT_URL",
        "Переменная окружения с адресом базы, например REMPLAN_PLANT_URL",
    )
    query: SettingsPath = setting(
        ...,
        "A .sql file with one SELECT that gives the table's columns; with :since it reads only recent rows",
        "Файл .sql с одним запросом SELECT, дающим столбцы таблицы; с :since читаются только свежие строки",
    )
    look_back_days: int = setting(
        30,
        "Days before the newest row that are read again, for late and corrected rows",
        "Сколько дней до самой свежей строки читать повторно ради запоздавших и исправленных строк",
        ge=1,
        le=36500,
    )
    replace: bool | None = setting(
        None,
        "Unset, pulled rows that are gone from the source are removed. true: so are all others that the "
        "query does not give (not with :since). false: nothing is removed",
        "Если не задано, удаляются прочитанные ранее строки, которых больше нет в источнике. true — и все "
        "прочие, которых нет в ответе (несовместимо с :since). false — ничего не удалять",
    )
    least_answer: float = setting(
        0.5,
        "An answer with less than this share of the expected rows removes nothing, and is reported",
        "Если в ответе меньше этой доли ожидаемых строк, ничего не удаляется и выдаётся предупреждение",
        ge=0,
        le=1,
    )
    year_offset: Literal[0, 2000] | None = setting(
        None,
        "What the source adds to years: 2000 for 1C on SQL Server, or 0; by default judged from its dates",
        "Смещение дат в источнике: 2000 для 1С на SQL Server или 0; по умолчанию определяется по датам",
    )
    score_scale: float | None = setting(
        None,
        "The ideal score at the source, such as 1, 4 or 100; by default judged once, at the first pull",
        "Наивысшая оценка в источнике, например 1, 4 или 100; по умолчанию определяется при первом чтении",
        gt=0,
    )
    retries: int = setting(
        2,
        "Further tries when the source is down",
        "Число повторных попыток при недоступности источника",
        ge=0,
        le=20,
    )
    retry_seconds: float = setting(5, "The pause between tries", "Пауза между попытками, с", ge=0, le=3600)
    timeout_seconds: float = setting(
        600,
        "The longest wait for the source in one try, from connecting to the last row",
        "Наибольшее ожидание источника за одну попытку, от подключения до последней строки, с",
        gt=0,
        le=86400,
    )

    @field_validator("url")
    @classmethod
    def _from_settings_folder(cls, url: SecretStr | None, info: ValidationInfo) -> SecretStr | None:
        """Like any path in the settings, a SQLite file's starts from the settings file's folder."""
        text = url.get_secret_value() if url else ""
        name, mark, options = text.removeprefix(_SQLITE).partition("?")
        if not text.startswith(_SQLITE) or name.startswith(("file:", ":memory:")) or not info.context:
            return url
        folder = Path(info.context.get("folder", ""))
        return SecretStr(f"{_SQLITE}{(folder / Path(name).expanduser()).as_posix()}{mark}{options}")

    @model_validator(mode="after")
    def _one_address(self) -> Self:
        if bool(self.url) == bool(self.url_env):
            raise InputError([Problem(say("pull.one_address"))])
        if self.url_env and not self.url_env.isidentifier():
            raise InputError([Problem(say("pull.not_a_variable"))])
        return self
