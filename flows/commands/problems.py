"""Problems in the input, as the terminal shows them."""

from collections.abc import Sequence

from remplan.flows.commands.common import error_console
from remplan.reliability.messages import Problem
from remplan.templates.words import Words


def problem_lines(problems: Sequence[Problem], words: Words) -> list[str]:
    """The problems as lines of plain text."""
    return [f"{problem.file or problem.table or ''}: {words.show(problem.message)}" for problem in problems]


def show_problems(problems: Sequence[Problem], words: Words) -> None:
    """Print the problems to standard error."""
    error_console.print("\n".join(problem_lines(problems, words)), soft_wrap=True)
