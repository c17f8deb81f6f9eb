"""When two spellings are the same name."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from functools import lru_cache

from remplan.intake.lazy_pattern import lazy_pattern

DASHES = "-‐‑‒–—―−"
_INVISIBLE = lazy_pattern(
    "[\x00-\x08\x0e-\x1b\x7f\xad\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff]|_x000[Dd]_"
)
_LOOK_ALIKE = str.maketrans("АВЕЁКМНОРСТУХІ«»“”„" + DASHES, 'ABEEKMHOPCTYXI"""""' + "-" * len(DASHES))
_LOOSE_SPACE = lazy_pattern(r"(?<!\d) | (?!\d)|[\u200c\u200d]")
_TWINS = "ABCEHKMOPTXaceopxy"
_TO_CYRILLIC = str.maketrans(_TWINS, "АВСЕНКМОРТХасеорху")
_RUSSIAN_WORD = lazy_pattern(rf"\b[{_TWINS}]*[а-яёА-ЯЁ][а-яёА-ЯЁ{_TWINS}]*\b")
_WORD = lazy_pattern(r"[^\W_]+|%")
_EMPTY = {"", "null", "\\n", "n/a", "н/д", "<пусто>", "<не указано>", "(null)", "<null>", "(пусто)"}
_NO_VALUE = {"na", "n.a.", "nan", "nat", "none", "нд", "н.д.", "нет данных", "нет"}
_EXCEL_ERROR = lazy_pattern(r"#(N/A|Н/Д|[A-ZА-Я/0]{3,}[!?]|#+)|Err:\d+")


def clean(text: str) -> str:
    """Text without invisible characters, with single plain spaces, and without Excel's ="…" wrapper."""
    if text.isascii() and text.isprintable() and " " not in text and text[:1] != "=":
        return text
    if not text.isprintable():
        text = _INVISIBLE.sub("", text)
    text = " ".join(unicodedata.normalize("NFC", text).split())
    return (
        text[2:-1].strip() if text.startswith('="') and text.endswith('"') and text.count('"') == 2 else text
    )


def is_empty(text: str) -> bool:
    """Whether clean text stands for an empty cell, as a dash does."""
    return text.strip(DASHES).casefold() in _EMPTY


def is_no_value(text: str) -> bool:
    """The same for a number or a date, where more words can only mean that there is none."""
    return is_empty(text) or text.casefold() in _NO_VALUE


def is_excel_error(text: str) -> bool:
    """Whether it is what Excel shows for a broken formula."""
    return _EXCEL_ERROR.fullmatch(text) is not None


@lru_cache(maxsize=50_000)
def fold(tag: str) -> str:
    """A tag without what the eye misses: case, spaces, the kind of dash, Latin or Cyrillic look-alikes.

    A space between digits stays, since ``1 1`` is not ``11``.
    """
    return _LOOSE_SPACE.sub("", _one_spelling(clean(tag)))


def _one_spelling(text: str) -> str:
    return text.upper().translate(_LOOK_ALIKE)


def in_russian_letters(text: str) -> str:
    """The text with stray Latin look-alikes in its Russian words put right."""
    return _RUSSIAN_WORD.sub(lambda word: word[0].translate(_TO_CYRILLIC), text)


def words_of(name: str) -> tuple[str, ...]:
    """The folded words of a header or a term, without punctuation."""
    return tuple(word for word, _ in word_ends(clean(name)))


@lru_cache(maxsize=20_000)
def word_ends(text: str) -> list[tuple[str, int]]:
    """Each folded word of clean text, with the position after it."""
    return [(_one_spelling(word[0]), word.end()) for word in _WORD.finditer(text)]


@lru_cache(maxsize=20_000)
def bare_words(text: str) -> str:
    """Lower-case words with single spaces, no punctuation and е for ё, as patterns expect them."""
    return " ".join(re.findall(r"[^\W_]+", in_russian_letters(clean(text)).lower().replace("ё", "е")))


@lru_cache(maxsize=20_000)
def squeeze(name: str) -> str:
    """A header or a term as it is compared."""
    return _one_spelling("".join(_WORD.findall(clean(name))))


def nearest(text: str, names: Iterable[str], cutoff: float = 0.6) -> str | None:
    """The name most like the text, if any is like it."""
    by_key = {squeeze(name): name for name in sorted(names, reverse=True)}
    return next((by_key[key] for key in get_close_matches(squeeze(text), by_key, 1, cutoff)), None)


class Speller:
    """Finds a term by any of its names, however it is spelt."""

    def __init__(self, terms: Mapping[str, Iterable[str]], own: Mapping[str, str] | None = None) -> None:
        self.terms = {term: tuple(others) for term, others in terms.items()}
        self.names = {name: term for term, others in self.terms.items() for name in (*others, term)}
        self.names |= own or {}
        self._by_key = {squeeze(name): term for name, term in self.names.items()}

    def find(self, text: str) -> str | None:
        """The term with this name."""
        return self.names.get(text) or self._by_key.get(squeeze(text))
