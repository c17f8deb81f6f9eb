"""What reading gives, whether from files or from a plant's database."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from remplan.reliability.messages import Finding, Problem
from remplan.reliability.tables import Tables


@dataclass(frozen=True)
class Batch:
    """Checked rows, ready to plan from or to store.

    tables: the good rows. Tags are spelt as in the equipment table. In ``pd_readings``, ``trips`` and
        ``failures`` several rows may share a key (two trips on one day); their order tells them apart.
    given: for each table that was present, the columns that it had. Others leave stored values alone.
    problems: faults that no skipping can mend, such as a missing column or an ambiguous date order.
    rejects: a problem for each fault of each row that was left out, with that row's cells as text.
    findings: doubts, such as a tag matched by look-alike letters or an unknown column.
    """

    tables: Tables
    given: Mapping[str, tuple[str, ...]]
    problems: tuple[Problem, ...] = ()
    rejects: tuple["Reject", ...] = ()
    findings: tuple[Finding, ...] = ()

    @property
    def faults(self) -> tuple[Problem, ...]:
        """Everything that stops an all-or-nothing import."""
        return self.problems + tuple(reject.problem for reject in self.rejects)


@dataclass(frozen=True)
class Reject:
    """A fault in a row that was left out, and the row's cells by header."""

    problem: Problem
    cells: Mapping[str, str] = field(default_factory=dict, hash=False)
