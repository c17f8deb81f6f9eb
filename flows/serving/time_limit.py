"""A run's time limit, kept by a process of its own.

A run that hangs in a database driver answers to no signal and no exception, and on Windows Prefect's own
limit does nothing. It would hold the store's lock, and so stop planning and mail for good.
"""

import json
import os
import sys
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress

import psutil

from remplan.flows.serving.processes import descendants, is_alive, kill, start_module

_LOCK_SECONDS = 60


@contextmanager
def time_limit(field: Mapping[str, object], minutes: float) -> Iterator[None]:
    """End this process if the block takes longer, and report the run. The caller holds the plan lock."""
    arguments = [str(os.getpid()), str(minutes), json.dumps(field)]
    watchdog = start_module(__name__, arguments, os.environ)
    try:
        yield
    finally:
        kill(descendants(watchdog.pid))
        watchdog.kill()
        watchdog.wait()


def _watch(pid: str, minutes: str, field: str) -> None:
    run, deadline = psutil.Process(int(pid)), time.monotonic() + 60 * float(minutes)
    while is_alive(run) and time.monotonic() < deadline:
        time.sleep(0.5)
    if is_alive(run):
        _give_up(run, float(minutes), field)


def _give_up(run: psutil.Process, minutes: float, parameters: str) -> None:
    # Imported only now: the watchdog starts with every run, and is hardly ever needed.
    from pathlib import Path

    from remplan.flows.serving.chores import Chores
    from remplan.flows.serving.field import Field
    from remplan.flows.serving.journal import Journal
    from remplan.reliability.messages import InputError, OperationError, say
    from remplan.sql.store import runs
    from remplan.templates.words import Words

    field, own = Field(**json.loads(parameters)), psutil.Process()
    try:
        settings = field.settings()
        journal = Journal(Words(settings.language))
        cause = journal.words("serve.too_long", minutes=minutes)
        journal(say("serve.run_failed", cause=cause))
        # Before the kill, or the run would count as interrupted, and be tried again at once.
        with suppress(OperationError), field.open() as store:
            for stuck in runs.list_runs(store, 1):
                if stuck.status == "running":
                    runs.fail_run(store, stuck.number, cause)
    finally:
        kill(
            [each for each in (*descendants(run.pid), run) if each not in (own, own.parent()) or each == run]
        )
    with suppress(InputError, OperationError), field.open() as store, store.plan_lock(_LOCK_SECONDS):
        Chores(store, settings, Path(field.reports), journal).finish()


if __name__ == "__main__":
    with suppress(psutil.NoSuchProcess):
        _watch(*sys.argv[1:])
