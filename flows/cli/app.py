"""The ``remplan`` command: finds the commands, and turns errors into words and exit statuses."""

import io
import sys
from importlib import import_module

import typer

from remplan.flows.cli.common import error_console, show_problems, spoken
from remplan.reliability.messages import InputError, OperationError
from remplan.templates.words import Words

# Each command's module in flows/cli/commands. Its function has the module's name.
COMMANDS = {
    "demo": "demo",
    "init": "init",
    "check": "check",
    "import": "import_files",
    "imports": "imports",
    "undo": "undo",
    "plan": "plan",
    "explain": "explain",
    "runs": "runs",
    "diff": "diff",
    "approve": "approve",
    "send": "send",
    "serve": "serve",
    "deploy": "deploy",
}


def build_app(arguments: list[str]) -> typer.Typer:
    """The application. Only the command asked for is imported, which keeps the start quick."""
    app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
    app.callback(help="What to repair first, when, and why, in money.")(lambda: None)
    for name in [name for name in arguments[:1] if name in COMMANDS] or COMMANDS:
        module = COMMANDS[name]
        app.command(name)(getattr(import_module(f"remplan.flows.cli.commands.{module}"), module))
    return app


def main(arguments: list[str] | None = None) -> None:
    """Run a command. Exit status: 0 done, 2 bad input or settings, 1 anything else."""
    arguments = sys.argv[1:] if arguments is None else arguments
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # A Windows code page lacks ₽ and ω.
    try:
        build_app(arguments)(arguments, prog_name="remplan")
    except InputError as error:
        show_problems(error.problems, Words(spoken.language))
        sys.exit(2)
    except OperationError as error:
        error_console.print(Words(spoken.language).show(error.message), soft_wrap=True)
        sys.exit(1)
