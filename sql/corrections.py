"""Recognising that a row which was set aside has since been put right."""

from collections.abc import Callable, Collection, Mapping

from remplan.intake.batch import Batch
from remplan.sql.matching import Difference
from remplan.sql.remarks import KeptReject


def corrected(
    waiting: list[KeptReject],
    differences: Mapping[str, Difference],
    batch: Batch,
    replace: Collection[str],
    reread: Callable[[KeptReject], bool] | None,
) -> list[KeptReject]:
    """The open rejects that this batch settles."""
    return [each for each in waiting if each.problem.table in replace or (reread and reread(each))]
