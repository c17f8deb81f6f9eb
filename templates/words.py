"""Texts, numbers and dates in the reader's language.

Each file in ``texts`` has tables ``["key"]`` with ``en`` and ``ru`` wordings. A blank in a wording is one of:

==========================  ===========================================================
``{x}``                     text as it is; a number, date, message or list in local form
``{x:money}``               a sum, in whole units with thousands parted
``{x:rounded}``             a sum to three digits, in millions where it is that large
``{x:percent}``             a share as a percentage
``{x:2}``                   a number with that many decimals
``{x:@kind}``               the text ``kind.<x>``, or x itself where there is none
``{n:|day|days}``           the form that agrees with n; Russian has three
==========================  ===========================================================
"""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from datetime import date, datetime
from functools import cache, cached_property, lru_cache, partial
from importlib.resources import files
from numbers import Real
from string import Formatter
from typing import Any, Literal, cast

import pandas as pd
import tomli

Language = Literal["en", "ru"]
Form = Callable[[Any], str]
UNKNOWN = "—"
# Between thousands, and before decimals.
_SEPARATORS = {"en": (",", "."), "ru": ("\N{NO-BREAK SPACE}", ",")}
_MOST_REMEMBERED = 200_000


class _Texts(Mapping[str, Mapping[str, str]]):
    """A run says few of the texts, so each is parsed when it is asked for."""

    def __init__(self, sources: Iterable[str]) -> None:
        entries = (entry for source in sources for entry in f"\n{source}".split('\n["')[1:])
        self._wordings = dict(entry.split('"]', 1) for entry in entries)

    def __getitem__(self, key: str) -> Mapping[str, str]:
        return tomli.loads(self._wordings[key])

    def __contains__(self, key: object) -> bool:
        return key in self._wordings

    def __iter__(self) -> Iterator[str]:
        return iter(self._wordings)

    def __len__(self) -> int:
        return len(self._wordings)


@cache
def all_texts() -> Mapping[str, Mapping[str, str]]:
    """Every text by key, then by language. ``tomli`` is compiled, and thrice as fast as ``tomllib``."""
    found = (files("remplan.templates") / "texts").iterdir()
    return _Texts(file.read_text(encoding="utf-8") for file in found if file.name.endswith(".toml"))


def _unknown(value: object) -> bool:
    return (
        value is None or value is pd.NaT or value is pd.NA or (isinstance(value, float) and math.isnan(value))
    )


def _plural(count: float, language: Language) -> int:
    """Which form agrees with a number: день, дня or дней; day or days."""
    if language == "en" or count % 1:
        return int(count != 1)
    if 11 <= count % 100 <= 14:
        return 2
    return 0 if count % 10 == 1 else 1 if 2 <= count % 10 <= 4 else 2


