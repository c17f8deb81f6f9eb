"""A run as a Prefect flow, with a task per stage. Call ``configure_prefect`` before importing this."""

import re
from collections.abc import Callable

from prefect import flow, get_client, task
from prefect.artifacts import create_table_artifact
from prefect.cache_policies import NO_CACHE
from prefect.settings import PREFECT_API_URL, temporary_settings

from remplan.flows.orchestration.temporary_server import temporary_api
from remplan.flows.run import Outcome, Request, run_plan
from remplan.flows.stages import P, R, Runner, directly
from remplan.reliability.messages import OperationError, say
from remplan.reliability.plan import Plan
from remplan.reports.views import repairs
from remplan.sql.connection.secrets import redact
from remplan.templates.words import Words

TOP_PRIORITIES = 20


def as_task(name: str, stage: Callable[P, R], /) -> Callable[P, R]:
    """Run a stage as a Prefect task.

    Its arguments and result stay in a closure, so Prefect neither walks large frames nor records secrets.
    """

    def call(*args: P.args, **kwargs: P.kwargs) -> R:
        results: list[R] = []

        @task(name=name, cache_policy=NO_CACHE, persist_result=False)
        def run_stage() -> None:
            results.append(stage(*args, **kwargs))

        run_stage()
        return results[0]

    return call


def publish_priorities(plan: Plan, words: Words) -> None:
    """Leave the top of the priority list on the running flow's page."""
    rows = [
        {
            words("column.rank"): repair["rank"],
            words("column.equipment"): _inert(repair["equipment"]),
            words("column.its"): words.number(repair["its"], 2),
            words("column.avoided_damage"): words.money(repair["avoided_damage"]),
            words("column.start"): words.show(repair["start"]),
            words("column.reason"): _inert(words.show(repair["reason"])),
        }
        for repair in repairs(plan).head(TOP_PRIORITIES).to_dict("records")
    ]
    create_table_artifact(rows, key="repair-priorities", description=words("run.artifact", as_of=plan.as_of))


def _inert(text: str) -> str:
    """Prefect's page may read a cell as Markdown."""
    return re.sub(r"([\\`*_\[\]<>|])", r"\\\1", text)


def run_as_flow(request: Request, show: Runner = directly) -> Outcome:
    """Run on the server in ``PREFECT_API_URL``, or else on a temporary one. ``show`` reports progress."""
    outcomes: list[Outcome] = []

    def run(name: str, stage: Callable[P, R], /) -> Callable[P, R]:
        return show(name, as_task(name, stage))

    @flow(name="remplan-plan", persist_result=False)
    def plan(as_of: str, strategy: str) -> None:
        """Plan maintenance. The parameters only label the run."""
        outcomes.append(run_plan(request, run))
        publish_priorities(outcomes[0].plan, Words(request.settings.language))

    url = PREFECT_API_URL.value() or temporary_api()
    with temporary_settings({PREFECT_API_URL: url}):
        show("prefect", _reach_server)(url)
        plan(request.as_of.isoformat(), request.settings.priorities.strategy)
    return outcomes[0]


def _reach_server(url: str) -> None:
    try:
        with get_client(sync_client=True) as client:
            client.hello()
    except Exception as error:
        raise OperationError(say("run.no_prefect", address=redact(url), cause=redact(str(error)))) from error
