"""What reading gives, whether from files or from a plant's database."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from remplan.reliability.frozen import frozen
from remplan.reliability.messages import Finding, Problem
from remplan.reliability.tables import Tables


@frozen
class Batch:
    """Checked rows, ready to plan from or to store.

    tables: the good rows. Tags are spelt as in the equipment table. In ``pd_readings``, ``trips`` and
        ``failures`` several rows may share a key (two trips on one day); their order tells them apart.
    given: for each table that was present, the columns that it had. Others leave stored values alone.
    problems: faults that no skipping can mend, such as a missing column or an ambiguous date order.
    rejects: a problem for each fault of each row that was left out, with that row's cells as text.
    findings: doubts, such as a tag matched by look-alike letters or an unknown column.
    sheets: what was read, in order.
    places: by table and id, the file, sheet and row of each item, source and consumer.
    left_out: the rejected rows of those three tables, with the cells that could be read.
    origins: where every row came from.
    """

    tables: Tables
    given: Mapping[str, tuple[str, ...]]
    problems: tuple[Problem, ...] = ()
    rejects: tuple["Reject", ...] = ()
    findings: tuple[Finding, ...] = ()
    sheets: tuple["SheetRead", ...] = ()
    places: Mapping[tuple[str, str], tuple[str, str | None, int]] = field(default_factory=dict)
    left_out: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    origins: tuple["Origin", ...] = ()

    @property
    def faults(self) -> tuple[Problem, ...]:
        """Everything that stops an all-or-nothing import."""
        return self.problems + tuple(reject.problem for reject in self.rejects)


@frozen
class Reject:
    """A fault in a row that was left out, and the row's cells by header.

    values: the row in our columns and units; several, where a wide row stands for several. A faulty
    cell keeps its own unit, as in the key ``length_km, м``. at_fault: our column with the problem.
    """

    problem: Problem
    cells: Mapping[str, str] = field(default_factory=dict, hash=False)
    values: tuple[Mapping[str, object], ...] = field(default=(), hash=False)
    at_fault: str | None = None


@dataclass(frozen=True, eq=False)
class Origin:
    """A sheet's rows, good and ``bad``, with the numbers by which the user knows them.

    returned: in a workbook of rejected rows that has come back, the number of each as a reject.
    """

    file: str
    sheet: str | None
    table: str
    rows: pd.DataFrame
    numbers: NDArray[np.intp]
    bad: NDArray[np.bool_]
    returned: tuple[str, ...] = ()


@frozen
class SheetRead:
    """A file or sheet, the table that it was read as, and its rows of data, good and bad."""

    file: str
    sheet: str | None
    table: str
    rows: int
