"""A dBase or FoxPro table as a grid."""

import struct
from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal
from pathlib import Path

from dbfread import DBF, FieldParser
from dbfread.codepages import codepages
from dbfread.struct_parser import StructParser

from remplan.intake.formats.looks import Looks
from remplan.intake.formats.sheets import lay_out, recoded
from remplan.intake.grid import Grid, check_size, refuse
from remplan.reliability.messages import say


class _Parser(FieldParser):  # type: ignore[misc]
    """Leaves a cell that it cannot read as text, so that its row is named."""

    def parse(self, field: StructParser, data: bytes) -> object:
        try:
            cell = super().parse(field, data)
        except ValueError:
            return data.decode("latin-1").strip()
        if cell is None and data.strip(b" ").startswith(b"*"):  # The number did not fit its field.
            return "####"
        return float(cell) if isinstance(cell, Decimal) else "" if isinstance(cell, bytes | None) else cell


def read_dbf(path: Path, data: bytes, encoding: str | None) -> Grid:
    """The fields' names, then the records. Those marked as deleted are left out."""
    records, start, length = struct.unpack_from("<IHH", data, 4)
    check_size(records, (start - 33) // 32)
    if len(data) < start + records * length:
        refuse(say("intake.damaged"))
    table = DBF(
        str(path),
        "latin-1",
        ignorecase=False,
        parserclass=_Parser,
        recfactory=None,
        ignore_missing_memofile=True,
    )

    def rows() -> Iterator[list[object]]:
        yield list(table.field_names)
        yield from ([cell for _, cell in record] for record in table)

    declared = codepages[data[29]][0] if data[29] in codepages else None
    (grid,) = recoded([lay_out(str(path), None, rows(), Looks())], declared, encoding)
    if deleted := records + 1 - len(grid):
        return replace(grid, notes=(say("intake.deleted_records", place=grid.place, count=deleted),))
    return grid
