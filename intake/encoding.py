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
_LETTERS = "оеаинтсрвлкмдпуяыьгзбчйхжшюцщэфъё"
_SIGNS = "\xa0№«»–—·°…“”’"
_SAMPLE = 200_000
_BLOCK = 2**22


def encoding_of(data: bytes, stated: str | None) -> str:
    """The encoding in which all the data decodes. ``stated`` serves for what is not Unicode."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None) or _wide(data[:4000])
    broken = _first_fault(data, marked or "utf-8")
    if broken is None:
        return marked or "utf-8"
    if not marked and not _mostly_utf8(data):
        page = stated or _code_page(data, broken)
        if (broken := _first_fault(data, page)) is None:
            return page
    refuse(say("intake.encoding"), data.count(b"\n", 0, broken) + 1)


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


def _mostly_utf8(data: bytes) -> bool:
    """Whether it has Russian words in UTF-8, so that two encodings were pasted together."""
    return re.search(rb"(?:\xd0[\x90-\xbf]|\xd1[\x80-\x8f]){3}", data) is not None


def _code_page(data: bytes, start: int) -> str:
    sample = data[max(0, start - 10) : start + _SAMPLE]
    high = Counter(byte for byte in sample if byte > 127)
    # Western accents stand alone inside Latin words; Russian letters come in runs.
    accents = len(re.findall(rb"(?<=[A-Za-z][a-z])[\xc0-\xff]|[\xc0-\xff](?=[a-z]{2})", sample))
    if 2 * accents > sum(count for byte, count in high.items() if byte >= 0xC0) and not re.search(
        rb"[\x80-\xff]{3}", sample
    ):
        return "cp1252"

    def likelihood(page: str) -> float:
        chars = {bytes([byte]).decode(page, "replace"): count for byte, count in high.items()}
        return sum(count * _weight(char.lower()) for char, count in chars.items())

    return max(("cp1251", "cp866"), key=likelihood)


def _weight(char: str) -> float:
    if char in _LETTERS:
        return -math.log(_LETTERS.index(char) + 5)
    return -2.5 if char in _SIGNS else -12.0
