"""The encoding of a text file: what it marks, else what its bytes can only be."""

import codecs
import math
import re
from collections import Counter

from remplan.intake.grid import refuse
from remplan.reliability.messages import say

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
# Russian letters from the commonest down, and signs that go with them.
_LETTERS = "оеаинтсрвлкмдпуяыьгзбчйхжшюцщэфъёіїєў"
_SIGNS = "\xa0№«»–—·°…“”’±µ€"
_SAMPLE = 200_000
_BLOCK = 2**22


def encoding_of(data: bytes, stated: str | None) -> str:
    """The encoding in which all the data decodes. ``stated`` serves for what is not Unicode."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None) or _wide(data[:4000])
    broken = _first_fault(data, marked or "utf-8")
    if broken is None:
        return marked or "utf-8"
    if not marked and not _mostly_utf8(data, broken):
        page = stated or _code_page(data, broken)
        if (broken := _first_fault(data, page)) is None:
            return page
    refuse(say("intake.encoding"), data.count(b"\n", 0, broken) + 1)


def legacy_page(data: bytes, declared: str | None, stated: str | None) -> str:
    """The encoding of text in a format that ``declared`` one, which programs often do wrongly."""
    if data.isascii() or _first_fault(data, "utf-8") is None:
        return "utf-8-sig"
    try:
        page = codecs.lookup(declared or "ascii").name
        letters = re.sub(r"[\x00-\x7f]", "", data[-_SAMPLE:].decode(page, "replace").lower())
    except (LookupError, ValueError):
        page, letters = "ascii", ""
    russian = 10 * sum(char not in _LETTERS + _SIGNS for char in letters) <= len(letters)
    # A program that knows no better declares a Western page or Unicode.
    careless = page in ("ascii", "cp1252", "iso8859-1", "cp437", "cp850") or page.startswith("utf")
    if not careless and (russian or page not in ("cp1251", "cp866")):
        return page
    return encoding_of(data, stated)


def is_wide(data: bytes) -> bool:
    """Whether it is UTF-16 or UTF-32, in which zero bytes are ordinary."""
    return data.startswith(tuple(mark for mark, _ in _MARKS[:4])) or _wide(data[:4000]) is not None


def _wide(head: bytes) -> str | None:
    """UTF-16 without a mark: every other byte of Latin or Cyrillic text is 0 or 4."""
    for name, high in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high.count(0) + high.count(4) > 0.8 * len(high):
            return name
    return None


def _first_fault(data: bytes, encoding: str) -> int | None:
    decoder = codecs.getincrementaldecoder(encoding)()
    for start in range(0, len(data), _BLOCK):
        try:
            decoder.decode(data[start : start + _BLOCK], start + _BLOCK >= len(data))
        except UnicodeError as error:
            return start + int(getattr(error, "start", 0))
    return None


def _mostly_utf8(data: bytes, broken: int) -> bool:
    """Whether it is UTF-8 with stray bytes, as when two files were pasted together."""
    near = data[max(0, broken - _SAMPLE) : broken + _SAMPLE].decode(errors="replace")
    stray = near.count("\ufffd")
    mostly = len(re.findall(r"[^\x00-\x7f]", near)) > 3 * stray
    return (
        mostly or re.search(rb"[\xd0\xd1][\x80-\xbf](?:\xd0[\x90-\xbf]|\xd1[\x80-\x8f]){2}", data) is not None
    )


def _code_page(data: bytes, start: int) -> str:
    """The page in which the bytes read as Russian or as a Western language."""
    sample = data[max(0, start - 10) : start + _SAMPLE]
    high = Counter(byte for byte in sample if byte > 127)
    # Western accents stand inside Latin words; Russian letters come in runs.
    accents = len(re.findall(rb"(?<=[a-z])[\xc0-\xff]|[\xc0-\xff](?=[a-z])", sample))
    letters = sum(count for byte, count in high.items() if byte >= 0xC0)
    if 2 * accents > letters and not re.search(rb"[\x80-\xff]{3}", sample):
        return "cp1252"

    def chars(page: str) -> list[tuple[str, int]]:
        return [(bytes([byte]).decode(page, "replace").lower(), count) for byte, count in high.items()]

    page = max(("cp1251", "cp866"), key=lambda page: sum(n * _weight(char) for char, n in chars(page)))
    if 10 * sum(n for char, n in chars(page) if char not in _LETTERS + _SIGNS) > high.total():
        refuse(say("intake.code_page"), data.count(b"\n", 0, start) + 1)
    return page


def _weight(char: str) -> float:
    if char in _LETTERS:
        return -math.log(_LETTERS.index(char) + 5)
    return -3.0 if char in _SIGNS else -12.0
