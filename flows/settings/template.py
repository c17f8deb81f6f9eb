"""The commented ``remplan.toml``, made from the declarations of the settings."""

import json
import textwrap
from collections.abc import Iterator, Mapping
from datetime import date
from typing import get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from remplan.flows.settings import Settings
from remplan.flows.settings.file import section_of
from remplan.templates.words import Words

_WIDTH = 110
# A name to show for each group of sections that the user names.
_NAMES = {"types": "breaker", "pull": "pd_readings", "mail.groups": "north", "input.source": '"Журнал*"'}
# What to show for settings that have no default.
_EXAMPLES: Mapping[str, object] = {
    "input.decimal_mark": ",",
    "input.date_order": "dmy",
    "input.score_scale": 4,
    "input.encoding": "koi8-r",
    "input.timezone": "Asia/Yekaterinburg",
    "input.tables": {"Выгрузка ОС*": "equipment", "Справка": ""},
    "input.columns": {"equipment": {"Инв. номер": "id", "L": "length_km, m"}},
    "input.kinds": {"ТО-2": "routine"},
    "input.source.table": "work_done",
    "input.source.columns": {"Когда": "date"},
    "input.source.only": {"Статус": ["Выполнен", "Закрыт"]},
    "input.source.skip": {"Цех": ["Резерв*"]},
    "input.source.keep": {"Статус": ["Этап 3"]},
    "input.source.planned": "skip",
    "input.source.hidden_rows": "read",
    "input.source.struck_rows": "skip",
    "input.source.unpivot": {"Последний": {"kind": "overhaul"}},
    "input.source.fill": {"kind": "routine"},
    "input.source.year": 2026,
    "input.source.amounts": "per_period",
    "input.source.merged_amounts": "shared",
    "input.source.start": "Начато",
    "input.source.end": "Закончено",
    "input.source.score_scale": 5,
    "types.names": ["ВВ", "Выключатель вакуумный"],
    "schedule.budget": 9_000_000,
    "pull.url_env": "REMPLAN_PLANT_URL",
    "pull.query": "pd_readings.sql",
    "mail.host": "smtp.example.com",
    "mail.sender": "remplan@example.com",
    "mail.recipients": ["engineer@example.com"],
    "mail.groups.recipients": ["north@example.com"],
    "serve.timezone": "Asia/Yekaterinburg",
    "serve.inbox": "inbox",
}


def settings_template(words: Words) -> str:
    """Every setting with its meaning and default. Only the language is in force, so defaults can improve."""
    lines = [line for note in words("intake.template.notes").split("\n") for line in _comment(note)]
    return "\n".join([*lines, *_section(Settings, "", "", words, active=True), ""])


def _section(model: type[BaseModel], path: str, title: str, words: Words, *, active: bool) -> Iterator[str]:
    """Its own settings, then its sections. ``path`` leaves out the names that the user gives."""
    inner = {name: section_of(field.annotation) for name, field in model.model_fields.items()}
    for name, field in model.model_fields.items():
        if inner[name] is None:
            yield from ["", *_setting(f"{path}{name}", field, words)]
    for name, field in model.model_fields.items():
        if (section := inner[name]) is None:
            continue
        named = get_origin(field.annotation) is dict
        header = f"{title}{name}" + (f".{_NAMES.get(f'{path}{name}', 'name')}" if named else "")
        in_force = active and not named
        yield from ["", "", f"# {'-' * (_WIDTH - 2)}", *_comment(_about(field, words))]
        if named:
            yield from _comment(words("intake.template.named"))
        yield f"[{header}]" if in_force else f"#[{header}]"
        yield from _section(section, f"{path}{name}.", f"{header}.", words, active=in_force)


def _setting(path: str, field: FieldInfo, words: Words) -> list[str]:
    name, about = path.rpartition(".")[2], _about(field, words)
    if path == "language":
        return [*_comment(f"{about}: en, ru"), f'language = "{words.language}"']
    default = None if field.is_required() else field.get_default(call_default_factory=True)
    if field.is_required():
        about = words("intake.template.required", about=about)
    if path in _EXAMPLES and default in (None, (), {}):
        return [
            *_comment(words("intake.template.example", about=about)),
            f"#{name} = {toml_value(_EXAMPLES[path])}",
        ]
    return [*_comment(about), f"#{name} =" + ("" if default is None else f" {toml_value(default)}")]


def _about(field: FieldInfo, words: Words) -> str:
    extra = field.json_schema_extra
    return str(extra["ru"] if words.language == "ru" and isinstance(extra, dict) else field.description)


def _comment(text: str) -> list[str]:
    return textwrap.wrap(text, _WIDTH, initial_indent="# ", subsequent_indent="# ", break_on_hyphens=False)


def toml_value(value: object) -> str:
    """A value as it is written in TOML."""
    if isinstance(value, Mapping):
        pairs = ", ".join(f"{toml_value(str(key))} = {toml_value(each)}" for key, each in value.items())
        return f"{{ {pairs} }}" if pairs else "{}"
    if isinstance(value, tuple | list):
        return f"[{', '.join(map(toml_value, value))}]"
    if isinstance(value, date):
        return value.isoformat()
    return json.dumps(value, ensure_ascii=False, default=str)
