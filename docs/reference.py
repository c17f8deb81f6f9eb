"""Writes tables.md and settings.md in both languages from the declarations: ``make docs``."""

import tomllib
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import pandas as pd
from pydantic import BaseModel
from pydantic.fields import FieldInfo

from remplan.flows.settings import Settings
from remplan.flows.settings.file import section_of
from remplan.flows.settings.template import toml_value
from remplan.reliability.catalogue.listing import catalogue_frame
from remplan.reliability.tables import TABLES
from remplan.reliability.tables.declaration import UNITS_RU, Column

FOLDER = Path(__file__).parent
FOLDERS = {"en": FOLDER, "ru": FOLDER / "ru"}
WORDS = tomllib.loads((FOLDER / "reference.toml").read_text(encoding="utf-8"))


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> list[str]:
    lines = [header, ["---"] * len(header), *rows]
    return ["", *("| " + " | ".join(cell.replace("|", "\\|") for cell in line) + " |" for line in lines)]


def _heading(page: str, language: str) -> list[str]:
    words = WORDS[language]
    return [f"# {words[page]}", "", words["generated"], "", words[f"{page}_lead"]]


def _values(column: Column, language: str) -> str:
    if column.choices:
        return ", ".join(f"`{name}` ({', '.join(names)})" for name, names in column.choices.items())
    kind = WORDS[language]["kinds"][column.kind]
    low = "" if column.minimum is None else f" {'>' if column.positive else '≥'} {column.minimum:g}"
    return kind + low + ("" if column.maximum is None else f", ≤ {column.maximum:g}")


def _column(column: Column, language: str) -> tuple[str, ...]:
    names, unit, about = (column.name, ", ".join(column.ru)), column.unit or "", column.about_en
    if language == "ru":
        names, unit, about = names[::-1], UNITS_RU.get(unit, unit), column.about_ru
    return (
        f"**{names[0]}**" if column.required else names[0],
        names[1],
        _values(column, language),
        unit,
        about,
    )


def tables_page(language: str) -> Iterator[str]:
    """Every table and column."""
    yield from _heading("tables", language)
    for table in TABLES.values():
        if language == "ru":
            title = f"{table.ru[0].capitalize()} ({', '.join((*table.ru[1:], table.name))})"
            about, key = table.about_ru, [f"«{table.column(name).ru[0]}»" for name in table.key]
        else:
            title = f"{table.name} ({', '.join(table.ru)})"
            about, key = table.about_en, [f"`{name}`" for name in table.key]
        yield from ["", f"## {title}", "", about, WORDS[language]["key"].format(key=", ".join(key))]
        yield from _table(WORDS[language]["columns"], (_column(each, language) for each in table.columns))


def _default(field: FieldInfo, language: str) -> str:
    if field.is_required():
        return WORDS[language]["required"]
    default = field.get_default(call_default_factory=True)
    return "" if default is None else f"`{toml_value(default)}`"


def _about(field: FieldInfo, language: str) -> str:
    return field.json_schema_extra["ru"] if language == "ru" else field.description


def _section(model: type[BaseModel], path: str, language: str) -> Iterator[str]:
    inner = {name: section_of(field.annotation) for name, field in model.model_fields.items()}
    fields = model.model_fields.items()
    yield from _table(
        WORDS[language]["setting_columns"],
        (
            (f"`{name}`", _default(field, language), _about(field, language))
            for name, field in fields
            if not inner[name]
        ),
    )
    for name, field in fields:
        if section := inner[name]:
            title = f"{path}{name}" + (
                f".{WORDS[language]['name']}" if isinstance(field.default, dict) else ""
            )
            yield from ["", f"## [{title}]", "", f"{_about(field, language)}."]
            yield from _section(section, f"{title}.", language)


def _catalogue(language: str) -> Iterator[str]:
    types, words = catalogue_frame({}).set_index("type"), WORDS[language]
    yield from ["", f"## {words['catalogue']}", "", words["catalogue_lead"]]
    yield from _table(
        words["type_columns"], ((f"`{name}`", ", ".join(row["names"])) for name, row in types.iterrows())
    )
    drill = types["cycle_alpha"].notna()
    for group in (types[~drill], types[drill]):
        rows = [
            (f"`{key}`", *(_figure(row[key], key in row["sourced"], language) for _, row in group.iterrows()))
            for key in group.select_dtypes(["number", "bool"]).dropna(axis="columns", how="all")
        ]
        yield from _table((words["setting_columns"][0], *group.index), rows)


def _figure(value: float, sourced: bool, language: str) -> str:
    text = "" if pd.isna(value) else toml_value(value) if isinstance(value, bool) else f"{value:,.10g}"
    text = text.replace(",", " ") if language == "ru" else text  # A setting keeps its decimal point.
    return f"**{text}**" if sourced else text


def settings_page(language: str) -> Iterator[str]:
    """Every setting, then the catalogue."""
    yield from _heading("settings", language)
    yield from _section(Settings, "", language)
    yield from _catalogue(language)


def pages() -> dict[Path, str]:
    """The text of each generated page."""
    return {
        folder / name: "\n".join([*page(language), ""])
        for language, folder in FOLDERS.items()
        for name, page in (("tables.md", tables_page), ("settings.md", settings_page))
    }


if __name__ == "__main__":
    for page, text in pages().items():
        page.write_text(text, encoding="utf-8", newline="\n")
