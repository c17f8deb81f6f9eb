"""``remplan deploy``."""

import os
import re
from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated

import typer

from remplan.flows.cli.common import DEFAULT_DB, ConfigOption, DbOption, LangOption, begin, console
from remplan.flows.language import find_settings
from remplan.flows.orchestration.environment import configure_prefect
from remplan.flows.serving.field import DB_VARIABLE, Field
from remplan.reliability.messages import InputError, Problem, say
from remplan.sql.connection.urls import parse_url


def deploy(
    name: Annotated[str, typer.Argument()],
    pool: Annotated[str, typer.Option(metavar="NAME")] = "remplan",
    db_env: Annotated[str, typer.Option(metavar="VARIABLE")] = DB_VARIABLE,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", file_okay=False),
    ] = None,
    check_minutes: Annotated[
        int,
        typer.Option(min=0, max=1440, metavar="N"),
    ] = 15,
    db: DbOption = DEFAULT_DB,
    config: ConfigOption = None,
    lang: LangOption = None,
) -> None:
    """Have a Prefect work pool run this field's nightly plan and re-plan."""
    settings, words = begin(config, lang)
    faults = [
        say("serve.bad_name", name=each) for each in (name, pool) if not re.fullmatch(r"\w[\w-]*", each)
    ]
    if not re.fullmatch(r"REMPLAN_\w+", db_env, re.ASCII):
        faults.append(say("serve.bad_db_variable"))  # It may be a URL with a password, so it is not quoted.
    url = os.environ.get(db_env) or db
    if url != DEFAULT_DB and parse_url(url).get_backend_name() != "postgresql":
        faults.append(say("serve.needs_postgres"))
    if not os.environ.get("PREFECT_API_URL"):
        faults.append(say("serve.no_api_url"))
    if faults:
        raise InputError(map(Problem, faults))
    configure_prefect(quiet=True)
    from remplan.flows.serving import deployments

    night = deployments.next_night(settings.serve, datetime.now(UTC))
    file = find_settings(config)
    reports = (out or Path("remplan-reports", name)).resolve()
    field = Field(str(reports), str(file) if file else None, db_env, settings.language if lang else None)
    if deployments.ensure_pool(pool):
        console.print(words("serve.pool_created", pool=pool))
    for deployment in deployments.deployments_of(
        field, name, settings, pool=pool, check_minutes=check_minutes
    ):
        deployments.register(deployment)
    console.print(
        words("serve.deployed", name=name, pool=pool, next=night, zone=settings.serve.zone.key),
        soft_wrap=True,
    )
    paths = tuple(filter(None, (field.config, field.reports)))
    console.print(words("serve.workers_need", variable=db_env, paths=paths), soft_wrap=True)
