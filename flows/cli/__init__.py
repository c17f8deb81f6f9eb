"""The command line. Nothing else imports it."""

from remplan.flows.cli.app import main

__all__ = ["main"]
