"""Doubts about the input that depend on the day of the plan or on today's rules, and so are not stored."""

from datetime import date, timedelta
from typing import TYPE_CHECKING

import pandas as pd

from remplan.flows.settings import Settings
from remplan.intake.meaning.ranges import doubtful_values
from remplan.reliability.messages import Finding, say
from remplan.reliability.tables import RECORDS, Tables

if TYPE_CHECKING:
    from remplan.sql.store.store import StoredInput

PASSING = ("intake.future", "intake.doubtful_value", "intake.doubtful_date")


def stored_findings(stored: "StoredInput", settings: Settings, as_of: date) -> tuple[Finding, ...]:
    """Every doubt about the store's input."""
    return (*stored.findings, *passing_doubts(stored.tables, settings, as_of))


def passing_doubts(tables: Tables, settings: Settings, as_of: date) -> list[Finding]:
    """Values outside their plausible ranges, and records dated after the day."""
    return [*doubtful_values(tables, settings.types), *_future_records(tables, as_of)]


def _future_records(tables: Tables, as_of: date) -> list[Finding]:
    """Records after the plan's day are not used, and are often a mistyped year."""
    end = pd.Timestamp(as_of + timedelta(days=1))
    late = {table.name: tables[table.name]["date"][tables[table.name]["date"] >= end] for table in RECORDS}
    return [
        Finding(
            name,
            None,
            say("intake.future", table=name, count=len(dates), as_of=as_of, latest=dates.max().date()),
        )
        for name, dates in late.items()
        if len(dates)
    ]
