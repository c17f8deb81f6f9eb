"""Moved."""

from remplan.intake.words.headers import *  # noqa: F403
