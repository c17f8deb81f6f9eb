"""What the product has to say, kept free of any language until it is shown.

The wording of every key is in ``templates/texts``.
"""

from collections.abc import Iterable, Mapping
from dataclasses import field

from remplan.reliability.frozen import frozen


@frozen
class Message:
    """A text's key and the values for its blanks: text, numbers, dates, messages, or tuples of those."""

    key: str
    params: Mapping[str, object] = field(default_factory=dict, hash=False)


def say(key: str, /, **params: object) -> Message:
    """Name a text and give the values for its blanks."""
    return Message(key, params)


@frozen
class Finding:
    """A doubt about the data that does not stop the plan. ``id`` is None where it concerns many rows."""

    table: str
    id: str | None
    message: Message


@frozen
class Problem:
    """A fault in the input or settings. The message gives the cause and the remedy, the rest the place."""

    message: Message
    table: str | None = None
    id: str | None = None
    file: str | None = None
    sheet: str | None = None
    row: int | None = None
    column: str | None = None
    value: str | None = None


class InputError(ValueError):
    """Every problem found in the input or settings. The command line shows them and exits with status 2."""

    def __init__(self, problems: Iterable[Problem]) -> None:
        self.problems = tuple(problems)
        super().__init__(self.problems)


class OperationError(RuntimeError):
    """A foreseen failure that is not the input's fault, such as a server that is down. Exit status 1."""

    def __init__(self, message: Message) -> None:
        self.message = message
        super().__init__(message)
