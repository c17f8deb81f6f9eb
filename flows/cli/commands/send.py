"""``remplan send``."""

from contextlib import nullcontext
from pathlib import Path
from typing import Annotated

import typer

from remplan.flows.cli.common import (
    DEFAULT_DB,
    LOCK_WAIT_SECONDS,
    ConfigOption,
    DbOption,
    LangOption,
    begin,
)
from remplan.flows.cli.mail_report import show_mail_report
from remplan.flows.mail.sending import check_mail, mail_run
from remplan.sql.store.runs import get_run
from remplan.sql.store.store import open_store


def send(
    run: Annotated[int | None, typer.Argument()] = None,
    again: Annotated[bool, typer.Option("--again")] = False,
    dry_run: Annotated[bool, typer.Option("--dry-run")] = False,
    out: Annotated[Path, typer.Option(metavar="DIR", file_okay=False)] = Path("remplan-mail"),
    db: DbOption = DEFAULT_DB,
    config: ConfigOption = None,
    lang: LangOption = None,
) -> None:
    """Mail a stored run, and whatever waits in the outbox."""
    settings, words = begin(config, lang)
    check_mail(settings, server=not dry_run)
    with open_store(db) as store, nullcontext() if dry_run else store.plan_lock(LOCK_WAIT_SECONDS):
        number = get_run(store, run).number
        report = mail_run(store, number, settings, again=again, dry_run=out if dry_run else None)
    show_mail_report(report, words)
