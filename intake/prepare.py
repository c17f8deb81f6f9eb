"""From grids to sheets whose values are read: the steps that files and pulls share."""

from collections.abc import Mapping

import numpy as np

from remplan.intake.grid import Grid
from remplan.intake.headers import own_headers
from remplan.intake.layout import find_layout
from remplan.intake.sheet import Sheet
from remplan.intake.structure import choose_columns
from remplan.intake.values import Reading, read_values
from remplan.reliability.catalogue.settings import TypeSettings
from remplan.reliability.tables import TABLES, Tables


def read_answer(
    table: str, grid: Grid, reading: Reading, types: Mapping[str, TypeSettings], known: Tables
) -> list[Sheet]:
    """A query's answer, whose first row is its header."""
    own = own_headers(reading.settings.columns.get(table, {}))
    sheet = Sheet(grid, find_layout([grid.row(0)], TABLES[table], own))
    if choose_columns(sheet, own):
        sheet.keep(np.arange(1, len(grid)))
        read_values([sheet], reading)
    return [sheet]
