"""Whether a run is owed. It is read from the store each time, so no crash can lose or repeat a request."""

from datetime import UTC, datetime, timedelta
from itertools import takewhile
from typing import Literal, get_args

from remplan.sql.store.runs import Run, list_runs
from remplan.sql.store.store import Store

Trigger = Literal["nightly", "new-data", "catch-up", "manual"]
_RECENT = 100
# The first wait after a failure, and the longest.
_NEW_DATA_WAITS = timedelta(seconds=30), timedelta(minutes=30)
_RETRY_WAITS = timedelta(minutes=10), timedelta(hours=24)


def unattended_runs(store: Store) -> list[Run]:
    """The recent runs that these flows made, newest first. A command's run is neither mailed nor latest."""
    return [run for run in list_runs(store, _RECENT) if run.trigger in get_args(Trigger)]


def owed(store: Store) -> Trigger | None:
    """Why to plan now, if at all.

    After failures the waits double: new data is planned sooner than the same data is tried again. A run
    that was only interrupted is tried again at once.
    """
    history = unattended_runs(store)
    if not history:
        return "new-data" if store.input_state() else None
    last, failures = history[0], len(list(takewhile(lambda run: run.status == "failed", history)))
    if last.status == "running":
        return None
    waited = datetime.now(UTC) - (last.finished or last.started)
    if store.input_state() > (last.input_state or 0):
        return "new-data" if failures < 2 or waited >= _wait(failures - 1, *_NEW_DATA_WAITS) else None
    if failures == 1 and last.error is None:
        return "catch-up"
    return "catch-up" if failures and waited >= _wait(failures, *_RETRY_WAITS) else None


def _wait(times: int, first: timedelta, longest: timedelta) -> timedelta:
    return min(first * (1 << min(max(times - 1, 0), 20)), longest)


def is_needed(store: Store, trigger: Trigger, due: datetime) -> bool:
    """False where another run has done the work since this one fell due, so requests never pile up."""
    if trigger == "manual" or owed(store):
        return True
    if trigger == "new-data":
        return False
    return not any(run.status == "done" and run.started >= due for run in unattended_runs(store))
