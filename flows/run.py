"""One run: read, plan, publish, record."""

from dataclasses import replace
from datetime import date
from pathlib import Path

from remplan.flows.ingest.files import read_files
from remplan.flows.settings import Settings
from remplan.flows.stages import Runner, compute_plan, directly
from remplan.reliability.frozen import frozen
from remplan.reliability.messages import InputError, Message, OperationError
from remplan.reliability.plan import Plan
from remplan.reliability.planning.period import plan_period
from remplan.reports.publish import publish
from remplan.sql.connection.secrets import redact
from remplan.templates.words import Words


@frozen
class Request:
    """What to plan. ``db`` may hold a password, so a request never becomes a flow's parameter.

    files: plan from these and leave the store alone. out: the reports' folder; with ``folder_per_run``
    they go to a new folder inside it, named after the date and the run's number. trigger: what started it.
    notices: what the reports must say first. afresh: hold to no earlier plan.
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
    notices: tuple[Message, ...] = ()
    afresh: bool = False


@frozen
class Outcome:
    """A finished run. ``number`` is None for a plan from files, which is not stored."""

    plan: Plan
    folder: Path
    number: int | None


def run_plan(request: Request, run: Runner = directly) -> Outcome:
    """Pull, read, plan, write the reports and record the run. The caller holds the store's plan lock."""
    settings = request.settings
    plan_period(request.as_of, request.year)  # A wrong year is refused before anything is recorded.
    if request.files:
        plan = plan_from_files(request, run)
        run("reports", publish)(plan, Words(settings.language), request.out)
        return Outcome(plan, request.out, None)
    # The store's libraries are slow to import, and a plan from files needs none of them.
    from remplan.flows.stored_run import run_from_store

    return run_from_store(request, run)


def plan_from_files(request: Request, run: Runner = directly) -> Plan:
    """The plan for the request's files. Nothing is stored or written."""
    batch = run("read", read_files)(request.files, request.settings, request.as_of)
    if batch.faults:
        raise InputError(batch.faults)
    plan = compute_plan(
        batch.tables, request.settings, request.as_of, request.year, what_if=request.what_if, run=run
    )
    return replace(plan, notices=(*request.notices, *plan.notices), input_findings=batch.findings)


def describe_failure(error: BaseException, words: Words) -> str:
    """Why a run failed, in a few lines and without passwords."""
    if isinstance(error, InputError):
        return "\n".join(words.show(problem.message) for problem in error.problems[:20])
    if isinstance(error, OperationError):
        return words.show(error.message)
    return redact(f"{type(error).__name__}: {error}")
