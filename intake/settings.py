"""Settings of reading users' files."""

import codecs
from collections.abc import Iterable, Mapping
from datetime import date
from typing import Literal, Self
from zoneinfo import ZoneInfo

from pydantic import field_validator, model_validator

from remplan.intake.spelling import Speller
from remplan.intake.words.headers import match_header
from remplan.intake.words.patterns import HELPERS
from remplan.intake.words.vocabulary import KINDS, TABLE_NAMES
from remplan.reliability.messages import InputError, Message, Problem, say
from remplan.reliability.section import Section, setting
from remplan.reliability.tables import TABLES

Cell = str | float | date


class Source(Section):
    """How one file, sheet or pull is to be read, where that cannot be told from it."""

    table: str | None = setting(
        None, 'The table that it holds; "" skips it', 'Какая это таблица; "" — не читать'
    )
    columns: dict[str, str] = setting(
        {},
        'Its header = our column, with a unit if need be; "" skips it',
        'Заголовок = наш столбец, при необходимости с единицей; "" — не читать',
    )
    only: dict[str, tuple[Cell, ...]] = setting(
        {},
        "Header = values: only the rows with one of them count. * stands for any text",
        "Заголовок = значения: учитываются только строки с одним из них. * заменяет любой текст",
    )
    skip: dict[str, tuple[Cell, ...]] = setting(
        {},
        "Header = values: rows with one of them do not count",
        "Заголовок = значения: такие строки не учитываются",
    )
    keep: dict[str, tuple[Cell, ...]] = setting(
        {},
        "Header = values: rows with one of them count, whatever the words seem to say",
        "Заголовок = значения: такие строки учитываются, что бы ни значили эти слова",
    )
    planned: Literal["done", "skip"] | None = setting(
        None,
        "What it shows only as planned was done, or is skipped",
        "То, что показано только как план, выполнено (done) или не читается (skip)",
    )
    hidden_rows: Literal["read", "skip"] | None = setting(
        None, "Whether hidden rows count", "Скрытые строки: читать (read) или нет (skip)"
    )
    struck_rows: Literal["read", "skip"] | None = setting(
        None,
        "Whether rows with struck-out cells count",
        "Строки с зачёркнутыми ячейками: читать (read) или нет (skip)",
    )
    unpivot: dict[str, dict[str, Cell]] = setting(
        {},
        "Columns that are really rows: header = the channel, part, date, kind or equipment of its cells",
        "Столбцы, которые на деле строки: заголовок = канал, узел, дата, вид работ или оборудование",
    )
    fill: dict[str, Cell] = setting(
        {},
        "Our column = its value wherever the source has none",
        "Наш столбец = его значение там, где в источнике оно не указано",
    )
    year: int | None = setting(
        None,
        "The year of its first month, where months have none",
        "Год первого месяца, если месяцы даны без года",
        ge=1950,
        le=2100,
    )
    amounts: Literal["per_period", "cumulative"] | None = setting(
        None,
        "Its counters are amounts in each period, or running totals",
        "Счётчики даны за период (per_period) или нарастающим итогом (cumulative)",
    )
    merged_amounts: Literal["shared", "each"] | None = setting(
        None,
        "An amount merged down several rows is shared equally, or is that of each",
        "Величина в объединённой ячейке делится поровну (shared) или относится к каждой строке (each)",
    )
    start: str | None = setting(
        None,
        "The header over the start of an outage, of work or of a period",
        "Заголовок начала отключения, работы или периода",
    )
    end: str | None = setting(
        None,
        "The header over its end, which gives an outage's duration",
        "Заголовок окончания; по нему вычисляется длительность отключения",
    )
    score_scale: float | None = setting(None, "Its ideal score", "Наивысшая оценка в этом источнике", gt=0)

    @field_validator("table")
    @classmethod
    def _known_table(cls, name: str | None) -> str | None:
        return name and _ours([name], TABLE_NAMES, TABLES)[name]

    @field_validator("only", "skip", "keep", mode="before")
    @classmethod
    def _listed(cls, given: object) -> object:
        if not isinstance(given, dict):
            return given
        return {
            header: cells if isinstance(cells, list | tuple) else [cells] for header, cells in given.items()
        }

    @model_validator(mode="after")
    def _known_columns(self) -> Self:
        facets = [name for cells in self.unpivot.values() for name in cells if name != "column"]
        values = [str(cells["column"]) for cells in self.unpivot.values() if "column" in cells]
        tables = [TABLES[self.table]] if self.table else list(TABLES.values())
        known = tuple(sorted({column.name for table in tables for column in table.columns}))
        _refuse(
            [
                say("intake.setting.name", name=name, known=known)
                for name in (*filter(None, self.columns.values()), *self.fill, *facets, *values)
                if name not in HELPERS
                and not any((found := match_header(name, t)) and not found.doubtful for t in TABLES.values())
            ]
        )
        return self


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
    source: dict[str, Source] = setting(
        {},
        "How to read one source: a file, a sheet, file/sheet, a pull's query file or a whole table. "
        "* stands for any text",
        "Как читать источник: файл, лист, файл/лист, файл запроса или всю таблицу. * заменяет любой текст",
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
