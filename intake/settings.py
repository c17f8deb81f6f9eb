"""Settings of reading users' files."""

import codecs
from collections.abc import Iterable, Mapping
from typing import Literal
from zoneinfo import ZoneInfo

from pydantic import field_validator

from remplan.intake.headers import match_header
from remplan.intake.spelling import Speller
from remplan.intake.vocabulary import KINDS, TABLE_NAMES
from remplan.reliability.messages import InputError, Message, Problem, say
from remplan.reliability.section import Section, setting
from remplan.reliability.tables import TABLES


class InputSettings(Section):
    """Settings of reading users' files. Names of tables and kinds are kept in their English form."""

    decimal_mark: Literal[",", "."] | None = setting(
        None,
        "The decimal mark, for a file that has 1,234 and no other clue",
        "Десятичный разделитель для файла, где есть 1,234 и нет других подсказок",
    )
    date_order: Literal["dmy", "mdy"] | None = setting(
        None,
        "Day first (dmy) or month first (mdy), for a file that has 03/04/2026 and no other clue",
        "Сначала день (dmy) или месяц (mdy) для файла, где есть 03/04/2026 и нет других подсказок",
    )
    score_scale: float | None = setting(
        None,
        "The ideal score in all your data, such as 4; by default 1 or 100, judged file by file",
        "Наивысшая оценка во всех ваших данных, например 4; по умолчанию 1 или 100, по каждому файлу",
        gt=0,
    )
    encoding: str | None = setting(
        None,
        "The code page of text files that are not Unicode; cp1251, cp866 and cp1252 are recognised",
        "Кодировка текстовых файлов не в Юникоде; cp1251, cp866 и cp1252 распознаются сами",
    )
    timezone: str | None = setting(
        None,
        "The field's time zone: times that state a zone are moved to it; by default they stay as written",
        "Часовой пояс месторождения: в него переводится время, где указан пояс; иначе берётся как записано",
    )
    tables: dict[str, str] = setting(
        {},
        'Your file or sheet name = our table; * stands for any text, and "" skips it',
        'Имя вашего файла или листа = наша таблица; * заменяет любой текст, "" — не читать',
    )
    columns: dict[str, dict[str, str]] = setting(
        {},
        'For each table, your header = our column, with a unit if need be; "" skips it',
        'Для каждой таблицы: ваш заголовок = наш столбец, при необходимости с единицей; "" — не читать',
    )
    kinds: dict[str, str] = setting(
        {}, "Your name for a kind of work = ours", "Ваше название вида работ = наше"
    )

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            b"a".decode(codecs.lookup(name or "ascii").name, "replace")
        except (LookupError, ValueError):
            _refuse([say("intake.setting.encoding")])
        return name

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str | None) -> str | None:
        try:
            ZoneInfo(name or "UTC")
        except (KeyError, ValueError, OSError):
            _refuse([say("intake.setting.timezone")])
        return name

    @field_validator("tables")
    @classmethod
    def _known_tables(cls, tables: dict[str, str]) -> dict[str, str]:
        ours = _ours(filter(None, tables.values()), TABLE_NAMES, TABLES)
        return {theirs: ours.get(name, "") for theirs, name in tables.items()}

    @field_validator("kinds")
    @classmethod
    def _known_kinds(cls, kinds: dict[str, str]) -> dict[str, str]:
        ours = _ours(kinds.values(), KINDS, TABLES["jobs"].column("kind").choices)
        return {theirs: ours[name] for theirs, name in kinds.items()}

    @field_validator("columns")
    @classmethod
    def _known_columns(cls, columns: dict[str, dict[str, str]]) -> dict[str, dict[str, str]]:
        ours = _ours(columns, TABLE_NAMES, TABLES)
        merged: dict[str, dict[str, str]] = {}
        for name, headers in columns.items():
            merged.setdefault(ours[name], {}).update(headers)
        _refuse(
            [
                say("intake.setting.name", name=target, known=tuple(c.name for c in TABLES[table].columns))
                for table, headers in merged.items()
                for target in filter(None, headers.values())
                if not (match := match_header(target, TABLES[table])) or match.doubtful
            ]
        )
        return merged


def _ours(names: Iterable[str], speller: Speller, known: Mapping[str, object]) -> dict[str, str]:
    found = {name: speller.find(name) or "" for name in names}
    _refuse([say("intake.setting.name", name=name, known=tuple(known)) for name in found if not found[name]])
    return found


def _refuse(faults: list[Message]) -> None:
    if faults:
        raise InputError(map(Problem, faults))
