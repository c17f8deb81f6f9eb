"""Moved."""

from remplan.intake.cells.values import *  # noqa: F403
