"""What the settings say of one source, and the lines of settings that would say more."""

import json
import re
from collections.abc import Iterable, Mapping
from dataclasses import field, replace
from datetime import date
from functools import lru_cache

from remplan.intake.grid import cell_text
from remplan.intake.settings import InputSettings, Source
from remplan.intake.spelling import clean, fold, squeeze
from remplan.intake.words.headers import Header, match_header, own_headers, with_unit
from remplan.intake.words.patterns import HELPERS, MEASURES
from remplan.intake.words.phrases import column_named, is_about_another_time, read_phrase
from remplan.intake.words.vocabulary import TABLE_NAMES
from remplan.reliability.frozen import frozen
from remplan.reliability.tables import TABLES
from remplan.reliability.tables.declaration import Table

# For each table, the columns that a start and an end are.
_ENDS = {
    "failures": ("date", "end"),
    "work_done": ("begun", "date"),
    "jobs": ("started", "completed"),
    "blackouts": ("start", "end"),
    "stoppages": ("start", "end"),
}
# The settings whose keys are the user's own words.
_BY_HEADER = ("columns", "only", "skip", "keep", "unpivot")


@frozen
class Description:
    """name: what the settings call the source. own: its headers there, as ``match_header`` takes them."""

    name: str = ""
    given: Source = field(default_factory=Source)
    own: Mapping[str, str] = field(default_factory=dict)

    def line(self, keys: tuple[str, ...], value: object) -> str:
        """A line to go under [input]. Any number of them may stand together."""
        path = [_toml(key) if at == 1 and keys[0] in _BY_HEADER else key for at, key in enumerate(keys)]
        return f"source.{_toml(self.name)}.{'.'.join(path)} = {_toml(value)}"

    def skips(self, text: str) -> bool:
        """Whether the settings say not to read the column under this header."""
        return "" in (self.own.get(key_of(text)), self.own.get(key_of(re.split(r"[,(]", text)[0])))

    def header(self, text: str, table: Table, *, phrases: bool = True) -> Header | None:
        """What a clean header names: by the settings, else by a listed name, else by its words."""
        for theirs, facets in self.given.unpivot.items():
            if key_of(theirs) == key_of(text):
                return _unpivoted(text, facets, table.name)
        if (target := self.own.get(key_of(text), "")) in HELPERS and not match_header(target, table):
            return Header(text, HELPERS[target], -1)
        listed = match_header(text, table, self.own)
        sure = listed and (not listed.remark or self.own.get(key_of(re.split(r"[,(]", text)[0])))
        if sure or not phrases or table is not TABLES[table.name] or (self.skips(text) and not listed):
            return listed
        if phrase := read_phrase(text, table.name):
            return phrase
        if listed and listed.column.name == "date" and is_about_another_time(listed.remark):
            return replace(listed, column=HELPERS["planned"])
        return listed


def key_of(header: str) -> str:
    """A header as it is compared with those in the settings."""
    return squeeze(header) or clean(header)


@lru_cache(maxsize=1000)
def wildcard(pattern: str) -> re.Pattern[str]:
    """What matches folded text. * stands for any."""
    return re.compile(".*".join(map(re.escape, fold(pattern).split("*"))))


def describe(settings: InputSettings, table: str, name: str, aliases: Iterable[str] = ()) -> Description:
    """All that is said of a source under any of its names, or of its table. The more exact name wins."""
    names, said = [fold(each) for each in (name, *aliases)], dict[str, object]()
    for pattern in sorted(
        settings.source, key=lambda key: (not TABLE_NAMES.find(key), "*" not in key, len(key))
    ):
        if TABLE_NAMES.find(pattern) == table or any(map(wildcard(pattern).fullmatch, names)):
            for key in settings.source[pattern].model_fields_set:
                old, new = said.get(key), getattr(settings.source[pattern], key)
                said[key] = old | new if isinstance(old, dict) else new
    given = _NOTHING.model_copy(update=said)
    ends = dict(zip((given.start, given.end), _ENDS.get(table, ()), strict=False))
    mapped = settings.columns.get(table, {}) | given.columns | {text: n for text, n in ends.items() if text}
    return Description(name, given, own_headers(mapped))


_NOTHING = Source()


def _unpivoted(text: str, given: Mapping[str, object], table: str) -> Header | None:
    """A kind of work heads dates, and in a register too. Anything else heads the table's readings."""
    facets = {name: cell_text(value) for name, value in given.items() if name != "column"}
    target = str(given.get("column") or ("date" if "kind" in facets else MEASURES.get(table, "")))
    homes = [table] if table != "equipment" else ["work_done", "its_scores", "counters"]
    for home in homes:
        named = [match_header(name, TABLES[home]) for name in facets]
        if (header := match_header(target, TABLES[home])) and all(named):
            pairs = tuple(
                (found.column.name, value)
                for found, value in zip(named, facets.values(), strict=True)
                if found
            )
            if not header.has_unit and (tail := re.search(r"[,(][^,(]*$", text)):
                stated = with_unit(header, tail[0])
                header = stated if stated and stated.has_unit else header
            return replace(
                header, text=text, rank=-1, facets=pairs, fact=True, table=home if home != table else None
            )
    return None


def constant(name: str, table: str) -> Header | None:
    """The header for a value that stands in no cell."""
    if found := match_header(name, TABLES[table]):
        return found
    return Header(name, column_named(name, table), -1) if name in HELPERS else None


def _toml(value: object) -> str:
    if isinstance(value, Mapping):
        pairs = (
            f"{key if key.isidentifier() and key.isascii() else _toml(key)} = {_toml(v)}"
            for key, v in value.items()
        )
        return f"{{ {', '.join(pairs)} }}"
    return value.isoformat() if isinstance(value, date) else json.dumps(value, ensure_ascii=False)
