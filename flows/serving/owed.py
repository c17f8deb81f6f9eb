"""Whether a run is owed. It is read from the store each time, so no crash can lose or repeat a request."""

from datetime import datetime
from typing import Literal, get_args

from remplan.sql.store.runs import Run, list_runs
from remplan.sql.store.store import Store

Trigger = Literal["nightly", "new-data", "catch-up", "manual"]
_RECENT = 100


def unattended_runs(store: Store) -> list[Run]:
    """The recent runs that these flows made, newest first. A command's run is neither mailed nor latest."""
    return [run for run in list_runs(store, _RECENT) if run.trigger in get_args(Trigger)]


def _interrupted(run: Run) -> bool:
    return run.status == "failed" and run.error is None


def owed(store: Store) -> Trigger | None:
    """Why to plan now, if at all.

    A run that failed is not repeated on the same input, and one that was interrupted only once.
    """
    history = unattended_runs(store)
    if history and history[0].status == "running":
        return None
    if store.input_state() > ((history[0].input_state or 0) if history else 0):
        return "new-data"
    return "catch-up" if [_interrupted(run) for run in history[:2]] in ([True], [True, False]) else None


def is_needed(store: Store, trigger: Trigger, due: datetime) -> bool:
    """False where another run has done the work since this one fell due, so requests never pile up."""
    if trigger == "manual" or owed(store):
        return True
    if trigger == "new-data":
        return False
    return not any(run.status == "done" and run.started >= due for run in unattended_runs(store))
