"""Which files of a folder are read, in what order, and which are named as unread."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from remplan.intake.lazy_pattern import lazy_pattern
from remplan.intake.recognise import Recogniser, named_in
from remplan.intake.spelling import bare_words
from remplan.reliability.messages import Message, say

SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".dbf")
# These are reports as often as data, so they are read only under a table's name.
_PAGES = (".htm", ".html", ".mht", ".mhtml", ".xml")
# Settings, stores, queries, notes and the like, which nobody takes for input.
_NOT_INPUT = lazy_pattern(
    r"(?i).*\.(toml|db(-\w+)?|sqlite3?|sql|lock|log|md|ini|lnk|py|bat|cmd|sh|cdx|fpt|dbt)|plan.*\.(html|json)"
)
_PUT_AWAY = lazy_pattern(r"архив|стар|копи|резерв|черновик|\b(old|archive|backup|copy|draft)")
_DEEPEST = 8


@dataclass
class Listing:
    """files: each with the folders that it is in below the one given, innermost first."""

    files: list[tuple[Path, tuple[str, ...]]] = field(default_factory=list)
    unread: list[Message] = field(default_factory=list)


def list_folder(folder: Path, names: Recogniser, within: tuple[str, ...] = ()) -> Listing:
    """Its files in the order of their names, and those of the folders that are named after a table.

    Any other folder may hold old copies or reports, so it is only named.
    """
    listing = Listing()
    for path in _entries(folder):
        mapped = names.mapped(path.name, path.stem)
        called = bool(mapped or within or named_in(path.stem))
        if mapped == "":
            continue
        if path.is_dir():
            if called and len(within) < _DEEPEST and (mapped or not _PUT_AWAY.search(bare_words(path.name))):
                inner = list_folder(path, names, (path.name, *within))
                listing.files += inner.files
                listing.unread += inner.unread
            elif _holds_input(path):
                listing.unread.append(say("intake.folder_unread", place=str(path)))
        elif path.suffix.lower() in SUFFIXES or (called and path.suffix.lower() in _PAGES):
            listing.files.append((path, within))
        elif path.suffix.lower() in _PAGES and not _NOT_INPUT.fullmatch(path.name):
            listing.unread.append(say("intake.skipped", place=str(path)))
        elif not _NOT_INPUT.fullmatch(path.name):
            listing.unread.append(say("intake.other_format", place=str(path)))
    return listing


def _entries(folder: Path) -> Iterator[Path]:
    """Without hidden files and Excel's locks."""
    shown = (path for path in folder.iterdir() if not path.name.startswith(("~", ".")))
    return iter(sorted((path for path in shown if path.is_dir() or path.is_file()), key=_by_name))


def _holds_input(folder: Path, depth: int = 3) -> bool:
    """Whether there may be tables in it. Our own reports are none."""
    try:
        return not (folder / "plan.json").exists() and any(
            depth and _holds_input(path, depth - 1)
            if path.is_dir()
            else path.suffix.lower() in (*SUFFIXES, *_PAGES)
            for path in _entries(folder)
        )
    except OSError:
        return True


def _by_name(path: Path) -> tuple[list[str], str]:
    """Orders 2 before 10, and a date in the name by the calendar."""
    name = re.sub(r"(?<!\d)(\d\d)\.(\d\d)\.(\d{4})", r"\3.\2.\1", path.stem.casefold())
    return [part.zfill(20) if part.isdigit() else part for part in re.split(r"(\d+)", name)], path.name
