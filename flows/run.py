"""One run: read, plan, publish, record."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path

from remplan.flows.settings import Settings
from remplan.flows.stages import Runner, directly
from remplan.reliability.plan import Plan


@dataclass(frozen=True)
class Request:
    """What to plan. ``db`` may hold a password, so a request never becomes a flow's parameter.

    files: plan from these and leave the store alone. out: the reports' folder; with ``folder_per_run``
    they go to a new folder inside it, named after the date and the run's number. trigger: what started it.
    """

    settings: Settings
    db: str
    as_of: date
    out: Path
    year: int | None = None
    files: tuple[Path, ...] = ()
    folder_per_run: bool = False
    what_if: bool = False
    trigger: str = "command"


@dataclass(frozen=True)
class Outcome:
    """A finished run. ``number`` is None for a plan from files, which is not stored."""

    plan: Plan
    folder: Path
    number: int | None


def run_plan(request: Request, run: Runner = directly) -> Outcome:
    """Pull, read, plan, write the reports and record the run. The caller holds the store's plan lock."""
    raise NotImplementedError
