"""Runs one command, and turns its errors into words and exit statuses."""

import sys
from importlib import import_module
from pathlib import Path

import typer
from typer.core import TyperArgument, TyperOption
from typer.main import get_command

from remplan.flows.cli.common import error_console, show_problems, spoken
from remplan.flows.cli.help import COMMANDS, asked_language, page, parameter_key, text
from remplan.reliability.messages import InputError, OperationError
from remplan.templates.words import Words


def load_command(name: str) -> typer.Typer:
    """Import the command with this name."""
    module = COMMANDS[name]
    app = typer.Typer(add_completion=False, pretty_exceptions_enable=False)
    app.command(name)(getattr(import_module(f"remplan.flows.cli.commands.{module}"), module))
    return app


def run_command(name: str, app: typer.Typer, arguments: list[str]) -> None:
    """Run the command, or print its help."""
    if "--help" in arguments[: (*arguments, "--").index("--")]:
        print(_help(name, app, asked_language(arguments)))
        return
    try:
        app(arguments, prog_name=f"remplan {name}")
    except InputError as error:
        show_problems(error.problems, Words(spoken.language))
        sys.exit(2)
    except OperationError as error:
        error_console.print(Words(spoken.language).show(error.message), soft_wrap=True)
        sys.exit(1)


def _help(name: str, app: typer.Typer, language: str) -> str:
    arguments, options = [], []
    for parameter in get_command(app).params:
        meaning = text(parameter_key(name, parameter.name or ""), language)
        if isinstance(parameter, TyperArgument):
            shown = parameter.metavar or (parameter.name or "").upper()
            arguments.append((shown if parameter.required or "[" in shown else f"[{shown}]", meaning))
        elif isinstance(parameter, TyperOption):
            if type(parameter.default) in (str, int) or isinstance(parameter.default, Path):
                meaning += " " + text("default", language).format(value=parameter.default)
            value = (
                ""
                if parameter.is_flag
                else parameter.metavar or ("N" if isinstance(parameter.default, int) else "NAME")
            )
            options.append((f"{parameter.opts[0]} {value}".strip(), meaning))
    usage = " ".join([name, text("any_options", language), *(shown for shown, _ in arguments)])
    return page(usage, text(name, language), {"arguments": arguments, "options": options}, language)
