"""``python -m remplan.flows`` is the ``remplan`` command."""

from remplan.flows.cli.app import main

main()
