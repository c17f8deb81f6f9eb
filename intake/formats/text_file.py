"""A CSV or other delimited text file as a grid."""

import csv
import io
import re
from collections.abc import Callable
from contextlib import suppress
from itertools import islice

from remplan.intake import limits
from remplan.intake.formats.encoding import encoding_of, is_wide
from remplan.intake.grid import Advance, Grid, check_size, columns_of, refuse
from remplan.intake.lazy_pattern import lazy_pattern
from remplan.reliability.messages import say

_DELIMITERS = ";\t,|"
_STATED = lazy_pattern(r'\ufeff?"?sep=(.)"?[;,\t ]*\s*', re.IGNORECASE)


def read_text(
    data: bytes, file: str, encoding: str | None, headers_in: Callable[[list[str]], int], advance: Advance
) -> Grid:
    """Read the file. ``headers_in`` counts the known headers in a row, which shows the delimiter.

    Rows are numbered as Excel shows them: a cell with a line break does not start a new one.
    """
    if not is_wide(data):
        if len(re.findall(rb"[\x01-\x08\x0e-\x19]", data[:4000])) > 2:
            refuse(say("intake.not_table"))
        data = data.rstrip(b"\x1a").replace(b"\x00", b"")
        check_size(data.count(b"\n"), 1)
    encoding = encoding_of(data, encoding)
    raw = io.BytesIO(data)
    text = io.TextIOWrapper(raw, encoding, newline=None)
    head = text.read(200_000)
    if re.match(r"\s*(%PDF|MOXCEL)", head):
        refuse(say("intake.not_table"))
    text.seek(0)
    if stated := _STATED.fullmatch(head.partition("\n")[0]):
        text.readline()
    delimiter = stated[1] if stated and stated[1] != '"' else _delimiter(head, headers_in)
    reader = csv.reader(text, delimiter=delimiter, skipinitialspace=delimiter != " ")
    try:
        columns, lengths = columns_of(reader, lambda _: advance(raw.tell() / len(data)))
    except csv.Error:  # A cell has grown past the reader's limit.
        refuse(say("intake.open_quote"), _open_quote_row(data.decode(encoding), delimiter))
    return Grid(file, None, columns, delimiter, lengths)


def _open_quote_row(text: str, delimiter: str) -> int:
    whole = 0
    with suppress(csv.Error):
        for _ in csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True):
            whole += 1
    return whole + 1


def _delimiter(head: str, headers_in: Callable[[list[str]], int]) -> str:
    def merit(delimiter: str) -> tuple[int, int]:
        reader = csv.reader(io.StringIO(head[:100_000]), delimiter=delimiter, skipinitialspace=True)
        rows = islice(reader, limits.HEADER_ROWS)
        return max(
            ((headers_in(row[: limits.COLUMNS]), len(row)) for row in rows),
            key=lambda m: m[0],
            default=(0, 0),
        )

    present = [delimiter for delimiter in _DELIMITERS if delimiter in head]
    if len(present) == 1 and headers_in(head.partition("\n")[0].split(present[0])[: limits.COLUMNS]) > 1:
        return present[0]
    # With a single column no delimiter beats the first, and commas stay inside the names.
    return max(dict.fromkeys([";", *present]), key=merit)
