"""Planning from Python. With ``remplan.reliability.blocks``, this is the whole public API."""

from datetime import date
from os import PathLike
from pathlib import Path
from typing import Any

from remplan.flows.run import Request, plan_from_files
from remplan.flows.settings.file import load_settings
from remplan.reliability.messages import InputError
from remplan.reports.plan_json import plan_document
from remplan.reports.problems import problem_lines
from remplan.reports.publish import publish
from remplan.templates.words import Words

__all__ = ["plan_files"]


def plan_files(
    *paths: str | PathLike[str],
    as_of: date | None = None,
    year: int | None = None,
    config: str | PathLike[str] | None = None,
    out: str | PathLike[str] | None = None,
) -> dict[str, Any]:
    """Plan from files, folders or workbooks, without Prefect or a store, and give the content of plan.json.

    ``config`` is a settings file; without one the defaults hold. With ``out``, the reports are written
    there too. Bad input raises a ValueError that lists every problem.
    """
    try:
        settings = load_settings(None if config is None else Path(config).resolve())
        files = tuple(map(Path, paths))
        plan = plan_from_files(Request(settings, "", as_of or date.today(), Path(), year, files))
    except InputError as error:
        raise ValueError("\n".join(problem_lines(error.problems, Words("en")))) from None
    words = Words(settings.language)
    if out is not None:
        publish(plan, words, Path(out))
    return plan_document(plan, words)
