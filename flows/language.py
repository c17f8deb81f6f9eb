"""Finding the settings file and its language. ``--help`` needs both, so nothing heavy is imported here."""

import codecs
import re
from contextlib import suppress
from pathlib import Path
from typing import Literal

DEFAULT_FILE = Path("remplan.toml")


def find_settings(given: Path | None) -> Path | None:
    """The settings file in force, as an absolute path: the one given, else ./remplan.toml if present."""
    if given is None:
        return DEFAULT_FILE.resolve() if DEFAULT_FILE.is_file() else None
    return given.resolve()


def settings_text(path: Path) -> str:
    """Notepad saves UTF-8 with or without a mark, UTF-16, or the Russian code page."""
    data = path.read_bytes()
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16", errors="replace")
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        return data.decode("cp1251", errors="replace")


def language_in(path: Path | None) -> Literal["en", "ru"]:
    """The language that the file asks for, even where the rest of it is faulty.

    Only the lines before the first section count: a mail group's language is its own.
    """
    text = ""
    if path and path.is_file():
        with suppress(OSError):
            text = settings_text(path)
    top = re.split(r"(?m)^\s*\[", text, maxsplit=1)[0]
    return "ru" if re.search(r"""(?m)^\s*["']?language["']?\s*=\s*["']+ru["']""", top) else "en"
