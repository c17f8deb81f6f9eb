"""A run from the store: pull, hold to the earlier plans, publish and record."""

from dataclasses import replace
from datetime import date

from remplan.flows.ingest.findings import stored_findings
from remplan.flows.run import Outcome, Request, describe_failure
from remplan.flows.stages import Runner, compute_plan
from remplan.reliability.messages import InputError, Message, Problem, say
from remplan.reliability.plan import Changes, Plan
from remplan.reliability.planning.period import plan_period
from remplan.reliability.planning.replanning.diff import compare_plans
from remplan.reliability.planning.replanning.earlier import Earlier, period_notices
from remplan.reliability.planning.result import Period
from remplan.reports.publish import publish
from remplan.reports.snapshot import dump_plan, load_plan
from remplan.sql.connection.secrets import redact
from remplan.sql.pull.stage import pull_tables
from remplan.sql.store import runs
from remplan.sql.store.store import Store, open_store
from remplan.templates.words import Words

_SOURCE_FAULTS = ("pull.failed", "pull.short_answer")


def run_from_store(request: Request, run: Runner) -> Outcome:
    """Plan and record the run, or its failure. The caller holds the store's plan lock."""
    settings = request.settings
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


def _plan_from_store(store: Store, number: int, request: Request, run: Runner) -> Outcome:
    settings, notices = request.settings, request.notices
    summary = runs.Summary(afresh=request.afresh)
    if settings.pull:
        try:
            pulled = run("pull", pull_tables)(store, settings.pull, settings.input, settings.types)
        finally:
            runs.note_input(store, number)
        notices += pulled
        summary["sources"] = _source_faults(pulled, Words(settings.language))
    stored = run("read", store.read)()
    if stored.tables.equipment.empty:
        raise InputError(Problem(message) for message in (*notices, say("run.empty_store")))
    approved, last = runs.approved_run(store), _last_run(store, request)
    held = Earlier(*(stored_plan(store, each) if each else None for each in (approved, last)))
    holds = Earlier() if request.afresh else held
    plan = compute_plan(
        stored.tables, settings, request.as_of, request.year,
        approved=holds.approved, last=holds.last, what_if=request.what_if, run=run,
    )  # fmt: skip
    notices += tuple(period_notices(plan, request.year, holds))
    findings = stored_findings(stored, settings, request.as_of)
    plan = replace(plan, notices=(*notices, *plan.notices), input_findings=findings, rejects=stored.rejects)
    if earlier := earlier_run(store, number):
        known = {each.number: own for each, own in ((approved, held.approved), (last, held.last)) if each}
        against = known.get(earlier.number) or stored_plan(store, earlier)
        plan = replace(plan, changes=Changes(name_of(earlier), compare_plans(against, plan)))
    folder = request.out / f"{request.as_of}-run-{number}" if request.folder_per_run else request.out
    snapshot = dump_plan(plan)
    run("reports", publish)(plan, Words(settings.language), folder)
    runs.finish_run(
        store,
        number,
        input_state=stored.state,
        snapshot=snapshot,
        summary=summary | _summary(plan),
        folder=str(folder.resolve()),
    )
    return Outcome(plan, folder, number)


def _last_run(store: Store, request: Request) -> runs.Run | None:
    """The run to hold to besides the approved one: the latest since the approval that plans these days.

    A trial, made afresh or with other settings, does not take an approved plan's place. Nor is a run of a
    release that did not weigh its work held to, unless it was approved.
    """
    approved, period = runs.approved_run(store), plan_period(request.as_of, request.year)
    end = _period(store, approved).end if approved else date.min
    for run in runs.list_runs(store):
        if (
            approved
            and approved.approved
            and (run.number <= approved.number or run.started < approved.approved)
        ):
            return None
        if run.status != "done" or run.as_of > request.as_of or "period" not in run.summary:
            continue
        own = _period(store, run)
        trial = run.summary.get("afresh") or (
            run.trigger == "command" and run.settings != request.settings.methods()
        )
        same_days = own.start <= period.end or (request.year is None and own.end == end)
        if own.end >= period.start and same_days and not (trial and request.as_of <= end):
            return run
    return None


def _period(store: Store, run: runs.Run) -> Period:
    if "period" in run.summary:
        return Period(*map(date.fromisoformat, run.summary["period"]))
    return stored_plan(store, run).schedule.period


def earlier_run(store: Store, number: int) -> runs.Run | None:
    """What a run is compared with: the approved plan if it is older and in force, else the run before it."""
    approved = runs.approved_run(store)
    if (
        approved
        and approved.number < number
        and runs.get_run(store, number).as_of <= _period(store, approved).end
    ):
        return approved
    return next((run for run in runs.list_runs(store) if run.status == "done" and run.number < number), None)


def stored_plan(store: Store, run: runs.Run) -> Plan:
    """The plan that a finished run made."""
    return load_plan(runs.load_snapshot(store, run.number))


def name_of(run: runs.Run) -> Message:
    """A run as readers know it."""
    return say("run.name_approved" if run.approved else "run.name", number=str(run.number), as_of=run.as_of)


def _source_faults(notices: tuple[Message, ...], words: Words) -> runs.SourceFaults | None:
    """What the administrators should hear of the pulls."""
    faults = [notice for notice in notices if notice.key in _SOURCE_FAULTS]
    if not faults:
        return None
    tables = {(each.key, Words("en").show(each.params["tables"])) for each in faults}
    return {"cause": repr(sorted(tables)), "texts": [redact(words.show(each)) for each in faults]}


def _summary(plan: Plan) -> runs.Summary:
    return {
        "expected_damage": plan.supply.system.expected_damage,
        "period": [str(plan.schedule.period.start), str(plan.schedule.period.end)],
        "priorities": len(plan.priorities),
        "jobs": len(plan.schedule.jobs),
        "unscheduled": len(plan.schedule.unscheduled),
    }
