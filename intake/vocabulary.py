"""Moved."""

from remplan.intake.words.vocabulary import *  # noqa: F403
