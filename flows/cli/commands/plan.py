"""``remplan plan``."""

from contextlib import nullcontext
from dataclasses import replace
from datetime import date
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from remplan.flows.cli.common import (
    DEFAULT_DB,
    LOCK_WAIT_SECONDS,
    AsOfOption,
    ConfigOption,
    DbOption,
    LangOption,
    ScoreScaleOption,
    YearOption,
    begin,
)
from remplan.flows.cli.planning import execute
from remplan.flows.orchestration.environment import configure_prefect
from remplan.flows.run import Request
from remplan.templates.words import Words


class StrategyChoice(StrEnum):
    """The values of ``--strategy``."""

    risk = "risk"
    condition = "condition"
    benefit = "benefit"


def plan(
    files: Annotated[
        list[Path] | None,
        typer.Option("--from", metavar="PATH"),
    ] = None,
    as_of: AsOfOption = None,
    year: YearOption = None,
    out: Annotated[Path, typer.Option(metavar="DIR", file_okay=False)] = Path("remplan-reports"),
    strategy: Annotated[StrategyChoice | None, typer.Option()] = None,
    score_scale: ScoreScaleOption = None,
    direct: Annotated[bool, typer.Option("--direct")] = False,
    what_if: Annotated[bool, typer.Option("--what-if")] = False,
    afresh: Annotated[bool, typer.Option("--afresh")] = False,
    send: Annotated[bool, typer.Option("--send")] = False,
    db: DbOption = DEFAULT_DB,
    config: ConfigOption = None,
    lang: LangOption = None,
) -> None:
    """Rank the repairs and build the annual schedule."""
    settings, words = begin(config, lang)
    if strategy:
        priorities = settings.priorities.model_copy(update={"strategy": strategy.value})
        settings = settings.model_copy(update={"priorities": priorities})
    if score_scale and files:
        reading = settings.input.model_copy(update={"score_scale": score_scale})
        settings = settings.model_copy(update={"input": reading})
    request = Request(settings, db, as_of or date.today(), out, year, what_if=what_if, afresh=afresh)
    # Mail and the store are imported only where they are used, which keeps a plan from files quick.
    if files and not send:
        execute(replace(request, files=tuple(files)), words, direct=direct)
    elif files:
        _plan_files_and_mail(replace(request, files=tuple(files)), words, direct=direct)
    else:
        _plan_from_store(request, words, direct=direct, send=send)


def _plan_files_and_mail(request: Request, words: Words, *, direct: bool) -> None:
    from remplan.flows.cli.mail_report import show_mail_report
    from remplan.flows.mail.sending import check_mail, mail_plan

    check_mail(request.settings)
    outcome = execute(request, words, direct=direct)
    show_mail_report(mail_plan(outcome.plan, request.settings, outcome.folder), words)


def _plan_from_store(request: Request, words: Words, *, direct: bool, send: bool) -> None:
    from remplan.flows.cli.mail_report import show_mail_report
    from remplan.flows.mail.sending import check_mail, mail_run, mailing_failure
    from remplan.flows.serving.supervisor import use_served_prefect
    from remplan.sql.store.store import open_store

    settings = request.settings
    if send:
        check_mail(settings)
    with open_store(request.db, create=bool(settings.pull)) as store, store.plan_lock(LOCK_WAIT_SECONDS):
        if not direct:
            use_served_prefect(store, configure_prefect(quiet=True))
        with mailing_failure(store, settings) if send else nullcontext():
            outcome = execute(request, words, direct=direct)
        if send and outcome.number is not None:
            show_mail_report(mail_run(store, outcome.number, settings), words)