class Words:
    """Puts messages and values into one language. The result is plain text, never markup."""

    def __init__(self, language: Language) -> None:
        self.language = language
        self._group, self._point = _SEPARATORS[language]
        self._said: dict[int, tuple[object, str]] = {}
        self._wording, self._number = cache(self._read_wording), lru_cache(_MOST_REMEMBERED)(self._in_digits)

    @cached_property
    def _months(self) -> list[str]:
        return self("months").split()

    def __call__(self, key: str, /, **params: object) -> str:
        """The text with this key, its blanks filled."""
        text, blanks = self._wording(key)
        return self._filled(key, params) if blanks else text

    def _filled(self, key: str, params: Mapping[str, object]) -> str:
        text, blanks = self._wording(key)
        for name, form, after in blanks:
            text += form(params[name]) + after
        return text

    def _read_wording(self, key: str) -> tuple[str, list[tuple[str, Form, str]]]:
        """The text before the first blank; and each blank's name and form, with the text after it."""
        texts, blanks = [""], []
        for text, name, spec, _ in Formatter().parse(all_texts()[key][self.language]):
            texts[-1] += text
            if name is not None:
                blanks.append((name, self._form(spec or "")))
                texts.append("")
        return texts[0], [(*blank, after) for blank, after in zip(blanks, texts[1:], strict=True)]

    def _form(self, spec: str) -> Form:
        if spec in ("money", "rounded", "percent", "moment"):
            return cast(Form, getattr(self, spec))
        if spec.startswith("@"):
            return partial(self.term, spec[1:])
        if spec.startswith("|"):
            forms = spec[1:].split("|")
            return lambda count: forms[_plural(abs(count), self.language)]
        return partial(self.number, decimals=int(spec)) if spec else self.show

    def show(self, value: Any) -> str:
        """Any value in local form; a dash for an unknown one."""
        if isinstance(value, str):
            return value
        if isinstance(value, float):
            return self.number(value)
        if hasattr(value, "params"):
            return self._message(value)
        if _unknown(value):
            return UNKNOWN
        if isinstance(value, date):
            return self.date(value)
        if isinstance(value, (tuple, list)):
            return ", ".join([each if type(each) is str else self.show(each) for each in value])
        if isinstance(value, (int, Real)):
            return self.number(float(value))
        return str(value)

    def _message(self, message: Any) -> str:
        """Items and reports share messages. Each is kept with its text, so that its id is not reused."""
        if (known := self._said.get(id(message))) is None:
            if len(self._said) >= _MOST_REMEMBERED:
                self._said.clear()
            known = self._said[id(message)] = message, self._filled(message.key, message.params)
        return known[1]

    def number(self, value: float | None, decimals: int | None = None) -> str:
        """With that many decimals; by default the whole part and at least three significant digits."""
        return self._number(value, decimals)

    def _in_digits(self, value: float | None, decimals: int | None) -> str:
        if value is None or (not isinstance(value, float) and _unknown(value)) or not math.isfinite(value):
            return UNKNOWN if _unknown(value) else "∞" if value and value > 0 else "−∞"
        if decimals is not None:
            text = f"{value:z,.{decimals}f}"
        else:
            places = max(0, 2 - math.floor(math.log10(abs(value)))) if value else 0
            text = f"{value:z,.{min(places, 12)}f}"
            text = text.rstrip("0").rstrip(".") if places else text
        return text if self._point == "." else text.replace(",", self._group).replace(".", self._point)

    def money(self, value: float | None) -> str:
        """A sum in whole units, without the currency."""
        return self.number(value, 0)

    def rounded(self, value: float | None) -> str:
        """A sum to three digits, in millions where it is that large."""
        for size, key in ((1e9, "page.billions"), (1e6, "page.millions")):
            if value is not None and abs(value) >= 0.9995 * size:
                return self(key, value=value / size)
        return self.money(value)

    def scale(self, top: float, unit: str) -> tuple[str, Callable[[float | None], str]]:
        """The unit for a table of sums of about this size, and their form in it."""
        size, key = (1e6, "page.unit.millions") if top >= 1e6 else (1e3, "page.unit.thousands")
        if not top >= 1e4:
            return unit, self.money
        decimals = 0 if top >= 10_000 * size else 1 if top >= 10 * size else 2
        return self(key, unit=unit), lambda value: self.number(value and value / size, decimals)

    def percent(self, share: float | None) -> str:
        """A share as a percentage."""
        return UNKNOWN if share is None or _unknown(share) else f"{self.number(round(100 * share, 1))}%"

    def date(self, day: date | None) -> str:
        """A day as 15.12.2026 in Russian and 15 Dec 2026 in English."""
        if day is None or _unknown(day):
            return UNKNOWN
        if self.language == "ru":
            return f"{day.day:02}.{day.month:02}.{day.year}"
        return f"{day.day} {self.month(day.month)} {day.year}"

    def moment(self, moment: datetime | None) -> str:
        """A day and its time."""
        return UNKNOWN if moment is None or _unknown(moment) else f"{self.date(moment)} {moment:%H:%M}"

    def month(self, number: int) -> str:
        """A month's short name."""
        return self._months[number - 1]

    def term(self, group: str, name: object) -> str:
        """The text ``group.name``; the name itself where there is none, as for a user's own type."""
        key = f"{group}.{name}"
        return self(key) if key in all_texts() else self.show(name)
