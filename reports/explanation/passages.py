"""Passages of plain text and tables, and what both kinds of explanation share."""

from typing import Any

import pandas as pd

from remplan.reliability.columns import Row, records_of, rows_of
from remplan.reliability.frozen import frozen
from remplan.reliability.messages import Message
from remplan.reliability.network.settings import NetworkSettings
from remplan.reliability.network.solve import Network, solve_network
from remplan.reliability.network.topology import first_few
from remplan.reliability.plan import Plan
from remplan.reports.views import damage_unit
from remplan.templates.words import Words

# A row of a frame whose columns are not declared.
Record = dict[str, Any]


@frozen
class TextTable:
    """A table. Its first ``text_columns`` hold text and the rest numbers; ``total`` is a last row."""

    header: tuple[str, ...]
    rows: list[tuple[str, ...]]
    text_columns: int = 1
    total: tuple[str, ...] | None = None


@frozen
class Passage:
    """A title, and the lines and tables under it."""

    title: str
    body: list[str | TextTable]


def network_of(plan: Plan) -> Network:
    """The plan's network, solved again from the input and settings that the plan holds."""
    consumers = plan.supply.consumers.rename(columns={"consumer": "id"})
    settings = NetworkSettings.model_validate(plan.settings["network"])
    return solve_network(plan.fleet, plan.sources, consumers, plan.rates.items, settings)


class Explainer:
    """What both kinds of explanation share. Lists are cut to ``most`` entries; None shows them all."""

    def __init__(self, plan: Plan, network: Network, words: Words, most: int | None) -> None:
        self.plan, self.network, self.words, self.most = plan, network, words, most
        self.unit = damage_unit(plan, words)

    def some(self, tags: tuple[str, ...]) -> Message | tuple[str, ...]:
        """The first tags, and how many more there are."""
        return first_few(tags, self.most)

    def damage_table(self, events: pd.DataFrame, first_column: str, prefix: str) -> TextTable:
        """Events by damage, each worded by the text ``prefix.<kind>``. The rows add up to the total."""
        words, total = self.words, events["damage"].sum()

        def cells(label: str, times: tuple[float | str, ...], damage: float) -> tuple[str, ...]:
            return label, *map(words.show, (*times, damage)), words.percent(damage / total if total else None)

        def single(row: Record) -> tuple[str, ...]:
            # What sticking adds is part new interruptions and part longer ones, so it has no one duration.
            each = "" if "stuck" in row["kind"] or not row["rate"] else row["hours"] / row["rate"]
            return cells(
                words(f"{prefix}.{row['kind']}", **row), (row["rate"], each, row["hours"]), row["damage"]
            )

        def pooled(label: str, rows: pd.DataFrame) -> tuple[str, ...]:
            # The interruptions of different consumers do not add up to anything.
            times = ("",) * 3 if "consumer" in rows else (rows["rate"].sum(), "", rows["hours"].sum())
            return cells(label, times, rows["damage"].sum())

        rows = [single(row) for row in records_of(events.iloc[: self.most])]
        if rest := len(events) - len(rows):
            rows.append(pooled(words("explain.rest", count=rest), events.iloc[len(rows) :]))
        header = (
            first_column,
            words("explain.column.rate"),
            words("explain.column.duration"),
            words("explain.column.hours"),
            words("explain.column.damage", unit=self.unit),
            words("explain.column.share"),
        )
        return TextTable(header, rows, total=pooled(words("explain.total"), events))

    def doubts(self, tag: str, tables: set[str], more: tuple[Message, ...] = ()) -> Passage:
        """The findings about this row of these tables."""
        own = (
            finding.message for finding in self.plan.findings if finding.id == tag and finding.table in tables
        )
        return Passage(self.words("explain.doubts"), list(dict.fromkeys(map(self.words.show, (*more, *own)))))


def rows_about(frame: pd.DataFrame, column: str, tag: str) -> list[Record]:
    """The rows with this tag."""
    return records_of(frame[frame[column] == tag])


def declared_about(frame: pd.DataFrame, row: type[Row], tag: str) -> list[Row]:
    """One item's rows of a declared frame."""
    return rows_of(frame[frame["equipment"] == tag], row)


def titled(tag: str, name: object) -> str:
    """A tag with its name, if it has one."""
    return f"{tag} — {name}" if isinstance(name, str) and name != tag else tag
