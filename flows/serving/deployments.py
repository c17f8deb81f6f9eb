"""A field's deployments, and everything else that is asked of the Prefect server."""

import asyncio
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import asdict
from datetime import UTC, datetime, timedelta
from typing import Any, cast
from uuid import UUID

import httpx
from prefect import get_client
from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas import filters
from prefect.client.schemas.actions import WorkPoolCreate
from prefect.client.schemas.objects import FlowRun, StateType
from prefect.client.schemas.schedules import CronSchedule
from prefect.deployments.runner import RunnerDeployment
from prefect.exceptions import ObjectNotFound, PrefectException
from prefect.schedules import Cron, Interval
from prefect.states import Cancelled, Crashed
from prefect.types.entrypoint import EntrypointType

from remplan.flows.serving.field import Field
from remplan.flows.serving.flows import nightly, replan
from remplan.flows.serving.settings import ServeSettings
from remplan.flows.settings import Settings
from remplan.reliability.messages import InputError, OperationError, Problem, say
from remplan.sql.connection.secrets import redact

_ACTIVE = [StateType.PENDING, StateType.RUNNING, StateType.CANCELLING]


class PrefectRefusedError(OperationError):
    """The server answers, but does not accept the password."""


@contextmanager
def prefect_client() -> Iterator[SyncPrefectClient]:
    """A client whose failures come out in words."""
    address = redact(os.environ.get("PREFECT_API_URL", ""))
    try:
        with get_client(sync_client=True) as client:
            yield client
    except OperationError:
        raise
    except (httpx.HTTPError, httpx.InvalidURL, PrefectException, RuntimeError) as error:
        for each in (error, error.__cause__):
            if isinstance(each, httpx.HTTPStatusError) and each.response.status_code in (401, 403):
                raise PrefectRefusedError(say("serve.prefect_refused", address=address)) from None
        cause = redact(str(error.__cause__ or error) or type(error).__name__).splitlines()[0]
        raise OperationError(say("serve.no_prefect", address=address, cause=cause)) from None


def next_night(settings: ServeSettings, after: datetime) -> datetime:
    """The first scheduled time from that moment on. Raises InputError for a cron that gives none."""
    from prefect.server.schemas.schedules import CronSchedule as Timetable

    zone = settings.zone
    try:
        schedule = CronSchedule(cron=settings.cron, timezone=zone.key)
        timetable = Timetable(cron=schedule.cron, timezone=schedule.timezone)
        return asyncio.run(timetable.get_dates(n=1, start=after))[0].astimezone(zone)
    except (ValueError, IndexError):
        raise InputError([Problem(say("serve.bad_cron", cron=settings.cron))]) from None


def deployments_of(
    field: Field, name: str, settings: Settings, *, pool: str | None = None, check_minutes: int = 0
) -> tuple[RunnerDeployment, RunnerDeployment]:
    """The nightly and the re-plan deployment. ``check_minutes``: how often the latter looks for new data."""
    common: dict[str, Any] = {
        "name": name,
        "parameters": asdict(field),
        "tags": ["remplan"],
        "work_pool_name": pool,
        "paused": False,
        "entrypoint_type": EntrypointType.MODULE_PATH,
    }
    night = Cron(settings.serve.cron, timezone=settings.serve.zone.key)
    checks = (
        [Interval(timedelta(minutes=check_minutes), parameters={"trigger": "new-data"})]
        if check_minutes
        else []
    )
    return (
        RunnerDeployment.from_flow(nightly, schedules=[night], **common),
        RunnerDeployment.from_flow(replan, schedules=checks, **common),
    )


def register(deployment: RunnerDeployment) -> UUID:
    """Create or update it on the server."""
    with prefect_client():
        return cast(UUID, deployment.apply())


def ensure_pool(name: str) -> bool:
    """Create a process pool unless the name is taken; Prefect's own command asks the internet for this."""
    from prefect.workers.process import ProcessWorker

    with prefect_client() as client:
        with suppress(ObjectNotFound):
            client.read_work_pool(name)
            return False
        template = ProcessWorker.get_default_base_job_template()
        client.create_work_pool(WorkPoolCreate(name=name, type="process", base_job_template=template))
    return True


def _runs(
    client: SyncPrefectClient,
    deployments: Sequence[UUID],
    states: list[StateType],
    before: datetime | None = None,
) -> list[FlowRun]:
    return client.read_flow_runs(
        deployment_filter=filters.DeploymentFilter(id=filters.DeploymentFilterId(any_=list(deployments))),
        flow_run_filter=filters.FlowRunFilter(
            state=filters.FlowRunFilterState(type=filters.FlowRunFilterStateType(any_=states)),
            expected_start_time=before and filters.FlowRunFilterExpectedStartTime(before_=before),
        ),
    )


def close_leftovers(deployments: Sequence[UUID], reason: str) -> None:
    """Close the runs that a kill left running, and drop those that fell due while nothing served them."""
    with prefect_client() as client:
        for run in _runs(client, deployments, _ACTIVE):
            client.set_flow_run_state(run.id, Crashed(message=reason), force=True)
        while late := _runs(client, deployments, [StateType.SCHEDULED], datetime.now(UTC)):
            for run in late:
                client.set_flow_run_state(run.id, Cancelled(message=reason), force=True)


def is_busy(deployments: Sequence[UUID]) -> bool:
    """Whether a run is under way or about to start."""
    with prefect_client() as client:
        due = _runs(client, deployments, [StateType.SCHEDULED], datetime.now(UTC))
        return bool(due or _runs(client, deployments, _ACTIVE))


def request_run(deployment: UUID, trigger: str) -> None:
    """Have the re-plan deployment run now."""
    with prefect_client() as client:
        client.create_flow_run_from_deployment(deployment, parameters={"trigger": trigger})


def pause(deployments: Sequence[UUID]) -> None:
    """Stop scheduling runs that nothing would serve."""
    with prefect_client() as client:
        for deployment in deployments:
            client.pause_deployment(deployment)
