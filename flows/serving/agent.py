"""The child of ``serve`` that does the work: it serves the deployments and watches the field.

Whatever goes wrong here unforeseen ends the process. It is then started again, and picks up from the store.
"""

import asyncio
import json
import os
import signal
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from functools import partial
from uuid import UUID

from prefect.deployments.runner import RunnerDeployment
from prefect.runner import Runner

from remplan.flows.run import describe_failure
from remplan.flows.serving import deployments
from remplan.flows.serving.field import Field, served_name
from remplan.flows.serving.journal import Journal
from remplan.flows.serving.owed import Trigger, owed, unattended_runs
from remplan.flows.serving.processes import descendants, follow_parent, kill, leave
from remplan.flows.serving.supervisor import BAD_SETTINGS, CANNOT_START
from remplan.flows.serving.watch import Watch
from remplan.flows.settings import Settings
from remplan.flows.terminal import prepare_streams
from remplan.reliability.messages import InputError, OperationError, say
from remplan.sql.store.store import Store
from remplan.templates.words import Words

_POLL_SECONDS = 2
# Prefect takes some seconds to schedule a new deployment's first run, and would miss one due meanwhile.
_SCHEDULING = timedelta(seconds=15)
_FAREWELL_SECONDS = 4


def needs_catch_up(store: Store, settings: Settings, now: datetime) -> bool:
    """Whether to plan at the start: a night was missed, the last run failed, or data or settings are new."""
    history = unattended_runs(store)
    if not history:
        return bool(settings.pull or owed(store))
    last = history[0]
    missed = deployments.next_night(settings.serve, last.started) <= now + _SCHEDULING
    return missed or last.status != "done" or last.settings != settings.methods() or bool(owed(store))


class Agent:
    """Three threads: Prefect's runner, the watch for news, and the chores."""

    def __init__(self, field: Field) -> None:
        self.field, self.journal = field, Journal(Words(field.language or "en"))
        self.ids: list[UUID] = []
        self._stopping = False

    def start(self, patience: float) -> list[threading.Thread]:
        """Register with Prefect, waiting that long for it, and set the threads going."""
        settings = self.field.settings()
        words = self.journal.words = Words(settings.language)
        deployments.next_night(settings.serve, datetime.now(UTC))  # Refuses a bad cron before any wait.
        store = self.field.open(create=True)
        both = deployments.deployments_of(self.field, served_name(store), settings)
        self._wait_for_prefect(patience)
        self.ids = [deployments.register(each) for each in both]
        deployments.close_leftovers(self.ids, words("serve.was_down"))
        watch = Watch(self.field, store, settings, self.journal, self._request)
        watch.catch_up = needs_catch_up(store, settings, datetime.now(UTC))
        self.journal(
            say(
                "serve.ready",
                store=store.name,
                next=deployments.next_night(settings.serve, datetime.now(UTC)),
                zone=settings.serve.zone.key,
                inbox=str(watch.inbox.folder),
                reports=self.field.reports,
            )
        )
        if not (store.input_state() or settings.pull):
            self.journal(say("serve.empty"))
        jobs = (
            lambda: asyncio.run(self._serve(both)),
            partial(self._repeat, watch.look_for_news, 1),
            partial(self._repeat, watch.do_chores, _POLL_SECONDS),
        )
        threads = [threading.Thread(target=job, daemon=True) for job in jobs]
        for thread in threads:
            thread.start()
        return threads

    def _wait_for_prefect(self, patience: float) -> None:
        deadline = time.monotonic() + patience
        while True:
            try:
                with deployments.prefect_client() as client:
                    client.hello()
                return
            except OperationError as error:
                if isinstance(error, deployments.PrefectRefusedError) or time.monotonic() > deadline:
                    raise
            time.sleep(0.5)

    async def _serve(self, both: tuple[RunnerDeployment, ...]) -> None:
        runner = Runner(
            "remplan", query_seconds=_POLL_SECONDS, prefetch_seconds=0, limit=1, pause_on_shutdown=False
        )
        for deployment in both:
            await runner.aadd_deployment(deployment)
        await runner.start(webserver=False)

    def _request(self, trigger: Trigger) -> bool:
        if self._stopping or deployments.is_busy(self.ids):
            return False
        deployments.request_run(self.ids[1], trigger)
        return True

    def _repeat(self, step: Callable[[], None], seconds: float) -> None:
        """An outage of the store or of Prefect is told once, and waited out."""
        told = None
        while not self._stopping:
            try:
                step()
                told = None
            except OperationError as error:
                if error.message.key != told:
                    self.journal(error.message)
                told = error.message.key
            time.sleep(seconds)

    def stop(self, *_: object) -> None:
        """End the run under way, tell Prefect if it answers soon, and exit."""
        self._stopping = True
        kill(descendants(os.getpid()))

        def farewell() -> None:
            with suppress(OperationError):
                deployments.pause(self.ids)
                deployments.close_leftovers(self.ids, self.journal.words("serve.stopped"))

        if self.ids:
            thread = threading.Thread(target=farewell, daemon=True)
            thread.start()
            thread.join(_FAREWELL_SECONDS)
        leave(0)


def main(field: str, patience: str) -> None:
    """Work until stopped, or until a thread ends."""
    prepare_streams()
    os.environ["PYTHONIOENCODING"] = "utf-8:replace"
    agent = Agent(Field(**json.loads(field)))
    follow_parent()
    signal.signal(signal.SIGTERM, agent.stop)
    try:
        threads = agent.start(float(patience))
    except (InputError, OperationError) as error:
        print(describe_failure(error, agent.journal.words), file=sys.stderr)
        sys.exit(BAD_SETTINGS if isinstance(error, InputError) else CANNOT_START)
    while all(thread.is_alive() for thread in threads):
        time.sleep(0.5)
    leave()


if __name__ == "__main__":
    main(*sys.argv[1:])
