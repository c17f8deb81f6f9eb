"""The two flows that ``serve`` and work pools run. Deployments name them, so these names never change."""

from datetime import UTC, datetime

from prefect import State, flow, get_run_logger
from prefect.runtime import flow_run
from prefect.states import Completed, Failed

from remplan.flows.orchestration.flow import as_task, publish_priorities
from remplan.flows.run import describe_failure
from remplan.flows.serving.field import DB_VARIABLE, Field
from remplan.flows.serving.journal import Journal
from remplan.flows.serving.owed import Trigger
from remplan.flows.serving.processes import follow_parent, return_to_working_folder
from remplan.flows.serving.unattended import run_unattended
from remplan.flows.terminal import prepare_streams
from remplan.reliability.messages import InputError, Message, say
from remplan.sql.connection.secrets import redact
from remplan.templates.words import Language, Words

# With a default for every parameter, Prefect's page starts a run without asking anything.
REPORTS_FOLDER = "remplan-reports"


@flow(name="remplan-nightly", persist_result=False)
def nightly(
    reports: str = REPORTS_FOLDER,
    config: str | None = None,
    db_env: str = DB_VARIABLE,
    language: Language | None = None,
) -> State[None]:
    """Plan on schedule, publish the reports and mail them."""
    return _run(Field(reports, config, db_env, language), "nightly")


@flow(name="remplan-replan", persist_result=False)
def replan(
    reports: str = REPORTS_FOLDER,
    config: str | None = None,
    db_env: str = DB_VARIABLE,
    language: Language | None = None,
    trigger: Trigger = "manual",
) -> State[None]:
    """Plan now, publish the reports and mail them."""
    return _run(Field(reports, config, db_env, language), trigger)


def _run(field: Field, trigger: Trigger) -> State[None]:
    prepare_streams()
    follow_parent()
    return_to_working_folder()
    journal, log = Journal(Words(field.language or "en")), get_run_logger()

    def tell(message: Message | str) -> None:
        journal(message)
        log.info("%s", redact(journal.words.show(message)))

    try:
        settings = field.settings()
    except InputError as error:
        cause = describe_failure(error, journal.words)
        tell(say("serve.run_failed", cause=cause))
        return Failed(message=cause)
    words = journal.words = Words(settings.language)
    due = flow_run.scheduled_start_time or datetime.now(UTC)
    try:
        outcome = run_unattended(field, settings, trigger, due, tell, as_task, publish_priorities)
    except Exception as error:
        return Failed(message=describe_failure(error, words))
    if outcome is None:
        return Completed(name="Skipped", message=words("serve.nothing_to_do"))
    return Completed(message=words("serve.run_done", number=str(outcome.number), folder=str(outcome.folder)))
