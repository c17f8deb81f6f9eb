"""A finished plan: everything that reports, mail and re-planning need, and nothing that computes."""

from collections.abc import Mapping
from dataclasses import field
from datetime import date
from typing import Annotated

import pandas as pd

from remplan.reliability.condition.result import Condition
from remplan.reliability.economics.result import Economics
from remplan.reliability.frozen import frozen
from remplan.reliability.lifetime.result import Rates
from remplan.reliability.messages import Finding, Message, Problem
from remplan.reliability.network.result import Supply
from remplan.reliability.planning.result import Schedule
from remplan.reliability.priorities import Priority
from remplan.reliability.upkeep.result import Upkeep


@frozen
class Changes:
    """How a plan differs from an earlier one.

    against: which plan that is, in words.
    rows: as ``planning.replanning.diff.Change`` declares them.
    """

    against: Message
    rows: pd.DataFrame


@frozen
class Plan:
    """One run's result.

    In every frame, a column named ``equipment`` holds an item's tag and one named ``consumer`` a
    consumer's; dates are datetime64; what is unknown is missing, never 0.

    fleet: the items in service with their types' defaults filled in; see ``catalogue.fleet``.
    priorities: the items listed for repair, by rank.
    title: the field's name. currency: the label for money.
    has_scheme: the register says what feeds what; without that, supply damage is left out.
    notices: what a reader must see first, such as a source that was down.
    input_findings: doubts raised while reading. rejects: rows that were set aside.
    settings: the settings in force, as JSON values, without secrets, addresses or paths.
    """

    as_of: date
    title: str
    currency: str
    strategy: str
    fleet: pd.DataFrame
    sources: pd.DataFrame
    condition: Condition
    rates: Rates
    supply: Supply
    priorities: Annotated[pd.DataFrame, Priority]
    upkeep: Upkeep
    schedule: Schedule
    settings: Mapping[str, object]
    changes: Changes | None = None
    notices: tuple[Message, ...] = ()
    input_findings: tuple[Finding, ...] = ()
    rejects: tuple[Problem, ...] = ()
    has_scheme: bool = True
    economics: Economics = field(default_factory=Economics)

    @property
    def findings(self) -> tuple[Finding, ...]:
        """Every doubt about the data, in the order of the stages."""
        stages = (self.condition, self.rates, self.supply, self.upkeep, self.schedule, self.economics)
        return self.input_findings + tuple(finding for stage in stages for finding in stage.findings)
