"""What every command shares: its options, settings and terminal."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer
from rich.console import Console

from remplan.flows.language import find_settings, language_in
from remplan.flows.settings import Settings
from remplan.flows.settings.file import load_settings
from remplan.reliability.messages import Problem
from remplan.reports.problems import problem_lines
from remplan.templates.words import Language, Words

DEFAULT_DB = "sqlite:///remplan.db"
LOCK_WAIT_SECONDS = 900


class LanguageChoice(StrEnum):
    """The values of ``--lang``."""

    en = "en"
    ru = "ru"


def _day(text: str) -> date:
    try:
        return date.fromisoformat("-".join(reversed(text.split("."))))
    except ValueError:
        raise typer.BadParameter(f"{text}: write the date as 2026-12-15 or 15.12.2026") from None


def _scale(value: float | None) -> float | None:
    if value is not None and not 0 < value < math.inf:
        raise typer.BadParameter("give the ideal score, such as 4 or 100")
    return value


DbOption = Annotated[str, typer.Option("--db", envvar="REMPLAN_DB", metavar="URL")]
ConfigOption = Annotated[
    Path | None,
    typer.Option("--config", envvar="REMPLAN_CONFIG", metavar="FILE"),
]
LangOption = Annotated[LanguageChoice | None, typer.Option("--lang", metavar="en|ru")]
AsOfOption = Annotated[
    date | None,
    typer.Option("--as-of", parser=_day, metavar="DATE"),
]
YearOption = Annotated[int | None, typer.Option("--year", min=1900, max=2200, metavar="Y")]
ScoreScaleOption = Annotated[
    float | None,
    typer.Option("--score-scale", metavar="N", callback=_scale),
]

# Markup is off, so that users' text stays text.
console = Console(markup=False, highlight=False, emoji=False)
error_console = Console(markup=False, highlight=False, emoji=False, stderr=True)


@dataclass
class _Spoken:
    """The language of the running command, for the errors that end it."""

    language: Language = "en"


spoken = _Spoken()


def begin(config: Path | None, lang: LanguageChoice | None) -> tuple[Settings, Words]:
    """Load the settings, with ``--lang`` applied. Every command starts here."""
    path = find_settings(config)
    spoken.language = lang.value if lang else language_in(path)
    settings = load_settings(path).model_copy(update={"language": spoken.language})
    return settings, Words(settings.language)


def show_problems(problems: Sequence[Problem], words: Words, *, everything: bool = False) -> None:
    """Print the problems to standard error."""
    error_console.out("\n".join(problem_lines(problems, words, everything=everything)), highlight=False)
