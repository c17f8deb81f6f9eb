"""Moved."""

from remplan.intake.cells.numbers import *  # noqa: F403
