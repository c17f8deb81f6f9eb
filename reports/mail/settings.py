"""Settings of mail. The password is not among them: it comes from ``REMPLAN_MAIL_PASSWORD``."""

import re
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, field_validator, model_validator

from remplan.reliability.messages import InputError, Problem, say
from remplan.reliability.section import Section, SettingsPath, setting
from remplan.reports.mail.addresses import checked_address, one_line
from remplan.templates.words import Language

MailAddress = Annotated[str, AfterValidator(checked_address)]
When = Literal["always", "changes", "weekly"]


class GroupSettings(Section):
    """Readers who get the same mail."""

    recipients: tuple[MailAddress, ...] = setting(
        ..., "The group's addresses", "Адреса получателей группы", min_length=1
    )
    sites: tuple[str, ...] = setting(
        (),
        "The group sees only these sites; the whole field if empty",
        "Группа видит только эти объекты; если пусто — всё месторождение",
    )
    language: Language | None = setting(
        None, "The group's language; the common one by default", "Язык писем; по умолчанию — общий"
    )
    when: When = setting(
        "always",
        "After every run (always), when something changes (changes), or once a week (weekly)",
        "После каждого расчёта (always), при изменениях (changes) или раз в неделю (weekly)",
    )


class MailSettings(Section):
    """The mail server and the readers."""

    host: str | None = setting(None, "The SMTP server", "SMTP-сервер")
    port: int | None = setting(
        None,
        "Its port; by default 25, 587 for starttls, 465 for tls",
        "Порт; по умолчанию 25, для starttls — 587, для tls — 465",
        ge=1,
        le=65535,
    )
    security: Literal["none", "starttls", "tls"] = setting(
        "none",
        "Encryption: none, starttls or tls. The certificate is always verified",
        "Шифрование: none, starttls или tls. Сертификат проверяется всегда",
    )
    ca_file: SettingsPath | None = setting(
        None,
        "A PEM file with your own certificate authority, trusted besides the system's",
        "PEM-файл удостоверяющего центра предприятия, в дополнение к системным",
    )
    username: str | None = setting(
        None,
        "The login; its password comes from REMPLAN_MAIL_PASSWORD",
        "Имя для входа; пароль берётся из переменной REMPLAN_MAIL_PASSWORD",
    )
    timeout_seconds: float = setting(
        30, "How long to wait for the server's answer", "Время ожидания ответа сервера, с", gt=0, le=3600
    )
    sender: MailAddress | None = setting(None, "The address that mail comes from", "Адрес отправителя")
    recipients: tuple[MailAddress, ...] = setting(
        (), "Who gets every run for the whole field", "Кто получает каждый расчёт по всему месторождению"
    )
    administrators: tuple[MailAddress, ...] = setting(
        (),
        "Who is told of failed runs and pulls, files in the inbox, and mail that does not go",
        "Кому сообщать о сбоях расчёта и загрузки, о файлах во входящих и о недоставленных письмах",
    )
    expire_days: float = setting(
        7,
        "A message about a plan that the server has not taken in this many days is given up",
        "Через сколько дней прекращать отправку письма с планом, которое сервер так и не принял",
        gt=0,
        le=365,
    )
    top_repairs: int = setting(
        10, "How many repairs the message lists", "Сколько ремонтов перечислять в письме", ge=1, le=200
    )
    max_attachment_mb: float = setting(
        7,
        "A larger workbook is not attached; the message gives its location",
        "Книга большего размера (МБ) не вкладывается; в письме указывается, где она лежит",
        ge=0,
    )
    reports_link: str | None = setting(
        None,
        "The share or web address at which readers see the folder that holds the runs' folders",
        "Сетевой путь или веб-адрес, по которому получателям доступна папка с папками расчётов",
    )
    groups: dict[str, GroupSettings] = setting(
        {},
        "Readers with their own sites, language and frequency",
        "Группы получателей со своими объектами, языком и периодичностью",
    )

    @field_validator("groups")
    @classmethod
    def _names_fit_a_file(cls, groups: dict[str, GroupSettings]) -> dict[str, GroupSettings]:
        names = [name.casefold() for name in groups]
        for name in groups:
            if not re.fullmatch(r"\w[\w -]{0,59}", name) or names.count(name.casefold()) > 1:
                raise InputError([Problem(say("mail.bad_group", group=one_line(name)))])
        return groups

    @model_validator(mode="after")
    def _no_clear_password_by_default(self) -> Self:
        if self.username and "security" not in self.model_fields_set:
            raise InputError([Problem(say("mail.choose_security"))])
        return self

    @property
    def server_port(self) -> int:
        """The port in force."""
        return self.port or {"none": 25, "starttls": 587, "tls": 465}[self.security]
