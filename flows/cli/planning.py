"""Running a plan at the terminal: progress while it works, then what matters most."""

import time
from collections.abc import Callable
from contextlib import nullcontext

from remplan.flows.cli.common import console
from remplan.flows.cli.headlines import show_plan
from remplan.flows.orchestration.environment import configure_prefect
from remplan.flows.orchestration.temporary_server import start_early
from remplan.flows.run import Outcome, Request, run_plan
from remplan.flows.stages import P, R
from remplan.reliability.frozen import frozen
from remplan.reports.publish import REPORTS
from remplan.templates.words import Words


@frozen
class Progress:
    """A runner that shows each stage while it works, and its time when it is done."""

    words: Words

    def __call__(self, name: str, stage: Callable[P, R], /) -> Callable[P, R]:
        def call(*args: P.args, **kwargs: P.kwargs) -> R:
            title, started = self.words(f"stage.{name}"), time.monotonic()
            with console.status(title, spinner="line") if console.is_terminal else nullcontext():
                result = stage(*args, **kwargs)
            console.print(
                self.words("run.stage_done", stage=title, seconds=time.monotonic() - started), style="dim"
            )
            return result

        return call


def execute(request: Request, words: Words, *, direct: bool) -> Outcome:
    """Run the plan, through Prefect unless ``direct``, and show the result."""
    if direct:
        outcome = run_plan(request, Progress(words))
    else:
        configure_prefect(quiet=True)
        start_early()
        from remplan.flows.orchestration.flow import run_as_flow

        outcome = run_as_flow(request, Progress(words))
    show_plan(outcome.plan, words)
    console.print(
        words("run.reports")
        if outcome.number is None
        else words("run.reports_of", number=str(outcome.number))
    )
    for name in sorted(REPORTS):
        console.print(f"  {outcome.folder.resolve() / name}", soft_wrap=True)
    return outcome
