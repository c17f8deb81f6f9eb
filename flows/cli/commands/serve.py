"""``remplan serve``."""

import os
from pathlib import Path
from typing import Annotated

import typer

from remplan.flows.cli.common import DEFAULT_DB, ConfigOption, DbOption, LangOption, begin
from remplan.flows.language import find_settings
from remplan.flows.mail.sending import check_mail, wants_mail
from remplan.flows.serving.field import DB_VARIABLE, Field
from remplan.flows.serving.journal import Journal
from remplan.flows.serving.supervisor import Supervisor
from remplan.reliability.messages import InputError, OperationError, Problem, say
from remplan.sql.connection.urls import parse_url, sqlite_file
from remplan.sql.pull.stage import check_pulls
from remplan.sql.store.store import open_store


def serve(
    out: Annotated[Path, typer.Option(metavar="DIR", file_okay=False)] = Path("remplan-reports"),
    db: DbOption = DEFAULT_DB,
    config: ConfigOption = None,
    lang: LangOption = None,
) -> None:
    """Plan every night and whenever new data comes, and mail the result. Runs until it is stopped."""
    settings, words = begin(config, lang)
    if wants_mail(settings):
        check_mail(settings, readers=False)
    check_pulls(settings.pull)
    file = find_settings(config)
    field = Field(
        str(out.resolve()), str(file) if file else None, language=settings.language if lang else None
    )
    inbox, url = field.inbox(settings), parse_url(db)
    store_file = sqlite_file(url)
    # Whatever lies in the inbox gets moved.
    for path in filter(None, (file, store_file, out.resolve())):
        if path.is_relative_to(inbox):
            raise InputError([Problem(say("serve.inbox_shared", inbox=str(inbox), path=str(path)))])
    journal = Journal(words)
    # A run may start in another folder.
    absolute = store_file and url.set(database=f"{'file:' * ('uri' in url.query)}{store_file}")
    os.environ[DB_VARIABLE] = absolute.render_as_string(hide_password=False) if absolute else db
    try:
        out.mkdir(parents=True, exist_ok=True)
        with open_store(db, create=True) as store:
            if not settings.mail.administrators:
                journal(say("serve.no_administrators"))
            status = Supervisor(field, store, settings.serve.port, journal).run()
    except OSError as error:
        raise OperationError(say("serve.no_folder", folder=error.filename, cause=error.strerror)) from None
    raise typer.Exit(status)
