"""Moved."""

from remplan.intake.cells.dates import *  # noqa: F403
