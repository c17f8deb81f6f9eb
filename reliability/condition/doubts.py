"""Doubts about single items, gathered so that one kind over many items makes one finding."""

from collections import defaultdict
from collections.abc import Callable

import numpy as np
import pandas as pd

from remplan.reliability.condition.arrays import Flags
from remplan.reliability.messages import Finding, Message, say

LISTED_APART = 5
TAGS_SHOWN = 15


class Doubts:
    """One stage's doubts. An item keeps its first doubt of each kind."""

    def __init__(self, fleet: pd.DataFrame) -> None:
        self._tags: list[str] = fleet["equipment"].tolist()
        self._kinds: defaultdict[tuple[str, str], dict[int, Message]] = defaultdict(dict)
        self._general: list[Finding] = []

    def add(self, table: str, item: int, message: Message) -> None:
        """A doubt about the item in this row of the fleet."""
        self._kinds[table, message.key].setdefault(int(item), message)

    def where(self, table: str, items: Flags, message: Message | Callable[[int], Message]) -> None:
        """A doubt about each flagged item."""
        for item in np.flatnonzero(items).tolist():
            self.add(table, item, message if isinstance(message, Message) else message(item))

    def count(self, table: str, items: Flags, message: Message) -> None:
        """One finding for all the flagged items, however few."""
        if items.any():
            tags = self._listed(np.flatnonzero(items).tolist())
            self.note(table, say("condition.counted", count=int(items.sum()), tags=tags, doubt=message))

    def note(self, table: str, message: Message) -> None:
        """A doubt that is not about an item."""
        self._general.append(Finding(table, None, message))

    def findings(self) -> tuple[Finding, ...]:
        """A finding per item where a kind of doubt touches few, else one for them all."""
        found: list[Finding] = []
        for (table, _), messages in sorted(self._kinds.items()):
            items = sorted(messages)
            if len(items) <= LISTED_APART:
                found += [Finding(table, self._tags[item], messages[item]) for item in items]
                continue
            doubt = messages[items[0]]
            if any(message != doubt for message in messages.values()):
                doubt = say("condition.example", equipment=self._tags[items[0]], doubt=doubt)
            summary = say("condition.counted", count=len(items), tags=self._listed(items), doubt=doubt)
            found.append(Finding(table, None, summary))
        return (*found, *self._general)

    def frame(self) -> pd.DataFrame:
        """Every doubt about an item, in full: equipment, table, message."""
        rows = sorted(
            (item, table, key, message)
            for (table, key), messages in self._kinds.items()
            for item, message in messages.items()
        )
        return pd.DataFrame(
            {
                "equipment": pd.Series([self._tags[row[0]] for row in rows], dtype="str"),
                "table": pd.Series([row[1] for row in rows], dtype="str"),
                "message": pd.Series([row[3] for row in rows], dtype=object),
            }
        )

    def _listed(self, items: list[int]) -> Message:
        tags = tuple(self._tags[item] for item in items[:TAGS_SHOWN])
        rest = len(items) - len(tags)
        return (
            say("condition.tags_and_more", tags=tags, rest=rest) if rest else say("condition.tags", tags=tags)
        )
