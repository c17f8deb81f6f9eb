"""One run: read, plan, publish, record."""

from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

from remplan.flows.ingest.files import future_records, read_files
from remplan.flows.settings import Settings
from remplan.flows.stages import Runner, compute_plan, directly
from remplan.reliability.messages import InputError, Message, OperationError, Problem, say
from remplan.reliability.plan import Changes, Plan
from remplan.reliability.planning.period import plan_period
from remplan.reliability.planning.replanning.diff import compare_plans
from remplan.reports.publish import publish
from remplan.reports.snapshot import dump_plan, load_plan
from remplan.sql.connection.secrets import redact
from remplan.sql.pull.stage import pull_tables
from remplan.sql.store import runs
from remplan.sql.store.store import Store, open_store
from remplan.templates.words import Words

_SOURCE_FAULTS = ("pull.failed", "pull.short_answer")


@dataclass(frozen=True)
class Request:
    """What to plan. ``db`` may hold a password, so a request never becomes a flow's parameter.

    files: plan from these and leave the store alone. out: the reports' folder; with ``folder_per_run``
    they go to a new folder inside it, named after the date and the run's number. trigger: what started it.
    notices: what the reports must say first.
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


@dataclass(frozen=True)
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
    with open_store(request.db, create=bool(settings.pull)) as store:
        runs.close_stale_runs(store)
        number = runs.start_run(
            store, as_of=request.as_of, trigger=request.trigger, settings=settings.methods()
        )
        try:
            return _plan_from_store(store, number, request, run)
        except BaseException as error:
            runs.fail_run(store, number, describe_failure(error, Words(settings.language)))
            raise


def plan_from_files(request: Request, run: Runner = directly) -> Plan:
    """The plan for the request's files. Nothing is stored or written."""
    batch = run("read", read_files)(request.files, request.settings, request.as_of)
    if batch.faults:
        raise InputError(batch.faults)
    plan = compute_plan(
        batch.tables, request.settings, request.as_of, request.year, what_if=request.what_if, run=run
    )
    return replace(plan, notices=(*request.notices, *plan.notices), input_findings=batch.findings)


def _plan_from_store(store: Store, number: int, request: Request, run: Runner) -> Outcome:
    settings, notices = request.settings, request.notices
    sources: dict[str, object] = {}
    if settings.pull:
        try:
            pulled = run("pull", pull_tables)(store, settings.pull, settings.input, settings.types)
        finally:
            runs.note_input(store, number)
        notices += pulled
        sources = {"sources": _source_faults(pulled, Words(settings.language))}
    stored = run("read", store.read)()
    if stored.tables.equipment.empty:
        raise InputError(Problem(message) for message in (*notices, say("run.empty_store")))
    earlier = earlier_run(store, number)
    earlier_plan = stored_plan(store, earlier) if earlier else None
    plan = compute_plan(
        stored.tables, settings, request.as_of, request.year,
        approved=earlier_plan if earlier and earlier.approved else None, what_if=request.what_if, run=run,
    )  # fmt: skip
    findings = (*stored.findings, *future_records(stored.tables, request.as_of))
    plan = replace(plan, notices=(*notices, *plan.notices), input_findings=findings, rejects=stored.rejects)
    if earlier and earlier_plan:
        plan = replace(plan, changes=Changes(name_of(earlier), compare_plans(earlier_plan, plan)))
    folder = request.out / f"{request.as_of}-run-{number}" if request.folder_per_run else request.out
    snapshot = dump_plan(plan)
    run("reports", publish)(plan, Words(settings.language), folder)
    runs.finish_run(
        store,
        number,
        input_state=stored.state,
        snapshot=snapshot,
        summary=_summary(plan) | sources,
        folder=str(folder.resolve()),
    )
    return Outcome(plan, folder, number)


def earlier_run(store: Store, number: int) -> runs.Run | None:
    """What a run is compared with: the approved plan if it is older, else the finished run before it."""
    approved = runs.approved_run(store)
    if approved and approved.number < number:
        return approved
    return next((run for run in runs.list_runs(store) if run.status == "done" and run.number < number), None)


def stored_plan(store: Store, run: runs.Run) -> Plan:
    """The plan that a finished run made."""
    return load_plan(runs.load_snapshot(store, run.number))


def name_of(run: runs.Run) -> Message:
    """A run as readers know it."""
    return say("run.name_approved" if run.approved else "run.name", number=str(run.number), as_of=run.as_of)


def describe_failure(error: BaseException, words: Words) -> str:
    """Why a run failed, in a few lines and without passwords."""
    if isinstance(error, InputError):
        return "\n".join(words.show(problem.message) for problem in error.problems[:20])
    if isinstance(error, OperationError):
        return words.show(error.message)
    return redact(f"{type(error).__name__}: {error}")


def _source_faults(notices: tuple[Message, ...], words: Words) -> dict[str, object] | None:
    """What the administrators should hear of the pulls. The cause stays the same while the data ages."""
    faults = [notice for notice in notices if notice.key in _SOURCE_FAULTS]
    if not faults:
        return None
    tables = {(each.key, Words("en").show(each.params["tables"])) for each in faults}
    return {"cause": repr(sorted(tables)), "texts": [redact(words.show(each)) for each in faults]}


def _summary(plan: Plan) -> dict[str, object]:
    return {
        "expected_damage": plan.supply.system.expected_damage,
        "priorities": len(plan.priorities),
        "jobs": len(plan.schedule.jobs),
        "unscheduled": len(plan.schedule.unscheduled),
    }
