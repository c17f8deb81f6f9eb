"""``python -m remplan.flows`` is the ``remplan`` command."""

from remplan.flows.cli import main

main()
