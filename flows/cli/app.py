"""The ``remplan`` command. Only the command asked for is imported, which keeps the start quick."""

import atexit
import gc
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from remplan.flows.cli.help import COMMANDS, asked_language, overview, unknown_command
from remplan.flows.terminal import prepare_streams


def main(arguments: list[str] | None = None) -> None:
    """Run a command. Exit status: 0 done, 2 bad input or settings, 1 anything else."""
    arguments = sys.argv[1:] if arguments is None else arguments
    prepare_streams()
    name = arguments[0] if arguments else ""
    if name in COMMANDS:
        with _importing(lasting=name == "serve"):
            from remplan.flows.cli.dispatch import load_command, run_command

            command = load_command(name)
        run_command(name, command, arguments[1:])
    elif name == "--version":
        from importlib.metadata import version

        print("remplan", version("remplan"))
    elif not name or (name.startswith("-") and {"--help", "-h"}.intersection(arguments)):
        print(overview(asked_language(arguments)))
    else:
        print(unknown_command(name, asked_language(arguments)), file=sys.stderr)
        sys.exit(2)
    sys.exit(0 if name else 2)


# Python keeps its frames in blocks of 16 kB, and asks the system for one whenever a call crosses a block's
# end, which a hot loop may do on every turn. A frame this large gets a block with room for all that it calls.
main.__code__ = main.__code__.replace(co_stacksize=2**15)


@contextmanager
def _importing(*, lasting: bool) -> Iterator[None]:
    """Libraries make many lasting objects. Keeping the collector off them speeds the start and the end."""
    # The matrices are small. More threads only spin, and take time to start.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "1")  # Looking for them reads every installed package.
    gc.disable()
    try:
        yield
    finally:
        if not gc.get_freeze_count():
            gc.freeze()
            # A plan makes many objects too, and few cycles.
            gc.set_threshold(200_000 if lasting else 1_000_000, 20, 100)
            atexit.register(gc.freeze)
        gc.enable()
