"""A CSV or other delimited text file as a grid."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from itertools import islice

import numpy as np

from remplan.intake import limits
from remplan.intake.encoding import encoding_of
from remplan.intake.grid import Advance, Grid, check_size, columns_of, refuse
from remplan.reliability.messages import say

_DELIMITERS = ";\t,|"
_STATED = re.compile(r'\ufeff?"?sep=(.)"?[;,\t ]*\s*', re.IGNORECASE)
_CHUNK = 20_000


def read_text(
    data: bytes, file: str, encoding: str | None, headers_in: Callable[[list[str]], int], advance: Advance
) -> Grid:
    """Read the file. ``headers_in`` counts the known headers in a row, which shows the delimiter.

    Rows are numbered as Excel shows them: a cell with a line break does not start a new one.
    """
    encoding = encoding_of(data, encoding)
    if not encoding.startswith(("utf-16", "utf-32")):
        data = data.rstrip(b"\x00\x1a")
        if b"\x00" in data:
            refuse(say("intake.not_table"))
        check_size(data.count(b"\n"), 1)
    raw = io.BytesIO(data)
    text = io.TextIOWrapper(raw, encoding, newline=None)
    head = text.read(200_000)
    if re.match(r"\s*(<[?!a-zA-Z]|%PDF|MOXCEL)", head):
        refuse(say("intake.not_table"))
    text.seek(0)
    if stated := _STATED.fullmatch(head.partition("\n")[0]):
        text.readline()
    delimiter = stated[1] if stated and stated[1] != '"' else _delimiter(head, headers_in)
    reader = csv.reader(text, delimiter=delimiter, skipinitialspace=delimiter != " ")
    lengths: list[int] = []

    def chunks() -> Iterator[list[list[str]]]:
        while True:
            rows: list[list[str]] = []
            try:
                rows.extend(islice(reader, _CHUNK))
            except csv.Error:
                refuse(say("intake.open_quote"), len(lengths) + len(rows) + 1)
            if not rows:
                return
            lengths.extend(map(len, rows))
            advance(raw.tell() / len(data))
            yield rows

    columns = columns_of(chunks())
    return Grid(file, None, columns, delimiter, np.array(lengths, np.int32))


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
    # With a single column no delimiter beats the first, and commas stay inside the names.
    return max(dict.fromkeys([";", *present]), key=merit)
