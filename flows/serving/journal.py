"""What ``serve`` prints: a dated line for each thing that happens."""

from collections.abc import Callable
from contextlib import suppress
from datetime import datetime

from remplan.reliability.messages import Message
from remplan.sql.connection.secrets import redact
from remplan.templates.words import Words

Tell = Callable[[Message | str], None]


class Journal:
    """A ``Tell`` for standard output."""

    def __init__(self, words: Words) -> None:
        self.words = words

    def __call__(self, message: Message | str) -> None:
        with suppress(OSError):  # A closed terminal or a full disk is no reason to stop planning.
            print(f"{datetime.now():%Y-%m-%d %H:%M:%S}  {redact(self.words.show(message))}", flush=True)
