"""Which incoming rows are new, which correct stored ones, and which are stored already."""

from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from remplan.intake.merge import REPEATABLE
from remplan.reliability.frozen import frozen
from remplan.reliability.tables.declaration import Table


@frozen
class Difference:
    """added: incoming rows. changed: stored rows with their corrections applied. unchanged: stored rows
    that came again. absent: stored rows that did not come. removed: those of them that go. These keep the
    store's own columns. withheld: how many more would go, were the answer of a pull not so short.
    """

    added: pd.DataFrame
    changed: pd.DataFrame
    unchanged: pd.DataFrame
    absent: pd.DataFrame
    removed: pd.DataFrame
    withheld: int = 0

    def fresh(self) -> pd.DataFrame:
        """The new and the corrected rows."""
        if self.changed.empty:
            return self.added
        return pd.concat([self.added, self.changed[self.added.columns]], ignore_index=True)

    def merged(self) -> pd.DataFrame:
        """The table once the incoming rows are in."""
        return pd.concat([self.unchanged, self.absent, self.changed, self.added], ignore_index=True)


def compare(
    table: Table,
    incoming: pd.DataFrame,
    stored: pd.DataFrame,
    given: Sequence[str],
    spared: Collection[int] = (),
) -> Difference:
    """Match rows by key, an empty part equalling only an empty part. Only ``given`` columns can change.

    Among rows that share a key, equal ones pair off first and the rest in their order. So an export that
    starts in the middle of a day repeats that day's later trips, and does not overwrite its first.
    ``spared``: the index labels of stored rows that no incoming row corrects.
    """
    key = list(table.key)
    values = [column.name for column in table.columns if column.name in given and column.name not in key]
    if table.name not in REPEATABLE:
        incoming = incoming.drop_duplicates(key, keep="last")
    same, same_stored = _pair(incoming, stored, key + values)
    rest, rest_stored = _without(incoming, same), _without(stored, same_stored)
    open_to_change = np.flatnonzero(~rest_stored.index.isin(spared))
    corrections, partners = _pair(rest, rest_stored[key].iloc[open_to_change], key)
    corrected = open_to_change[partners]
    return Difference(
        added=_without(rest, corrections),
        changed=rest_stored.iloc[corrected].assign(
            **{name: rest[name].array[corrections] for name in values}
        ),
        unchanged=stored.iloc[same_stored],
        absent=_without(rest_stored, corrected),
        removed=stored.iloc[:0],
    )


def _without(frame: pd.DataFrame, positions: NDArray[np.intp]) -> pd.DataFrame:
    return frame.iloc[np.delete(np.arange(len(frame)), positions)] if len(positions) else frame


def _pair(
    left: pd.DataFrame, right: pd.DataFrame, columns: list[str]
) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The positions of the rows that agree on these columns: first with first, second with second."""
    if left.empty or right.empty:
        return np.array([], dtype=np.intp), np.array([], dtype=np.intp)
    both = pd.concat([left[columns], right[columns]], ignore_index=True)
    groups = both.groupby(columns, dropna=False, sort=False).ngroup().to_numpy()
    ours, theirs = (
        side * len(both) + pd.Series(side).groupby(side).cumcount().to_numpy()
        for side in (groups[: len(left)], groups[len(left) :])
    )
    partners = pd.Index(theirs).get_indexer(pd.Index(ours))
    found = np.flatnonzero(partners >= 0)
    return found, partners[found]
