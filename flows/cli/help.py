"""``--help`` in the reader's language. It imports nothing heavy."""

import os
import shutil
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from difflib import get_close_matches
from functools import cache
from importlib.resources import files
from itertools import pairwise
from pathlib import Path

import tomli

from remplan.flows.language import find_settings, language_in

# Each command's module in ``commands``. Its function has the module's name.
COMMANDS = {
    "demo": "demo",
    "init": "init",
    "check": "check",
    "import": "import_files",
    "imports": "imports",
    "rejects": "rejects",
    "undo": "undo",
    "plan": "plan",
    "backtest": "backtest",
    "explain": "explain",
    "runs": "runs",
    "diff": "diff",
    "approve": "approve",
    "send": "send",
    "serve": "serve",
    "deploy": "deploy",
}


@cache
def help_texts() -> Mapping[str, Mapping[str, str]]:
    """The texts of help by key, then by language."""
    return tomli.loads((files("remplan.templates") / "texts" / "help.toml").read_text(encoding="utf-8"))


def asked_language(arguments: Sequence[str]) -> str:
    """That of ``--lang``, else that of the settings."""
    given = dict(pairwise(part for argument in arguments for part in argument.split("=", 1)))
    if given.get("--lang") in ("en", "ru"):
        return given["--lang"]
    config = given.get("--config") or os.environ.get("REMPLAN_CONFIG")
    return language_in(find_settings(Path(config) if config else None))


def text(key: str, language: str) -> str:
    """One text of help."""
    return help_texts()[f"help.{key}"][language]


def parameter_key(command: str, parameter: str) -> str:
    """A parameter has a text of its own under its command, or shares one with other commands."""
    own = f"{command}.{parameter}"
    return own if f"help.{own}" in help_texts() else f"option.{parameter}"


def overview(language: str) -> str:
    """What ``remplan --help`` prints."""
    commands = [(name, text(name, language).partition("\n")[0]) for name in COMMANDS]
    options = [(f"--{name}", text(f"option.{name}", language)) for name in ("version", "help")]
    lists = {"commands": commands, "options": options}
    return page(text("any_command", language), text("about", language), lists, language)


def page(usage: str, about: str, lists: Mapping[str, Sequence[tuple[str, str]]], language: str) -> str:
    """A usage line, paragraphs, and lists of names with their meanings, wrapped to the terminal."""
    width = max(60, min(110, shutil.get_terminal_size().columns - 1))
    parts = [f"{text('usage', language)}: remplan {usage}"]
    parts += [textwrap.fill(paragraph, width, break_on_hyphens=False) for paragraph in about.split("\n")]
    for title, rows in lists.items():
        if rows:
            parts.append("\n".join([f"{text(title, language)}:", *_two_columns(rows, width)]))
    return "\n\n".join(parts)


def unknown_command(name: str, language: str) -> str:
    """The error for a first argument that is no command."""
    if nearest := get_close_matches(name, COMMANDS, 1):
        return text("nearest_command", language).format(name=name, nearest=nearest[0])
    return text("unknown_command", language).format(name=name)


def _two_columns(rows: Sequence[tuple[str, str]], width: int) -> Iterable[str]:
    left = min(max(len(name) for name, _ in rows), 24)
    for name, meaning in rows:
        lines = textwrap.wrap(meaning, width - left - 4, break_on_hyphens=False)
        names = [name] if len(name) <= left else [""]
        if len(name) > left:
            yield f"  {name}"
        yield from (f"  {names.pop() if names else '':{left}}  {line}" for line in lines)
